"""The register writes a second of each way for a master to reach a THS7327."""

import os
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cocotb
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster

from backporch_common.errors import ToolError
from backporch_models.ths7327 import ADDRESSES
from backporch_sim._tools._cocotb import run_cocotb
from backporch_sim._tools._simulators import SIMULATORS, Top
from backporch_sim.standins import THS7327Bus, THS7327StandIn

from ._cocotb_bench import FOLDER_VARIABLE, RESULT_FILE

_ADDRESS = ADDRESSES[0]
_BUS_WRITES = 5000
_STAND_IN_WRITES = 50
_TOP = Top("bus", ("module bus (input wire scl, sda_out, sda_in);\nendmodule\n",))


def register_writes_a_second() -> dict[str, float]:
    """The rate of each master, in CPU time. Both run a 400 kHz bus through the RTL of one chip."""
    return {"cocotb master to the stand-in": _in_cocotb(), "THS7327Bus": _on_the_python_bus()}


def _writes(count: int) -> list[tuple[int, int]]:
    """Subaddresses and bytes, with no reserved code. The last one goes to register 1."""
    return [(1 + number % 3, (7 + number) % 0x50) for number in reversed(range(count))]


def _on_the_python_bus() -> float:
    bus = THS7327Bus(_ADDRESS)
    writes = _writes(_BUS_WRITES)
    started = time.process_time()
    for subaddress, byte in writes:
        bus.write_byte_data(_ADDRESS, subaddress, byte)
    seconds = time.process_time() - started
    if bus.read_byte_data(_ADDRESS, 1) != writes[-1][1]:
        raise ToolError("the bus did not write the register")
    return len(writes) / seconds


def _in_cocotb() -> float:
    simulation = SIMULATORS["verilator"]().build(_TOP)
    with TemporaryDirectory() as scratch:
        [verdict] = run_cocotb(simulation, [__name__], environment={FOLDER_VARIABLE: scratch})
        if verdict.failure:
            raise ToolError(f"the bench of the stand-in failed: {verdict.failure}")
        return float(Path(scratch, RESULT_FILE).read_text())


@cocotb.test
async def writes_to_the_stand_in(dut: Any) -> None:
    dut.scl.value = 1
    # The master runs SCL at half its `speed`.
    master = I2cMaster(sda=dut.sda_in, sda_o=dut.sda_out, scl=dut.scl, speed=800e3)
    master.log.setLevel("WARNING")
    chip = THS7327StandIn(dut, {"scl_out": "scl", "sda_out": "sda_out", "sda_in": "sda_in"})
    await Timer(2, "us")
    writes = _writes(_STAND_IN_WRITES)
    started = time.process_time()
    for write in writes:
        await master.write(_ADDRESS, write)
        await master.send_stop()
    rate = len(writes) / (time.process_time() - started)
    Path(os.environ[FOLDER_VARIABLE], RESULT_FILE).write_text(str(rate))
    assert chip.registers[0] == writes[-1][1], "the master did not write the register"

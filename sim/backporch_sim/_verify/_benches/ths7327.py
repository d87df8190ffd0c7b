"""The THS7327's regression, and its tests of four chips on one bus."""

from functools import partial
from itertools import product
from typing import Any

import cocotb

from backporch_models.ths7327 import ADDRESSES

from .._regress._setup import Setup
from .i2c_bench import HURRIED, I2CBench
from .i2c_board import board

_TIMING_TESTS = ("i2c_masters", "i2c_noise")

SETUPS = (
    Setup(
        "default", ("i2c_faults", *_TIMING_TESTS, "ths7327_registers", "ths7327_tables"), top=board
    ),
    Setup("four", ("ths7327",), top=partial(board, chips=4)),
    Setup("lowest-clock", _TIMING_TESTS, {"clk_hz": 11_666_667}, top=board),
    Setup("high-speed", _TIMING_TESTS, {"clk_hz": 100_000_000, "spike_ns": 10}, top=board),
    Setup("pads", ("ths7327",), top=partial(board, chips=4, pads=True), four_state=True),
)

# On this board, the chips at the odd addresses have PUC high.
_POWER_UP_REGISTER_4 = dict(zip(ADDRESSES, (0x00, 0x41, 0x00, 0x41), strict=True))
_AC_BIAS = 0b100


@cocotb.test(stage=-1)
async def power_up_without_reset(dut: Any) -> None:
    """PUC decides the registers at power-up, and only then; the pointer starts at 1."""
    bench = I2CBench(dut, HURRIED)
    if bench.datasheet_only:
        _expect_the_stated_power_up(bench)
        await bench.check(from_power_up=True)
        return
    bench.set(puc=1)
    for address, register_4 in _POWER_UP_REGISTER_4.items():
        bench.master.read(address, [0x00])
        bench.read_back(4, register_4, address)
    await bench.check(from_power_up=True)


def _expect_the_stated_power_up(bench: I2CBench) -> None:
    """Expect the paths that the datasheet says are on. It does not give the registers' bytes."""
    for channel in (1, 2, 3):
        buffer_on = f"ch{channel}_buffer_on"
        monitor_on = f"ch{channel}_monitor_on"
        disabled = {buffer_on: 0, monitor_on: 0, "hv_on": 0}
        bench.expect("with PUC low, all is disabled", chip=0, **disabled)
        monitoring = {buffer_on: 0, monitor_on: 1, f"ch{channel}_mode": _AC_BIAS}
        bench.expect("with PUC high, only the monitors are on", chip=1, **monitoring)
    for level in (1, 0):
        bench.set(hsync_in=0b11 * level, vsync_in=0b11 * level)
        bench.expect("with PUC high, the syncs are on", chip=1, hsync=level, vsync=level, hv_on=1)


@cocotb.test
async def four_chips_share_a_bus(dut: Any) -> None:
    """Each chip keeps its own registers and its own pointer."""
    bench = I2CBench(dut, HURRIED)
    stored = {
        (address, subaddress): bench.random_byte()
        for subaddress, address in product((1, 2, 3, 4), ADDRESSES)
    }
    for (address, subaddress), byte in stored.items():
        bench.store(subaddress, byte, address)
    for turn in range(2):
        pointers = {address: 1 + (address + turn) % 4 for address in ADDRESSES}
        for address, subaddress in pointers.items():
            bench.master.write(address, [subaddress])
        for address, subaddress in pointers.items():
            bench.master.read(address, [stored[address, subaddress]])
        bench.master.stop()
    await bench.check()

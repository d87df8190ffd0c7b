"""Sound traffic at the rated speeds, from our own master and from an independent one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import cocotb
from cocotbext.i2c import I2cMaster

from backporch_models.i2c import FAST_MODE, HIGH_SPEED_MODE, STANDARD_MODE, Timing

from .i2c_bench import ADDRESS, I2CBench

_SHORTEST_LOW_NS = {STANDARD_MODE: 4700, FAST_MODE: 1300, HIGH_SPEED_MODE: 160}


def limits(mode: Timing) -> Iterator[Timing]:
    """The corners of a mode: SCL's shortest high or low time, with no hold or the least set-up."""
    low = _SHORTEST_LOW_NS[mode]
    for clock in (mode, replace(mode, low=low, high=mode.high + mode.low - low)):
        yield clock
        yield replace(clock, data_hold=clock.low - clock.data_setup)


def exchange(bench: I2CBench) -> None:
    """Write a random byte and read it back, with a STOP or a repeated START between the phases."""
    subaddress = bench.random_subaddress()
    byte = bench.random_byte(subaddress)
    # Each exchange meets the core's clock in another phase.
    bench.master.wait(bench.rng.uniform(0, bench.clock_ns))
    if bench.datasheet_only:
        bench.store(subaddress, byte)
        bench.read_back(subaddress, byte)
        return
    bench.master.write(ADDRESS, [subaddress, byte])
    if bench.rng.integers(2):
        bench.master.stop()
    bench.master.read(ADDRESS, [byte])
    bench.master.stop()


@cocotb.test
async def timing_limits(dut: Any) -> None:
    """The corners of the I²C timing table, at both speeds that the core is built for."""
    bench = I2CBench(dut)
    slower = STANDARD_MODE if bench.rated is FAST_MODE else FAST_MODE
    rated_corners = list(limits(bench.rated))
    slower_corners = list(limits(slower))
    for timing in rated_corners * 2 + slower_corners[1:3]:
        bench.master.timing = timing
        exchange(bench)
    await bench.check()


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def independent_master(dut: Any) -> None:
    """cocotbext-i2c writes registers, and reads them after a STOP and a repeated START."""
    bench = I2CBench(dut)
    speeds = (400e3, 3.4e6) if bench.rated is HIGH_SPEED_MODE else (100e3, 400e3)
    async with bench.watching({}):
        for scl_hz, subaddresses in zip(speeds, ([2], [1, 3, 4]), strict=True):
            # This master runs SCL at half its `speed`, and its `write` would only log a NACK.
            master = I2cMaster(sda=dut.sda, sda_o=dut.master_sda, scl=dut.scl, speed=2 * scl_hz)
            stored = {subaddress: bench.random_byte() for subaddress in subaddresses}
            for subaddress, byte in stored.items():
                await _write(master, ADDRESS, [subaddress, byte, 0x00], [True, True, True, False])
                await master.send_stop()
            await _write(master, ADDRESS + 1, [1], [False, False])
            for subaddress, byte in stored.items():
                await _write(master, ADDRESS, [subaddress], [True, True])
                if subaddress < 4:
                    await master.send_stop()
                actual = list(await master.read(ADDRESS, 2))
                await master.send_stop()
                expected = [byte, 0xFF]
                assert actual == expected, (
                    f"read {subaddress}: expected {expected}, actual {actual}"
                )


async def _write(master: I2cMaster, address: int, data: list[int], expected: list[bool]) -> None:
    await master.send_start()
    actual = [not await master.send_byte(byte) for byte in [address << 1, *data]]
    assert actual == expected, f"ACKs for {address:#x} {data}: expected {expected}, actual {actual}"

"""Transfers that are cut short, abandoned or never started."""

from collections.abc import Sequence
from typing import Any

import cocotb

from backporch_models.i2c import bits_of

from .i2c_bench import ADDRESS, HURRIED, I2CBench
from .i2c_masters import exchange

# A frame is a byte and its ACK.
_FRAME_CLOCKS = 9
_ACK_CLOCK = 8


def _clock_write(bench: I2CBench, data: Sequence[int], pulses: int) -> None:
    """The first `pulses` clocks of a write that the chip would accept."""
    frames = [(*bits_of(byte), 1) for byte in (ADDRESS << 1, *data)]
    for pulse in range(pulses):
        frame, bit = divmod(pulse, _FRAME_CLOCKS)
        bench.master.clock(frames[frame][bit], pulled=bit == _ACK_CLOCK)


@cocotb.test
@cocotb.parametrize(condition=("start", "stop"))
async def condition_in_mid_write(dut: Any, condition: str) -> None:
    """Wherever a write is cut short, even in its very last bit, the register keeps its value."""
    bench = I2CBench(dut, HURRIED)
    subaddress = bench.random_subaddress()
    byte = bench.random_byte()
    bench.store(subaddress, byte)
    # No master can make a condition while the chip acknowledges.
    for pulses in (count for count in range(26) if count % _FRAME_CLOCKS != _ACK_CLOCK):
        bench.master.start()
        _clock_write(bench, [subaddress, ~byte], pulses)
        if condition == "stop":
            bench.master.stop()
            bench.master.send(0x00, ack=False)
        bench.master.read(ADDRESS, [byte])
    await bench.check()


@cocotb.test
@cocotb.parametrize(condition=("start", "stop"))
async def condition_in_mid_read(dut: Any, condition: str) -> None:
    """A read can be cut short in any bit that the chip leaves high, and says no more after it."""
    bench = I2CBench(dut, HURRIED)
    for position in range(8):
        byte = 0x80 >> position
        bench.master.write(ADDRESS, [1, byte])
        bench.master.read(ADDRESS, [])
        for _ in range(position):
            bench.master.clock(1, pulled=True)
        if condition == "stop":
            bench.master.stop()
            bench.master.send(0xFF, ack=False)
        bench.master.read(ADDRESS, [byte])
    await bench.check()


@cocotb.test
async def nine_clocks_free_an_abandoned_read(dut: Any) -> None:
    """The chip holds SDA low for its ACK and eight zeros at most, wherever the master gave up."""
    bench = I2CBench(dut, HURRIED)
    for pulses_before in range(9):
        bench.master.start()
        for bit in bits_of(ADDRESS << 1 | 1):
            bench.master.clock(bit)
        for pulse in range(pulses_before + 9):
            if pulse == pulses_before:
                bench.master.wait(10 * bench.rated.low)
            bench.master.clock(1, pulled=pulse < 9)
        bench.master.stop()
    exchange(bench)
    await bench.check()


@cocotb.test
async def stray_clocks(dut: Any) -> None:
    """Nothing counts without a START: not a bare 00 byte, and not a whole write."""
    bench = I2CBench(dut, HURRIED)
    bench.master.send(0x00, ack=False)
    for _ in range(2):
        for byte in (ADDRESS << 1, 1, 0xFF, ADDRESS << 1 | 1, 0xFF):
            bench.master.send(byte, ack=False)
        bench.read_back(1, 0x00)
    await bench.check()


@cocotb.test
async def reset_in_mid_transfer(dut: Any) -> None:
    """A reset lets SDA go, and a 0 bit that it ends in is not taken for a START."""
    bench = I2CBench(dut)
    for pulses in range(2, 27, 3):
        bench.master.start()
        _clock_write(bench, [1, 0xFF], pulses)
        bench.master.clock(0)
        bench.master.answers.pop()
        bench.pulse_reset(at=bench.master.now - 0.8 * bench.rated.high)
        bench.master.send(ADDRESS << 1, ack=False)
        bench.master.read(ADDRESS, [0x00])
    await bench.check()


@cocotb.test
async def reset_on_every_clock(dut: Any) -> None:
    """A reset falls on each clock round a START, and round the end of a data byte.

    Only the reference judges the chip's answers.
    """
    bench = I2CBench(dut, HURRIED)
    master = bench.master
    for clocks in range(-8, 16):
        master.wait(HURRIED.bus_free)
        bench.pulse_reset(at=master.now + clocks * bench.clock_ns)
        master.write(ADDRESS, [])
        master.stop()
    for clocks in range(-2, 10):
        master.start()
        _clock_write(bench, [4, 0xFF], pulses=26)
        bench.pulse_reset(at=master.now + clocks * bench.clock_ns)
        master.send(ADDRESS << 1, ack=False)
        master.stop()
    master.answers.clear()
    await bench.check()

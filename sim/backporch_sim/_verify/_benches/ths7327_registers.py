"""The THS7327's addresses, registers, MUXes and sync paths."""

from itertools import product
from typing import Any

import cocotb
from cocotb.triggers import Timer

from backporch_models.ths7327 import ADDRESSES

from .i2c_bench import ADDRESS, HURRIED, I2CBench

# The number of values of each pin.
_MUX_PINS = {"mux_mode": 2, "mux_sel": 2, "hsync_in": 4, "vsync_in": 4}


@cocotb.test
async def reset_loads_the_power_up_condition(dut: Any) -> None:
    """A single clock of `rst` loads 00 00 00 00 or 00 00 00 41, and points at register 1."""
    bench = I2CBench(dut, HURRIED)
    for puc, register_4 in ((1, 0x41), (0, 0x00)):
        for subaddress in (1, 3, 4, 2):
            bench.store(subaddress, 0xFF)
        bench.set(puc=puc)
        bench.pulse_reset()
        bench.master.wait(HURRIED.bus_free)
        bench.set(puc=1 - puc)
        bench.master.read(ADDRESS, [0x00])
        for subaddress, byte in enumerate((0x00, 0x00, 0x00, register_4), start=1):
            bench.read_back(subaddress, byte)
    await bench.check()


@cocotb.test
async def address_pins(dut: Any) -> None:
    """Table 1: of all 128 addresses the chip answers one, which follows the pins at once."""
    bench = I2CBench(dut, HURRIED)
    for pins, own in enumerate(ADDRESSES):
        bench.set(addr=pins)
        one_bit_off = [own ^ 1 << bit for bit in range(7)]
        tried = range(128) if pins == 0 else [*one_bit_off, own]
        for address in tried:
            bench.master.write(address, [], acks=int(address == own))
        bench.master.read(own, [0x00])
        bench.master.write(own ^ 1, [1, 0xFF], acks=0)
        bench.master.read(own ^ 1, [0xFF], ack=False)
        bench.master.stop()
    await bench.check()


@cocotb.test
async def bad_subaddresses(dut: Any) -> None:
    """Table 2: any other subaddress gets NACK and changes nothing, not even the pointer."""
    bench = I2CBench(dut, HURRIED)
    for subaddress in (1, 4, 3, 2):
        bench.store(subaddress, 0x11 * subaddress)
    for subaddress in (0, 5, 6, 7, 255):
        bench.master.write(ADDRESS, [subaddress, 1, 2], acks=1)
        bench.master.read(ADDRESS, [0x22])
    for stray_bit, subaddress in product(range(3, 8), (1, 2, 3, 4)):
        bench.master.write(ADDRESS, [subaddress | 1 << stray_bit], acks=1)
    bench.master.read(ADDRESS, [0x22])
    await bench.check()


@cocotb.test
async def single_byte_transfers(dut: Any) -> None:
    """A second data byte gets NACK and is dropped; a second byte read is 0xFF."""
    bench = I2CBench(dut, HURRIED)
    for subaddress in (1, 2, 3, 4):
        for byte in (bench.random_subaddress(), bench.random_byte()):
            bench.master.write(ADDRESS, [subaddress, byte, 1 + subaddress % 4, ~byte], acks=3)
            bench.master.read(ADDRESS, [byte, 0xFF, 0xFF])
            bench.master.read(ADDRESS, [byte])
            bench.master.send(0xFF, ack=False)
            bench.master.stop()
    await bench.check()


@cocotb.test
async def mux_control(dut: Any) -> None:
    """Every code of the sync MUXes, on and off, under every level of the MUX and sync pins."""
    bench = I2CBench(dut, HURRIED)
    for byte in range(32):
        if byte % 4 == 0:
            bench.store(1 + byte % 3, bench.random_byte())
        bench.store(4, byte)
        for levels in product(*map(range, _MUX_PINS.values())):
            bench.set(at=None, **dict(zip(_MUX_PINS, levels, strict=True)))
            bench.master.wait(bench.clock_ns)
    await bench.check()


@cocotb.test
async def syncs_need_no_clock(dut: Any) -> None:
    """MUX Select switches all five MUXes, and the syncs pass, while the clock is stopped."""
    bench = I2CBench(dut, HURRIED)
    bench.store(4, 0x01)
    await bench.check()
    for mux_sel, hsync_in, vsync_in in product(range(2), range(4), range(4)):
        bench.probe.apply(
            {"mux_mode": 0, "mux_sel": mux_sel, "hsync_in": hsync_in, "vsync_in": vsync_in}
        )
        await Timer(1, "ns")
        expected = {"hsync": hsync_in >> mux_sel & 1, "vsync": vsync_in >> mux_sel & 1}
        expected |= {f"ch{n}_input_b": mux_sel for n in (1, 2, 3)}
        for name in sorted(expected.keys() - bench.probe.target.absent):
            level = expected[name]
            actual = bench.probe.outputs_now()[f"chip0_{name}"]
            assert actual == level, f"clock stopped, pin {name}: expected {level}, actual {actual}"


@cocotb.test
async def disabled_channels(dut: Any) -> None:
    """Table 4's bits 6 and 5, against each bit of each channel's mode."""
    bench = I2CBench(dut, HURRIED)
    for mode in (0b000, 0b001, 0b010, 0b100):
        for channel in (1, 2, 3):
            bench.store(channel, mode)
        for kept in (0b01, 0b11, 0b10, 0b00):
            bench.store(4, kept << 5)
    await bench.check()


@cocotb.test
@cocotb.parametrize(subaddress=(1, 2, 3, 4))
async def every_value(dut: Any, subaddress: int) -> None:
    """Tables 3 and 4: all 256 values decode as the reference says; every eighth is read back."""
    bench = I2CBench(dut, HURRIED)
    bench.set(at=0, hsync_in=0b01, vsync_in=0b10)
    for count, byte in enumerate(bench.rng.permutation(256).tolist()):
        bench.master.write(ADDRESS, [subaddress, byte])
        if count % 8 == 0:
            bench.master.read(ADDRESS, [byte])
    await bench.check()

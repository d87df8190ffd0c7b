"""The THS7327's Tables 1 to 4, with only the transfers that its datasheet's examples show."""

from itertools import product
from typing import Any

import cocotb

from .i2c_bench import HURRIED, I2CBench

# Table 1: five fixed bits, and then A1 and A0.
_FIXED_ADDRESS = 0b01011_00
# Table 3, bits 6 to 3: the five filters on input A, and then on input B.
_FILTERS = 5
_DISABLED = 0b000
_MUTE = 0b001


@cocotb.test
async def only_its_own_address(dut: Any) -> None:
    """Table 1: the address follows the pins, and one that differs in any bit gets no answer."""
    bench = I2CBench(dut, HURRIED)
    for pins in range(4):
        own = _FIXED_ADDRESS | pins
        bench.set(addr=pins)
        bench.master.wait(bench.rated.bus_free)
        byte = bench.random_byte(1)
        bench.store(1, byte, own)
        for other in (own ^ 1 << bit for bit in range(7)):
            bench.master.write(other, [1, byte ^ 1], acks=0)
            bench.master.stop()
        bench.read_back(1, byte, own)
    await bench.check()


@cocotb.test
async def four_registers(dut: Any) -> None:
    """Table 2: each subaddress keeps a byte of its own."""
    bench = I2CBench(dut, HURRIED)
    for _ in range(4):
        stored = {subaddress: bench.random_byte(subaddress) for subaddress in (1, 2, 3, 4)}
        for subaddress, byte in stored.items():
            bench.store(subaddress, byte)
        for subaddress, byte in stored.items():
            bench.read_back(subaddress, byte)
    await bench.check()


@cocotb.test
async def channel_fields(dut: Any) -> None:
    """Table 3: each code of each field, on each channel."""
    bench = I2CBench(dut, HURRIED)
    for channel, code in product((1, 2, 3), range(2 * _FILTERS)):
        fast_clamp = bench.random_below(2)
        mode = (code + channel) % 8
        input_b, filter = divmod(code, _FILTERS)
        _select_with_the_pin_too(bench, input_b)
        bench.store(channel, fast_clamp << 7 | code << 3 | mode)
        outputs = {"stc_fast": fast_clamp, "input_b": input_b, "filter": filter, "mode": mode}
        # The datasheet does not say which paths a muted channel powers.
        if mode != _MUTE:
            outputs |= dict.fromkeys(("buffer_on", "monitor_on"), int(mode != _DISABLED))
        named = {f"ch{channel}_{name}": level for name, level in outputs.items()}
        bench.expect(f"Table 3, code {code:04b} and mode {mode:03b}", chip=0, **named)
    await bench.check()


@cocotb.test
async def sync_paths(dut: Any) -> None:
    """Table 4: with bit 0 set, H and V follow the inputs that bits 1 and 3 select."""
    bench = I2CBench(dut, HURRIED)
    for input_b in (0, 1):
        byte = input_b << 3 | input_b << 1 | 1
        _select_with_the_pin_too(bench, input_b)
        bench.store(4, byte)
        for hsync_in, vsync_in in product(range(4), repeat=2):
            bench.set(hsync_in=hsync_in, vsync_in=vsync_in)
            hsync = hsync_in >> input_b & 1
            vsync = vsync_in >> input_b & 1
            bench.expect(f"Table 4, {byte:#04x}", hsync=hsync, vsync=vsync, hv_on=1)
    await bench.check()


def _select_with_the_pin_too(bench: I2CBench, input_b: int) -> None:
    """Select the input on MUX SELECT as well, so that the level of MUX MODE does not matter.

    The pin table says both that MUX MODE high gives control to the registers, and to the pin.
    """
    bench.set(mux_sel=input_b)

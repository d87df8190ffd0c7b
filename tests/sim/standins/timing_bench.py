"""cocotb tests of the stand-ins' delays and limits on loop_harness.v, with datasheet figures."""

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, ReadOnly, RisingEdge, Timer

from backporch_models import InputError
from backporch_models.video import Board
from backporch_sim.standins import ConverterStandIn

FOUR_STATE = cocotb.SIM_NAME.startswith("Icarus")
PINS = {"clk": "clk", "port_a": "a"}


async def sending(dut, name, period, codes, pins=None, high=None, **settings):
    """Starts a chip in its full-rate format, and returns at an edge once its pins show `codes`."""
    dut.restart.value = dut.enables.value = 0
    Clock(dut.clk, period, "ns", period_high=high).start()
    chip = ConverterStandIn(dut, Board(name), PINS | (pins or {}), **settings)
    cocotb.start_soon(chip.send_codes(np.resize(codes, 400), 128, 128))
    await ClockCycles(dut.clk, 30)


async def changes(signal, ns):
    """Each change in the next `ns`, as its time from now and the new text."""
    start = get_sim_time("ps")
    seen = []

    async def follow():
        while True:
            await signal.value_change
            seen.append(((get_sim_time("ps") - start) / 1000, str(signal.value)))

    task = cocotb.start_soon(follow())
    await Timer(ns, "ns")
    task.cancel()
    return seen


@cocotb.test()
@cocotb.parametrize(
    (
        ("name", "settings", "times"),
        [
            ("tlc5733a", {"delays": "typ"}, [18]),
            ("tlc5733a", {"delays": "max"}, [30]),
            ("tlv5734", {"delays": "max"}, [18]),
            ("hi2303", {"delays": "min"}, [4.5]),
            ("hi2303", {"delays": "typ"}, [7.4, 8.5]),
            ("hi2303", {"delays": "typ", "supply_volts": 3.3}, [6.7, 10]),
        ],
    )
)
async def the_outputs_take_the_datasheets_time(dut, name, settings, times):
    await sending(dut, name, 50, [0x0F, 0xF0], **settings)
    assert [time for time, _ in await changes(dut.a, 45)] == times


@cocotb.test()
async def the_enables_take_theirs(dut):
    await sending(dut, "hi2303", 50, [0x0F], {"xoe": "enables"}, delays="typ")
    dut.enables.value = 1
    if FOUR_STATE:
        assert await changes(dut.a, 45) == [(6.3, "ZZZZ1111"), (6.8, "ZZZZZZZZ")]
    else:
        assert await changes(dut.a, 45) == [(6.8, "00000000")]
    dut.enables.value = 0
    assert (await changes(dut.a, 45))[-1] == (8 if FOUR_STATE else 7.1, "00001111")


@cocotb.test()
@cocotb.parametrize((("period", "falling_edge_works"), [(50, False), (70, True)]))
async def the_wrong_edge_gets_wrong_data(dut, period, falling_edge_works):
    """The TLC5733A takes up to 30 ns: more than half a clock at 20 MHz, but not at 14 MHz."""
    await sending(dut, "tlc5733a", period, [0x0F, 0xF0], delays="range")
    rising = set()
    falling = set()
    for _ in range(20):
        await RisingEdge(dut.clk)
        await ReadOnly()
        rising.add(str(dut.on_rise.value))
        falling.add(str(dut.on_fall.value))
    assert rising == {"00001111", "11110000"}
    assert (falling == rising) == falling_edge_works


def broken(message):
    return cocotb.xfail(raises=pytest.RaisesExc(AssertionError, match=message))


async def pulse_sy(dut, after_edge, width=100):
    await sending(dut, "hi2303", 50, [1], {"sy": "restart"}, delays="typ")
    for level, wait in ((1, after_edge), (0, width)):
        if wait:
            await Timer(wait, "ns")
        dut.restart.value = level
    await ClockCycles(dut.clk, 3)


@cocotb.test()
@cocotb.parametrize((("after_edge", "width"), [(46.5, 100), (4.5, 100), (20, 50)]))
async def an_input_on_its_limit_is_legal(dut, after_edge, width):
    await pulse_sy(dut, after_edge, width)


@broken(r"restart \(pin sy\): setup 3.4 ns at [\d.]+ ns, limit 3.5 ns \(tS\)")
@cocotb.test()
async def a_late_input_fails(dut):
    await pulse_sy(dut, 46.6)


@broken(r"hold 4.4 ns at .* limit 4.5 ns \(tH\)")
@cocotb.test()
async def an_early_input_fails(dut):
    await pulse_sy(dut, 4.4)


@broken(r"hold 0 ns at .* limit 4.5 ns")
@cocotb.test()
async def an_input_that_moves_with_the_edge_fails(dut):
    await pulse_sy(dut, 0)


@broken(r"high 49.9 ns at .* limit 50 ns \(SY\)")
@cocotb.test()
async def a_short_pulse_fails(dut):
    await pulse_sy(dut, 20, 49.9)


@cocotb.test()
async def a_clock_on_its_limits_is_legal(dut):
    await sending(dut, "hi2303", 20, [1], high=9, delays="max")


@broken(r"clk \(pin clk\): low 8.9 ns at .* limit 9 ns \(tPW0\)")
@cocotb.test()
async def a_lopsided_clock_fails(dut):
    await sending(dut, "hi2303", 20, [1], high=11.1, delays="max")


@broken(r"period 19.8 ns at .* limit 20 ns")
@cocotb.test()
async def a_fast_clock_fails(dut):
    await sending(dut, "hi2303", 19.8, [1], delays="max")


@cocotb.test()
async def bad_settings_are_named(dut):
    for name, settings, cause in [
        ("hi2303", {"delays": "slow"}, "choose from min, typ, max, range"),
        ("hi2303", {"delays": "max", "supply_volts": 2.5}, "3.3 V and 5 V, not 2.5 V"),
        ("hi2303", {"supply_volts": 3.3}, "needs delays"),
        ("tlv5734", {"device": "good"}, "ideal, typical, worst"),
    ]:
        with pytest.raises(InputError, match=cause):
            ConverterStandIn(dut, Board(name), PINS, **settings)

"""Sweeps that are too long for cocotb, on the compiled Verilog and on the reference."""

import re
from dataclasses import astuple, replace
from itertools import product

import numpy as np
import pytest

from backporch_models.i2c import FAST_MODE, HIGH_SPEED_MODE, Master
from backporch_models.i2c._conditions import Sampling
from backporch_models.ths7327 import reference
from backporch_rtl import ParameterError
from backporch_rtl.blocks import I2CTiming
from backporch_sim import CompiledCore
from backporch_synth import export

ADDRESS = 0x2C


def compiled_pull(scl, sda, **parameters):
    return CompiledCore(export("ths7327", parameters)).run({"scl": scl, "sda_i": sda})["sda_oe"]


def reference_pull(scl, sda, **parameters):
    return reference({"scl": scl, "sda_i": sda}, **parameters)["sda_oe"]


def wrong_answers(master, pull=compiled_pull, clk_hz=27_000_000, spike_ns=50):
    sda_oe = pull(*master.sample(clk_hz), clk_hz=clk_hz, spike_ns=spike_ns)
    return master.wrong_answers(sda_oe, clk_hz)


def spiked_exchanges(mode, clk_hz, spike_ns, placings):
    """A write and a read for each placing: lines, and offsets from the ends of every SCL pulse."""
    clock_ns = 1e9 / clk_hz
    holds = [0, mode.low - mode.data_setup]
    if mode is FAST_MODE:
        holds.append(-clock_ns)
    master = Master(mode)
    for hold, placing in product(holds, placings):
        master.timing = replace(mode, data_hold=hold)
        first = len(master.edges["scl"])
        master.write(ADDRESS, [2, 0x55])
        master.read(ADDRESS, [0x55])
        master.stop()
        edges = master.edges["scl"][first:]
        for line, end, offset in placing:
            for edge in edges[end == "rise" :: 2]:
                master.spike(line, edge + offset, spike_ns)
    return master


def places(clk_hz, spike_ns, steps):
    reach = 2 * spike_ns + 1e9 / clk_hz
    return list(product(("scl", "sda"), ("rise", "fall"), np.linspace(-reach, reach, steps)))


@pytest.mark.parametrize(
    ("pull", "clk_hz", "spike_ns"),
    [
        (compiled_pull, 27_000_000, 50),
        (compiled_pull, 11_666_667, 50),
        (compiled_pull, 100_000_000, 10),
        (reference_pull, 20_000_001, 50),
        (reference_pull, 31_666_667, 100),
        (reference_pull, 83_333_334, 10),
        (reference_pull, 150_000_000, 10),
    ],
)
def test_one_spike_anywhere_near_an_edge(pull, clk_hz, spike_ns):
    mode = HIGH_SPEED_MODE if spike_ns == 10 else FAST_MODE
    placings = [[place] for place in places(clk_hz, spike_ns, steps=13)]
    master = spiked_exchanges(mode, clk_hz, spike_ns, placings)
    assert wrong_answers(master, pull, clk_hz, spike_ns) == []


@pytest.mark.parametrize("clk_hz", [100_000_001, 108_000_000, 200_000_001])
def test_awkward_high_speed_clocks_need_a_longer_pulse(clk_hz):
    placings = [[place] for place in places(clk_hz, 10, steps=13)]
    master = spiked_exchanges(replace(HIGH_SPEED_MODE, high=90, low=204), clk_hz, 10, placings)
    assert wrong_answers(master, reference_pull, clk_hz, 10) == []


def test_the_default_clock_takes_a_spike_on_each_line():
    spots = places(27e6, 50, steps=7)
    placings = [(a, b) for a, b in product(spots, spots) if (a[0], b[0]) == ("scl", "sda")]
    assert wrong_answers(spiked_exchanges(FAST_MODE, 27e6, 50, placings)) == []


def test_wider_spikes_do_harm():
    """Spikes that are too wide get through, which shows that the sweeps above can fail."""
    placings = [[place] for place in places(27e6, 150, steps=5)]
    assert wrong_answers(spiked_exchanges(FAST_MODE, 27e6, 150, placings))


def exchanges_with_a_slow_scl(lead_ns, count):
    """The specification's times end where SCL begins to fall, and SDA may change at once."""
    high = FAST_MODE.high + lead_ns
    master = Master(replace(FAST_MODE, data_hold=-lead_ns, high=high, start_hold=high, low=1300))
    for byte in range(0x55, 0x55 + count):
        master.wait(7.3)
        master.write(ADDRESS, [1, byte])
        master.read(ADDRESS, [byte])
        master.stop()
    return master


@pytest.mark.parametrize("clk_hz", [27_000_000, 11_666_667])
def test_sda_may_lead_a_slow_scl_by_300_ns(clk_hz):
    assert wrong_answers(exchanges_with_a_slow_scl(300, 40), clk_hz=clk_hz) == []
    assert wrong_answers(exchanges_with_a_slow_scl(400, 4), clk_hz=clk_hz)


def test_the_reference_bridges_300_ns_at_any_clock():
    master = exchanges_with_a_slow_scl(300, 2)
    for clk_hz in [*range(11_666_667, 40_000_000, 1_234_567), 20_000_000, 50_000_000, 10**8]:
        assert wrong_answers(master, reference_pull, clk_hz) == [], clk_hz


def test_only_a_high_speed_core_warns_that_it_cannot_bridge_300_ns(caplog):
    export("ths7327", {"clk_hz": 11_666_667})
    assert caplog.messages == []
    export("ths7327", {"clk_hz": 100_000_000, "spike_ns": 10})
    (message,) = caplog.messages
    assert "only 40 ns before SCL falls, not the 300 ns" in message


def test_every_subaddress_and_every_value_reads_back():
    master = Master()
    for subaddress, byte in product((1, 2, 4, 3), range(256)):
        master.write(ADDRESS, [subaddress, byte])
        master.read(ADDRESS, [byte])
    master.write(ADDRESS, [3, 0x33])
    for subaddress in (0, *range(5, 256)):
        master.write(ADDRESS, [subaddress, 0x00], acks=1)
        master.read(ADDRESS, [0x33])
    assert wrong_answers(master) == []


@pytest.mark.parametrize(
    ("spike_ns", "lowest"), [(50, 11_666_667), (100, 31_666_667), (10, 83_333_334)]
)
def test_the_lowest_clock_is_named(spike_ns, lowest):
    I2CTiming.for_clock(lowest, spike_ns)
    with pytest.raises(ParameterError, match=f"at least {lowest} "):
        I2CTiming.for_clock(lowest - 1, spike_ns)


def test_the_command_refuses_a_low_clock(refused):
    assert "11666667" in refused("verilog", "ths7327", "-o", "out", "--set", "clk_hz=1e6")


def test_every_accepted_fast_mode_clock_has_room_for_a_spike():
    for spike_ns in range(11, 101):
        with pytest.raises(ParameterError) as refusal:
            I2CTiming.for_clock(1, spike_ns)
        lowest = int(re.search(r"at least (\d+)", str(refusal.value))[1])
        for clk_hz in range(lowest, 200_000_000, 999_983):
            spike, steady = astuple(I2CTiming.for_clock(clk_hz, spike_ns))
            assert (spike, steady) == Sampling.at(clk_hz, spike_ns)
            assert steady * 10**9 >= 300 * clk_hz
            delay_and_skew = 2 * spike + 1
            assert delay_and_skew < steady <= 600 * clk_hz // 10**9 - delay_and_skew

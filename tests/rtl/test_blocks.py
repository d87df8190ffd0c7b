# amaranth: UnusedElaboratable=no
"""The public blocks, each alone, against what its docstring promises."""

import math
import random
from fractions import Fraction

import pytest
from amaranth.sim import Simulator

from backporch_rtl import ParameterError, blocks


def run(block, watched, **inputs):
    """Element n of each input is there at edge n; element n of the result follows edge n."""
    seen = []

    async def bench(context):
        for values in zip(*inputs.values(), strict=True):
            for name, value in zip(inputs, values, strict=True):
                port = getattr(block, name)
                pairs = zip(port, value, strict=True) if isinstance(port, list) else [(port, value)]
                for signal, level in pairs:
                    context.set(signal, level)
            await context.tick()
            seen.append(tuple(context.get(getattr(block, name)) for name in watched.split()))

    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return seen if " " in watched else [value for (value,) in seen]


def test_synchroniser_has_two_registers():
    assert run(blocks.Synchroniser(2, init=3), "o", i=[0, 1, 2, 2]) == [3, 0, 1, 2]


def test_slot_counter_starts_again_on_a_rise_only():
    slots = run(blocks.SlotCounter(2), "slot", align=[0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 1])
    assert slots == [0, 1, 0, 1, 2, 3, 0, 1, 2, 3, 0]


@pytest.mark.parametrize(("held", "second_word"), [(False, 0xE0), (True, 0x80)])
def test_multiplexer_sends_the_named_bits_and_floats_the_rest(held, second_word):
    seen = run(
        blocks.Multiplexer([("A0",), ("B0", "H C0[1:0]")], held=held),
        "data oe",
        samples=[(0x11, 0x22, 0x33), (0x44, 0x55, 0x67), (0x77, 0x88, 0x98), (0xAA, 0, 0)],
        mode=[0, 1, 1, 0],
        slot=[0, 0, 1, 0],
        enable=[1, 1, 1, 0],
    )
    assert seen == [(0x11, 0xFF), (0x55, 0xFF), (second_word, 0xE0), (0xAA, 0x00)]


@pytest.mark.parametrize(
    ("formats", "cause"),
    [
        ([("A0",)] * 3, "formats, not 3"),
        ([("A0", "B0", "C0")], "slots, not 3"),
        ([("A0 H",)], "does not fit on 8 pins"),
        ([("A1", "A1")], "taken later"),
        ([("A0[3:4]",)], "higher bit first"),
        ([("D0",)], "none of H, L"),
    ],
)
def test_multiplexer_refuses_a_table_that_cannot_be_built(formats, cause):
    with pytest.raises(ParameterError, match=cause):
        blocks.Multiplexer(formats)


@pytest.mark.parametrize(("log2_taps", "oldest"), [(0, 3), (1, 4), (2, 5), (3, 7)])
def test_averager_rounds_the_mean_of_its_window_half_down(log2_taps, oldest):
    codes = list(random.Random(1).randbytes(200)) + [255] * 9 + [0] * 9
    taps = 2**log2_taps
    history = [0] * oldest + codes
    means = [Fraction(sum(history[n : n + taps]), taps) for n in range(len(codes))]
    seen = run(blocks.Averager(), "o", i=codes, log2_taps=[log2_taps] * len(codes))
    assert seen == [math.ceil(mean - Fraction(1, 2)) for mean in means]


def test_clamp_comparator_follows_table_2_of_the_tlv5734():
    seen = run(
        blocks.ClampComparator(),
        "oe out",
        sample=[15, 16, 17, 15],
        level=[16] * 4,
        window=[1, 1, 1, 0],
    )
    assert seen == [(1, 1), (0, 1), (1, 0), (0, 1)]


@pytest.mark.parametrize(("sample", "level", "step", "end"), [(0, 248, 31, 4095), (248, 0, -31, 0)])
def test_clamp_integrator_ramps_to_its_end_and_stays(sample, level, step, end):
    inputs = {"sample": [sample] * 80, "level": [level] * 80, "window": [0] + [1] * 79}
    words = run(blocks.ClampIntegrator(), "dac", **inputs)
    assert words[:4] == [2048, 2048, 2048 + step, 2048 + 2 * step]
    assert words[-10:] == [end] * 10


@pytest.mark.parametrize(("pal", "width"), [(0, 54), (1, 84)])
def test_sync_gate_clamps_three_edges_after_a_sync_ends(pal, width):
    sync_n = [1] * 10 + [0] * 70 + [1] * 120
    clamp = run(blocks.SyncGate(), "clamp", sync_n=sync_n, pal=[pal] * 200, enable=[1] * 200)
    assert [edge for edge, high in enumerate(clamp) if high] == list(range(83, 83 + width))


@pytest.mark.parametrize(("adc_latency", "lag"), [(0, 2), (1, 2), (3, 4)])
def test_pulse_clamp_judges_the_samples_taken_during_the_pulse(adc_latency, lag):
    taken = [(0, 0), (15, 129), (16, 128), (17, 127), (0, 0)]
    pins = run(
        blocks.PulseClamp((16, 128), adc_latency=adc_latency),
        "out oe",
        pulse=[0, 1, 1, 1, 0, 0, 0, 0, 0],
        codes=([(0, 0)] * adc_latency + taken + [(0, 0)] * 4)[:9],
    )
    assert [oe for _, oe in pins] == [0] * lag + [0, 0b11, 0, 0b11] + [0] * (5 - lag)
    assert (pins[lag + 1][0], pins[lag + 3][0]) == (0b01, 0b10)


@pytest.mark.parametrize("word", [0, 1, 11, 16, 31])
def test_one_bit_dac_is_never_a_whole_clock_off_its_word(word):
    bits = run(blocks.OneBitDac(5), "o", word=[word] * 64)
    assert [sum(bits[:n]) for n in range(65)] == [n * word // 32 for n in range(65)]


@pytest.mark.parametrize(
    ("width", "weight"), [(2, 2), (15, 15), (16, 8), (240, 15), (256, 8), (1024, 8)]
)
def test_mean_integrator_weighs_a_window_as_fewer_than_16_samples(width, weight):
    window = [1] * width + [0] * 10
    for sample, sign in ((92, 1), (108, -1)):
        levels = {"level": [100] * len(window), "sample": [sample] * len(window)}
        words = run(blocks.MeanIntegrator(), "dac", window=window, **levels)
        assert set(words[: width + 2]) == {2048}
        assert words[-1] == 2048 + sign * 8 * weight // 4


@pytest.mark.parametrize(("sample", "level", "end"), [(0, 255, 4095), (255, 0, 0)])
def test_mean_integrator_stops_at_either_end(sample, level, end):
    window = ([1] * 15 + [0] * 3) * 5
    words = run(
        blocks.MeanIntegrator(), "dac", window=window, sample=[sample] * 90, level=[level] * 90
    )
    assert words == sorted(words, reverse=not end)
    assert words[-20:] == [end] * 20

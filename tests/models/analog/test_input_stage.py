"""Each effect of the input stage alone, against its formula."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from backporch_models.analog._device import draw_device
from backporch_models.analog._input_stage import InputStage
from backporch_models.converters import CONVERTERS
from backporch_models.measure import analyse_tone, fit_sine

CLOCK_HZ = 20e6
CLOCKS = 1 << 14
IDEAL = draw_device(CONVERTERS["tlv5734"].figures, "ideal", 0)


def stage(device=IDEAL, oversampling=1, gains=(1, 1, 1), rest=128, seed=0, **effects):
    device = replace(device, **effects)
    gains = np.array(gains, float)
    return InputStage(device, gains, np.full(3, float(rest)), CLOCK_HZ, oversampling, seed)


def sine(hertz, amplitude, oversampling=1):
    angles = math.tau * hertz / CLOCK_HZ * np.arange(CLOCKS * oversampling) / oversampling
    return np.tile(amplitude * np.sin(angles), (3, 1)).astype(np.float32)


def gain(levels, hertz, amplitude):
    return [fit_sine(row, hertz / CLOCK_HZ) / (-1j * amplitude) for row in levels]


def test_an_ideal_stage_only_scales_and_samples():
    volts = np.random.default_rng(0).normal(size=(3, 400)).astype(np.float32)
    levels = stage(oversampling=4, gains=(1, -2, 300)).process(volts)
    assert levels == pytest.approx(volts[:, ::4] * [[1], [-2], [300]], rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("oversampling", [1, 8])
@pytest.mark.parametrize("chip", CONVERTERS)
def test_the_levels_do_not_depend_on_the_blocks(chip, oversampling):
    device = draw_device(CONVERTERS[chip].figures, "worst", 3)
    volts = sine(3.1e6, 100, oversampling)[:, : 1000 * oversampling] * np.float32([[1], [-1], [0]])
    whole = stage(device, oversampling).process(volts)
    cut = stage(device, oversampling)
    edges = np.array([0, 1, 1, 8, 41, 512, 700, 999, 1000])
    parts = [cut.process(volts[:, start:stop]) for start, stop in pairwise(edges * oversampling)]
    assert np.array_equal(np.hstack(parts), whole)


@pytest.mark.parametrize("oversampling", [1, 8])
@pytest.mark.parametrize("corner_hz", [10e6, 130e6])
@pytest.mark.parametrize("hertz", [1.1e6, 6.1e6])
def test_the_bandwidth_is_one_pole(hertz, corner_hz, oversampling):
    levels = stage(IDEAL, oversampling, bandwidth_hz=corner_hz).process(
        sine(hertz, 1, oversampling)
    )
    expected = 1 / math.hypot(1, hertz / corner_hz)
    assert np.abs(gain(levels, hertz, 1)) == pytest.approx([expected] * 3, rel=0.015)


def test_noise_is_white_normal_seeded_and_apart_on_each_channel():
    levels = stage(noise_lsb=0.5).process(sine(0, 0))
    assert levels.std(axis=1) == pytest.approx([0.5] * 3, rel=0.02)
    assert (np.abs(levels) > 1).mean() == pytest.approx(0.0455, abs=0.004)
    assert np.corrcoef([*levels, *np.roll(levels, 1, axis=1)]) == pytest.approx(np.eye(6), abs=0.03)
    assert not np.array_equal(levels, stage(noise_lsb=0.5, seed=1).process(sine(0, 0)))


@pytest.mark.parametrize("hertz", [1.01e6, 9.01e6])
def test_jitter_limits_the_snr_as_theory_says(hertz):
    levels = stage(oversampling=8, jitter_seconds=100e-12).process(sine(hertz, 100, 8))
    snr_db = [analyse_tone(row, hertz / CLOCK_HZ).snr_db for row in levels]
    assert snr_db == pytest.approx([-20 * math.log10(math.tau * hertz * 100e-12)] * 3, abs=0.2)


@pytest.mark.parametrize(("rest", "place"), [(128, 0), (192, 0.5), (16, -0.875), (900, 1)])
def test_distortion_changes_a_fast_signal_in_step_with_its_level(rest, place):
    bent = stage(oversampling=8, rest=rest, distortion_depths=(0.04,), distortion_corner_hz=6e6)
    high_pass = 1 / (1 + 6e6 / 3.58e6j)
    found = gain(bent.process(sine(3.58e6, 5, 8)), 3.58e6, 5)
    assert found == pytest.approx([1 + 0.04 * place * high_pass] * 3, abs=1e-4)


@pytest.mark.parametrize("rest", [16, 192])
def test_slow_distortion_gives_the_same_gain_but_no_harmonic(rest):
    effects = {"slow_depth": 0.04, "slow_corner_hz": 50e3, "distortion_corner_hz": 6e6}
    levels = stage(oversampling=8, rest=rest, **effects).process(sine(3.58e6, 15, 8))
    expected = 1 + 0.04 * (rest / 128 - 1) / (1 + 6e6 / 3.58e6j)
    assert gain(levels, 3.58e6, 15) == pytest.approx([expected] * 3, abs=1e-4)
    # A distortion that followed the whole signal would give -58 dB.
    assert analyse_tone(levels[0], 3.58e6 / CLOCK_HZ).harmonic_db(2) < -90


@pytest.mark.parametrize("oversampling", [1, 3, 64])
@pytest.mark.parametrize("seconds", [-3e-9, 4.3e-9])
def test_a_ramp_is_sampled_at_the_delay_after_each_edge(seconds, oversampling):
    late = stage(IDEAL, oversampling, bandwidth_hz=27e6, sampling_delay_seconds=seconds)
    clocks = np.arange(40 * oversampling, dtype=np.float32) / oversampling
    expected = np.arange(20, 40) + seconds * CLOCK_HZ
    assert late.process(np.tile(clocks, (3, 1)))[0, 20:] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("hertz", "loss_db"), [(6.1e6, 1), (10.1e6, 3)])
def test_two_poles_meet_a_1_db_point_and_a_3_db_point(hertz, loss_db):
    flat = stage(IDEAL, 16, bandwidth_hz=10.1e6, one_db_share=6.1 / 10.1)
    found = -20 * np.log10(np.abs(gain(flat.process(sine(hertz, 1, 16)), hertz, 1)))
    assert found == pytest.approx([loss_db] * 3, abs=0.03)


def test_distortion_leaves_dc_alone():
    bent = stage(distortion_depths=(0.04,), distortion_corner_hz=6e6)
    assert bent.process(np.full((3, 50), 100, np.float32))[:, -1] == pytest.approx([100] * 3)


def test_crosstalk_reaches_both_other_channels():
    levels = stage(crosstalk=0.01).process(np.float32(100 * np.eye(3)))
    assert levels == pytest.approx(99 * np.eye(3) + 1)

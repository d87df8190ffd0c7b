"""The measuring code, on signals whose answers are known from theory."""

import math

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.measure import (
    analyse_tone,
    corner_frequency,
    differential_errors,
    fit_sine,
    ramp_linearity,
    settling_index,
)

TIME = np.arange(1 << 14)
COHERENT = 1021 / len(TIME)
INCOHERENT = 0.0718281828


def cosine(frequency, amplitude=1.0, phase=0.0):
    return amplitude * np.cos(math.tau * frequency * TIME + phase)


def noise(size, count=None):
    return np.random.default_rng(1).normal(0, size, count or len(TIME))


@pytest.mark.parametrize("frequency", [COHERENT, INCOHERENT])
@pytest.mark.parametrize(("bits", "snr_db"), [(8, 49.9), (10, 62.0), (12, 74.0)])
def test_an_ideal_quantiser_gives_its_textbook_snr(bits, snr_db, frequency):
    half = 2 ** (bits - 1)
    tone = analyse_tone(np.floor(half + cosine(frequency, half - 0.01, 0.3)), frequency)
    assert tone.snr_db == pytest.approx(snr_db, abs=0.15)
    assert tone.sinad_db == pytest.approx(snr_db, abs=0.15)
    assert tone.enob(bits) == pytest.approx(bits, abs=0.03)


@pytest.mark.parametrize("frequency", [COHERENT, INCOHERENT, 0.4 + COHERENT, 3 + INCOHERENT])
def test_injected_harmonics_and_noise_come_back_even_when_they_alias(frequency):
    harmonics = cosine(2 * frequency, 0.01, 1) + cosine(7 * frequency, 0.00316, 2)
    tone = analyse_tone(5 + cosine(frequency) + harmonics + noise(0.001 / math.sqrt(2)), frequency)
    assert tone.harmonic_db(2) == pytest.approx(-40, abs=0.05)
    assert tone.harmonic_db(7) == pytest.approx(-50, abs=0.05)
    assert tone.harmonic_db(3) < -85
    assert tone.snr_db == pytest.approx(60, abs=0.15)
    assert tone.sfdr_db == pytest.approx(40, abs=0.05)
    assert tone.thd_db == pytest.approx(10 * math.log10(1.1e-4), abs=0.05)
    assert tone.sinad_db == pytest.approx(-10 * math.log10(1.11e-4), abs=0.05)


@pytest.mark.parametrize("bin_", [3000, 3000.5])
def test_a_spur_that_is_no_harmonic_counts_for_sfdr_and_snr(bin_):
    tone = analyse_tone(cosine(COHERENT) + cosine(bin_ / len(TIME), 0.001), COHERENT)
    assert (tone.sfdr_db, tone.snr_db) == pytest.approx((60, 60), abs=0.05)
    assert tone.thd_db < -100


def test_a_fit_finds_amplitude_and_phase_in_a_part_of_a_cycle():
    samples = 7 + cosine(0.004, 2.5, -1.2)[:150]
    assert fit_sine(samples, 0.004) == pytest.approx(2.5 * np.exp(-1.2j))


@pytest.mark.parametrize("noise_lsb", [0, 0.6])
def test_an_injected_inl_gain_and_offset_come_back(noise_lsb):
    inl = 0.8 * np.sin(np.linspace(0, 3 * np.pi, 255))
    inl[100] += 0.4
    transitions = 0.52 + 0.0075 * (np.arange(255) + inl)
    ramp = np.linspace(0.4, 2.6, 1 << 20)
    codes = np.searchsorted(transitions, ramp + noise(0.0075 * noise_lsb, len(ramp)))
    found = ramp_linearity(codes, 0.4, 2.6)
    assert found.inl == pytest.approx(inl, abs=0.05 if noise_lsb else 0.001)
    assert found.dnl == pytest.approx(np.diff(inl), abs=0.06 if noise_lsb else 0.001)
    assert (found.transitions[0], found.lsb) == pytest.approx((0.52, 0.0075), rel=5e-4)


def test_a_missing_code_has_a_dnl_of_minus_one():
    codes = np.arange(16).repeat(100)
    codes[codes == 5] = 6
    assert ramp_linearity(codes, 0, 1, bits=4).dnl == pytest.approx([0] * 4 + [-1, 1] + [0] * 8)


def test_injected_differential_gain_and_phase_come_back():
    step = TIME // (len(TIME) // 8)
    gain = np.linspace(0, 3, 8)
    degrees = np.linspace(0, -1.5, 8)
    chroma = cosine(0.25032, 20 * (1 + gain[step] / 100), 3.13 + np.radians(degrees[step]))
    found = differential_errors(25 * step + chroma, 0.25032, 8)
    assert found.gain_percent == pytest.approx(gain, abs=1e-6)
    assert found.phase_degrees == pytest.approx(degrees, abs=1e-6)


def test_the_corners_of_a_single_pole():
    hertz = np.geomspace(1e3, 1e8, 120)
    gains = 6 - 10 * np.log10(1 + (hertz / 5e6) ** 2)
    assert corner_frequency(hertz, gains) == pytest.approx(5e6, rel=0.002)
    assert corner_frequency(hertz, gains, 1) == pytest.approx(0.5088 * 5e6, rel=0.002)
    assert corner_frequency(hertz, gains, 40) == math.inf


def test_settling_counts_from_the_last_excursion():
    assert settling_index(3 + 100 * np.exp(-np.arange(100) / 10), 3, 1) == 47  # 10 ln 100 = 46.05
    assert settling_index([9, 0, -2, 0, 0], 0, 1) == 3
    assert settling_index([0, 0], 0, 1) == 0
    assert settling_index([0, 0, 2], 0, 1) is None


@pytest.mark.parametrize(
    ("measure", "cause"),
    [
        (lambda: analyse_tone(cosine(0.25), 0.25), "aliases"),
        (lambda: analyse_tone(np.ones(100), INCOHERENT), "no tone"),
        (lambda: analyse_tone([1, 2], INCOHERENT), "64 or more"),
        (lambda: analyse_tone(cosine(COHERENT), COHERENT).harmonic_db(1), "2 to 10"),
        (lambda: fit_sine(cosine(0.5), 0.5), "aliases"),
        (lambda: fit_sine([1, 2, 3, math.nan], 0.2), "NaN"),
        (lambda: fit_sine(np.ones((3, 100)), 0.2), "one row"),
        (lambda: ramp_linearity(np.arange(1, 256).repeat(2), 0, 1), "code 0"),
        (lambda: ramp_linearity(np.arange(300), 0, 1), "0 to 255"),
        (lambda: differential_errors(cosine(0.2), 0.2, 3), "equal length"),
        (lambda: differential_errors(np.zeros(100), 0.2, 2), "no subcarrier"),
        (lambda: corner_frequency([2, 1], [0, -6]), "rising"),
    ],
)
def test_a_record_that_cannot_be_measured_is_refused(measure, cause):
    with pytest.raises(InputError, match=cause):
        measure()

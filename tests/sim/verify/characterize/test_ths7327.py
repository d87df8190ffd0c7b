"""The THS7327's model against its table, which is typed apart from the model's own figures."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from backporch_common.errors import InputError
from backporch_models import ths7327_analog
from backporch_sim import BufferBench, characterize
from backporch_sim._verify._characterize._ths7327 import _ac_tests, _bench

# The typical figures that are not held to 1 dB or 20%, and what they are held to instead.
NOT_NEAR_TYPICAL = {
    # These are a few millivolts, and differ by a few more from one device to the next.
    "monitor offset, dc": 0.006,
    "h and v output, low": 0.003,
    # The swing's own floor, less the offset, is above 0 V.
    "input range, bottom": 0.085,
    # 1.4 ns at 5 V, against 2.
    "75 mhz filter, delay variation at 54 mhz": 0.65,
}
# The Butterworths that, with the amplifier's pole at 500 MHz, lose 3 dB at 9, 16, 35 and 75 MHz.
CORNERS = [9.001e6, 16.003e6, 35.03e6, 75.34e6, None]

each_supply = pytest.mark.parametrize("supply", [3.3, 5])


@cache
def rows(device, devices=1):
    [result] = characterize("ths7327", device=device, devices=devices, jobs=1)
    assert result.passed
    verdicts = {row.verdict for row in result.measurements}
    assert verdicts == {"inside", "no limit", "assumed", "fact"}
    return [row for row in result.measurements if row.values]


@cache
def measured(supply, device):
    return {row.name: row for row in BufferBench(supply, device, 5, 2).measure()}


def limits(row):
    return [limit for limit in (row.minimum, row.maximum) if limit is not None]


def is_stopband(row):
    return "attenuation" in row.name and row.maximum is None


def allowed_from_typical(row):
    if row.name.lower() in NOT_NEAR_TYPICAL:
        return NOT_NEAR_TYPICAL[row.name.lower()]
    if limits(row):
        return 0.08 * max(abs(limit - row.typical) for limit in limits(row))
    if "group delay" in row.name or "Ω to" in row.name:
        return 0.1 * row.typical
    return 1 if row.unit == "dB" else 0.2 * abs(row.typical)


@pytest.mark.parametrize("devices", [1, pytest.param(20, marks=pytest.mark.signoff)])
def test_typical_is_near_each_typical_figure(devices):
    for row in rows("typical", devices):
        allowed = allowed_from_typical(row)
        assert np.array(row.values) == pytest.approx(row.typical, abs=allowed), row
        if "attenuation" in row.name:
            assert allowed <= (2 if is_stopband(row) else 0.2)


@pytest.mark.parametrize("devices", [1, pytest.param(8, marks=pytest.mark.signoff)])
def test_every_channel_of_a_worst_device_is_near_a_limit(devices):
    for row in filter(limits, rows("worst", devices)):
        reach = max(abs(limit - row.typical) for limit in limits(row))
        # The monitor's swing can hold its shifted level 40 mV short of the limit.
        short = 0.45 if row.name == "Monitor level, DC + shift" else 0.06
        for value in row.values:
            assert min(abs(value - limit) for limit in limits(row)) < short * reach, row


@pytest.mark.signoff
def test_worst_devices_come_near_both_limits():
    for row in rows("worst", 8):
        for limit in limits(row):
            allowed = 0.3 if row.unit == "dB" else 0.3 * abs(limit)
            assert any(abs(value - limit) <= allowed for value in row.values), row


def test_the_constants_that_are_read_back_are_marked_as_assumed():
    words = (
        "Turn-",
        "H and V delay",
        "H and V output",
        "Schmitt",
        "lowest output",
        "highest output",
    )
    for row in rows("typical"):
        assert (row.verdict == "assumed") == any(word in row.name for word in words), row


@each_supply
def test_unfiltered_bandwidths_hysteresis_and_swings(supply):
    found = {name: row.mean for name, row in measured(supply, "ideal").items()}
    assert found["bypass, -3 dB corner"] == pytest.approx(500e6, rel=0.01)
    assert found["monitor, -3 dB corner"] == pytest.approx({3.3: 450e6, 5: 500e6}[supply], rel=0.01)
    assert found["Schmitt trigger, VT+"] == pytest.approx(0.25, abs=1e-3)
    assert found["Schmitt trigger, VT-"] == pytest.approx(-0.3, abs=1e-3)
    for name, row in measured(supply, "ideal").items():
        assert row.verdict != "outside", row
        if "est output" in name:
            assert row.mean == pytest.approx(row.typical, abs=1e-3), row


def test_an_ideal_device_has_no_imperfections():
    found = {name: row.mean for name, row in measured(3.3, "ideal").items()}
    for name, value in found.items():
        if any(word in name for word in ("THD", "SNR", "crosstalk", "isolation", "rejection")):
            assert abs(value) > 120, name
        assert "differential" not in name or value < 1e-3, name
    for name in ("H and V delay", "turn-off time", "input bias current", "buffer output impedance"):
        assert found[name] == pytest.approx(0, abs=1e-12), name
    assert found["monitor, large-signal bandwidth"] == pytest.approx(450e6, rel=0.01)


@pytest.mark.parametrize("rate", [8 * 14.318e6, 8 * 17.734e6, 8 * 27e6])
@pytest.mark.parametrize("code", range(5))
def test_an_ideal_filter_is_a_butterworth_nearly_up_to_nyquist(rate, code):
    hertz = np.linspace(0.01, 0.42, 12) * rate
    pole = 2 * np.pi * 500e6
    omega = 2 * np.pi * hertz
    expected = np.exp(-1j * omega * (1.3e-9 - 1 / pole)) / (1 + 1j * omega / pole)
    if CORNERS[code]:
        expected *= signal.freqs(*signal.butter(5, 1, analog=True), hertz / CORNERS[code])[1]
    found = [BufferBench(device="ideal").gain(frequency, rate, code) for frequency in hertz]
    np.testing.assert_allclose(found, expected, rtol=0.02)


@pytest.mark.parametrize("device", ["typical", "worst"])
@pytest.mark.parametrize("code", range(4))
def test_a_fitted_filter_is_the_same_at_any_rate(device, code):
    bench = BufferBench(device=device)
    rate = 8 * 14.318e6
    for hertz in 3.58e6, 12e6, 40e6:
        expected = bench.gain(hertz, 2e9, code)
        assert bench.gain(hertz, rate, code) == pytest.approx(expected, rel=0.02)


def test_the_unified_weighting_takes_7_4_db_from_white_noise():
    weights = _ac_tests._unified_weighting(np.linspace(10e3, 5e6, 5000))
    assert -10 * np.log10(weights.mean()) == pytest.approx(7.4, abs=0.1)


def test_the_bench_is_steered_by_the_outputs_of_the_core(monkeypatch):
    working = _bench._core_outputs

    def stuck_in_dc_mode(mode, filter=0):
        return working(mode, filter) | {"ch1_mode": 2} if mode == 3 else working(mode, filter)

    monkeypatch.setattr(_bench, "_core_outputs", stuck_in_dc_mode)
    monkeypatch.setattr(_bench, "SUPPLIES", (3.3,))
    monkeypatch.setattr(_bench, "CHANNELS", (1,))
    figures, _ = _bench.measure_ths7327("typical", 0)
    outside = [row.name for row in figures if row.verdict == "outside"]
    assert outside == ["Buffer level, DC + shift", "Monitor level, DC + shift"]


def test_the_bench_keeps_its_released_name_and_needs_a_table():
    assert ths7327_analog.BufferBench is BufferBench
    with pytest.raises(InputError, match=r"tables for 3\.3 and 5 V"):
        BufferBench(3.0).measure()

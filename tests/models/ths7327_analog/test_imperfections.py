"""Noise, distortion, leaks and delays: where they act, and where they do not."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from backporch_models import InputError
from backporch_models.ths7327 import Settings
from backporch_models.ths7327_analog import AnalogPaths, Buffer, InputPins
from backporch_sim import THS7327Chip, buffer

RATE = 200e6
FLAT = np.full((3, 40_000), 0.8)


@pytest.mark.parametrize("rate", [200e6, 1e9])
def test_the_noise_is_gaussian_its_own_on_each_output_and_the_same_at_any_rate(rate):
    video = Buffer(Settings.parse("mode=dc,filter=35"), rate)
    video.settle(FLAT)
    noise = np.vstack(video.process_with_monitor(FLAT)).astype(float)
    # 75 dB below 0.7 V once weighted, and white from there up to 35 MHz.
    expected = 0.7 * 10 ** ((7.4 - 75) / 20) * np.sqrt(35 / 5)
    assert noise[:3].std(axis=1) == pytest.approx([expected] * 3, rel=0.08)
    assert np.abs(np.corrcoef(noise) - np.eye(6)).max() < 0.07
    assert abs(stats.kurtosis(noise[0])) < 0.3


@pytest.mark.parametrize("rate", [RATE, 2e9])
def test_blocks_change_nothing_while_paths_slew_ripple_and_turn_on_and_off(rate):
    random = np.random.default_rng(0)
    part = round(6e-6 * rate)
    a, b = random.uniform(0, 1.5, (2, 3, 4 * part))
    sync, ripple = random.uniform(0, 3.3, (2, 4 * part))
    on = {f"ch{n}_{path}_on": 1 for n in (1, 2, 3) for path in ("buffer", "monitor")}
    steps = [
        on | {"ch1_mode": 6, "ch2_mode": 4, "ch3_mode": 2, "ch3_filter": 4, "hv_on": 1},
        {"ch1_mode": 0, "ch2_buffer_on": 0, "ch3_filter": 0},
        {"ch1_mode": 5, "ch2_buffer_on": 1, "ch2_input_b": 1},
        {"ch3_filter": 3},
    ]

    def run(cuts):
        paths = AnalogPaths(rate, device="worst", dc_source_ohms=75)
        blocks = []
        for start, stop in pairwise(sorted({*range(0, 5 * part, part), *cuts})):
            paths.steer({} if start % part else steps[start // part])
            pins = InputPins(a[:, start:stop], sync[start:stop]), InputPins(b[:, start:stop])
            out = paths.process(*pins, ripple=ripple[start:stop])
            blocks.append(np.vstack([out.buffer, out.monitor, out.hsync]))
        return np.hstack(blocks)

    np.testing.assert_array_equal(run([]), run([1, 2, *random.integers(0, 4 * part, 40)]))


def test_a_chip_passes_video_for_2_us_after_it_is_disabled_and_none_for_5_us_after_enabling():
    chip = THS7327Chip()
    pins = InputPins(FLAT)
    microseconds_on = []
    for mode in ("dc", "disabled", "dc"):
        chip.configure(f"mode={mode}")
        out = chip.process(pins, rate=RATE)
        microseconds_on += [
            (volts[0] > 0.7).sum() / RATE * 1e6 for volts in (out.buffer, out.monitor)
        ]
    assert microseconds_on == pytest.approx([200, 200, 2, 2, 195, 195], abs=0.15)


def test_a_chip_s_supply_ripple_reaches_its_outputs():
    chip = THS7327Chip()
    chip.configure("mode=dc")
    ripple = np.repeat([0, 0.316], FLAT.shape[1] // 2)
    out = chip.process(InputPins(FLAT), rate=RATE, ripple=ripple).buffer
    assert out[:, 21_000:].mean() - out[:, 1000:20_000].mean() == pytest.approx(1e-3, rel=0.03)


def test_the_buffer_command_s_volts_are_noisy_unless_the_device_is_ideal():
    def noise(device):
        grey = np.full((16, 400), 128, np.uint8)
        volts = buffer(grey, standard="vga", settings="mode=dc-shift", device=device).after[0]
        return volts[1600:2000].std()

    assert noise("typical") == pytest.approx(
        0.7 * 10 ** ((7.4 - 77) / 20) * (16 / 5) ** 0.5, rel=0.3
    )
    assert noise("ideal") < 1e-6


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Buffer({}, RATE, load_ohms=10), "75 Ω or more"),
        (lambda: Buffer({}, RATE, dc_source_ohms=-1), "0 Ω or more"),
        (lambda: Buffer({}, RATE).process(FLAT, ripple=[0]), r"shape \(40000,\)"),
        (lambda: Buffer({}, RATE).process(FLAT, ripple=FLAT[0] * np.nan), "NaN"),
        (lambda: Buffer({}, RATE).process(FLAT, FLAT * np.nan), "NaN"),
    ],
)
def test_bad_input_is_refused_by_name(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()

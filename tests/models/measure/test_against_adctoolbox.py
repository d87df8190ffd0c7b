"""`analyse_tone`, which fits sines, against ADCToolbox, which reads an FFT."""

import numpy as np
import pytest

from backporch_models.analog import Circuit
from backporch_models.measure import analyse_tone
from backporch_sim import ClosedLoop

SAMPLES = 1 << 14


def bent_codes(angles):
    sine = np.sin(angles)
    noise = np.random.default_rng(0).normal(0, 0.4, SAMPLES)
    return np.floor(128 + 120 * sine + 1.1 * sine**2 - 1.9 * sine**3 + noise)


def codes_with_a_spur(angles):
    return np.floor(128 + 120 * np.sin(angles) + 0.5 * np.sin(2 * angles) + np.sin(0.37 * angles))


def worst_sda9205_codes(angles):
    loop = ClosedLoop(Circuit("sda9205", offset_volts=1.5), device="worst")
    return loop.run(np.tile(0.95 * np.sin(angles), 2)).codes[0, SAMPLES:] / 1.0


@pytest.mark.parametrize("cycles", [1100, 2700])
@pytest.mark.parametrize("source", [bent_codes, codes_with_a_spur, worst_sda9205_codes])
def test_the_figures_agree(source, cycles):
    toolbox = pytest.importorskip("adctoolbox")
    frequency = (cycles + 1) / SAMPLES
    codes = source(2 * np.pi * frequency * np.arange(SAMPLES))
    theirs = toolbox.analyze_spectrum(
        codes, max_scale_range=[0, 256], max_harmonic=10, nf_method=3, create_plot=False
    )
    tone = analyse_tone(codes, frequency)
    ours = {"snr": tone.snr_db, "sndr": tone.sinad_db, "sfdr": tone.sfdr_db, "thd": tone.thd_db}
    assert ours == pytest.approx({name: theirs[f"{name}_dbc"] for name in ours}, abs=0.2)
    # Their ENOB is for the sine as it is, and ours for one that fills the range.
    assert tone.enob() == pytest.approx(theirs["enob"] - theirs["sig_pwr_dbfs"] / 6.02, abs=0.03)

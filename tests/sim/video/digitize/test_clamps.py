"""Each clamp loop against its datasheet's figures."""

import numpy as np
import pytest

from backporch_models.analog import Circuit
from backporch_models.video import Faults
from backporch_sim import ClosedLoop, digitize

# TLC5733A and TLV5734 "Clamp level accuracy", SDA 9205-2 CLA and HI2303 EOC.
ACCURACY_LSB = {"tlc5733a": 1, "tlv5734": 0.5, "sda9205": 1, "hi2303": 1}
ROUGH = Faults(offset=0.3, dropped_syncs=0.1, sync_spikes=0.5)


def porch_errors(result):
    """The mean porch code less the clamp level, on each line below the vertical interval."""
    raster = result.board.raster
    porch = slice(raster.clocks(6e-6), raster.clocks(8e-6))
    lines = result.pins.reshape(raster.standard.lines, -1)[np.r_[30:250, 340:520], porch]
    return np.array([lines[f"port_{port}"].mean(axis=1) for port in "abc"]) - [[16], [128], [128]]


@pytest.mark.parametrize("standard", ["ntsc", "pal"])
@pytest.mark.parametrize("chip", ACCURACY_LSB)
def test_the_clamp_settles_and_holds_through_dropped_syncs_and_spikes(chip, standard):
    result = digitize(chip=chip, standard=standard, faults=ROUGH, frames=2)
    assert np.abs(porch_errors(result)).max() <= ACCURACY_LSB[chip]
    assert abs(result.clamp_error_lsb) <= ACCURACY_LSB[chip]


@pytest.mark.parametrize("chip", ACCURACY_LSB)
def test_without_the_clamp_the_offset_stays(chip):
    result = digitize(chip=chip, faults=ROUGH, options={"clamp": "off"})
    assert np.abs(porch_errors(result)).min() > 30
    assert result.clamp_error_lsb > 30


@pytest.mark.parametrize("level", [0, 255])
def test_the_hi2303_holds_while_its_capacitors_follow_a_black_or_white_picture(level):
    """1 µF for a sixth of a second is five time constants of the input resistance."""
    picture = np.full((480, 762, 3), level, np.uint8)
    result = digitize(picture, chip="hi2303", clamp_farads=1e-6, frames=5)
    assert np.abs(porch_errors(result)).max() <= 1


def test_the_clamp_follows_hum():
    def swing(clamp):
        hum = Faults(hum=0.02)
        options = {"clamp": clamp}
        result = digitize(chip="tlc5733a", device="ideal", faults=hum, options=options)
        return np.ptp(porch_errors(result)[1])

    assert swing("off") == pytest.approx(2 * 0.02 / 0.7 * 224, rel=0.1)
    assert swing("internal") < 2


class DcBench:
    """A converter with DC on its coupling capacitors."""

    def __init__(self, chip, clock_hz, pin_volts, device="typical", seed=0, **options):
        circuit = Circuit(
            chip, clock_hz=clock_hz, offset_volts=pin_volts, coupling="ac", options=options
        )
        self.loop = ClosedLoop(circuit, device=device, seed=seed)

    def run(self, pulse, step_volts=0.0):
        self.pins = self.loop.run(np.full(len(pulse), step_volts), clamp=pulse).pins
        return np.array([self.pins[f"port_{port}"] for port in "abc"])


@pytest.mark.parametrize("device", ["ideal", "typical"])
def test_the_sda9205_moves_10_nf_by_0_89_v_in_1200_clocks(device):
    start = np.array([0.625 + 0.89, 1.5 - 0.89, 1.5 + 0.89])
    bench = DcBench("sda9205", 27e6, start, device)
    errors = bench.run(np.ones(3000, bool))[:, 9:] - [[16], [128], [128]]
    assert np.argmax(np.abs(errors) <= 1, axis=1) == pytest.approx([1200] * 3, rel=0.1)
    assert np.abs(errors[:, 1500:].mean(axis=1)).max() <= 1


def test_the_sda9205_flags_an_input_out_of_range():
    bench = DcBench("sda9205", 27e6, [0.45, 1.5, 2.55], "ideal")
    codes = bench.run(np.zeros(20, bool))
    assert codes[:, -1].tolist() == [0, 128, 255]
    assert (bench.pins["ufl"][-1], bench.pins["ofl"][-1]) == (0b001, 0b100)


def test_leakage_makes_the_capacitor_droop():
    """The SDA 9205-2's greatest input current, 100 nA, takes 10 mV from 10 nF in 1 ms."""
    bench = DcBench("sda9205", 27e6, 1.5, "worst")
    codes = bench.run(np.zeros(270_000, bool))
    droop = codes[:, 100:1100].mean(axis=1) - codes[:, -1000:].mean(axis=1)
    assert droop == pytest.approx([0.1 * 128] * 3, abs=1.5)


# HI2303 Table 4.
REFERENCES = [(16, 128), (32, 128), (48, 128), (64, 128), (1, 1), (16, 16), (32, 32), (48, 48)]
REFERENCES += [(239, 127), (223, 127), (207, 127), (191, 127)]
REFERENCES += [(254, 254), (239, 239), (223, 223), (207, 207)]
LINE = round(14.3e6 / 15.75e3)


def hi2303_lines(bench, lines, width, step_volts=0.0):
    """The mean code of each channel over the last ten of `lines`."""
    pulse = np.arange(lines * LINE) % LINE < width
    codes = bench.run(pulse, step_volts)
    return codes[:, -10 * LINE :].mean(axis=1)


@pytest.mark.parametrize("ref_sel", range(16))
@pytest.mark.parametrize(("width", "lines"), [(round(2.75e-6 * 14.3e6), 100), (2, 400)])
def test_the_hi2303_reaches_each_reference(ref_sel, width, lines):
    first, others = REFERENCES[ref_sel]
    bench = DcBench("hi2303", 14.3e6, 1.5, seed=ref_sel, reference=ref_sel)
    means = hi2303_lines(bench, lines, width)
    assert means == pytest.approx([first, others, others], abs=1)


@pytest.mark.parametrize(("step_volts", "rail"), [(4.0, 0), (-4.0, 4095)])
def test_the_hi2303_recovers_from_a_rail_without_wrapping(step_volts, rail):
    bench = DcBench("hi2303", 14.3e6, 1.5)
    hi2303_lines(bench, 100, 39, step_volts)
    for port in ("dac_a", "dac_b", "dac_c"):
        assert (np.diff(np.abs(bench.pins[port].astype(int) - rail)[100:]) <= 0).all()
        assert bench.pins[port][-1] == rail
    assert hi2303_lines(bench, 100, 39) == pytest.approx([16, 128, 128], abs=1)

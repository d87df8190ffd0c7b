"""Copy protection and faulty sources: the right colour bars, or a warning that names the cause."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pytest

from backporch_models.files import Waveform, read_clip
from backporch_sim import digitize

from .signals import ACTIVE_SECONDS, BARS, NTSC_FSC, NTSC_HZ, PAL_FSC, PAL_HZ, PAL_M_FSC, US

pytestmark = pytest.mark.signoff


@dataclass(frozen=True)
class System:
    """Progressive, so that a frame is short. Levels are shares of white."""

    lines: int
    line_hz: float
    subcarrier_hz: float
    alternates: bool
    sync: float
    #: The seconds from a line's sync to the picture's first column.
    left: float


NTSC = System(262, NTSC_HZ, NTSC_FSC, alternates=False, sync=0.4, left=119 / 13.5e6)
PAL = System(312, PAL_HZ, PAL_FSC, alternates=True, sync=3 / 7, left=132 / 13.5e6)
PAL_M = replace(NTSC, subcarrier_hz=PAL_M_FSC, alternates=True)
PAL_60 = replace(NTSC, subcarrier_hz=PAL_FSC, alternates=True, sync=3 / 7)
NTSC_443 = replace(PAL, alternates=False, sync=0.4)


class Signal:
    """75% bars as luma, chroma and burst, which a test may spoil before it digitises them."""

    def __init__(self, system, fields=2, rate=16e6):
        self.system = system
        self.rate = rate
        lines = fields * system.lines + 20
        self.seconds = np.arange(round(lines / system.line_hz * rate)) / rate
        number, share = np.divmod(self.seconds * system.line_hz, 1)
        self.line = (number - 10) % system.lines
        self.x = share / system.line_hz
        self.switch = 1 - 2 * (number % 2) if system.alternates else 1

        shown = self.during(10, 62) & (self.line > 15)
        bar = ((self.x - 10 * US) / (6.5 * US)).astype(int).clip(0, 7)
        red, green, blue = BARS[bar].T * shown
        self.luma = 0.299 * red + 0.587 * green + 0.114 * blue
        self.chroma = 0.492 * (blue - self.luma) + 0.877j * (red - self.luma) * self.switch
        degrees = 135 * self.switch if system.alternates else 180
        gate = self.during(5.3, 7.8) & (self.line > 6)
        self.burst = gate * system.sync / 2 * np.exp(1j * np.radians(degrees))
        end = np.where(self.line < 3, 1 / system.line_hz - 4.7 * US, 4.7 * US)
        inside = np.maximum(np.minimum(self.x, end - self.x), self.x - 1 / system.line_hz)
        self.sync = system.sync * (inside / (0.2 * US) + 0.5).clip(0, 1)
        self.gain = 1.0

    def during(self, first, last):
        """Between two times of each line, in microseconds."""
        return (self.x > first * US) & (self.x < last * US)

    def digitised(self, encoding="composite", *, white=None, noise=0.003, **keywords):
        carrier = np.exp(2j * np.pi * self.system.subcarrier_hz * self.seconds)
        luma = (self.luma - self.sync) * self.gain
        chroma = ((self.chroma + self.burst) * carrier).imag * self.gain
        samples = np.column_stack([luma, chroma] if encoding == "s-video" else [luma + chroma])
        samples += np.random.default_rng(0).normal(0, noise, samples.shape)
        if encoding:
            keywords["encoding"] = encoding
        waveform = Waveform(samples, self.rate, white=white)
        return digitize(waveform, chip="hi2303", device="ideal", **keywords)

    def worst_error(self, picture, colours=BARS):
        """The greatest error of any bar on any row, in codes."""
        middles = (13.25 + 6.5 * np.arange(8)) * US - self.system.left
        columns = np.rint(middles / ACTIVE_SECONDS * picture.shape[1]).astype(int)
        bars = np.stack([picture[:, x - 16 : x + 16].mean(axis=1) for x in columns], axis=1)
        return np.abs(bars - 255 * colours).max()


def assert_right(signal, result):
    assert result.warnings == []
    assert signal.worst_error(result.picture) < 8


@pytest.mark.parametrize(
    ("system", "encoding"), [(NTSC, "composite"), (PAL, "s-video"), (NTSC_443, "composite")]
)
def test_a_sound_signal_has_its_colours_and_no_warning(system, encoding):
    signal = Signal(system)
    assert_right(signal, signal.digitised(encoding, white=1))


def test_heavy_noise_is_taken_for_no_fault():
    result = Signal(NTSC).digitised(noise=0.06)
    assert (result.warnings, len(result.survey.assumed)) == ([], 2)


@pytest.mark.parametrize(
    ("system", "share", "rate"), [(NTSC, 0.75, 16e6), (PAL, 0.6, 40e6), (PAL, 0.88, 13.5e6)]
)
def test_shallow_line_syncs_leave_the_levels_to_the_vertical_sync(system, share, rate):
    signal = Signal(system, rate=rate)
    signal.sync[signal.line > 6] *= share
    result = signal.digitised()
    assert_right(signal, result)
    assert f"line syncs have only {share:.0%} of the vertical" in " ".join(result.survey.assumed)


def test_shallow_line_syncs_are_a_warning_if_no_burst_on_their_channel_confirms_the_depth():
    signal = Signal(NTSC)
    signal.sync[signal.line > 6] *= 0.75
    result = signal.digitised("s-video")
    [warning] = result.warnings
    assert "line syncs have only 75% of the vertical sync's depth" in warning
    assert signal.worst_error(result.picture) < 8


def test_syncs_that_are_all_shallow_are_named_and_white_settles_them():
    signal = Signal(NTSC)
    signal.sync *= 0.75
    [warning] = signal.digitised().warnings
    assert re.match("the syncs have only 7[4-6]% of the burst's height", warning)
    assert_right(signal, signal.digitised(white=1))


@pytest.mark.parametrize(
    ("system", "encoding", "gain", "cause"),
    [
        (NTSC, "composite", 0.7, "the signal's gain varies: its sync and burst reach"),
        (PAL, "composite", 1.1, "the signal's gain varies: its sync and burst reach"),
        (PAL, None, 0.85, "the signal's gain varies: its sync and burst reach"),
        (NTSC, "s-video", 0.8, "the sync's depth varies: it reaches"),
        (NTSC, "composite", 0.4, "the sync's depth varies: it reaches"),
    ],
)
def test_a_change_of_gain_is_named_with_its_time(tmp_path, system, encoding, gain, cause):
    signal = Signal(system, fields=7)
    signal.gain = np.where(signal.seconds > 0.08, gain, 1)
    warning, *others = signal.digitised(encoding, outputs=[tmp_path / "clip.y4m"]).warnings
    assert warning.startswith(cause)
    assert int(re.search(r"(\d+)%", warning)[1]) == pytest.approx(100 * gain, abs=1)
    # A sync that is too weak for the slicer loses the whole frame in which it starts.
    assert float(warning.split()[-2]) == pytest.approx(0.08, abs=0.02 if gain < 0.5 else 0.003)
    assert ["frames were lost" in other for other in others] == ([True] if gain < 0.5 else [])


def test_syncs_that_turn_shallow_beside_a_steady_burst_are_no_change_of_gain(tmp_path):
    signal = Signal(NTSC, fields=7)
    signal.sync[(signal.seconds > 0.08) & (signal.line > 6)] *= 0.75
    assert signal.digitised(outputs=[tmp_path / "clip.y4m"]).warnings == []
    assert max(map(signal.worst_error, read_clip(tmp_path / "clip.y4m"))) < 8


@pytest.mark.parametrize(
    ("system", "encoding", "height", "lines"),
    [(NTSC, "composite", 1.1, 12), (PAL, "composite", 0.3, 20), (NTSC, "s-video", 1.1, 12)],
)
def test_pulses_on_the_last_back_porches_do_not_darken_their_lines(system, encoding, height, lines):
    signal = Signal(system)
    signal.luma[signal.during(4.9, 8) & (signal.line > system.lines - lines)] = height
    assert_right(signal, signal.digitised(encoding))


def test_without_an_encoding_those_pulses_are_kept_from_the_clamp():
    signal = Signal(NTSC)
    signal.luma[signal.during(4.9, 8) & (signal.line > 250)] = 1.1
    result = signal.digitised(None)
    greys = BARS @ np.array([[0.299], [0.587], [0.114]])
    assert signal.worst_error(result.picture, greys) < 8
    assert "pulses on some back porches" in result.survey.assumed[-1]


@pytest.mark.parametrize(
    ("system", "encoding", "lines", "every", "degrees"),
    [
        (NTSC, "composite", 4, 20, 180),
        (NTSC, "s-video", 2, 10, 180),
        (NTSC, "composite", 2, 17, 100),
        (PAL, "composite", 5, 21, 180),
        (PAL, "s-video", 2, 17, 180),
    ],
)
def test_stripes_of_turned_bursts_do_not_turn_the_colours(system, encoding, lines, every, degrees):
    signal = Signal(system)
    signal.burst[signal.line % every < lines] *= np.exp(1j * np.radians(degrees))
    assert_right(signal, signal.digitised(encoding))


@pytest.mark.parametrize("system", [NTSC, PAL])
def test_a_burst_that_a_stripe_cancels_still_gives_its_lines_own_phase(system):
    signal = Signal(system)
    striped = signal.line % 21 < 4
    signal.burst[striped] *= np.exp(0.3j)
    signal.chroma[striped] *= np.exp(0.3j)
    signal.burst[striped & signal.during(5, 6.6)] *= -1
    assert_right(signal, signal.digitised("s-video"))


def test_lines_whose_chroma_turns_with_their_burst_still_follow_it():
    signal = Signal(NTSC)
    turned = signal.line % 20 < 4
    signal.burst[turned] *= -1
    signal.chroma[turned] *= -1
    assert_right(signal, signal.digitised("s-video"))


@pytest.mark.parametrize(
    ("system", "encoding", "degrees"),
    [
        (PAL, "composite", 135),
        (PAL, "s-video", 180),
        (PAL_60, "composite", 225),
        (PAL_M, "composite", 135),
    ],
)
def test_pal_whose_burst_does_not_swing_is_named_and_grey(system, encoding, degrees):
    signal = Signal(system)
    signal.burst = np.abs(signal.burst) * np.exp(1j * np.radians(degrees))
    result = signal.digitised(encoding, white=1)
    [warning] = result.warnings
    assert warning.startswith("the colour is PAL, but its burst does not swing")
    greys = BARS @ np.array([[0.299], [0.587], [0.114]])
    assert signal.worst_error(result.picture, greys) < 8

"""The receiver's colour, from signals that the product did not encode."""

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.files import Waveform
from backporch_models.video import (
    Board,
    Frame,
    PictureSource,
    PinDecoder,
    Receiver,
    WaveformSource,
    survey_waveform,
)

from . import bars
from .bars import NTSC_HZ, NTSC_LINE_HZ, PAL_HZ, PhaseErrors

RATE = 16e6


def codes_of(board, signal):
    gains = board.circuit.gain / board.circuit.lsb_volts
    return np.rint(signal.volts.T * gains + board.wiring.levels).T.clip(0, 255).astype(np.uint8)


def received(*channels, encoding="composite", clock_hz=None, white=None):
    survey = survey_waveform(Waveform(np.column_stack(channels), RATE, white=white))
    board = Board("hi2303", standard=survey.standard, encoding=encoding, clock_hz=clock_hz)
    signal = WaveformSource(survey, board.raster).frame(0)
    receiver = Receiver(board, line_hz=survey.line_hz)
    pins = dict(zip(("port_a", "port_b", "port_c"), codes_of(board, signal), strict=True))
    (frame,) = receiver.feed({**pins, "sync": signal.sync}) + receiver.flush()
    return frame, receiver.warnings


def worst_error(frame):
    return np.abs(bars.colours_of(frame.picture()) - bars.COLOURS).max()


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.signoff)


@pytest.mark.parametrize(
    ("system", "lines", "line_hz", "subcarrier_hz", "clock_hz"),
    [
        ("NTSC", 262, NTSC_LINE_HZ, NTSC_HZ, None),
        ("PAL", 312, 15625, PAL_HZ, 13.5e6),
        slow("NTSC", 262, NTSC_LINE_HZ, NTSC_HZ, 10e6),
        slow("NTSC", 262, NTSC_LINE_HZ, NTSC_HZ, 40e6),
        slow("PAL", 312, 15625, PAL_HZ, 11.5e6),
        slow("PAL-M", 262, NTSC_LINE_HZ, 3_575_611.49, None),
        slow("PAL-N", 312, 15625, 3_582_056.25, None),
        slow("PAL-60", 262, NTSC_LINE_HZ, PAL_HZ, None),
        slow("NTSC-4.43", 262, NTSC_LINE_HZ, PAL_HZ, None),
        # Games consoles, whose lines have other numbers of cycles.
        slow("NTSC", 262, NTSC_HZ / 228, NTSC_HZ, None),
        slow("NTSC", 262, NTSC_HZ * 3 / 682, NTSC_HZ, None),
        slow("PAL", 313, PAL_HZ / 285, PAL_HZ, None),
        slow("PAL", 312, PAL_HZ * 6 / 1705, PAL_HZ, None),
        # A capture whose rate was given 0.3% wrong.
        slow("PAL", 312, 15625 * 1.003, PAL_HZ * 1.003, None),
    ],
)
def test_each_system_is_named_and_decoded(system, lines, line_hz, subcarrier_hz, clock_hz):
    signal = sum(bars.signal(lines, line_hz, subcarrier_hz, "PAL" in system, RATE))
    frame, warnings = received(signal, clock_hz=clock_hz, white=0.7 if "PAL" in system else 5 / 7)
    assert (frame.colour_system, warnings) == (system, [])
    assert worst_error(frame) < 6


@pytest.mark.signoff
@pytest.mark.parametrize("encoding", ["composite", "s-video"])
def test_a_y_c_capture_with_weak_and_noisy_chroma_keeps_its_colours(encoding):
    luma, chroma = bars.signal(262, NTSC_LINE_HZ, NTSC_HZ, False, RATE)
    noise = np.random.default_rng(0).normal(0, 0.01, len(luma))
    frame, _ = received(luma, 0.6 * chroma + 0.5 + noise, encoding=encoding)
    assert worst_error(frame) < 6


@pytest.mark.signoff
def test_pal_turns_an_error_of_phase_into_lost_saturation_and_not_into_stripes():
    right, wrong = (
        received(sum(bars.signal(312, 15625, PAL_HZ, True, RATE, PhaseErrors(steady=error))))[0]
        for error in (0, 20)
    )
    right, wrong = (frame.codes[1:, 200:300, 520:560] - 128.0 for frame in (right, wrong))
    assert np.abs(wrong - right * np.cos(np.radians(20))).mean() < 1


@pytest.mark.signoff
def test_each_line_follows_its_own_burst_as_a_tape_needs():
    channels = bars.signal(262, NTSC_LINE_HZ, NTSC_HZ, False, RATE, PhaseErrors(jitter=15))
    frame, _ = received(*channels, encoding="s-video")
    assert frame.codes[1:, 100:400, 500:520].mean(axis=2).std(axis=1).max() < 1.5


def test_without_a_burst_the_picture_is_grey_and_a_warning_says_so():
    luma, _ = bars.signal(262, NTSC_LINE_HZ, NTSC_HZ, False, RATE)
    frame, warnings = received(luma + np.random.default_rng(0).normal(0, 0.03, len(luma)))
    assert frame.colour_system is None
    assert (frame.codes[1:] == 128).all()
    assert warnings == ["there is no colour burst on channel A, so the picture is grey"]


def test_a_composite_capture_is_not_s_video():
    with pytest.raises(InputError, match="needs a waveform with a channel of chroma"):
        received(sum(bars.signal(262, NTSC_LINE_HZ, NTSC_HZ, False, RATE)), encoding="s-video")


@pytest.mark.parametrize("standard", ["240p", "288p"])
def test_the_comb_keeps_stripes_at_the_subcarrier_grey_and_a_colours_edge_free_of_dots(standard):
    board = Board("hi2303", standard=standard, encoding="composite")
    raster = board.raster
    picture = np.empty((60, 200, 3), np.uint8)
    picture[:20] = np.resize([128, 218, 128, 38], 200)[:, np.newaxis]
    picture[20:40] = (191, 0, 0)
    picture[40:] = (0, 191, 191)
    source = PictureSource([picture], raster)
    lines = raster.row_lines[source.area[0]]
    frame = Frame.of_lines(codes_of(board, source.excerpt(0, lines)), lines, board)
    inside = np.s_[:, source.area[1].start + 30 : source.area[1].stop - 30]
    assert np.abs(frame.picture()[inside][4:16] - picture[4:16, 30:-30] * 1.0).max() < 10
    assert np.ptp(frame.codes[0][inside][36:44], axis=1).max() < 8


@pytest.mark.parametrize(
    ("rate", "gain", "blanking"), [(14_318_182, 179.2, 64), slow(27.01e6, 120, 50)]
)
def test_pins_with_no_sync_beside_them_decode_at_any_clock_and_gain(rate, gain, blanking):
    """The second board's clock runs free, and its levels are not ours."""
    volts = sum(bars.signal(262, NTSC_LINE_HZ, NTSC_HZ, False, rate))
    board = Board("hi2303", encoding="composite")
    decoder = PinDecoder(board, find_standard=True, clock_hz=rate)
    frames = decoder.feed({"port_a": np.rint(volts * gain + blanking)}) + decoder.flush()
    assert (decoder.board.raster.standard.name, decoder.grey) == ("240p", False)
    assert worst_error(frames[0]) < 8

# amaranth: UnusedElaboratable=no
import numpy as np
import pytest

from backporch_models.video import Board, PictureSource, Raster, Receiver, with_timing_codes
from backporch_rtl import ParameterError
from backporch_rtl.blocks import ColourBars
from backporch_sim import CompiledCore
from backporch_synth._boards._standalone import standalone_project

# White at full level; yellow, cyan, green, magenta, red and blue at 75%; black.
RGB = np.array(
    [[1, 1, 1], *(0.75 * np.array([[k >> 1 & 1, k >> 2, k & 1] for k in range(7)[::-1]]))]
)
RASTERS = [("ntsc", 910), ("ntsc", 1716), ("pal", 864)]


def bt601(rgb):
    red, _, blue = rgb.T
    luma = rgb @ [0.299, 0.587, 0.114]
    chroma = [(blue - luma) / 1.772, (red - luma) / 1.402]
    return np.rint([16 + 219 * luma, *(128 + 224 * difference for difference in chroma)])


def pulses(level):
    """The start and the width of each pulse."""
    starts, ends = np.flatnonzero(np.diff(level, prepend=False, append=False)).reshape(-1, 2).T
    return starts, ends - starts


@pytest.fixture(params=RASTERS, ids=str)
def second_frame(request, colour_bars):
    standard, line_clocks = request.param
    raster = Raster.at(standard, line_clocks * {"ntsc": 15_734, "pal": 15_625}[standard])
    outputs = colour_bars(standard, line_clocks, 2 * raster.frame_clocks - 1)
    return raster, outputs[-raster.frame_clocks :]


def test_sync_and_clamp_are_those_of_the_video_model(second_frame):
    raster, outputs = second_frame
    signal = PictureSource([np.zeros((2, 2, 3), np.uint8)], raster).frame(0)
    sync = signal.sync
    clamp = signal.clamp
    for actual, expected in ((outputs["sync_n"] == 0, sync), (outputs["clamp"] == 1, clamp)):
        np.testing.assert_array_equal(pulses(actual)[0], pulses(expected)[0])
        np.testing.assert_allclose(pulses(actual)[1], pulses(expected)[1], atol=1)
    np.testing.assert_array_equal(outputs["y"] == 0, outputs["sync_n"] == 0)


def test_every_active_line_has_the_bars_and_no_other_has_anything(second_frame):
    raster, outputs = second_frame
    lines = np.stack([outputs[name] for name in ("y", "cb", "cr")]).reshape(
        3, -1, raster.line_clocks
    )
    lit = (lines[0] > 16).any(axis=1)
    starts, lengths = pulses(lit)
    assert lengths.tolist() == [raster.height // 2] * 2
    assert (lines[1:, ~lit] == 128).all()
    if raster.height == 576:
        # BT.601's lines, counted from 1. Line 623 is blank from 1 µs before its middle on.
        assert (starts + 1).tolist() == [23, 336]
        middle = raster.line_clocks // 2
        assert lines[0, 622, middle - 14] > 16 >= lines[0, 622, middle - 12 :].max()
        lit[622] = False

    bar_clocks = raster.width * raster.pixel_clocks / 8
    for across in (0.03, 0.97):
        columns = (raster.active_start + (np.arange(8) + across) * bar_clocks).astype(int)
        assert (lines[:, lit][:, :, columns] == bt601(RGB)[:, None]).all()


@pytest.mark.parametrize(
    ("chip", "format", "standard"), [("tlc5733a", "4:2:2", "pal"), ("hi2303", "4:2:2-8fs", "ntsc")]
)
def test_a_receiver_sees_the_bars_on_a_boards_pins(chip, format, standard):
    project = standalone_project(chip, "icebreaker", format, standard)
    board = Board(chip, format=format, standard=standard, clock_hz=project.wanted_hz)
    pins = CompiledCore(project.design).run({}, 2 * board.raster.frame_clocks)
    wired = {pin.signal.partition("[")[0] for pin in project.pins} - {"pixel_clk"}
    receiver = Receiver(board)
    frames = receiver.feed({name: pins[name] for name in wired}) + receiver.flush()
    picture = frames[0].picture()
    centres = ((np.arange(8) + 0.5) * picture.shape[1] / 8).astype(int)
    # PAL's last row is only half a line.
    assert np.abs(picture[:-1, centres] - 255 * RGB).max() <= 2


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "format", "standard"), [("sda9205", "4:2:2", "pal"), ("hi2303", "4:2:2-8fs", "ntsc")]
)
def test_timing_codes_are_those_of_the_video_model(chip, format, standard):
    projects = (
        standalone_project(chip, "icebreaker", format, standard),
        standalone_project(chip, "icebreaker", None, standard, {"timing_codes": "on"}),
    )
    plain, coded = (CompiledCore(project.design).run({}, 1_200_000) for project in projects)
    first = np.argmax(plain["sync_n"] == 0)
    wanted = with_timing_codes(plain["port_c"][first:], standard)
    np.testing.assert_array_equal(coded["port_c"][first:], wanted)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("sda9205 --format 8:4:4 --option timing_codes=on", "CCIR 656 byte order, not 8:4:4"),
        ("tlv5734 --option timing_codes=on", "an image of tlv5734 has no option 'timing_codes'"),
        ("hi2303 --option level_shifters=on", "without --replace, an image of hi2303 has no"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(refused, words, cause):
    assert cause in refused("bitstream", *words.split(), "--board", "icebreaker", "-o", "x")


@pytest.mark.parametrize(("standard", "line_clocks"), [("secam", 864), ("pal", 1135), ("pal", 64)])
def test_an_impossible_raster_is_refused(standard, line_clocks):
    with pytest.raises(ParameterError, match=r"ntsc, pal|must be even and 320 to 4096"):
        ColourBars(standard, line_clocks)

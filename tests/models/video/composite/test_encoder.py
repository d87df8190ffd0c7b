"""The encoder's signal against the figures of NTSC and PAL."""

from dataclasses import replace

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.video import Board, PictureSource, Raster

from . import bars


def raster_of(standard, encoding="composite", clock_hz=None, setup=0.0):
    return replace(Raster.at(standard, clock_hz), encoding=encoding, setup=setup)


def frames_of(raster, count, picture=bars.PICTURE, **more):
    source = PictureSource([picture], raster, **more)
    return np.hstack([source.frame(0).volts for _ in range(count)])


@pytest.mark.parametrize(
    ("standard", "clock_hz", "oversampling"), [("ntsc", 13.5e6, 1), ("pal", 27e6, 2)]
)
def test_bars_have_the_published_levels_and_angles(standard, clock_hz, oversampling):
    white, setup = (100 / 140, 7.5) if standard == "ntsc" else (0.7, 0)
    raster = raster_of(standard, clock_hz=clock_hz, setup=setup)
    volts = frames_of(raster, 1, oversampling=oversampling)
    left = raster.active_start / clock_hz
    found = bars.measure(volts[0], clock_hz * oversampling, standard, left, 720 / 13.5e6)
    assert found["sync"] == pytest.approx(white - 1, abs=1e-4)
    assert found["burst"] / white == pytest.approx(bars.BURST[standard], rel=0.002)
    assert found["burst_degrees"] == pytest.approx(135 if standard == "pal" else 180, abs=0.1)
    assert found["luma"] / white == pytest.approx(bars.LUMA[standard], abs=0.002)
    assert found["chroma"] / white == pytest.approx(bars.CHROMA[standard], rel=0.004)
    assert found["degrees"] == pytest.approx(bars.DEGREES, abs=0.15)
    assert not volts[1:].any()


def test_s_video_is_composite_video_on_two_wires():
    whole, apart = (frames_of(raster_of("240p", name), 1) for name in ("composite", "s-video"))
    assert np.allclose(apart[0] + apart[1], whole[0], atol=1e-6)
    assert np.ptp(apart[0].reshape(262, -1)[100, 240:280]) < 1e-6 < np.ptp(apart[1])


@pytest.mark.parametrize(("standard", "frames"), [("ntsc", 2), ("pal", 4)])
def test_the_subcarrier_repeats_after_four_fields_of_ntsc_and_eight_of_pal(standard, frames):
    first, *later = frames_of(raster_of(standard), frames + 1)[0].reshape(frames + 1, -1)
    same = [np.allclose(first, frame, atol=1e-4) for frame in later]
    assert same == [False] * (frames - 1) + [True]


def test_a_frame_in_blocks_or_in_an_excerpt_is_the_same_frame():
    raster = raster_of("pal")
    whole = frames_of(raster, 2)
    source = PictureSource([bars.PICTURE], raster)
    assert (np.hstack([b.volts for _ in range(2) for b in source.blocks(0, 50)]) == whole).all()
    part = source.excerpt(0, np.arange(100, 103), 725).volts
    assert (part == whole[:, 725 * 864 : 728 * 864]).all()


@pytest.mark.parametrize(
    ("standard", "without"),
    [
        ("ntsc", [(1, 9), (264, 272), (526, 534), (789, 797)]),
        # The four fields of the Bruch sequence, with the lines of the second frame from 626 on.
        ("pal", [(1, 6), (310, 318), (622, 630), (936, 944), (1248, 1250)]),
    ],
)
def test_the_burst_is_blanked_round_the_vertical_sync(standard, without):
    raster = raster_of(standard, "s-video")
    porches = frames_of(raster, 2)[1].reshape(-1, raster.line_clocks)[:, 60:115]
    blank = np.flatnonzero(np.ptp(porches, axis=1) < 0.01) + 1
    assert blank.tolist() == [n for first, last in without for n in range(first, last + 1)]


@pytest.mark.parametrize(
    ("standard", "start", "cycles", "hertz"),
    [("ntsc", 19 / bars.NTSC_HZ, 9, bars.NTSC_HZ), ("pal", 5.6e-6, 10, bars.PAL_HZ)],
)
def test_the_burst_has_its_place_and_its_length(standard, start, cycles, hertz):
    raster = raster_of(standard, "s-video")
    lines = frames_of(raster, 1, oversampling=4)[1].reshape(raster.standard.lines, -1)[
        100:102, :480
    ]
    spectrum = np.fft.fft(lines[0])
    envelope = np.abs(np.fft.ifft(spectrum * (np.fft.fftfreq(480) > 0)))
    first, last = np.flatnonzero(envelope > envelope.max() / 2)[[0, -1]] / 54e6
    assert first == pytest.approx(start, abs=0.04e-6)
    assert (last - first) * hertz == pytest.approx(cycles, abs=0.2)


@pytest.mark.parametrize("clock_hz", [12.3e6, 13.5e6, 17.75e6])
def test_the_chroma_is_within_2_db_at_1_3_mhz_and_20_db_down_at_3_6_mhz(clock_hz):
    raster = raster_of("240p", "s-video", clock_hz)
    blue = 128 + 100 * np.sin(2 * np.pi * np.outer([0.2e6, 1.3e6, 3.6e6], range(600)) / clock_hz)
    picture = np.full((3, 600, 3), 128, np.uint8)
    picture[..., 2] = np.rint(blue)
    lines = frames_of(raster, 1, picture)[1].reshape(262, -1)[21 + 118 :][:3]
    middle = raster.active_start + raster.width // 2
    low, edge, high = 20 * np.log10(lines[:, middle - 250 : middle + 250].std(axis=1))
    assert edge > low - 2
    assert high < low - 20


@pytest.mark.parametrize(
    ("chip", "keywords", "coupling", "levels", "options"),
    [
        ("hi2303", {}, "ac", (64, 128, 128), {"reference": "3", "clamp": "external"}),
        ("hi2303", {"options": {"reference": 2}}, "ac", (48, 128, 128), {"reference": "2"}),
        ("hi2303", {"options": {"reference": 11}}, "ac", (191, 127, 127), {}),
        ("hi2303", {"coupling": "dc"}, "dc", (64, 128, 128), {"clamp": "off"}),
        ("sda9205", {}, "dc", (64, 128, 128), {"clamp": "off"}),
        ("tlc5733a", {"clock_hz": 13.5e6}, "dc", (64, 128, 128), {"clamp": "off"}),
        ("tlv5734", {}, "dc", (64, 128, 128), {"clamp": "off"}),
        ("tlv5734", {"coupling": "ac"}, "ac", (16, 128, 128), {"clamp": "external"}),
    ],
)
def test_a_board_holds_the_sync_tip_and_the_chroma_peak(chip, keywords, coupling, levels, options):
    board = Board(chip, encoding="composite", **keywords)
    circuit = board.circuit
    assert (circuit.coupling, board.wiring.levels) == (coupling, levels)
    assert options.items() <= board.options.items()
    codes = levels[0] + np.array([-40, 133.3]) / 140 * circuit.gain[0] / circuit.lsb_volts
    assert 3 < codes.min() < codes.max() < 252


@pytest.mark.parametrize("standard", ["ntsc", "pal", "240p", "288p"])
def test_the_clamp_pulse_lies_between_the_burst_and_the_picture(standard):
    raster = Board("hi2303", standard=standard, encoding="s-video").raster
    signal = PictureSource([bars.PICTURE[:200]], raster).frame(0)
    assert signal.clamp.sum() > 2000
    assert np.abs(signal.volts[:, signal.clamp]).max() < 0.005


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"encoding": "secam"}, "unknown encoding"),
        ({"encoding": "composite", "standard": "480p"}, "not 480p"),
        ({"encoding": "composite", "clock_hz": 8e6}, "needs 9.8 MSPS on channel A"),
        ({"encoding": "s-video", "format": "4:2:2"}, "on channel B.* gives 7.2"),
        ({"encoding": "s-video", "options": {"reference": 7}}, "do not suit s-video"),
        ({"encoding": "composite", "setup": float("nan")}, "in IRE"),
        ({"setup": 7.5}, "choose an encoding"),
        ({"encoding": "composite", "standard": "pal", "setup": 7.5}, "PAL, which has no set-up"),
    ],
)
def test_what_cannot_be_encoded_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        PictureSource([bars.PICTURE], Board("hi2303", **keywords).raster)

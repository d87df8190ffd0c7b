"""Every raster against edid-decode, and its signal against the raster."""

import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.video import (
    STANDARDS,
    SYNC_STYLES,
    Board,
    Faults,
    PictureSource,
    Raster,
    Standard,
    VideoSignal,
    as_standard,
    from_ycbcr,
    to_ycbcr,
)

VICS = {
    "ntsc": 6, "pal": 21, "240p": 8, "288p": 23, "480p": 2, "576p": 17, "720p50": 19, "720p60": 4,
    "1080i50": 20, "1080i60": 5, "1080p50": 31, "1080p60": 16,
}  # fmt: skip
DMTS = {"vga": 0x04, "svga": 0x09, "xga": 0x10, "sxga": 0x23, "uxga": 0x33}
GREY = np.full((2, 2, 3), 128, np.uint8)
VGA = "25.175 640 656 752 800 480 490 492 525"


def spans(line):
    """Where each pulse starts, and how long it is."""
    starts, ends = np.flatnonzero(np.diff(line, prepend=False, append=False)).reshape(-1, 2).T
    return starts, ends - starts


def frame(standard, picture=GREY, **settings):
    source = PictureSource([picture], Raster.at(standard), **settings)
    return source.frame(0), source.raster


@pytest.fixture
def edid_decode(need):
    def run(name, *options):
        which = ["--vic", str(VICS[name])] if name in VICS else ["--dmt", str(DMTS[name])]
        return subprocess.check_output([need("edid-decode"), *options, *which], text=True)

    return run


def listed(text):
    """The timing in edid-decode's listing, with borders counted as porch."""
    width, height, interlaced, megahertz = re.search(
        r"(\d+)x(\d+)(i?) .* ([\d.]+) MHz", text
    ).groups()
    timing = {"size": (int(width), int(height)), "hz": round(float(megahertz) * 1e6)}
    for axis in "HV":
        pattern = rf"{axis}front +(\d+) {axis}sync +(\d+) {axis}back +(\d+) {axis}pol (.)(?: {axis}border (\d+))?"  # noqa: E501
        front, sync, back, polarity, border = re.search(pattern, text).groups("0")
        timing[axis] = int(front) + int(border), int(sync), int(back) + int(border), polarity == "P"
    return timing | {"fields": 1 + len(interlaced)}


def measured(raster):
    """The same, from the timing lines of a frame."""
    signal = PictureSource([GREY], raster).frame(0)
    standard = raster.standard
    line = raster.line_clocks
    (lines, [hsync, *_]) = spans(signal.hsync)
    (fields, [vsync, *_]) = spans(signal.vsync)
    rows, [width, *_] = spans(signal.de)
    assert np.array_equal(lines, np.arange(standard.lines) * line)
    start = rows[0] % line
    front = (fields[0] // line - rows[-1] // line - 1) % standard.lines
    back = (rows[0] - fields[0] - vsync) // line
    return {
        "size": (width, len(rows)),
        "hz": round(raster.clock_hz),
        "H": (line - start - width, hsync, start - hsync, standard.hsync_positive),
        "V": (front, vsync / line, back, standard.vsync_positive),
        "fields": len(fields),
    }


def test_every_standard_is_checked():
    assert set(STANDARDS) == {*VICS, *DMTS, "720x400"}


def test_the_text_mode_is_linux_s_established_timing():
    # This mode has no number in VESA's list, by which edid-decode could be asked for it.
    raster = Raster.at("720x400")
    assert measured(raster) == {
        "size": (720, 400),
        "hz": pytest.approx(28_320_000, rel=1e-4),
        "H": (738 - 720, 846 - 738, 900 - 846, False),
        "V": (412 - 400, 414 - 412, 449 - 414, True),
        "fields": 1,
    }
    assert round(raster.standard.frame_hz) == 70


@pytest.mark.parametrize("name", [*VICS, *DMTS])
def test_totals_porches_and_syncs_are_edid_decode_s(edid_decode, name):
    expected = listed(edid_decode(name))
    raster = Raster.at(name, expected["hz"])
    found = measured(raster)
    if name == "ntsc":
        # What is listed is HDMI's 480i. The analog sync of 4.7 µs is 3 of these clocks longer, and
        # BT.601's picture starts 6 clocks and one line later.
        expected["H"] = np.add(expected["H"], (-6, 3, 3, 0)).tolist()
        expected["V"] = np.add(expected["V"], (-1, 0, 1, 0)).tolist()
    for key in expected:
        assert np.array_equal(found[key], expected[key]), key
    assert raster.standard.lines == (
        expected["size"][1] + sum(expected["V"][:3]) * expected["fields"] + expected["fields"] - 1
    )


@pytest.mark.parametrize("name", ["576p", "720p50", "1080p60", "svga", "sxga"])
def test_edid_decode_s_modeline_gives_the_named_timing(edid_decode, name):
    parsed = as_standard(edid_decode(name, "--xmodeline"))
    named = STANDARDS[name]
    assert replace(parsed, name=name, sync=named.sync, broad_pixels=named.broad_pixels) == named
    assert as_standard(parsed.name) == parsed


@pytest.mark.parametrize(
    "text",
    [
        f'Modeline "640x480 at 60"  {VGA} -HSync -VSync',
        f"# 640x480 59.94 Hz\nModeline 640x480 {VGA}\n",
        f"640 {VGA}",
        f'\t"vga" {VGA} "-hsync" # a comment',
    ],
)
def test_a_modeline_as_people_paste_it(text):
    assert replace(as_standard(text), name="vga") == STANDARDS["vga"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("secam", "unknown standard 'secam'; choose from ntsc, pal, 240p"),
        (VGA[:-4], "four horizontal and four vertical counts"),
        (VGA.replace("25.175", "25175000"), "in MHz"),
        (VGA.replace("656 752", "752 656"), "horizontal counts .* rising order"),
        (VGA.replace("492", "490"), "vertical counts"),
        (VGA.replace("800", "8000"), "up to 4096"),
        (f"{VGA} doublescan", "'doublescan' is not supported"),
        (f"{VGA} +hsync -hsync", r"both \+hsync and -hsync"),
        (VGA.replace("480", "479") + " interlace", "even number of rows"),
    ],
)
def test_a_bad_standard_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        Raster.at(text)


def test_pal_s_picture_is_on_bt601_s_lines_and_ends_in_a_half_line():
    source = PictureSource([np.full((576, 720, 3), 255, np.uint8)], Raster.at("pal"))
    luma = source.frame(0).volts[0].reshape(625, 864)
    lit = np.flatnonzero((luma > 0.1).any(axis=1)) + 1
    assert lit.tolist() == [*range(23, 311), *range(336, 624)]
    assert np.array_equal(luma[622, 132:852] > 0.1, source.picture(0)[-1, :, 0] > 0)
    assert (luma[622, 432 - 12 :].max(), luma[622, 440]) == (0, pytest.approx(-0.3))


@pytest.mark.parametrize(("name", "second"), [("ntsc", (4, 266)), ("pal", (1, 313))])
def test_the_field_line_changes_where_bt656_s_flag_does(name, second):
    signal, raster = frame(name)
    lines = signal.field.reshape(raster.standard.lines, -1)
    assert (lines == lines[:, :1]).all()
    assert (np.flatnonzero(~lines[:, 0]) + 1).tolist() == list(range(*second))
    assert (spans(signal.vsync)[0] / raster.line_clocks % 1).tolist() == [0, 0.5]


@pytest.mark.parametrize("sync", ["bi-level", "composite", "separate"])
def test_only_some_styles_put_the_sync_in_the_video(sync):
    signal, raster = frame("480p", sync=sync)
    starts, widths = spans(signal.sync)
    assert np.array_equal(starts, np.arange(525) * 858)
    assert widths.tolist() == [858 - 62] * 6 + [62] * 519
    assert signal.volts[0].min() == pytest.approx(-0.3 if sync == "bi-level" else 0)
    assert (raster.sync, signal.field.any()) == (sync, False)


@pytest.mark.parametrize(
    ("name", "broad", "middles"),
    [
        ("720p60", range(0, 10, 2), []),
        ("1080i60", [*range(10), *range(1125, 1135)], [*range(6), *range(562, 568)]),
    ],
)
def test_a_tri_level_sync_crosses_blanking_as_its_line_starts(name, broad, middles):
    signal, raster = frame(name, GREY * 0)
    half = raster.sync_clocks
    lines = signal.volts[0].reshape(-1, raster.line_clocks)
    assert lines[:, 0] == pytest.approx(0)
    np.testing.assert_allclose(lines[:, 1:half], 0.3, atol=1e-6)
    np.testing.assert_allclose(lines[:, 1 - half :], -0.3, atol=1e-6)
    assert np.flatnonzero(lines[:, raster.line_clocks // 2 + 9] > 0.29).tolist() == middles
    starts, widths = spans(signal.sync)
    assert (starts[widths > half] // (raster.line_clocks // 2)).tolist() == list(broad)
    assert (signal.volts[0, signal.sync] <= 0).all()


def test_tri_level_sync_needs_a_front_porch():
    with pytest.raises(InputError, match=r"starts 96 clocks before .* vga has only 16"):
        Raster.at("vga", sync="tri-level")


@pytest.mark.parametrize(("name", "luma"), [("576p", 0.299), ("720p50", 0.2126)])
def test_high_definition_has_bt709_s_matrix(name, luma):
    red = np.full((2, 2, 3), (255, 0, 0), np.uint8)
    signal, raster = frame(name, red)
    in_picture = signal.volts[:, signal.de]
    assert in_picture[[0, 2]].max(axis=1) == pytest.approx([0.7 * luma, 0.35])
    planes = to_ycbcr(red, raster.standard.matrix)
    assert planes[[0, 2], 0, 0].tolist() == [round(16 + 219 * luma), 240]
    assert np.abs(from_ycbcr(planes, raster.standard.matrix) - red.astype(int)).max() <= 1


@pytest.mark.parametrize("name", ["240p", "288p", "480p", "720p60", "vga", "svga"])
def test_the_clamp_pulse_sees_only_blanking(name):
    signal, raster = frame(name, np.full((720, 1280, 3), (255, 200, 0), np.uint8), oversampling=2)
    assert len(spans(signal.clamp)[0]) >= raster.standard.lines - 6
    assert not signal.volts[:, ::2][:, signal.clamp].any()


@pytest.mark.parametrize("name", ["480p", "576p", "vga"])
def test_the_clamp_pulse_keeps_the_tlv5734_s_table_3(name):
    raster = Board("tlv5734", standard=name).raster
    pulse = raster.clamp_pulse
    assert pulse.start - raster.sync_clocks >= raster.clocks(0.59e-6)
    assert len(pulse) >= raster.clocks(1.185e-6)
    assert (raster.clock_hz, pulse.stop <= raster.active_start) == (raster.standard.pixel_hz, True)


def test_any_modeline_gives_a_sound_frame_or_a_refusal():
    rng = np.random.default_rng(0)
    sound = 0
    for _ in range(60):
        across, down = (np.cumsum(rng.integers([2, 0, 1, 0], [99, 9, 9, 9])) for _ in range(2))
        flag = rng.choice(["", "interlace"])
        try:
            raster = Raster.at(
                f"10 {' '.join(map(str, [*across, *down]))} {flag}",
                rng.choice([10e6, rng.uniform(5e6, 40e6)]),
                sync=rng.choice(SYNC_STYLES),
            )
        except InputError:
            continue
        picture = np.full((raster.height, raster.width), 255, np.uint8)
        signal = PictureSource([picture], raster, faults=Faults(late_syncs=0.5)).frame(0)
        assert signal.de.sum() == picture.size * raster.pixel_clocks
        assert np.abs(signal.volts).max() < 1.1
        assert not (signal.clamp & signal.de).any()
        sound += 1
    assert sound > 20


def test_a_chip_that_counts_television_lines_gets_a_pulse_on_other_rasters():
    assert Board("tlc5733a", standard="288p").wiring == Board("tlc5733a", standard="pal").wiring
    assert Board("tlc5733a", standard="vga", clock_hz=18e6).options["clamp"] == "external"


@pytest.mark.parametrize(
    ("chip", "settings", "cause"),
    [
        (
            "tlv5734",
            {"standard": "svga"},
            "pixel clock of 40 MHz, but tlv5734 runs at up to 30 MHz",
        ),
        ("tlc5733a", {"standard": "480p"}, "27 MHz, .* 20 MHz"),
        ("hi2303", {"standard": "1080i50"}, "74.25 MHz, .* 50 MHz"),
        ("tlv5734", {"standard": VGA.replace("752", "780")}, "back porch of 45 clocks, .* has 20"),
        ("tlv5734", {"sync": "green"}, "choose from bi-level, tri-level, composite, separate"),
        (
            "tlc5733a",
            {"standard": "vga", "clock_hz": 18e6, "options": {"clamp": "internal"}},
            "counts television lines",
        ),
    ],
)
def test_a_board_that_cannot_work_is_refused(chip, settings, cause):
    with pytest.raises(InputError, match=cause):
        Board(chip, **settings)


@pytest.mark.parametrize("oversampling", [1, 2, 3])
def test_blocks_of_lines_make_up_the_frame(oversampling):
    picture = np.random.default_rng(0).integers(0, 256, (90, 700, 3), np.uint8)
    faults = Faults(hum=0.1, dropped_syncs=0.1, late_syncs=0.1, sync_spikes=0.1)
    whole, cut = (
        PictureSource([picture], Raster.at("240p"), faults=faults, oversampling=oversampling)
        for _ in range(2)
    )
    expected = whole.frame(0)
    blocks = list(cut.blocks(0, lines=100))
    assert [len(block) // 858 for block in blocks] == [100, 100, 62]
    assert np.array_equal(np.hstack([block.volts for block in blocks]), expected.volts)
    for name, line in expected.lines.items():
        assert np.array_equal(np.hstack([block.lines[name] for block in blocks]), line)


@pytest.mark.parametrize("oversampling", [2, 5])
def test_oversampling_follows_a_sine_between_the_pixels(oversampling):
    def sine(pixels):
        return 128 + 100 * np.sin(pixels / 2)

    row = np.rint(sine(np.arange(640))).astype(np.uint8)
    signal, _ = frame("vga", np.tile(row, (480, 1)), oversampling=oversampling)
    found = signal.volts[0].reshape(525, -1)[99, 154 * oversampling : 774 * oversampling]
    expected = sine(10 + np.arange(len(found)) / oversampling)
    np.testing.assert_allclose(found / 0.7 * 255, expected, atol=1.5)


def test_a_row_of_240p_stands_for_two_when_a_picture_is_scaled():
    def shown(rows, columns):
        return PictureSource([np.zeros((rows, columns), np.uint8)], Raster.at("240p")).picture(0)

    assert [shown(*size).shape[:2] for size in [(512, 768), (300, 400), (200, 320)]] == [
        (240, 720),
        (150, 400),
        (200, 320),
    ]


@pytest.mark.parametrize(("order", "moved_up"), [("top", 0), ("bottom", 1)])
def test_scaling_by_field_leaves_a_still_ramp_as_straight_as_scaling_the_frame(order, moved_up):
    ramp = np.tile(np.abs(np.arange(1080) % 100 - 50).astype(np.uint8)[:, None] * 5, 8)
    whole, by_field = (
        PictureSource([ramp], Raster.at("ntsc"), field_order=given).picture(0).astype(int)
        for given in (None, order)
    )
    assert len(whole) == len(by_field) == 480
    assert np.median(np.abs(whole[moved_up:] - by_field[: 480 - moved_up])) <= 1


def test_timing_lines_are_optional_and_are_sliced_with_the_signal():
    line = np.arange(6) == 3
    part = VideoSignal(np.zeros((3, 12), np.float32), line, ~line, de=line)[2:5]
    assert (part.volts.shape, part.de.tolist()) == ((3, 6), [False, True, False])
    assert part.hsync.tolist() == part.vsync.tolist() == part.field.tolist() == [False] * 3


def test_a_standard_from_its_first_eleven_fields_is_television():
    own = Standard("own", 625, Fraction(15_625), 50, 4.43e6, 0, 5, 2.35e-6, 22, 576, 132 / 13.5e6)
    assert measured(Raster(own, 864, 1)) == measured(Raster.at("pal"))

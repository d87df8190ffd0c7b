"""`judge` on files whose contents are worked out here, without our own sources."""

import json

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.files import write_png
from backporch_sim import judge

WIDTH = 96
HEIGHT = 64
LINE = 128
LINES = 72
PERIOD_NS = 40
WATCH = {"rgb": "r,g,b", "de": "de", "hsync": "hs", "vsync": "vs"}
WIDTHS = {"r": 8, "g": 8, "b": 8, "de": 1, "hs": 1, "vs": 1}


@pytest.fixture
def picture():
    return np.random.default_rng(1).integers(0, 256, (8, 12, 3), np.uint8).repeat(8, 0).repeat(8, 1)


def signals_of(picture, frames=3):
    """Each frame starts with its vertical sync, and its picture starts on line 5."""
    planes = np.zeros((3, LINES, LINE), int)
    planes[:, 5 : 5 + HEIGHT, :WIDTH] = np.moveaxis(picture, 2, 0)
    y, x = np.indices((LINES, LINE))
    frame = dict(zip("rgb", planes, strict=True))
    frame["de"] = (y >= 5) & (y < 5 + HEIGHT) & (x < WIDTH)
    frame["hs"] = (x >= 102) & (x < 112)
    frame["vs"] = (y >= 1) & (y < 3)
    return {name: np.tile(values.ravel(), frames).astype(int) for name, values in frame.items()}


def write_vcd(path, signals, unknown=()):
    """`unknown` has the clocks and names at which a signal is X."""
    codes = {name: chr(ord("a") + number) for number, name in enumerate(signals)}
    lines = ["$timescale 1ns $end", "$scope module tb $end", "$var wire 1 ! clk $end"]
    lines += [f"$var wire {WIDTHS[name]} {code} {name} $end" for name, code in codes.items()]
    lines += ["$upscope $end", "$enddefinitions $end"]
    for clock in range(len(signals["de"])):
        lines += [f"#{clock * PERIOD_NS}", "0!"]
        for name, values in signals.items():
            value = "x" if (clock, name) in unknown else f"{values[clock]:b}"
            lines.append(f"b{value} {codes[name]}")
        lines += [f"#{clock * PERIOD_NS + PERIOD_NS // 2}", "1!"]
    path.write_text("\n".join(lines) + "\n")
    return path


def test_a_right_file_passes_with_its_raster(picture, tmp_path):
    waves = write_vcd(tmp_path / "w.vcd", signals_of(picture))
    result = judge(waves, watch=WATCH, video=picture, min_psnr_db=60, strict=True)
    assert (result.failures, result.judged) == ((), True)
    assert np.array_equal(result.picture, picture)
    assert str(result.timing) == (
        "96×64 at 2712.67 Hz; a line has 128 clocks (front 6, sync 10, back 16); "
        "a frame has 72 lines (front 4, sync 2, back 2); +hsync +vsync, vsync 26 clocks after hsync"
    )


def test_without_an_input_the_emulators_colour_bars_are_expected(tmp_path):
    bars = bytes.fromhex("FFFFFF BFBF00 00BFBF 00BF00 BF00BF BF0000 0000BF 000000")
    row = np.frombuffer(bars, np.uint8).reshape(8, 3).repeat(WIDTH // 8, axis=0)
    waves = write_vcd(tmp_path / "w.vcd", signals_of(np.tile(row, (HEIGHT, 1, 1))))
    result = judge(waves, watch=WATCH, standard="25 96 102 112 128 64 68 70 72", min_psnr_db=60)
    assert (result.failures, result.diagnosis) == ((), [])


def test_a_mistake_is_named(picture, tmp_path):
    waves = write_vcd(tmp_path / "w.vcd", signals_of(picture[..., ::-1]))
    result = judge(waves, watch=WATCH, video=picture)
    assert result.diagnosis[0].message.startswith("R and B are swapped")
    assert (result.passed, result.judged) == (True, False)


@pytest.mark.parametrize(
    ("column", "name", "failure"),
    [
        (7, "g", "a visible pixel, or a sync beside it, is X or Z at 420,140 ns"),
        (118, "hs", "a watched sync or enable is X or Z at 424,580 ns"),
        (118, "g", None),
    ],
)
def test_an_x_fails_with_its_time_unless_it_is_in_a_blanked_pixel(
    column, name, failure, picture, tmp_path
):
    unknown = {((LINES + 10) * LINE + column, name)}
    waves = write_vcd(tmp_path / "w.vcd", signals_of(picture), unknown)
    result = judge(waves, watch=WATCH, video=picture)
    assert result.failures == ((failure,) if failure else ())


def test_a_file_of_one_frame_is_judged_and_says_so(picture, tmp_path):
    signals = {name: values[: 77 * LINE] for name, values in signals_of(picture).items()}
    result = judge(write_vcd(tmp_path / "w.vcd", signals), watch=WATCH, video=picture)
    assert result.psnr_db == np.inf
    assert "the lead-in was judged" in result.notes[0]


def test_a_file_without_a_whole_field_fails(picture, tmp_path):
    signals = {name: values[: 20 * LINE] for name, values in signals_of(picture).items()}
    result = judge(write_vcd(tmp_path / "w.vcd", signals), watch=WATCH, video=picture)
    assert result.failures == ("the design gave no picture: the recording holds no whole field",)


def spoilt(signals, names, frames, level=0):
    for name in names:
        signals[name].reshape(-1, LINES * LINE)[frames] = level


def moved(signals, where, clocks):
    for name in ("r", "g", "b", "de"):
        lines = signals[name].reshape(-1, LINES, LINE)
        lines[where] = np.roll(lines, clocks)[where]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: spoilt(s, ["vs"], np.s_[4:]), "the vsync, vs, stops"),
        (lambda s: spoilt(s, ["hs"], np.s_[4:]), "the hsync, hs, stops"),
        (lambda s: spoilt(s, WIDTHS, np.s_[4:]), "the file goes on for as long as 4 more"),
        (lambda s: spoilt(s, ["r", "g", "b", "de"], 3), "only after 2.0 times the usual time"),
        (lambda s: moved(s, np.s_[:, ::2], 4), "end from 2 to 6 clocks before it"),
        (lambda s: moved(s, 3, LINE), "ends from 3 to 4 lines before it"),
        (lambda s: s.update(hs=s["vs"], vs=s["hs"]), "as if they were swapped"),
    ],
)
def test_a_fault_in_time_is_named_although_the_pictures_are_right(spoil, words, picture, tmp_path):
    signals = signals_of(picture, frames=8)
    spoil(signals)
    result = judge(write_vcd(tmp_path / "w.vcd", signals), watch=WATCH, video=picture)
    assert {cause for cause, _ in result.diagnosis} == {"sync_timing"}
    assert words in result.diagnosis[-1].message


def test_a_file_that_starts_in_its_vertical_sync_has_its_first_frame(picture, tmp_path):
    signals = {name: np.roll(values, -LINE) for name, values in signals_of(picture, 1).items()}
    result = judge(write_vcd(tmp_path / "w.vcd", signals), watch=WATCH, video=picture)
    assert (result.failures, result.psnr_db) == ((), np.inf)


def test_a_frozen_picture_of_a_clip_is_named_whatever_the_times(picture, tmp_path):
    clip = [np.roll(picture, 8 * number, 1) for number in range(12)]
    waves = write_vcd(tmp_path / "w.vcd", signals_of(clip[5], frames=10))
    [diagnosis] = judge(waves, watch=WATCH, video=clip).diagnosis
    assert diagnosis == ("frame_order", "the source's frame 6 is shown 9 times in a row")


def test_a_design_that_locks_late_in_the_lead_in_has_steady_porches(picture, tmp_path):
    signals = signals_of(picture, frames=4)
    moved(signals, 0, 2 * LINE)
    result = judge(write_vcd(tmp_path / "w.vcd", signals), watch=WATCH, video=picture)
    assert (result.warnings, result.timing.v_front_porch) == ([], 4)


def test_an_analysers_single_bits_are_joined(picture, tmp_path):
    signals = signals_of(picture)
    columns = {
        f"D{2 * number + bit}": signals[name] >> 6 + bit & 1
        for number, name in enumerate("bgr")
        for bit in (0, 1)
    }
    columns |= {"D6": signals["de"], "D7": 1 - signals["vs"]}
    table = np.column_stack(list(columns.values()))
    np.savetxt(tmp_path / "w.csv", table, "%d", ",", header=",".join(columns), comments="")
    watch = {"rgb": "D5..D0", "de": "D6", "vsync_n": "D7"}
    result = judge(tmp_path / "w.csv", watch=watch, video=picture, rate=25e6, strict=True)
    assert result.failures == ()
    assert np.array_equal(result.picture, (picture >> 6) * 0x55)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"watch": WATCH | {"de": "valid"}}, r"no signal named valid; .* tb\.clk, tb\.r, .*tb\.vs"),
        ({"watch": WATCH | {"de": "r[9]"}}, r"choose bits of r\[7:0\]"),
        ({"watch": {"port_a": "r"}}, "name the chip with --chip"),
        ({"watch": WATCH, "format": "4:2:2"}, "need a --chip"),
        ({}, "name the design's picture"),
        ({"watch": WATCH, "video": []}, "there are no pictures"),
        ({"watch": WATCH, "video": np.zeros((4, 4))}, "a picture is an array of uint8"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, cause, picture, tmp_path):
    waves = write_vcd(tmp_path / "w.vcd", signals_of(picture, frames=1))
    with pytest.raises(InputError, match=cause):
        judge(waves, **{"video": picture} | options)


@pytest.mark.signoff
def test_the_command_gives_json_and_marks_a_wrong_row_in_its_report(picture, backporch, tmp_path):
    seen = picture.copy()
    seen[9] = 0
    write_vcd(tmp_path / "w.vcd", signals_of(seen))
    with (tmp_path / "sent.png").open("wb") as stream:
        write_png(stream, picture)
    words = [word for key, port in WATCH.items() for word in ("--watch", f"{key}={port}")]
    words += ["--input", "sent.png", "--strict", "--json", "--report", "r.html"]
    report = json.loads(backporch("judge", "w.vcd", *words, status=1).stdout)
    assert [found["cause"] for found in report["diagnosis"]] == ["rows"]
    assert (report["timing"]["h_total"], report["files"]) == (LINE, ["r.html"])
    page = (tmp_path / "r.html").read_text()
    for text in ("row 9 is black", "in magenta", "backporch judge w.vcd --watch", "tb.clk"):
        assert text in page

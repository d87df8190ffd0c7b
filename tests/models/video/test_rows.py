"""Where a row ends: the one rule of the judge and of `PictureMonitor`."""

import numpy as np
import pytest

from backporch_models.video import VideoRecording, WatchedPorts, whole_rows


def rows_of(gap=3, **lines):
    """The first clock and the end of each whole row. A line is active where it has a #."""
    clocks = len(lines["de"])
    words = np.zeros(clocks, np.uint32)
    for line, drawing in ({"ce": "#" * clocks} | lines).items():
        words[[level == "#" for level in drawing]] |= VideoRecording.BITS[line]
    watched = WatchedPorts("rgb", (8, 8, 8), {line: line for line in lines})
    rows = whole_rows(VideoRecording(words, np.arange(clocks)), watched, gap)
    return [(row.start, row.stop) for row in rows]


def test_a_gap_ends_a_row_and_a_shorter_pause_does_not():
    assert rows_of(de="...##..##...####...") == [(3, 9), (12, 16)]


def test_a_gap_is_counted_in_enabled_clocks():
    de = "......##....##......##......"
    ce = "#.#.#.#.#.#.#.#.#.#.#.#.#.#."
    assert rows_of(de=de, ce=ce) == [(6, 14), (20, 22)]


def test_a_clock_enable_that_rests_outside_the_rows_still_lets_them_end():
    de = "..............######..............######.............."
    ce = "..............#.#.#...............#.#.#..............."
    assert rows_of(2, de=de, ce=ce) == [(14, 20), (34, 40)]


def test_a_slow_pixel_is_no_gap_if_one_signal_is_both_enables():
    valid = "." * 20 + "#....#....#" + "." * 20 + "#....#....#" + "." * 20
    assert rows_of(de=valid, ce=valid) == [(20, 31), (51, 62)]


def test_with_a_gap_of_0_any_pause_ends_a_row():
    assert rows_of(0, de="##.##.##.##", ce="##.##.##.##") == [(3, 5), (6, 8)]


@pytest.mark.parametrize("de", ["", "....", "####", "..##...", "...##.."])
def test_a_row_that_the_recording_may_have_cut_is_left_out(de):
    assert rows_of(de=de) == []


@pytest.mark.parametrize(
    ("de", "expected"),
    [
        pytest.param("...#....#..#....#..##", [(3, 9), (11, 17)], id="a long pause within a row"),
        pytest.param("#####################", [(1, 10), (10, 19)], id="an enable that stays high"),
        pytest.param("###.....####.....####", [(8, 12)], id="a sync that is out of place"),
    ],
)
def test_a_sync_ends_a_row(de, expected):
    assert rows_of(de=de, hsync=".#........#........#.") == expected

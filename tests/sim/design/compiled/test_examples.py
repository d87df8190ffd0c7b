"""The examples that keep their own time, run as their first lines say."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

EXAMPLES = Path(__file__).parents[4] / "examples"
pytestmark = pytest.mark.signoff


@pytest.fixture
def example(backporch, tmp_path, photo):
    def run_example(name, *words, status=0):
        shutil.copytree(EXAMPLES / name, tmp_path, dirs_exist_ok=True)
        Image.fromarray(photo).save(tmp_path / "photo.png")
        more = "--input", "photo.png", "-o", "seen.png", "--json", *words
        return json.loads(backporch("cosim", "@run.args", *more, status=status).stdout)

    return run_example


@pytest.mark.parametrize("name", ["frame_buffer", "line_lock"])
def test_an_example_passes_as_it_stands(backporch, need, tmp_path, name):
    need("ghdl")
    shutil.copytree(EXAMPLES / name, tmp_path, dirs_exist_ok=True)
    assert f"{name} passed" in backporch("cosim", "@run.args").stdout


def test_the_frame_buffer_returns_the_photo(example, need, photo, decibels, tmp_path):
    need("ghdl")
    result = example("frame_buffer")
    assert (result["warnings"], result["misuse"]) == ([], [])
    assert decibels(np.asarray(Image.open(tmp_path / "seen.png")), photo) > 40


def test_a_clock_that_locks_to_the_lines_follows_a_fast_source(example, photo, decibels, tmp_path):
    def seen():
        return np.asarray(Image.open(tmp_path / "seen.png"))

    assert example("line_lock", "--min-psnr", "35")["misuse"] == []
    assert decibels(seen(), photo) > 35
    assert (
        "PSNR"
        in example("line_lock", "--min-psnr", "35", "--tie", "lock=0", status=1)["failures"][0]
    )
    # Each line of 858 clocks slips by 300 ppm of that, which is a pixel in eight rows of a frame.
    dark = seen()[[100, 300]].max(axis=2) < 8
    top, lower = (np.flatnonzero(row[:-1] > row[1:])[-1] for row in dark)
    assert top - lower == pytest.approx(100 * 858 * 300e-6, abs=2)

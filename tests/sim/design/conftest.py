import logging
from pathlib import Path

import pytest

from backporch_sim import cosim
from backporch_sim._design._hdl._sources import design_request, read_design

# A small raster, and no clamp to wait for.
SMALL_BOARD = {
    "chip": "tlv5734",
    "standard": "12.5 64 72 88 128 24 26 28 34",
    "coupling": "dc",
    "device": "ideal",
    "lead_in": 0,
}
NOTHING_MORE = {
    "file_lists": [],
    "includes": [],
    "defines": {},
    "top_parameters": {},
    "black_boxes": [],
}


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes texts by their paths, into a current folder that is the test's own."""
    monkeypatch.chdir(tmp_path)

    def write_files(files, encoding="utf-8"):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text, encoding)

    return write_files


@pytest.fixture
def read():
    """Reads a design as `cosim` does, without building it."""

    def read_sources(sources="t.v", top="t", **options):
        return read_design(design_request(sources, NOTHING_MORE | {"top": top} | options))

    return read_sources


@pytest.fixture
def simulate(caplog):
    """Runs a design on a small board. Returns the result, and the lines that the design printed."""

    def run_sources(sources="t.v", **options):
        caplog.clear()
        with caplog.at_level(logging.INFO, "backporch"):
            result = cosim(sources, **{"top": "t"} | SMALL_BOARD | options)
        printed = [record for record in caplog.records if record.levelno == logging.INFO]
        return result, [record.getMessage() for record in printed if record.msg == "%s"]

    return run_sources

from pathlib import Path

import pytest

from backporch_sim import cosim
from backporch_sim._design._hdl._sources import design_request, read_design


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def write():
    """Write files by their names. VHDL gets the usual `library` and `use` clauses first."""

    def files(texts):
        for name, text in texts.items():
            context = "library ieee; use ieee.std_logic_1164.all, ieee.numeric_std.all; "
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(context + text if name.endswith(".vhd") else text)

    return files


@pytest.fixture
def read():
    """Read and convert a design, without a build."""

    def design(*sources, top="t", **changes):
        options = {"file_lists": [], "includes": [], "defines": {}, "black_boxes": []}
        options |= {"top": top, "top_parameters": {}}
        return read_design(design_request(sources, options | changes))

    return design


@pytest.fixture
def run():
    """Run a design on a small raster, and keep its ports."""

    def result(*sources, top="t", **changes):
        settings = {"chip": "tlv5734", "standard": "240p", "lead_in": 0, "outputs": ["ports.npz"]}
        return cosim(sources, top=top, **settings | changes)

    return result

"""`export` and `backporch verilog`."""

import re
import sys
from importlib.metadata import version

import pytest

from backporch_rtl import ParameterError
from backporch_synth import Port, export, export_all, select_chips


def test_chips_are_selected_in_any_letter_case():
    assert select_chips("ALL") == ["tlc5733a", "tlv5734", "sda9205", "hi2303", "ths7327"]
    assert select_chips("Hi2303") == ["hi2303"]


def test_a_design_lists_its_parameters_and_ports():
    design = export("SDA9205", {"adc_latency": "4", "oen_active_low": "true"})
    assert (design.chip, design.name) == ("sda9205", "sda9205")
    assert design.parameters == {"adc_latency": 4, "oen_active_low": True}
    assert design.ports[:2] == (Port("clk", "input", 1), Port("rst", "input", 1))
    assert {Port("cont", "input", 4), Port("port_c_oe", "output", 8)} < set(design.ports)


def test_the_header_names_chip_version_and_parameters():
    design = export("sda9205", {"adc_latency": 4, "oen_active_low": True}, name="adc")
    for text in (design.verilog, design.pads_verilog):
        header = text[: text.index("\nmodule adc")]
        assert "SDA9205" in header
        assert f"Backporch {version('backporch')}" in header
        assert "adc_latency=4, oen_active_low=true" in header


def test_the_text_is_plain_ascii_without_paths(exported):
    for file in exported.iterdir():
        assert not re.search(r"\.py\b|\w/\w|\(\* (?!ASYNC_REG)", file.read_text("ascii")), file.name


def test_the_bytes_do_not_depend_on_cache_folder_or_hash_seed(backporch, exported, tmp_path):
    env = {"BACKPORCH_CACHE": str(tmp_path / "caché froid"), "PYTHONHASHSEED": "12345"}
    listed = backporch("verilog", "all", "-o", "là bas", env=env).stdout.splitlines()
    written = {(tmp_path / line).name: (tmp_path / line).read_bytes() for line in listed}
    assert len(written) == 25
    assert written == {file.name: file.read_bytes() for file in exported.iterdir()}


def test_a_warm_export_starts_no_tool(monkeypatch):
    cold = export("tlv5734")
    monkeypatch.setattr(sys, "executable", "no such program")
    assert export("tlv5734") == cold


def test_all_gives_each_parameter_to_the_chips_that_have_it():
    designs = {design.chip: design for design in export_all("all", {"oen_active_low": True})}
    assert designs.pop("sda9205").parameters["oen_active_low"] is True
    assert list(designs.values()) == [export(chip) for chip in designs]


def test_a_name_renames_the_modules_and_the_files(backporch, tmp_path):
    backporch("verilog", "tlv5734", "--name", "Front_end2", "--set", "adc_latency=5")
    assert sorted(file.name for file in tmp_path.iterdir()) == [
        f"Front_end2{ending}" for ending in (".core", ".f", ".sdc", ".v", "_pads.v")
    ]
    assert "adc_latency=5\n" in (tmp_path / "Front_end2.v").read_text()
    assert "module Front_end2 (" in (tmp_path / "Front_end2.v").read_text()
    assert "  Front_end2 core (" in (tmp_path / "Front_end2_pads.v").read_text()


@pytest.mark.parametrize(
    "name",
    [
        *("", "9lives", "a b", "a;b", "a\n", "../a", "a$", "\\a", "é", "a" * 65),
        *("module", "wire", "logic", "always_ff", "std", "TOP"),
        *("clk", "rst", "scl", "sda", "sda_oe"),
    ],
)
def test_only_a_free_identifier_can_name_a_module(name):
    with pytest.raises(ParameterError, match="module"):
        export("ths7327", name=name)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["tlc5733"], "choose from tlc5733a, tlv5734, sda9205, hi2303, ths7327, all"),
        (["tlv5734", "--set", "late_clocks=1"], "'late_clocks'; choose from adc_latency"),
        (["tlv5734", "--set", "adc_latency=1\nwire x;"], "adc_latency must be 0 to 5"),
        (["tlv5734", "--name", "x; write_json y"], "cannot name a module"),
        (["all", "--name", "adc"], "one module name fits one chip"),
        (["all", "--set", "speed=1"], "no chip has a parameter 'speed'; choose from adc_latency"),
        (["all", "--set", "adc_latency=5"], "sda9205: adc_latency must be 0 to 4"),
    ],
)
def test_bad_input_is_refused_in_one_line(refused, words, cause):
    assert cause in refused("verilog", *words, "-o", "out")


@pytest.mark.parametrize("command", ["verilog", "synth"])
def test_a_file_in_place_of_the_folder_is_refused_before_any_work(command, refused, tmp_path):
    (tmp_path / "taken").touch()
    cold = {"BACKPORCH_CACHE": str(tmp_path / "cache")}
    assert "taken: Not a directory" in refused(command, "tlv5734", "-o", "taken/hdl", env=cold)

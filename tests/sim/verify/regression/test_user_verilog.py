"""The regression on Verilog that is not ours, and with only the datasheet's word.

The cores in `others` were written by a model from the datasheets, without sight of ours.
"""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from backporch._main import main
from backporch_common.errors import InputError
from backporch_sim import regress
from backporch_sim.regression import regression_tests
from backporch_synth import export, ice40_netlist, select_chips, write_verilog

OTHERS = Path(__file__).parent / "others"
SECOND_CORES = {
    "tlv5734": OTHERS / "other_tlv5734.v",
    "sda9205": OTHERS / "second_sda9205.v",
    "ths7327": OTHERS / "second_ths7327.sv",
}
EXAMPLE = Path(__file__).parents[4] / "examples" / "own_core" / "my_tlv5734.v"
CHIPS = select_chips("all")


def failures(results):
    assert results
    return {result.test: result.message for result in results if not result.passed}


@pytest.fixture
def edited(tmp_path):
    """Write `text` to a file, with the first `old` in it replaced."""

    def write(text, old="", new="", name="edited.v"):
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new, 1))
        return tmp_path / name

    return write


def without_port(design, *ports):
    """The core inside a module that lacks `ports`. An absent input is tied low."""
    kept = [port for port in design.ports if port.name not in ports]
    header = ", ".join(f"{port.direction} [{port.width - 1}:0] {port.name}" for port in kept)
    tied = [
        f".{port.name}(0)"
        for port in design.ports
        if port.name in ports and port.direction == "input"
    ]
    wires = ", ".join([*(f".{port.name}({port.name})" for port in kept), *tied])
    return f"{design.verilog}\nmodule mine({header}); {design.name} inner({wires}); endmodule\n"


def test_every_misfit_is_listed_at_once(refused, edited):
    path = edited(
        "module adc(input clk, input [7:0] code_a, code_b, code_c, input [2:0] mode, oe_n, "
        "output init, input extclp, enable, output [7:0] port_a, port_b, output [2:0] clp_out);"
        "endmodule"
    )
    message = refused("regress", "tlv5734", "--verilog", path)
    for misfit in (
        "port_c is missing",
        "yuv is missing",
        "mode is an input of 3 bits, and must be an input of 2 bits",
        "init is an output of 1 bit, and must be an input",
        "enable is an input that our core does not have",
    ):
        assert misfit in message
    assert not re.search(r"\b(rst|clamp|port_a_oe)\b", message)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tlv5734 --verilog missing.v", "missing.v: no such file"),
        ("tlv5734 --verilog broken.v", "broken.v:2: expected"),
        ("--verilog two.v", "say which chip"),
        ("tlv5734 --verilog two.v", "say with --top which module"),
        ("tlv5734 --verilog two.v --top third", "a module 'third'; the files define first, second"),
        ("--verilog tlv5734.v --set adc_latency=1", "exported with adc_latency=3, not 1"),
        ("--verilog tlv5734.v --netlist", "give your netlist to --verilog"),
        ("--verilog tlv5734.v --junit tlv5734.v", "would replace the input"),
        ("tlv5734 --top first", "go with --verilog"),
        ("tlv5734 --coverage --sim icarus", "counted by Verilator"),
        ("tlv5734 --replace --set adc_latency=3 --format 4:2:2", "go only with --emulate"),
        ("tlv5734 --emulate --datasheet-only", "takes no --datasheet-only"),
    ],
)
def test_bad_input_is_refused(refused, tmp_path, words, cause):
    write_verilog([export("tlv5734", {"adc_latency": 3})], tmp_path)
    (tmp_path / "broken.v").write_text("module m;\nwire x = ;\nendmodule")
    (tmp_path / "two.v").write_text("module first; endmodule module second; endmodule")
    assert cause in refused("regress", *words.split())


def test_a_test_that_needs_an_absent_port_is_not_listed(edited):
    path = edited(without_port(export("tlv5734"), "rst", "clamp"))
    tests = {test for _, test in regression_tests("tlv5734", verilog=path)}
    assert "default/converter.random_run" in tests
    assert "default/converter.reset" not in tests


@pytest.mark.signoff
def test_an_export_is_tested_with_the_parameters_in_its_header(backporch):
    backporch("verilog", "tlv5734", "--set", "adc_latency=3", "-o", "hdl")
    words = ("--verilog", "hdl/tlv5734.v", "hdl/tlv5734_pads.v", "--seeds", "2", "--json")
    results = json.loads(backporch("regress", *words).stdout)
    assert {result["seed"] for result in results} == {1, 2}
    assert all(result["parameters"] == {"adc_latency": 3} for result in results)
    assert results[0]["tested"] == "tlv5734_pads in hdl/tlv5734.v, hdl/tlv5734_pads.v"


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIPS)
def test_our_core_passes_without_its_reset_and_its_window(chip, edited):
    results = regress(chip, verilog=edited(without_port(export(chip), "rst", "clamp", "hv_on")))
    assert failures(results) == {}
    assert all("rst" in test.ports or "dac_a" in test.ports for test in results.left_out)


@pytest.mark.signoff
def test_a_test_that_lacks_its_port_is_named_in_every_report(edited, tmp_path, capsys):
    path = edited(without_port(export("tlv5734"), "rst"))
    with pytest.raises(InputError, match="needs a port that the design lacks: rst"):
        regression_tests("tlv5734", verilog=path, tests=["converter.reset"])

    tests = ["--test", "converter.r", "--junit", str(tmp_path / "r.xml"), "--json"]
    assert main(["regress", "tlv5734", "--verilog", str(path), *tests]) == 0
    assert "left out tlv5734 default/converter.reset, which needs rst" in capsys.readouterr().err
    skipped = ElementTree.parse(tmp_path / "r.xml").find("*/testcase[skipped]")
    assert skipped.get("name") == "default/converter.reset"


def test_a_header_with_a_bad_value_is_refused(edited):
    path = edited(export("tlv5734").verilog, "adc_latency=0", "adc_latency=two")
    with pytest.raises(InputError, match="has adc_latency=two"):
        regression_tests(verilog=path)


@pytest.mark.signoff
def test_a_netlist_with_its_cell_library_passes(edited):
    path = edited(ice40_netlist(export("tlv5734")) + "\nmodule UNUSED_CELL(input A); endmodule\n")
    assert failures(regress("tlv5734", verilog=path)) == {}


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIPS)
def test_our_core_keeps_to_the_datasheet(chip):
    assert failures(regress(chip, datasheet_only=True)) == {}


@pytest.mark.signoff
@pytest.mark.parametrize("chip", SECOND_CORES)
def test_a_second_core_keeps_to_the_datasheet(chip, simulator):
    results = regress(chip, verilog=SECOND_CORES[chip], datasheet_only=True, simulator=simulator)
    assert failures(results) == {}


@pytest.mark.signoff
def test_a_second_core_fails_on_our_choices(backporch):
    done = backporch("regress", "--verilog", SECOND_CORES["tlv5734"], status=1)
    assert "--datasheet-only leaves those out" in done.stdout


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "old", "new", "source"),
    [
        ("tlv5734", "slot == 3, 6'd0", "slot == 2, 6'd0", "Tables 4 to 7"),
        ("tlv5734", "i[4] & ~i[5]", "i[3] & ~i[4]", "Terminal Functions"),
        ("tlv5734", "q[23:16] != 16", "1'b1", "Tables 1 and 2"),
        ("sda9205", "sum[1:0] > 2'd2", "sum[1:0] > 2'd1", "Digital Signal Processing"),
        ("sda9205", "ofl = over_delay[9*3", "ofl = over_delay[8*3", "Tables 1 and 2"),
        ("ths7327", "{5'b01011, addr}", "{5'b01011, addr[0], addr[1]}", "Table 1"),
    ],
)
def test_a_real_mistake_fails_with_its_place_in_the_datasheet(chip, old, new, source, edited):
    path = edited(SECOND_CORES[chip].read_text(), old, new, SECOND_CORES[chip].name)
    messages = failures(regress(chip, verilog=path, datasheet_only=True)).values()
    assert any(f"(datasheet, {source})" in message for message in messages)
    assert all("(datasheet, " in message for message in messages)


@pytest.fixture
def example_failures(edited, need):
    """The failures of the example core, with `old` replaced."""
    need("iverilog")

    def run(old, new, simulator="icarus", tests=()):
        path = edited(EXAMPLE.read_text(), old, new)
        options = {"simulator": simulator, "tests": tests, "datasheet_only": True}
        return failures(regress("tlv5734", verilog=path, **options))

    return run


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("old", "new", "test"),
    [
        ("= oe_n[1] ? 4'bz", "= oe_n[1] && mode ? 4'bz", "converter.output_enables"),
        ("8'bz : a;", "8'bz : extclp ? 8'd16 : a;", "converter.output_enables"),
        ("slot <= next_slot;", "if (!oe_n[1]) slot <= next_slot;", "converter.output_enables"),
        ("= extclp && a", "= extclp && !oe_n[0] && a", "ti.external_clamp"),
        ("= extclp && a", "= extclp && !mode[1] && a", "ti.external_clamp"),
        ("? c < chroma", "? (mode[1] ? b : c) < chroma", "tlv5734.clamp_levels_yuv"),
    ],
)
def test_the_datasheet_holds_in_every_format_and_during_the_clamp(old, new, test, example_failures):
    assert f"default/{test}" in example_failures(old, new)


@pytest.mark.signoff
def test_the_datasheets_output_delay_is_allowed(example_failures):
    assert example_failures("assign port_a", "assign #18 port_a") == {}


@pytest.mark.signoff
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_a_memory_file_is_read_or_missed_aloud(simulator, example_failures, tmp_path):
    # `byte` is a keyword only in SystemVerilog.
    trimmed = """8'bz : a + byte[0];
        reg [7:0] byte [0:0];
        initial $readmemh("trim.hex", byte);"""
    with pytest.raises(InputError, match=r"edited\.v:\d+: trim\.hex is not there"):
        example_failures("8'bz : a;", trimmed, simulator, ["latency"])
    (tmp_path / "trim.hex").write_text("05\n")
    assert example_failures("8'bz : a;", trimmed, simulator, ["latency"])
    (tmp_path / "trim.hex").write_text("00\n")
    assert example_failures("8'bz : a;", trimmed, simulator, ["latency"]) == {}


@pytest.mark.signoff
def test_a_design_that_stops_is_quoted(example_failures):
    stop = 'always @(posedge clk) if (a == 9) $fatal(1, "nine");\nendmodule'
    [message] = example_failures("endmodule", stop, tests=["latency"]).values()
    assert re.search(r"edited\.v:\d+: nine", message)


def test_a_module_that_is_defined_twice_is_refused(edited):
    with pytest.raises(InputError, match=r"defined at .*my_tlv5734\.v:5 and at .*edited\.v:5"):
        regression_tests("tlv5734", verilog=[EXAMPLE, edited(EXAMPLE.read_text())])


def test_a_misspelt_output_is_named(edited, caplog):
    path = edited(
        EXAMPLE.read_text(), "output wire [2:0] clp_out", "output clmp, output [2:0] clp_out"
    )
    regression_tests("tlv5734", verilog=path)
    assert "lacks clamp and has clmp" in caplog.text


FAULTS_OF_EVERY_CHIP = [
    (" + ", " - "),
    (" & ", " | "),
    (" ? ", " == 0 ? "),
    ("[0]", "[1]"),
    ("~", ""),
]
FAULTS = [
    *((chip, *fault) for chip in CHIPS for fault in FAULTS_OF_EVERY_CHIP),
    *((chip, " == ", " != ") for chip in ("tlc5733a", "sda9205", "ths7327")),
    *((chip, " <= ", " <= 1 + ") for chip in ("tlv5734", "hi2303")),
]


@pytest.mark.signoff
@pytest.mark.parametrize(("chip", "old", "new"), FAULTS)
def test_a_fault_planted_in_an_export_fails(chip, old, new, edited):
    """Each fault goes into the first place that has its pattern."""
    assert failures(regress(verilog=edited(export(chip).verilog, old, new)))

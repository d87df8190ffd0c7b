"""What the regression reports when the core is wrong."""

import json
import re
import shlex
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from backporch._main import main
from backporch_sim import regress
from backporch_sim._verify._regress import _subjects
from backporch_synth import export

LATENCY_TEST = "default/converter.latency"


def rewired(design, assignment):
    """The core inside a module that makes its own `port_a` of the core's, which is `good`."""
    ports = ", ".join(f"{port.direction} [{port.width - 1}:0] {port.name}" for port in design.ports)
    ports = ports.replace("[0:0] ", "")
    wires = ", ".join(f".{port.name}({port.name})" for port in design.ports)
    wires = wires.replace("(port_a)", "(good)")
    wrapper = f"module {design.name}({ports}); wire [7:0] good; inner core({wires});"
    inner = design.verilog.replace(f"module {design.name}", "module inner")
    return replace(design, verilog=f"{inner}\n{wrapper}\n{assignment}\nendmodule\n")


@pytest.fixture
def break_core(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda damage: monkeypatch.setattr(_subjects, "export", lambda *a: damage(export(*a)))


@pytest.fixture
def one_wrong_code(break_core):
    break_core(lambda design: rewired(design, "assign port_a = good == 8'd200 ? 8'd201 : good;"))


@pytest.mark.usefixtures("one_wrong_code")
def test_a_failure_names_the_bit_and_its_command_repeats_it(simulator, capsys, tmp_path):
    tests = ["--test", LATENCY_TEST, "--test", "default/ti.unused_mode_floats"]
    assert main(["regress", "tlv5734", "--sim", simulator, "--seed", "7", *tests]) == 1
    report = capsys.readouterr().out
    mismatch = r"clock (\d+) \(at (\d+) ns\), pin port_a: expected 11001000 \(200\), "
    mismatch += r"actual 11001001 \(201\)"
    first = re.search(mismatch, report)
    assert first, report
    assert re.search(rf"tlv5734 +{simulator} +1 +1 ", report)

    program, *words = shlex.split(re.search("repeat with: (.*)", report)[1])
    assert program == "backporch"
    assert main(words) == 1
    clock, nanoseconds = re.search(mismatch, capsys.readouterr().out).groups()
    assert clock == first[1]
    waves = (tmp_path / "waves" / "tlv5734-default.vcd").read_text()
    assert "b11001001 " in waves.split(f"\n#{nanoseconds}000\n")[1].split("\n#")[0]
    assert f"\n#{nanoseconds}000\nb11001000 expected.port_a\n" in waves
    assert "mode of that sample: mode=1, which selects 4:4:4" in report
    assert re.search(r"whose codes are due: rst=0 code_a=200 ", report)
    assert "(datasheet, Table 6, and the description of the ADC)" in report


@pytest.mark.usefixtures("one_wrong_code")
def test_json_and_junit_hold_the_failure(capsys, tmp_path):
    assert main(["regress", "tlv5734", "--test", LATENCY_TEST, "--json", "--junit", "r.xml"]) == 1
    (result,) = json.loads(capsys.readouterr().out)
    assert not result["passed"]
    report = ElementTree.parse(tmp_path / "r.xml").getroot()
    assert (report.get("tests"), report.get("failures")) == ("1", "1")
    assert report.find("testsuite/testcase/failure").get("message") == result["message"]


@pytest.mark.usefixtures("one_wrong_code")
def test_the_seed_changes_the_stimulus():
    first, second = (regress("tlv5734", seed=seed, tests=[LATENCY_TEST])[0] for seed in (1, 2))
    assert first.message != second.message


def test_an_unknown_level_fails(break_core, need):
    need("iverilog")
    break_core(
        lambda design: rewired(design, "assign port_a = {good[7:1], good[0] ? 1'b1 : 1'bx};")
    )
    (result,) = regress("tlv5734", simulator="icarus", tests=[LATENCY_TEST])
    assert "expected 00000000 (0), actual 0000000X" in result.message


def test_a_pad_that_never_floats_fails(break_core, need):
    need("iverilog")
    break_core(lambda d: replace(d, pads_verilog=d.pads_verilog.replace("1'bz", "1'b0")))
    (result,) = regress("tlv5734", simulator="icarus", tests=["pads/ti.format_table/mode=0"])
    assert re.search(r"expected \d*Z+, actual \d+", result.message)


def test_a_simulator_that_stops_early_fails(break_core, need):
    need("iverilog")
    break_core(lambda design: rewired(design, "assign port_a = good; initial #100 $finish;"))
    results = regress("tlv5734", simulator="icarus", tests=["default/converter."])
    assert len(results) > 1
    assert not any(result.passed for result in results)


def test_netlist_option_tests_the_netlist(monkeypatch):
    damage = "assign port_a = good == 8'd200 ? 8'd201 : good;"
    monkeypatch.setattr(_subjects, "ice40_netlist", lambda design: rewired(design, damage).verilog)
    (result,) = regress("tlv5734", netlist=True, tests=[LATENCY_TEST])
    assert not result.passed
    assert "--netlist" in result.command


@pytest.mark.parametrize("stops", ["15'd0 : 15'd32766", "15'd1 : 15'd32767"])
def test_a_clamp_integrator_that_stops_one_short_fails(break_core, need, stops):
    need("iverilog")
    break_core(lambda d: replace(d, verilog=d.verilog.replace("15'd0 : 15'd32767", stops)))
    (result,) = regress("hi2303", simulator="icarus", tests=["default/hi2303.clamp_saturates"])
    assert "pin dac_a" in result.message

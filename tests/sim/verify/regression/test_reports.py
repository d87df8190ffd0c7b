"""Coverage, the report's page, and what JUnit records."""

import re
from xml.etree import ElementTree

import pytest

from backporch_sim import regress
from backporch_synth import export, select_chips


def test_junit_records_each_seed_and_what_was_tested(backporch, tmp_path):
    words = ("--test", "default/converter.latency", "--seed", "5", "--seeds", "2")
    backporch("regress", "tlv5734", *words, "--junit", "results.xml")
    cases = list(ElementTree.parse(tmp_path / "results.xml").iter("testcase"))
    assert [case.get("name").rpartition("/")[2] for case in cases] == ["seed=5", "seed=6"]
    properties = {entry.get("name"): entry.get("value") for entry in cases[1].iter("property")}
    assert properties == {
        "seed": "6",
        "tested": "our core",
        "datasheet_only": "False",
        "adc_latency": "0",
    }


def test_our_own_high_speed_setup_brings_no_warning(backporch):
    done = backporch("regress", "ths7327", "--test", "high-speed/i2c_masters.timing_limits")
    assert "warning" not in done.stderr


@pytest.mark.signoff
@pytest.mark.parametrize("chip", select_chips("all"))
def test_every_line_runs_and_every_idle_bit_has_a_reason(chip, tmp_path):
    [coverage] = regress(chip, coverage=tmp_path, tests=["default/"]).coverage
    assert coverage.lines_reached == coverage.lines > 50
    assert [hole for hole in coverage.holes if not hole.reason] == []
    assert (tmp_path / f"{chip}.v").read_text() == export(chip).verilog
    assert coverage.lcov.read_text().startswith(f"SF:{tmp_path / chip}.v\nDA:")


@pytest.mark.signoff
def test_the_page_shows_a_failure_its_requirement_and_a_hole(backporch, tmp_path):
    additions = """
        reg never = 0;
        always @(posedge clk) if (never)
            never <= 0;
        endmodule
    """
    verilog = export("tlv5734").verilog.replace("8'h80 : 8'h10", "8'h81 : 8'h10")
    verilog = verilog.replace("endmodule", additions)
    (tmp_path / "core.v").write_text(verilog)
    words = ("--verilog", "core.v", "--test", "clamp_levels", "--coverage", "--report", "page.html")
    printed = backporch("regress", *words, status=1).stdout
    page = (tmp_path / "page.html").read_text()

    assert "1 of 2 tests failed" in page
    assert re.search(r"With G/Y high, .*Tables 1 and 2.*1 of 1 failed", page)
    assert re.search(r"With G/Y low, .*1 passed", page)
    assert re.search(r"<svg.*>yuv<.*>clp_out expected<.*>clp_out actual<.*class=\"wrong\"", page)
    assert not re.search("<script|src=", page)

    line = verilog.splitlines().index("            never <= 0;") + 1
    assert f"<td>core.v:{line - 1}</td><td>if branch</td>" in page
    assert re.search(r"core\.v:\d+: this first arm of \?: did not run", printed)
    assert f"\nDA:{line},0\n" in (tmp_path / "lcov" / "tlv5734.info").read_text()

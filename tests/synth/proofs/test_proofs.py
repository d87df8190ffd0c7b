import json
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

from backporch_rtl import CORES, ParameterError
from backporch_synth import PROOFS, ToolError, export, prove
from backporch_synth._proofs import _symbiyosys
from backporch_synth._proofs._catalogue import CATALOGUE
from backporch_synth._proofs._job import job_files
from backporch_synth._proofs._prove import run_proof

EVERY_PROOF = [(chip, name) for chip, names in PROOFS.items() for name in names]


def sources(chip, name):
    return job_files(export(chip), CATALOGUE[chip][name])


def test_every_chip_has_proofs_and_the_manual_lists_them():
    assert list(PROOFS) == list(CORES)
    manual = (Path(__file__).parents[3] / "docs/proofs.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+)` \| ([^|]+) \|", manual, re.MULTILINE)
    pairs = [(chip, name) for name, chips in listed for chip in re.findall(r"`(\w+)`", chips)]
    assert sorted(pairs) == sorted(EVERY_PROOF)


@pytest.mark.parametrize(("chip", "name"), EVERY_PROOF)
def test_a_proof_only_adds_to_the_exported_verilog_and_assumes_nothing(chip, name):
    exported = export(chip).verilog
    files = sources(chip, name)
    assert not re.search(r"\b(assert|assume|cover|include|FORMAL)\b", exported)
    assert files[f"{chip}.sv"].startswith(exported.rpartition("endmodule")[0])
    assert not re.search(r"\b(assume|restrict)\b", "".join(files.values()))


@pytest.mark.signoff
@pytest.mark.parametrize(("chip", "name"), EVERY_PROOF)
def test_it_holds_and_every_cover_has_a_trace(chip, name):
    result = run_proof(export(chip), name)
    assert (result.status, result.failed, result.counterexample) == ("proved", (), None)
    assert "successful proof by k-induction" in (result.folder / "prove.log").read_text()

    text = "".join(text for file, text in sources(chip, name).items() if file.endswith(".svh"))
    covers = re.findall(r"(\w+): cover|goal (\w+)", text)
    assert sorted(result.covers) == sorted(map("".join, covers)) != []
    assert all("$enddefinitions" in trace.read_text() for trace in result.covers.values())


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "name", "parameters"),
    [
        ("tlc5733a", "clamp_width", {"pal_clamp_clocks": 54, "late_clocks": 12}),
        ("sda9205", "format_pins", {"oen_active_low": True}),
        ("sda9205", "averagers", {"adc_latency": 4}),
        ("hi2303", "format_pins", {"sy_keeps_mode": True}),
        ("ths7327", "bus_conditions", {"clk_hz": 100_000_000}),
        ("ths7327", "register_writes", {"clk_hz": 100_000_000, "spike_ns": 10}),
    ],
)
def test_the_properties_follow_the_parameters(chip, name, parameters):
    assert run_proof(export(chip, parameters), name).status == "proved"


@pytest.mark.signoff
def test_the_command_leaves_its_evidence(backporch, tmp_path):
    stale = tmp_path / "preuves é/tlv5734/format_pins/counterexample.vcd"
    stale.parent.mkdir(parents=True)
    stale.touch()
    results = json.loads(backporch("prove", "TLV5734", "--json", "-o", "preuves é").stdout)
    assert [(result["name"], result["status"]) for result in results] == [
        ("external_clamp", "proved"),
        ("format_pins", "proved"),
    ]
    for result in results:
        assert (tmp_path / result["folder"] / "proof.sby").is_file()
        assert all((tmp_path / trace).is_file() for trace in result["covers"].values())
    assert not stale.exists()
    assert backporch("prove", "tlv5734").stdout.count("proved") == 2


@pytest.mark.signoff
def test_it_needs_no_tool_on_the_path_and_takes_any_folder(tmp_path):
    folder = tmp_path / "mon café"
    folder.mkdir()
    script = "import backporch_synth as s; assert all(p.passed for p in s.prove('tlv5734'))"
    settings = ["PATH=/usr/bin:/bin", f"BACKPORCH_CACHE={folder}", f"TMPDIR={folder}"]
    subprocess.run(["env", *settings, sys.executable, "-c", script], check=True)
    assert len(list(folder.glob("proof/*/outcome.json"))) == 2


def test_bad_input_is_refused(refused, tmp_path):
    assert "choose from tlc5733a" in refused("prove", "tlc5733")
    with pytest.raises(ParameterError, match="adc_latency must be 0 to 5"):
        prove("hi2303", {"adc_latency": 9})
    (tmp_path / "taken").touch()
    with pytest.raises(NotADirectoryError):
        prove(folder=tmp_path / "taken/proofs")


@pytest.fixture
def solver_without_wheel(monkeypatch):
    """Hides the wheel, and gives the program that was in it."""
    program, _ = _symbiyosys._solver()
    installed = metadata.distribution
    monkeypatch.setattr(
        metadata, "distribution", lambda name: installed(name.replace("yices", "absent"))
    )
    return program


@pytest.mark.usefixtures("solver_without_wheel")
def test_without_the_solver_the_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=r"backporch\[fpga\]"):
        prove("tlv5734")


@pytest.mark.signoff
def test_a_solver_on_the_path_stands_in_for_the_wheel(monkeypatch, solver_without_wheel):
    monkeypatch.setenv("PATH", str(solver_without_wheel.parent), prepend=os.pathsep)
    assert _symbiyosys.versions()[-1].startswith("Yices 2")
    assert run_proof(export("tlv5734"), "external_clamp").passed

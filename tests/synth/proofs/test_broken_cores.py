"""Every proof fails on a core with the fault that it rules out."""

import argparse
import re
from dataclasses import replace

import pytest

from backporch._commands import prove as command
from backporch_synth import PROOFS, export
from backporch_synth._proofs import _prove

WRAPPING_SUM = "integrator_b_accumulator + {{6{integrator_b_error[8]}}, integrator_b_error}"

# The chip and proof, a register, its faulty next value, and the assertion that must catch it.
# NEXT stands for the right value.
FAULTS = [
    (
        "tlc5733a",
        "clamp_width",
        "gate_pulse_remaining",
        "NEXT + !gate_pulse_active",
        "never_longer",
    ),
    ("tlc5733a", "clamp_width", "clamp", "NEXT && gate_pulse_remaining != 0", "never_shorter"),
    ("tlc5733a", "line_counter", "gate_line_overdue", "NEXT && !gate_pal_1", "never_above"),
    *(
        (chip, "external_clamp", "clamp", "NEXT || clamp", "follows_the_pin")
        for chip in ("tlc5733a", "tlv5734", "hi2303")
    ),
    *(
        (chip, "format_pins", "mux_b_driven", "NEXT | 8'h08", "drives_its_own_pins")
        for chip in ("tlc5733a", "tlv5734", "sda9205", "hi2303")
    ),
    ("sda9205", "reserved_codes", "port_c", "NEXT & 8'hfe", "never_0"),
    ("sda9205", "reserved_codes", "port_b", "NEXT | 8'h01", "never_255"),
    ("sda9205", "averagers", "alpha_averager_two", "NEXT + 1", "a.mean_of_2"),
    ("sda9205", "averagers", "gamma_averager_six", "NEXT + 1", "c.mean_of_8"),
    ("hi2303", "accumulator", "integrator_b_accumulator", WRAPPING_SUM, "b.never_wraps_down"),
    ("ths7327", "bus_conditions", "i2c_bus_start", "NEXT || i2c_bus_bit", "start_is_real"),
    ("ths7327", "bus_conditions", "i2c_bus_sda_filter_level", "sda_i", "sda_line.ignores_spikes"),
    ("ths7327", "sda_pull", "i2c_is_our_address", "1", "only_when_addressed"),
    ("ths7327", "register_writes", "writing", "on_data_byte && i2c_bus_bit", "only_by_a_write"),
]


def broken(chip, register, faulty):
    """The exported core with the last assignment to `register`, the one after reset, replaced."""
    design = export(chip)
    *_, found = re.finditer(rf"\b{register} <=([^;]+);", design.verilog)
    before = design.verilog[: found.start(1)]
    after = design.verilog[found.end(1) :]
    return replace(design, verilog=before + faulty.replace("NEXT", f"({found[1]})") + after)


def test_no_proof_is_left_out():
    tried = {(chip, name) for chip, name, *_ in FAULTS}
    assert tried == {(chip, name) for chip, names in PROOFS.items() for name in names}


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "name", "register", "faulty", "assertion"),
    [pytest.param(*fault, id=f"{fault[0]}-{fault[-1]}") for fault in FAULTS],
)
def test_a_fault_gives_a_counterexample_from_power_up(chip, name, register, faulty, assertion):
    result = _prove.run_proof(broken(chip, register, faulty), name)
    assert result.status == "refuted"
    assert assertion in result.failed
    assert "$enddefinitions" in result.counterexample.read_text()


@pytest.mark.signoff
def test_a_fault_off_the_script_fails_the_induction():
    rarely = f"integrator_b_error == 7 ? {WRAPPING_SUM} : NEXT"
    result = _prove.run_proof(broken("hi2303", "integrator_b_accumulator", rarely), "accumulator")
    assert (result.status, result.failed) == ("undecided", ("b.never_wraps_down",))
    assert result.counterexample.is_file()


@pytest.mark.signoff
def test_a_dead_port_makes_its_proof_vacuous():
    result = _prove.run_proof(broken("tlv5734", "port_b", "0"), "format_pins")
    assert (result.status, result.failed) == ("vacuous", ("half_of_b_driven",))
    assert not result.passed


@pytest.mark.signoff
def test_the_command_exits_1_and_names_the_counterexample(monkeypatch, capsys, tmp_path):
    design = broken("tlv5734", "clamp", "NEXT || clamp")
    monkeypatch.setattr(_prove, "export_all", lambda *_: [design])
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    assert command.run(parser.parse_args(["tlv5734", "-o", str(tmp_path)])) == 1
    counterexample = tmp_path / "tlv5734/external_clamp/counterexample.vcd"
    assert f"breaks follows_the_pin from power-up; counterexample: {counterexample}" in (
        capsys.readouterr().out
    )
    assert counterexample.is_file()

"""The cocotb regression itself."""

from dataclasses import replace

import pytest

from backporch_sim import regress
from backporch_sim._verify._regress._setup import setups
from backporch_synth import export_replacement, select_chips

CHIPS = select_chips("all")


def expect_all_passed(results):
    assert results
    failures = [f"{r.test}: {r.message}\n{r.command}" for r in results if not r.passed]
    assert not failures, "\n\n".join(failures)


@pytest.mark.parametrize("chip", CHIPS)
def test_on_verilator(chip):
    results = regress(chip, simulator="verilator")
    expect_all_passed(results)
    assert not any(result.test.startswith("pads/") for result in results)


@pytest.mark.parametrize("chip", CHIPS)
def test_hi_z_on_icarus(chip, need):
    need("iverilog")
    expect_all_passed(regress(chip, simulator="icarus", tests=["pads/"]))


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "parameters"),
    [
        ("tlc5733a", {"adc_latency": 5, "late_clocks": 12, "pal_clamp_clocks": 255}),
        ("sda9205", {"adc_latency": 4, "oen_active_low": True}),
        ("hi2303", {"adc_latency": 1, "sy_keeps_mode": True}),
        ("ths7327", {"clk_hz": 12_000_000}),
    ],
)
def test_with_a_users_parameters(chip, parameters):
    results = regress(chip, parameters=parameters)
    expect_all_passed(results)
    assert all(result.parameters.items() >= parameters.items() for result in results)


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("chip", "options"),
    [
        ("tlc5733a", {}),
        ("tlv5734", {"level_shifters": "on", "clamp_circuit": "clpv"}),
        ("sda9205", {}),
        ("hi2303", {}),
    ],
)
def test_a_replacement_at_its_socket(chip, options):
    expect_all_passed(regress(export_replacement(chip, {"adc_latency": 3}, options=options)))


@pytest.mark.signoff
def test_a_replacement_with_two_pins_swapped_fails():
    right = export_replacement("tlv5734", {"adc_latency": 3})
    swapped = replace(right, verilog=right.verilog.replace("{MODE1, MODE0}", "{MODE0, MODE1}"))
    [result] = regress(swapped, tests=["default/ti.format_table/mode=2"])
    assert "--replace --set=adc_latency=3" in result.command
    assert not result.passed


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIPS)
def test_the_rest_on_icarus(chip, need):
    need("iverilog")
    others = [f"{setup.name}/" for setup in setups(chip) if setup.name != "pads"]
    expect_all_passed(regress(chip, simulator="icarus", tests=others))


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIPS)
def test_ice40_netlist(chip):
    expect_all_passed(regress(chip, netlist=True))


@pytest.mark.signoff
@pytest.mark.parametrize("chip", CHIPS)
def test_ice40_netlist_powers_up_without_x(chip, need):
    need("iverilog")
    expect_all_passed(regress(chip, simulator="icarus", netlist=True, tests=["power_up"]))

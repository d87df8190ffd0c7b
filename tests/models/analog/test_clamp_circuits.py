"""The coupling capacitors and the clamp circuits, against I = C dV/dt."""

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.analog import Circuit, FrontEnd
from backporch_models.converters import CONVERTERS

CLOCK_HZ = 27e6
LEVELS = (16, 128, 128)
CLAMP_VOLTS = np.array([0.625, 1.5, 1.5])


def moved_lsb(analog, pins, pulse, clocks):
    before = analog.nodes["shift"].copy()
    for _ in range(clocks):
        analog.convert([0, 0, 0])
        analog.respond(pins, pulse)
    return analog.nodes["shift"] - before


def moved(chip, pins, *, pulse=False, clocks=64, device="ideal", rest=CLAMP_VOLTS):
    """The volts by which each AC-coupled pin moves while the input stays still."""
    described = CONVERTERS[chip].description
    figures = CONVERTERS[chip].figures
    analog = FrontEnd(
        described, figures, CLOCK_HZ, device=device, rest_volts=rest, clamp_codes=LEVELS
    )
    return moved_lsb(analog, pins, pulse, clocks) * figures.span_volts.typical / 256


def charged(amps, farads, clocks=64):
    return amps * clocks / CLOCK_HZ / farads


def test_clp_out_charges_when_high_discharges_when_low_and_holds_when_floating():
    circuit = CONVERTERS["tlc5733a"].figures.clamp
    step = charged(circuit.amps, circuit.farads)
    found = moved("tlc5733a", {"clp_oe": 0b011, "clp_out": 0b101})
    assert found == pytest.approx([step, -step, 0], rel=0.01)


def test_the_sda9205_switches_200_microamps_toward_its_level_only_during_the_pulse():
    rest = CLAMP_VOLTS + np.array([0.5, -0.5, 0.01])
    step = charged(200e-6, 10e-9)
    assert moved("sda9205", {}, pulse=True, rest=rest) == pytest.approx([-step, step, -0.01])
    assert moved("sda9205", {}, pulse=False, rest=rest) == pytest.approx([0, 0, 0])


def test_leakage_makes_a_capacitor_droop():
    assert moved("sda9205", {}, device="typical") == pytest.approx([-charged(5e-9, 10e-9)] * 3)


@pytest.mark.parametrize("clocks", [1, 10])
def test_the_hi2303_adds_an_eighth_of_an_lsb_for_each_step_of_its_dac(clocks):
    found = moved("hi2303", {"dac_a": 2048 + 80, "dac_b": 2048, "dac_c": 0}, clocks=clocks)
    assert found == pytest.approx(np.array([10, 0, -256]) * 1.92 / 256)


def test_sw1_shares_the_charge_of_c2_only_in_the_clamp_window():
    circuit = Circuit("tlv5734", options={"clamp_circuit": "clpv"}, coupling="ac", offset_volts=1.5)
    analog = circuit.front_end("ideal")
    for window, lsb in ((0, 0), (1, -10)):
        for _ in range(200):
            analog.convert([20, 20, 20])
            analog.respond({"clamp": window, "clp_oe": 0, "clp_out": 0}, False)
        assert analog.nodes["shift"] - 128 == pytest.approx([lsb] * 3, abs=0.01)


@pytest.mark.parametrize(
    ("chip", "parts", "cause"),
    [
        ("sda9205", {"supply_volts": 5.5}, "4.75 to 5.25 V"),
        ("sda9205", {"supply_volts": float("nan")}, "4.75 to 5.25 V"),
        ("hi2303", {"supply_volts": 5}, "does not say what its supply changes"),
        ("tlc5733a", {"celsius": 80}, "-20 to 75 °C"),
        ("tlv5734", {"celsius": 25}, "does not say what its temperature changes"),
    ],
)
def test_a_circuit_refuses_surroundings_that_the_datasheet_does_not_cover(chip, parts, cause):
    with pytest.raises(InputError, match=cause):
        Circuit(chip, **parts)


def test_a_dc_coupled_input_is_not_moved():
    model = CONVERTERS["tlc5733a"]
    analog = FrontEnd(
        model.description, model.figures, CLOCK_HZ, device="worst", rest_volts=CLAMP_VOLTS
    )
    assert not moved_lsb(analog, {"clp_oe": 7, "clp_out": 7}, pulse=True, clocks=64).any()

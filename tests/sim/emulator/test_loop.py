"""The emulator's analog loop, against the Python models and at its extremes."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from backporch_models.video import Faults
from backporch_sim import export_emulator, regress

CIRCUITS = [
    ("tlc5733a", {"clamp": "external"}),
    ("tlc5733a", {"clamp": "external", "clamp_circuit": "clpv"}),
    ("tlv5734", {}),
    ("tlv5734", {"clamp_circuit": "clpv"}),
    ("sda9205", {}),
    ("hi2303", {}),
]


def failures(emulator, **choices):
    results = regress(emulator, **choices)
    assert results
    return {result.test: result.message for result in results if not result.passed}


def with_channels(emulator, **changes):
    channels = [replace(channel, **changes) for channel in emulator.plan.channels]
    return replace(emulator, plan=replace(emulator.plan, channels=channels))


def test_the_command_lists_an_emulators_tests(backporch):
    listed = json.loads(backporch("regress", "tlv5734", "--emulate", "--list", "--json").stdout)
    assert {"chip": "tlv5734", "test": "emulator/emulator_loop.no_pulse"} in listed


@pytest.mark.signoff
@pytest.mark.parametrize(("chip", "options"), CIRCUITS)
def test_black_follows_the_models_with_any_pulse(chip, options):
    assert failures(export_emulator(chip, device="ideal", options=options)) == {}


@pytest.mark.signoff
@pytest.mark.parametrize(("chip", "options"), CIRCUITS)
def test_black_follows_the_models_through_hum(chip, options):
    emulator = export_emulator(chip, device="ideal", options=options, faults=Faults(hum=0.05))
    assert failures(emulator, tests=["emulator/emulator_loop.picture"]) == {}


@pytest.mark.signoff
@pytest.mark.parametrize(
    "words",
    [
        "tlc5733a --standard pal --fault dropped_syncs=0.1 --fault sync_spikes=0.2 "
        "--test timing_lines --test emulator/emulator_loop.picture",
        "tlv5734 --device worst --seed 3 --buffer --input a.png --picture-size 95x60 "
        "--fault offset=0.1 --test emulator/emulator_loop.picture",
        "ths7327",
    ],
)
def test_the_command_passes_on_other_boards(backporch, words, tmp_path):
    Image.radial_gradient("L").save(tmp_path / "a.png")
    results = json.loads(backporch("regress", *words.split(), "--emulate", "--json").stdout)
    assert results
    assert all(result["passed"] for result in results)


@pytest.mark.signoff
def test_the_regression_notices_a_capacitor_that_leaks_2_lsb_a_frame_too_much():
    leaky = with_channels(export_emulator("tlv5734", device="ideal", seed=5), leak=2 / (525 * 910))
    [result] = regress(leaky, tests=["no_pulse"])
    assert "in the Python models" in result.message
    assert "--emulate --seed=5 --device=ideal --sim" in result.command


@pytest.mark.signoff
@pytest.mark.parametrize(("chip", "options"), CIRCUITS)
@pytest.mark.parametrize(("leak", "code"), [(0.05, 0), (-0.05, 255)])
def test_without_a_pulse_a_capacitor_stops_and_never_wraps(chip, options, leak, code, record):
    """In 40 lines, this leak would take the level through seven times the quantiser's range."""
    emulator = with_channels(export_emulator(chip, options=options), leak=leak)
    [pulse] = [name for name, wire in emulator.board_inputs.items() if wire == "porch"]
    luma = record(emulator, 40, wires={pulse: "0"})["port_a"]
    assert set(luma[len(luma) // 2 :]) == {code}


@pytest.mark.signoff
def test_noise_has_the_size_that_was_asked_for_and_differs_between_channels(record):
    faults = Faults(noise=0.02, offset=0.2)
    emulator = export_emulator("tlv5734", device="ideal", coupling="dc", faults=faults)
    pins = record(emulator, 20)
    # Lines 11 to 20 are blank. 0.7 V span 219 codes of luma, and 224 of chroma.
    blank = np.array([codes.reshape(20, 910)[10:, 150:850].ravel() for codes in pins.values()])
    assert blank.std(axis=1) == pytest.approx(np.array([219, 224, 224]) * 0.02 / 0.7, rel=0.04)
    assert blank.mean(axis=1) == pytest.approx([16 + 62.6, 128 + 64, 128 + 64], abs=0.5)
    assert np.abs(np.corrcoef(blank) - np.eye(3)).max() < 0.05
    assert abs(np.corrcoef(blank[0, 1:], blank[0, :-1])[0, 1]) < 0.05


@pytest.mark.signoff
@pytest.mark.parametrize(("offset", "over", "under"), [(1.5, 7, 0), (-1.5, 0, 7), (0.1, 0, 0)])
def test_the_range_flags_follow_the_levels(offset, over, under, record):
    emulator = export_emulator("sda9205", coupling="dc", faults=Faults(offset=offset))
    pins = record(emulator, 1, pins=("ofl", "ufl"))
    assert (pins["ofl"][800], pins["ufl"][800]) == (over, under)

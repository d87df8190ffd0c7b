"""References, gain and DC coupling, with the limits and the transfer curves of the datasheets."""

import json

import numpy as np
import pytest

from backporch_models.analog import Circuit
from backporch_models.video import Board
from backporch_sim import ClosedLoop, digitize

WHITE = np.full((480, 720), 255, np.uint8)


def white_code(result):
    return np.percentile(result.pins["port_a"], 70)


@pytest.mark.parametrize(
    ("chip", "allowed", "refused"),
    [
        # "Recommended operating conditions".
        ("tlc5733a", [(0, 2), (3, 5), (0, 5)], [(-0.1, 2), (3, 5.1), (1, 2.9)]),
        ("tlv5734", [(0.8, 1.8), (1.2, 2.2)], [(0.7, 2), (1.3, 2.2), (0.8, 1.7), (1, 2.3)]),
        # "Reference Inputs".
        ("sda9205", [(0.4, 2.5)], [(0.3, 2.5), (0.5, 2.6)]),
        # "Operating Conditions".
        ("hi2303", [(0, 1.7), (1, 2.7), (0.5, 2.5)], [(-0.1, 2), (0.5, 2.8), (0.9, 2.5)]),
    ],
)
def test_the_references_keep_to_the_datasheet(chip, allowed, refused):
    for bottom, top in allowed:
        circuit = Board(chip, reference_volts=(bottom, top)).circuit
        assert circuit.lsb_volts == pytest.approx((top - bottom) / 256)
    for volts in [*refused, allowed[0][::-1]]:
        with pytest.raises(ValueError, match="reference"):
            Board(chip, reference_volts=volts)


@pytest.mark.parametrize("gain", [0, -1, 5, float("nan"), (1, 2)])
def test_a_gain_that_no_board_can_have_is_refused(gain):
    """Five times 0.7 V is above the TLV5734's supply of 3.3 V."""
    with pytest.raises(ValueError, match="gain"):
        Board("tlv5734", gain=gain)


def test_a_dc_coupled_hi2303_needs_no_clamp(backporch):
    words = "--chip", "hi2303", "--device", "ideal", "--option", "clamp=off", "--json"
    report = json.loads(backporch("digitize", *words, "--coupling", "dc").stdout)
    assert (report["psnr_db"] > 44, report["warnings"]) == (True, [])


def test_capacitors_without_a_clamp_are_named():
    result = digitize(chip="hi2303", device="ideal", options={"clamp": "off"})
    assert "choose DC coupling" in result.warnings[0]


@pytest.mark.parametrize(("top", "gain"), [(2.5, 1.0), (2.5, 2.0), (2.7, 2.0)])
def test_white_is_where_the_gain_and_the_references_put_it(top, gain):
    """White is 0.7 V above blanking, which Table 4 puts at code 16."""
    result = digitize(WHITE, chip="hi2303", device="ideal", reference_volts=(0.5, top), gain=gain)
    assert white_code(result) == pytest.approx(16 + 0.7 * gain * 256 / (top - 0.5), abs=1)


@pytest.mark.parametrize(
    ("chip", "bottom", "top"),
    [("tlc5733a", 0.5, 2.5), ("tlv5734", 1.0, 2.0), ("sda9205", 0.5, 2.5), ("hi2303", 0.5, 2.5)],
)
def test_a_closed_loop_turns_a_ramp_into_every_code(chip, bottom, top):
    circuit = Circuit(chip, reference_volts=(bottom, top), options={"clamp": "off"})
    ramp = np.linspace(bottom - 0.1, top + 0.1, 4000)
    done = ClosedLoop(circuit, device="ideal").run(ramp)
    steps = ((ramp - bottom) / (top - bottom) * 256).clip(0, 255)
    assert np.abs(done.codes - steps).max() <= 1
    assert [*np.unique(done.codes)] == [*range(256)]
    latency = circuit.converter.latency
    assert (done.pins["port_a"][latency:] == done.codes[0, :-latency]).all()


def test_a_closed_loop_clamps_however_its_input_is_cut():
    """The TLV5734's Y channel clamps to code 16, and U and V to 128."""
    circuit = Circuit("tlv5734", coupling="ac", offset_volts=1.3)
    pulse = np.arange(400_000) % 910 < 40
    volts = np.zeros(len(pulse))
    whole = ClosedLoop(circuit, seed=3).run(volts, clamp=pulse).codes
    assert whole[:, -5000:].mean(axis=1) == pytest.approx([16, 128, 128], abs=1.5)
    loop = ClosedLoop(circuit, seed=3)
    cuts = [1, 1, 20, 911, 200_003]
    parts = zip(np.split(volts, cuts), np.split(pulse, cuts), strict=True)
    assert (np.hstack([loop.run(v, clamp=p).codes for v, p in parts]) == whole).all()
    assert loop.clocks == len(pulse)


def test_a_closed_loops_controls_override_its_straps():
    loop = ClosedLoop(Circuit("tlv5734"), device="ideal")
    assert loop.run(np.ones(20)).pins["port_a_oe"][-1] == 0xFF
    assert loop.run(np.ones(20), controls={"oe_n": 0b111}).pins["port_a_oe"][-1] == 0


@pytest.mark.parametrize(
    ("volts", "more", "cause"),
    [
        (np.ones((2, 9)), {}, "shape"),
        ([1, np.nan], {}, "finite"),
        (np.ones(9), {"clamp": [1, 0]}, "2 elements, but there are 9 clocks"),
        (np.ones(9), {"controls": {"code_a": 1}}, "code_a"),
        (np.ones(9), {"controls": {"mode": 4}}, "mode"),
    ],
)
def test_a_closed_loop_names_bad_input(volts, more, cause):
    with pytest.raises(ValueError, match=cause):
        ClosedLoop(Circuit("tlv5734")).run(volts, **more)

"""An emulator through Yosys and nextpnr."""

import json

import numpy as np
import pytest
from PIL import Image

from backporch_models.video import Faults
from backporch_sim import export_emulator
from backporch_synth import ice40_netlist, resource_report

pytestmark = pytest.mark.signoff


@pytest.mark.parametrize(
    ("chip", "times"), [("tlc5733a", 3), ("tlv5734", 3), ("sda9205", 3), ("hi2303", 2)]
)
def test_an_emulator_is_small_and_has_a_margin_over_the_rated_clock(chip, times):
    [core] = resource_report(chip, parts=["hx8k"]).entries
    fast, slow = resource_report(export_emulator(chip), parts=["hx8k", "up5k"]).entries
    assert fast.placement.cells <= core.placement.cells + 800
    assert fast.placement.fmax_mhz >= times * fast.placement.rated_mhz
    assert slow.placement.fmax_mhz >= slow.placement.rated_mhz


def test_the_picture_goes_into_block_ram_on_every_family(backporch):
    words = ("tlv5734", "--emulate", "--picture-size", "58x36", "--target", "all", "--json")
    entries = json.loads(backporch("synth", *words).stdout)
    by_target = {entry["target"]: entry for entry in entries}
    assert {"ice40", "ecp5", "xilinx", "gowin", "cyclonev", "cycloneiv", "max10"} <= set(by_target)
    for entry in entries:
        # As logic, its 62,640 bits would take thousands of LUTs.
        assert entry["block_rams"] > 0
        assert entry["luts"] < 1500
        assert entry["blocks"]["camera"]["block_rams"] > 0
    # Yosys's own map for these two loses the counters that make the picture's address.
    for target in ("cycloneiv", "max10"):
        assert by_target[target]["ffs"] == pytest.approx(by_target["ecp5"]["ffs"], rel=0.05)


@pytest.mark.parametrize(
    ("chip", "options"),
    [
        ("tlc5733a", {"options": {"clamp_circuit": "clpv"}}),
        ("tlv5734", {}),
        ("sda9205", {"faults": Faults(noise=0.003)}),
        # A grey picture has many bits that are the same in every word.
        ("hi2303", {"picture": np.arange(0, 256, 4, np.uint8).reshape(8, 8).T.copy()}),
    ],
)
def test_the_ice40_netlist_equals_the_verilog(chip, options, record):
    """The clamp has settled, and the picture has begun, well before the last of these lines."""
    emulator = export_emulator(chip, picture_size=(47, 30), **options)
    outputs = [port.name for port in emulator.design.ports if port.direction == "output"]
    expected = record(emulator, 130, "verilator", pins=outputs)
    netlist = ice40_netlist(emulator.design)
    assert "SB_RAM40_4K #(" in netlist
    actual = record(emulator, 130, "verilator", pins=outputs, verilog=netlist)
    assert np.ptp(expected["port_a"][-1000:]) > 50
    assert [name for name in outputs if not np.array_equal(actual[name], expected[name])] == []


def test_the_ice40_netlist_has_no_unknown_bit_either(record):
    emulator = export_emulator("tlv5734")
    expected = record(emulator, 2)
    actual = record(emulator, 2, verilog=ice40_netlist(emulator.design))
    assert np.array_equal(actual["port_a"], expected["port_a"])


@pytest.mark.parametrize(
    ("chip", "board", "inputs"),
    [
        ("tlv5734", "icebreaker", {"extclp", "init", "mode[0]", "mode[1]"}),
        ("hi2303", "hx8k-breakout", {"clp", "sy", "ctl[0]", "ctl[1]", "ctl[2]"}),
        ("sda9205", "ulx3s-12f", {"clamp", "fsy", "cont[0]", "cont[1]", "cont[2]", "cont[3]"}),
    ],
)
def test_an_image_with_a_photo_is_built(chip, board, inputs, photo, backporch, tmp_path):
    Image.fromarray(photo).save(tmp_path / "photo.png")
    words = ("--emulate", "--input", "photo.png", "--board", board, "-o", "image", "--json")
    built = json.loads(backporch("bitstream", chip, *words).stdout)
    assert built["picture_size"][0] >= 58
    assert {pin["signal"] for pin in built["pins"] if pin["direction"] == "input"} == inputs
    assert (tmp_path / built["image"]).stat().st_size > 30_000

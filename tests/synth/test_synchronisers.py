"""Every synchroniser is marked, and comes out of synthesis as flip-flops."""

import json
import re

import pytest

from backporch_synth import export
from backporch_synth._synthesis import TARGETS
from backporch_synth._yosys import run_yosys

# The asynchronous input bits that meet a register.
SYNCHRONISED_BITS = {"tlc5733a": 3, "tlv5734": 1, "sda9205": 0, "hi2303": 7, "ths7327": 2}


def marked(design):
    """The width of each register that carries the attributes, by name."""
    found = re.findall(r"ASYNC_REG[^;]*?\*\)\s+reg (?:\[(\d+):0\] )?(\w+);", design.verilog)
    return {name: int(top or 0) + 1 for top, name in found}


def net(pins, *names):
    """The net on a cell's pin, which each family calls by one of `names`."""
    return next(pins[name][0] for name in names if name in pins)


def test_both_stages_of_every_synchroniser_are_marked(chip):
    registers = marked(export(chip))
    assert sum(registers.values()) == 2 * SYNCHRONISED_BITS[chip]
    assert [name for name in registers if not re.search("_sync(hroniser)?_", name)] == []


@pytest.mark.signoff
@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", [name for name, bits in SYNCHRONISED_BITS.items() if bits])
def test_no_synchroniser_becomes_a_shift_register(name, target, tmp_path):
    # With `rst` tied low, a plain delay does become one, and the HI2303 delays `ref_sel` right
    # behind its synchroniser.
    design = export(name)
    (tmp_path / "core.v").write_text(design.verilog.replace("if (rst)", "if (1'b0)"))
    command = TARGETS[target].command
    run_yosys(f"read_verilog core.v; {command} -top {name}; write_json core.json", tmp_path)
    module = json.loads((tmp_path / "core.json").read_text())["modules"][name]
    cells = [(cell["type"], cell["connections"]) for cell in module["cells"].values()]
    flip_flops = {
        net(pins, "Q", "q"): net(pins, "D", "DI", "DATAIN", "d")
        for kind, pins in cells
        if re.fullmatch(TARGETS[target].ffs, kind)
    }
    # An iCE40's flip-flops power up low, so one that starts high is seen through an inverter.
    inverters = {
        pins["O"][0]: pins["I3"][0]
        for kind, pins in cells
        if kind == "SB_LUT4" and pins["I0"] == pins["I1"] == pins["I2"] == ["0"]
    }
    # So do a Cyclone V's.
    inverters |= {pins["Q"][0]: pins["A"][0] for kind, pins in cells if kind == "MISTRAL_NOT"}
    bits = {
        inverters.get(bit, bit) for reg in marked(design) for bit in module["netnames"][reg]["bits"]
    }
    assert len(bits & flip_flops.keys()) == 2 * SYNCHRONISED_BITS[name]
    # No logic stands between the two stages.
    assert sum(flip_flops[bit] in bits for bit in bits) == SYNCHRONISED_BITS[name]

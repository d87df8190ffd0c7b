"""The sign-off figures, from place and route, against the table in docs/resources.md."""

import json
import re
from pathlib import Path

import pytest

from backporch_common.errors import ParameterError
from backporch_synth import export_replacement, resource_report

pytestmark = pytest.mark.signoff

PAGE = Path(__file__).parents[2] / "docs" / "resources.md"
PARTS = ("hx8k", "up5k", "ecp5")
# The converters' highest sample rates, from their datasheets; the THS7327's default clock.
RATED_MHZ = {"tlc5733a": 20, "tlv5734": 30, "sda9205": 30, "hi2303": 50, "ths7327": 27}


def expect_near_its_figures(chip, part, cells, fmax_mhz):
    table = PAGE.read_text("utf-8").split("### Placed and routed")[1].lower().replace(" ", "")
    row = re.search(rf"^\|{chip}.*", table, re.MULTILINE)[0]
    figures = dict(zip(PARTS, re.findall(r"\|(\d+)\|([\d.]+)\(", row), strict=True))
    stated_cells, stated_mhz = map(float, figures[part])
    assert cells == pytest.approx(stated_cells, rel=0.1)
    assert fmax_mhz >= 0.85 * stated_mhz


def test_size_and_speed_on_the_hx8k(chip, backporch):
    (row,) = json.loads(backporch("synth", chip, "--pnr", "--json").stdout)
    assert row["part"] == "hx8k"
    assert max(row["luts"], row["ffs"]) <= row["cells"]
    assert row["fmax_mhz"] == sorted(row["seeds_mhz"])[1] >= (160 if chip == "ths7327" else 125)
    expect_near_its_figures(chip, "hx8k", row["cells"], row["fmax_mhz"])


@pytest.mark.parametrize("part", PARTS[1:])
def test_the_rated_clock_is_met(chip, part):
    (entry,) = resource_report(chip, parts=[part]).entries
    assert entry.placement.fmax_mhz >= entry.placement.rated_mhz == RATED_MHZ[chip]
    expect_near_its_figures(chip, part, entry.placement.cells, entry.placement.fmax_mhz)


def test_the_harness_on_the_up5k_is_not_counted():
    hx8k, up5k = resource_report("tlv5734", parts=["hx8k", "up5k"]).entries
    assert up5k.placement.cells == hx8k.placement.cells


def test_a_replacement_is_placed_with_its_straps_and_its_three_state_pins():
    """The UP5K has too few pins for it, so there its outputs go into the harness."""
    replacement = export_replacement("sda9205", format="8:8:8")
    hx8k, up5k = resource_report(replacement, parts=["hx8k", "up5k"]).entries
    (unstrapped,) = resource_report(export_replacement("sda9205")).entries
    assert hx8k.ffs <= hx8k.placement.cells == up5k.placement.cells < unstrapped.ffs
    assert up5k.placement.fmax_mhz >= RATED_MHZ["sda9205"]


def test_straps_that_leave_nothing_to_time_are_refused():
    straps = dict.fromkeys(("port_a", "port_b", "port_c", "ofl"), "open") | {"under": 0}
    with pytest.raises(ParameterError, match="no path from register to register"):
        resource_report("sda9205", straps=straps, pnr=True)

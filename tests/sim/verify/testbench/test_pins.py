"""The packages in the chips' descriptions, and `backporch chips --pins`."""

import json
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from backporch._pin_tables import markdown
from backporch._pinout import pinout_svg
from backporch_common.chips import CHIPS, Package, PackagePin
from backporch_common.errors import InputError
from backporch_sim._verify._testbench._symbol import Symbol
from backporch_synth import export

PAGES = Path(__file__).parents[4] / "docs" / "pins"
every_chip = pytest.mark.parametrize("chip", CHIPS.values(), ids=list(CHIPS))

# Read from the datasheets a second time, in the order of the numbers.
PINOUTS = {
    "tlc5733a": """
        RB_A OE_A NT_PAL TEST QA_DGND AD8 AD7 AD6 AD5 AD4 AD3 AD2 AD1 QA_DVDD DGND QB_DVDD
        BD8 BD7 BD6 BD5 BD4 BD3 BD2 BD1 QB_DGND DVDD CLP_OUT_C CLPV_C RT_C C_AVCC CIN GND_C
        RB_C OE_C QC_DVDD CD8 CD7 CD6 CD5 CD4 CD3 CD2 CD1 QC_DGND MODE1 MODE0 OE_B RB_B
        GND_B BIN B_AVCC RT_B CLPV_B CLP_OUT_B EXTCLP CLK CLPEN INIT CLP_OUT_A CLPV_A RT_A A_AVCC
        AIN GND_A""",
    "tlv5734": """
        RT_A RB_A EXTCLP OEB_A QA_DGND AD8 AD7 AD6 AD5 AD4 AD3 AD2 AD1 QA_DVDD DGND QB_DVDD
        BD8 BD7 BD6 BD5 BD4 BD3 BD2 BD1 QB_DGND DVDD OEB_B MODE1 MODE0 INIT CLK NC
        G_Y OEB_C QC_DVDD CD8 CD7 CD6 CD5 CD4 CD3 CD2 CD1 QC_DGND AGND RB_C RT_C CLP_OUT_C
        CLPV_C C_AVCC CIN GND_C CLP_OUT_B CLPV_B B_AVCC BIN GND_B RB_B RT_B CLP_OUT_A CLPV_A A_AVCC
        AIN GND_A""",
    "sda9205": """
        C1 C0 VQGNDC UFLC OFLC OENC DTC CONT3 CONT2 VREFHC CONT1 VCCC VAGNDC VREFLC AINC VREFHB
        CONT0 VCCB VAGNDB VREFLB AINB VREFHA VCCA VAGNDA AINA VREFLA TEST DTA TEST CLAMP UFLA OFLA
        VQGNDA A7 A6 A5 A4 A3 A2 A1 A0 OENA VDDQA OENB UFLB OFLB VQGNDB B7 B6 B5 B4 B3 B2 B1 B0
        VDDQB CLK VDGND FSY DTB VDD VDDQC C7 C6 C5 C4 C3 C2""",
    "hi2303": """
        DVDD DVDD B0 B1 B2 B3 B4 B5 B6 B7 DVSS DVSS A0 A1 A2 A3 A4 A5 A6 A7 TGR DVDD DVDD AVSS
        ARBS ARB AVSS AIN AIO AVDD ART ARTS BRTS BRT AVDD BIO BIN AVSS BRB BRBS AVDD AVDD TEST
        XAOE XBOE XCOE CTL0 CTL1 CTL2 SY SEL CLK CLP REF0 REF1 REF2 REF3 CLE TEST AVSS AVSS AVDD
        CRBS CRB AVSS CIN CIO AVDD CRT CRTS DVSS DVSS C0 C1 C2 C3 C4 C5 C6 C7""",
    "ths7327": """
        CH_1_INPUT_A CH_2_INPUT_A CH_3_INPUT_A H_SYNC_INPUT_A V_SYNC_INPUT_A AGND CH_1_INPUT_B
        CH_2_INPUT_B CH_3_INPUT_B H_SYNC_INPUT_B V_SYNC_INPUT_B AGND AGND SCHMITT_TRIGGER_ADJUST
        MUX_MODE MUX_SELECT I2C_A1 I2C_A0 SDA SCL PUC DGND VDD VERTICAL_SYNC_OUTPUT
        HORIZONTAL_SYNC_OUTPUT AGND CH_3_BUFFER_OUTPUT CH_3_BUFFER_OUTPUT VA AGND CH_2_BUFFER_OUTPUT
        CH_2_BUFFER_OUTPUT VA AGND CH_1_BUFFER_OUTPUT CH_1_BUFFER_OUTPUT AGND VA
        VERTICAL_SYNC_MONITOR_OUTPUT HORIZONTAL_SYNC_MONITOR_OUTPUT CH_3_SAG CH_3_OUTPUT CH_2_SAG
        CH_2_OUTPUT CH_1_SAG CH_1_OUTPUT NOT_LISTED NOT_LISTED""",
}


@every_chip
def test_the_table_covers_the_package_once(chip):
    found = [(pin.number, pin.identifier) for pin in chip.package.pins]
    assert found == list(enumerate(PINOUTS[chip.name].split(), 1))
    assert chip.package.name.startswith(f"{len(found)}-pin")


@every_chip
def test_every_port_of_the_core_is_a_pin_or_is_listed_as_not_one(chip):
    ports = {port.name: port for port in export(chip.name).ports}
    beside_the_core = {pin.name for pin in chip.pins if not pin.on_core}
    carried = {pin.port for pin in chip.package.pins if pin.port} - beside_the_core
    assert sorted([*carried, *chip.package.not_pins]) == sorted(ports)
    for name in carried:
        pins = chip.package.carrying(name)
        assert {pin.bit or 0 for pin in pins} == set(range(ports[name].width))
        assert {pin.direction for pin in pins} <= {ports[name].direction, "inout"}
    for row in (*chip.timing.delays, *chip.timing.limits):
        assert set(row.ports) <= carried | beside_the_core


@pytest.mark.parametrize(("numbers", "fault"), [((1, 3), "2 .* missing"), ((1, 1), "1 .* twice")])
def test_a_package_refuses_a_gap_or_a_double(numbers, fault):
    with pytest.raises(ValueError, match=fault):
        Package("DIP", tuple(PackagePin(number, "VDD", "power") for number in numbers), {}, side=1)


def test_a_chip_without_a_package_has_no_kit():
    with pytest.raises(InputError, match="no package"):
        Symbol(replace(CHIPS["tlv5734"], package=None))


@every_chip
def test_the_manual_has_the_description(chip):
    remedy = f"backporch chips {chip.name} --markdown --drawing docs/pins/{chip.name}.svg"
    assert (PAGES / f"{chip.name}.md").read_text("utf-8") == markdown(chip), remedy
    drawing = (PAGES / f"{chip.name}.svg").read_text("utf-8")
    assert drawing == pinout_svg(chip.title, chip.package), remedy


@pytest.mark.parametrize(("name", "top_left"), [("hi2303", 1), ("sda9205", 10)])
def test_the_drawing_counts_anticlockwise(name, top_left):
    package = CHIPS[name].package
    leads = [
        (*map(int, re.findall(r"\d+", group.get("transform"))[:2]), int(group[2].text))
        for group in ElementTree.fromstring(pinout_svg(name, package))
        if len(group) == 3
    ]
    assert len({lead[:2] for lead in leads}) == len(package.pins)
    down_then_right = [number for *_, number in sorted(leads)[: package.side]]
    down_then_right.append(max(leads, key=lambda lead: (lead[1], -lead[0]))[2])
    assert down_then_right == list(range(top_left, top_left + package.side + 1))


def test_the_command_prints_and_draws_the_pins(backporch, tmp_path):
    [chip] = json.loads(backporch("chips", "HI2303", "--json", "--drawing", "a.svg").stdout)
    wanted = {"number": 49, "name": "CTL2", "direction": "input", "port": "ctl[2]", "pull": "down"}
    assert wanted.items() <= chip["pins"][48].items()
    assert chip["delays"][0]["low"] == {"min": 4.5, "typ": 7.4, "max": 11}
    assert (tmp_path / "a.svg").read_bytes() == (PAGES / "hi2303.svg").read_bytes()
    text = backporch("chips", "--pins").stdout
    assert re.search(r"56 +CLK +input +clk", text)
    assert text.count("their pinouts differ") == 2


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("z80", "unknown chip"),
        ("--drawing a.svg", "one chip"),
        ("hi2303 --drawing a.png", ".svg"),
    ],
)
def test_bad_input_is_refused(refused, words, cause):
    assert cause in refused("chips", *words.split())

"""`bitstream --replace`: on a listed board, and on a user's own part."""

import json

import pytest

from backporch_synth import FpgaPart, bitstream, export_replacement
from backporch_synth._boards._replacing import replacement_project

LATE = {"adc_latency": 3}

# Channel A alone, which an iCE40 UP5K in SG48 has the pins for.
LUMA_ONLY = {"mode": 1, "oe_n": 6, "yuv": 1, "init": 0, "adc_b": 128, "adc_c": 128}
SG48_PINS = (35, 2, 3, 4, 6, 9, 10, 11, 12, 13, 18, 19, 20, 21, 23, 25, 26, 27, 28, 31, 32, 34)
LUMA_WORDS = [
    *("bitstream", "tlv5734", "--replace", "--set", "adc_latency=3", "-o", "."),
    *(f"--strap={name}={value}" for name, value in LUMA_ONLY.items()),
]
UP5K_WORDS = [*LUMA_WORDS, "--part", "iCE40UP5K", "--package", "SG48"]


@pytest.fixture
def pcf():
    """A constraints file as someone might type it: comments, options and Windows's line ends."""
    pins = export_replacement("tlv5734", LATE, straps=LUMA_ONLY).pins
    lines = [
        f"set_io -nowarn\t{pin.name}  {place} # to J1"
        for pin, place in zip(pins, SG48_PINS, strict=True)
    ]
    return "\r\n".join(["\ufeff# set_io CLK 1", *lines, "set_io -nowarn LED 39"])


@pytest.mark.signoff
def test_an_ecp5_takes_the_constraints_that_its_board_was_given(tmp_path):
    options = {
        "replace": True,
        "parameters": LATE,
        "format": "4:1:1",
        "straps": {"ref_sel": 0, "xoe": 0, "sel": 0},
    }
    project = replacement_project(
        export_replacement("hi2303", LATE, format="4:1:1", straps=options["straps"]), "ulx3s-12f"
    )
    lpf = project.constraints
    assert 'IOBUF PORT "CLE" IO_TYPE=LVCMOS33 PULLMODE=DOWN;' in lpf
    (tmp_path / "mine.lpf").write_text(lpf)
    part = FpgaPart("LFE5U-12F", "cabga381", speed=7)
    built = bitstream("hi2303", part, tmp_path, constraints=tmp_path / "mine.lpf", **options)
    assert built.meets_timing
    assert [pin.fpga_pin for pin in built.pins] == [pin.fpga_pin for pin in project.pins]
    assert len(built.pin_timing) == 8
    # Without its pads, an ECP5's outputs seem to change too soon.
    assert any("output hold" in text and "chip's is 4.5 ns" in text for text in built.warnings)


@pytest.mark.signoff
def test_a_users_constraints_are_followed_and_left_alone(backporch, pcf, tmp_path):
    own = tmp_path / "tlv5734_replacement_ice40up5k.pcf"  # The name that one of ours would have.
    own.write_bytes(pcf.encode())
    result = json.loads(backporch(*UP5K_WORDS, "--constraints", own, "--json").stdout)
    assert own.read_bytes() == pcf.encode()
    assert [int(pin["fpga_pin"]) for pin in result["pins"]] == list(SG48_PINS)
    assert (result["meets_timing"], result["straps"]["BD1"]) == (True, "open")
    page = (tmp_path / "tlv5734_replacement_ice40up5k_pins.md").read_text()
    assert "| CLK | input | 31 | 35 |" in page
    for text in (page, backporch(*UP5K_WORDS, "--constraints", own).stdout):
        assert "No image has run on hardware" in text
        assert "do not count its input and output buffers" in text


@pytest.mark.parametrize(
    ("name", "edit", "cause"),
    [
        ("pins.pcf", ("\tAD3 ", "\tAD33 "), "gives no pin to AD3;"),
        ("pins.pcf", ("  34 #", "  35 #"), "puts both CLK and ADC_A7 on pin 35"),
        ("pins.pcf", ("LED", "CLK"), "puts CLK on both 35 and 39"),
        ("pins.lpf", ("set_io", "LOCATE"), "this part takes a .pcf file"),
        ("tlv5734_replacement.v", ("", ""), "would replace the input"),
    ],
)
def test_bad_constraints_are_refused(refused, pcf, tmp_path, name, edit, cause):
    (tmp_path / name).write_bytes(pcf.replace(*edit).encode())
    assert cause in refused(*UP5K_WORDS, "--constraints", name)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--board icebreaker", "has 21 pins, and this replacement for tlv5734 needs 22; strap 1"),
        ("--part up5k", "needs a --package and a --constraints file"),
        ("--part xc7a35t --package cpg236 --constraints x", "unknown part 'xc7a35t'"),
        ("--part hx8k --package ct256 --speed 6 --constraints x", "no speed grade"),
        ("--part hx8k --package ct256 --constraints absent.pcf", "absent.pcf"),
        ("--board hx8k-breakout --package ct256", "go with --part"),
        ("--board hx8k-breakout --standard pal", "a replacement takes no --standard"),
    ],
)
def test_bad_choices_are_refused(refused, words, cause):
    assert cause in refused(*LUMA_WORDS, *words.split())


def test_colour_bars_take_no_parameter(refused):
    words = ("bitstream", "tlv5734", "--board", "icebreaker", "--set", "adc_latency=3", "-o", "x")
    assert "--set goes with --emulate or --replace" in refused(*words)


def test_a_strap_moves_no_other_pin_on_a_board_with_room():
    every, fewer = (
        replacement_project(
            export_replacement("tlv5734", LATE, straps=straps), "hx8k-breakout"
        ).pins
        for straps in ({}, LUMA_ONLY)
    )
    assert set(fewer) < set(every)
    assert len({pin.fpga_pin for pin in every}) == 61


@pytest.mark.parametrize("chip", ["tlc5733a", "sda9205"])
def test_an_option_moves_no_other_pin(chip):
    options = {"level_shifters": "on"} | ({"clamp_circuit": "clpv"} if "tl" in chip else {})
    plain, more = (
        replacement_project(export_replacement(chip, LATE, options=given), "hx8k-breakout").pins
        for given in ({}, options)
    )
    assert set(plain) < set(more)
    assert len({pin.fpga_pin for pin in more}) == len(more)

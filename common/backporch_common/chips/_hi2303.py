"""Intersil HI2303."""

from collections.abc import Mapping

from ._chip import Citation, Pin, Role
from ._converter import (
    TIMING_CODES,
    ConverterChip,
    FormatStrap,
    Option,
    ReferenceLimits,
    Wiring,
    coded_standard,
    converter_pins,
)
from ._hi2303_pins import PACKAGE, TIMING

# Table 4. REF1 and REF0 pick from a row, REF2 gives B and C the level of A, and REF3 inverts.
_LEVELS_A = ((16, 32, 48, 64), (1, 16, 32, 48))
_REF2 = 0b0100
_REF3 = 0b1000


def _clamp_levels(reference: int) -> tuple[int, int, int]:
    """Each channel's clamp level for a value of REF3..REF0."""
    if reference & _REF2:
        level_a = level_bc = _LEVELS_A[1][reference & 0b11]
    else:
        level_a = _LEVELS_A[0][reference & 0b11]
        level_bc = 128
    if reference & _REF3:
        return 255 - level_a, 255 - level_bc, 255 - level_bc
    return level_a, level_bc, level_bc


def _wire(select: int, standard: str, options: Mapping[str, str]) -> Wiring:
    clamped = options["clamp"] != "off"
    active_low = options["clamp_polarity"] == "low"
    reference = int(options["reference"])
    return Wiring(
        straps={"ctl": select, "cle": clamped, "sel": active_low, "ref_sel": reference},
        timing={"clp": "clamp_n" if active_low else "clamp"},
        levels=_clamp_levels(reference),
        clamped=clamped,
        timing_codes=coded_standard(standard, options["timing_codes"]),
    )


HI2303 = ConverterChip(
    name="hi2303",
    title="Intersil HI2303",
    datasheet=Citation("HI2303 Triple 8-Bit, 50 MSPS, Video A/D Converter with Clamp Function"),
    package=PACKAGE,
    timing=TIMING,
    pins=converter_pins(
        Pin("ctl", "input", Role.FORMAT, 3),
        Pin("sy", "input", Role.FORMAT_SYNC, latches="ctl"),
        Pin("xoe", "input", Role.OUTPUT_ENABLE, 3),
        Pin("clp", "input", Role.CLAMP_PULSE),
        Pin("sel", "input", Role.CONTROL),
        Pin("cle", "input", Role.CONTROL),
        Pin("ref_sel", "input", Role.CONTROL, 4),
        Pin("tgr", "output", Role.FORMAT_FLAG),
        Pin("clamp", "output", Role.CLAMP_WINDOW),
        *(Pin(f"dac_{channel}", "output", Role.CLAMP_FEEDBACK, 12) for channel in "abc"),
    ),
    asynchronous=("clp", "sel", "cle", "ref_sel", "xoe"),
    rated_hz=50e6,
    formats={
        "4:4:4": FormatStrap(0, (8, 8, 8)),
        "4:2:2": FormatStrap(2, (8, 8, 0)),
        "4:2:2-8fs": FormatStrap(1, (8, 8, 8), ccir_656=True),
        "4:2:2-special": FormatStrap(3, (8, 8, 0)),
        "4:1:1": FormatStrap(4, (8, 4, 0)),
        "4:1:1-special": FormatStrap(5, (8, 4, 0)),
    },
    options={
        "clamp": Option("the digital clamp (CLE)", ("external", "off")),
        "clamp_polarity": Option("the active level of CLP (SEL)", ("high", "low")),
        "reference": Option("the clamp levels (REF3..REF0)", tuple(map(str, range(16)))),
        "timing_codes": TIMING_CODES,
    },
    wire=_wire,
    # "Operating Conditions".
    supply_volts=5.0,
    reference_limits=ReferenceLimits(bottom=(0.0, 1.0), top=(1.7, 2.7), span=(1.7, 2.7)),
)

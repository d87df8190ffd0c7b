"""TI TLC5733A and TLV5734."""

from collections.abc import Mapping

from ._chip import Citation, Pin, Role
from ._converter import (
    RGB_LEVELS,
    YUV_LEVELS,
    ConverterChip,
    FormatStrap,
    Option,
    PulseLimits,
    ReferenceLimits,
    Wiring,
    converter_pins,
)
from ._ti_pins import (
    TLC5733A_PACKAGE,
    TLC5733A_TIMING,
    TLV5734_CLAMP_TIMING,
    TLV5734_PACKAGE,
    TLV5734_TIMING,
)

_SHARED_PINS = converter_pins(
    Pin("mode", "input", Role.FORMAT, 2),
    Pin("init", "input", Role.FORMAT_SYNC),
    Pin("oe_n", "input", Role.OUTPUT_ENABLE, 3),
    Pin("extclp", "input", Role.CLAMP_PULSE),
    Pin("clamp", "output", Role.CLAMP_WINDOW),
    Pin("clp_out", "output", Role.CLAMP_FEEDBACK, 3),
    Pin("clp_oe", "output", Role.DRIVE, 3),
)
_FORMATS = {
    "4:4:4": FormatStrap(1, (8, 8, 8)),
    "4:2:2": FormatStrap(2, (8, 8, 2)),
    "4:1:1": FormatStrap(0, (8, 4, 2)),
}
_CLAMP_CIRCUIT = Option("the parts on CLP OUT; clpv is the datasheet's", ("pump", "clpv"))


def _wire_tlc5733a(select: int, standard: str, options: Mapping[str, str]) -> Wiring:
    rgb = options["colour"] == "rgb"
    clamp = "off" if rgb else options["clamp"]
    timing_by_clamp = {"internal": {"extclp": "sync_n"}, "external": {"extclp": "clamp"}, "off": {}}
    return Wiring(
        straps={"mode": select, "clpen": clamp == "internal", "pal": standard == "pal"},
        timing=timing_by_clamp[clamp],
        levels=RGB_LEVELS if rgb else YUV_LEVELS,
        clamped=clamp != "off",
        dc_coupled=rgb,
        clamp_circuit=options["clamp_circuit"],
    )


def _wire_tlv5734(select: int, standard: str, options: Mapping[str, str]) -> Wiring:
    yuv = options["colour"] == "yuv"
    clamped = options["clamp"] != "off"
    return Wiring(
        straps={"mode": select, "yuv": yuv},
        timing={"extclp": "clamp"} if clamped else {},
        levels=YUV_LEVELS if yuv else RGB_LEVELS,
        clamped=clamped,
        clamp_circuit=options["clamp_circuit"],
    )


TLC5733A = ConverterChip(
    name="tlc5733a",
    title="TI TLC5733A",
    datasheet=Citation(
        "TLC5733A 20 MSPS 3-Channel Analog-to-Digital Converter With High-Precision Clamp",
        "SLAS104B, February 2001",
    ),
    package=TLC5733A_PACKAGE,
    timing=TLC5733A_TIMING,
    pins=(*_SHARED_PINS, Pin("clpen", "input", Role.CONTROL), Pin("pal", "input", Role.CONTROL)),
    asynchronous=("extclp", "clpen", "pal", "oe_n"),
    rated_hz=20e6,
    formats=_FORMATS,
    options={
        "clamp": Option("where the clamp pulse comes from", ("internal", "external", "off")),
        "colour": Option("RGB is DC-coupled and not clamped", ("yuv", "rgb")),
        "clamp_circuit": _CLAMP_CIRCUIT,
    },
    wire=_wire_tlc5733a,
    # "Recommended operating conditions".
    supply_volts=5.0,
    reference_limits=ReferenceLimits(bottom=(0.0, 3.0), top=(2.0, 5.0), span=(2.0, 5.0)),
)

TLV5734 = ConverterChip(
    name="tlv5734",
    title="TI TLV5734",
    datasheet=Citation(
        "TLV5734 Triple 8-Bit 30-MSPS ADC With High-Precision Clamp for YUV/RGB Video",
        "SLES026A, January 2003",
    ),
    package=TLV5734_PACKAGE,
    timing=TLV5734_TIMING,
    pins=(*_SHARED_PINS, Pin("yuv", "input", Role.CONTROL)),
    asynchronous=("extclp", "oe_n"),
    rated_hz=30e6,
    formats=_FORMATS,
    options={
        "clamp": Option("whether EXTCLP gets a pulse", ("external", "off")),
        "colour": Option("the clamp levels that G/Y selects", ("yuv", "rgb")),
        "clamp_circuit": _CLAMP_CIRCUIT,
    },
    wire=_wire_tlv5734,
    # "Recommended operating conditions".
    supply_volts=3.3,
    reference_limits=ReferenceLimits(bottom=(0.8, 1.2), top=(1.8, 2.2)),
    pulse_limits=tuple(PulseLimits(*column) for column in TLV5734_CLAMP_TIMING),
)

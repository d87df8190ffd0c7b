"""Siemens SDA 9205-2."""

from collections.abc import Mapping

from ._chip import Citation, Pin, Role
from ._converter import (
    TIMING_CODES,
    ConverterChip,
    FormatStrap,
    Option,
    PulseLimits,
    ReferenceLimits,
    Wiring,
    coded_standard,
    converter_pins,
)
from ._sda9205_pins import PACKAGE, TIMING

_SIGN = 0x80
_PORT_SETS = ("none", "abc", "a", "b", "c", "ab", "ac", "bc")


def _wire(select: int, standard: str, options: Mapping[str, str]) -> Wiring:
    averaged = options["average"] == "on"
    dt_a, dt_b, dt_c = (int(port in options["twos_complement"]) for port in "abc")
    dt = dt_a | dt_b << 1 | dt_c << 2
    return Wiring(
        straps={"cont": select << 1 | averaged, "dt": dt, "oen": 0b111},
        clamped=options["clamp"] != "off",
        flipped_bits=(dt_a * _SIGN, dt_b * _SIGN, dt_c * _SIGN),
        averaged=averaged,
        timing_codes=coded_standard(standard, options["timing_codes"]),
    )


SDA9205 = ConverterChip(
    name="sda9205",
    title="Siemens SDA 9205-2",
    datasheet=Citation("SDA 9205-2", "Preliminary Data"),
    package=PACKAGE,
    timing=TIMING,
    pins=converter_pins(
        Pin("over", "input", Role.OVER, 3),
        Pin("under", "input", Role.UNDER, 3),
        Pin("cont", "input", Role.FORMAT, 4),
        Pin("fsy", "input", Role.FORMAT_SYNC),
        Pin("dt", "input", Role.CONTROL, 3),
        Pin("oen", "input", Role.OUTPUT_ENABLE, 3),
        Pin("ofl", "output", Role.STATUS, 3),
        Pin("ufl", "output", Role.STATUS, 3),
        Pin("clamp", "input", Role.CLAMP_PULSE, on_core=False),
    ),
    asynchronous=("oen",),
    rated_hz=30e6,
    # `select` is CONT3..CONT1.
    formats={
        "8:8:8": FormatStrap(0, (8, 8, 8)),
        "8:4:4": FormatStrap(1, (8, 8, 0)),
        "8:2:2": FormatStrap(2, (8, 4, 0)),
        "8:1:1": FormatStrap(3, (8, 4, 0)),
        "4:8:8": FormatStrap(4, (8, 8, 8)),
        "4:4:4": FormatStrap(5, (8, 8, 8)),
        "4:2:2": FormatStrap(6, (8, 8, 8), ccir_656=True),
        "4:1:1": FormatStrap(7, (8, 4, 0)),
    },
    options={
        "clamp": Option("whether CLAMP gets a pulse", ("external", "off")),
        "average": Option("the DSP averagers (CONT0)", ("off", "on")),
        "twos_complement": Option("the ports in two's complement (DTA, DTB, DTC)", _PORT_SETS),
        "timing_codes": TIMING_CODES,
    },
    wire=_wire,
    clock_hz={"ntsc": 27e6, "pal": 27e6},
    format_sync_lag=8,
    enabled_level=lambda parameters: 0 if parameters.get("oen_active_low") else 0b111,
    # "Characteristics".
    supply_volts=5.0,
    reference_limits=ReferenceLimits(bottom=(0.4, 2.5), top=(0.4, 2.5)),
    pulse_limits=(PulseLimits(None, delay=0, width=10),),
)

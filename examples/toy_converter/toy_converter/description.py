"""Step 1: the pins and their roles, the ratings, and how a board straps the chip."""

from backporch_common.chips import (
    ConverterChip,
    FormatStrap,
    Pin,
    ReferenceLimits,
    Role,
    Wiring,
    converter_pins,
)

CHIP = ConverterChip(
    name="toy8",
    title="Imaginary TOY8",
    pins=converter_pins(
        Pin("pack", "input", Role.FORMAT),
        Pin("start", "input", Role.FORMAT_SYNC),
        Pin("hiz", "input", Role.OUTPUT_ENABLE, 3),
        Pin("key", "input", Role.CLAMP_PULSE),
        Pin("keyed", "output", Role.CLAMP_WINDOW),
        Pin("pump_out", "output", Role.CLAMP_FEEDBACK, 3),
        Pin("pump_oe", "output", Role.DRIVE, 3),
    ),
    asynchronous=("key", "hiz"),
    rated_hz=20e6,
    formats={"4:4:4": FormatStrap(0, (8, 8, 8)), "4:2:2": FormatStrap(1, (8, 8, 0))},
    options={},
    wire=lambda select, standard, options: Wiring(straps={"pack": select}, timing={"key": "clamp"}),
    supply_volts=3.3,
    reference_limits=ReferenceLimits(bottom=(0.5, 1.5), top=(1.5, 2.5)),
)

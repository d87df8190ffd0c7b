"""TI THS7327."""

from ._chip import Chip, Citation, Pin, Role
from ._ths7327_pins import CHANNEL_OUTPUTS, PACKAGE, TIMING

THS7327 = Chip(
    name="ths7327",
    title="TI THS7327",
    datasheet=Citation(
        "3-Channel RGBHV Video Buffer with I²C Control, Selectable Filters, Monitor Pass-Thru, "
        "2:1 Input MUX, and Selectable Input Bias Modes",
        "2006",
    ),
    package=PACKAGE,
    timing=TIMING,
    pins=(
        Pin("scl", "input", Role.BUS),
        Pin("sda_i", "input", Role.BUS),
        Pin("sda_oe", "output", Role.BUS),
        Pin("addr", "input", Role.CONTROL, 2),
        Pin("puc", "input", Role.CONTROL),
        Pin("mux_mode", "input", Role.CONTROL),
        Pin("mux_sel", "input", Role.CONTROL),
        Pin("hsync_in", "input", Role.SYNC, 2),
        Pin("vsync_in", "input", Role.SYNC, 2),
        Pin("hsync", "output", Role.SYNC),
        Pin("vsync", "output", Role.SYNC),
        Pin("hv_on", "output", Role.STATUS),
        *(
            Pin(f"ch{channel}_{name}", "output", Role.STATUS, width)
            for channel in (1, 2, 3)
            for name, width in CHANNEL_OUTPUTS.items()
        ),
    ),
    asynchronous=("scl", "sda_i", "mux_mode", "mux_sel", "hsync_in", "vsync_in"),
    # The chip has no clock; this is the one at which the core oversamples the bus by default.
    rated_hz=27e6,
)

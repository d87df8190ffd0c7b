"""The package and the switching table of the THS7327."""

from ._package import Package, PackagePin, channels, power, vector
from ._timing import Delay, DelayRange, SwitchingTable, TimeLimit

CHANNEL_OUTPUTS = {
    "input_b": 1,
    "stc_fast": 1,
    "buffer_on": 1,
    "monitor_on": 1,
    "filter": 3,
    "mode": 3,
}

PACKAGE = Package(
    "48-pin HTQFP (PHP)",
    (
        *channels("video", "input", (1, 2, 3), "CH. {} - INPUT A", "123"),
        *channels("video", "input", (7, 8, 9), "CH. {} - INPUT B", "123"),
        *vector("hsync_in", "input", (4, 10), "H-Sync - INPUT {}", "AB"),
        *vector("vsync_in", "input", (5, 11), "V-Sync - INPUT {}", "AB"),
        PackagePin(14, "Schmitt Trigger Adjust", "input", analog="other"),
        PackagePin(15, "MUX MODE", "input", "mux_mode"),
        PackagePin(16, "MUX Select", "input", "mux_sel"),
        *vector("addr", "input", (18, 17), "I2C-A{}", "01"),
        PackagePin(19, "SDA", "inout", "sda_i"),
        PackagePin(20, "SCL", "input", "scl"),
        PackagePin(21, "PUC", "input", "puc"),
        PackagePin(24, "Vertical Sync Output", "output", "vsync"),
        PackagePin(25, "Horizontal Sync Output", "output", "hsync"),
        PackagePin(39, "Vertical Sync Monitor Output", "output", "vsync"),
        PackagePin(40, "Horizontal Sync Monitor Output", "output", "hsync"),
        *channels("other", "output", (35, 31, 27), "CH. {} - Buffer Output", "123"),
        *channels("other", "output", (36, 32, 28), "CH. {} - Buffer Output", "123"),
        *channels("other", "output", (45, 43, 41), "CH. {} - SAG", "123"),
        *channels("other", "output", (46, 44, 42), "CH. {} - OUTPUT", "123"),
        *power({"AGND": (6, 12, 13, 26, 30, 34, 37), "+VA": (29, 33, 38)}),
        *power({"DGND": [22], "VDD": [23]}),
        *(PackagePin(number, "not listed", "unknown") for number in (47, 48)),
    ),
    {
        "clk": "the clock that oversamples the bus",
        "rst": "the reset, which stands for power-up",
        "sda_oe": "the open-drain driver of SDA",
        "hv_on": "whether the sync paths are on",
        **{
            f"ch{channel}_{name}": "a setting of the analog side"
            for channel in (1, 2, 3)
            for name in CHANNEL_OUTPUTS
        },
    },
    side=12,
    notes=(
        "Misprint: the table gives pin 37 to both AGND and +VA, and lists neither 47 nor 48. We "
        "keep 37 as AGND. The list for +VA reads 29, 33, 38, 37, so its 37 may stand for 47. "
        "Check pins 37, 38, 47 and 48 against TI's drawing before you lay out a board.",
        "Misprint: the row for MUX Select says that it acts while MUX MODE is high. The row for "
        "MUX MODE says low, and the core follows that.",
        "Misprint: the row for the buffer output of channel 2 calls it channel 1.",
        "SDA and SCL need pull-up resistors of 2 kΩ to 19 kΩ on the board.",
    ),
)

_SYNC = DelayRange(typ=6.5)

TIMING = SwitchingTable(
    ("Timing Requirements for I²C Interface", "Electrical Characteristics"),
    (Delay("through", "H V Delay", ("hsync", "vsync"), _SYNC, _SYNC),),
    (
        TimeLimit("period", "fSCL", ("scl",), 10_000, bus_mode="standard"),
        TimeLimit("high", "tw(H)", ("scl",), 4000, bus_mode="standard"),
        TimeLimit("low", "tw(L)", ("scl",), 4700, bus_mode="standard"),
        TimeLimit("rise", "tr", ("scl", "sda_i"), most_ns=1000, bus_mode="standard"),
        TimeLimit("setup", "tsu(1)", ("sda_i",), 250, bus_mode="standard"),
        TimeLimit("bus_free", "t(buf)", ("sda_i",), 4700, bus_mode="standard"),
        TimeLimit("start_setup", "tsu(2)", ("sda_i",), 4700, bus_mode="standard"),
        TimeLimit("start_hold", "th(2)", ("sda_i",), 4000, bus_mode="standard"),
        TimeLimit("stop_setup", "tsu(3)", ("sda_i",), 4000, bus_mode="standard"),
        TimeLimit("period", "fSCL", ("scl",), 2500, bus_mode="fast"),
        TimeLimit("high", "tw(H)", ("scl",), 600, bus_mode="fast"),
        TimeLimit("low", "tw(L)", ("scl",), 1300, bus_mode="fast"),
        TimeLimit("rise", "tr", ("scl", "sda_i"), most_ns=300, bus_mode="fast"),
        TimeLimit("setup", "tsu(1)", ("sda_i",), 100, bus_mode="fast"),
        TimeLimit("bus_free", "t(buf)", ("sda_i",), 1300, bus_mode="fast"),
        TimeLimit("start_setup", "tsu(2)", ("sda_i",), 600, bus_mode="fast"),
        TimeLimit("start_hold", "th(2)", ("sda_i",), 600, bus_mode="fast"),
        TimeLimit("stop_setup", "tsu(3)", ("sda_i",), 600, bus_mode="fast"),
        TimeLimit("fall", "tf", ("scl", "sda_i"), most_ns=300),
        TimeLimit("hold", "th(1)", ("sda_i",), 0),
    ),
    notes=(
        "Misprint: the note under the bus table gives the address three pins, as 01011A2A1A0. It "
        "has two.",
    ),
)

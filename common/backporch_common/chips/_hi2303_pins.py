"""The package and the switching table of the HI2303."""

from ._converter import DATA_PORTS, NOT_PINS
from ._package import Package, PackagePin, channels, power, vector
from ._timing import Delay, DelayRange, SwitchingTable, TimeLimit

PACKAGE = Package(
    "80-pin MQFP (Q80.14x20-S)",
    (
        *vector("port_a", "output", range(13, 21), "A{}", "01234567"),
        *vector("port_b", "output", range(3, 11), "B{}", "01234567"),
        *vector("port_c", "output", range(73, 81), "C{}", "01234567"),
        PackagePin(21, "TGR", "output", "tgr"),
        *vector("xoe", "input", (44, 45, 46), "X{}OE", "ABC", pull="down"),
        *vector("ctl", "input", (47, 48, 49), "CTL{}", "012", pull="down"),
        *vector("ref_sel", "input", (54, 55, 56, 57), "REF{}", "0123", pull="down"),
        *(
            PackagePin(number, name, "input", name.lower(), pull="down")
            for number, name in {50: "SY", 51: "SEL", 52: "CLK", 53: "CLP", 58: "CLE"}.items()
        ),
        *(PackagePin(number, "TEST", "input", pull="down") for number in (43, 59)),
        *channels("video", "input", (28, 37, 66), "{}IN"),
        *channels("top", "input", (31, 34, 69), "{}RT"),
        *channels("bottom", "input", (26, 39, 64), "{}RB"),
        *channels("top_bias", "input", (32, 33, 70), "{}RTS"),
        *channels("bottom_bias", "input", (25, 40, 63), "{}RBS"),
        *channels("clamp", "output", (29, 36, 67), "{}IO"),
        *power({"DVDD": (1, 2, 22, 23), "DVSS": (11, 12, 71, 72)}),
        *power({"AVDD": (30, 35, 41, 42, 62, 68), "AVSS": (24, 27, 38, 60, 61, 65)}),
    ),
    {
        **NOT_PINS,
        "clamp": "the clamp window",
        **{f"dac_{channel}": "the word of the clamp's D/A converter" for channel in "abc"},
    },
    side=24,
    notes=(
        "Leave both TEST pins open. AIO, BIO and CIO come from the clamp's D/A converters.",
        "Misprint: pin 49, CTL2, is printed as CLT2.",
    ),
)

_CLOCKED = ("sy", "ctl")
_OUTPUTS = (*DATA_PORTS, "tgr")

TIMING = SwitchingTable(
    ("Timing", "Operating Conditions", "Electrical Specifications"),
    (
        Delay(
            "output", "tPLH, tPHL", _OUTPUTS, DelayRange(4.5, 8.5, 11), DelayRange(4.5, 7.4, 11), 5
        ),
        Delay(
            "enable",
            "tPZH, tPZL",
            DATA_PORTS,
            DelayRange(4.2, 7.1, 11.3),
            DelayRange(4.2, 8, 11.3),
            5,
        ),
        Delay(
            "disable",
            "tPHZ, tPLZ",
            DATA_PORTS,
            DelayRange(3.6, 6.8, 9.5),
            DelayRange(3.6, 6.3, 9.5),
            5,
        ),
        Delay(
            "output",
            "tPLH, tPHL",
            _OUTPUTS,
            DelayRange(3.8, 10, 13.8),
            DelayRange(3.8, 6.7, 13.8),
            3.3,
        ),
        Delay(
            "enable",
            "tPZH, tPZL",
            DATA_PORTS,
            DelayRange(3.5, 8.4, 12.8),
            DelayRange(3.5, 7.2, 12.8),
            3.3,
        ),
        Delay(
            "disable",
            "tPHZ, tPLZ",
            DATA_PORTS,
            DelayRange(2.9, 6.8, 10.5),
            DelayRange(2.9, 6, 10.5),
            3.3,
        ),
    ),
    (
        TimeLimit("period", "fC", ("clk",), 20, most_ns=2000),
        TimeLimit("high", "tPW1", ("clk",), 9, most_ns=1.1e6),
        TimeLimit("low", "tPW0", ("clk",), 9, most_ns=1.1e6),
        TimeLimit("setup", "tS", _CLOCKED, 3.5),
        TimeLimit("hold", "tH", _CLOCKED, 4.5),
        TimeLimit("high", "SY", ("sy",), clocks=1),
        TimeLimit("low", "SY", ("sy",), clocks=1),
        TimeLimit("high", "CLP", ("clp",), clocks=2, when=("sel", 0)),
        TimeLimit("low", "CLP", ("clp",), clocks=2, when=("sel", 1)),
    ),
    notes=(
        "The table names no pins for the setup and hold times. We apply them to every input that "
        "the core takes on the clock.",
        "Misprint, probably: the longest clock pulse is printed as 1.1 ms, though the slowest "
        "rate of 0.5 MSPS suggests 1.1 µs. The checks keep both figures as printed.",
    ),
)

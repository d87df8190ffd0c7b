"""The package and the switching table of the SDA 9205-2."""

from ._converter import DATA_PORTS, NOT_PINS
from ._package import Package, PackagePin, channels, power, vector
from ._timing import Delay, DelayRange, SwitchingTable, TimeLimit

PACKAGE = Package(
    "68-pin PLCC (P-LCC-68-1)",
    (
        *vector("port_a", "output", range(41, 33, -1), "A{}", "01234567"),
        *vector("port_b", "output", range(55, 47, -1), "B{}", "01234567"),
        *vector("port_c", "output", (2, 1, *range(68, 62, -1)), "C{}", "01234567"),
        *vector("ofl", "output", (32, 46, 5), "OFL{}", "ABC"),
        *vector("ufl", "output", (31, 45, 4), "UFL{}", "ABC"),
        *vector("oen", "input", (42, 44, 6), "OEN{}", "ABC"),
        *vector("dt", "input", (28, 60, 7), "DT{}", "ABC"),
        *vector("cont", "input", (17, 11, 9, 8), "CONT{}", "0123"),
        PackagePin(57, "CLK", "input", "clk"),
        PackagePin(59, "FSY", "input", "fsy"),
        PackagePin(30, "CLAMP", "input", "clamp"),
        *(PackagePin(number, "TEST", "input") for number in (27, 29)),
        *channels("video", "input", (25, 21, 15), "AIN{}"),
        *channels("top", "input", (22, 16, 10), "VREFH{}"),
        *channels("bottom", "input", (26, 20, 14), "VREFL{}"),
        *power({"VCCA": [23], "VCCB": [18], "VCCC": [12], "VDD": [61]}),
        *power({"VAGNDA": [24], "VAGNDB": [19], "VAGNDC": [13], "VDGND": [58]}),
        *power({"VDDQA": [43], "VDDQB": [56], "VDDQC": [62]}),
        *power({"VQGNDA": [33], "VQGNDB": [47], "VQGNDC": [3]}),
    ),
    {
        **NOT_PINS,
        "over": "the quantiser's flag of an input above its range",
        "under": "the quantiser's flag of an input below its range",
    },
    side=17,
    centred=True,
    notes=(
        "Tie both TEST pins low.",
        "CLAMP acts on the analog side, so only the emulator has the port clamp, and not the core.",
        "Misprint: VREFLC is given as +5 V. It is +0.5 V, like the other two.",
    ),
)

_OUTPUT = DelayRange(6, None, 25)
_CLOCKED = ("fsy", "cont", "dt")

TIMING = SwitchingTable(
    ("Characteristics",),
    (Delay("output", "tQH, tQD", (*DATA_PORTS, "ofl", "ufl"), _OUTPUT, _OUTPUT),),
    (
        TimeLimit("period", "30 MSPS", ("clk",), 33.33),
        TimeLimit("high", "tWH", ("clk",), 10),
        TimeLimit("low", "tWL", ("clk",), 10),
        TimeLimit("rise", "tTLH", ("clk",), most_ns=5),
        TimeLimit("fall", "tTHL", ("clk",), most_ns=5),
        TimeLimit("setup", "tSU", _CLOCKED, 7),
        TimeLimit("hold", "tIH", _CLOCKED, 6),
        TimeLimit("high", "tCi", ("clamp",), clocks=10),
    ),
    notes=(
        "The datasheet gives no enable times.",
        'The datasheet gives setup and hold times for "input data", and names no pins. We apply '
        "them to every input that the core takes on the clock.",
    ),
)

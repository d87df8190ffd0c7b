"""The packages and switching tables of the TLC5733A and the TLV5734."""

from ._converter import DATA_PORTS, FOUR_FSC_HZ, NOT_PINS
from ._package import Package, PackagePin, channels, power, vector
from ._timing import Delay, DelayRange, SwitchingTable, TimeLimit

# The two chips agree on the data pins and the digital supplies, and on little else.
_SHARED = (
    *vector("port_a", "output", range(13, 5, -1), "AD{}", "12345678"),
    *vector("port_b", "output", range(24, 16, -1), "BD{}", "12345678"),
    *vector("port_c", "output", range(43, 35, -1), "CD{}", "12345678"),
    *power({"DGND": [15], "QA DGND": [5], "QB DGND": [25], "QC DGND": [44]}),
    *power({"DVDD": [26], "QA DVDD": [14], "QB DVDD": [16], "QC DVDD": [35]}),
)
_NOT_PINS = {**NOT_PINS, "clamp": "the clamp window", "clp_oe": "which CLP OUT pins are driven"}
_DIFFERENT = (
    "The TLC5733A and the TLV5734 both have 64 pins, but their pinouts differ: the clock, most "
    "controls and most analog pins move, so neither fits a board made for the other."
)
_TABLES = ("recommended operating conditions", "operating characteristics")

TLC5733A_PACKAGE = Package(
    "64-pin QFP (PM)",
    (
        *_SHARED,
        PackagePin(56, "CLK", "input", "clk"),
        PackagePin(58, "INIT", "input", "init"),
        PackagePin(55, "EXTCLP", "input", "extclp"),
        PackagePin(57, "CLPEN", "input", "clpen"),
        PackagePin(3, "NT/PAL", "input", "pal"),
        PackagePin(4, "TEST", "input"),
        *vector("mode", "input", (46, 45), "MODE{}", "01"),
        *vector("oe_n", "input", (2, 47, 34), "OE {}", "ABC"),
        *vector("clp_out", "output", (59, 54, 27), "CLP OUT {}", "ABC"),
        *channels("video", "input", (63, 50, 31), "{}IN"),
        *channels("top", "input", (61, 52, 29), "RT {}"),
        *channels("bottom", "input", (1, 48, 33), "RB {}"),
        *channels("other", "output", (60, 53, 28), "CLPV {}"),
        *power({"A AVCC": [62], "B AVCC": [51], "C AVCC": [30]}),
        *power({"GND A": [64], "GND B": [49], "GND C": [32]}),
    ),
    _NOT_PINS,
    side=16,
    notes=(
        _DIFFERENT,
        "OE A, OE B and OE C are active low, and are printed with a bar. Tie TEST low.",
        "Misprint: the row for CD8 to CD1 calls both CD8 and CD7 the MSB flag in 4:1:1, and "
        "gives CD8 twice in 4:2:2. The format tables are right.",
        "Misprint: the rows for CLPV give the codes 16 and 128 with seven binary digits.",
    ),
)
TLC5733A_TIMING = SwitchingTable(
    _TABLES,
    (Delay("output", "tpd", DATA_PORTS, DelayRange(None, 18, 30), DelayRange(None, 18, 30)),),
    (
        TimeLimit("high", "tw(H)", ("clk",), 25),
        TimeLimit("low", "tw(L)", ("clk",), 25),
        TimeLimit("setup", "tsu1", ("init",), 5),
    ),
    notes=("The datasheet gives no output hold time, no enable times and no hold time for INIT.",),
)

TLV5734_PACKAGE = Package(
    "64-pin TQFP (PAG)",
    (
        *_SHARED,
        PackagePin(31, "CLK", "input", "clk"),
        PackagePin(30, "INIT", "input", "init"),
        PackagePin(3, "EXTCLP", "input", "extclp"),
        PackagePin(33, "G/Y", "input", "yuv"),
        PackagePin(32, "NC", "input"),
        *vector("mode", "input", (29, 28), "MODE{}", "01"),
        *vector("oe_n", "input", (4, 27, 34), "OEB {}", "ABC"),
        *vector("clp_out", "output", (60, 53, 48), "CLP OUT {}", "ABC"),
        *channels("video", "input", (63, 56, 51), "{}IN"),
        *channels("top", "input", (1, 59, 47), "RT {}"),
        *channels("bottom", "input", (2, 58, 46), "RB {}"),
        *channels("other", "input", (61, 54, 49), "CLPV {}"),
        *power({"A AVCC": [62], "B AVCC": [55], "C AVCC": [50]}),
        *power({"GND A": [64], "GND B": [57], "GND C": [52], "AGND": [45]}),
    ),
    _NOT_PINS,
    side=16,
    notes=(
        _DIFFERENT,
        "Tie NC low, in spite of its name.",
        "Misprint: the row for CD8 to CD1 calls both CD8 and CD7 the B channel's flag in 4:2:2. "
        "In Table 7, CD7 marks channel C.",
        "Misprint: the row for INIT names the falling edge of CLK, and the text the rising edge.",
    ),
)
# Table 3, "Clamp Timing": a clock rate, and the least clocks of the gap A and the pulse B.
TLV5734_CLAMP_TIMING = ((FOUR_FSC_HZ["ntsc"], 8, 16), (FOUR_FSC_HZ["pal"], 8, 16), (27e6, 16, 32))
_GAPS = tuple((hertz, gap) for hertz, gap, _ in TLV5734_CLAMP_TIMING)
_WIDTHS = tuple((hertz, width) for hertz, _, width in TLV5734_CLAMP_TIMING)
TLV5734_TIMING = SwitchingTable(
    (*_TABLES, "Clamp Timing"),
    (Delay("output", "tpd", DATA_PORTS, DelayRange(max=18), DelayRange(max=18)),),
    (
        TimeLimit("high", "tw(H)", ("clk",), 16.7, unrounded_ns=16.666),
        TimeLimit("low", "tw(L)", ("clk",), 16.7, unrounded_ns=16.666),
        TimeLimit("setup", "tsu", ("init",), 3),
        TimeLimit("hold", "th", ("init",), 0),
        TimeLimit("low", "treset", ("init",), 33.3),
        TimeLimit("high", "B", ("extclp",), clocks=16, clocks_by_rate=_WIDTHS),
        TimeLimit("after_sync", "A", ("extclp",), clocks_by_rate=_GAPS),
    ),
    notes=(
        "The datasheet gives no output hold time and no enable times.",
        "Half a period at the rated 30 MHz is just under the printed 16.7 ns, so the checks "
        "allow 16.666 ns.",
        "Table 3 lists three clock rates. At any other rate, the checks take the times of the "
        "nearest listed rate, and round them to whole clocks. They never allow a clamp pulse of "
        "fewer than 16 clocks.",
    ),
)

"""Parts that can be bought for a replacement's circuit, with what their datasheets say."""

from collections.abc import Iterable
from typing import NamedTuple

from ._circuit import Element, ElementKind
from ._export import Replacement
from ._ports import ReplacementPorts

_ADC08100_SLOWEST_HZ = 20e6


class RealPart(NamedTuple):
    """A part that can be bought, and its `figures` from its `datasheet`.

    Where a figure could not be checked in the datasheet, the text says so.
    """

    name: str
    datasheet: str
    figures: str


FPGA = RealPart(
    "iCE40 HX",
    'Lattice, "iCE40 LP/HX Family Data Sheet", FPGA-DS-02029-3.6, Tables 4.5, 4.12 and 4.13',
    "A pin leaks at most ±10 µA. On 3.14 to 3.46 V, it drives 8 mA to within 0.4 V of a rail, and "
    "0.1 mA to within 0.2 V. For any other FPGA, check these figures.",
)
LEVEL_SHIFTER = RealPart(
    "SN74LVC8T245",
    'TI, "SN74LVC8T245 8-Bit Dual-Supply Bus Transceiver With Configurable Voltage Translation '
    'and 3-State Outputs", SCES584B, Features',
    "Either side runs on 1.65 to 5.5 V, and one enable floats all eight outputs.",
)
_RESISTOR = RealPart(
    "RC0603, ±1%",
    'Yageo, "General Purpose Chip Resistors, RC_L series", V.12, Table 2',
    "The series has the E24 and E96 values at ±1%.",
)
_CAPACITOR = RealPart(
    "CC series NP0, ±5%",
    'Yageo, "Surface-Mount Ceramic Multilayer Capacitors, General purpose, Class 1, NP0", V.18',
    "The series reaches 100 nF, and up to 50 nF its insulation is at least 10 GΩ.",
)
_OP_AMP = RealPart(
    "OPA810",
    'TI, "OPA810 140MHz, Rail-to-Rail Input and Output, FET-Input Operational Amplifier", '
    "SBOS799E, section 6.5",
    "On ±5 V and at 25 °C, it has at most 20 pA of bias and under 1 mV of offset. Its input is "
    "typically 12 GΩ, and its output 0.007 Ω at 100 kHz. Its small-signal bandwidth is 135 MHz as "
    "a follower, and 68 MHz with half its output fed back. On that supply it can overdrive the "
    "ADC, so clamp the ADC's input to the ADC's rails.",
)
_SWITCH = RealPart(
    "TMUX1113",
    'TI, "TMUX1111, TMUX1112, TMUX1113", SCDS408C, Table 8-3',
    "A high control closes its channels 1 and 4, and a low one closes 2 and 3. On 5 V it has at "
    "most 4.9 Ω, leaks 0.9 nA, and reads 0.87 V as low and 1.49 V as high. **Those four figures "
    "are second-hand, and are not checked against the datasheet's 5 V table.** Check them before "
    "you build.",
)
_ADC08100 = RealPart(
    "ADC08100",
    'TI, "ADC08100 8-Bit, 20 Msps to 100 Msps, 1.3 mW/Msps A/D Converter", SNAS060I, Converter '
    "Electrical Characteristics",
    "Its references may be 1.0 to 2.3 V apart, across a ladder of at least 150 Ω. Its input is "
    "typically over 1 MΩ, and no bias current is given. Its outputs settle within 8.5 ns. It "
    "samples as its clock falls and has a latency of 2.5 clocks, so the FPGA reads each code 3.5 "
    "clocks after its sample. With adc_latency=3 or 4, the picture moves by half a clock.",
)
_AD9280 = RealPart(
    "AD9280",
    'Analog Devices, "Complete 8-Bit, 32 MSPS, 95 mW CMOS A/D Converter", first page',
    "It gives straight binary and an out-of-range flag, and takes an external reference. **It is "
    "not checked against its tables**, so check its range, input current, latency and output "
    "delay.",
)
_BY_KIND = {
    ElementKind.RESISTOR: _RESISTOR,
    ElementKind.CAPACITOR: _CAPACITOR,
    ElementKind.SWITCH: _SWITCH,
    ElementKind.OP_AMP: _OP_AMP,
}


def real_part(part: Element) -> RealPart | None:
    """What to buy for `part`, or None if it stays on the old board."""
    return None if part.on_old_board else _BY_KIND[part.kind]


def real_adc(replacement: Replacement) -> RealPart:
    """The ADC08100, unless the clock is too slow for it or the FPGA needs an out-of-range flag."""
    needs_flag = any(pin.port == ReplacementPorts.OUT_OF_RANGE for pin in replacement.pins)
    if needs_flag or replacement.clock_hz < _ADC08100_SLOWEST_HZ:
        return _AD9280
    return _ADC08100


def evidence(parts: Iterable[RealPart]) -> str:
    """A Markdown list, with one entry for each different part."""
    return "".join(
        f"- **{part.name}.** {part.figures} Source: {part.datasheet}.\n"
        for part in dict.fromkeys(parts)
    )

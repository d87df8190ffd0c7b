"""Timing constraints under which a replacement keeps the chip's own times at the socket."""

import textwrap

from ._export import Replacement
from ._limits import PinGroup, pin_groups

# Nothing is known of the user's ADCs, so their output delay gets a share of the period.
_ADC_SHARE = 0.4


def sdc_text(replacement: Replacement) -> str:
    """An SDC file with a delay or an exception for every pin."""
    chip = replacement.description
    period = 1e9 / replacement.clock_hz
    clock = replacement.pins[0].name
    groups = pin_groups(replacement)
    source = f" The socket's times are those of {chip.datasheet}." if chip.datasheet else ""
    sections = [
        _comment(
            f"Timing constraints for {replacement.name} as the top module, at "
            f"{replacement.clock_hz / 1e6:g} MHz.{source}"
        )
        + f"create_clock -name clk -period {period:.3f} [get_ports {{{clock}}}]\n"
    ]
    adc_clock = "clk"
    for group in groups:
        if group.limits.kind == "adc_clock":
            adc_clock = "adc_clk"
            sections.append(
                f"create_generated_clock -name adc_clk -source [get_ports {{{clock}}}] "
                f"-divide_by 1 {_ports(group)}\n"
            )
    outputs = [group for group in groups if group.limits.kind == "output"]
    sections += [_constrain(group, period, adc_clock, outputs) for group in groups]
    return "\n".join(section for section in sections if section)


def _constrain(group: PinGroup, period: float, adc_clock: str, outputs: list[PinGroup]) -> str:
    """The constraints of one group, with their comment. `adc_clock` names the ADCs' clock."""
    kind, setup_or_delay, hold = group.limits
    ports = _ports(group)

    # A time that the datasheet leaves out is taken as half a period, and a hold time as 0.
    if setup_or_delay is None:
        taken = period / 2
        taken_text = f"{taken:.4g} ns (assumed)"
    else:
        taken = setup_or_delay
        taken_text = f"{taken:.4g} ns"
    hold_text = "0 ns (assumed)" if hold is None else f"{hold:g} ns"
    match kind:
        case "input":
            comment = _comment(f"Setup time {taken_text}, hold time {hold_text}.")
            return comment + _delays("input", "clk", period - taken, hold or 0, ports)
        case "output" | "shifter":
            comment = _comment(f"Output delay {taken_text}, output hold time {hold_text}.")
            return comment + _delays("output", "clk", period - taken, -(hold or 0), ports)
        case "adc":
            comment = _comment("Assumed: put your ADCs' greatest and least output delays here.")
            return comment + _delays("input", adc_clock, _ADC_SHARE * period, 0, ports)
        case "enable" if setup_or_delay is not None:
            # The outputs' own delay counts in this path too, so the limit allows for it.
            output_delays = [output.limits.setup_or_delay or period / 2 for output in outputs]
            outside = period - min(output_delays, default=0)
            comment = _comment(
                f"Enable time {taken_text}, plus the {outside:.4g} ns of set_output_delay."
            )
            return comment + f"set_max_delay {taken + outside:.3f} -from {ports}\n"
        case "enable" | "asynchronous":
            return _comment("Asynchronous inputs.") + f"set_false_path -from {ports}\n"
        case "clamp":
            return _comment("These drive capacitors.") + f"set_false_path -to {ports}\n"
    return ""


def _delays(direction: str, clock: str, most_ns: float, least_ns: float, ports: str) -> str:
    # The format's "z" writes a negative zero without its sign.
    return (
        f"set_{direction}_delay -clock {clock} -max {most_ns:z.3f} {ports}\n"
        f"set_{direction}_delay -clock {clock} -min {least_ns:z.3f} {ports}\n"
    )


def _ports(group: PinGroup) -> str:
    return f"[get_ports {{{' '.join(pin.name for pin in group.pins)}}}]"


def _comment(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="# ", subsequent_indent="# ") + "\n"

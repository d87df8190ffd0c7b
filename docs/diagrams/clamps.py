"""The diagrams of what each converter does with an external clamp pulse."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_models.analog import Circuit
from backporch_models.converters import converter

from .diagram import BLANK, FLOATING, Cell, ClockAxis, Diagram, Row, levels, words

# Shorter than a real pulse, so that every clock of it fits into the picture.
_PULSE_CLOCKS = 4
# The edges before the picture begins, in which the model's pipeline fills.
_LEAD_IN = 16


def feedback_clamp(chip: str) -> Diagram:
    """A TI converter's CLP OUT A, while channel A's codes rise through the clamp level."""
    axis = ClockAxis(-5, 8)
    edges = _edges_with_lead_in(axis)
    pulse = (edges >= 0) & (edges < _PULSE_CLOCKS)
    codes = (17 + edges).clip(0)
    pins = _run(chip, code_a=codes, extclp=pulse, mode=1)
    clp_out = [
        cell if driven & 1 else FLOATING
        for cell, driven in zip(levels(pins["clp_out"] & 1), pins["clp_oe"], strict=True)
    ]
    rows: list[Row] = [
        axis.clock(),
        axis.input("code_a", _codes(codes[_LEAD_IN:])),
        axis.input("extclp", levels(pulse[_LEAD_IN:])),
        axis.span("", 0, _first_change(axis, pins["clamp"])),
        axis.output("clamp", levels(pins["clamp"])),
        axis.output("port_a", words(pins["port_a"])),
        axis.output("CLP OUT A", clp_out),
    ]
    return axis.diagram(f"The clamp window of the {converter(chip).title}", rows)


def digital_clamp() -> Diagram:
    """The HI2303's DAC word, for samples below the clamp level of 16, on it and above it."""
    axis = ClockAxis(-2, 11)
    edges = _edges_with_lead_in(axis)
    pulse = (edges >= 0) & (edges < _PULSE_CLOCKS)
    codes = np.full(len(edges), 99)
    codes[pulse] = [0, 8, 16, 24]
    pins = _run("hi2303", code_a=codes, clp=pulse, cle=1)
    rows: list[Row] = [
        axis.clock(),
        axis.input("code_a", words(codes[_LEAD_IN:])),
        axis.input("clp", levels(pulse[_LEAD_IN:])),
        axis.span("", 0, _first_change(axis, pins["clamp"])),
        axis.output("clamp", levels(pins["clamp"])),
        axis.span("", 0, _first_change(axis, pins["dac_a"])),
        axis.output("dac_a", words(pins["dac_a"])),
    ]
    return axis.diagram("The clamp window of the Intersil HI2303", rows)


def analog_clamp() -> Diagram:
    """An ideal SDA 9205-2, whose input starts four codes above the clamp level of 16."""
    axis = ClockAxis(-10, 80)
    pulse_clocks = 60
    edges = _edges_with_lead_in(axis)
    pulse = (edges >= 0) & (edges < pulse_clocks)
    start_volts = Circuit("sda9205").volts_of([20, 128, 128])
    front_end = Circuit("sda9205", coupling="ac", offset_volts=start_volts).front_end("ideal")
    codes = []
    steady_input = front_end.condition(np.zeros((3, len(edges)), np.float32))
    for channel_levels, is_clamping in zip(steady_input.T, pulse, strict=True):
        codes.append(front_end.convert(channel_levels)["code_a"])
        front_end.respond({}, bool(is_clamping))
    port = _run("sda9205", code_a=codes)["port_a"]
    code_moves = _first_change(axis, np.array(codes[_LEAD_IN:]))
    port_moves = _first_change(axis, port)
    rows: list[Row] = [
        axis.input("CLAMP", levels(pulse[_LEAD_IN:])),
        axis.input("code_a", words(codes[_LEAD_IN:])),
        axis.span("latency", code_moves, port_moves),
        axis.output("port_a", words(port)),
    ]
    marked = [0, code_moves, port_moves, pulse_clocks]
    return axis.diagram("The clamp of the Siemens SDA 9205-2", rows, marked)


def _edges_with_lead_in(axis: ClockAxis) -> NDArray[np.int64]:
    return np.arange(axis.first - _LEAD_IN, axis.last + 1)


def _run(chip: str, **inputs: ArrayLike) -> dict[str, NDArray[np.int64]]:
    """The reference model's outputs, without the lead-in."""
    return {name: pin[_LEAD_IN:] for name, pin in converter(chip).reference(inputs).items()}


def _codes(codes: NDArray[np.int64]) -> list[Cell]:
    """An input's codes, without the two at the ends, whose half cells have no room for them."""
    return [BLANK, *words(codes[1:-1]), BLANK]


def _first_change(axis: ClockAxis, values: NDArray[np.int64]) -> int:
    return axis.edges[int(np.argmax(values != values[0]))]

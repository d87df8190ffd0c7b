"""The diagrams of a converter's latency and of its output formats."""

from collections.abc import Sequence
from itertools import pairwise

from backporch_common.chips import Role
from backporch_models.converters import converter

from .diagram import BLANK, Cell, ClockAxis, Diagram, Heading, Row, Shape, levels, words
from .tracing import Level, SampleBit, Source, straps_of, trace

_SLOTS = 8
_CHANNEL_SHAPES = (Shape.YELLOW_WORD, Shape.BLUE_WORD, Shape.GREEN_WORD)


def latency(chip: str) -> Diagram:
    """Channel A's samples on their way to port A, in the format that carries every sample."""
    model = converter(chip)
    traced = trace(chip, next(iter(model.formats)))
    first_slot = _first_slot(chip)
    axis = ClockAxis(-2, first_slot + 4)
    sync_pin, _ = model.format_sync
    taken = [Cell(_CHANNEL_SHAPES[0], f"A{edge}") if edge >= 0 else BLANK for edge in axis.edges]
    taken[-1] = BLANK  # Half a cell has no room for a name.
    port = traced.sources["port_a"]
    sent = [_cell(port[edge]) if edge >= first_slot else BLANK for edge in axis.edges]
    rows: list[Row] = [
        axis.clock(),
        axis.input(sync_pin, levels(traced.format_sync[edge] for edge in axis.edges)),
        axis.input("code_a", taken),
        axis.span("latency", 0, first_slot),
        axis.output("port_a", sent),
    ]
    return axis.diagram(f"The latency of the {model.title}", rows)


def slots(chip: str, *format_names: str) -> Diagram:
    """What is on the pins in the first slots of each format."""
    first_slot = _first_slot(chip)
    axis = ClockAxis(first_slot, first_slot + _SLOTS)
    rows: list[Row] = [axis.clock()]
    for name in format_names:
        rows += _format_rows(chip, name, axis)
    title = f"The formats {', '.join(format_names)} of the {converter(chip).title}"
    return axis.diagram(title, rows)


def _first_slot(chip: str) -> int:
    """The edge after which sample 0 is on port A, in the format that carries every sample."""
    port = trace(chip, next(iter(converter(chip).formats))).sources["port_a"]
    return next(edge for edge, pins in port.items() if pins[0] == SampleBit(0, 0, 0))


def _format_rows(chip: str, format_name: str, axis: ClockAxis) -> list[Row]:
    """A heading, and a row for each group of pins that the format drives."""
    rows: list[Row] = []
    floating = []
    for port, by_edge in trace(chip, format_name).sources.items():
        by_slot = [by_edge[edge] for edge in axis.edges]
        for pins in _groups(by_slot):
            name = port + _bit_range(pins, len(by_slot[0]))
            if all(sources[pins.start] is Level.FLOATING for sources in by_slot):
                floating.append(name)
            else:
                cells = [_cell(sources[pins.start : pins.stop]) for sources in by_slot]
                rows.append(axis.output(name, cells))
    remark = f"floating: {', '.join(floating)}" if floating else ""
    return [Heading(f"{format_name}, with {_strap(chip, format_name)}", remark), *rows]


def _strap(chip: str, format_name: str) -> str:
    """The value on the format pins that selects a format."""
    [pin] = converter(chip).description.names(Role.FORMAT)
    return f"{pin} = {straps_of(chip, format_name)[pin]}"


def _groups(by_slot: Sequence[Sequence[Source]]) -> list[range]:
    """A port's pins in groups that can each be drawn as one row, from the top pin down."""
    by_pin = list(zip(*by_slot, strict=True))
    cuts = [pin for pin in range(1, len(by_pin)) if not _are_one_bus(by_pin[pin - 1], by_pin[pin])]
    return [range(*ends) for ends in pairwise([0, *cuts, len(by_pin)])][::-1]


def _are_one_bus(lower: Sequence[Source], upper: Sequence[Source]) -> bool:
    """Whether two pins always carry neighbouring bits, always float, or are both held still."""
    if len(set(lower)) == len(set(upper)) == 1:
        return (lower[0] is Level.FLOATING) == (upper[0] is Level.FLOATING)
    return all(
        isinstance(low, SampleBit) and high == low._replace(bit=low.bit + 1)
        for low, high in zip(lower, upper, strict=True)
    )


def _cell(sources: Sequence[Source]) -> Cell:
    """The cell for a group of driven pins in one slot, given from the lowest pin up."""
    lowest = sources[0]
    if isinstance(lowest, SampleBit):
        bits = _bit_range(range(lowest.bit, lowest.bit + len(sources)), 8)
        name = f"{'ABC'[lowest.channel]}{lowest.sample}{bits}"
        return Cell(_CHANNEL_SHAPES[lowest.channel], name)
    bit_of: dict[Source, int] = {Level.LOW: 0, Level.HIGH: 1}
    value = sum(bit_of[source] << pin for pin, source in enumerate(sources))
    return levels([value])[0] if len(sources) == 1 else words([f"0x{value:02X}"])[0]


def _bit_range(bits: range, width: int) -> str:
    """Verilog's selection of `bits`, which is empty if they are all `width` bits."""
    if len(bits) == width:
        return ""
    return f"[{bits[0]}]" if len(bits) == 1 else f"[{bits[-1]}:{bits[0]}]"

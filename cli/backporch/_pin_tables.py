"""A chip's pins and switching times as tables, for the terminal and for the manual."""

import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from backporch_common.chips import Chip, Delay, DelayRange, Package, SwitchingTable, TimeLimit
from backporch_common.prose import counted

# The name of each kind of delay: for a high level, for a low level, and for both.
_DELAY_NAMES = {
    "output": ("clock to high", "clock to low", "clock to output"),
    "through": ("input to high", "input to low", "input to output"),
    "enable": ("enable to high", "enable to low", "enable"),
    "disable": ("disable from high", "disable from low", "disable"),
}


class Section(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()


def sections(chip: Chip) -> Iterator[Section]:
    """The tables of the package and its timing, as far as the description has them."""
    package = chip.package
    timing = chip.timing
    if not package:
        return
    yield Section(
        f"Pins of the {package.name}",
        ("Pin", "Name", "Direction", "Pull", "Port"),
        [
            (
                pin.number,
                pin.name,
                f"analog {pin.direction}" if pin.analog else pin.direction,
                pin.pull or "",
                pin.key or "",
            )
            for pin in package.pins
        ],
        package.notes,
    )
    ports_by_meaning: dict[str, list[str]] = {}
    for port, meaning in package.not_pins.items():
        ports_by_meaning.setdefault(meaning, []).append(port)
    yield Section(
        "Ports of the core that are not pins",
        ("Ports", "Meaning"),
        [(", ".join(ports), meaning) for meaning, ports in ports_by_meaning.items()],
    )
    if timing:
        yield Section(
            "Delays in ns",
            ("Delay", "Symbol", "Pins", "Min", "Typ", "Max"),
            [row for delay in timing.delays for row in _delay_rows(package, delay)],
        )
        yield Section(
            "Limits",
            ("Limit", "Symbol", "Pins", "At least", "At most"),
            [_limit_row(package, limit) for limit in timing.limits],
            (_source(timing), *timing.notes),
        )


def markdown(chip: Chip) -> str:
    """The chip's page of pins in the manual, which has the drawing beside it."""
    heading = f"# {chip.title}: pins and timing"
    if not chip.package:
        return f"{heading}\n\nIts description has no package.\n"
    source = f"the datasheet {chip.datasheet}" if chip.datasheet else "its datasheet"
    blocks = [
        heading,
        "Use this page to wire the chip, or to check a design against its switching times.\n"
        "[Pins and timing](../pins.md#reading-the-tables) explains the tables, and\n"
        f"`backporch chips {chip.name} --pins` prints them.",
        _wrapped(f"The tables are from {source}."),
        f"![The package from above]({chip.name}.svg)",
    ]
    for title, headings, rows, notes in sections(chip):
        table = [headings, ["---"] * len(headings), *rows]
        lines = (f"| {' | '.join(map(str, row))} |" for row in table)
        blocks += [f"## {title}", "\n".join(lines)]
        if notes:
            blocks.append("\n".join(_wrapped(f"- {note}", "  ") for note in notes))
    return "\n\n".join(blocks) + "\n"


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def _source(timing: SwitchingTable) -> str:
    *first, last = (f'"{table}"' for table in timing.tables)
    tables = f"{', '.join(first)} and {last}" if first else last
    return f"The times are from {tables}."


def _delay_rows(package: Package, delay: Delay) -> Iterator[Sequence[str]]:
    high, low, either = _DELAY_NAMES[delay.kind]
    rows: list[tuple[str, str, DelayRange]] = [(either, delay.symbol, delay.high)]
    if delay.high != delay.low:
        rising, _, falling = delay.symbol.partition(", ")
        rows = [(high, rising, delay.high), (low, falling or rising, delay.low)]
    supply = f", at {delay.supply_volts:g} V" if delay.supply_volts else ""
    for name, symbol, spread in rows:
        figures = ("" if ns is None else f"{ns:g}" for ns in spread)
        yield (name + supply, symbol, _pins(package, delay.ports), *figures)


def _limit_row(package: Package, limit: TimeLimit) -> Sequence[str]:
    name = limit.kind.replace("_", " ")
    if limit.bus_mode:
        name += f", in {limit.bus_mode} mode"
    if limit.when:
        port, value = limit.when
        name += f", while {_pins(package, [port])} is {value}"
    return name, limit.symbol, _pins(package, limit.ports), _least(limit), _time(limit.most_ns)


def _least(limit: TimeLimit) -> str:
    if limit.clocks_by_rate:
        rates = (f"{clocks} clocks at {hz / 1e6:.5g} MHz" for hz, clocks in limit.clocks_by_rate)
        return ", ".join(rates)
    if limit.clocks:
        return counted(limit.clocks, "clock")
    return _time(limit.ns)


def _time(ns: float | None) -> str:
    if ns is None:
        return ""
    if ns >= 1e6:
        return f"{ns / 1e6:g} ms"
    if ns >= 1e3:
        return f"{ns / 1e3:g} µs"
    return f"{ns:g} ns"


def _pins(package: Package, ports: Iterable[str]) -> str:
    groups = ([pin.name for pin in package.carrying(port)] for port in ports)
    return ", ".join(
        f"{names[0]} to {names[-1]}" if len(names) > 2 else ", ".join(names) for names in groups
    )

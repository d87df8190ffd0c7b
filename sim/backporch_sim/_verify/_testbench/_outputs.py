"""The part of the package model that drives its pins from the core's outputs, with their delays."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from backporch_common.chips import CORNERS, Delay, Pin
from backporch_common.verilog import declaration

from ._symbol import Symbol
from ._text import joined, listed, real


class _Edge(NamedTuple):
    """Names the figures for one edge: the `kind` of a `Delay`, and its "high" or "low" `level`."""

    kind: str
    level: str


def outputs_text(symbol: Symbol) -> str:
    """The statements that drive every digital output of the model."""
    sections = []
    if len(symbol.supplies) > 1:
        middle = real(sum(symbol.supplies) / len(symbol.supplies))
        sections.append(f"  localparam LOW_SUPPLY = SUPPLY_VOLTS < {middle};")
    signals = symbol.signals("output")
    for kind in ("output", "through"):
        timed = [signal for signal in signals if symbol.timing.delay(kind, signal.name)]
        if timed:
            sections += _delays(symbol, kind, timed)
    sections += ("\n".join(_drivers(symbol, signal)) for signal in signals)
    return "\n\n".join(sections)


def _delays(symbol: Symbol, kind: str, signals: list[Pin]) -> Iterator[str]:
    """Gives each signal and its drive a delayed twin, whose name ends in `_late`."""
    port = signals[0].name
    widths = {signal.name: signal.width for signal in signals}
    drives = {drive: signal for signal in signals if (drive := symbol.chip.drive(signal.name))}
    drive_widths = {drive: signal.width for drive, signal in drives.items()}
    rise = _Edge(kind, "high")
    fall = _Edge(kind, "low")
    if not symbol.timing.delay("enable", port):
        yield _delayed(symbol, port, widths | drive_widths, "late", rise, fall)
        return
    yield _delayed(symbol, port, widths, "late", rise, fall)
    for level in ("high", "low"):
        turn_on = _Edge("enable", level)
        turn_off = _Edge("disable", level)
        yield _delayed(symbol, port, drive_widths, level, turn_on, turn_off)
    lines = ["  // Each pin turns on and off in the time for its own level."]
    for drive, signal in drives.items():
        lines += [
            f"  {declaration('wire', signal.width, drive)}_late = ({drive}_high & {drive}_low)",
            f"      | ({signal.name}_late & {drive}_high) | (~{signal.name}_late & {drive}_low);",
        ]
    yield "\n".join(lines)


def _delayed(
    symbol: Symbol, port: str, widths: Mapping[str, int], suffix: str, rise: _Edge, fall: _Edge
) -> str:
    """An instance that delays all the signals in `widths` by the figures of `port`.

    Each signal gets a twin, whose name ends in `suffix`.
    """

    def delay(kind: str, supply: float | None = None) -> Delay:
        found = symbol.timing.delay(kind, port, supply)
        assert found
        return found

    def figure(edge: _Edge, corner: str) -> str:
        def at_supply(volts: float | None) -> str:
            return real(getattr(delay(edge.kind, volts), edge.level).at(corner))

        if len(symbol.supplies) < 2:
            return at_supply(None)
        return f"LOW_SUPPLY ? {at_supply(min(symbol.supplies))} : {at_supply(max(symbol.supplies))}"

    def figures(edge: _Edge) -> str:
        return ", ".join(figure(edge, corner) for corner in CORNERS)

    instance = f"{rise.kind}_delay" if suffix == "late" else f"{rise.kind}_{suffix}"
    datasheet_symbols = dict.fromkeys(delay(edge.kind).symbol for edge in (rise, fall))
    twins = {f"{name}_{suffix}": width for name, width in widths.items()}
    lines = [f"  // {'; '.join(datasheet_symbols)}"]
    for width in dict.fromkeys(twins.values()):
        names = ", ".join(twin for twin in twins if twins[twin] == width)
        lines.append(f"  {declaration('wire', width, names)};")
    lines += [
        f"  {symbol.module}_delay #({sum(widths.values())}, DELAYS,",
        f"      {figures(rise)},",
        f"      {figures(fall)}",
        f"  ) {instance} (",
        listed([joined(reversed(list(widths))), joined(reversed(twins))]),
        "  );",
    ]
    return "\n".join(lines)


def _drivers(symbol: Symbol, signal: Pin) -> Iterator[str]:
    is_timed = any(signal.name in delay.ports for delay in symbol.timing.delays)
    suffix = "_late" if is_timed else ""
    drive = symbol.chip.drive(signal.name)
    for pin in reversed(symbol.package.carrying(signal.name)):
        bit = "" if pin.bit is None else f"[{pin.bit}]"
        level = f"{signal.name}{suffix}{bit}"
        value = f"{drive}{suffix}{bit} ? {level} : 1'bz" if drive else level
        yield f"  assign {pin.identifier} = {value};"

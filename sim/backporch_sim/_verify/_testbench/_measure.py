"""Measures a package model's delays at its pins, in a simulator."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from backporch_common.chips import CORNERS, ConverterChip, Role, describe

from ._probe import FLOATING, UNKNOWN, Change, PinProbe, PinScript, Record
from ._symbol import Symbol

# Far longer than any delay, so that each change of an output has one cause.
_STEP_NS = 100
_FLUSH_CLOCKS = 16

# For each time at which a script changes an input, the kinds of delay that this can start.
_Causes = dict[float, tuple[str, ...]]


class MeasuredDelay(NamedTuple):
    """The times from a cause to the changes of some pins. The names are those of `Delay`."""

    kind: str
    port: str
    level: str
    corner: str
    supply_volts: float | None
    pins: frozenset[str]
    shortest_ns: float
    longest_ns: float


def measure_delays(chip: str, simulator: str | None = None) -> list[MeasuredDelay]:
    """Every delay of the chip's switching table, for each port, level, corner and supply.

    `simulator` is "icarus" or "verilator". Raises `InputError` for a chip without a package, and
    `ToolError` if the simulator fails.
    """
    symbol = Symbol(describe(chip))
    script = PinScript(symbol)
    causes: _Causes = {}
    if isinstance(symbol.chip, ConverterChip):
        _convert(symbol.chip, script, causes)
    else:
        _pass_syncs(symbol, script, causes)
    records = PinProbe(symbol, variants(symbol), simulator).run(script)

    found = []
    for (corner, volts), record in zip(_cases(symbol), records, strict=True):
        for (kind, port, level), seen in _delays_seen(symbol, record, causes).items():
            pins, times = zip(*seen, strict=True)
            found.append(
                MeasuredDelay(
                    kind, port, level, corner, volts, frozenset(pins), min(times), max(times)
                )
            )
    return found


def _delays_seen(
    symbol: Symbol, record: Record, causes: _Causes
) -> dict[tuple[str, str, str], list[tuple[str, float]]]:
    """The pin and the delay of each change in `record`, by kind of delay, port and level."""
    ports = {pin.identifier: pin.port or "" for pin in symbol.ports}
    starts = list(causes)
    groups = defaultdict(list)
    for change in record.changes:
        if change.ns < starts[0] or UNKNOWN in (change.before, change.after):
            continue
        start = starts[bisect_right(starts, change.ns) - 1]
        kind = _kind(change, causes[start])
        port = ports[change.pin]
        # A new format also turns pins on and off, for which no datasheet has a time.
        if kind in causes[start] and symbol.timing.delay(kind, port):
            driven = change.before if change.after == FLOATING else change.after
            level = "high" if driven == "1" else "low"
            groups[kind, port, level].append((change.pin, round(change.ns - start, 3)))
    return groups


def _kind(change: Change, possible: tuple[str, ...]) -> str:
    """The kind of delay that a change shows, or "" if it is none of the `possible` kinds."""
    if change.before == FLOATING:
        return "enable"
    if change.after == FLOATING:
        return "disable"
    return possible[0] if len(possible) == 1 else ""


def variants(symbol: Symbol) -> list[dict[str, str | float]]:
    """The model's parameters for each corner and supply."""
    return [
        {"DELAYS": corner, **({"SUPPLY_VOLTS": float(volts)} if volts else {})}
        for corner, volts in _cases(symbol)
    ]


def _cases(symbol: Symbol) -> list[tuple[str, float | None]]:
    supplies: Sequence[float | None] = symbol.supplies or [None]
    return list(product(CORNERS, supplies))


def _convert(chip: ConverterChip, script: PinScript, causes: _Causes) -> None:
    """Script a converter: in each format, swing its inputs fully and switch its ports."""
    [enable] = chip.names(Role.OUTPUT_ENABLE)
    [restart] = chip.names(Role.FORMAT_SYNC)
    on = chip.enabled_level({})
    supply = round(chip.supply_volts * 1000)

    def clock(count: int) -> None:
        for _ in range(count):
            script.wait(_STEP_NS).set(clk=1)
            causes[script.now] = ("output",)
            script.wait(_STEP_NS).set(clk=0)

    for name in chip.formats:
        straps = chip.wire(chip.formats[name].select, "ntsc", chip.default_options).straps
        script.set(**{**straps, enable: on, restart: 0})
        clock(1)
        for millivolts in (supply, 0):
            script.set(**{restart: 1, "millivolts": millivolts})
            clock(_FLUSH_CLOCKS)
            for level in (~on, on):
                script.wait(_STEP_NS).set(**{enable: level})
                causes[script.now] = ("enable", "disable")
            script.wait(_STEP_NS)


def _pass_syncs(symbol: Symbol, script: PinScript, causes: _Causes) -> None:
    """Script a buffer: power it up with every control high, and then move its syncs."""
    script.set(**dict.fromkeys(symbol.chip.names(Role.CONTROL), ~0)).wait(10 * _STEP_NS)
    syncs = [pin.name for pin in symbol.signals("input") if pin.role is Role.SYNC]
    for level in (~0, 0):
        script.wait(_STEP_NS).set(**dict.fromkeys(syncs, level))
        causes[script.now] = ("through",)

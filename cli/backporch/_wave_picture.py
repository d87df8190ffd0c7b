"""A timing diagram of the clocks round a wrong pin, as SVG."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby
from typing import NamedTuple

from backporch_sim.regression import FailureWaves

_CLOCKS_BEFORE = 12
_CLOCKS_AFTER = 5
_LABEL_WIDTH = 150
_CLOCK_WIDTH = 52
_ROW_HEIGHT = 24
_TRACE_HEIGHT = 16
_SLOPE = 3

STYLE = """
.waves { font: 11px ui-monospace, monospace; width: 100%; height: auto }
.waves path { fill: none; stroke: #1c2228 }
.waves .expected path { stroke: #17692f }
.waves .unchecked { fill: #eef0f2 }
.waves .wrong { fill: #f6b7af }
.waves .failing { fill: #fff3c9 }
.waves .value { text-anchor: middle }
.waves .bold { font-weight: 700 }
"""


class _Row(NamedTuple):
    label: str
    kind: str
    values: Sequence[str]
    #: What the values should have been, for a row of actual ones.
    expected: Sequence[str] = ()


def wave_picture(waves: FailureWaves) -> str:
    """An SVG diagram of the inputs, and below them each wrong pin as expected and as it was."""
    failing = waves.clock - waves.first_clock
    shown = slice(max(0, failing - _CLOCKS_BEFORE), failing + _CLOCKS_AFTER + 1)
    clocks = range(waves.first_clock, waves.first_clock + len(waves.edges_ns))[shown]
    rows = [_Row(name, "input", values[shown]) for name, values in waves.inputs.items()]
    for pin in sorted(waves.expected, key=lambda pin: pin != waves.pin):
        expected = waves.expected[pin][shown]
        actual = waves.actual[pin][shown]
        if pin == waves.pin or any(map(_differs, expected, actual)):
            rows.append(_Row(f"{pin} expected", "expected", expected))
            rows.append(_Row(f"{pin} actual", "actual", actual, expected))

    width = _LABEL_WIDTH + (_CLOCKS_BEFORE + _CLOCKS_AFTER + 1) * _CLOCK_WIDTH
    height = (len(rows) + 1) * _ROW_HEIGHT
    parts = [_box("failing", _x(clocks.index(waves.clock)), 0, 1, height), _text(0, 0, "clock", "")]
    parts += [_text(_x(n + 0.5), 0, str(clock), "value") for n, clock in enumerate(clocks)]
    for number, row in enumerate(rows, start=1):
        parts += [f'<g class="{row.kind}">', *_trace(row, number * _ROW_HEIGHT), "</g>"]
    return (
        f'<svg class="waves" viewBox="0 0 {width} {height}" role="img" '
        f'aria-label="{escape(waves.headline)}">{"".join(parts)}</svg>'
    )


def _trace(row: _Row, top: int) -> Iterator[str]:
    yield _text(0, top, row.label, "" if row.kind == "input" else "bold")
    for clock, expected in enumerate(row.expected):
        if _differs(expected, row.values[clock]):
            yield _box("wrong", _x(clock), top, 1, _TRACE_HEIGHT)
    start = 0
    for bits, run in groupby(row.values):
        clocks = len(list(run))
        yield from _segment(bits, start, clocks, top)
        start += clocks


def _segment(bits: str, start: int, clocks: int, top: int) -> Iterator[str]:
    """The SVG elements of one value, which lasts for `clocks` clocks from the clock `start`."""
    left = _x(start)
    right = _x(start + clocks)
    bottom = top + _TRACE_HEIGHT
    middle = top + _TRACE_HEIGHT / 2
    if set(bits) == {"-"}:
        yield _box("unchecked", left, top, clocks, _TRACE_HEIGHT)
    elif bits in ("0", "1"):
        level = top if bits == "1" else bottom
        edge = f"M{left} {top}V{bottom}" if start else ""
        yield f'<path d="{edge}M{left} {level}H{right}"/>'
    else:
        inner = f"{left + _SLOPE} {top}H{right - _SLOPE}L{right} {middle}L{right - _SLOPE} {bottom}"
        yield f'<path d="M{left} {middle}L{inner}H{left + _SLOPE}Z"/>'
        label = str(int(bits, 2)) if bits.isdecimal() else bits
        yield _text((left + right) / 2, top, label, "value", fit=len(label) > 6 and clocks == 1)


def _differs(expected: str, actual: str) -> bool:
    return any(wanted not in ("-", found) for wanted, found in zip(expected, actual, strict=True))


def _x(clock: float) -> float:
    return _LABEL_WIDTH + clock * _CLOCK_WIDTH


def _box(kind: str, left: float, top: float, clocks: int, height: float) -> str:
    width = clocks * _CLOCK_WIDTH
    return f'<rect class="{kind}" x="{left}" y="{top}" width="{width}" height="{height}"/>'


def _text(x: float, top: float, text: str, kind: str, *, fit: bool = False) -> str:
    length = f' textLength="{_CLOCK_WIDTH - 3 * _SLOPE}" lengthAdjust="spacingAndGlyphs"'
    return (
        f'<text class="{kind}" x="{x}" y="{top + 12}"{length if fit else ""}>{escape(text)}</text>'
    )

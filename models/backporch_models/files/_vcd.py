"""Value change dumps (IEEE 1364, clause 18).

pyvcd writes them. Its reader is not used: it refuses the names with spaces and the odd timescales
that logic analysers write, and is too slow for a frame of video.
"""

import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, takewhile
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.errors import InputError

from ._logic_source import (
    WIDEST,
    ChangeBlock,
    LogicSource,
    Trace,
    block_of,
    break_warnings,
    ends_of_runs,
    starts_of_runs,
)
from ._reading import streamed_text_blocks, text_blocks
from ._signal_names import bit_range, is_ascending, unused_name
from ._units import parse_time
from ._vcd_changes import ChangeScanner

_NOT_LOGIC = {"real", "realtime", "shortreal", "real_parameter", "string"}
_TICKS_PER_SECOND = 1e12  # When writing.
_ILA_TICK = 1e-12
_ASSUMED_TICK = 1e-9
_KEYWORD = re.compile(r"\$(timescale|scope|var|enddefinitions)\s")
# How the programs of logic analysers sign a VCD, in its version or in a comment.
_ANALYSER = re.compile(r"sigrok|pulseview|dsview|saleae|kingst|Acquisition with \d", re.IGNORECASE)


def is_vcd(text: str) -> bool:
    return bool(_KEYWORD.search(text))


@dataclass
class _Definitions:
    """The head of a VCD. A trace's number is the place of its identifier code in `codes`."""

    tick: float | None = None
    codes: dict[str, int] = field(default_factory=dict)
    #: The width of each trace, or 0 if it is not read.
    widths: list[int] = field(default_factory=list)
    #: The full name and the trace's number of each variable that is read.
    declared: list[tuple[str, int]] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    #: The text of its version, its date and its comments.
    notes: list[str] = field(default_factory=list)
    scopes: list[str] = field(default_factory=list)

    def take(self, keyword: str, text: list[str]) -> None:
        """Note one definition: its `keyword`, and the words from there to its $end."""
        match keyword, text:
            case "$timescale", _:
                self.tick = parse_time(" ".join(text))
                if self.tick is None:
                    raise InputError(f"unknown timescale {' '.join(text)[:40]!r}; use s to fs")
            case "$scope", _:
                self.scopes.append(" ".join(text[1:]))
            case "$upscope", _:
                del self.scopes[-1:]
            case "$var", [kind, size, code, *reference] if re.fullmatch(r"[0-9]{1,9}", size):
                self._declare(kind, int(size), code, self._full_name(" ".join(reference)))
            case "$var", _:
                raise InputError(f"cannot read the declaration '$var {' '.join(text)[:60]}'")
            case "$comment", [name, "is", "not", "handled"]:
                self.left_out[self._full_name(name)] = "of a type that GHDL leaves out of a VCD"
            case "$version" | "$date" | "$comment", _:
                self.notes.append(" ".join(text))

    def is_from_analyser(self) -> bool:
        if self.notes:
            return any(_ANALYSER.search(note) for note in self.notes)
        # Saleae's Logic 1 signs nothing, and writes single wires in one scope named top.
        in_top = all(name.rpartition(".")[0] == "top" for name, _ in self.declared)
        return in_top and set(self.widths) == {1}

    def _full_name(self, reference: str) -> str:
        name = reference.removeprefix("\\").replace(" [", "[")
        return ".".join(filter(None, [*self.scopes, name]))

    def _declare(self, kind: str, width: int, code: str, name: str) -> None:
        if code not in self.codes:
            self.codes[code] = len(self.widths)
            self.widths.append(width if kind not in _NOT_LOGIC and width <= WIDEST else 0)
        if self.widths[self.codes[code]]:
            self.declared.append((name, self.codes[code]))
            return
        found = bit_range(name)
        if found and len(found.bits) == width:
            name = found.stem
        if kind in _NOT_LOGIC:
            self.left_out[name] = f"a {kind}, not a logic signal"
        else:
            self.left_out[name] = f"{width} bits wide, and only 1 to {WIDEST} can be read"

    def traces(self) -> dict[str, Trace]:
        """The traces by name. A vector's name has its range only if other parts were dumped too."""
        ranges = {name: found for name, _ in self.declared if (found := bit_range(name))}
        parts = Counter(stem for stem, _ in set(ranges.values()))
        traces: dict[str, Trace] = {}
        for name, number in dict.fromkeys(self.declared):
            trace = Trace(number, self.widths[number])
            if name in ranges and ":" in name.rpartition("[")[2]:
                stem, bits = ranges[name]
                if len(bits) == trace.width:
                    trace = Trace(number, trace.width, bits.start, is_ascending(name))
                if parts[stem] == 1 or len(bits) != trace.width:
                    name = stem
            traces[unused_name(name, traces)] = trace
        return traces


class _Text:
    """Blocks of text, read a word at a time up to some point, and from there a block at a time."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks = blocks
        self._words: Iterator[str] = iter(())
        self._ending = ""

    def words(self) -> Iterator[str]:
        for block in self._blocks:
            self._words = iter(block.split())
            self._ending = block[len(block.rstrip()) :]
            yield from self._words

    def rest(self) -> Iterator[str]:
        return chain([" ".join(self._words) + self._ending], self._blocks)


def _read_definitions(text: _Text) -> _Definitions:
    definitions = _Definitions()
    words = text.words()
    for word in words:
        if word.startswith("$"):
            definitions.take(word.lower(), list(takewhile(lambda later: later != "$end", words)))
            if word.lower() == "$enddefinitions":
                return definitions
    raise InputError("not a VCD, or cut short: there is no $enddefinitions")


class VcdSource(LogicSource):
    """The traces of a VCD. If it is `streamed`, it may be of any length, cut, or without timescale.

    Vivado's ILA writes a tick of 1 ps for each sample, which `rate` puts right. It writes x in
    gaps, and adds the signals _TRIGGER, _WINDOW and perhaps _GAP.
    """

    def __init__(self, file: Path, rate: float | None, *, streamed: bool) -> None:
        super().__init__()
        self._file = file
        self._streamed = streamed
        definitions = _read_definitions(self._text())
        if not definitions.declared:
            raise InputError("the VCD declares no logic signals")
        self.traces = definitions.traces()
        self.left_out = definitions.left_out
        self.is_skewed = definitions.is_from_analyser()
        self._tick = definitions.tick or self._assumed_tick()
        own = {name.rpartition(".")[2]: number for name, number in definitions.declared}
        self.counts_samples = {"_TRIGGER", "_WINDOW"} <= set(own) and self._tick == _ILA_TICK
        self._window = own.get("_WINDOW", 0)
        self._gap = own.get("_GAP")
        # The last sample lasts as long as the others, but only where its length is known.
        self._last_tick_lasts = self.counts_samples and bool(rate or streamed)
        if self.counts_samples and rate:
            self._tick = 1 / rate
        elif self.counts_samples:
            self.doubts.append(
                "Vivado counts samples as picoseconds; give the ILA's clock with --rate"
            )

    def seconds(self, ticks: Any) -> Any:
        return ticks * self._tick

    def blocks(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        return self._ila_blocks(numbers) if self.counts_samples else self._scanned(numbers)

    def _assumed_tick(self) -> float:
        advice = "add '$timescale 1 ns $end' or so"
        if not self._streamed:
            raise InputError(f"the VCD has no timescale; {advice}")
        self.doubts.append(f"the VCD has no timescale, so a tick is taken as 1 ns; {advice}")
        return _ASSUMED_TICK

    def _text(self) -> _Text:
        if self._streamed:
            return _Text(streamed_text_blocks(self._file, self.note_cut))
        return _Text(text_blocks(self._file))

    def _scanned(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        text = self._text()
        definitions = _read_definitions(text)
        scanner = ChangeScanner(definitions.codes, definitions.widths, numbers)
        self.pauses = scanner.pauses
        for block in scanner.blocks(text.rest(), self.note_cut if self._streamed else None):
            self.start = scanner.start or 0
            yield block

    def _ila_blocks(self, numbers: Sequence[int]) -> Iterator[ChangeBlock]:
        """The blocks of an ILA's export, without the x of its gaps. Warns of gaps and windows."""
        own = [self._window] if self._gap is None else [self._window, self._gap]
        scanned = list(dict.fromkeys([*numbers, *own]))
        windows = 0
        window = None
        gaps = False
        end: float = 0
        for block in self._scanned(scanned):
            traces = {}
            for place, number in enumerate(scanned):
                changes = block.of(place)
                is_known = (changes.unknown & ~changes.values) == 0
                gaps |= not is_known.all()
                traces[number] = changes.at(is_known)
            if self._gap is not None:
                gaps |= bool(traces[self._gap].values.any())
            marks = traces[self._window]
            for value in marks.values[ends_of_runs(marks.ticks)].tolist():
                if value != window:
                    windows += 1
                window = value
            end = block.end
            yield block_of([traces[number] for number in numbers], end)
        if self._last_tick_lasts:
            yield block_of([traces[number].at(slice(0)) for number in numbers], end + 1)
        self.doubts += break_warnings(windows, gaps)


def write_vcd(
    stream: BinaryIO, times: ArrayLike, signals: Mapping[str, ArrayLike | tuple[ArrayLike, int]]
) -> None:
    """Write signals sampled at `times`, in seconds, to the nearest picosecond.

    An array alone becomes a real, which viewers draw as an analog trace. A pair of an integer array
    and a width in bits becomes a wire.

    `stream` is a binary stream. Raises `InputError` if the times fall, or if a signal does not fit
    the times or its width.
    """
    from vcd import VCDWriter

    ticks = np.rint(np.asarray(times, float) * _TICKS_PER_SECOND).astype(np.int64)
    if not ticks.size or ticks[0] < 0 or (np.diff(ticks) < 0).any():
        raise InputError("a VCD needs times that start at 0 or later and never fall")
    text = io.TextIOWrapper(stream, "utf-8", newline="\n")
    try:
        writer = VCDWriter(text, timescale="1 ps", date="", init_timestamp=int(ticks[0]))
        changes: list[tuple[int, Any, float]] = []
        for name, signal in signals.items():
            if isinstance(signal, tuple):
                kind = "wire"
                width = signal[1]
                values = np.asarray(signal[0], np.int64)
                if (values >> width).any():
                    raise InputError(f"{name} has values that do not fit {width} bits")
            else:
                kind = "real"
                width = 64
                values = np.asarray(signal, float)
            if values.shape != ticks.shape:
                raise InputError(f"{name} has {values.size} values for {ticks.size} times")
            variable = writer.register_var("backporch", "_".join(name.split()), kind, width)
            changed = starts_of_runs(values)
            moments = zip(ticks[changed].tolist(), values[changed].tolist(), strict=True)
            changes += ((tick, variable, value) for tick, value in moments)
        for tick, variable, value in sorted(changes, key=lambda change: change[0]):
            writer.change(variable, tick, value)
        writer.close(int(ticks[-1]))
    finally:
        text.detach()

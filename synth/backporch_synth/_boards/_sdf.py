"""Delays from pin to pin, out of the SDF file that nextpnr writes for a routed design.

nextpnr's report gives one figure for all inputs and one for all outputs, without the clock tree.
The SDF file has that tree, but it has no I/O cell and only the slow corner. `Silicon` adds those.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

Node = tuple[str, str]
"""A cell and one of its pins."""

# A delay is "(least:typical:most)" in picoseconds. Only the first of each line's two is read.
_DELAY = r"\((?P<least>-?\d+):-?\d+:(?P<most>-?\d+)\)"
_INSTANCE = re.compile(r"\(INSTANCE (?P<cell>\S*)\)$")
# A wire from one cell's pin to another's.
_WIRE = re.compile(
    r"\(INTERCONNECT (?P<from_cell>\S+)/(?P<from_pin>\S+) (?P<to_cell>\S+)/(?P<to_pin>\S+) "
    + _DELAY
)
# A path through the cell of the last INSTANCE line.
_GATE = re.compile(r"\(IOPATH (?P<from_pin>\S+) (?P<to_pin>\S+) " + _DELAY)
# That cell's setup time and hold time. The greatest figure of each is read.
_CHECK = re.compile(
    r"\(SETUPHOLD \(posedge (?P<data>\S+)\) \(posedge (?P<clock>\S+)\) "
    r"\(-?\d+:-?\d+:(?P<setup>-?\d+)\) \(-?\d+:-?\d+:(?P<hold>-?\d+)\)"
)
# nextpnr names an I/O cell after its port, as in `CLK\$sb_io`.
_IO_CELL = re.compile(r"(?P<port>\w+)\\\$(?:sb|tr)_io")
_IO_CLOCK = "OUTPUT_CLK"
_IO_ENABLES = ("OUTPUT_ENABLE", "T")
# A port of the top level has two nodes: one for its level, and one for whether it is driven.
_LEVEL = "level"
_ENABLE = "enable"


class Span(NamedTuple):
    """The least and the greatest time, in nanoseconds."""

    least: float
    most: float


_NO_TIME = Span(0.0, 0.0)


class Silicon(NamedTuple):
    """The delays that nextpnr leaves out, at the slow corner. A span covers both edges."""

    #: A delay at the fast corner, as a share of the slow corner's. The pads are the same at both.
    fast_share: float = 1.0
    #: The delay of a step's faster edge, as a share of the slower edge's, which nextpnr gives.
    edge_share: float = 1.0
    pad_in: Span = _NO_TIME
    pad_out: Span = _NO_TIME
    pad_enable: Span = _NO_TIME
    #: Through the I/O cell behind the pad: in, out, from its register's clock, and from its enable.
    cell_in: Span = _NO_TIME
    cell_out: Span = _NO_TIME
    cell_register: Span = _NO_TIME
    cell_enable: Span = _NO_TIME
    #: The multiplexers before and after a global buffer.
    global_muxes: float = 0.0


class SetupAndHold(NamedTuple):
    """How long an input must be steady before a clock's edge and after it, in nanoseconds."""

    setup: float
    hold: float


class _Check(NamedTuple):
    """A register's own setup and hold times."""

    data: Node
    clock: Node
    setup: float
    hold: float


class Delays:
    """The timing graph of the SDF `text`, at the `fast` corner or the slow one.

    Its methods take the names of the top level's ports.
    """

    def __init__(self, text: str, silicon: Silicon, fast: bool = False) -> None:
        # For each node, the delay from each node that drives it.
        self._into: dict[Node, dict[Node, Span]] = defaultdict(dict)
        self._checks: list[_Check] = []
        self._silicon = silicon
        self._scale = silicon.fast_share if fast else 1.0
        self._read(text)
        self._add_pads()
        self._clock_pins = {check.clock for check in self._checks}
        self._order = list(TopologicalSorter(self._into).static_order())

    def _read(self, text: str) -> None:
        cell = ""
        for line in map(str.strip, text.splitlines()):
            if found := _INSTANCE.match(line):
                cell = found["cell"]
            elif found := _WIRE.match(line):
                source = (found["from_cell"], found["from_pin"])
                sink = (found["to_cell"], found["to_pin"])
                self._into[sink][source] = self._delay(found)
            elif found := _GATE.match(line):
                source = (cell, found["from_pin"])
                sink = (cell, found["to_pin"])
                is_global = found["to_pin"] == "GLOBAL_BUFFER_OUTPUT"
                extra_ns = self._silicon.global_muxes if is_global else 0.0
                self._into[sink][source] = self._delay(found, extra_ns)
            elif found := _CHECK.match(line):
                check = _Check(
                    data=(cell, found["data"]),
                    clock=(cell, found["clock"]),
                    setup=self._scale * int(found["setup"]) / 1000,
                    hold=self._scale * int(found["hold"]) / 1000,
                )
                self._checks.append(check)

    def _delay(self, found: re.Match[str], extra_ns: float = 0.0) -> Span:
        least = self._scale * (int(found["least"]) / 1000 + extra_ns)
        most = self._scale * (int(found["most"]) / 1000 + extra_ns)
        return Span(least * self._silicon.edge_share, most)

    def _add_pads(self) -> None:
        """Join each I/O cell to the nodes of its port."""
        silicon = self._silicon

        def through(cell: Span, pad: Span) -> Span:
            return Span(self._scale * cell.least + pad.least, self._scale * cell.most + pad.most)

        sinks = set(self._into)
        for node in sinks.union(*self._into.values()):
            cell, pin = node
            found = _IO_CELL.fullmatch(cell)
            if not found:
                continue
            port = (found["port"], _LEVEL)
            if node not in sinks:
                self._into[node][port] = through(silicon.cell_in, silicon.pad_in)
            elif pin == _IO_CLOCK:
                self._into[port][node] = through(silicon.cell_register, silicon.pad_out)
            elif pin in _IO_ENABLES:
                floating = (found["port"], _ENABLE)
                self._into[floating][node] = through(silicon.cell_enable, silicon.pad_enable)
            elif (cell, _IO_CLOCK) not in sinks:
                self._into[port][node] = through(silicon.cell_out, silicon.pad_out)

    def between(
        self, inputs: Iterable[str], outputs: Iterable[str], *, enables: bool = False
    ) -> Span | None:
        """The delays from any of `inputs` to the levels of `outputs`, or to their `enables`.

        Returns None if there is no such path.
        """
        arrivals = self._arrivals(inputs)
        end = _ENABLE if enables else _LEVEL
        return widest(arrivals.get((port, end)) for port in outputs)

    def setup_and_hold(self, inputs: Iterable[str], clock: str) -> SetupAndHold | None:
        """What `inputs` need round the edge at the pin `clock`; None if they meet no register."""
        data_arrivals = self._arrivals(inputs)
        clock_arrivals = self._arrivals([clock])
        setups = []
        holds = []
        for check in self._checks:
            if check.data in data_arrivals:
                data = data_arrivals[check.data]
                edge = clock_arrivals[check.clock]
                setups.append(data.most + check.setup - edge.least)
                holds.append(edge.most + check.hold - data.least)
        return SetupAndHold(max(setups), max(holds)) if setups else None

    def _arrivals(self, inputs: Iterable[str]) -> dict[Node, Span]:
        """The time from the ports `inputs` to each node that they reach."""
        arrivals = {(port, _LEVEL): _NO_TIME for port in inputs}
        for node in self._order:
            span = widest(
                Span(arrivals[source].least + step.least, arrivals[source].most + step.most)
                for source, step in self._into.get(node, {}).items()
                if source in arrivals
            )
            if span:
                # Only a clock's rising edge counts, and that is the slower one.
                arrivals[node] = Span(span.most, span.most) if node in self._clock_pins else span
        return arrivals


def widest(spans: Iterable[Span | None]) -> Span | None:
    """The span that covers all `spans`, or None if there is none."""
    found = [span for span in spans if span]
    if not found:
        return None
    return Span(min(span.least for span in found), max(span.most for span in found))

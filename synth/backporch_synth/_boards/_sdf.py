"""Delays from pin to pin, out of the SDF file that nextpnr writes for a routed design.

Its own report gives one figure for all inputs, one for all outputs, and leaves out the clock tree.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import NamedTuple

Node = tuple[str, str]
"""A cell and one of its pins."""

_PS = r"\((-?\d+):-?\d+:(-?\d+)\)"
_INSTANCE = re.compile(r"\(INSTANCE (\S*)\)$")
_WIRE = re.compile(rf"\(INTERCONNECT (\S+)/(\S+) (\S+)/(\S+) {_PS}")
_GATE = re.compile(rf"\(IOPATH (\S+) (\S+) {_PS}")
_CHECK = re.compile(rf"\(SETUPHOLD \(posedge (\S+)\) \(posedge (\S+)\) {_PS} {_PS}")
_PAD = re.compile(r"(\w+)\\\$(?:sb|tr)_io")


class Span(NamedTuple):
    """The least and the greatest time, in nanoseconds."""

    least: float
    most: float


class _Check(NamedTuple):
    data: Node
    clock: Node
    setup: float
    hold: float


class Delays:
    """The timing graph of the SDF `text`. Its methods take the names of the top level's ports."""

    def __init__(self, text: str) -> None:
        self._into: dict[Node, dict[Node, Span]] = defaultdict(dict)
        self._checks: list[_Check] = []
        cell = ""
        for line in map(str.strip, text.splitlines()):
            if found := _INSTANCE.match(line):
                cell = found[1]
            elif found := _WIRE.match(line):
                self._into[found[3], found[4]][found[1], found[2]] = _span(found[5], found[6])
            elif found := _GATE.match(line):
                self._into[cell, found[2]][cell, found[1]] = _span(found[3], found[4])
            elif found := _CHECK.match(line):
                setup, hold = int(found[4]) / 1000, int(found[6]) / 1000
                self._checks.append(_Check((cell, found[1]), (cell, found[2]), setup, hold))
        self._order = list(TopologicalSorter(self._into).static_order())

    def between(self, inputs: Iterable[str], outputs: Iterable[str]) -> Span | None:
        """From any of `inputs` to any of `outputs`, or None if there is no such path."""
        arrivals, ends = self._arrivals(inputs), set(outputs)
        return _widest(span for node, span in arrivals.items() if _port(node) in ends)

    def setup_and_hold(self, inputs: Iterable[str], clock: str) -> tuple[float, float] | None:
        """What `inputs` need round the edge at the pin `clock`; None if they meet no register."""
        data, edges = self._arrivals(inputs), self._arrivals([clock])
        met = [(data[c.data], edges[c.clock], c) for c in self._checks if c.data in data]
        if not met:
            return None
        return (
            max(arrival.most + check.setup - edge.least for arrival, edge, check in met),
            max(edge.most + check.hold - arrival.least for arrival, edge, check in met),
        )

    def _arrivals(self, inputs: Iterable[str]) -> dict[Node, Span]:
        starts, arrivals = set(inputs), {}
        for node in self._order:
            if _port(node) in starts:
                arrivals[node] = Span(0.0, 0.0)
            elif span := _widest(
                Span(arrivals[source].least + step.least, arrivals[source].most + step.most)
                for source, step in self._into.get(node, {}).items()
                if source in arrivals
            ):
                arrivals[node] = span
        return arrivals


def _span(least_ps: str, most_ps: str) -> Span:
    return Span(int(least_ps) / 1000, int(most_ps) / 1000)


def _widest(spans: Iterable[Span]) -> Span | None:
    found = list(spans)
    return Span(min(s.least for s in found), max(s.most for s in found)) if found else None


def _port(node: Node) -> str | None:
    pad = _PAD.fullmatch(node[0])
    return pad[1] if pad else None

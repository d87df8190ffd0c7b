"""The combinational logic of a netlist, as nested expressions and a few named wires."""

from collections import Counter
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

from backporch_common.verilog import declaration

from ._names import Names
from ._netlist import Bit, Bits, Cell
from ._operators import apply, operands, result_width
from ._syntax import Expression, concatenation, constant, statement


class _Place(NamedTuple):
    """A bit of a declared signal."""

    signal: str
    position: int


class _Source(Enum):
    """Where a bit comes from if no cell drives it."""

    CONSTANT = auto()
    INPUT_OR_REGISTER = auto()


class Logic:
    """Writes the values of `wanted` in terms of `sources`, which are the inputs and registers.

    A cell gets a wire if the design names it, or if it is read twice or in part. `wires` collects
    their declarations, each ahead of its first use. `arrays` names the array of each table.
    """

    def __init__(
        self,
        cells: Iterable[Cell],
        sources: Mapping[str, Bits],
        wanted: Iterable[Bits],
        names: Names,
        arrays: Mapping[Cell, str],
    ) -> None:
        self.wires: list[str] = []
        self._names = names
        self._arrays = arrays
        # The cell that drives each bit, and the bit's position in that cell's output.
        self._drivers = {bit: (cell, at) for cell in cells for at, bit in enumerate(cell.output)}
        self._declared_widths: dict[str, int] = {}
        self._places: dict[Bit, _Place] = {}
        self._read_places: set[_Place] = set()
        for name, bits in sources.items():
            self._declare(name, bits, len(bits))

        roots = list(wanted)
        self._widths = self._needed_widths(roots)
        reads = list(roots)
        for cell, width in self._widths.items():
            reads += operands(cell, width)
        self._read_counts = Counter(bit for bits in reads for bit in bits)

    def value(self, bits: Bits) -> Expression:
        """The expression for `bits`. This declares any wire that the expression needs."""
        pieces = []
        for source, run in groupby(bits, self._source):
            pieces += self._pieces(source, tuple(run))
        if len(pieces) == 1:
            return pieces[0]
        return concatenation(reversed(pieces))

    def unread(self) -> list[str]:
        """The declared bits that no value so far has used."""
        places = [
            _Place(name, at) for name, width in self._declared_widths.items() for at in range(width)
        ]
        return self._selects([place for place in places if place not in self._read_places])

    def _needed_widths(self, roots: Iterable[Bits]) -> dict[Cell, int]:
        """The width at which each cell must be written. A cell that nothing reads is left out."""
        widths: dict[Cell, int] = {}
        pending = [bit for bits in roots for bit in bits]
        while pending:
            cell, at = self._drivers.get(pending.pop(), (None, 0))
            if cell is not None and at >= widths.get(cell, 0):
                widths[cell] = result_width(cell, at + 1)
                pending += [bit for bits in operands(cell, widths[cell]) for bit in bits]
        return widths

    def _source(self, bit: Bit) -> Cell | _Source:
        if bit in self._drivers:
            cell, _ = self._drivers[bit]
            return cell
        return _Source.CONSTANT if isinstance(bit, str) else _Source.INPUT_OR_REGISTER

    def _pieces(self, source: Cell | _Source, bits: Bits) -> list[Expression]:
        """The expressions for `bits`, which all come from `source`, lowest first."""
        if source is _Source.CONSTANT:
            return [Expression(constant(bits))]
        if isinstance(source, Cell) and bits[0] not in self._places:
            value = self._cell_value(source)
            if not self._needs_wire(source, bits):
                return [value]
            self._add_wire(source, value)
        places = [self._places[bit] for bit in bits]
        self._read_places.update(places)
        return [Expression(select) for select in self._selects(places)]

    def _cell_value(self, cell: Cell) -> Expression:
        values = [self.value(operand) for operand in operands(cell, self._widths[cell])]
        if cell in self._arrays:
            return Expression(f"{self._arrays[cell]}[{values[0].text}]")
        return apply(cell, values)

    def _needs_wire(self, cell: Cell, bits_read: Bits) -> bool:
        width = self._widths[cell]
        read_whole = len(bits_read) == width and bits_read == cell.output[:width]
        read_once = all(self._read_counts[bit] == 1 for bit in bits_read)
        return cell.path is not None or not read_whole or not read_once

    def _add_wire(self, cell: Cell, value: Expression) -> None:
        width = self._widths[cell]
        # The kind of a Yosys cell starts with a "$", which is dropped.
        name = self._names.claim(cell.path or f"{cell.scope}{cell.kind[1:]}_result")
        self._declare(name, cell.output[:width], width)
        self.wires.append(statement(f"{declaration('wire', width, name)} =", value, "  "))

    def _declare(self, name: str, bits: Bits, width: int) -> None:
        self._declared_widths[name] = width
        self._places |= {bit: _Place(name, at) for at, bit in enumerate(bits)}

    def _selects(self, places: list[_Place]) -> list[str]:
        """`places` as the fewest whole signals and part-selects, in the same order."""
        selects = []
        for run in _neighbouring_runs(places):
            name = run[0].signal
            if len(run) == self._declared_widths[name]:
                selects.append(name)
            elif len(run) == 1:
                selects.append(f"{name}[{run[0].position}]")
            else:
                selects.append(f"{name}[{run[-1].position}:{run[0].position}]")
        return selects


def _neighbouring_runs(places: Iterable[_Place]) -> list[list[_Place]]:
    """`places` cut into runs, in which each is the next bit of the same signal."""
    runs: list[list[_Place]] = []
    for place in places:
        if runs and runs[-1][-1] == _Place(place.signal, place.position - 1):
            runs[-1].append(place)
        else:
            runs.append([place])
    return runs

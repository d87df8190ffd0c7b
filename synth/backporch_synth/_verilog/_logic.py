"""The combinational logic of a netlist, as nested expressions and a few named wires."""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import groupby

from ._names import Names
from ._netlist import Bit, Bits, Cell
from ._operators import apply, operands, result_width
from ._syntax import Expression, constant, declaration, statement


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
        self._drivers = {bit: (cell, at) for cell in cells for at, bit in enumerate(cell.output)}
        self._declared: dict[str, int] = {}
        self._places: dict[Bit, tuple[str, int]] = {}
        self._read: set[tuple[str, int]] = set()
        for name, bits in sources.items():
            self._declare(name, bits, len(bits))

        roots = list(wanted)
        self._widths = self._needed_widths(roots)
        reads = roots + [bits for item in self._widths.items() for bits in operands(*item)]
        self._reads_of = Counter(bit for bits in reads for bit in bits)

    def value(self, bits: Bits) -> Expression:
        parts = [self._part(tuple(run)) for _, run in groupby(bits, self._driver)]
        pieces = [piece for part in parts for piece in part]
        if len(pieces) == 1:
            return pieces[0]
        repeats = [(text, len(list(run))) for text, run in groupby(p.text for p in pieces[::-1])]
        texts = (text if count == 1 else f"{{{count}{{{text}}}}}" for text, count in repeats)
        return Expression(f"{{{', '.join(texts)}}}")

    def unread(self) -> list[str]:
        """The declared bits that no value so far has used."""
        places = [(name, at) for name, width in self._declared.items() for at in range(width)]
        return self._selects([place for place in places if place not in self._read])

    def _needed_widths(self, roots: Iterable[Bits]) -> dict[Cell, int]:
        widths: dict[Cell, int] = {}
        pending = [bit for bits in roots for bit in bits]
        while pending:
            cell, at = self._drivers.get(pending.pop(), (None, 0))
            if cell is not None and at >= widths.get(cell, 0):
                widths[cell] = result_width(cell, at + 1)
                pending += [bit for bits in operands(cell, widths[cell]) for bit in bits]
        return widths

    def _driver(self, bit: Bit) -> Cell | bool:
        """The cell behind `bit`; without one, whether it is a constant."""
        return self._drivers[bit][0] if bit in self._drivers else isinstance(bit, str)

    def _part(self, bits: Bits) -> list[Expression]:
        """The pieces of `bits`, lowest first. They all have the same `_driver`."""
        cell = self._driver(bits[0])
        if cell is True:
            return [Expression(constant(bits))]
        if cell and bits[0] not in self._places:
            width = self._widths[cell]
            values = [self.value(operand) for operand in operands(cell, width)]
            if cell in self._arrays:
                value = Expression(f"{self._arrays[cell]}[{values[0].text}]")
            else:
                value = apply(cell, values)
            whole = len(bits) == width and bits == cell.output[:width]
            if whole and cell.path is None and all(self._reads_of[bit] == 1 for bit in bits):
                return [value]
            name = self._names.claim(cell.path or f"{cell.scope}{cell.kind[1:]}_result")
            self._declare(name, cell.output[:width], width)
            self.wires.append(statement(f"{declaration('wire', width, name)} =", value, "  "))
        places = [self._places[bit] for bit in bits]
        self._read.update(places)
        return [Expression(select) for select in self._selects(places)]

    def _declare(self, name: str, bits: Bits, width: int) -> None:
        self._declared[name] = width
        self._places |= {bit: (name, at) for at, bit in enumerate(bits)}

    def _selects(self, places: list[tuple[str, int]]) -> list[str]:
        """`places` as the fewest whole signals and part-selects, in the same order."""
        selects = []
        runs = groupby(enumerate(places), lambda item: (item[1][0], item[1][1] - item[0]))
        for (name, _), run in runs:
            indices = [at for _, (_, at) in run]
            if len(indices) == self._declared[name]:
                selects.append(name)
            elif len(indices) == 1:
                selects.append(f"{name}[{indices[0]}]")
            else:
                selects.append(f"{name}[{indices[-1]}:{indices[0]}]")
        return selects

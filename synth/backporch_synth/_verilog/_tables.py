"""A netlist's tables as arrays with initial contents, which synthesis takes for block RAM."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from backporch_common.verilog import declaration

from ._names import Names
from ._netlist import Cell
from ._platform import RomContents

_WORDS_A_LINE = 4


@dataclass(frozen=True)
class RomText:
    """The array `name`, and all that the module and its folder need for it."""

    name: str
    contents: RomContents
    #: For a table in a file: that file's name, and the module's parameter that holds it.
    file: str | None
    parameter: str | None

    @property
    def declaration(self) -> str:
        array = declaration("reg", self.contents.width, self.name)
        return f"  {array} [0:{len(self.contents.words) - 1}];"

    @property
    def file_text(self) -> str:
        return "".join(f"{word}\n" for word in self._hexadecimal())

    def loading(self) -> list[str]:
        """The `initial` block that fills the array."""
        if self.parameter:
            return [f"  initial $readmemh({self.parameter}, {self.name});"]
        words = [
            f"{self.name}[{address}] = {self.contents.width}'h{word};"
            for address, word in enumerate(self._hexadecimal())
        ]
        starts = range(0, len(words), _WORDS_A_LINE)
        lines = [f"    {' '.join(words[start : start + _WORDS_A_LINE])}" for start in starts]
        return ["  initial begin", *lines, "  end"]

    def _hexadecimal(self) -> Iterator[str]:
        digits = (self.contents.width + 3) // 4
        return (f"{word:0{digits}x}" for word in self.contents.words)


def rom_texts(cells: Iterable[Cell], module_name: str, names: Names) -> dict[Cell, RomText]:
    """The array of each cell that is a table."""
    found = {}
    for cell in cells:
        if cell.table is None:
            continue
        name = names.claim(cell.name)
        if cell.table.in_file:
            own_name = cell.name.rpartition(".")[2]
            parameter = names.claim(f"{own_name.upper()}_FILE")
            found[cell] = RomText(name, cell.table, f"{module_name}_{own_name}.hex", parameter)
        else:
            found[cell] = RomText(name, cell.table, None, None)
    return found

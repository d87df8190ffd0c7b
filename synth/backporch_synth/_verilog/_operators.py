"""Yosys's cells as Verilog operators whose operands are exactly as wide as they need to be."""

from collections.abc import Sequence

from backporch_common.errors import ToolError

from ._netlist import Bits, Cell
from ._syntax import Expression, choice

# The low bits of these depend only on the low bits of their operands, so they can be narrowed.
_WORDWISE = {
    "$add": "+",
    "$sub": "-",
    "$mul": "*",
    "$and": "&",
    "$or": "|",
    "$xor": "^",
    "$not": "~",
    "$neg": "-",
}
_COMPARISONS = {"$eq": "==", "$ne": "!=", "$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_REDUCTIONS = {
    "$reduce_and": "&",
    "$reduce_or": "|",
    "$reduce_bool": "|",
    "$reduce_xor": "^",
    "$logic_not": "~|",
}
_SHIFTS = {"$shl": "<<", "$shr": ">>", "$shift": ">>", "$sshr": ">>>"}
_CHOICES = ("$mux", "$pmux")


def result_width(cell: Cell, wanted: int) -> int:
    """How wide the cell's expression is, if only its lowest `wanted` bits are read."""
    if cell.table:
        return cell.table.width
    if cell.kind in _SHIFTS:
        return max(len(cell.output), len(cell.inputs["A"]))
    if cell.kind in (*_WORDWISE, *_CHOICES, *_COMPARISONS, *_REDUCTIONS):
        return wanted
    raise ToolError(f"cannot write Yosys's {cell.kind} cell as Verilog")


def operands(cell: Cell, width: int) -> list[Bits]:
    """The bits of each operand, for a result of `width` bits."""
    given = [cell.inputs[port] for port in "AB" if port in cell.inputs]
    if cell.table:
        return given
    if cell.kind in _CHOICES:
        # A choice's operands are a condition and a value for each case, and then the default.
        default, cases = given
        found: list[Bits] = []
        for index, select in enumerate(cell.inputs["S"]):
            start = index * len(default)
            found += [(select,), cases[start : start + width]]
        return [*found, default[:width]]
    if cell.kind in _SHIFTS:
        return [_resized(given[0], width, cell.signed), given[1]]
    if cell.kind not in _WORDWISE:
        width = max(map(len, given))
    return [_resized(bits, width, cell.signed) for bits in given]


def apply(cell: Cell, values: Sequence[Expression]) -> Expression:
    """The cell's operator on `values`, which stand for its `operands`."""
    if cell.kind in _CHOICES:
        *cases, result = values
        for condition, then in reversed(list(zip(cases[::2], cases[1::2], strict=True))):
            result = choice(condition, then, result)
        return result
    symbol = (_WORDWISE | _COMPARISONS | _REDUCTIONS | _SHIFTS)[cell.kind]
    if len(values) == 1:
        (value,) = values
        inner = f"({value.text})" if value.text.startswith("~") else value.operand
        return Expression(symbol + inner, compound=symbol != "~")
    if cell.kind == "$sshr" and cell.signed:
        return Expression(f"$unsigned($signed({values[0].text}) >>> {values[1].operand})")
    if cell.signed and cell.kind in _COMPARISONS:
        values = [Expression(f"$signed({value.text})") for value in values]
    return Expression(f" {symbol} ".join(value.operand for value in values), compound=True)


def _resized(bits: Bits, width: int, signed: bool) -> Bits:
    extension = bits[-1] if signed else "0"
    return (bits + (extension,) * width)[:width]

"""The faults of GHDL's synthesis that we know: those that we repair, and those that we can name."""

from collections.abc import Callable, Collection, Iterator, Sequence

from ._file import VhdlFile
from ._netlist import SIGNALS, Gate, GhdlNetlist, Module, Net, plain_name
from ._statements import Statements
from ._tokens import TokenEdit, before, is_name
from ._types import Types

#: Gives the file that a gate comes from, unless that is one of GHDL's own.
FileOf = Callable[[Gate], VhdlFile | None]

_COMPARISONS = ("$eq", "$ne", "$ult", "$ule", "$ugt", "$uge", "$slt", "$sle", "$sgt", "$sge")
_NATURAL_BITS = 31


def repair_resizes(netlist: GhdlNetlist, file_of: FileOf) -> None:
    """Make each narrowing `resize` of a `signed` keep its sign bit, which GHDL cuts off."""
    for gate in netlist.gates:
        file = file_of(gate) if gate.kind == "$strunc" else None
        index = file.index_at(gate.line, gate.column) if file else None
        if file and index is not None and file.path_at(index)[-1] == "resize":
            gate.kind = "$sresize"


def undriven_signals(netlist: GhdlNetlist, file_of: FileOf) -> set[tuple[str, str]]:
    """The file and the name of each signal of which the netlist leaves some bits unknown."""
    undriven = set()
    for module in netlist.modules.values():
        for signal in (gate for gate in module.gates if gate.kind in SIGNALS):
            if _is_unknown(module, signal.inputs[0]) and (file := file_of(signal)):
                undriven.add((file.name, plain_name(signal.label.rpartition(".")[2]).lower()))
    return undriven


def with_latches_read(file: VhdlFile, undriven: Collection[tuple[str, str]]) -> VhdlFile:
    """A copy of a file that reads each of the `undriven` signals that it assigns.

    GHDL 2 drops a latch unless logic reads it. A test that does nothing counts as such logic.
    """
    edits: list[TokenEdit] = []
    for assignment in Statements(file).assignments:
        name = file.word(assignment.target)
        if (file.name, name) in undriven and file.word(assignment.sign) == "<=":
            test = f"if {name} = {name} then end if;"
            if assignment.is_concurrent:
                test = f"process ({name}) begin {test} end process;"
            edits.append(before(assignment.end + 1, test))
    return file.edited(edits)


def doubtful_comparisons(
    netlist: GhdlNetlist, file_of: FileOf, files: Sequence[VhdlFile]
) -> Iterator[tuple[Gate, str]]:
    """Each comparison that GHDL may have got wrong, with its place.

    GHDL cuts an integer to the width of the vector that it is compared with.
    """
    types = Types(files)
    for module in netlist.modules.values():
        for gate in module.gates:
            file = file_of(gate) if gate.kind in _COMPARISONS else None
            index = file.index_at(gate.line, gate.column) if file else None
            if file is None or index is None:
                continue
            for net, word in zip(gate.inputs, map(file.word, (index - 1, index + 1)), strict=True):
                if net and _may_be_cut(module.drivers[net], word, types):
                    yield gate, file.place_of(index)


def _may_be_cut(operand: Gate, word: str, types: Types) -> bool:
    width = operand.outputs[0].width
    if width >= _NATURAL_BITS or not ("const" in operand.kind or "trunc" in operand.kind):
        return False
    if word.isdecimal():
        return int(word).bit_length() >= width
    return word in ("(", ")", "-") or (is_name(word) and not types.is_literal(word))


def _is_unknown(module: Module, net: Net | None) -> bool:
    gate = module.drivers[net] if net else None
    if gate and gate.kind.startswith("$concat"):
        return any(_is_unknown(module, part) for part in gate.inputs)
    return gate is not None and gate.kind == "$const_X"

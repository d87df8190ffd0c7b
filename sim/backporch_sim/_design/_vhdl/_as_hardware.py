"""A copy of a file that GHDL's simulator runs as the hardware would behave.

The replay turns to this copy only where the original text has failed it.
"""

from collections.abc import Iterator

from ._file import Item, VhdlFile
from ._statements import EDGE_FUNCTIONS, Assignment, Declared, Statements, Storage, edges_in
from ._tokens import TokenEdit, before, find, is_name
from ._types import Types

#: The library and the package of replay.vhd.
REPLAY_LIBRARY = "backporch"
REPLAY = f"{REPLAY_LIBRARY}.backporch_replay"

# A register that makes a clock takes longer, so that its edge sees the others' new values.
_REGISTER_PS = 1000
_CLOCK_REGISTER_PS = 1100


def as_hardware(file: VhdlFile, types: Types, standard: str) -> VhdlFile:
    """A copy of a file that simulates as its hardware behaves.

    Registers start at 0, and take 1 ns, so that a clock may pass through assignments. Other delays
    go, sensitivity lists are complete, integers wrap around, and power-up is no edge.
    """
    statements = Statements(file)
    edits = [
        before(extent.start, f"library {REPLAY_LIBRARY};") for extent in statements.architectures
    ]
    edges = [edge for extent in statements.architectures for edge in edges_in(file, extent)]
    clocks = {file.word(index) for edge in edges for index in edge}
    edits += _initial_values(statements.declared, _wires(file, statements), types)
    edits += _whole_sensitivity_lists(file, statements, standard)
    for edge in edges:
        edits += _after_power_up(file, edge)
    for index in file.indices("after"):
        edits.append(TokenEdit(index, find(file.words, index, (";", ",", "when")), ""))
    for assignment in statements.assignments:
        declared = statements.declaration_of(assignment.target)
        type = declared.item.type if declared else ()
        edits += _wrapped(file, assignment, type, types)
        # GHDL visits at each step every bit that ever had a delay, so memories get none.
        if file.word(assignment.sign) == "<=" and types.base_name(type) != "array":
            is_clock = file.word(assignment.target) in clocks
            edits += _delayed(file, assignment, _CLOCK_REGISTER_PS if is_clock else _REGISTER_PS)
    return file.edited(edits)


def with_integers_started(file: VhdlFile, types: Types) -> VhdlFile:
    """A copy in which each integer whose range does not start at 0 has an initial value.

    GHDL's netlist has no initial value for such a signal, and 0 may be outside its range.
    """
    statements = Statements(file)
    integers = [
        found for found in statements.declared if types.has_integer_not_from_zero(found.item.type)
    ]
    return file.edited(_initial_values(integers, _wires(file, statements), types))


def with_all_started(file: VhdlFile, types: Types) -> VhdlFile:
    """A copy in which every register has an initial value.

    GHDL 2's synthesis crashes on a shared variable that has no initial value.
    """
    statements = Statements(file)
    return file.edited(_initial_values(statements.declared, _wires(file, statements), types))


def _wires(file: VhdlFile, statements: Statements) -> set[str]:
    """The signals that a concurrent assignment always drives as a whole, without a clock."""
    return {
        file.word(assignment.target)
        for assignment in statements.assignments
        if assignment.is_concurrent
        and assignment.sign == assignment.target + 1
        and assignment.waveforms[-1].extent.stop == assignment.end
        and not any(waveform.is_clocked for waveform in assignment.waveforms)
    }


def _initial_values(declared: list[Declared], wires: set[str], types: Types) -> list[TokenEdit]:
    # A wire needs none, and something might divide by it before it has its value.
    values = {
        found.item.end: _initial_value(found, types)
        for found in declared
        if not found.item.default and found.item.name.lower() not in wires
    }
    return [before(end, f":= {value}") for end, value in values.items() if value]


def _initial_value(declared: Declared, types: Types) -> str:
    item = declared.item
    zero = types.zero(item.type)
    if declared.storage is not Storage.PORT:
        return "" if declared.storage is Storage.OTHER else zero
    if item.mode == "in" or _has_no_range(item, types):
        return ""
    return zero.replace("'0'", "'Z'") if item.mode == "inout" else zero


def _has_no_range(port: Item, types: Types) -> bool:
    type = types.resolved(port.type)
    is_open = "(" not in type or ("<>" in type and "(" not in port.type)
    return is_open and types.zero(type).startswith("(others")


def _whole_sensitivity_lists(
    file: VhdlFile, statements: Statements, standard: str
) -> Iterator[TokenEdit]:
    for process in statements.processes:
        listed = process.sensitivity
        if not listed or file.word(listed.start) == "all":
            continue
        if standard == "08" and not process.has_edge:
            yield TokenEdit(listed.start, listed.stop, "all")
            continue
        signals = set()
        for index in process.read_at_any_time:
            declared = statements.declaration_of(index)
            if declared and declared.storage in (Storage.SIGNAL, Storage.PORT):
                signals.add(file.word(index))
        yield before(listed.stop, "".join(f", {name}" for name in sorted(signals)))


def _after_power_up(file: VhdlFile, edge: range) -> Iterator[TokenEdit]:
    if file.word(edge.start) not in EDGE_FUNCTIONS:
        yield before(edge.stop, f"and {REPLAY}.started")
    elif file.word(edge.start - 1) != ".":
        yield before(edge.start, "(")
        yield before(edge.stop, f"and {REPLAY}.started)")


def _wrapped(
    file: VhdlFile, assignment: Assignment, type: tuple[str, ...], types: Types
) -> Iterator[TokenEdit]:
    """The edits that make a value wrap around in its target's range of integers."""
    bounds = types.bounds(type) if "range" in types.resolved(type) else None
    if bounds is None or assignment.sign != assignment.target + 1:
        return
    for value, _ in assignment.waveforms:
        first = file.word(value.start)
        if is_name(first) or not first.isalpha():
            yield before(value.start, f"{REPLAY}.wrapped(")
            yield before(value.stop, f", {bounds.low}, {bounds.high})")


def _delayed(file: VhdlFile, assignment: Assignment, picoseconds: int) -> Iterator[TokenEdit]:
    for value, is_clocked in assignment.waveforms:
        if is_clocked and file.word(value.start) != "unaffected":
            yield before(value.stop, f"after {picoseconds} ps")

"""The VHDL that plays a recording to a design: a bench above it, and stubs for its Verilog.

A stub is an entity in the place of a Verilog module. It plays that module's recorded outputs, and
hands its inputs to the bench for comparison.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from string import Template

from ..._tools._ghdl import GhdlFile
from ._architectures import defaults_for_simulator
from ._as_hardware import REPLAY, REPLAY_LIBRARY, as_hardware
from ._border import Border
from ._file import Interface, Item, UnitKind, VhdlFile, context_at, context_of_top
from ._generics import WRAPPER_FILE, instance_of
from ._plan import BENCH, OURS, BorderRole, BorderSignal, ReplayPlan, has_timing, word_bits
from ._synthesis import Attempt
from ._tokens import TokenEdit, before, find, is_name, spelt
from ._types import LOGIC_VECTORS, Types, mark_of

# The simulator numbers the rounds of a `generate` upwards, and the netlist from the left.
_DIRECTION_REPORT = """\
backporch_way_{label} : process begin
  backporch_rounds : for backporch_first in {rounds} loop
    for backporch_next in {rounds} loop
      assert backporch_next >= backporch_first
        report "backporch descends " & backporch_way_{label}'path_name severity note;
      exit backporch_rounds when backporch_next /= backporch_first;
    end loop;
  end loop;
  wait;
end process;"""


def replay_plan(
    unit: Interface, accepted: Attempt, border: Border, data: Mapping[str, bytes]
) -> ReplayPlan:
    """All that is needed to replay a unit.

    `unit` has the values of its generics as their defaults, and is in the first file.
    """
    design = [file for file in accepted.for_replay if file.name != WRAPPER_FILE]
    design, stubs = _with_stubs(design, border.components)
    bench = _bench(unit, design)
    hardware = [as_hardware(file, Types([file, *design]), accepted.standard) for file in design]
    # The survey only elaborates the design, which the original text may not live through.
    survey = [file.edited(_direction_reports(file)) for file in hardware] if stubs else []
    return ReplayPlan(
        unit=unit.name,
        standard=accepted.standard,
        signals=border.signals,
        only_clock=border.only_clock,
        stubs=border.stubs,
        original=_for_simulator(design, stubs, bench),
        as_hardware=_for_simulator(hardware, stubs, bench),
        survey=_for_simulator(survey, stubs, bench),
        player=GhdlFile(REPLAY_LIBRARY, "replay.vhd", _player(border.signals, border.only_clock)),
        data=data,
    )


def _for_simulator(
    design: Sequence[VhdlFile], stubs: Sequence[VhdlFile], bench: VhdlFile
) -> list[GhdlFile]:
    """All the files of one replay, but for the player."""
    defaults, context = defaults_for_simulator(design)
    files = [file.for_ghdl() for file in (*design, *stubs)]
    return [*files, *defaults, bench.for_ghdl()._replace(text=context + bench.text)]


def _player(signals: Sequence[BorderSignal], only_clock: int | None) -> str:
    """replay.vhd, filled in for these signals."""
    lows = [0, *accumulate(signal.width for signal in signals)]
    spans = [f"({high - 1} downto {low})" for low, high in pairwise(lows)]
    skipped = ["1" if signal.follows and signal.has_registers else "0" for signal in signals]
    # An aggregate needs two elements, so each list ends with spare ones.
    return Template(Path(__file__).with_name("replay.vhd").read_text("utf-8")).safe_substitute(
        _playing_steps(signals, spans, only_clock) | _comparing_steps(signals, spans, only_clock),
        top=word_bits(signals) - 1,
        lows=", ".join(map(str, [*lows, 0])),
        highs=", ".join(str(low - 1) for low in [*lows[1:], 0, 0]),
        skipped="".join(skipped) + "00",
    )


def _playing_steps(
    signals: Sequence[BorderSignal], spans: Sequence[str], only_clock: int | None
) -> dict[str, str]:
    """The statements that play one record, by their names in replay.vhd."""
    steps = {"data": "", "resets": "", "clocks": ""}
    for number, (signal, span) in enumerate(zip(signals, spans, strict=True)):
        play = f"if word{span} /= last{span} then stimulus{span} <= word{span}; end if;\n"
        if number == only_clock:  # Only its rises are recorded, so it falls with the data.
            steps["data"] += f'stimulus{span} <= "0"; last{span} := "0";\n'
            steps["clocks"] = f"if not started then started <= true; wait for 0 ns; end if; {play}"
        elif signal.role is BorderRole.INOUT:
            steps["data"] += play
        elif signal.role is not BorderRole.OUTPUT:
            steps[signal.role.value] += play
    if not has_timing(signals):  # Its first record may be its only one, and has no edge to avoid.
        steps["data"] += "started <= true;\n"
    return steps


def _comparing_steps(
    signals: Sequence[BorderSignal], spans: Sequence[str], only_clock: int | None
) -> dict[str, str]:
    """The statements that compare the outputs with one record, by their names in replay.vhd."""
    before_clocks = ""
    after_clocks = ""
    for number, (signal, span) in enumerate(zip(signals, spans, strict=True)):
        if signal.role not in (BorderRole.OUTPUT, BorderRole.INOUT):
            continue
        compare = f"if response{span} /= word{span} then compare({number}); end if;\n"
        if not signal.follows:
            before_clocks += compare
        elif not signal.has_registers:
            after_clocks += _only_if(_clock_is_recorded(only_clock, spans), compare)
        else:
            # Its record has the new clocks and the old registers, which VHDL never shows together.
            still = " and ".join(f"word{spans[n]} = last{spans[n]}" for n in signal.follows)
            before_clocks += _only_if(still, f"skipped({number}) := '0'; {compare}")
    return {"before_clocks": before_clocks, "after_clocks": after_clocks}


def _clock_is_recorded(only_clock: int | None, spans: Sequence[str]) -> str:
    """VHDL for whether a record has the only clock's true level.

    The only clock is 0 in the records of resets, whatever its level was.
    """
    return "true" if only_clock is None else f'word{spans[only_clock]} = "1"'


def _only_if(condition: str, statements: str) -> str:
    return f"if {condition} then {statements} end if;\n"


def _leaves(ports: Sequence[Item], types: Types) -> list[Item]:
    """The ports, with each record split into its fields, in the order of the border's signals."""
    leaves = [leaf for port in ports for leaf in types.leaves(port)]
    return sorted(leaves, key=lambda port: port.mode != "in")


def _span(number: str) -> str:
    return f"({REPLAY}.highs({number}) downto {REPLAY}.lows({number}))"


def _value(port: Item, types: Types, bits: str) -> str:
    """An expression of the port's own type for these bits."""
    mark = spelt(mark_of(port.type))
    if types.base_name(port.type) in LOGIC_VECTORS:
        return f"{mark}({bits})"
    bounds = types.bounds(port.type)
    is_signed = f"{bounds.low} < 0" if bounds else "false"
    value = f"{REPLAY}.value({bits}, {is_signed})"
    return f"{mark}'val(integer'({value}))" if types.literals(port.type) else value


def _bits(port: Item, types: Types, number: str) -> str:
    if types.base_name(port.type) in LOGIC_VECTORS:
        return f"ieee.std_logic_1164.std_logic_vector({port.name})"
    value = port.name
    if types.literals(port.type):
        value = f"{spelt(mark_of(port.type))}'pos({value})"
    return f"{REPLAY}.bits({value}, {REPLAY}.highs({number}) - {REPLAY}.lows({number}) + 1)"


def _connections(ports: Sequence[Item], types: Types, played: str, first: str) -> str:
    """Joins ports to the signals from `first` on. `played` is the mode of those to drive."""
    statements = ""
    for offset, port in enumerate(_leaves(ports, types)):
        number = f"{first} + {offset}"
        mode = port.mode.replace("buffer", "out")
        if mode in (played, "inout"):
            value = _value(port, types, f"{REPLAY}.stimulus{_span(number)}")
            statements += f"{port.name} <= {value};\n"
        if mode != played:
            statements += f"{REPLAY}.response{_span(number)} <= {_bits(port, types, number)};\n"
    return statements


def _bench(unit: Interface, files: Sequence[VhdlFile]) -> VhdlFile:
    types = Types(files)
    declarations = [
        f"constant {generic.name} : {spelt(generic.type)} := {spelt(generic.default)};"
        for generic in unit.generics
    ]
    # An input has its first value from the start, or that would be an edge.
    starts = {
        port.name: f" := {_value(port, types, f'{REPLAY}.first{_span(str(number))}')}"
        for number, port in enumerate(_leaves(unit.ports, types))
        if port.mode == "in"
    }
    for port in unit.ports:
        declarations.append(f"signal {port.name} : {spelt(port.type)}{starts.get(port.name, '')};")
    text = f"""library ieee, {REPLAY_LIBRARY}; {context_of_top(unit.name, files)}
        entity {BENCH} is end;
        architecture replay of {BENCH} is {" ".join(declarations)} begin
          {_connections(unit.ports, types, "in", "0")}
          backporch_unit : {instance_of(unit)}
          backporch_play : entity {REPLAY_LIBRARY}.backporch_player;
        end;"""
    return VhdlFile(OURS, text, files[0].library)


def _with_stubs(
    files: Sequence[VhdlFile], names: Collection[str]
) -> tuple[list[VhdlFile], list[VhdlFile]]:
    """The design's files, and a stub for each component that has one of these names.

    A library has one entity of a name. Where files declare a module in several ways, the later
    components are therefore renamed.
    """
    declarations = [
        (file, component)
        for file in files
        for component in file.components
        if component.name.lower() in names and component.ports
    ]
    stubs = []
    edits: dict[VhdlFile, set[TokenEdit]] = {file: set() for file in files}
    clauses: dict[tuple[str, str], str] = {}
    for file, component in sorted(declarations, key=lambda found: not _is_in_package(*found)):
        name = component.name.lower()
        is_taken = clauses.get((file.library, name), component.clauses) != component.clauses
        if is_taken and not _is_in_package(file, component):
            renamed = f"backporch_{files.index(file)}_{name}"
            edits[file] |= {
                TokenEdit(index, index + 1, renamed)
                for index in file.indices(name)
                if file.word(index - 1) in ("component", ":", "of")
            }
            name = renamed
        if (file.library, name) not in clauses:
            clauses[file.library, name] = component.clauses
            stubs.append(_stub(component._replace(name=name), file, files))
    return [file.edited(edits[file]) for file in files], stubs


def _is_in_package(file: VhdlFile, component: Interface) -> bool:
    unit = file.unit_at(component.start)
    return unit is not None and unit.kind is UnitKind.PACKAGE


def _stub(component: Interface, file: VhdlFile, files: Sequence[VhdlFile]) -> VhdlFile:
    """The entity that takes the place of a component's Verilog module.

    An array whose range needs a constant that the stub may not see takes the component's.
    """
    visible = {generic.name.lower() for generic in component.generics}

    def portable(item: Item) -> Item:
        mark = mark_of(item.type)
        is_plain = set(filter(is_name, item.type[len(mark) :])) <= visible
        return item._replace(type=item.type if is_plain else mark, default=())

    name = component.name
    ports = [*map(portable, component.ports)]
    clauses = Interface(name, [*map(portable, component.generics)], ports).clauses
    text = f"""library ieee, {REPLAY_LIBRARY}; {context_at(file, component.start, files)}
        entity {name} is {clauses} end;
        architecture replay of {name} is
          constant backporch_number : natural := {REPLAY}.claim;
          constant backporch_first : integer := {REPLAY}.place(backporch_number);
        begin
          assert backporch_first >= 0
            report "backporch stub " & integer'image(backporch_number) & " "
              & backporch_number'path_name
            severity note;
          backporch_placed : if backporch_first >= 0 generate
            {_connections(ports, Types([file, *files]), "out", "backporch_first")}
          end generate;
        end;"""
    return VhdlFile(OURS, text, file.library)


def _direction_reports(file: VhdlFile) -> Iterator[TokenEdit]:
    """The edits that make each `for ... generate` report if it counts downwards."""
    for index in file.indices("for"):
        end = find(file.words, index, ("generate", "loop", ";"))
        if file.word(index - 1) == ":" and file.word(end) == "generate":
            rounds = spelt(file.words[index + 3 : end])
            report = _DIRECTION_REPORT.format(label=file.word(index - 2), rounds=rounds)
            yield before(index - 2, report.replace("\n", " "))

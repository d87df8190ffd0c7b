"""The netlist of GHDL's synthesis, read from `--out=dump`.

GHDL's own Verilog is not used. That of version 2.0 loses signs, defaults of `case`, wide constants,
initial values and the reading of `inout` ports, and has keywords and duplicates among its names.
The dump numbers every net, and has the same form from version 2 to version 6.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from backporch_common.errors import InputError

SIGNALS = ("$signal", "$isignal")
EDGES = ("$posedge", "$negedge")

_PIN = re.compile(r"\.([^.]*?)\{n(\d+)w(\d+)\}")
_LINE = re.compile(r" *(module|parameters?|input|outputs?|instance|#) (.*)")
_NAMED_NETS = (*SIGNALS, "$output", "$ioutput")
_HOLD_STATE = {"dff", "idff", "adff", "iadff", "mdff", "midff", "mem_rd_sync", "mem_wr_sync"}
_ONLY_STEER = (*_NAMED_NETS, "$mux", "$pmux", "$extract", "$concat", "$dyn_ins")


class Net(NamedTuple):
    number: int
    width: int


@dataclass(eq=False)
class Gate:
    """`kind` is one of GHDL's gates, such as `$add`, or else the name of a module."""

    label: str
    kind: str
    file: str
    line: int
    column: int = 0
    parameters: str = ""
    inputs: list[Net | None] = field(default_factory=list)
    outputs: list[Net] = field(default_factory=list)
    input_names: list[str] = field(default_factory=list)
    output_names: list[str] = field(default_factory=list)

    @property
    def numbers(self) -> list[int]:
        return [int(word.rpartition("=")[2]) for word in self.parameters.split()]


@dataclass(eq=False)
class Module:
    """The first gate is the module itself: its outputs are the module's inputs, and conversely."""

    name: str
    gates: list[Gate] = field(default_factory=list)
    drivers: dict[Net, Gate] = field(default_factory=dict)

    def is_inout(self, output: int) -> bool:
        net = self.gates[0].inputs[output]
        return net is not None and self.drivers[net].kind in ("$inout", "$iinout")

    def has_latch(self) -> bool:
        """GHDL 2 makes a latch of a multiplexer whose output is one of its inputs."""
        steering = {
            gate.outputs[0]: [net for net in gate.inputs if net]
            for gate in self.gates
            if gate.kind.startswith(_ONLY_STEER)
        }
        try:
            TopologicalSorter(steering).prepare()
        except CycleError:
            return True
        return any(gate.kind == "$dlatch" for gate in self.gates)

    def restore_registers(self) -> None:
        """GHDL 2 takes `word(i) <= bit` for a write to a memory, and if `word` proves to be none,
        leaves it without a register: a loop of logic, with the clock's edge as an enable."""
        timed = self._timed_by_edges()
        signals = [gate for gate in self.gates if gate.kind in SIGNALS]
        for reader in (*signals, *self.gates[:1]) if timed else ():
            for net in dict.fromkeys(reader.inputs):
                if net is None or net not in timed:
                    continue
                stored = Net(max(known.number for known in self.drivers) + 1, net.width)
                for gate in [reader] if reader in signals else self.gates:
                    gate.inputs = [stored if source == net else source for source in gate.inputs]
                start = reader.inputs[1] if reader.kind == "$isignal" else None
                register = Gate("", "$idff", reader.file, reader.line)
                register.inputs = [timed[net], net, start]
                register.outputs.append(stored)
                self.gates.append(register)
                self.drivers[stored] = register

    def restore_held_values(self) -> None:
        """GHDL makes a loop of wire out of a register that only holds its first value."""
        for signal in [gate for gate in self.gates if gate.kind in _NAMED_NETS]:
            for reader in list(self._holders(signal, signal, 0, 0)):
                own = signal.outputs[0]
                start = signal.inputs[1] if signal.inputs[1:] else self._zeros(signal)
                reader.inputs = [start if net == own else net for net in reader.inputs]

    def _holders(self, signal: Gate, reader: Gate, pin: int, low: int) -> Iterator[Gate]:
        """The gates before a pin that lead the signal's bits, from `low` up, back to themselves."""
        net = reader.inputs[pin]
        gate = self.drivers.get(net) if net else None
        if gate is signal:
            yield reader
        elif gate and gate.kind == "$extract":
            if gate.inputs[0] == signal.outputs[0] and gate.numbers[0] == low:
                yield gate
        elif gate and gate.kind.startswith("$concat"):
            for number, part in reversed(list(enumerate(gate.inputs))):
                yield from self._holders(signal, gate, number, low)
                low += part.width if part else 0

    def _zeros(self, signal: Gate) -> Net:
        net = Net(max(known.number for known in self.drivers) + 1, signal.outputs[0].width)
        constant = Gate("", "$const_UB32", signal.file, signal.line, parameters="$val=0")
        constant.outputs.append(net)
        self.gates.append(constant)
        self.drivers[net] = constant
        return net

    def _timed_by_edges(self) -> dict[Net, Net]:
        """The nets whose logic has an edge among its operands, each with that edge."""
        timed = {gate.outputs[0]: gate.outputs[0] for gate in self.gates if gate.kind in EDGES}
        readers: dict[Net | None, list[Net]] = defaultdict(list)
        for gate in self.gates:
            if (
                gate.kind[0] == "$"
                and gate.kind not in SIGNALS
                and gate.kind[1:] not in _HOLD_STATE
            ):
                for net in gate.inputs:
                    readers[net] += gate.outputs
        for net in (waiting := list(timed)):
            reached = [output for output in readers[net] if output not in timed]
            timed |= dict.fromkeys(reached, timed[net])
            waiting += reached
        return timed


#: The instances on the way down from the top.
Place = tuple[Gate, ...]


class _DumpReader:
    def __init__(self, dump: str) -> None:
        self.modules: list[Module] = []
        self.generic_types: dict[str, dict[str, str]] = defaultdict(dict)
        self._place = ("", 0, 0)
        for match in filter(None, map(_LINE.match, dump.split("\n"))):
            self._read(*match.groups())

    def _read(self, word: str, rest: str) -> None:
        if word == "module":
            self.modules.append(Module(rest.partition(" ")[2]))
        elif word == "parameter":
            name, _, kind = rest.partition(": ")
            self.generic_types[self.modules[-1].name][name] = kind.removeprefix("pval.")
        elif word == "#":
            file, line, column = rest.rsplit(":", 2)
            self._place = (file, int(line), int(column))
        elif word == "instance" and not rest.startswith("$top"):
            label, kind = re.split(r"\{i\d+\}: ", rest)
            self.modules[-1].gates.append(Gate(label, kind, *self._place))
            # A gate without a place of its own is near the last, but not at the same token.
            self._place = (*self._place[:2], 0)
        elif self.modules[-1].gates:
            self._read_pins(word, rest, self.modules[-1].gates[-1])

    def _read_pins(self, word: str, rest: str, gate: Gate) -> None:
        if word == "parameters":
            gate.parameters = rest
        elif word == "input" and "<-" in rest:
            pin, _, driver = rest.partition(" <-")
            net = _PIN.search(driver)
            gate.inputs.append(Net(int(net[2]), int(net[3])) if net else None)
            gate.input_names.append(_pin_name(gate, pin))
        elif word == "outputs":
            for pin, number, width in re.findall(r" ?(.*?)\{n(\d+)w(\d+)\}", rest):
                gate.outputs.append(Net(int(number), int(width)))
                gate.output_names.append(_pin_name(gate, pin))
                self.modules[-1].drivers[gate.outputs[-1]] = gate


class GhdlNetlist:
    """`architecture_of` gives the architecture that the text names for an instance."""

    def __init__(self, dump: str, architecture_of: Callable[[Gate], str | None]) -> None:
        reader = _DumpReader(dump)
        modules = [module for module in reader.modules if not module.name.startswith("$")]
        for module in modules:
            module.restore_registers()
            module.restore_held_values()
        _tell_namesakes_apart(modules, architecture_of)
        self._generic_types = reader.generic_types
        self.modules = {module.name: module for module in modules}
        self.top = modules[0]

    @property
    def gates(self) -> list[Gate]:
        return [gate for module in self.modules.values() for gate in module.gates]

    def drop_wrapper(self) -> None:
        """Make the top's only instance the top. Only a top's ports keep their case of letters."""
        wrapper = self.modules.pop(self.top.name)
        self.top = next(filter(None, map(self.body, wrapper.gates[1:])))
        self.top.gates[0].input_names = wrapper.gates[0].input_names
        self.top.gates[0].output_names = wrapper.gates[0].output_names

    def body(self, gate: Gate) -> Module | None:
        """What an instance of an entity holds. A gate or an unbound component holds nothing."""
        module = self.modules.get(gate.kind)
        return module if module and module.gates else None

    def is_foreign(self, gate: Gate) -> bool:
        return not gate.kind.startswith("$") and not self.body(gate)

    def generics(self, gate: Gate) -> dict[str, tuple[str, str]]:
        """The type and the value of each generic of an unbound component."""
        types = self._generic_types.get(gate.kind, {})
        pairs = re.findall(r"(\\\w+)=(.*?)(?= \\\w+=|$)", gate.parameters)
        return {name[1:]: (types[name], value) for name, value in pairs}

    def module_at(self, place: Place) -> Module:
        return self.modules[place[-1].kind] if place else self.top

    def walk(self, place: Place = ()) -> Iterator[tuple[Place, Gate]]:
        """Every gate of every instance, in the order of VHDL's elaboration."""
        for gate in self.module_at(place).gates[1:]:
            yield place, gate
            if self.body(gate):
                yield from self.walk((*place, gate))

    def origins(
        self, place: Place, net: Net | None, through_logic: bool = True
    ) -> set[tuple[Place, Net]]:
        """The top's inputs, foreign outputs and registers from which logic alone leads to a net.

        Without `through_logic`, this is the one net that wires alone lead from.
        """
        found = set()
        seen = set()
        waiting = [(place, net)]
        while waiting:
            place, net = waiting.pop()
            if not net or not net.width or (place, net) in seen:
                continue
            seen.add((place, net))
            module = self.module_at(place)
            gate = module.drivers[net]
            if gate is module.gates[0] and place:
                waiting.append((place[:-1], place[-1].inputs[gate.outputs.index(net)]))
            elif gate is module.gates[0] or self.is_foreign(gate) or gate.kind[1:] in _HOLD_STATE:
                found.add((place, net))
            elif body := self.body(gate):
                waiting.append(((*place, gate), body.gates[0].inputs[gate.outputs.index(net)]))
            elif through_logic or gate.kind in SIGNALS:
                waiting += [
                    (place, source) for source in gate.inputs[: None if through_logic else 1]
                ]
            else:
                found.add((place, net))
        return found

    def gates_before(self, place: Place, net: Net | None) -> set[Gate]:
        """All the gates on which a net depends, through registers too."""
        found = set()
        seen = set()
        waiting = [(place, net)]
        while waiting:
            place, net = waiting.pop()
            if not net or (place, net) in seen:
                continue
            seen.add((place, net))
            module = self.module_at(place)
            gate = module.drivers.get(net)
            if gate is None or (gate is module.gates[0] and not place) or self.is_foreign(gate):
                continue
            if gate is module.gates[0]:
                waiting.append((place[:-1], place[-1].inputs[gate.outputs.index(net)]))
            elif body := self.body(gate):
                waiting.append(((*place, gate), body.gates[0].inputs[gate.outputs.index(net)]))
            else:
                found.add(gate)
                waiting += [(place, source) for source in gate.inputs]
        return found


def _tell_namesakes_apart(
    modules: list[Module], architecture_of: Callable[[Gate], str | None]
) -> None:
    """GHDL 2 gives one name to all architectures of an entity, and to entities of two libraries.

    It lists those modules in the order of their first instances.
    """
    by_name = defaultdict(list)
    for module in modules:
        if module.gates:
            by_name[module.name].append(module)
    for name, namesakes in by_name.items():
        if len(namesakes) == 1:
            continue
        instances = [gate for module in modules for gate in module.gates[1:] if gate.kind == name]
        architectures = [architecture_of(instance) for instance in instances]
        in_order = list(dict.fromkeys(architectures))
        if len(in_order) != len(namesakes):
            raise InputError(
                f"GHDL's netlist does not say which instance of {plain_name(name)} has which "
                "architecture; name it in each, as in `entity work.NAME(ARCHITECTURE)`"
            )
        for number, module in enumerate(namesakes):
            module.name = f"{name}_{number}"
            module.gates[0].kind = module.name
        for instance, architecture in zip(instances, architectures, strict=True):
            instance.kind = namesakes[in_order.index(architecture)].name


def plain_name(name: str) -> str:
    r"""`\rows.%1.\u`, the instance in the first round of a `generate`, is `rows_1_u`."""
    return re.sub(r"[\\%$]", "", name).replace(".", "_").replace(" ", "_")


def _pin_name(gate: Gate, pin: str) -> str:
    return plain_name(pin.removeprefix(f"{gate.label}.").partition("{")[0])

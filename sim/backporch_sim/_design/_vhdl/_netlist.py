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

# A pin, with the number and the width of its net, as in `.o{n12w8}`.
_PIN = re.compile(r"\.([^.]*?)\{n(\d+)w(\d+)\}")
# A line of the dump: its first word, and the rest.
_LINE = re.compile(r" *(module|parameters?|input|outputs?|instance|#) (.*)")
_NAMED_NETS = (*SIGNALS, "$output", "$ioutput")
_HOLD_STATE = {
    "$dff",
    "$idff",
    "$adff",
    "$iadff",
    "$mdff",
    "$midff",
    "$mem_rd_sync",
    "$mem_wr_sync",
}
# These pass bits on unchanged. Each is the start of some kinds' names.
_ONLY_STEER = (*_NAMED_NETS, "$mux", "$pmux", "$extract", "$concat", "$dyn_ins")


class Net(NamedTuple):
    number: int
    width: int


@dataclass(eq=False)
class Gate:
    """A gate of GHDL's, or an instance.

    `kind` is one of GHDL's gates, such as `$add`, or else the name of a module.
    """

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
    def is_built_in(self) -> bool:
        """Whether it is one of GHDL's gates, and not an instance."""
        return self.kind.startswith("$")

    @property
    def numbers(self) -> list[int]:
        """The values of a built-in gate's parameters."""
        return [int(word.rpartition("=")[2]) for word in self.parameters.split()]


@dataclass(eq=False)
class Module:
    """An entity's gates. An unbound component has none."""

    name: str
    gates: list[Gate] = field(default_factory=list)
    drivers: dict[Net, Gate] = field(default_factory=dict)

    @property
    def port_gate(self) -> Gate:
        """The ports from inside: the module's inputs are this gate's outputs, and conversely."""
        return self.gates[0]

    def is_inout(self, output: int) -> bool:
        net = self.port_gate.inputs[output]
        return net is not None and self.drivers[net].kind in ("$inout", "$iinout")

    def has_latch(self) -> bool:
        """Whether it has a latch. GHDL 2 makes one of a multiplexer that feeds itself."""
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
        """Put back the registers that GHDL 2 leaves out.

        GHDL 2 takes `word(i) <= bit` for a write to a memory, and if `word` proves to be none,
        leaves it without a register: a loop of logic, with the clock's edge as an enable.
        """
        timed = self._timed_by_edges()
        if not timed:
            return
        signals = [gate for gate in self.gates if gate.kind in SIGNALS]
        for reader in (*signals, self.port_gate):
            for net in dict.fromkeys(reader.inputs):
                if net is None or net not in timed:
                    continue
                register = Gate("", "$idff", reader.file, reader.line)
                stored = self._add(register, net.width)
                # A port has no signal in front of it, so the logic reads the same net.
                rewired = self.gates if reader is self.port_gate else [reader]
                for gate in rewired:
                    gate.inputs = [stored if source == net else source for source in gate.inputs]
                start = reader.inputs[1] if reader.kind == "$isignal" else None
                register.inputs = [timed[net], net, start]

    def restore_held_values(self) -> None:
        """Give a constant to each register that only holds its first value.

        GHDL makes a loop of wire out of such a register.
        """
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
        constant = Gate("", "$const_UB32", signal.file, signal.line, parameters="$val=0")
        return self._add(constant, signal.outputs[0].width)

    def _add(self, gate: Gate, width: int) -> Net:
        """Add a gate, and return the new net at its output."""
        net = Net(max(known.number for known in self.drivers) + 1, width)
        gate.outputs.append(net)
        self.gates.append(gate)
        self.drivers[net] = gate
        return net

    def _timed_by_edges(self) -> dict[Net, Net]:
        """The nets whose logic has an edge among its operands, each with that edge."""
        timed = {gate.outputs[0]: gate.outputs[0] for gate in self.gates if gate.kind in EDGES}
        readers: dict[Net | None, list[Net]] = defaultdict(list)
        for gate in self.gates:
            if gate.is_built_in and gate.kind not in SIGNALS and gate.kind not in _HOLD_STATE:
                for net in gate.inputs:
                    readers[net] += gate.outputs
        waiting = list(timed)
        for net in waiting:  # The list grows on the way.
            reached = [output for output in readers[net] if output not in timed]
            timed |= dict.fromkeys(reached, timed[net])
            waiting += reached
        return timed


#: Where in the hierarchy a gate is: the instances on the way down to it from the top.
Scope = tuple[Gate, ...]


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
    """The modules in a dump, with GHDL's known omissions repaired.

    `architecture_of` gives the architecture that the text names for an instance.
    """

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
        self.top.port_gate.input_names = wrapper.port_gate.input_names
        self.top.port_gate.output_names = wrapper.port_gate.output_names

    def body(self, gate: Gate) -> Module | None:
        """What an instance of an entity holds. A gate or an unbound component holds nothing."""
        module = self.modules.get(gate.kind)
        return module if module and module.gates else None

    def is_foreign(self, gate: Gate) -> bool:
        """Whether it is an instance of an unbound component, which stands for a Verilog module."""
        return not gate.is_built_in and not self.body(gate)

    def generics(self, gate: Gate) -> dict[str, tuple[str, str]]:
        """The type and the value of each generic of an unbound component."""
        types = self._generic_types.get(gate.kind, {})
        pairs = re.findall(r"(\\\w+)=(.*?)(?= \\\w+=|$)", gate.parameters)
        return {name[1:]: (types[name], value) for name, value in pairs}

    def module_at(self, scope: Scope) -> Module:
        return self.modules[scope[-1].kind] if scope else self.top

    def walk(self, scope: Scope = ()) -> Iterator[tuple[Scope, Gate]]:
        """Every gate of every instance, in the order of VHDL's elaboration."""
        for gate in self.module_at(scope).gates[1:]:
            yield scope, gate
            if self.body(gate):
                yield from self.walk((*scope, gate))

    def origins(
        self, scope: Scope, net: Net | None, through_logic: bool = True
    ) -> set[tuple[Scope, Net]]:
        """The top's inputs, foreign outputs and registers from which logic alone leads to a net.

        Without `through_logic`, this is the one net that wires alone lead from.
        """
        found = set()
        seen = set()
        waiting = [(scope, net)]
        while waiting:
            scope, net = waiting.pop()
            if not net or not net.width or (scope, net) in seen:
                continue
            seen.add((scope, net))
            module = self.module_at(scope)
            gate = module.drivers[net]
            if beyond := self._beyond_port(scope, gate, net):
                waiting.append(beyond)
            elif gate is module.port_gate or self.is_foreign(gate) or gate.kind in _HOLD_STATE:
                found.add((scope, net))
            elif through_logic:
                waiting += [(scope, source) for source in gate.inputs]
            elif gate.kind in SIGNALS:
                waiting.append((scope, gate.inputs[0]))
            else:
                found.add((scope, net))
        return found

    def gates_before(self, scope: Scope, net: Net | None) -> set[Gate]:
        """All the gates on which a net depends, through registers too."""
        found = set()
        seen = set()
        waiting = [(scope, net)]
        while waiting:
            scope, net = waiting.pop()
            if not net or (scope, net) in seen:
                continue
            seen.add((scope, net))
            module = self.module_at(scope)
            gate = module.drivers.get(net)
            if gate is None:
                continue
            if beyond := self._beyond_port(scope, gate, net):
                waiting.append(beyond)
            elif gate is not module.port_gate and not self.is_foreign(gate):
                found.add(gate)
                waiting += [(scope, source) for source in gate.inputs]
        return found

    def _beyond_port(self, scope: Scope, driver: Gate, net: Net) -> tuple[Scope, Net | None] | None:
        """Where a net comes from, if that is through a port of an entity below the top."""
        if driver is self.module_at(scope).port_gate:
            return (scope[:-1], scope[-1].inputs[driver.outputs.index(net)]) if scope else None
        if body := self.body(driver):
            return (*scope, driver), body.port_gate.inputs[driver.outputs.index(net)]
        return None


def _tell_namesakes_apart(
    modules: list[Module], architecture_of: Callable[[Gate], str | None]
) -> None:
    """Give modules that share a name one each, and point their instances at them.

    GHDL 2 gives one name to all architectures of an entity, and to entities of two libraries.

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
            module.port_gate.kind = module.name
        for instance, architecture in zip(instances, architectures, strict=True):
            instance.kind = namesakes[in_order.index(architecture)].name


def plain_name(name: str) -> str:
    r"""A name in the dump, with only the characters of an identifier.

    `\rows.%1.\u`, the instance in the first round of a `generate`, is `rows_1_u`.
    """
    return re.sub(r"[\\%$]", "", name).replace(".", "_").replace(" ", "_")


def _pin_name(gate: Gate, pin: str) -> str:
    return plain_name(pin.removeprefix(f"{gate.label}.").partition("{")[0])

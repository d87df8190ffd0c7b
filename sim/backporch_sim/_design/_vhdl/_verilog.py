"""Writes the modules of a netlist as Verilog, under the VHDL's names and line numbers."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from backporch_common.errors import InputError

from .._escapes import escaped
from ._netlist import EDGES, SIGNALS, Gate, GhdlNetlist, Module, Net, plain_name

_OPERATORS = {"and": "&", "or": "|", "xor": "^", "add": "+", "sub": "-", "eq": "==", "ne": "!="}
_OPERATORS |= {"umul": "*", "udiv": "/", "umod": "%", "lsl": "<<", "lsr": ">>", "addidx": "+"}
_ORDERS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_SIGNED = {"smul": "*", "sdiv": "/", "srem": "%"} | {
    f"s{name}": sign for name, sign in _ORDERS.items()
}
_REST = "($signed({0}) % $signed({1}))"
#: {0} and up are a gate's inputs, {w} is the width of its output, and {p} its first parameter.
EXPRESSIONS = {
    **{name: f"{{0}} {sign} {{1}}" for name, sign in _OPERATORS.items()},
    **{f"u{name}": f"{{0}} {sign} {{1}}" for name, sign in _ORDERS.items()},
    **{name: f"$signed({{0}}) {sign} $signed({{1}})" for name, sign in _SIGNED.items()},
    **dict.fromkeys(("signal", "isignal", "output", "ioutput", "port", "nop", "enable"), "{0}"),
    **dict.fromkeys(("utrunc", "strunc", "uextend"), "{w}'({0})"),
    # Logic that has an edge as an operand is only ever read at that edge.
    **dict.fromkeys(("posedge", "negedge"), "1'b1"),
    "sextend": "{w}'($signed({0}))",
    "sresize": "{w}'({0}) << 1 >> 1 | {w}'($signed({0}) < 0) << {w} - 1",
    "nand": "~({0} & {1})",
    "nor": "~({0} | {1})",
    "xnor": "~({0} ^ {1})",
    "not": "~{0}",
    "neg": "-{0}",
    "abs": "$signed({0}) < 0 ? -{0} : {0}",
    "umin": "{0} < {1} ? {0} : {1}",
    "umax": "{0} > {1} ? {0} : {1}",
    "smin": "$signed({0}) < $signed({1}) ? {0} : {1}",
    "smax": "$signed({0}) > $signed({1}) ? {0} : {1}",
    "smod": f"{_REST} + ({_REST} != 0 && $signed({{0}} ^ {{1}}) < 0 ? $signed({{1}}) : 0)",
    "asr": "$signed({0}) >>> {1}",
    "rol": "{0} << {1} % {w} | {0} >> {w} - {1} % {w}",
    "ror": "{0} >> {1} % {w} | {0} << {w} - {1} % {w}",
    "red_or": "|{0}",
    "red_and": "&{0}",
    "red_xor": "^{0}",
    "mux2": "{0} ? {2} : {1}",
    "mux4": "{0} == 0 ? {1} : {0} == 1 ? {2} : {0} == 2 ? {3} : {4}",
    "bmux": "{0}[{1} * {w} +: {w}]",
    "tri": "{0} ? {1} : 'z",
    "memidx": "{0} * {p}",
    "extract": "{0}[{p} +: {w}]",
    "dyn_extract": "{0}[{1} + {p} +: {w}]",
}
_LONGEST_CHAIN = 64
# Verilator limits the length of a line, and the width of one number.
_WORDS_ON_A_LINE = 8
_WIDEST_NUMBER = 4096
# A bit of a constant, by its bit in GHDL's word of unknowns and in its word of values.
_LEVELS = {("0", "0"): "0", ("0", "1"): "1", ("1", "0"): "z", ("1", "1"): "0"}
# These gates are written with their port or their memory.
_WRITTEN_ELSEWHERE = ("inout", "iinout", "mem_rd", "mem_rd_sync", "mem_wr_sync")


class VerilogInstance(NamedTuple):
    """An instance of a Verilog module, in that module's own spelling."""

    module: str
    parameters: Mapping[str, str]
    ports: Mapping[str, str]
    inouts: frozenset[str]


class _MemoryWrite(NamedTuple):
    """Verilog for the inputs of a port that writes to a memory."""

    clock: str
    address: str
    enable: str
    data: str


def line_directive(line: int, file: str) -> str:
    """Makes the next line count as this one. Messages show the name as it is written here."""
    name = file.replace("\\", "\\\\").replace('"', '\\"')
    return f'`line {line} "{name}" 0'


def vector(width: int) -> str:
    return f"[{max(width, 1) - 1}:0]"


class ModuleWriter:
    """Writes one module of a netlist as Verilog.

    A signal has its own name, and any other net `_n` and a number, as no VHDL name can.
    """

    def __init__(
        self,
        netlist: GhdlNetlist,
        module: Module,
        prefix: str,
        file_of: Callable[[Gate], str],
        foreign: Callable[[Module, Gate], VerilogInstance],
    ) -> None:
        self._netlist = netlist
        self._module = module
        self._prefix = prefix
        self._file = file_of
        self._port_gate, *self._gates = module.gates
        self._foreign = {
            gate: foreign(module, gate) for gate in self._gates if netlist.is_foreign(gate)
        }
        #: Where an instance's `inout` pin is wired to, since it must read as well as drive.
        self._shared: dict[Net, str] = {}
        self._readers: dict[Net | None, list[Gate]] = {}
        for gate in module.gates:
            for net in gate.inputs:
                self._readers.setdefault(net, []).append(gate)
        self._labels = _labels(self._port_gate, self._gates)

    @property
    def ports(self) -> list[tuple[str, str, Net]]:
        """The direction, name and net of each port, inputs first."""
        own = self._port_gate
        inputs = [("input", *port) for port in zip(own.output_names, own.outputs, strict=True)]
        return inputs + [
            ("inout" if self._module.is_inout(n) else "output", name, net or Net(0, 0))
            for n, (name, net) in enumerate(zip(own.input_names, own.inputs, strict=True))
        ]

    def label(self, gate: Gate) -> str:
        return self._labels[gate]

    def is_inout(self, instance: Gate, output: int) -> bool:
        if body := self._netlist.body(instance):
            return body.is_inout(output)
        return instance.output_names[output] in self._foreign[instance].inouts

    def pin(self, net: Net | None) -> str:
        """Verilog for a net."""
        if not net or not net.width:
            return "1'b0"
        gate = self._module.drivers[net]
        name = self._labels[gate] if gate.kind in SIGNALS else f"_n{net.number}"
        return self._shared.get(net, name)

    def module(self) -> str:
        ports = [f"{way} wire {vector(net.width)} {escaped(name)}" for way, name, net in self.ports]
        name = escaped(self._prefix + plain_name(self._module.name))
        return f"module {name}({', '.join(ports)});\n{self.body({})}\nendmodule\n"

    def body(self, names: Mapping[str, str]) -> str:
        """The module's items, without its header.

        `names` are the ports, as the module's header has them where that is not their own.
        """
        lines = [*self._declarations(), *self._port_assignments(names)]
        buses = [gate for gate in self._gates if self._is_bus(gate)]
        for gate in buses:
            lines += self._drive(self.pin(gate.outputs[0]), 0, gate.inputs[0])
        for gate in self._gates:
            statements = [] if gate in buses else list(self._statements(gate))
            if statements:
                lines += [line_directive(gate.line, self._file(gate)), " ".join(statements)]
        return "\n".join(lines)

    def _port_assignments(self, names: Mapping[str, str]) -> list[str]:
        lines: list[str] = []
        for way, name, net in self.ports:
            port = names.get(name, escaped(name))
            if way == "inout":
                gate = self._module.drivers[net]
                lines += self._drive(port, 0, gate.inputs[0])
                lines += [f"assign {self.pin(output)} = {port};" for output in gate.outputs]
            elif net.width and way == "input":
                lines.append(f"assign {self.pin(net)} = {port};")
            elif net.width:
                lines.append(f"assign {port} = {self.pin(net)};")
        return lines

    def _declarations(self) -> Iterator[str]:
        # A reset that is on from the start has no edge of its own.
        yield "logic _powered = 0; initial _powered = 1;"
        for net, gate in self._module.drivers.items():
            is_memory_link = gate.kind.startswith(("$mem_", "$memory")) and net == gate.outputs[0]
            if net.width and not is_memory_link:
                stored = gate.kind.endswith(("dff", "latch", "_sync")) or "$dyn_insert" in gate.kind
                yield f"{'logic' if stored else 'wire'} {vector(net.width)} {self.pin(net)};"

    def _is_bus(self, gate: Gate) -> bool:
        return gate.kind in SIGNALS and any(
            self._is_inout_pin(part) for _, part in self._parts(0, gate.inputs[0])
        )

    def _is_inout_pin(self, net: Net) -> bool:
        gate = self._module.drivers[net]
        is_instance = gate is not self._port_gate and not gate.is_built_in
        return is_instance and self.is_inout(gate, gate.outputs.index(net))

    def _parts(self, low: int, net: Net | None) -> Iterator[tuple[int, Net]]:
        """The separate drivers of a bus, each with its lowest bit."""
        if not net or not net.width:
            return
        gate = self._module.drivers[net]
        if not gate.kind.startswith(("$concat", "$resolver", "$nop")):
            yield low, net
            return
        for part in reversed(gate.inputs):
            yield from self._parts(low, part)
            if part and "concat" in gate.kind:
                low += part.width

    def _drive(self, bus: str, low: int, net: Net | None) -> Iterator[str]:
        for offset, part in self._parts(low, net):
            whole = net and part.width == net.width
            target = bus if whole else f"{bus}[{offset + part.width - 1}:{offset}]"
            if self._is_inout_pin(part):
                self._shared[part] = target
            elif self._module.drivers[part].kind != "$const_Z":
                yield f"assign {target} = {self.pin(part)};"

    def _statements(self, gate: Gate) -> Iterator[str]:
        kind = gate.kind[1:]
        if not gate.is_built_in:
            yield self._instance(gate)
        elif kind in _WRITTEN_ELSEWHERE or not gate.outputs[0].width:
            return
        elif kind in ("dff", "idff", "adff", "iadff"):
            yield from self._register(gate)
        elif kind.startswith("memory"):
            yield from self._memory(gate)
        elif kind.startswith("dyn_insert") or kind == "dlatch":
            yield self._procedure(gate)
        else:
            output = self.pin(gate.outputs[0])
            yield from (f"assign {output} = {value};" for value in self._values(gate))

    def _values(self, gate: Gate) -> list[str]:
        """What drives a gate's output."""
        kind = gate.kind[1:]
        inputs = [self.pin(net) for net in gate.inputs]
        output = gate.outputs[0]
        if kind in ("isignal", "ioutput") and gate.inputs[0] is None:
            return [inputs[1]]
        if kind in EXPRESSIONS:
            first = next(iter(gate.numbers), 0)
            return [EXPRESSIONS[kind].format(*inputs, w=output.width, p=first)]
        if kind.startswith("const_"):
            return [] if self._only_fills_memory(output) else [_literal(self._bits(output))]
        if kind.startswith("concat"):
            parts = (self.pin(net) for net in gate.inputs if net and net.width)
            return [f"{{{', '.join(parts)}}}"]
        if kind == "resolver":
            return inputs
        if kind == "pmux":
            select, default, *arms = inputs
            return [_choice(select, list(enumerate(arms)), default)]
        what = "a register with several clocks" if kind.endswith("dff") else f"the gate {kind}"
        raise self._refusal(gate, what)

    def _procedure(self, gate: Gate) -> str:
        """A latch, or a word of which a part at a variable place is replaced."""
        inputs = [self.pin(net) for net in gate.inputs]
        output = self.pin(gate.outputs[0])
        if gate.kind == "$dlatch":
            data, enable = inputs[:2]
            return f"always_latch if ({enable}) {output} = {data};"
        word, part, index = inputs[:3]
        enable = inputs[3] if len(inputs) > 3 else "1"
        change = f"if ({enable}) {output}[{index} + {gate.numbers[0]} +: $bits({part})] = {part};"
        return f"always_comb begin {output} = {word}; {change} end"

    def _register(self, gate: Gate) -> Iterator[str]:
        """A register. Its inputs are the edge, the data, any load and its value, and any start."""
        inputs = [self.pin(net) for net in gate.inputs]
        output = self.pin(gate.outputs[0])
        events = [self._edge(gate, 0)]
        load = ""
        if "adff" in gate.kind:
            events += [f"posedge ({level} & _powered)" for level in self._loads(gate)]
            load = f"if ({inputs[2]}) {output} <= {inputs[3]}; else "
        yield f"always @({' or '.join(events)}) {load}{output} <= {inputs[1]};"
        if gate.kind.startswith("$i") and "1" in (bits := self._bits(gate.inputs[-1])):
            yield f"initial {output} = {_literal(bits)};"

    def _loads(self, register: Gate) -> list[str]:
        """What rises when a register is loaded at once. It follows its value while that lasts."""
        load = self.pin(register.inputs[2])
        value = register.inputs[3]
        if value is None or self._tied(value):
            return [load]
        bits = [f"{self.pin(value)}[{n}]" for n in range(value.width)]
        return [f"{load} & {level}" for bit in bits for level in (bit, f"~{bit}")]

    def _refusal(self, gate: Gate, what: str) -> InputError:
        return InputError(f"{self._file(gate)}:{gate.line}: {what} cannot be converted to Verilog")

    def _edge(self, gate: Gate, pin: int) -> str:
        net = gate.inputs[pin]
        edge = self._module.drivers[net] if net else gate
        if edge.kind not in EDGES:
            raise self._refusal(gate, "this clock")
        return f"{edge.kind[1:]} {self.pin(edge.inputs[0])}"

    def _tied(self, net: Net) -> str | None:
        with suppress(InputError, RecursionError):
            bits = self._bits(net)
            return None if "z" in bits else _literal(bits)
        return None

    def _only_fills_memory(self, net: Net) -> bool:
        return all(gate.kind == "$memory_init" for gate in self._readers.get(net, ()))

    def _bits(self, net: Net | None) -> str:
        """A constant in 0, 1 and z, highest bit first. What is unknown is 0."""
        if not net or not net.width:
            return ""
        gate = self._module.drivers[net]
        kind = gate.kind[1:]
        if not gate.is_built_in:
            raise self._refusal(gate, "an initial value that is no constant")
        if kind.startswith("concat"):
            return "".join(map(self._bits, gate.inputs))
        if kind == "extract":
            lowest_first = self._bits(gate.inputs[0])[::-1]
            low = gate.numbers[0]
            return lowest_first[low : low + net.width][::-1]
        if kind in ("signal", "isignal", "nop"):
            return self._bits(gate.inputs[0] or gate.inputs[-1])
        if not kind.startswith("const_"):
            raise self._refusal(gate, "an initial value that is no constant")
        return _constant_bits(gate, net.width)

    def _memory(self, memory: Gate) -> Iterator[str]:
        """A memory with its contents. In the netlist its ports form a ring, in order of acting."""
        after = {
            gate.inputs[0]: gate
            for gate in self._gates
            if gate.kind.startswith(("$mem_", "$memory"))
        }
        ports = [after[memory.outputs[0]]]
        while (port := after[ports[-1].outputs[0]]) is not memory:
            ports.append(port)
        data = [port.inputs[4] if "wr" in port.kind else port.outputs[1] for port in ports]
        if len(widths := {net.width for net in data if net}) > 1:
            raise self._refusal(memory, "a memory with ports of several widths")
        name = self.label(memory)
        width = widths.pop()
        depth = memory.outputs[0].width // width
        yield f"logic {vector(width)} {name}[{depth}];"
        bits = self._bits(memory.inputs[1]) if memory.kind == "$memory_init" else ""
        for address, end in enumerate(range(len(bits), 0, -width)):
            if "1" in (word := bits[end - width : end]):
                ending = "\n" if (address + 1) % _WORDS_ON_A_LINE == 0 else ""
                yield f"initial {name}[{address}] = {_literal(word)};{ending}"
        yield from self._memory_ports(name, ports)

    def _memory_ports(self, name: str, ports: list[Gate]) -> Iterator[str]:
        writes: list[_MemoryWrite] = []
        for port in ports:
            if port.kind == "$mem_wr_sync":
                _, address, _, enable, data = map(self.pin, port.inputs)
                writes.append(_MemoryWrite(self._edge(port, 2), address, enable, data))
            else:
                yield self._memory_read(name, port, writes)
        for clock in dict.fromkeys(write.clock for write in writes):
            steps = [
                f"if ({write.enable}) {name}[{write.address}] <= {write.data};"
                for write in writes
                if write.clock == clock
            ]
            yield f"always @({clock}) begin {' '.join(steps)} end"

    def _memory_read(self, name: str, port: Gate, earlier: list[_MemoryWrite]) -> str:
        """A port that reads. It sees the new word of each write that acts before it."""
        address = self.pin(port.inputs[1])
        clock = self._edge(port, 2) if port.kind == "$mem_rd_sync" else None
        value = f"{name}[{address}]"
        for write in earlier:
            if clock in (None, write.clock):
                value = f"{write.enable} && {write.address} == {address} ? {write.data} : {value}"
        output = self.pin(port.outputs[1])
        if clock is None:
            return f"assign {output} = {value};"
        enable = self.pin(port.inputs[3])
        return f"always @({clock}) if ({enable}) {output} <= {value};"

    def _instance(self, gate: Gate) -> str:
        entity = VerilogInstance(self._prefix + plain_name(gate.kind), {}, {}, frozenset())
        module, parameters, spelling, _ = self._foreign.get(gate, entity)
        pins = zip(gate.input_names + gate.output_names, gate.inputs + gate.outputs, strict=True)
        # A model must see which of its ports are open or tied, to know that it can honour them.
        wires = [
            f".{escaped(spelling.get(name, name))}({self._tied(net) or self.pin(net)})"
            for name, net in pins
            if net and net.width and (net in self._readers or gate not in self._foreign)
        ]
        values = ", ".join(f".{escaped(name)}({value})" for name, value in parameters.items())
        given = f"#({values}) " if values else ""
        return f"{escaped(module)}{given}{self.label(gate)}({', '.join(wires)});"


def _labels(port_gate: Gate, gates: list[Gate]) -> dict[Gate, str]:
    """A name of its own for each instance, signal and memory. Instances have the first choice."""
    labels = {}
    taken = {name.lower() for name in (*port_gate.input_names, *port_gate.output_names)}
    for gate in sorted(gates, key=lambda gate: gate.is_built_in):
        if gate.kind in SIGNALS or gate.kind.startswith(("\\", "$memory")):
            name = plain_name(gate.label).lstrip("0123456789_") or "memory"
            while name.lower() in taken:
                name += "_"
            taken.add(name.lower())
            labels[gate] = escaped(name)
    return labels


def _choice(select: str, arms: list[tuple[int, str]], default: str) -> str:
    """Verilog for the arm whose bit of `select` is set, or else for `default`.

    At most one bit of `select` is set. A long chain would be too deep for a parser.
    """
    if len(arms) <= _LONGEST_CHAIN:
        return "".join(f"{select}[{bit}] ? {arm} : " for bit, arm in arms) + default
    lower = arms[: len(arms) // 2]
    upper = arms[len(arms) // 2 :]
    test = f"|{select}[{lower[-1][0]}:{lower[0][0]}]"
    return f"{test} ? ({_choice(select, lower, default)})\n: {_choice(select, upper, default)}"


def _constant_bits(constant: Gate, width: int) -> str:
    numbers = constant.numbers
    if constant.kind in ("$const_UL32", "$const_log"):
        values = _words(numbers[::2], width)
        unknowns = _words(numbers[1::2], width)
        return "".join(_LEVELS[pair] for pair in zip(unknowns, values, strict=True))
    if constant.kind == "$const_SB32" and numbers[0] >> 31:
        return f"{numbers[0]:b}".rjust(width, "1")[-width:]
    if constant.kind == "$const_Z":
        return "z" * width
    if constant.kind == "$const_1":
        return "1" * width
    return _words(numbers, width)


def _words(numbers: list[int], width: int) -> str:
    return "".join(f"{number:032b}" for number in reversed(numbers)).zfill(width)[-width:]


def _literal(bits: str) -> str:
    if "z" in bits:
        return f"{len(bits)}'b{bits}"
    parts = (bits[start : start + _WIDEST_NUMBER] for start in range(0, len(bits), _WIDEST_NUMBER))
    numbers = [f"{len(part)}'h{int(part, 2):x}" for part in parts]
    return f"{{{', '.join(numbers)}}}" if len(numbers) > 1 else numbers[0]

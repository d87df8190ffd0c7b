"""The signals that cross a converted unit's border, and the Verilog that records them.

A Verilog module inside the VHDL is on the other side of that border. So its outputs are played to
the VHDL, and its inputs are compared.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from .._escapes import escaped
from ._netlist import EDGES, Gate, GhdlNetlist, Module, Net, Scope, plain_name
from ._plan import BYTES_PLUSARG, FOLDER_PLUSARG, BorderRole, BorderSignal, StubPlace, word_bits
from ._verilog import ModuleWriter

# A record starts with its nanosecond, and with a bit that is 1 if it is that instant's first.
# The C++ does what `$fwrite(_file, "%u", entry)` would, but faster.
_RECORDER = """\
int _file = 0;
longint _room, _stream = 0;
realtime _last = -1;
string _folder;
initial if ($value$plusargs("{folder}=%s", _folder) && $value$plusargs("{most}=%d", _room))
  _file = $fopen($sformatf("%s/{tag} %m", _folder), "wb");
task _record(input [{high}:0] word);
  realtime now;
  logic [8 * {size} - 1:0] entry;
  now = $realtime;
  entry = {{word, 31'(longint'(now)), now != _last}};
  if (_stream == 0) _stream = $c64("(QData)VL_CVT_I_FP(", _file, ")");
  $c("{{ const auto &bytes = ", entry, ";",
     "std::fwrite(&bytes, {size}, 1, (FILE *)", _stream, "); }}");
  _last = now;
  _room -= {size};
  if (_room <= 0) begin
    $fclose(_file);
    _file = 0;
  end
endtask
"""
_PLAYED = (BorderRole.DATA, BorderRole.RESET, BorderRole.CLOCK, BorderRole.INOUT)
_PORT_ROLES = {"input": BorderRole.DATA, "output": BorderRole.OUTPUT, "inout": BorderRole.INOUT}
# The inputs of each kind of gate that act at once: a reset with its value, and a clock.
_ACTING_PINS = {
    BorderRole.RESET: {"$adff": slice(2, 4), "$iadff": slice(2, 4)},
    BorderRole.CLOCK: dict.fromkeys(EDGES, slice(0, 1)),
}


class _Pin(NamedTuple):
    name: str
    role: BorderRole
    scope: Scope
    net: Net


class Border:
    """The signals at a unit's border: its own ports and then each Verilog module's, inputs first.

    `doubts` has the places of the gates that GHDL may have got wrong.
    """

    def __init__(
        self,
        netlist: GhdlNetlist,
        writers: Mapping[Module, ModuleWriter],
        doubts: Mapping[Gate, str],
    ) -> None:
        self._netlist = netlist
        self._writers = writers
        self._doubts = doubts
        self._pins = [
            _Pin(name, _PORT_ROLES[way], (), net) for way, name, net in writers[netlist.top].ports
        ]
        self.stubs: list[StubPlace] = []
        #: The names of the components that stand for Verilog modules.
        self.components: set[str] = set()
        for scope, gate in netlist.walk():
            if netlist.is_foreign(gate) and (gate.inputs or gate.outputs):
                self.stubs.append(StubPlace(_labels((*scope, gate)), len(self._pins)))
                self.components.add(plain_name(gate.kind).lower())
                self._pins += self._pins_of(scope, gate)
        self._played = {
            (pin.scope, pin.net): number
            for number, pin in enumerate(self._pins)
            if pin.role is not BorderRole.OUTPUT
        }
        self._timing = self._clocks_and_resets()
        self.signals = [self._signal(number) for number in range(len(self._pins))]
        #: The signal whose rising edge clocks every register, if there is one.
        self.only_clock = self._only_clock()

    def recorder(self, tag: str, port_names: Mapping[str, str]) -> str:
        """Verilog for the unit's own module. It records only if plusargs ask it to."""
        names = [self._reference(pin, port_names) for pin in self._pins]
        bits = word_bits(self.signals)
        text = _RECORDER.format(
            folder=FOLDER_PLUSARG, most=BYTES_PLUSARG, tag=tag, high=bits - 1, size=bits // 8 + 4
        )
        if self.only_clock is None:
            return text + self._at_changes(names, *_PLAYED)
        # The usual unit needs a record only at the edges that it has anyway, which costs less.
        text += self._recording(names, f"posedge {names[self.only_clock]}")
        names[self.only_clock] = "1'b0"
        if self._joined(names, BorderRole.RESET):
            text += self._at_changes(names, BorderRole.RESET)
        return text

    def _joined(self, names: list[str], *roles: BorderRole) -> str:
        pairs = reversed([*zip(names, self.signals, strict=True)])
        return ", ".join(name for name, signal in pairs if signal.width and signal.role in roles)

    def _recording(self, names: list[str], trigger: str) -> str:
        word = self._joined(names, *BorderRole) or "1'b0"
        return f"always @({trigger}) if (_file != 0) _record({{{word}}});\n"

    def _at_changes(self, names: list[str], *roles: BorderRole) -> str:
        inputs = ", ".join(filter(None, ["1'b1", self._joined(names, *roles)]))
        high = sum(signal.width for signal in self.signals if signal.role in roles)
        watched = f"wire [{high}:0] _inputs = _file != 0 ? {{{inputs}}} : '0;\n"
        return watched + self._recording(names, "_inputs")

    def _pins_of(self, scope: Scope, instance: Gate) -> Iterator[_Pin]:
        path = ".".join(plain_name(gate.label) for gate in (*scope, instance))
        writer = self._writers[self._netlist.module_at(scope)]
        for name, wire in zip(instance.input_names, instance.inputs, strict=True):
            yield _Pin(f"{path}.{name}", BorderRole.OUTPUT, scope, wire or Net(0, 0))
        for number, name in enumerate(instance.output_names):
            role = BorderRole.INOUT if writer.is_inout(instance, number) else BorderRole.DATA
            yield _Pin(f"{path}.{name}", role, scope, instance.outputs[number])

    def _clocks_and_resets(self) -> dict[int, BorderRole]:
        """The played signals from which logic alone leads to a clock or a reset."""
        roles = {}
        for role, pins in _ACTING_PINS.items():
            for scope, gate in self._netlist.walk():
                for net in gate.inputs[pins.get(gate.kind, slice(0))]:
                    for origin in self._netlist.origins(scope, net) & self._played.keys():
                        roles[self._played[origin]] = role
        return roles

    def _signal(self, number: int) -> BorderSignal:
        name, role, scope, net = self._pins[number]
        if role is not BorderRole.OUTPUT:
            role = self._timing.get(number, role) if role is BorderRole.DATA else role
            return BorderSignal(name, net.width, role)
        origins = self._netlist.origins(scope, net)
        played = {self._played[origin] for origin in origins & self._played.keys()}
        gates = self._netlist.gates_before(scope, net) if self._doubts else set()
        doubts = [place for gate, place in self._doubts.items() if gate in gates]
        return BorderSignal(
            name,
            net.width,
            role,
            follows=sorted(played & self._timing.keys()),
            has_registers=len(origins) > len(played),
            doubts=list(dict.fromkeys(doubts)),
        )

    def _only_clock(self) -> int | None:
        edges = {
            (gate.kind, origin)
            for scope, gate in self._netlist.walk()
            if gate.kind in EDGES
            for origin in self._netlist.origins(scope, gate.inputs[0], through_logic=False)
        }
        if len(edges) != 1 or any(module.has_latch() for module in self._writers):
            return None
        [(kind, origin)] = edges
        number = self._played.get(origin)
        if kind != "$posedge" or number is None:
            return None
        signal = self.signals[number]
        return number if (signal.width, signal.role) == (1, BorderRole.CLOCK) else None

    def _reference(self, pin: _Pin, port_names: Mapping[str, str]) -> str:
        """Verilog for a pin's net, from within the unit's own module."""
        if "." not in pin.name:
            return port_names.get(pin.name, escaped(pin.name))
        writers = [
            self._writers[self._netlist.module_at(pin.scope[:depth])]
            for depth in range(len(pin.scope) + 1)
        ]
        path = [writer.label(gate) for writer, gate in zip(writers, pin.scope, strict=False)]
        return ".".join([*path, writers[-1].pin(pin.net)])


def _labels(scope: Scope) -> tuple[str, ...]:
    r"""The labels of the instances in a scope, without the rounds of any `generate`.

    `\rows.%1.\u`, the instance in the first round of a `generate`, has `rows` and `u`.
    """
    parts = [part for gate in scope for part in gate.label.split(".")]
    return tuple(part[1:].lower() for part in parts if part.startswith("\\"))

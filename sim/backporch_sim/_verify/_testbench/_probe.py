"""Drives the pins of package models from a script, and records what they do."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from backporch_common.chips import PackagePin, Role
from backporch_synth import export

from ..._tools._compiler import run_tool
from ._model import model_text
from ._simulate import build
from ._symbol import Symbol, literal
from ._text import joined, listed, template

# The line that probe_copy.sv prints at each change of a model's outputs.
_PINS = re.compile(
    r"^pins (?P<copy>\d+) (?P<ns>\S+) (?P<levels>\w+) (?P<floats>\w+)$", re.MULTILINE
)
# The line that model.sv prints for a broken limit.
_VIOLATION = re.compile(
    r"copy(?P<copy>\d+)\.chip: timing violation: (?P<pin>.+): (?P<kind>[a-z ]+) "
    r"(?P<took>\S+) ns at (?P<at>\S+) ns, limit (?P<limit>\S+) ns"
)

# Verilog's letters for the two levels that are neither 0 nor 1.
UNKNOWN = "x"
FLOATING = "z"


class Change(NamedTuple):
    """An output goes from one of "0", "1", "x" and "z" to another."""

    ns: float
    pin: str
    before: str
    after: str


class Violation(NamedTuple):
    pin: str
    kind: str
    took_ns: float
    at_ns: float
    limit_ns: float


@dataclass
class Record:
    """What one model did during a script."""

    changes: list[Change] = field(default_factory=list)
    violations: list[Violation] = field(default_factory=list)


def _digital_inputs(symbol: Symbol) -> list[PackagePin]:
    """The pins that a script drives, in the order of their bits in probe.sv's `inputs`."""
    return [pin for pin in symbol.ports if pin.port and pin.direction != "output"]


class PinScript:
    """The levels of a model's inputs over time. Every input starts low, but for a bus's lines."""

    def __init__(self, symbol: Symbol) -> None:
        self._inputs = _digital_inputs(symbol)
        self._levels = dict.fromkeys(symbol.chip.names(Role.BUS), 1)
        self._rows: list[str] = []
        self._now_ps = self._last_ps = 0

    @property
    def now(self) -> float:
        return self._now_ps / 1000

    @property
    def word(self) -> int:
        """Every digital input, in the order of the model's ports from bit 0 up."""
        return sum(
            (self._levels.get(pin.port or "", 0) >> (pin.bit or 0) & 1) << index
            for index, pin in enumerate(self._inputs)
        )

    def wait(self, ns: float) -> "PinScript":
        self._now_ps += round(ns * 1000)
        return self

    def set(self, **levels: int) -> "PinScript":
        """Drive the description's signals, `clk`, or the `millivolts` of every video input."""
        self._levels |= levels
        if self._rows and self._now_ps == self._last_ps:
            # No time has passed, so this row takes the place of the last.
            waited = int(self._rows.pop().split()[0])
        else:
            waited = self._now_ps - self._last_ps
            self._last_ps = self._now_ps
        self._rows.append(f"{waited} {self.word:x} {self._levels.get('millivolts', 0)}\n")
        return self

    def __str__(self) -> str:
        return "".join(self._rows)


class PinProbe:
    """A simulator with a package model for each of `variants`, which are sets of its parameters."""

    def __init__(
        self,
        symbol: Symbol,
        variants: Sequence[Mapping[str, str | float]],
        simulator: str | None = None,
    ) -> None:
        self._symbol = symbol
        self._count = len(variants)
        self._outputs = [
            pin.identifier for pin in symbol.ports if pin.port and pin.direction == "output"
        ]
        design = export(symbol.chip.name)
        copies = "\n".join(self._copy(index, variant) for index, variant in enumerate(variants))
        sources = {
            "probe.sv": template("probe.sv", rest=f"64'h{PinScript(symbol).word:x}", copies=copies),
            f"{symbol.module}.sv": model_text(symbol, design),
            f"{design.name}.v": design.verilog,
        }
        self._command = build(sources, "probe", simulator)

    def run(self, script: PinScript) -> list[Record]:
        """What each variant does from power-up."""
        with TemporaryDirectory() as scratch:
            Path(scratch, "script.txt").write_text(str(script))
            log = run_tool(self._command, Path(scratch))
        records = [Record() for _ in range(self._count)]
        # Only the last levels at each time count.
        settled = {(int(copy), float(ns)): pins for copy, ns, *pins in _PINS.findall(log)}
        before: dict[tuple[int, str], str] = {}
        for (copy, ns), (levels, floats) in settled.items():
            for pin, level, floating in zip(self._outputs, levels[::-1], floats[::-1], strict=True):
                now = FLOATING if floating == "1" else level
                last = before.get((copy, pin), now)
                if last != now:
                    records[copy].changes.append(Change(ns, pin, last, now))
                before[copy, pin] = now
        for copy, pin, kind, *times in _VIOLATION.findall(log):
            records[int(copy)].violations.append(Violation(pin, kind, *map(float, times)))
        return records

    def _copy(self, index: int, parameters: Mapping[str, str | float]) -> str:
        """The Verilog of one variant, with its wiring."""
        symbol = self._symbol
        scripted = {
            pin.identifier: f"inputs[{bit}]" for bit, pin in enumerate(_digital_inputs(symbol))
        }
        wires = []
        nets = {}
        for pin in symbol.ports:
            name = pin.identifier
            if pin.direction == "output":
                wires.append(f"{'real' if pin.analog else 'wire'} {name};")
                nets[name] = name
            elif pin.analog:
                nets[name] = "volts" if pin.analog == "video" else "0.0"
            elif pin is symbol.bus:
                wires.append(f"tri1 {name}; assign {name} = {scripted[name]} ? 1'bz : 1'b0;")
                nets[name] = name
            else:
                nets[name] = scripted.get(name, "1'b0")
        given = {"MOST_REPORTS": 1_000_000, **parameters}
        return template(
            "probe_copy.sv",
            index=index,
            wires="\n".join(f"    {wire}" for wire in wires),
            module=symbol.module,
            parameters=", ".join(f".{name}({literal(value)})" for name, value in given.items()),
            connections=listed(f".{name}({net})" for name, net in nets.items()),
            top_bit=len(self._outputs) - 1,
            levels=joined(self._outputs),
            # To Verilator, a pin that cannot float is Z whenever it is low.
            floats=joined(
                f"{pin.identifier} === 1'bz" if symbol.chip.drive(pin.port) else "1'b0"
                for pin in symbol.ports
                if pin.port and pin.direction == "output"
            ),
        )

"""The Verilog module that holds the chip and the design, as the harness expects it."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from backporch_common.chips import Role
from backporch_models.video import VideoRecording
from backporch_synth import Design

from ..._engine._stage import BusCore
from .._escapes import escaped
from .._hdl._ports import PortBits
from .._hdl._request import UserDesign
from .._pin_names import BUS_PINS, TIMING_LINES, Pins
from .._watch import Watch
from ._hookup import Hookup

TOP = "backporch_top"
MEMORY_MODELS = Path(__file__).parents[1] / "_primitives" / "ram_chip.sv"
#: The source's lines, from bit 0 of the port `lines` up.
SOURCE_LINES = tuple(dict.fromkeys(TIMING_LINES.values()))


@dataclass(frozen=True)
class Assembly:
    """All that is compiled together. `buffer` is the core of a stage on the design's I²C bus."""

    design: UserDesign
    chip: Design
    hookup: Hookup
    watch: Watch | None
    buffer: BusCore | None
    plusargs: tuple[str, ...] = ()

    @property
    def chip_inputs(self) -> list[str]:
        """What the board puts on the chip's inputs, unless the design drives them."""
        return [pin.name for pin in self.hookup.chip.pins if pin.direction == "input"]

    @property
    def sample_fields(self) -> dict[str, int]:
        """The chip's codes and range flags, each with its lowest bit in the word of one sample.

        There is such a word only where the design makes the chip's clock.
        """
        if not self.hookup.makes_clock:
            return {}
        names = self.hookup.chip.names(Role.CODE, Role.OVER, Role.UNDER)
        return {name: 8 * byte for byte, name in enumerate(names)}

    @property
    def buffer_outputs(self) -> dict[str, int]:
        """What the stage follows: its core's outputs and inner signals, with their widths."""
        if not self.buffer:
            return {}
        ports = (port for port in self.buffer.design.ports if port.direction == "output")
        return {**{port.name: port.width for port in ports}, **self.buffer.inner}

    @property
    def cores(self) -> list[Design]:
        return [self.chip, self.buffer.design] if self.buffer else [self.chip]

    @property
    def tie_words(self) -> list[int]:
        """The tied inputs' values, 32 bits at a time. They are no part of the build."""
        words = []
        for port, value in self.hookup.ties.items():
            words += [(value >> low) & 0xFFFF_FFFF for low in range(0, port.width, 32)]
        return words

    @property
    def late_memories(self) -> dict[str, int]:
        """The SDRAMs, whose outputs the harness delays, each with the width of those."""
        # Each bit of data has another that says whether it is driven.
        return {
            f"memory_{number}": 2 * memory.width
            for number, memory in enumerate(self.hookup.memories)
            if memory.kind == "sdram"
        }

    @property
    def clock_rates(self) -> list[float]:
        """The hertz of the further clocks, which are `clock_1` and up; `clock_0` is the board's."""
        own = [self.buffer.design.parameters["clk_hz"]] if self.buffer else []
        return [*(clock.hertz for clock in self.hookup.clocks), *own]


def top_verilog(parts: Assembly) -> str:
    writer = _Writer(parts)
    header = ",\n".join(f"    {declaration}" for declaration in writer.ports())
    body = [
        *writer.chip_wires(),
        *writer.design(),
        *writer.design_inputs(),
        *writer.chip(),
        *writer.watch(),
        *writer.buffer(),
        *writer.memories(),
    ]
    lines = [f"module {TOP} (", header, ");", *(f"  {line}" for line in body), "endmodule"]
    if parts.hookup.memories:
        lines += [f'`line 1 "{MEMORY_MODELS.name}" 0', MEMORY_MODELS.read_text("utf-8")]
    return "\n".join([*lines, ""])


class _Writer:
    """Writes the parts of the top module, each as some lines of Verilog."""

    def __init__(self, parts: Assembly) -> None:
        self._parts = parts
        self._hookup = parts.hookup
        #: The wire at each of the design's ports.
        self._wires = {
            port.name: f"{'net' if port.direction == 'inout' else 'port'}_{number}"
            for number, port in enumerate(parts.design.ports.values())
        }

    def ports(self) -> list[str]:
        """The top module's ports, which the harness knows by these names.

        `board_PIN` is what the board gives an input of the chip, and `chip_PIN` is the pin itself.
        `seen_PIN` is what the chip took from the design at its last edge.
        """
        parts = self._parts
        pins = self._hookup.chip.pins
        inputs = [pin for pin in pins if pin.direction == "input"]
        outputs = [pin for pin in pins if pin.direction == "output"]
        driven = [pin for pin in pins if pin.name in self._hookup.driven]
        memories = parts.late_memories.items()
        design_ports = enumerate(parts.design.ports.values())
        return [
            *(f"input clock_{number}" for number in range(len(parts.clock_rates) + 1)),
            "input reset",
            f"input [{len(SOURCE_LINES) - 1}:0] lines",
            "output watch_clk",
            "output [31:0] watch",
            *(f"input [{pin.width - 1}:0] board_{pin.name}" for pin in inputs),
            *(f"output [{pin.width - 1}:0] chip_{pin.name}" for pin in outputs),
            *(f"output reg [{pin.width - 1}:0] seen_{pin.name}" for pin in driven),
            *(f"output [{width - 1}:0] {name}_next" for name, width in memories),
            *(f"input [{width - 1}:0] {name}_now" for name, width in memories),
            *(
                f"output [{width - 1}:0] buffer_{name}"
                for name, width in parts.buffer_outputs.items()
            ),
            *(f"output [{port.width - 1}:0] port_{number}" for number, port in design_ports),
        ]

    def chip_wires(self) -> Iterator[str]:
        yield "wire chip_clk;"
        for pin in self._hookup.chip.pins:
            if pin.direction != "output":
                yield f"wire [{pin.width - 1}:0] chip_{pin.name};"

    def design(self) -> Iterator[str]:
        design = self._parts.design
        for number, port in enumerate(design.ports.values()):
            if port.direction == "inout":
                yield f"wire [{port.width - 1}:0] net_{number};"
                yield f"assign port_{number} = net_{number};"
        values = ", ".join(
            f".{escaped(name)}({value})" for name, value in design.parameters.items()
        )
        wires = ", ".join(f".{escaped(name)}({wire})" for name, wire in self._wires.items())
        overrides = f"#({values}) " if values else ""
        yield f"{escaped(design.top)}{overrides}dut ({wires});"

    def design_inputs(self) -> Iterator[str]:
        sources: dict[PortBits, list[str]] = {}
        for pins, bits, design_drives in self._hookup.links:
            if not design_drives:
                sources.setdefault(bits, []).append(self._source(pins))
        numbers = itertools.count()
        for number, port in enumerate(self._hookup.ties):
            words = [f'$c32("backporch_tie({next(numbers)})")' for _ in range(0, port.width, 32)]
            yield f"reg [{port.width - 1}:0] tie_{number} = {_joined(reversed(words))};"
            tied = (bits for bits in self._hookup.tied if bits.port == port)
            sources |= {bits: [f"tie_{number}[{bits.offset}+:{bits.width}]"] for bits in tied}
        for number, clock in enumerate(self._hookup.clocks, 1):
            sources[clock.bits] = [f"clock_{number}"]
        for bits, drivers in sources.items():
            if bits.port.direction == "inner":
                index = str(bits).removeprefix(bits.port.name)
                yield f"initial force {_path(bits)}{index} = {drivers[0]};"
            else:
                yield f"assign {self._net(bits)} = {' | '.join(drivers)};"

    def chip(self) -> Iterator[str]:
        by_design = self._driven_pin_bits()
        yield f"assign chip_clk = {by_design.get(('clk', 0), 'clock_0')};"
        if sampled := self._parts.sample_fields:
            yield 'wire [63:0] sampled = $c64("backporch_sample(", chip_clk, ")");'
        for pin in self._hookup.chip.pins:
            if pin.name in sampled:
                yield f"assign chip_{pin.name} = sampled[{sampled[pin.name]}+:{pin.width}];"
            elif pin.name in self._hookup.driven:
                yield f"always @(posedge chip_clk) seen_{pin.name} <= chip_{pin.name};"
                sources = [
                    by_design.get((pin.name, bit), f"board_{pin.name}[{bit}]")
                    for bit in range(pin.width)
                ]
                yield f"assign chip_{pin.name} = {_joined(reversed(sources))};"
            elif pin.direction == "input":
                yield f"assign chip_{pin.name} = board_{pin.name};"
        core = self._parts.chip
        wires = {
            port.name: "0" if port.name == "rst" else f"chip_{port.name}" for port in core.ports
        }
        yield f"{core.name} chip ({_by_name(wires)});"

    def watch(self) -> Iterator[str]:
        """Three channels from bit 0 up, and then the lines, as in a word of a `VideoRecording`."""
        watch = self._parts.watch
        if watch is None:
            yield "assign {watch_clk, watch} = 0;"
            return
        yield f"assign watch_clk = {self._net(watch.clock) if watch.clock else 'chip_clk'};"
        channels = [self._eight_bits(bits, repeat=watch.kind == "rgb") for bits in watch.channels]
        lines = {name: "1'b1" if name in ("de", "ce") else "1'b0" for name in VideoRecording.LINES}
        for name, (bits, is_active_low) in watch.lines.items():
            lines[name] = f"~{self._net(bits)}" if is_active_low else self._net(bits)
        fields = [*channels, *["8'd0"] * (3 - len(channels)), *lines.values()]
        yield f"assign watch = {_joined(reversed(fields))};"

    def buffer(self) -> Iterator[str]:
        """The buffer chip's core, and the I²C bus between it and the design."""
        if self._parts.buffer is None:
            return
        core, ties, inner = self._parts.buffer
        pulls = {"scl": ["1'b0"], "sda": ["buffer_sda_oe"]}
        for pins, bits, design_drives in self._hookup.links:
            if pins.port in BUS_PINS and design_drives:
                line, _, style = pins.port.partition("_")
                net = self._net(bits)
                pulls[line].append(net if style == "pull" else f"~{net}")
                if not style:
                    yield f"pullup ({self._net(bits)});"
                if pins.port == "sda":
                    yield f"assign {self._net(bits)} = buffer_sda_oe ? 1'b0 : 1'bz;"
        for line, drivers in pulls.items():
            yield f"wire bus_{line} = ~({' | '.join(drivers)});"
        inputs = {
            "clk": f"clock_{len(self._parts.clock_rates)}",
            "scl": "bus_scl",
            "sda_i": "bus_sda",
        }
        inputs |= {name: str(level) for name, level in ties.items()}
        wires = inputs | {name: f"buffer_{name}" for name in self._parts.buffer_outputs}
        ports = {port.name: wires.get(port.name, "0") for port in core.ports}
        yield f"{core.name} buffer ({_by_name(ports)});"
        yield from (f"assign buffer_{name} = buffer.{name};" for name in inner)

    def memories(self) -> Iterator[str]:
        """The memory chips, and their drive on the design's inouts.

        They drive weakly, so that the design's own drive shows and can be found at fault.
        """
        drivers: dict[str, list[str]] = {}
        for number, memory in enumerate(self._hookup.memories):
            name = f"memory_{number}"
            wires = {
                pin: _joined(map(self._net, ports)) if isinstance(ports, list) else f"1'b{ports}"
                for pin, ports in [*memory.pins.items(), ("dq", memory.data)]
            }
            wires |= {"q": f"{name}_q", "on": ""}
            if name in self._parts.late_memories:
                wires |= {end: f"{name}_{end}" for end in ("next", "now")}
            yield f"wire [{memory.width - 1}:0] {name}_q;"
            values = _by_name(memory.parameters)
            yield f"backporch_{memory.kind} #({values}) {name} ({_by_name(wires)});"
            low = memory.width
            for bits in memory.data:
                low -= bits.width
                order = "<<" if bits.backwards else ">>"
                word = f"{{{order}{{{name}_q[{low}+:{bits.width}]}}}}"
                yield f"wire [{bits.width - 1}:0] {name}_q{low} = {word};"
                drivers.setdefault(bits.port.name, []).append(
                    f"{bits.port.width}'({name}_q{low}) << {bits.offset}"
                )
        for port, words in drivers.items():
            yield f"assign (weak0, weak1) {self._wires[port]} = {' | '.join(words)};"

    def _driven_pin_bits(self) -> dict[tuple[str, int], str]:
        """The design's wire for each bit of a pin that it drives, by that pin and bit."""
        wires = {}
        for pins, bits, design_drives in self._hookup.links:
            if design_drives:
                for bit in range(pins.width):
                    wires[pins.port, pins.low + bit] = self._net(bits.part(bit, 1))
        return wires

    def _net(self, bits: PortBits) -> str:
        if bits.backwards:
            return _joined(self._net(bits.part(bit, 1)) for bit in reversed(range(bits.width)))
        if bits.port.direction == "inner":
            return f"{bits.width}'({_path(bits)} >> {bits.offset})"
        name = self._wires[bits.port.name]
        whole = bits.width == bits.port.width
        return name if whole else f"{name}[{bits.offset + bits.width - 1}:{bits.offset}]"

    def _source(self, pins: Pins) -> str:
        """Verilog for what the board or the chip has on some pins."""
        name = pins.port
        if name in TIMING_LINES:
            inverse = "~" if name.endswith("_n") else ""
            return f"{inverse}lines[{SOURCE_LINES.index(TIMING_LINES[name])}]"
        fixed = {"clk": "chip_clk", "rst": "reset", "rst_n": "~reset", "sda_oe": "buffer_sda_oe"}
        if name in fixed:
            return fixed[name]
        if name in BUS_PINS:
            return f"bus_{name.removesuffix('_in')}"
        span = f"[{pins.low + pins.width - 1}:{pins.low}]"
        drive = self._hookup.chip.drive(name)
        # A floating pin reads 0.
        return f"(chip_{name}{span} & chip_{drive}{span})" if drive else f"chip_{name}{span}"

    def _eight_bits(self, bits: PortBits | None, repeat: bool) -> str:
        """The top eight bits. Narrow RGB repeats its bits, so that its greatest value is white.

        `_eight_bits` in `_video/_judge/_recorder.py` does the same for `judge`, in NumPy.
        """
        if bits is None:
            return "8'd0"
        parts: list[str] = []
        missing = 8
        while missing and (repeat or not parts):
            width = min(missing, bits.width)
            parts.append(self._net(bits.part(bits.width - width, width)))
            missing -= width
        if missing:
            parts.append(f"{missing}'d0")
        return _joined(parts)


def _by_name(values: Mapping[str, object]) -> str:
    return ", ".join(f".{name}({value})" for name, value in values.items())


def _joined(parts: Iterable[str]) -> str:
    return f"{{{', '.join(parts)}}}"


def _path(bits: PortBits) -> str:
    """An inner net, from outside. Any of its names may be a keyword."""
    names = ["dut", *bits.port.name.split(".")]
    return ".".join(name if "[" in name else escaped(name) for name in names)

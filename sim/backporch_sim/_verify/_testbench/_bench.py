"""The self-checking bench, which plays a chip's vectors into its package model or replacement."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from backporch_common.chips import Role
from backporch_common.verilog import declaration
from backporch_models.converters import converter

from ._regression import RegressionVectors
from ._symbol import Symbol
from ._text import joined, listed, real, template
from ._vectors import STEPS_PER_VOLT, Column, Vectors, label

# A bench reads a chip with a clock of its own this long before each rising edge.
_BEFORE_THE_EDGE_NS = 0.01


@dataclass(frozen=True)
class BenchDevice:
    """What a bench tests. `text` puts it on the board, and `modules` follow the bench."""

    name: str
    title: str
    text: str
    checks: list[str]
    #: A package model has delays and timing checks.
    is_model: bool = True
    modules: str = ""


class _Playing(NamedTuple):
    """The bench's statements before the first vector, and those that give each vector its time."""

    start: list[str]
    step: list[str]


def package_model(symbol: Symbol) -> BenchDevice:
    # The vectors write reserved codes on purpose.
    parameters = ", .WARN_RESERVED(0)" if symbol.bus else ""
    connections = listed(f".{pin.identifier}({pin.identifier})" for pin in symbol.ports)
    sections = [f"  {symbol.module} #(.DELAYS(DELAYS){parameters}) chip (\n{connections}\n  );"]
    sections += [
        floats_wire(signal.name, symbol.wires(signal.name))
        for signal in symbol.signals("output")
        if symbol.chip.drive(signal.name)
    ]
    title = f"the package model of the {symbol.chip.title}"
    return BenchDevice(symbol.chip.name, title, "\n\n".join(sections), list(_checks(symbol)))


def bench_text(
    symbol: Symbol,
    device: BenchDevice,
    vectors: Vectors,
    regression: RegressionVectors | None,
    clock_hz: float,
) -> str:
    """The text of `<name>_bench.sv`. `clock_hz` is the board's clock, or a chip's own."""
    columns = vectors.columns
    start, step = _clocked(symbol, clock_hz) if symbol.clock else _Playing([], ["#(ns);"])
    parameters = ['DELAYS = "typ"'] if device.is_model else []
    parameters.append(f'VECTORS = "{device.name}_vectors.hex"')
    if regression:
        parameters.append(f'REGRESSION = "{device.name}_regression.hex"  // "" leaves it out')
    return template(
        "bench.sv",
        name=device.name,
        title=device.title,
        count=vectors.count,
        parameters=",\n".join(f"    parameter {parameter}" for parameter in parameters),
        top_bit=_bits(columns) - 1,
        first_bits=_bits(columns[:1]),
        columns=_lines(
            f"{declaration('reg', _bits([column]), column.name)} = {_rest(symbol, column.name)};"
            for column in columns
        ),
        board=_lines(_board(symbol)),
        device=device.text,
        tests=_lines(_test_names(regression), depth=4),
        checks=_lines(device.checks, depth=2),
        start=_lines(start, depth=2),
        fields=listed((column.name for column in columns), " " * 8),
        step=_lines(step, depth=3),
        regression=_player(symbol, device, regression, clock_hz) if regression else "",
        play_regression='    if (REGRESSION != "") play_regression;' if regression else "",
        violations="chip.violations" if device.is_model else 0,
        modules=device.modules,
    )


def _bits(columns: Iterable[Column]) -> int:
    return 4 * sum(column.digits for column in columns)


def _lines(lines: Iterable[str], depth: int = 1) -> str:
    return "\n".join("  " * depth + line for line in lines)


def _test_names(regression: RegressionVectors | None) -> Iterator[str]:
    for number, name in enumerate(regression.tests if regression else (), 1):
        yield f'{number}: $write("test {name}, ");'


def _player(
    symbol: Symbol, device: BenchDevice, regression: RegressionVectors, clock_hz: float
) -> str:
    """The task that plays the regression's vectors."""
    test, again, *columns = regression.vectors.columns
    if symbol.clock:
        # The first file of vectors has already started the clock.
        start: list[str] = []
        step = _clocked(symbol, clock_hz).step
    else:
        start, step = _on_own_clock(clock_hz)
    if device.is_model:
        start += ["// These tests break the datasheet's times on purpose.", "chip.checking = 1'b0;"]
    return template(
        "regression.sv",
        count=regression.vectors.count,
        period=regression.period,
        top_bit=_bits([test, again, *columns]) - 1,
        test_bits=_bits([test]),
        again_top_bit=_bits([again]) - 1,
        pins_top_bit=_bits(columns) - 1,
        start=_lines(start, depth=2),
        fields=listed((column.name for column in columns), " " * 10),
        step=_lines(step, depth=4),
    )


def _rest(symbol: Symbol, name: str) -> int:
    """A column's level before the first vector: a bus is idle, and all else is low."""
    return int(name in symbol.chip.names(Role.BUS) and name != symbol.pull)


def _board(symbol: Symbol) -> Iterator[str]:
    """The declarations of the nets at the chip's pins, with what drives the inputs."""
    volts = {}
    if symbol.clock:
        figures = converter(symbol.chip.name).figures
        bottom = figures.bottom_volts.typical
        volts = {"bottom": bottom, "top": bottom + figures.span_volts.typical}
    for pin in symbol.ports:
        name = pin.identifier
        if pin.analog and pin.direction == "input":
            yield f"real {name} = {real(volts.get(pin.analog, 0))};"
        elif pin.analog:
            yield f"real {name};"
        elif pin.port == "clk":
            yield f"reg {name} = 1'b0;"
        elif pin is symbol.bus:
            yield f"tri1 {name};"
            yield f"assign {name} = {pin.port}[0] ? 1'bz : 1'b0;"
        elif pin.direction == "input":
            level = f"{pin.port}[{pin.bit or 0}]" if pin.port else "1'b0"
            yield f"wire {name} = {level};"
        else:
            yield f"wire {name};"


def _clocked(symbol: Symbol, clock_hz: float) -> _Playing:
    """How the bench plays vectors into a chip with a clock pin.

    The inputs change as late as the setup time allows, and the outputs are read just then.
    """
    # Whole picoseconds, and never faster than the rating, which a line-locked clock may just pass.
    half = math.ceil(5e11 / min(clock_hz, symbol.chip.rated_hz)) / 1000
    setups = [limit.least_ns() for limit in symbol.timing.limits if limit.kind == "setup"]
    setup = max(setups, default=half / 2)
    step = [
        *(f"{pin} = {pin.lower()} / {real(STEPS_PER_VOLT)};" for pin in symbol.analog("video")),
        "// The inputs change as late as the setup time allows, and the outputs are read as late.",
        f"#({real(setup)}) {symbol.clock} = 1'b1;",
        f"#({real(half)}) {symbol.clock} = 1'b0;",
        f"#({real(half - setup)});",
    ]
    return _Playing([f"#({real(half)});"], step)


def reading_ns(clock_hz: float) -> float:
    """How long after an edge of a chip's own clock the bench reads its outputs."""
    return 1e9 / clock_hz - _BEFORE_THE_EDGE_NS


def _on_own_clock(clock_hz: float) -> _Playing:
    """How the bench plays vectors in step with the clock inside a chip that has no clock pin."""
    wait = f"@(posedge chip.clk) #({reading_ns(clock_hz):.3f});"
    step = ["// The outputs are read, and the inputs change, just before an edge.", wait]
    return _Playing([wait], step)


def floats_wire(port: str, wires: list[str]) -> str:
    """Declares `<port>_floats`, which has a 1 for each of `wires` that is Z.

    It is a wire, because Verilator cannot see Z from inside a task.
    """
    tests = listed(f"{wire} === 1'bz" for wire in wires[::-1])
    return f"  {declaration('wire', len(wires), port)}_floats = {{\n{tests}\n  }};"


def _checks(symbol: Symbol) -> Iterator[str]:
    for signal in symbol.chip.pins:
        if signal.direction != "output" or signal.role is Role.DRIVE:
            continue
        name = signal.name
        wires = symbol.wires(name)
        if drive := symbol.chip.drive(name):
            yield from three_state_check(wires, f"{name}_floats", name, drive)
        elif name == symbol.pull and symbol.bus:
            yield from plain_check([symbol.bus.identifier], f"{symbol.bus.port} && !{name}")
        elif len(wires) == signal.width:
            yield from plain_check(wires, name)
        else:
            # Several pins repeat the signal, or none has it.
            for wire in wires or [f"chip.{name}"]:
                yield from plain_check([wire], name, signal.width)


def three_state_check(wires: list[str], floats: str, expected: str, driven: str) -> Iterator[str]:
    """A statement that checks the level of each driven wire, and that the others float.

    `wires` are given from bit 0 up, and the other arguments are expressions of their width.
    """
    level = joined(wires)
    mask = f"{len(wires)}'h{(1 << len(wires)) - 1:x}"
    yield f"if ({floats} !== ({driven} ^ {mask})"
    yield f"    || (({level} ^ {expected}) & {driven}) !== 0)"
    yield f'  mismatch("{label(wires)}", {len(wires)}, {level},'
    yield f"           {floats}, {expected}, {driven});"


def plain_check(wires: list[str], expected: str, width: int = 0) -> Iterator[str]:
    """A statement that checks `wires` against `expected`. `width` is for a single wide wire."""
    level = joined(wires)
    wanted = expected if expected.isidentifier() else f"({expected})"
    yield f"if ({level} !== {wanted})"
    yield f'  mismatch("{label(wires)}", {width or len(wires)}, {level}, 0, {expected}, \'1);'

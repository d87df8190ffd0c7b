"""The package model: a chip's core with the pins, the delays and the limits of its datasheet.

It is SystemVerilog, with a declaration in VHDL.
"""

from collections.abc import Iterator

from backporch_common.chips import ConverterChip, PackagePin, Pin, Role
from backporch_common.verilog import declaration
from backporch_models.converters import converter
from backporch_models.converters.streams import CHANNELS
from backporch_synth import Design

from ._checks import checks_text
from ._outputs import outputs_text
from ._symbol import Symbol, literal
from ._text import bullets, comment, listed, real, template

_LEFT_OUT_OF_A_CONVERTER = (
    "The analog clamp loop. The inputs here are DC-coupled, so bias them yourself.",
    "Noise, linearity and offset errors, bandwidth, crosstalk, and the sampling delay and jitter.",
)
_LEFT_OUT_OF_A_BUFFER = (
    "The video paths, with their filters and bias. Their settings are wires of this module.",
    "The Schmitt triggers. The sync inputs here take logic levels.",
)
_TYPES = {str: "", int: "integer ", float: "real "}
_VHDL_TYPES = {str: "string", int: "integer", float: "real"}
_VHDL_MODES = {"input": "in", "output": "out", "inout": "inout"}


def model_text(symbol: Symbol, design: Design) -> str:
    """The text of `<chip>_model.sv`."""
    chip = symbol.chip
    converts = isinstance(chip, ConverterChip)
    front = _quantisers(symbol, design) if converts else _oscillator(symbol, design)
    return template(
        "model.sv",
        chip=chip.name,
        title=chip.title,
        datasheet=comment(f"Pins and times are from {chip.datasheet or 'its datasheet'}."),
        left_out=bullets(_LEFT_OUT_OF_A_CONVERTER if converts else _LEFT_OUT_OF_A_BUFFER),
        choices=bullets(_choices(symbol)),
        parameters=_with_comments(
            [
                (f"parameter {_TYPES[type(default)]}{name} = {literal(default)}", meaning)
                for name, default, meaning in symbol.parameters
            ]
        ),
        ports=_with_comments([_port(symbol, pin) for pin in symbol.ports]),
        clock=f"  {_net(symbol, 'clk')} clk = {symbol.clock};" if symbol.clock else "",
        inputs="\n".join(line for pin in symbol.signals("input") for line in _input(symbol, pin)),
        front="\n".join(front),
        core="\n".join(_core(symbol, design)),
        outputs="\n\n".join([outputs_text(symbol), *_analog_outputs(symbol), *_open_drain(symbol)]),
        checks=checks_text(symbol),
        quantiser=template("quantiser.sv", module=f"{symbol.module}_quantiser") if converts else "",
        input=template("input.sv", chip=chip.name),
    )


def _choices(symbol: Symbol) -> Iterator[str]:
    """The sentences at the head of the model that say where it departs from the datasheet."""
    yield from symbol.timing.notes
    yield "A missing least delay is 0. A typical delay and a greatest one stand in for each other."
    outputs = symbol.signals("output")
    if any(symbol.chip.drive(signal.name) for signal in outputs):
        has_enable_times = any(delay.kind == "enable" for delay in symbol.timing.delays)
        yield (
            "Data pins that a new format turns on or off take the enable times."
            if has_enable_times
            else "The data pins take the output delay to turn on or off."
        )
    timed = {port for delay in symbol.timing.delays for port in delay.ports}
    untimed = [signal.name for signal in outputs if signal.name not in timed]
    if untimed:
        wires = [wire for name in untimed for wire in symbol.wires(name)]
        yield f"{', '.join(wires)} have no delay."
    if any(pin.analog == "other" for pin in symbol.ports):
        yield "An analog pin that is marked unused is ignored, or stays at 0 V."


def _port(symbol: Symbol, pin: PackagePin) -> tuple[str, str]:
    """The declaration of one port, and its comment."""
    kind = "real" if pin.analog else "wire"
    numbers = symbol.numbers[pin.identifier]
    noun = "pins" if len(numbers) > 1 else "pin"
    note = f"{noun} {' and '.join(map(str, numbers))}"
    if pin.pull:
        note += f", pulled {pin.pull}"
    if not pin.port and not _is_used(symbol, pin):
        note += ", unused"
    return f"{pin.direction:6} {kind} {pin.identifier}", note


def _is_used(symbol: Symbol, pin: PackagePin) -> bool:
    converts = isinstance(symbol.chip, ConverterChip)
    return converts and pin.analog in ("video", "top", "bottom", "top_bias", "clamp")


def _with_comments(rows: list[tuple[str, str]]) -> str:
    width = max(len(code) for code, _ in rows) + 1
    separated = [(f"{code},", note) for code, note in rows[:-1]] + rows[-1:]
    return "\n".join(f"    {code:{width}}  // {note}" for code, note in separated)


def _net(symbol: Symbol, port: str) -> str:
    """The kind of net for an input, which gives it its pull-up or pull-down.

    The pulls are on wires inside the model, because Icarus lets no variable drive a pulled port.
    """
    return {None: "wire", "down": "tri0", "up": "tri1"}[symbol.package.carrying(port)[0].pull]


def _input(symbol: Symbol, signal: Pin) -> Iterator[str]:
    name = signal.name
    width = signal.width
    pins = symbol.vector(name)
    kind = _net(symbol, name)
    if signal.role in (Role.OUTPUT_ENABLE, Role.SYNC):  # These reach no register.
        yield f"  {declaration(kind, width, name)} = {pins};"
        return
    yield f"  {declaration(kind, width, name)}_pins = {pins};"
    yield f"  {declaration('wire', width, name)};"
    level_for_x = "1'b1" if signal.role is Role.BUS else "1'b0"
    yield (
        f'  {symbol.module}_input #({width}, {level_for_x}, "{pins}")\n'
        f"      {name}_input (clk, {name}_pins, {name});"
    )


def _quantisers(symbol: Symbol, design: Design) -> Iterator[str]:
    chip = symbol.chip
    model = converter(chip.name)
    bottom = model.figures.bottom_volts.typical
    top = bottom + model.figures.span_volts.typical
    biases = symbol.analog("top_bias")
    codes = chip.names(Role.CODE)
    advice = ""
    if biases:
        advice = "Tie a channel's top bias pin to the supply for the chip's own references. "
    yield comment(
        f"The quantisers. {advice}A channel whose top reference is not above its bottom one, as "
        "when both are open, gets the usual references and a warning.",
        "  ",
    )
    yield f"\n  localparam real USUAL_BOTTOM = {real(bottom)}, USUAL_TOP = {real(top)};"
    above = next(iter(chip.names(Role.OVER)), "above_range")
    below = next(iter(chip.names(Role.UNDER)), "below_range")
    yield f"  wire [7:0] {', '.join(codes)};\n  wire [2:0] {above}, {below};"
    pins = zip(codes, *map(symbol.analog, ("video", "bottom", "top")), strict=True)
    for index, (code, video, low, high) in enumerate(pins):
        # The conditions under which the board gives the references, and under which nothing does.
        given = f"{high} > {low}"
        lacking = f"!({high} > {low})"
        if biases:
            biased = f"{biases[index]} > {real(model.description.supply_volts / 2)}"
            given += f" && !({biased})"
            lacking = f"!({high} > {low} || {biased})"
        yield template(
            "channel.sv",
            module=symbol.module,
            flags=f"{above}[{index}], {below}[{index}]",
            latency=design.parameters.get("adc_latency", 0),
            given=given,
            lacking=lacking,
            channel=CHANNELS[index],
            code=code,
            video=video,
            low=low,
            high=high,
        ).rstrip()


def _oscillator(symbol: Symbol, design: Design) -> Iterator[str]:
    hertz = design.parameters.get("clk_hz", symbol.chip.rated_hz)
    yield comment(
        f"The chip has no clock, but the core oversamples the bus at {hertz / 1e6:g} MHz. This "
        "clock never stops, so end your bench with $finish.",
        "  ",
    )
    yield f"  reg clk = 1'b0;\n  always #({5e8 / hertz:.3f}) clk = !clk;"


def _core(symbol: Symbol, design: Design) -> Iterator[str]:
    nets = {port.name: port.name for port in design.ports} | {"rst": "1'b0"}
    for port in design.ports:
        if port.direction == "output":
            yield f"  {declaration('wire', port.width, port.name)};"
    connections = listed(f".{port}({net})" for port, net in nets.items())
    yield f"\n  {design.name} core (\n{connections}\n  );"


def _analog_outputs(symbol: Symbol) -> Iterator[str]:
    if outputs := symbol.analog("clamp"):
        words = [pin for pin in symbol.chip.pins if pin.role is Role.CLAMP_FEEDBACK]
        yield "\n".join(
            [
                "  // The datasheet gives the clamp's DACs no scale. Ours span the references.",
                *(
                    f"  assign {name} = bottom_{x} + (top_{x} - bottom_{x}) * {word.name} "
                    f"/ {real(1 << word.width)};"
                    for name, word, x in zip(outputs, words, CHANNELS, strict=True)
                ),
            ]
        )
    idle = [pin for pin in symbol.ports if pin.analog == "other" and pin.direction == "output"]
    if idle:
        yield "\n".join(f"  assign {pin.identifier} = 0.0;" for pin in idle)


def _open_drain(symbol: Symbol) -> Iterator[str]:
    if symbol.bus:
        yield f"  assign {symbol.bus.identifier} = {symbol.pull} ? 1'b0 : 1'bz;"


def component_text(symbol: Symbol) -> str:
    """The text of `<chip>_model.vhd`, which declares the model in VHDL."""
    generics = {
        name: f"{_VHDL_TYPES[type(default)]} := {literal(default)}"
        for name, default, _ in symbol.parameters
    }
    return template(
        "component.vhd",
        chip=symbol.chip.name,
        title=symbol.chip.title,
        generics=_aligned(generics),
        ports=_aligned({pin.identifier: _vhdl_port(pin) for pin in symbol.ports}),
    )


def _vhdl_port(pin: PackagePin) -> str:
    """The mode and the type of a port. An input has a default if a board may leave it open."""
    text = f"{_VHDL_MODES[pin.direction]:5} {'real' if pin.analog else 'std_logic'}"
    if pin.direction != "input" or (pin.port and not pin.pull):
        return text
    if pin.analog:
        return f"{text} := 0.0"
    return f"{text} := '1'" if pin.pull == "up" else f"{text} := '0'"


def _aligned(declarations: dict[str, str]) -> str:
    width = max(map(len, declarations))
    return ";\n".join(f"      {name:{width}} : {text}" for name, text in declarations.items())

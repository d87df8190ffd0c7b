"""A replacement in the bench: its top level in the socket, behind three modelled ADCs."""

from collections.abc import Iterator

import numpy as np

from backporch_common.chips import Role
from backporch_models.converters.streams import CHANNELS, Streams, delayed, vector
from backporch_synth import Replacement, ReplacementPin, ReplacementPorts

from .._benches.stimulus import over_and_under
from ._bench import BenchDevice, floats_wire, plain_check, three_state_check
from ._symbol import Symbol
from ._text import comment, joined, listed, template
from ._vectors import Column, drive_column, expected_columns, label

_PUMP_DRIVE = f"{ReplacementPorts.PUMP}_oe"
_SYNCHRONISER_CLOCKS = 2


def as_strapped(symbol: Symbol, replacement: Replacement, inputs: Streams) -> Streams:
    """The inputs that the core inside `replacement` gets, where the real chip would get `inputs`.

    A strap holds its pin at one level, and the ADCs have one range flag where the core has two.
    """
    chip = symbol.chip
    codes = chip.names(Role.CODE)
    levels = inputs | {ReplacementPorts.OUT_OF_RANGE: np.zeros_like(inputs[codes[0]])}
    for flag in chip.names(Role.OVER, Role.UNDER):
        levels[ReplacementPorts.OUT_OF_RANGE] |= inputs[flag]
    core_ports = dict(zip(ReplacementPorts.ADC_CODES, codes, strict=True))
    for pin in replacement.pins_before_straps:
        level = replacement.straps.get(pin.name)
        if isinstance(level, int):
            port = core_ports.get(pin.port, pin.port)
            bit = pin.bit or 0
            levels[port] = levels[port] & ~(1 << bit) | level << bit

    over, under = over_and_under(
        levels.pop(ReplacementPorts.OUT_OF_RANGE), [levels[code] for code in codes]
    )
    levels |= dict.fromkeys(chip.names(Role.OVER), over)
    levels |= dict.fromkeys(chip.names(Role.UNDER), under)
    return levels


def device(symbol: Symbol, replacement: Replacement) -> BenchDevice:
    """The wiring and the checks of whichever pins `replacement` has."""
    ports: dict[str, list[ReplacementPin]] = {}
    for pin in replacement.pins:
        if pin.direction == "output":
            ports.setdefault(pin.port, []).append(pin)
    three_state = {port: pins for port, pins in ports.items() if _floats(symbol, replacement, port)}
    connections = listed(f".{pin.name}({pin.name})" for pin in replacement.pins)
    sections = [
        "\n".join(_adcs(symbol, replacement)),
        f"  {replacement.name} fpga (\n{connections}\n  );",
        *(floats_wire(port, [pin.name for pin in pins]) for port, pins in three_state.items()),
    ]
    checks: list[str] = []
    for port, pins in ports.items():
        checks += _checks(symbol, pins, floats=port in three_state)
    return BenchDevice(
        name=replacement.name,
        title=f"the replacement of the {symbol.chip.title}",
        text="\n\n".join(sections),
        checks=checks,
        is_model=False,
        modules=template("quantiser.sv", module=f"{replacement.name}_adc"),
    )


def _drive(symbol: Symbol, port: str) -> str | None:
    """The column that says which pins of `port` are driven, if they can float."""
    return _PUMP_DRIVE if port == ReplacementPorts.PUMP else symbol.chip.drive(port)


def _floats(symbol: Symbol, replacement: Replacement, port: str) -> bool:
    """Whether the FPGA's pins of `port` can float. In front of a level shifter they cannot."""
    shifted = replacement.options.get("level_shifters") == "on"
    if shifted and port in symbol.chip.names(Role.DATA):
        return False
    return _drive(symbol, port) is not None


def _adcs(symbol: Symbol, replacement: Replacement) -> Iterator[str]:
    latency = replacement.logic.parameters.get("adc_latency", 0)
    on_the_package = {pin.identifier for pin in symbol.ports}
    added = [pin for pin in replacement.pins if pin.name not in on_the_package]
    outputs = [pin.name for pin in added if pin.direction == "output"]
    # Where the ADCs' clock has no pin, the board gives them the socket's.
    clock = next(
        (pin.name for pin in added if pin.port == ReplacementPorts.ADC_CLOCK), symbol.clock
    )
    yield comment(f"Three ideal ADCs, whose latency in clocks is {latency}.", "  ")
    if outputs:
        yield f"  wire\n{listed(outputs)};"
    codes = ReplacementPorts.ADC_CODES
    yield f"  wire [7:0] {', '.join(codes)};\n  wire [2:0] adc_over, adc_under;"
    yield f"  wire [2:0] {ReplacementPorts.OUT_OF_RANGE} = adc_over | adc_under;"
    analog = zip(CHANNELS, *map(symbol.analog, ("video", "bottom", "top")), strict=True)
    for index, (channel, video, bottom, top) in enumerate(analog):
        yield (
            f"  {replacement.name}_adc #({latency}) converter_{channel} (\n"
            f"      {clock}, {video}, {bottom}, {top}, "
            f"{codes[index]}, adc_over[{index}], adc_under[{index}]);"
        )
    inputs = [f"{pin.name} = {pin.signal}" for pin in added if pin.direction == "input"]
    if inputs:
        yield f"  wire\n{listed(inputs)};"


def _checks(symbol: Symbol, pins: list[ReplacementPin], *, floats: bool) -> Iterator[str]:
    """The statements that check `pins`, which are those of one port."""
    chip = symbol.chip
    port = pins[0].port
    wires = [pin.name for pin in pins]
    if not _has_reference(symbol, port):
        yield f"// No reference model has {label(wires)}, so any level but X passes."
        for wire in wires:
            yield f'if ({wire} === 1\'bx) mismatch("{wire}", 1, {wire}, 0, 0, 0);'
    elif port in chip.names(Role.DRIVE):
        for pin in pins:
            yield from plain_check([pin.name], f"!{pin.signal}")
    elif drive := _drive(symbol, port):
        driven = _bits(drive, pins)
        floating = f"{port}_floats" if floats else f"~{driven}"
        yield from three_state_check(wires, floating, _bits(port, pins), driven)
    elif port == ReplacementPorts.CLAMP_SWITCH:
        yield from plain_check(wires, chip.names(Role.CLAMP_WINDOW)[0])
    elif port == ReplacementPorts.ADC_CLOCK:
        yield from plain_check(wires, str(symbol.clock))
    else:
        yield from plain_check(wires, _bits(port, pins))


def _has_reference(symbol: Symbol, port: str) -> bool:
    if port == ReplacementPorts.CLAMP_SWITCH:
        return symbol.chip.pin(Role.CLAMP_WINDOW) is not None
    added_pins = (ReplacementPorts.ADC_CLOCK, ReplacementPorts.PUMP, *symbol.chip.names(Role.DRIVE))
    return port in added_pins or bool(symbol.wires(port))


def _bits(column: str, pins: list[ReplacementPin]) -> str:
    """The bits of `column` that belong to `pins`."""
    bits = [pin.bit or 0 for pin in pins]
    if len(bits) == bits[-1] - bits[0] + 1:
        return f"{column}[{bits[-1]}:{bits[0]}]"
    return joined(f"{column}[{bit}]" for bit in bits)


def unchecked_pins(symbol: Symbol, replacement: Replacement) -> list[str]:
    """The outputs whose level no reference model gives."""
    outputs = [pin for pin in replacement.pins if pin.direction == "output"]
    return [pin.name for pin in outputs if not _has_reference(symbol, pin.port)]


def output_columns(
    symbol: Symbol, replacement: Replacement, inputs: Streams, expected: Streams
) -> list[Column]:
    """The columns of the core's `expected` outputs that the checks name, and then the pump's."""
    chip = symbol.chip
    on_pins = [signal.name for signal in symbol.signals("output")]
    used = [*on_pins, *chip.names(Role.DRIVE, Role.CLAMP_WINDOW)]
    columns = [column for column in expected_columns(symbol, expected) if column.name in used]
    if any(pin.port == ReplacementPorts.PUMP for pin in replacement.pins):
        columns += _pump_columns(replacement, inputs)
    return columns


def _pump_columns(replacement: Replacement, inputs: Streams) -> list[Column]:
    """What the pins of the replacement's charge pump must do.

    During the pulse, a pin charges a channel that is below black, and discharges one above. No
    converter's reference model has this pump, which is ours and has its own latency.
    """
    chip = replacement.description
    latency = replacement.logic.parameters.get("adc_latency", 0)
    # The pin answers a clock after the code arrives, and never before the pulse is synchronised.
    age = max(latency + 1, _SYNCHRONISER_CLOCKS)
    pulse = delayed(inputs[chip.names(Role.CLAMP_PULSE)[0]], age)
    codes = np.array([delayed(inputs[name], age - latency) for name in chip.names(Role.CODE)])
    full_rate = next(iter(chip.formats.values()))
    black = np.array(chip.wire(full_rate.select, "ntsc", chip.default_options).levels)
    errors = codes - black[:, np.newaxis]
    return [
        Column(
            ReplacementPorts.PUMP, 3, "is expected on the pump's pins", vector(list(errors < 0))
        ),
        drive_column(_PUMP_DRIVE, 3, vector(list(errors != 0)) * pulse),
    ]

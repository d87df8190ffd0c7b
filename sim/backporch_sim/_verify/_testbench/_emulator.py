"""An emulator's kit: its files, and a bench that wires it as our board does."""

from backporch_common.chips import describe
from backporch_common.errors import InputError
from backporch_common.verilog import declaration
from backporch_synth import Emulator, Port, verilog_files

from ._text import listed, real, template

# A receiver needs the start of the next frame to know that a frame is over.
_SPARE_LINES = 12
_BUS = ("scl", "sda_i")


def emulator_kit(emulator: Emulator, lines: int | None) -> dict[str, str]:
    """The text of each file, by name. The bench runs for `lines`, by default one frame."""
    if lines is not None and lines < 1:
        raise InputError(f"a bench must run for 1 line or more, not {lines}")
    name = emulator.name
    data_files = emulator.design.data_files
    copied = "".join(
        f'\n      - "{file}": {{file_type: user, copyto: "{file}"}}' for file in data_files
    )
    return verilog_files(emulator) | {
        f"{name}_bench.v": _bench(emulator, lines),
        f"{name}_bench.f": f"{name}_bench.v\n{name}.v\n",
        f"{name}_bench.core": template("emulator_bench.core", name=name, data_files=copied),
    }


def bench_doubts(emulator: Emulator) -> list[str]:
    if emulator.plan.camera is None:
        return ["the bench holds the level ports at 0; drive them with your own source"]
    return []


def _bench(emulator: Emulator, lines: int | None) -> str:
    raster = emulator.plan.raster
    ports = [port for port in emulator.design.ports if port.name != "clk"]
    outputs = [port for port in ports if port.direction == "output"]
    inputs = [port for port in ports if port.direction == "input"]
    has_bus = {port.name for port in inputs}.issuperset(_BUS)
    wired = [port for port in inputs if not (has_bus and port.name in _BUS)]
    return template(
        "emulator_bench.v",
        name=emulator.name,
        settling_lines=raster.lines if lines is None else 0,
        lines=raster.lines + _SPARE_LINES if lines is None else lines,
        line_clocks=raster.line_clocks,
        half_period=real(round(5e8 / emulator.clock_hz, 3)),
        outputs="\n".join(f"  {declaration('wire', port.width, port.name)};" for port in outputs),
        inputs="\n".join(
            f"  {declaration('wire', port.width, port.name)} = {_source(emulator, port)};"
            for port in wired
        ),
        straps=_straps(emulator),
        bus=_bus_master(emulator) if has_bus else "",
        connections=listed(f".{port.name}({port.name})" for port in emulator.design.ports),
    )


def _straps(emulator: Emulator) -> str:
    widths = {pin.name: pin.width for pin in describe(emulator.chip).pins}
    wires = [
        f"  {declaration('wire', widths[name], name)} = {widths[name]}'d{level};"
        for name, level in emulator.plan.straps.items()
        if name in widths
    ]
    comment = "  // These are tied inside the emulator. They are here for whoever reads the VCD."
    return "\n".join([comment, *wires]) if wires else ""


def _source(emulator: Emulator, port: Port) -> str:
    """The expression that our board puts on an input: a level, or a timing line on every bit."""
    wire = emulator.board_inputs.get(port.name, 0)
    if isinstance(wire, int):
        return f"{port.width}'d{wire}"
    return wire if port.width == 1 else f"{{{port.width}{{{wire}}}}}"


def _bus_master(emulator: Emulator) -> str:
    from ..._emulator._ths7327 import bus_writes  # The analog models take a while to load.

    writes = [
        f"    i2c_write(7'h{address:02X}, 8'd{register}, 8'h{byte:02X});"
        for address, register, byte in bus_writes(emulator)
    ]
    return template("emulator_bus.v", writes="\n".join(writes))

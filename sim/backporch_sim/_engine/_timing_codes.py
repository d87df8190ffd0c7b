"""The board's digital side: a converter's core, and behind it any inserter of timing codes."""

from collections.abc import Mapping
from dataclasses import replace

from backporch_common.chips import Role
from backporch_common.errors import InputError
from backporch_models.analog import Circuit
from backporch_synth import Design, export

_CLOCK_HZ = 27e6


def board_core(
    circuit: Circuit, parameters: Mapping[str, object] | None, name: str | None = None
) -> Design:
    """The converter's core, with an inserter on its last port if the board has timing codes.

    The result has the core's ports either way. The inserter's first frame starts at power-up.
    """
    chip = circuit.converter.description
    if not circuit.wiring.timing_codes:
        return export(chip.name, parameters, name)
    name = name or chip.name
    coded_port = chip.names(Role.DATA)[-1]
    codes = inserter(circuit, f"{name}_codes")
    core = export(chip.name, parameters, f"{name}_core")
    ports = ", ".join(
        f"{port.direction} wire [{port.width - 1}:0] {port.name}" for port in core.ports
    )
    wires = ", ".join(
        f".{port.name}({'word' if port.name == coded_port else port.name})" for port in core.ports
    )
    outer = (
        f"module {name} ({ports});\n  wire [7:0] word;\n  {core.name} core ({wires});\n"
        f"  {codes.name} codes (.clk(clk), .rst(rst), .word(word), .start(1'b0), .line(10'd0), "
        f".stream({coded_port}));\nendmodule\n"
    )
    return replace(core, name=name, verilog="\n".join([core.verilog, codes.verilog, outer]))


def inserter(circuit: Circuit, name: str) -> Design:
    """The module that puts the codes in. Raises `InputError` as `check_takes_codes` does."""
    from backporch_rtl.blocks import TimingCodes  # Amaranth takes a while to load.
    from backporch_synth import export_component

    check_takes_codes(circuit)
    delay = circuit.converter.latency + 1
    return export_component(TimingCodes(circuit.wiring.timing_codes, delay), name)


def check_takes_codes(circuit: Circuit) -> None:
    """Raise `InputError` unless the circuit's last port carries a stream that can take codes."""
    chip = circuit.converter.description
    wiring = circuit.wiring
    if not chip.formats[circuit.format.name].ccir_656:
        fitting = " or ".join(name for name, format in chip.formats.items() if format.ccir_656)
        raise InputError(f"timing codes need the CCIR 656 byte order; choose the format {fitting}")
    if abs(circuit.clock_hz - _CLOCK_HZ) > 1:
        raise InputError("timing codes need 720 pixels a line; choose a clock of 27 MHz")
    if wiring.levels != (16, 128, 128) or wiring.flipped_bits[-1]:
        raise InputError("timing codes need Y'CbCr in straight binary, with black at code 16")

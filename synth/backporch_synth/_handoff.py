"""The files that take an exported core into someone else's FPGA project."""

import json
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import Path

from backporch_common.output import FilePath, write_files
from backporch_rtl import CORES

from ._emulator import Emulator
from ._replacement import Replacement, circuit_files, sdc_text
from ._top_levels import Clocked, TopLevel, clocked


def write_verilog(designs: Iterable[TopLevel], folder: FilePath) -> list[Path]:
    """Write each design's Verilog, FuseSoC core, file list and timing constraints.

    A replacement also gets its analog circuit: a drawing, a SPICE netlist and a parts list. An
    emulator gets a file for each picture that it stores. The files are named after the module, and
    their paths are returned. If any file cannot be written, raises `OSError` and replaces none.
    """
    return write_files(
        {
            Path(folder, name): text
            for design in designs
            for name, text in verilog_files(design).items()
        }
    )


def verilog_files(top: TopLevel) -> dict[str, str]:
    """The text of each file that `write_verilog` would write for `top`, by name."""
    name = top.name
    logic = clocked(top)
    design = logic.design
    circuit = {}
    if isinstance(top, Replacement):
        sources = top.sources
        constraints = sdc_text(top)
        circuit = circuit_files(top)
        description = f"A replacement for the {design.chip.upper()}"
    elif isinstance(top, Emulator):
        sources = {f"{name}.v": design.verilog}
        constraints = _constraints(logic, top.component().asynchronous_inputs)
        description = f"An emulator of the {design.chip.upper()}, with its board and a camera"
    else:
        sources = {f"{name}.v": design.verilog, f"{name}_pads.v": design.pads_verilog}
        constraints = _constraints(logic, CORES[design.chip].asynchronous_inputs)
        description = f"The digital side of the {design.chip.upper()}"
    return sources | {
        **design.data_files,
        **circuit,
        f"{name}.core": _fusesoc_core(name, description, list(sources), list(design.data_files)),
        f"{name}.f": "".join(f"{file}\n" for file in sources),
        f"{name}.sdc": constraints,
    }


def _fusesoc_core(name: str, description: str, files: list[str], data: list[str]) -> str:
    """A FuseSoC core file. The last of `files` has the outermost module."""
    # A tool reads the `data` files from its own folder, so FuseSoC must copy them there.
    copied = [{file: {"file_type": "user", "copyto": file}} for file in data]
    return f"""\
CAPI=2:
name: "backporch:chips:{name}:{metadata.version("backporch")}"
description: "{description}"

filesets:
  rtl:
    file_type: verilogSource-2005
    files: {json.dumps([*files, *copied])}
  constraints:
    file_type: SDC
    files: ["{name}.sdc"]

targets:
  default:
    filesets: [rtl]
  lint:
    description: Verilator's lint, with every warning on
    filesets: [rtl]
    toplevel: "{files[-1].removesuffix(".v")}"
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]
  synth:
    description: The core alone, with its timing constraints; name a tool
    filesets: [rtl, constraints]
    toplevel: "{name}"
"""


def _constraints(logic: Clocked, asynchronous_inputs: Sequence[str]) -> str:
    design = logic.design
    megahertz = logic.clock_mhz
    widths = {port.name: port.width for port in design.ports}
    patterns = [f"{name}[*]" if widths[name] > 1 else name for name in asynchronous_inputs]
    false_paths = "".join(f"set_false_path -from [get_ports {{{ports}}}]\n" for ports in patterns)
    return f"""\
# Timing constraints for {design.name} as the top module, at {megahertz:g} MHz.
create_clock -name clk -period {1000 / megahertz:.3f} [get_ports {{clk}}]

# These inputs are asynchronous. All others need set_input_delay, with your board's figures.
{false_paths}"""

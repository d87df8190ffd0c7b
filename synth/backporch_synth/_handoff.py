"""The files that take an exported core into someone else's FPGA project."""

import os
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from backporch_common.output import write_files
from backporch_rtl import CORES

from ._design import Design
from ._export import required_mhz


def write_verilog(designs: Iterable[Design], folder: str | os.PathLike[str]) -> list[Path]:
    """Write each design's Verilog, pad wrapper, FuseSoC core, file list and timing constraints.

    The files are named after the module. None is replaced unless all can be written.
    """
    return write_files(
        {
            Path(folder, name): text
            for design in designs
            for name, text in {
                f"{design.name}.v": design.verilog,
                f"{design.name}_pads.v": design.pads_verilog,
                f"{design.name}.core": _fusesoc_core(design),
                f"{design.name}.f": f"{design.name}.v\n{design.name}_pads.v\n",
                f"{design.name}.sdc": _constraints(design),
            }.items()
        }
    )


def _fusesoc_core(design: Design) -> str:
    return f"""\
CAPI=2:
name: "backporch:chips:{design.name}:{metadata.version("backporch")}"
description: "The digital side of the {design.chip.upper()}"

filesets:
  rtl:
    file_type: verilogSource-2005
    files: ["{design.name}.v", "{design.name}_pads.v"]
  constraints:
    file_type: SDC
    files: ["{design.name}.sdc"]

targets:
  default:
    filesets: [rtl]
  lint:
    description: Verilator's lint, with every warning on
    filesets: [rtl]
    toplevel: "{design.name}_pads"
    flow: lint
    flow_options:
      tool: verilator
      verilator_options: [-Wall]
  synth:
    description: The core alone, with its timing constraints; name a tool
    filesets: [rtl, constraints]
    toplevel: "{design.name}"
"""


def _constraints(design: Design) -> str:
    megahertz = required_mhz(design)
    widths = {port.name: port.width for port in design.ports}
    false_paths = "".join(
        f"set_false_path -from [get_ports {{{name}{'[*]' if widths[name] > 1 else ''}}}]\n"
        for name in CORES[design.chip].asynchronous_inputs
    )
    return f"""\
# Timing constraints for {design.name} as the top module, at {megahertz:g} MHz.
create_clock -name clk -period {1000 / megahertz:.3f} [get_ports {{clk}}]

# These inputs are asynchronous. All others need set_input_delay, with your board's figures.
{false_paths}"""

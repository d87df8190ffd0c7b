"""Writes a component as Verilog that a person can read and no linter objects to.

Yosys flattens and simplifies the design, but its own writer gives every operator a numbered wire,
drops most names and leaves widths to implicit extension. So the last step is ours, and a test has
Yosys prove that the text equals the design.
"""

from backporch_common.verilog import declaration

from ._module import module_text
from ._names import check_module_name
from ._netlist import elaborate
from ._pads import open_drain_pins, pads, pads_text
from ._platform import tables_of
from ._syntax import module, sink

__all__ = [
    "check_module_name",
    "declaration",
    "elaborate",
    "module",
    "module_text",
    "open_drain_pins",
    "pads",
    "pads_text",
    "sink",
    "tables_of",
]

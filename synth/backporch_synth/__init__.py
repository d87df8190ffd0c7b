"""From the Amaranth cores to Verilog, resource reports, proofs and bitstreams."""

from backporch_common.errors import ToolError

from ._boards import BOARDS, Bitstream, BoardPin, bitstream
from ._design import Design, Port
from ._export import export, export_all, export_component, select_chips
from ._handoff import write_verilog
from ._place_and_route import Placement
from ._proofs import PROOFS, Proof, ProofResult, prove
from ._report import ResourceReport, Resources, resource_report
from ._synthesis import ice40_netlist
from ._yosys import run_yosys, yosys_version

__all__ = [
    "BOARDS",
    "PROOFS",
    "Bitstream",
    "BoardPin",
    "Design",
    "Placement",
    "Port",
    "Proof",
    "ProofResult",
    "ResourceReport",
    "Resources",
    "ToolError",
    "bitstream",
    "export",
    "export_all",
    "export_component",
    "ice40_netlist",
    "prove",
    "resource_report",
    "run_yosys",
    "select_chips",
    "write_verilog",
    "yosys_version",
]

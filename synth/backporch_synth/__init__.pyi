from ._boards import BOARDS, Bitstream, BoardPin, FpgaPart, PinTime, bitstream
from ._cores import export_component, select_chips
from ._design import Design, Port
from ._emulator import Emulator
from ._export import export, export_all
from ._handoff import verilog_files, write_verilog
from ._place_and_route import Placement
from ._proofs import PROOFS, Proof, ProofResult, prove
from ._replacement import Replacement, ReplacementPin, ReplacementPorts, export_replacement
from ._report import ResourceReport, Resources, resource_report
from ._straps import strap_number
from ._synthesis import ResourceCounts, ice40_netlist
from ._yosys import run_yosys, yosys_version
from ._yowasp import ToolError

__all__ = [
    "BOARDS",
    "PROOFS",
    "Bitstream",
    "BoardPin",
    "Design",
    "Emulator",
    "FpgaPart",
    "PinTime",
    "Placement",
    "Port",
    "Proof",
    "ProofResult",
    "Replacement",
    "ReplacementPin",
    "ReplacementPorts",
    "ResourceCounts",
    "ResourceReport",
    "Resources",
    "ToolError",
    "bitstream",
    "export",
    "export_all",
    "export_component",
    "export_replacement",
    "ice40_netlist",
    "prove",
    "resource_report",
    "run_yosys",
    "select_chips",
    "strap_number",
    "verilog_files",
    "write_verilog",
    "yosys_version",
]

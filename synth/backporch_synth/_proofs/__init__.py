"""Unbounded proofs of the exported Verilog, with SymbiYosys."""

from ._catalogue import PROOFS, Proof
from ._prove import prove
from ._result import ProofResult

__all__ = ["PROOFS", "Proof", "ProofResult", "prove"]

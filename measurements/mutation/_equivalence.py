"""Proves that a fault can never reach a pin."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_synth import run_yosys

from ._faults import SWITCH, SWITCH_WIDTH, FaultyCore


@dataclass(frozen=True)
class Method:
    """ABC commands that take the difference of two cores and end by writing a file."""

    commands: str
    proved: str
    """What that file says if the difference is always 0."""


# Merges the signals that induction shows to be equal. Nearly always, that leaves a constant.
INDUCTION = Method("scorr; write_blif", proved=".names trigger\n 0\n")
# Finds invariants, if it can in 15 seconds. It needs a register even when none is left.
REACHABILITY = Method("scorr; addflop; pdr -t -T 15 -L", proved="snl_UNSAT")


def proved_equivalent(core: FaultyCore, faults: Sequence[int], method: Method) -> set[int]:
    """The faults that change no output, from power-up, for any inputs and for all time."""
    name = core.design.name
    yosys = [
        f"read_verilog core.v faulty.v; proc; memory; add -input {SWITCH} {SWITCH_WIDTH} {name}",
        f"miter -equiv -flatten {name} {core.name} miter; hierarchy -top miter",
        "techmap; opt_clean -purge; write_blif miter.blif",
        # This Yosys has ABC only inside its `abc` pass, which wants a circuit to map and give back.
        "design -reset; read_verilog gate.v; techmap; abc -script prove.abc",
    ]
    results = {fault: f"result{fault}.blif" for fault in faults}
    abc = [
        "write_blif gate.blif; read_blif miter.blif; strash; write_aiger -s miter.aig",
        *(f"{_read_miter(fault)}; {method.commands} {file}" for fault, file in results.items()),
        "read_blif gate.blif; strash; map",
    ]
    files = {
        "core.v": core.design.verilog,
        "faulty.v": core.verilog,
        "gate.v": "module gate(input a, b, output y); assign y = a & b; endmodule",
        "prove.abc": "\n".join(abc),
    }
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file, text in files.items():
            (folder / file).write_text(f"{text}\n", encoding="utf-8")
        run_yosys("\n".join(yosys), folder)
        return {n for n, file in results.items() if method.proved in (folder / file).read_text()}


def _read_miter(fault: int) -> str:
    switch = (f"cof in_{SWITCH}[{bit}] {fault >> bit & 1}" for bit in range(SWITCH_WIDTH))
    return f"read_aiger miter.aig; logic; {'; '.join(switch)}; strash"

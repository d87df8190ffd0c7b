"""Seeded Yosys faults, all built into one module with a switch that turns on one of them."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.verilog import declaration
from backporch_synth import Design, run_yosys

NO_FAULT = 0
SWITCH = "fault"
SWITCH_WIDTH = 16
SWITCH_FILE = "fault.hex"

# A fault on a register's output would part it from its initial value, unless all of those are 0.
_READ = "read_verilog core.v; proc; memory; opt_clean; zinit -all; opt_clean"


@dataclass(frozen=True)
class FaultyCore:
    """A core with faults. `verilog` is `design` with one more input, whose value picks a fault."""

    design: Design
    faults: dict[int, str]
    verilog: str

    @property
    def name(self) -> str:
        return f"{self.design.name}_faulty"

    def stand_in(self) -> Design:
        """A design with the core's name and ports, which reads its switch from a file at time 0."""
        ports = self.design.ports
        declarations = ", ".join(
            declaration(port.direction, port.width, port.name) for port in ports
        )
        connections = ", ".join(f".{port.name}({port.name})" for port in ports)
        wrapper = f"""
module {self.design.name}({declarations});
  reg [{SWITCH_WIDTH - 1}:0] chosen [0:0];
  initial $readmemh("{SWITCH_FILE}", chosen);
  {self.name} core(.{SWITCH}(chosen[0]), {connections});
endmodule
"""
        return replace(self.design, verilog=self.verilog + wrapper)


def inject_faults(design: Design, count: int, seed: int) -> FaultyCore:
    """Add `count` faults, each of which sticks, inverts or shorts one bit of one cell's port."""
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "core.v").write_text(design.verilog, encoding="utf-8")
        core = FaultyCore(design, dict(enumerate(_choose(folder, count, seed), NO_FAULT + 1)), "")
        script = [
            _READ,
            *(f"{fault} -ctrl {SWITCH} {SWITCH_WIDTH} {n}" for n, fault in core.faults.items()),
            f"setundef -zero -init; rename {design.name} {core.name}",
            "opt_clean; splitnets -driver; write_verilog -noattr faulty.v",
        ]
        run_yosys("\n".join(script), folder)
        return replace(core, verilog=(folder / "faulty.v").read_text(encoding="utf-8"))


def _choose(folder: Path, count: int, seed: int) -> list[str]:
    """Draw `count` faults, but none on a clock pin: the equivalence proof has only one clock."""
    asked = count
    while True:
        run_yosys(f"{_READ}; mutate -list {asked} -seed {seed} -o faults.ys", folder)
        drawn = (folder / "faults.ys").read_text(encoding="utf-8").splitlines()
        faults = [fault for fault in drawn if " -port CLK " not in fault]
        if len(faults) >= count or len(drawn) < asked:
            return faults[:count]
        asked += count - len(faults)

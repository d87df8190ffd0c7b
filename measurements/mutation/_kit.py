"""Runs a chip's testbench kit on each of its faults, and sorts them by what happened."""

import subprocess
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.chips import Chip, Role, describe
from backporch_sim import write_testbench
from backporch_sim._verify._testbench._simulate import verilate
from backporch_synth import Design, ToolError, export

from ._equivalence import INDUCTION, REACHABILITY, proved_equivalent
from ._faults import NO_FAULT, SWITCH, SWITCH_FILE, SWITCH_WIDTH, FaultyCore, inject_faults
from ._score import Score

_SECONDS_A_FAULT = 600
# Yosys writes logic that is right, but that Verilator's lint objects to.
_NO_LINT = "/* verilator lint_off WIDTH */ /* verilator lint_off UNOPTFLAT */\n"


@dataclass(frozen=True)
class KitScore(Score):
    """A kit's score. The `hidden` faults are proved never to reach a pin of the package."""

    hidden: list[str]


def kit_score(chip: str, *, faults: int, seed: int) -> KitScore:
    """Score the default kit on Verilator."""
    core = inject_faults(export(chip), faults, seed)
    packaged = _in_package(core, describe(chip))
    # The quick proofs come first, as an equivalent fault would sit through every vector.
    equivalent = proved_equivalent(core, list(core.faults), INDUCTION)
    candidates = [fault for fault in core.faults if fault not in equivalent]
    survivors = _survivors(core, candidates)
    hidden = proved_equivalent(packaged, survivors, INDUCTION)
    hidden |= proved_equivalent(packaged, sorted(set(survivors) - hidden), REACHABILITY)
    equivalent |= proved_equivalent(core, sorted(hidden), REACHABILITY)
    return KitScore(
        chip,
        caught=[core.faults[n] for n in candidates if n not in survivors],
        equivalent=[core.faults[n] for n in sorted(equivalent)],
        missed=[core.faults[n] for n in survivors if n not in hidden],
        hidden=[core.faults[n] for n in sorted(hidden - equivalent)],
    )


def _survivors(core: FaultyCore, faults: list[int]) -> list[int]:
    """The faults for which the bench prints no FAIL. A run that crashes catches nothing."""
    chip = core.design.chip
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_testbench(chip, folder)
        names = (folder / f"{chip}_bench.f").read_text("utf-8").split()
        sources = {name: (folder / name).read_text("utf-8") for name in names}
        sources[f"{chip}.v"] = _NO_LINT + core.stand_in().verilog
        command = verilate(sources, f"{chip}_bench", "-O1")

        def log(fault: int) -> str:
            (folder / SWITCH_FILE).write_text(f"{fault:x}\n")
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=_SECONDS_A_FAULT
            )
            return done.stdout

        sound = log(NO_FAULT)
        if not sound.startswith("PASS"):
            first_line = sound.partition("\n")[0]
            raise ToolError(f"{chip} fails its kit with every fault off: {first_line}")
        return [fault for fault in faults if "FAIL: " not in log(fault)]


def _in_package(core: FaultyCore, chip: Chip) -> FaultyCore:
    """The sound core and the faulty one, each as the package model wires it."""
    design = core.design
    name = f"{design.name}_packaged"
    packaged = replace(
        core, design=replace(design, name=name, verilog=design.verilog + _wired(name, design, chip))
    )
    return replace(packaged, verilog=core.verilog + _wired(packaged.name, design, chip, core.name))


def _wired(name: str, design: Design, chip: Chip, faulty: str = "") -> str:
    """The module `name`, in which `rst` is low and a pin that floats shows no level."""
    ports = [f"{port.direction} [{port.width - 1}:0] {port.name}" for port in design.ports]
    nets = {port.name: port.name for port in design.ports} | {"rst": "1'b0"} | _flags(chip)
    body = []
    for port in design.ports:
        if drive := chip.drive(port.name):
            nets[port.name] = f"{port.name}_level"
            body.append(f"wire [{port.width - 1}:0] {port.name}_level;")
            body.append(f"assign {port.name} = {port.name}_level & {drive};")
    if faulty:
        ports.append(f"input [{SWITCH_WIDTH - 1}:0] {SWITCH}")
        nets[SWITCH] = SWITCH
    connections = ", ".join(f".{port}({net})" for port, net in nets.items())
    body.append(f"{faulty or design.name} core({connections});")
    return "\n".join(["", f"module {name}({', '.join(ports)});", *body, "endmodule", ""])


def _flags(chip: Chip) -> dict[str, str]:
    """The nets for the range flags, which a quantiser sets only with the code at that end."""
    nets: dict[str, str] = {}
    for role, last_code in ((Role.OVER, 255), (Role.UNDER, 0)):
        at_the_end = ", ".join(f"{code} == {last_code}" for code in chip.names(Role.CODE)[::-1])
        nets |= {flag: f"{flag} & {{{at_the_end}}}" for flag in chip.names(role)}
    return nets

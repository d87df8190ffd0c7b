"""Compiles the chip and the design into a shared library, once for each content.

A shortcut is a way of skipping evaluations that can change nothing. The head of harness.cc explains
them, and `_generated` decides which are safe.
"""

import json
import logging
import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from backporch_common.cache import cached
from backporch_common.chips import Role

from ..._engine._build import ANALOG_HEADER
from ..._tools._compiler import (
    compiler_version,
    endless_loop_flags,
    find_compiler,
    run_tool,
)
from ..._tools._status import status
from ..._tools._verilator import find_verilator
from .._pulse_judge import clamp_window
from ._generated import GeneratedModel, readable_code_flags
from ._memory import ACCESS_SECONDS
from ._top import SOURCE_LINES, TOP, Assembly, top_verilog
from ._verilate import verilate

#: Two bits of each clock's input `lines`, above the `SOURCE_LINES`. They ask for the design's
#: ports to be recorded on that clock, and for its waves to be written.
RECORD = 1 << 14
TRACE = 1 << 15
#: Half a period of the board's clock, in the harness's units of time, which this defines. It is
#: divisible by every small number, so that clocks in a simple ratio never drift apart.
BOARD_HALF_PERIOD = 720_720 << 16
#: A run ends at this many of the design's errors and failed assertions, and keeps as many warnings.
MOST_ERRORS = 10

#: Set this in the environment to evaluate every edge in full, by Verilator's public interface.
NO_SHORTCUTS = "BACKPORCH_NO_SHORTCUTS"

_OLDEST_VERILATOR = "5.036"
# An older one gives a forced net the first value of its source, and never the later ones.
_OLDEST_FOR_INNER_NETS = "5.048"
# A design counts as started this many of the board's clocks after its reset. That leaves time for
# PLLs to lock, and for the resets that wait on them.
_START_CLOCKS = 256
_HERE = Path(__file__).parent
_HOOKS = _HERE / "hooks.h"
_EVENTS = (_HERE / "events.cc", _HERE / "events.h")
_LIBRARY = "cosim.so"
# A build has this file if the C++ that Verilator wrote has cost it shortcuts. It says which.
_UNRECOGNISED = "unrecognised"
#: The C++ compiler's flags for the design and the harness. The benchmark uses the same.
OPTIMISATION = ("-O3",)
_FLAGS = (
    "-fPIC",
    "-fvisibility=hidden",
    # The link needs it, and g++ passes over a precompiled header that was made without it.
    "-pthread",
    "-DVL_PRINTF=backporch_print",
    *(f"-DVL_USER_{hook}" for hook in ("STOP_MAYBE", "FINISH", "FATAL", "WARN")),
)


def record_types(parts: Assembly) -> tuple[np.dtype[np.void], np.dtype[np.void]]:
    """The types of one clock's inputs and outputs, as the harness lays them out."""
    inputs = np.dtype([(name, np.uint16) for name in [*parts.chip_inputs, "lines"]])
    outputs = np.dtype([(name, np.uint16) for name in _output_sources(parts)])
    return inputs, outputs


def write_sources(parts: Assembly, folder: Path) -> list[str]:
    """Write our own Verilog into `folder`. Returns Verilator's arguments for the whole."""
    cores = [core.verilog for core in parts.cores]
    (folder / "backporch.sv").write_text("\n".join([*cores, top_verilog(parts)]), "utf-8")
    # The harness needs one flat module.
    flatten = ["--flatten"] if parts.design.primitives else []
    # Ours comes first, out of reach of the design's directives.
    sources = [str(folder / "backporch.sv"), *parts.design.arguments]
    return ["-O3", *flatten, "--top-module", TOP, *sources]


def shared_library(parts: Assembly, traced: bool) -> Path:
    """The library of the harness and the design, from the cache. If `traced`, it can write waves.

    Logs a notice if the library lacks shortcuts, even if it was built earlier.
    """
    oldest = _OLDEST_FOR_INNER_NETS if parts.hookup.drives_inner_nets else _OLDEST_VERILATOR
    verilator = find_verilator(oldest)
    obstacle = _obstacle_to_shortcuts(parts, traced)
    kind = _Kind(traced=traced, timed=bool(parts.design.delay), shortcuts=obstacle is None)
    recipe = [_HERE / name for name in ("_build.py", "_generated.py", "harness.cc", "pll.h")]
    inputs: list[str | bytes] = [
        parts.design.digest,
        top_verilog(parts),
        _ports_header(parts),
        repr(kind),
        *(core.verilog for core in parts.cores),
        verilator.version,
        compiler_version(find_compiler()),
        *(path.read_bytes() for path in [*recipe, *_EVENTS, _HOOKS, ANALOG_HEADER]),
    ]
    entry = cached("cosim", inputs, lambda empty: _build(parts, kind, empty))
    _report_lost_shortcuts(entry, obstacle, parts.design.top, verilator.release)
    return entry / _LIBRARY


def _report_lost_shortcuts(entry: Path, obstacle: str | None, top: str, release: str) -> None:
    which = "The shortcuts"
    if (entry / _UNRECOGNISED).exists():
        which = (entry / _UNRECOGNISED).read_text("utf-8")
        obstacle = f"cosim does not recognise the C++ that Verilator {release} writes for {top}"
    if obstacle:
        logging.getLogger("backporch").info(
            "%s are off, because %s. The run is slower, and its results are the same.",
            which,
            obstacle,
        )


class _Kind(NamedTuple):
    """Whether a build writes waves, waits for delays, and may take shortcuts."""

    traced: bool
    timed: bool
    shortcuts: bool


def _obstacle_to_shortcuts(parts: Assembly, traced: bool) -> str | None:
    """Why this build may take no shortcuts, in words for the user, or None if it may."""
    if os.environ.get(NO_SHORTCUTS):
        return f"{NO_SHORTCUTS} is set"
    if parts.design.delay:
        return f"the design waits at {parts.design.delay}"
    if traced:
        return "a trace needs every edge"
    return None


def _build(parts: Assembly, kind: _Kind, entry: Path) -> None:
    with status(f"compiling {parts.design.top}"), TemporaryDirectory() as scratch:
        folder = Path(scratch)
        runtime = _runtime(kind)
        logging.getLogger("backporch").info("Compiling %s; later runs reuse it.", parts.design.top)
        tracing = ["--trace", "--trace-structs", "--trace-underscore"] if kind.traced else []
        readable = readable_code_flags(find_verilator().release) if kind.shortcuts else []
        verilate([*tracing, *readable, *write_sources(parts, folder)], folder, kind.timed)
        model = GeneratedModel(folder)
        if kind.shortcuts and not (model.bare_logic and model.has_known_phases):
            which = "Some shortcuts" if model.bare_logic else "The shortcuts"
            (entry / _UNRECOGNISED).write_text(which, "utf-8")
        header = _ports_header(parts) + _evaluation_header(parts, model, kind.shortcuts)
        (folder / "ports.h").write_text(header, "utf-8")
        _compile(folder, kind, runtime)
        shutil.move(folder / _LIBRARY, entry)


def _is_gnu() -> bool:
    return "Free Software Foundation" in compiler_version(find_compiler())


def _flags(kind: _Kind) -> list[str]:
    """The compiler's flags that Verilator's runtime and the design have in common."""
    flags = list(_FLAGS)
    if kind.timed:
        flags.append("-std=c++20")
        if _is_gnu():
            # Verilator's delays are coroutines, for which g++ 10 needs a flag of its own.
            flags.append("-fcoroutines")
    return flags


def _runtime(kind: _Kind) -> list[Path]:
    """The objects that all designs share: Verilator's own library, and our events.cc."""
    verilator = find_verilator()
    flags = ["-O2", "-include", str(_HOOKS), *_flags(kind)]
    units = ["verilated", "verilated_threads", "verilated_dpi"]
    if kind.timed:
        units.append("verilated_timing")
    objects = [verilator.runtime(units, flags), _events_object()]
    if kind.traced:
        objects.append(verilator.runtime(["verilated_vcd_c"], flags))
    return objects


def _events_object() -> Path:
    compiler = find_compiler()
    command = [*compiler, "-std=c++17", "-w", "-O2", *_FLAGS, "-c", "-o", "events.o"]

    def build(entry: Path) -> None:
        run_tool([*command, str(_HERE / "events.cc")], entry)

    inputs: list[str | bytes] = [compiler_version(compiler), *command]
    inputs += [path.read_bytes() for path in _EVENTS]
    return cached("cosim-events", inputs, build) / "events.o"


def _compile(folder: Path, kind: _Kind, runtime: list[Path]) -> None:
    """Make the library in `folder`, of the C++ there and the harness."""
    compiler = find_compiler()
    verilator = find_verilator()
    options = [*compiler, "-std=c++17", "-w", *OPTIMISATION, *endless_loop_flags(compiler)]
    options += [f"-DVM_TRACE={int(kind.traced)}", *_flags(kind), *verilator.include_flags]
    hooks = _precompiled(options) if _is_gnu() else _HOOKS
    command = [*options, "-include", str(hooks), "-I.", f"-I{ANALOG_HEADER.parent}"]
    command += [*map(str, runtime), "-xc++", "-", "-shared", "-o", _LIBRARY, *verilator.link_flags]
    # One translation unit lets the compiler inline the design into the harness.
    sources = [*sorted(folder.glob("Vtop*.cpp")), _HERE / "harness.cc"]
    run_tool(command, folder, "".join(f'#include "{source}"\n' for source in sources))


def _precompiled(command: list[str]) -> Path:
    """Our hooks with Verilator's header, which g++ would take as long to read as a small design."""
    text = _HOOKS.read_text("utf-8") + '#include "verilated.h"\n'

    def build(entry: Path) -> None:
        (entry / _HOOKS.name).write_text(text, "utf-8")
        run_tool([*command, "-xc++-header", _HOOKS.name], entry)

    versions = find_verilator().version, compiler_version(find_compiler())
    return cached("cosim-header", [text, *command, *versions], build) / _HOOKS.name


def _evaluation_header(parts: Assembly, model: GeneratedModel, shortcuts: bool) -> str:
    """The part of ports.h that depends on what Verilator has made of the design."""
    logic_function = model.bare_logic if shortcuts else None
    has_phases = bool(logic_function) and model.has_known_phases
    sdrams = parts.late_memories

    def copies(member: str) -> list[str] | None:
        return model.copies(member) if logic_function else None

    def only_registers_read(pin: str) -> bool:
        return copies(f"board_{pin}") == []

    def edges(clock: str) -> str:
        return _edges(model, clock, copies(clock))

    clocks = [f"clock_{number}" for number in range(len(parts.clock_rates) + 1)]
    # The head of harness.cc explains these.
    lists = {
        "EACH_CLOCK": [f"{number}, {name}, {edges(name)}" for number, name in enumerate(clocks)],
        "EACH_PLL": [
            f"{number}, {pll.prefix}, {json.dumps(pll.name)}, {int(pll.makes_clock)}, "
            + edges(f"{pll.prefix}pll_out")
            for number, pll in enumerate(model.plls)
        ],
        "EACH_ACCESS": [f"{number}, {name}" for number, name in enumerate(sdrams)],
        "EACH_INPUT": [f"{pin}, {int(only_registers_read(pin))}" for pin in parts.chip_inputs],
    }
    constants = {
        "CLOCKS": len(clocks),
        "PLLS": len(model.plls),
        "ACCESSES": len(sdrams),
        "HAS_PHASES": has_phases,
        "HAS_INPUT_PHASE": has_phases and model.has_regions,
        "ACCESS_IS_QUIET": bool(logic_function)
        and all(model.only_feeds_registers(f"{name}_now") for name in sdrams),
    }
    return _definitions(lists, constants) + _evaluation_macros(model, logic_function)


def _evaluation_macros(model: GeneratedModel, logic: str | None) -> str:
    """How the harness evaluates everything, the inputs' own logic, and one phase of the rest.

    `logic` is `model.bare_logic`, the name of a C++ function, or None for no shortcuts.
    """
    everything = "model.eval_step()"
    inputs = "false"
    phase = "false"
    if logic and model.has_regions:
        inputs = f"{logic}_ico(&top, first)"
        phase = f"{logic}_##name(&top)"
    elif logic:
        everything = f"{logic}(&top)"
        if model.has_known_phases:
            phase = f"{logic}_phase__##name(&top)"
    return (
        f"#define EVALUATE(model, top) {everything}\n"
        f"#define INPUT_PHASE(top, first) {inputs}\n"
        f"#define PHASE(name, top) {phase}\n"
    )


def _edges(model: GeneratedModel, clock: str, copies: list[str] | None) -> str:
    """Three arguments of a macro: whether a clock is quiet, and the C++ for its fall and its rise.

    A clock is quiet if logic waits only for its rise. `copies` are then the variables that follow
    it, and else None. Each piece of C++ is the start of a chain of assignments, which the harness
    ends with the clock itself and its new level.
    """
    followed = [f"{pll.prefix}pll_in" for pll in model.plls]
    # Nothing looks at the input of a PLL's core that is not in use.
    variables = [
        name for name in copies or () if name in followed or not name.endswith("__DOT__pll_in")
    ]
    # Verilator's record of the last level must stay low at a rise, or it would see no edge.
    levels = [name for name in variables if not name.startswith("__Vtrig")]
    fall = "".join(f"top.{name} = " for name in variables)
    rise = "".join(f"top.{name} = " for name in levels)
    for name in model.sampled.keys() & {clock, *levels}:
        fall = f"chip_falls(edge_time); {fall}"
        rise = f"top.{model.sampled[name]} = sample(true); {rise}"
    return f"{int(copies is not None)}, {fall}, {rise}"


def _definitions(lists: Mapping[str, list[str]], constants: Mapping[str, int]) -> str:
    """Each list becomes a macro, which calls its argument on every item."""
    lines = []
    for name, items in lists.items():
        calls = " ".join(f"X({item})" for item in items)
        lines.append(f"#define {name}(X) {calls}\n")
    for name, value in constants.items():
        lines.append(f"constexpr int64_t {name} = {int(value)};\n")
    return "".join(lines)


def _output_sources(parts: Assembly) -> dict[str, str]:
    """The C++ for each output. An analog clamp's pulse is among them, for the loop to act on."""
    chip = parts.hookup.chip
    sources = {pin.name: f"top.chip_{pin.name}" for pin in chip.pins if pin.direction == "output"}
    if parts.hookup.driven.intersection(chip.names(Role.OUTPUT_ENABLE)):
        # A floating pin reads 0, for our own receiver too.
        for name in chip.names(Role.DATA):
            sources[name] += f" & top.chip_{chip.drive(name)}"
    sources |= {pin.name: f"inputs.{pin.name}" for pin in chip.pins if not pin.on_core}
    return sources | {f"buffer_{name}": f"top.buffer_{name}" for name in parts.buffer_outputs}


def _ports_header(parts: Assembly) -> str:
    """The part of ports.h that is known before Verilator runs."""
    hookup = parts.hookup
    outputs = _output_sources(parts)
    lists = {
        "INPUTS": parts.chip_inputs,
        "DRIVEN": [name for name in parts.chip_inputs if name in hookup.driven],
        "OUTPUTS": list(outputs),
        "PORTS": [f"port_{number}" for number in range(len(parts.design.ports))],
    }
    constants = {
        "DELAYS": bool(parts.design.delay),
        "ACCESS_PS": round(ACCESS_SECONDS * 1e12),
        "START_HALF_PERIODS": 2 * _START_CLOCKS,
        "DESIGN_MAKES_CLOCK": hookup.makes_clock,
        "SOURCE_LINES": (1 << len(SOURCE_LINES)) - 1,
        "RECORD": RECORD,
        "TRACE": TRACE,
        "BOARD_HALF_PERIOD": BOARD_HALF_PERIOD,
        "MOST_ERRORS": MOST_ERRORS,
    }
    captures = " ".join(f"outputs.{name} = {source};" for name, source in outputs.items())
    sampled = " | ".join(
        f"uint64_t(row.{name}) << {low}" for name, low in parts.sample_fields.items()
    )
    return _definitions(lists, constants) + (
        f"#define SAMPLED(row) ({sampled or 0})\n"
        f"#define CAPTURE_OUTPUTS {captures}\n"
        f"#define WINDOW(outputs) outputs.{clamp_window(hookup.chip)}\n"
    )

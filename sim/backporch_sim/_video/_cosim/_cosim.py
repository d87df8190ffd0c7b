"""Sends video through a converter into a user's design, and gives its picture and a verdict."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Unpack

from backporch_common.errors import InputError
from backporch_common.keywords import spelt_out

from ..._design._compiled._hookup import Hookup
from ..._design._compiled._nets import DesignNets
from ..._design._compiled._top import Assembly
from ..._design._hdl._sources import Sources, design_request, read_design
from ..._design._watch import Watch
from ..._engine._timing_codes import board_core
from .._judged import check_verdict_options
from .._outputs import Outputs
from .._run import BOARD_FILES, BoardRun
from ._options import CosimOptions
from ._result import Cosimulated
from ._session import Session


@spelt_out
def cosim(sources: Sources, **options: Unpack[CosimOptions]) -> Cosimulated:
    """Run a design and a converter's RTL together as compiled code, inside the analog loop.

    `sources` are Verilog or SystemVerilog files with the module `top`, a Python file with the
    Amaranth component class `top`, or a component itself. `includes`, `defines`, `top_parameters`
    and `file_lists` are as in Verilator.

    `pins` names the design's port at each pin, as in `{"port_a": "luma", "extclp": "clamp_out"}`.
    `ties` gives inputs a fixed value, and `{"*": 0}` holds all that are left. `clocks` gives inputs
    a clock, in hertz or as a multiple of the chip's, such as "2x". `watch` names the ports of the
    design's own picture, as in `{"rgb": "r,g,b", "de": "de_out"}`.

    The design gets `lead_in` frames before the clamp is expected to settle. It gets the source's
    syncs, `de` and `field` `timing_delay` clocks after the samples that go into the chip. The run
    fails below `min_psnr_db`, and with `strict` on any warning.

    In `clocks` and `watch`, a dotted name such as "u.pll.c0" reaches inside the design. Each of
    `memories` is a chip on its ports, as in "sram:addr=A,data=D,we_n=WE". `plusargs` are texts such
    as "verbose" or "gain=3". With `vhdl_check=False`, GHDL's simulator does not replay the run.

    The other arguments are those of `digitize`. A .png or a .y4m among `outputs` holds
    the watched picture, an .npz the design's ports, and `trace` the design's inner signals too.

    A failed run is a result, not an exception. Raises `InputError` for sources that do not compile
    and for any other bad argument, and `ToolError` if Verilator or the C++ compiler is missing.
    """
    outputs = Outputs(options["outputs"], BOARD_FILES | {".npz": "ports"})
    run = BoardRun(options["video"], outputs, options)
    _check(run, options)
    parts = _assemble(sources, run, options)
    with TemporaryDirectory() as scratch:
        return Session(parts, run, options, Path(scratch)).play()


def _check(run: BoardRun, options: CosimOptions) -> None:
    check_verdict_options(options)
    delay = options["timing_delay"]
    line_clocks = run.board.raster.line_clocks
    if not 0 <= delay < line_clocks:
        raise InputError(f"the timing delay must be 0 to {line_clocks - 1} clocks, not {delay}")
    if options["min_psnr_db"] is not None and run.scene.pictures is None:
        raise InputError("a waveform has no original picture, so there is no PSNR to hold it to")
    if not options["watch"]:
        run.check_has_picture()


def _assemble(sources: Sources, run: BoardRun, options: CosimOptions) -> Assembly:
    """Read the design, and wire it to the chip and to the watched signals."""
    design = read_design(design_request(sources, options))
    run.outputs.check_not_inputs(design.files)
    pins = options["pins"] or {}
    ties = options["ties"] or {}
    clocks = options["clocks"] or {}
    hookup = Hookup(design, run.board, pins, ties, clocks, options["memories"])
    watch = None
    if options["watch"]:
        watch = Watch(options["watch"], DesignNets(design).port_or_net, run.board)
    if hookup.has_bus and run.stage is None:
        raise InputError("the design's I²C bus has no chip on it; add a THS7327 with --buffer ''")
    # The cores get names of our own, since a design may have modules that are named after a chip.
    on_bus = run.stage.hand_over("backporch_buffer") if run.stage and hookup.has_bus else None
    chip = board_core(run.board.circuit, options["parameters"], "backporch_chip")
    plusargs = options["plusargs"]
    if isinstance(plusargs, str):
        plusargs = [plusargs]
    return Assembly(design, chip, hookup, watch, on_bus, tuple(plusargs))

"""Picture or waveform in; pins, picture and measurements out."""

from dataclasses import replace
from typing import BinaryIO, Unpack

import numpy as np
from numpy.typing import NDArray

from backporch_common.keywords import spelt_out
from backporch_models.files import write_vcd

from .._engine._closed_loop import ClosedLoop
from .._engine._playback import Block, Playback
from ._options import Input, RunOptions
from ._outputs import Outputs
from ._result import Digitized
from ._run import BOARD_FILES, BoardRun


@spelt_out
def digitize(video: Input = None, **options: Unpack[RunOptions]) -> Digitized:
    """Send video through a converter's analog model and its RTL, in closed loop.

    `video` is a file, an RGB array, a sequence of those, a `Waveform`, or None for the test card.
    The clamp starts 0.3 V wrong and settles first. Then come `frames` frames: by default one, or
    the whole input if a clip or a pin stream is written. `buffer` puts a THS7327 in front, with
    `input_b` on its second input. The arguments that `Board` takes mean what they mean there; a
    waveform's `standard` and `sync` are measured unless they are given. The chip samples `phase`
    clocks after each pixel's centre.

    `outputs` are .png, .y4m or .raw files, the last with a byte a clock for each of `ports`.
    `trace` is a VCD of `trace_lines`, counted from 1. `progress` gets clocks done and in all.

    Raises `InputError` for bad input, and `ToolError` if the RTL cannot be compiled.
    """
    outputs = Outputs(options["outputs"], BOARD_FILES)
    run = BoardRun(video, outputs, options)
    run.check_has_picture()
    playback = Playback(run.board, run.source, ClosedLoop(run.board.circuit, **run.loop_settings))
    trace = _Trace(playback, run.traced)
    with outputs.opened():
        result = run.play(playback, [trace.take] if run.traced else [])
        for stream in outputs.streams("trace").values():
            trace.write(stream)
    return replace(result, files=outputs.written)


class _Trace:
    """A VCD of some `clocks`, with the analog pins beside every port of the core."""

    def __init__(self, playback: Playback, clocks: range) -> None:
        self._playback = playback
        self._start = clocks.start
        self._stop = clocks.stop
        self._pieces: list[dict[str, NDArray[np.generic]]] = []

    def take(self, block: Block) -> None:
        clocks = slice(max(self._start - block.start, 0), max(self._stop - block.start, 0))
        conversion = block.conversion
        signal = block.signal[clocks]
        if not len(signal):
            return
        volts = conversion.volts[:, clocks]
        piece: dict[str, NDArray[np.generic]] = {"sync": signal.sync, "porch": signal.clamp}
        if self._playback.board.raster.sync == "separate":
            piece = {"hsync": signal.hsync, "vsync": signal.vsync, "porch": signal.clamp}
        piece |= {f"{channel}in": row for channel, row in zip("abc", volts, strict=True)}
        for ports in (conversion.inputs, conversion.pins):
            piece |= {name: ports[name][clocks].copy() for name in ports.dtype.names or ()}
        self._pieces.append(piece)

    def write(self, stream: BinaryIO) -> None:
        # Each clock is two steps: inputs change while `clk` is low, and outputs as it rises.
        ports = {port.name: port for port in self._playback.loop.design.ports}
        signals: dict[str, NDArray[np.generic] | tuple[NDArray[np.generic], int]] = {}
        for name in self._pieces[0]:
            values = np.concatenate([piece[name] for piece in self._pieces]).repeat(2)
            if name in ports and ports[name].direction == "output":
                values = np.concatenate([values[:1], values[:-1]])
            width = ports[name].width if name in ports else 1
            is_analog = np.issubdtype(values.dtype, np.floating)
            signals[name] = values if is_analog else (values.astype(np.int64), width)
        steps = np.arange(len(values))
        times = (self._start + steps / 2) / self._playback.board.raster.clock_hz
        write_vcd(stream, times, {"clk": (steps % 2, 1)} | signals)

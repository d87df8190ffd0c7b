"""Wires a source to the THS7327's pins, and streams frames through the chip to a screen."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_models.ths7327_analog import InputPins, OutputPins
from backporch_models.video import Raster, Screen, Source, VideoSignal, WaveformSource

from ._chip import THS7327Chip
from ._setup import Clipping

# Two samples a pixel keep a picture within the band where the filters' models are exact. Slow
# rasters get more, so that there is a stopband to see.
_FEWEST_SAMPLES = 2
_LOWEST_RATE = 100e6
_BLOCK_SAMPLES = 1 << 17
#: Each output's gain, as the datasheet names it.
GAINS = {"buffer": 1.0, "monitor": 2.0}
LOGIC_VOLTS = 3.3
_THRESHOLD_VOLTS = 1.5


class SyncWire(NamedTuple):
    """What a board puts on one of the chip's sync pins."""

    #: The name of a line of `VideoSignal`.
    line: str
    #: Whether a pulse is high on the pin.
    is_positive: bool


def sync_wires(raster: Raster) -> dict[str, SyncWire]:
    """The wire on each sync pin that `raster` uses, by the pin's name."""
    standard = raster.standard
    if raster.sync == "separate":
        return {
            "hsync": SyncWire("hsync", standard.hsync_positive),
            "vsync": SyncWire("vsync", standard.vsync_positive),
        }
    if raster.sync == "composite":
        return {"hsync": SyncWire("sync", is_positive=False)}
    return {}


def input_pins(
    signal: VideoSignal, raster: Raster, lift: float = 0, sync_volts: float = LOGIC_VOLTS
) -> InputPins:
    """A signal on one of the chip's inputs, with its blanking at `lift` volts."""
    oversampling = signal.volts.shape[1] // len(signal)
    syncs = {
        pin: ((signal.lines[line] == positive) * np.float32(sync_volts)).repeat(oversampling)
        for pin, (line, positive) in sync_wires(raster).items()
    }
    return InputPins(signal.volts + np.float32(lift) if lift else signal.volts, **syncs)


def output_lines(pins: OutputPins, raster: Raster, samples: slice) -> dict[str, NDArray[np.bool_]]:
    """The lines of a `VideoSignal` that the chip's sync outputs carry, read at `samples`."""
    return {
        line: (getattr(pins, pin)[samples] > _THRESHOLD_VOLTS) == positive
        for pin, (line, positive) in sync_wires(raster).items()
    }


def oversampling_for(raster: Raster) -> int:
    return max(_FEWEST_SAMPLES, math.ceil(_LOWEST_RATE / raster.clock_hz))


@dataclass(frozen=True)
class PassedLines:
    """Some lines of a frame, with a row of volts for each channel and each sync pin in use."""

    frame: int
    numbers: range
    inputs: tuple[InputPins, InputPins]
    volts: NDArray[np.float32]


class Stream:
    """Sends the `sources` of inputs A and B through `chip`, and shows one output on `screen`."""

    def __init__(
        self,
        chip: THS7327Chip,
        sources: tuple[Source, Source],
        raster: Raster,
        output: str,
        rgb: bool,
        sync_volts: float = LOGIC_VOLTS,
    ) -> None:
        self._pins = partial(input_pins, raster=raster, sync_volts=sync_volts)
        self._sources = sources
        self._raster = raster
        self._output = output
        oversampling = oversampling_for(raster)
        self.rate = raster.clock_hz * oversampling
        self.line_samples = raster.line_clocks * oversampling
        self.paths = chip.paths(self.rate)
        self.controls = chip.controls
        video = self.paths.video
        self.clipping = Clipping(video, output)
        self._latency = round(video.latency * self.rate)
        # One clock samples all three channels, and it is trimmed for the first.
        delay = video.delays[0] if output == "buffer" else video.monitor_delay
        shown = sources[self.controls["ch1_input_b"]]
        self.screen = Screen(
            raster,
            rgb=rgb,
            oversampling=oversampling,
            delay=delay * self.rate,
            gain=GAINS[output] * (shown.gain if isinstance(shown, WaveformSource) else 1),
            line_hz=shown.survey.line_hz if isinstance(shown, WaveformSource) else None,
        )

    def settle(self) -> None:
        """Charge the chip's capacitors on the first frame."""
        self.paths.settle(*(InputPins(signal.volts) for signal in self._frames(0)))

    def play(self, frames: int) -> Iterator[PassedLines]:
        """Show each block on the screen, and yield it without the latency that only a model has."""
        # The end of a block comes out during the next, so one more than is wanted goes in.
        blocks = (block for frame in range(frames + 1) for block in self._blocks(frame, frames))
        for now, following in pairwise(blocks):
            volts = np.hstack([now.volts, following.volts[:, : self.screen.overhang]])
            self.screen.show(volts[:3], now.numbers)
            late = slice(self._latency, self._latency + now.volts.shape[1])
            yield PassedLines(now.frame, now.numbers, now.inputs, volts[:, late])
            if following.frame == frames:
                return

    def selected(self, lines: PassedLines) -> NDArray[np.float32]:
        """The volts on the inputs that the MUXes select, in the rows of `lines.volts`."""
        controls = self.controls
        inputs = lines.inputs
        video = [np.asarray(inputs[controls[f"ch{n + 1}_input_b"]].video)[n] for n in range(3)]
        syncs = [getattr(inputs[controls[pin]], pin) for pin in sync_wires(self._raster)]
        return np.array([*video, *syncs])

    def _frames(self, index: int) -> list[VideoSignal]:
        first, second = self._sources
        signal = first.frame(index)
        return [signal, signal if second is first else second.frame(index)]

    def _blocks(self, frame: int, frames: int) -> Iterator[PassedLines]:
        """Send a frame through the chip in blocks. A frame beyond `frames` repeats the last."""
        raster = self._raster
        signals = self._frames(min(frame, frames - 1))
        self.clipping.begin_frame(*(signal.volts for signal in signals))
        lines = raster.standard.lines
        count = max(1, lines * self.line_samples // _BLOCK_SAMPLES)
        suffix = "_monitor" if self._output == "monitor" else ""
        for start, stop in pairwise(lines * part // count for part in range(count + 1)):
            clocks = slice(start * raster.line_clocks, stop * raster.line_clocks)
            a = self._pins(signals[0][clocks])
            b = a if signals[1] is signals[0] else self._pins(signals[1][clocks])
            pins = self.paths.process(a, b, monitor=self._output == "monitor")
            syncs = [getattr(pins, pin + suffix) for pin in sync_wires(raster)]
            volts = np.vstack([getattr(pins, self._output), *syncs])
            yield PassedLines(frame, range(start, stop), (a, b), volts)

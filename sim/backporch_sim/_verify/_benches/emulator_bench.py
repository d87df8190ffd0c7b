"""An emulator beside the Python models of the same source, board and device."""

import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from backporch_models.ths7327 import Settings

from .._regress._setup import EMULATOR_FILE
from .pins import Inputs, PinDriver
from .recording import Words

if TYPE_CHECKING:
    from backporch_models.video import PictureSource, VideoSignal
    from backporch_synth import Emulator

    from ..._emulator._board import EmulatedBoard

Volts = NDArray[np.float32]
"""A row for each of the three channels, and a column for each clock."""

#: The emulator's timing lines, which one simulation needs to record only once.
_recorded_timing: Words = {}


@cache
def _emulated() -> "tuple[Emulator, EmulatedBoard]":
    # The models are slow to import, and the runner imports the benches only to list their tests.
    from ..._emulator._board import EmulatedBoard
    from ..._emulator._plan import plan_emulator

    chip, arguments = pickle.loads(Path(EMULATOR_FILE).read_bytes())
    return plan_emulator(chip, arguments), EmulatedBoard(chip, arguments)


class EmulatorBench:
    """Plays an emulator from a reset, wired as our board wires it.

    In all arrays, element n belongs to edge n after the reset: an input or a timing line as that
    edge finds it, and any other output as that edge leaves it.
    """

    def __init__(self, dut: Any) -> None:
        from ..._emulator._ths7327 import EmulatedBuffer

        self.emulator, self.board = _emulated()
        self.raster = self.board.raster
        component = self.emulator.component()
        self.buffer = EmulatedBuffer(self.board) if self.board.has_buffer else None
        #: The clocks from the camera to the converter, or to the outputs of a buffer alone.
        self.late_clocks = component.buffer_clocks
        self._timing_ports = component.timing_ports
        self._driver = PinDriver(dut)

    async def play(self, inputs: Inputs, clocks: int, *, reset: bool = True) -> Words:
        """Run `clocks`, and return every output. Raises `AssertionError` at the first X or Z."""
        reset_clocks = 1 if reset else 0
        streams = {
            name: np.broadcast_to(inputs.get(name, 0), clocks) for name in self._driver.input_widths
        }
        if reset:
            streams = {name: np.append(levels[0], levels) for name, levels in streams.items()}
            streams["rst"] = np.arange(clocks + 1) == 0
        await self._driver.drive(streams)
        recording = self._driver.take()
        outputs = recording.outputs
        # An X or a Z reads as 0 in `outputs`, and matches nothing in the recording.
        recording.expect(outputs, first_clock=-reset_clocks)
        if not reset:
            return outputs
        timing = self._timing_ports.values()
        return {
            name: words[:-1] if name in timing else words[1:] for name, words in outputs.items()
        }

    async def timing(self) -> Words:
        """The emulator's own timing outputs over a frame and a line. Its faults are random."""
        if not _recorded_timing:
            clocks = self.raster.frame_clocks + self.raster.line_clocks
            outputs = await self.play(self.steady_inputs(clocks), clocks)
            _recorded_timing.update(
                {line: outputs[port] for line, port in self._timing_ports.items()}
            )
        return _recorded_timing

    def steady_inputs(self, clocks: int) -> dict[str, Any]:
        """The inputs from our board that follow no timing line, the straps among them."""
        inputs: dict[str, Any] = {
            name: level
            for name, level in self.emulator.board_inputs.items()
            if isinstance(level, int)
        }
        if self.buffer:
            inputs |= self.bus_writing([(0, self.buffer.settings)], clocks)
        if not self.board.has_camera:
            from backporch_rtl.emulator import COUNTS_A_VOLT, LEVEL_PORTS

            counts = np.rint(
                _repeated(self.board.source_a().frame(0).volts, clocks) * COUNTS_A_VOLT
            )
            inputs |= dict(zip(LEVEL_PORTS, counts.astype(np.int64), strict=True))
        return inputs | dict(self.emulator.plan.straps)

    async def board_inputs(self, clocks: int) -> dict[str, Any]:
        """All that our board puts on the inputs."""
        timing = {
            self._timing_ports[line]: levels for line, levels in (await self.timing()).items()
        }
        inputs = self.steady_inputs(clocks)
        for name, wire in self.emulator.board_inputs.items():
            if isinstance(wire, str):
                levels = timing[wire.lstrip("~")][:clocks]
                inputs[name] = 1 - levels if wire.startswith("~") else levels
        return inputs

    def bus_writing(self, steps: list[tuple[int, Settings]], clocks: int) -> Words:
        """The bus of a master that writes each of the settings, from its clock on."""
        from backporch_models.i2c import Master

        assert self.buffer is not None
        master = Master()
        clock_hz = self.raster.clock_hz
        for clock, settings in steps:
            master.wait(max(0.0, clock * 1e9 / clock_hz - master.now))
            for write in settings.to_writes():
                master.write(self.buffer.address, write)
                master.stop()
        master.wait(max(0.0, clocks * 1e9 / clock_hz - master.now))
        scl, sda = (line[:clocks].astype(np.int64) for line in master.sample(clock_hz))
        return {"scl": scl, "sda_i": sda}

    async def source_volts(self, clocks: int) -> tuple[Volts, Volts]:
        """What the Python models send to inputs A and B."""
        from ..._emulator._camera import black_frame

        faults = replace(self.board.faults, dropped_syncs=0, sync_spikes=0)
        sync = black_frame(self.raster)
        added = _repeated(black_frame(self.raster, faults).volts - sync.volts, clocks)
        sync_volts = _repeated(sync.volts, clocks) * await self._kept_syncs(sync, clocks)
        source_a = self.board.source_a()
        source_b = self.board.source_b()
        if self.board.has_camera:
            volts_a = _repeated(self._held_pixels(source_a, sync), clocks) + sync_volts
        else:
            volts_a = _repeated(source_a.frame(0).volts, clocks)
        volts_b = volts_a
        if source_b:
            volts_b = _repeated(self._held_pixels(source_b, sync), clocks) + sync_volts
        return volts_a + added, volts_b + added

    def _held_pixels(self, source: "PictureSource", sync: "VideoSignal") -> Volts:
        """The picture's volts with each pixel held, as an emulator sends them.

        The models' camera draws a curve through the pixels instead.
        """
        step = self.raster.pixel_clocks
        return (source.frame(0).volts - sync.volts)[:, ::step].repeat(step, axis=1)

    async def _kept_syncs(self, sync: "VideoSignal", clocks: int) -> NDArray[np.bool_]:
        """A mask that is false round each sync which the emulator has dropped at random."""
        from ..._emulator._camera import droppable

        is_kept = np.ones(clocks, np.bool_)
        if self.board.faults.dropped_syncs:
            timing = await self.timing()
            delay = self.emulator.plan.timing_delay
            sent = timing["sync"][self.late_clocks + delay :]
            for span in droppable(self.raster):
                during = slice(max(span.start, 0), span.stop)
                is_kept[during] = sent[during][sync.sync[during]].all()
        return is_kept


def _repeated(frame: Volts, clocks: int) -> Volts:
    return np.take(frame, np.arange(clocks), axis=1, mode="wrap")


def line_means(
    values: NDArray[np.floating], marked: NDArray[np.bool_], line_clocks: int
) -> NDArray[np.float64]:
    """The mean of each video line in each row of `values`, over its `marked` clocks but for NaN."""
    clocks = len(marked) // line_clocks * line_clocks
    counted = marked[:clocks] & ~np.isnan(values[:, :clocks])
    sums = (
        np.where(counted, values[:, :clocks], 0).reshape(len(values), -1, line_clocks).sum(axis=2)
    )
    counts = counted.reshape(len(values), -1, line_clocks).sum(axis=2)
    means: NDArray[np.float64] = sums / np.maximum(counts, 1)
    return means


def expect_lines(
    what: str,
    actual: NDArray[np.float64],
    expected: NDArray[np.float64],
    tolerance: float,
    unit: str,
) -> None:
    """Fail at the first line on which a channel is further than `tolerance` from the models."""
    wrong = np.argwhere((np.abs(actual - expected) > tolerance).T)
    if wrong.size:
        line, channel = wrong[0].tolist()
        raise AssertionError(
            f"line {line + 1}, channel {'ABC'[channel]}: {what} is {actual[channel, line]:.3f} "
            f"{unit}, but {expected[channel, line]:.3f} in the Python models; "
            f"{tolerance:.3g} is allowed"
        )

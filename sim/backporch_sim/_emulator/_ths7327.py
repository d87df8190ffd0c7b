# amaranth: UnusedElaboratable=no
"""The plan of an emulator's THS7327, read off the `Buffer` model of one device."""

import math
from collections.abc import Mapping
from typing import cast

import numpy as np

from backporch_common.chips import THS7327
from backporch_common.errors import ParameterError
from backporch_models.ths7327 import ADDRESSES, Settings
from backporch_models.ths7327_analog import Buffer, DcFigures, DcOutput
from backporch_models.video import Raster
from backporch_rtl import CORES
from backporch_rtl.emulator import BufferPlan, OutputPlan
from backporch_synth import Emulator

from .._ths7327._setup import LIFT_VOLTS, settings_for
from .._ths7327._stream import sync_wires
from ._board import EmulatedBoard
from ._options import EmulatorOptions

#: The model's samples for each clock. It needs 10 MHz, and a raster may have only 5.
MODEL_SAMPLES = 2
_CLOCK = "clk_hz"


class EmulatedBuffer:
    """The THS7327 of `board`, and the `settings` that the board expects a master to write."""

    def __init__(self, board: EmulatedBoard) -> None:
        self._board = board
        self.settings = settings_for(board.options["buffer"] or "", board.raster)

    @property
    def address(self) -> int:
        return ADDRESSES[self._board.straps.get("addr", 0)]

    def model(self, controls: Settings | Mapping[str, int]) -> Buffer:
        """The Python model of the same device, just powered up."""
        board = self._board
        rate = board.raster.clock_hz * MODEL_SAMPLES
        return Buffer(controls, rate, device=board.device, seed=board.options["seed"])

    def plans(self) -> list[BufferPlan]:
        clock_hz = self._board.raster.clock_hz
        return [_plan(figures, clock_hz) for figures in self.model({}).dc_figures]

    def blanking_volts(self) -> list[float]:
        """Where each output's blanking settles, once the settings have been written."""
        source_a = self._board.source_a()
        source_b = self._board.source_b() or source_a
        input_a = source_a.frame(0)
        input_b = source_b.frame(0)
        model = self.model(self.settings)
        volts = [
            (signal.volts + np.float32(LIFT_VOLTS)).repeat(MODEL_SAMPLES, axis=1)
            for signal in (input_a, input_b)
        ]
        model.settle(*volts)
        outputs = model.process(*volts)[:, ::MODEL_SAMPLES]
        late = round(model.delays[0] * self._board.raster.clock_hz)
        porch = np.roll(input_a.clamp, late) if input_a.clamp.any() else slice(None)
        return [float(level) for level in np.median(outputs[:, porch], axis=1)]

    def board_inputs(self) -> dict[str, int | str]:
        """What our board puts on the inputs: address 0x2C, with the registers on the MUX."""
        inputs: dict[str, int | str] = {"addr": 0, "puc": 0, "mux_mode": 1, "mux_sel": 0}
        if self._board.converter is None:
            wires = sync_wires(self._board.raster)
            for pin in ("hsync", "vsync"):
                inputs[f"{pin}_in"] = _sync_input(*wires[pin]) if pin in wires else 0
        return inputs


def bus_writes(emulator: Emulator) -> list[tuple[int, int, int]]:
    """The address, the register and the byte of each write that our board's master makes."""
    buffer = EmulatedBuffer(
        EmulatedBoard(emulator.chip, cast("EmulatorOptions", emulator.arguments))
    )
    return [(buffer.address, register, byte) for register, byte in buffer.settings.to_writes()]


def buffer_parameters(given: Mapping[str, object], raster: Raster) -> dict[str, int]:
    """The parameters of the core: those of `given` that are its own, at the raster's clock."""
    if _CLOCK in given:
        raise ParameterError(f"an emulator sets {_CLOCK} itself; choose its clock with --clock")
    core = CORES[THS7327.name]
    own = {name: value for name, value in given.items() if name in core.resolve({})}
    parameters = core.resolve(own | {_CLOCK: round(raster.clock_hz)})
    try:
        core(**parameters)  # Only the core knows how slow a clock it can bear.
    except ParameterError as error:
        raise ParameterError(f"the THS7327's core needs a faster --clock: {error}") from None
    return parameters


def _sync_input(line: str, is_positive: bool) -> str:
    """The emulator's output to wire to a sync input, with `~` if it must be inverted."""
    # The chip's own outputs are called hsync and vsync, so the camera's have a prefix.
    port = line if line == "sync" else f"camera_{line}"
    return port if is_positive else f"~{port}"


def _plan(figures: DcFigures, clock_hz: float) -> BufferPlan:
    # What one ampere does to the coupling capacitor in one clock.
    volts_an_ampere = 1 / (figures.coupling_farads * clock_hz)
    slow, fast = (-math.expm1(-math.tau * hertz / clock_hz) for hertz in figures.clamp_filters_hz)
    return BufferPlan(
        buffer=_output(figures.buffer),
        monitor=_output(figures.monitor),
        references=figures.references,
        pulls=[volts_an_ampere / ohms for ohms in figures.ohms],
        sinks=[amperes * volts_an_ampere for amperes in figures.sink_amperes],
        clamp_gain=figures.clamp_siemens * volts_an_ampere,
        clamp_slew=figures.clamp_amperes * volts_an_ampere,
        clamp_filters=(slow, fast),
    )


def _output(figures: DcOutput) -> OutputPlan:
    return OutputPlan(gain=figures.gain, offsets=figures.offsets, swing=figures.swing)

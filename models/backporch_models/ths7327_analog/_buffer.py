"""The three video channels as one streaming model."""

import logging
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ..ths7327 import Settings
from ._channel import Channel
from ._controls import CHANNELS, ports_for
from ._coupling import MonitorLoad
from ._datasheet import datasheet
from ._device import Spread, draw_channel
from ._low_pass import LATENCY

# Small enough that a piece stays in the processor's cache from one stage to the next.
_PIECE = 2**14
# Below these a step of the clamp's loop is too coarse; above, the filters run out of precision.
_RATES = (10e6, 20e9)
_FEWEST_FARADS = 10e-9


class Buffer:
    """The video paths of one THS7327, sampled at `rate` hertz.

    `controls` is a `Settings`, or maps the core's output ports (`ch1_mode`, `ch1_filter` and so on)
    to their values. The core's other ports are ignored, any other name raises `InputError`, and a
    channel that is left out passes input A, DC-coupled, through the 9 MHz filter. `supply` is 3.3
    or 5 volts and `device` is "ideal", "typical" or "worst".

    In the AC modes each input comes through `coupling_farads`. The monitor drives 150 Ω, directly
    or through `output_farads`; `sag_farads` adds the SAG-correction capacitor to that.

    Signals are volts of shape (3, n). State carries over from call to call, and the result does
    not depend on how a signal is cut into blocks.
    """

    def __init__(
        self,
        controls: Settings | Mapping[str, int],
        rate: float,
        supply: float = 3.3,
        device: str = "typical",
        seed: int = 0,
        *,
        coupling_farads: float = 0.1e-6,
        output_farads: float | None = None,
        sag_farads: float | None = None,
    ) -> None:
        sheet = datasheet(supply)
        if not _RATES[0] <= rate <= _RATES[1]:
            raise InputError(f"the buffer's model runs at 10 MHz to 20 GHz, not at {rate:g} Hz")
        for farads in (coupling_farads, output_farads, sag_farads):
            if farads is not None and not _FEWEST_FARADS <= farads < math.inf:
                raise InputError(f"a capacitor must be 10 nF or more, not {farads:g} F")
        if sag_farads and not output_farads:
            raise InputError("SAG correction needs output_farads as well as sag_farads")
        self._rate = float(rate)
        self._channels = [
            Channel(
                sheet,
                draw_channel(sheet, Spread(device, seed, number)),
                self._rate,
                coupling_farads,
                MonitorLoad(output_farads, sag_farads, self._rate),
            )
            for number in CHANNELS
        ]
        self.steer(controls)

    @property
    def latency(self) -> float:
        """The seconds by which the model, not the chip, delays every output: 8 samples."""
        return LATENCY / self._rate

    @property
    def delays(self) -> tuple[float, ...]:
        """Each buffer output's low-frequency group delay in seconds, `latency` included."""
        return tuple(channel.delay + self.latency for channel in self._channels)

    @property
    def monitor_delay(self) -> float:
        """The same for the monitor outputs, which have no filter."""
        return self._channels[0].monitor_delay + self.latency

    @property
    def overdrive(self) -> dict[str, NDArray[np.float64]]:
        """How far the "buffer" and the "monitor" outputs have clipped since `settle`.

        Each has a row a channel: the most volts cut off at the bottom, and at the top.
        """
        volts = np.array([channel.overdrive for channel in self._channels])
        return {"buffer": volts[:, 0], "monitor": volts[:, 1]}

    def steer(self, controls: Settings | Mapping[str, int]) -> None:
        """Change the controls named, or all of them for a `Settings`, from the next sample on."""
        if isinstance(controls, Settings):
            for warning in controls.warnings:
                logging.getLogger("backporch").warning(warning)
            controls = ports_for(controls)
        elif not isinstance(controls, Mapping):
            raise InputError(f"the controls are a Settings or a mapping of ports, not {controls!r}")
        updated = [
            channel.controls.updated(number, controls)
            for number, channel in zip(CHANNELS, self._channels, strict=True)
        ]
        for channel, new in zip(self._channels, updated, strict=True):
            channel.steer(new)

    def settle(self, input_a: ArrayLike | None, input_b: ArrayLike | None = None) -> None:
        """Charge the capacitors and filters as if these inputs had been repeating for ever."""
        for channel, source in zip(self._channels, self._selected(input_a, input_b), strict=True):
            if not source.size:
                raise InputError("there are no samples to settle on")
            channel.settle(source)

    def process(
        self, input_a: ArrayLike | None, input_b: ArrayLike | None = None
    ) -> NDArray[np.float32]:
        """The buffer outputs. An input that is None is at 0 V."""
        buffer: NDArray[np.float32] = self._run(input_a, input_b, outputs=1)[0]
        return buffer

    def process_with_monitor(
        self, input_a: ArrayLike | None, input_b: ArrayLike | None = None
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """The buffer outputs, and the voltages on the monitor's loads.

        The monitor path stands still during `process`, so keep to one of the two.
        """
        buffer, monitor = self._run(input_a, input_b, outputs=2)
        return buffer, monitor

    def _run(
        self, input_a: ArrayLike | None, input_b: ArrayLike | None, outputs: int
    ) -> NDArray[np.float32]:
        sources = self._selected(input_a, input_b)
        out = np.empty((outputs, len(sources), len(sources[0])), np.float32)
        for row, (channel, source) in enumerate(zip(self._channels, sources, strict=True)):
            drivers = (channel.drive_buffer, channel.drive_monitor)
            for start in range(0, len(source), _PIECE):
                piece = slice(start, start + _PIECE)
                pin = channel.pin(source[piece])
                for drive, output in zip(drivers, out, strict=False):
                    drive(pin, output[row, piece])
        return out

    def _selected(
        self, input_a: ArrayLike | None, input_b: ArrayLike | None
    ) -> list[NDArray[np.float32]]:
        """The MUX: each channel's row of input A or B."""
        inputs = {
            side: np.ascontiguousarray(volts, np.float32)
            for side, volts in enumerate([input_a, input_b])
            if volts is not None
        }
        shapes = sorted({volts.shape for volts in inputs.values()})
        if len(shapes) != 1 or shapes[0][:-1] != (len(CHANNELS),):
            raise InputError(f"the inputs must be volts of one shape, (3, n), not {shapes}")
        sources = [
            inputs[side][row]
            if (side := channel.controls.input_b) in inputs
            else np.zeros(shapes[0][1], np.float32)
            for row, channel in enumerate(self._channels)
        ]
        if not all(np.isfinite(source).all() for source in sources):
            raise InputError("some input samples are NaN or infinite")
        return sources

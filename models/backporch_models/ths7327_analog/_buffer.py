"""The three video channels as one streaming model."""

import logging
import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError

from ..ths7327 import Settings
from ._channel import Channel, DcFigures, Parts
from ._controls import CHANNELS, ports_for
from ._datasheet import datasheet
from ._device import draw_channel
from ._low_pass import LATENCY
from ._pickup import Neighbours, Surroundings
from ._signals import Volts, ripple_volts, video_volts

# Small enough that a piece stays in the processor's cache from one stage to the next.
_PIECE_SAMPLES = 2**15
_LOWEST_RATE = 10e6  # Below this, a step of the clamp's loop is too coarse.
_HIGHEST_RATE = 20e9  # Above this, the filters run out of precision.
_FEWEST_FARADS = 10e-9
# Two video lines. No heavier load is specified, and this one stays within the output current.
_FEWEST_LOAD_OHMS = 75
# No filter remembers a signal for longer than this.
_FILTER_MEMORY_SECONDS = 2e-6


class Buffer:
    """The video paths of one THS7327, sampled at `rate` hertz.

    `controls` is a `Settings`, or maps the core's output ports (`ch1_mode`, `ch1_filter` and so on)
    to their values. The core's other ports are ignored, any other name raises `InputError`, and a
    channel that is left out passes input A, DC-coupled, through the 9 MHz filter. `supply` is 2.7
    to 5 volts and `device` is "ideal", "typical" or "worst".

    In the AC modes each input comes through `coupling_farads`, and in the DC modes through
    `dc_source_ohms`. The buffer drives 19 kΩ and the monitor 150 Ω, unless `load_ohms` replaces
    both. The loads go to ground, or with `midrail_load` to half of the supply. The monitor's load
    can be behind `output_farads`; `sag_farads` adds the SAG-correction capacitor to that.

    Signals are volts of shape (3, n). State carries over from call to call, and the result does
    not depend on how a signal is cut into blocks. Raises `InputError` for a value out of range.
    """

    def __init__(  # noqa: PLR0913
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
        dc_source_ohms: float = 0.0,
        load_ohms: float | None = None,
        midrail_load: bool = False,
    ) -> None:
        sheet = datasheet(supply)
        if not _LOWEST_RATE <= rate <= _HIGHEST_RATE:
            raise InputError(f"the buffer's model runs at 10 MHz to 20 GHz, not at {rate:g} Hz")
        for farads in (coupling_farads, output_farads, sag_farads):
            if farads is not None and not _FEWEST_FARADS <= farads < math.inf:
                raise InputError(f"a capacitor must be 10 nF or more, not {farads:g} F")
        if sag_farads and not output_farads:
            raise InputError("SAG correction needs an output capacitor (output_farads) as well")
        if not 0 <= dc_source_ohms < math.inf:
            raise InputError(f"dc_source_ohms must be 0 Ω or more, not {dc_source_ohms:g} Ω")
        if load_ohms is not None and not load_ohms >= _FEWEST_LOAD_OHMS:
            raise InputError(f"the load must be 75 Ω or more, not {load_ohms:g} Ω")
        self._rate = float(rate)
        parts = Parts(
            coupling_farads, output_farads, sag_farads, dc_source_ohms, load_ohms, midrail_load
        )
        self._channels = [
            Channel(sheet, draw_channel(supply, device, seed, number), self._rate, parts)
            for number in CHANNELS
        ]
        self._started = False
        self.steer(controls)

    @property
    def latency(self) -> float:
        """The seconds by which the model, not the chip, delays every output: 8 samples."""
        return LATENCY / self._rate

    @property
    def delays(self) -> tuple[float, ...]:
        """Each buffer output's low-frequency group delay in seconds, `latency` included."""
        return tuple(channel.buffer.delay + self.latency for channel in self._channels)

    @property
    def monitor_delay(self) -> float:
        """The monitor outputs' delay in seconds, `latency` included. They have no filter."""
        return self._channels[0].monitor.delay + self.latency

    @property
    def dc_figures(self) -> tuple[DcFigures, ...]:
        """Each channel's gains, levels and bias currents, as an emulator needs them."""
        return tuple(channel.dc_figures for channel in self._channels)

    @property
    def overdrive(self) -> dict[str, NDArray[np.float64]]:
        """How far the "buffer" and the "monitor" outputs have clipped since `settle`.

        Each has a row for each channel: the most volts cut off at the bottom, and at the top.
        """
        return {
            "buffer": np.array([channel.buffer.overdrive for channel in self._channels]),
            "monitor": np.array([channel.monitor.overdrive for channel in self._channels]),
        }

    def steer(self, controls: Settings | Mapping[str, int], *, at_once: bool = False) -> None:
        """Change the controls named, or all of them for a `Settings`, from the next sample on.

        A path takes 5 µs to turn on and 2 µs to turn off, unless no sample has passed yet or
        the change is made `at_once`. Raises `InputError` for an unknown name, or a value that
        the port cannot have.
        """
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
            channel.advance(0 if self._started and not at_once else math.inf)

    def settle(self, input_a: ArrayLike | None, input_b: ArrayLike | None = None) -> None:
        """Charge the capacitors and filters as if these inputs had been repeating for ever.

        The inputs are as for `process`, and no path is left halfway through turning on or off.
        Raises `InputError` as `process` does, and for inputs with no samples.
        """
        sources, others = self._multiplexed(input_a, input_b)
        if not sources[0].size:
            raise InputError("there are no samples to settle on")
        # One repeat brings each capacitor back to the same charge, and its end fills the filters.
        end = slice(-round(_FILTER_MEMORY_SECONDS * self._rate), None)
        pins = [
            channel.charge(source)[end].copy()
            for channel, source in zip(self._channels, sources, strict=True)
        ]
        for row, channel in enumerate(self._channels):
            channel.fill(pins[row], _around(row, pins, others[row][end], None))
        self._started = True

    def process(
        self,
        input_a: ArrayLike | None,
        input_b: ArrayLike | None = None,
        *,
        ripple: ArrayLike | None = None,
    ) -> Volts:
        """The buffer outputs. An input that is None is at 0 V.

        `ripple` is the analog supply less its nominal voltage, with the shape (n,). Raises
        `InputError` for shapes that do not match, and for a sample that is not finite.
        """
        buffer: Volts = self._run(input_a, input_b, ripple, monitor=False)[0]
        return buffer

    def process_with_monitor(
        self,
        input_a: ArrayLike | None,
        input_b: ArrayLike | None = None,
        *,
        ripple: ArrayLike | None = None,
    ) -> tuple[Volts, Volts]:
        """The buffer outputs, and the voltages on the monitor's loads; otherwise as `process`.

        The monitor path stands still during `process`, so keep to one of the two.
        """
        buffer, monitor = self._run(input_a, input_b, ripple, monitor=True)
        return buffer, monitor

    def _run(
        self,
        input_a: ArrayLike | None,
        input_b: ArrayLike | None,
        ripple: ArrayLike | None,
        *,
        monitor: bool,
    ) -> Volts:
        """The buffer outputs, and then the monitor's if they are asked for."""
        channels = self._channels
        sources, others = self._multiplexed(input_a, input_b)
        samples = len(sources[0])
        supply = ripple_volts(ripple, samples)
        out = np.empty((2 if monitor else 1, len(channels), samples), np.float32)
        start = 0
        while start < samples:
            # A piece ends wherever a path turns on or off.
            steady_for = min(channel.steady_for for channel in channels)
            count = int(min(_PIECE_SAMPLES, samples - start, steady_for))
            piece = slice(start, start + count)
            pins = [channel.pin(sources[row][piece]) for row, channel in enumerate(channels)]
            piece_ripple = None if supply is None else supply[piece]
            for row, channel in enumerate(channels):
                around = _around(row, pins, others[row][piece], piece_ripple)
                channel.drive_buffer(pins[row], around, out[0, row, piece])
                if monitor:
                    channel.drive_monitor(pins[row], around, out[1, row, piece])
                channel.advance(count)
            start = piece.stop
            self._started = True
        return out

    def _multiplexed(
        self, input_a: ArrayLike | None, input_b: ArrayLike | None
    ) -> tuple[list[Volts], list[Volts]]:
        """The MUX: the input that each channel selects, and the one that it does not."""
        selected = []
        unselected = []
        for channel, a, b in zip(self._channels, *video_volts(input_a, input_b), strict=True):
            selected.append(b if channel.controls.input_b else a)
            unselected.append(a if channel.controls.input_b else b)
        return selected, unselected


def _around(row: int, pins: list[Volts], other: Volts, ripple: Volts | None) -> Surroundings:
    return Surroundings(Neighbours(pins[row - 1], pins[row - 2], other), ripple)

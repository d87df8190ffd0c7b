"""A video channel: its MUX, its bias, and its buffer and monitor paths."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ._amplifier import Amplifier
from ._controls import Controls, Mode
from ._coupling import CLAMP_AMPERES, CLAMP_SIEMENS, Bias, InputCapacitor, MonitorLoad
from ._datasheet import FAST_CLAMP_HERTZ, INPUT_OHMS, SLOW_CLAMP_HERTZ, Characteristics
from ._device import ChannelFigures
from ._pickup import Surroundings
from ._signals import Volts


@dataclass(frozen=True)
class Parts:
    """What the board puts around a channel; see `Buffer`."""

    coupling_farads: float
    output_farads: float | None
    sag_farads: float | None
    dc_source_ohms: float
    load_ohms: float | None
    midrail_load: bool


@dataclass(frozen=True)
class DcOutput:
    """An output's volts for a steady pin: `gain` times the pin's, plus the mode's offset."""

    gain: float
    offsets: tuple[float, ...]
    #: The lowest and the highest volts that the output reaches.
    swing: tuple[float, float]


@dataclass(frozen=True)
class DcFigures:
    """How one channel of one device treats signals that are too slow for its filters.

    The offsets and the biases have an entry for each input mode of the datasheet's Table 3.
    """

    buffer: DcOutput
    monitor: DcOutput
    coupling_farads: float
    #: The volts to which the pin is biased or clamped; None where the mode has no capacitor.
    references: tuple[float | None, ...]
    #: The resistor from the pin to that level, and the sync-tip clamp's sink, which may be 0.
    ohms: tuple[float, ...]
    sink_amperes: tuple[float, ...]
    #: Below its reference, the clamp sources this much for each volt, up to a limit.
    clamp_siemens: float
    clamp_amperes: float
    #: The corners of the clamp's slow filter and of its fast one.
    clamp_filters_hz: tuple[float, float]


class Channel:
    """The state of one video channel. `Buffer` takes all three through each piece of signal."""

    def __init__(
        self, sheet: Characteristics, figures: ChannelFigures, rate: float, parts: Parts
    ) -> None:
        self._sheet = sheet
        self._figures = figures
        self._source_ohms = parts.dc_source_ohms
        self._coupling_farads = parts.coupling_farads
        self._input_ohms = math.inf if figures.ideal else INPUT_OHMS
        self._capacitor_a = InputCapacitor(parts.coupling_farads, rate)
        self._capacitor_b = InputCapacitor(parts.coupling_farads, rate)
        amplifier = partial(
            Amplifier, sheet, figures, rate, parts.load_ohms, midrail=parts.midrail_load
        )
        self.buffer = amplifier(monitor=False)
        self.monitor = amplifier(monitor=True)
        self._load = MonitorLoad(
            parts.load_ohms or sheet.monitor.load_ohms,
            self.monitor.termination,
            parts.output_farads,
            parts.sag_farads,
            rate,
        )
        self.controls = Controls()
        # A channel that is being disabled keeps its mode until its paths are off.
        self._mode: int = Mode.DISABLED

    @property
    def steady_for(self) -> float:
        """The samples until a path turns on or off."""
        return min(self.buffer.power.wait, self.monitor.power.wait)

    @property
    def dc_figures(self) -> DcFigures:
        buffer, monitor = (
            DcOutput(path.gain, tuple(path.aim(0, mode) for mode in Mode), path.swing)
            for path in (self.buffer, self.monitor)
        )
        biases = [self._bias(mode) if mode >= Mode.AC_BIAS else None for mode in Mode]
        return DcFigures(
            buffer=buffer,
            monitor=monitor,
            coupling_farads=self._coupling_farads,
            references=tuple(bias.reference if bias else None for bias in biases),
            ohms=tuple(bias.ohms if bias else math.inf for bias in biases),
            sink_amperes=tuple(bias.sink if bias and bias.sink else 0.0 for bias in biases),
            clamp_siemens=CLAMP_SIEMENS,
            clamp_amperes=CLAMP_AMPERES,
            clamp_filters_hz=(SLOW_CLAMP_HERTZ, FAST_CLAMP_HERTZ),
        )

    def steer(self, controls: Controls) -> None:
        self.controls = controls
        for path, on in (self.buffer, controls.buffer_on), (self.monitor, controls.monitor_on):
            path.select_filter(controls.filter)
            path.power.ask(bool(on) and controls.mode != Mode.DISABLED)
        self.advance(math.inf if self._figures.ideal else 0)

    def advance(self, samples: float) -> None:
        """Let time pass for the paths that are turning on or off."""
        self.buffer.power.advance(samples)
        self.monitor.power.advance(samples)
        is_on = self.buffer.power.on or self.monitor.power.on
        if self.controls.mode != Mode.DISABLED or not is_on:
            self._mode = self.controls.mode

    def charge(self, source: Volts) -> Volts:
        """Settle the capacitors on a `source` that repeats, and return one repeat of the pin."""
        self.advance(math.inf)
        if self._mode >= Mode.AC_BIAS:
            self._capacitor.settle(source, self._bias(self._mode))
        pin = self.pin(source)
        swing = self.monitor.swing if self.monitor.power.on else (self.monitor.termination,) * 2
        self._load.settle(self.monitor.aim(float(pin.mean()), self._mode), swing)
        return pin

    def fill(self, pin: Volts, around: Surroundings) -> None:
        """Start the amplifiers afresh, with these samples as their past."""
        for path in self.buffer, self.monitor:
            path.rest_at(float(pin[0]), around, self._mode)
            path.run(pin, around, self._mode, np.empty_like(pin))
            path.overdrive[:] = 0

    def pin(self, source: Volts) -> Volts:
        """The selected input as the amplifiers see it. The other's capacitor keeps its charge."""
        if self._mode <= Mode.MUTE:
            return np.zeros_like(source)
        if self._mode >= Mode.AC_BIAS:
            return self._capacitor.run(source, self._bias(self._mode))
        ohms = self._source_ohms
        if not ohms:
            return source
        lifted = source - np.float32(self._figures.input_current * ohms)
        return lifted / np.float32(1 + ohms / self._input_ohms)

    def drive_buffer(self, pin: Volts, around: Surroundings, out: Volts) -> None:
        self.buffer.run(pin, around, self._mode, out)
        if self.buffer.power.on:
            self.buffer.note_overdrive(float(out.min()), float(out.max()))
            if self.buffer.overdrive.any():
                out.clip(*self.buffer.swing, out=out)
        else:
            out[:] = self.buffer.termination

    def drive_monitor(self, pin: Volts, around: Surroundings, out: Volts) -> None:
        self.monitor.run(pin, around, self._mode, out)
        if self.monitor.power.on:
            self.monitor.note_overdrive(*self._load.run(out, self.monitor.swing))
        else:
            out[:] = self.monitor.termination

    @property
    def _capacitor(self) -> InputCapacitor:
        return self._capacitor_b if self.controls.input_b else self._capacitor_a

    def _bias(self, mode: int) -> Bias:
        sink = self._figures.sink_currents.get(mode)
        return Bias(
            self._figures.pin_reference(mode),
            self._sheet.bias_ohms if sink is None else self._input_ohms,
            sink,
            FAST_CLAMP_HERTZ if self.controls.stc_fast else SLOW_CLAMP_HERTZ,
        )

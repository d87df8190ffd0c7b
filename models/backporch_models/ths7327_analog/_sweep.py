"""Measures the model from its pins, in the time domain, as the datasheet's tests do."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..measure import Measurement, fit_sine
from ._buffer import Buffer
from ._controls import Mode, on_every_channel
from ._datasheet import SCHMITT_FALLING, SCHMITT_RISING, Figure, OutputFigures, Response, datasheet
from ._schmitt import SchmittTrigger

Path = Literal["buffer", "monitor"]

_REFERENCE_HZ = 100e3
_SINE_CENTRE, _SINE_PEAK = 0.7, 0.1
_SETTLING_SECONDS = 2e-6
_COUPLING_FARADS = 0.1e-6
_LEVEL_RATE = 100e6


@dataclass(frozen=True)
class BufferBench:
    """One channel (1 to 3) of one THS7327, measured from its pins as in the datasheet's tests.

    `controls` gives the core's outputs for a `mode` and a `filter` code on every channel; pass your
    own to have the RTL steer the model. The methods raise `InputError` as `Buffer` does.
    """

    supply: float = 3.3
    device: str = "typical"
    seed: int = 0
    channel: int = 1
    controls: Callable[..., Mapping[str, int]] = on_every_channel

    def measure(self) -> list[Measurement]:
        """Every figure that the model covers, beside the datasheet's, in SI units and dB."""
        sheet = datasheet(self.supply)
        monitor_gain = _decibels(self.gain(_REFERENCE_HZ, _LEVEL_RATE, path="monitor"))
        return [
            *(
                measurement
                for code, response in enumerate(sheet.filters)
                for measurement in self._response(response, code, "buffer")
            ),
            *self._response(sheet.monitor_response, 0, "monitor"),
            _measured("monitor gain", "dB", monitor_gain, sheet.monitor_gain),
            *self._levels(sheet.buffer, "buffer"),
            *self._levels(sheet.monitor, "monitor"),
            *self._sink_currents(sheet.sink_currents),
            *self._thresholds(sheet.schmitt_reference),
        ]

    def gain(self, hertz: float, rate: float, code: int = 0, path: Path = "buffer") -> complex:
        """The complex gain for a 0.2 V sine through filter `code`, less the model's latency."""
        buffer = self._buffer(rate, mode=Mode.DC, filter=code)
        settling = round(_SETTLING_SECONDS * rate)
        phase = 2 * math.pi * hertz / rate * np.arange(settling + max(256, round(rate / hertz)))
        out = self._run(buffer, _SINE_CENTRE + _SINE_PEAK * np.cos(phase), path)
        advance = cmath.exp(2j * math.pi * hertz * (buffer.latency - settling / rate))
        return fit_sine(out[settling:], hertz / rate) / _SINE_PEAK * advance

    def group_delay(self, hertz: float, rate: float, code: int = 0, path: Path = "buffer") -> float:
        """The group delay in seconds, with the arguments of `gain`."""
        step = _REFERENCE_HZ / 2
        below, above = (self.gain(hertz + side, rate, code, path) for side in (-step, step))
        return cmath.phase(below / above) / (2 * math.pi * 2 * step)

    def _response(self, response: Response, code: int, path: Path) -> Iterator[Measurement]:
        from scipy.optimize import brentq

        nominal = response.corner.typical
        rate = max(_LEVEL_RATE, 8 * nominal, *(4 * hertz for hertz in response.attenuation))
        reference = self.gain(_REFERENCE_HZ, rate, code, path)

        def loss(hertz: float) -> float:
            return _decibels(reference / self.gain(hertz, rate, code, path))

        corner = brentq(lambda hertz: loss(hertz) - 3.01, nominal / 4, nominal * 3, rtol=1e-4)
        yield _measured(f"{response.name}, -3 dB corner", "Hz", corner, response.corner)
        delay = self.group_delay(_REFERENCE_HZ, rate, code, path)
        yield _measured(f"{response.name}, group delay", "s", delay, response.delay)
        for hertz, figure in response.attenuation.items():
            name = f"{response.name}, attenuation at {hertz / 1e6:g} MHz"
            yield _measured(name, "dB", loss(hertz), figure)

    def _levels(self, output: OutputFigures, path: Path) -> Iterator[Measurement]:
        def level(mode: Mode, volts: float) -> float:
            buffer = self._buffer(_LEVEL_RATE, mode=mode)
            buffer.settle(np.full((3, 1000), volts))
            return float(self._run(buffer, np.full(1000, volts), path)[-1])

        # The swing hides the offset at 0 V, so it is extrapolated from two inputs.
        offset = 2 * level(Mode.DC, 0.4) - level(Mode.DC, 0.8)
        for name, volts, figure in (
            ("offset, DC", offset, output.offset),
            ("level, DC + shift", level(Mode.DC_SHIFT, 0), output.shift),
            ("level, AC bias", level(Mode.AC_BIAS, 0), output.bias),
            ("level, sync-tip clamp", level(Mode.SYNC_TIP_MID, 0), output.sync_tip),
            ("lowest output", level(Mode.DC, -0.4), output.lowest),
            ("highest output", level(Mode.DC, self.supply), output.highest),
        ):
            yield _measured(f"{path} {name}", "V", volts, figure)

    def _sink_currents(self, figures: tuple[Figure, ...]) -> Iterator[Measurement]:
        """Each current from the droop that it causes, once a step has lifted the pin."""
        for mode, figure in zip(list(Mode)[Mode.SYNC_TIP_LOW :], figures, strict=True):
            buffer = self._buffer(_LEVEL_RATE, mode=mode)
            buffer.settle(np.zeros((3, 1000)))
            out = self._run(buffer, np.full(20_000, 0.7), "buffer")[1000:]
            amperes = float(out[0] - out[-1]) * _LEVEL_RATE / (len(out) - 1) * _COUPLING_FARADS
            name = f"sync-tip clamp current, {mode.name.rpartition('_')[2].lower()} bias"
            yield _measured(name, "A", amperes, figure)

    def _thresholds(self, reference: Figure) -> Iterator[Measurement]:
        def switching_points(adjust: float | None) -> tuple[float, float]:
            trigger = SchmittTrigger(adjust, self.supply, self.device, self.seed)
            up = np.linspace(0, 3, 30_001)
            down = up[::-1]
            return up[trigger.process(up).argmax()], down[trigger.process(down).argmin()]

        adjust = 1.5
        rising, falling = (float(volts) - adjust for volts in switching_points(adjust))
        yield _measured("Schmitt trigger, VT+", "V", rising, Figure(SCHMITT_RISING))
        yield _measured("Schmitt trigger, VT-", "V", falling, Figure(SCHMITT_FALLING))
        own = float(switching_points(None)[0]) - rising
        yield _measured("Schmitt trigger, reference", "V", own, reference)

    def _buffer(self, rate: float, **controls: int) -> Buffer:
        return Buffer(
            self.controls(**controls),
            rate,
            self.supply,
            self.device,
            self.seed,
            coupling_farads=_COUPLING_FARADS,
        )

    def _run(self, buffer: Buffer, volts: NDArray[np.floating], path: Path) -> NDArray[np.float64]:
        inputs = np.tile(volts, (3, 1))
        out = buffer.process(inputs) if path == "buffer" else buffer.process_with_monitor(inputs)[1]
        return np.asarray(out[self.channel - 1], np.float64)


def _measured(name: str, unit: str, value: float, figure: Figure) -> Measurement:
    return Measurement(name=name, unit=unit, values=(float(value),), **vars(figure))


def _decibels(gain: complex) -> float:
    return 20 * math.log10(abs(gain))

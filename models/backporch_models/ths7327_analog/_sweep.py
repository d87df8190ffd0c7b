"""Measures the model from its pins, in the time domain, as the datasheet's tests do."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from ..measure import Measurement
from ._ac_performance import DELAY_VARIATIONS, LARGE_PEAK
from ._controls import on_every_channel
from ._datasheet import Response, datasheet
from ._dc_tests import dc_figures
from ._purity_tests import purity_figures
from ._rig import LEVEL_RATE, PATHS, REFERENCE_HZ, ChannelRig, Path, decibels, measured
from ._speed_tests import speed_figures


@dataclass(frozen=True)
class BufferBench:
    """One channel (1 to 3) of one THS7327, measured from its pins as in the datasheet's tests.

    `supply`, `device` and `seed` pick the device, as they do for `Buffer`.

    `controls` gives the core's outputs for a `mode` and a `filter` code on every channel; pass your
    own to have the RTL steer the model. The methods raise `InputError` as `Buffer` does.
    """

    supply: float = 3.3
    device: str = "typical"
    seed: int = 0
    channel: int = 1
    #: Takes the keywords `mode` and `filter`, and returns the core's outputs by port name.
    controls: Callable[..., Mapping[str, int]] = on_every_channel

    def measure(self) -> list[Measurement]:
        """Every figure that the model covers, beside the datasheet's, in SI units and dB."""
        sheet, rig = datasheet(self.supply), self._rig
        buffer_gain, monitor_gain = (
            decibels(rig.gain(REFERENCE_HZ, LEVEL_RATE, 0, path, peak=LARGE_PEAK)) for path in PATHS
        )
        return [
            *(
                measurement
                for code, response in enumerate(sheet.filters)
                for measurement in self._response(response, code, "buffer")
            ),
            *self._response(sheet.monitor_response, 0, "monitor"),
            measured("buffer gain", "dB", buffer_gain, 0),
            measured("monitor gain", "dB", monitor_gain, sheet.monitor_gain),
            *purity_figures(rig, sheet),
            *speed_figures(rig, sheet),
            *dc_figures(rig, sheet),
        ]

    def gain(self, hertz: float, rate: float, code: int = 0, path: Path = "buffer") -> complex:
        """The complex gain for a 0.2 V sine through filter `code`, less the model's latency."""
        return self._rig.gain(hertz, rate, code, path)

    def group_delay(self, hertz: float, rate: float, code: int = 0, path: Path = "buffer") -> float:
        """The group delay in seconds, with the arguments of `gain`."""
        step = REFERENCE_HZ / 2
        below, above = (self.gain(hertz + side, rate, code, path) for side in (-step, step))
        return cmath.phase(below / above) / (2 * math.pi * 2 * step)

    @property
    def _rig(self) -> ChannelRig:
        return ChannelRig(self.supply, self.device, self.seed, self.channel, self.controls)

    def _response(self, response: Response, code: int, path: Path) -> Iterator[Measurement]:
        name, nominal = response.name, response.corner.typical
        rate = max(LEVEL_RATE, 8 * nominal, *(4 * hertz for hertz in response.attenuation))
        corner = self._rig.corner(nominal, rate, code, path)
        yield measured(f"{name}, -3 dB corner", "Hz", corner, response.corner)
        delay = self.group_delay(REFERENCE_HZ, LEVEL_RATE, code, path)
        yield measured(f"{name}, group delay", "s", delay, response.delay)
        if not response.attenuation:
            return
        hertz, typical = DELAY_VARIATIONS[code]
        variation = self.group_delay(hertz, rate, code, path) - delay
        yield measured(f"{name}, delay variation at {hertz / 1e6:g} MHz", "s", variation, typical)
        reference = self.gain(REFERENCE_HZ, LEVEL_RATE, code, path)
        for hertz, figure in response.attenuation.items():
            loss = decibels(reference / self.gain(hertz, rate, code, path))
            yield measured(f"{name}, attenuation at {hertz / 1e6:g} MHz", "dB", loss, figure)

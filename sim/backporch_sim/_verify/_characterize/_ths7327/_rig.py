"""The fixture that drives one channel of one device, and holds its other pins still."""

import cmath
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_models.measure import fit_sine
from backporch_models.ths7327_analog import Buffer

Path = Literal["buffer", "monitor"]
#: Where a test signal goes in: the channel's input, its other input, the input of either other
#: channel, or the supply.
Pin = Literal["input", "unselected", "next", "previous", "supply"]
Trace = NDArray[np.float64]
#: What a test finds: the name of each row in the table, and its value.
Readings = Iterator[tuple[str, float]]

PATHS: tuple[Path, Path] = ("buffer", "monitor")
CHANNELS = (1, 2, 3)
# The codes of Table 3.
DISABLED, MUTE, DC, DC_SHIFT, AC_BIAS, SYNC_TIP_LOW, SYNC_TIP_MID, SYNC_TIP_HIGH = range(8)
BYPASS = 4
#: Each way through the chip: its name in the table, its filter's code and its output.
ROUTES: tuple[tuple[str, int, Path], ...] = (
    *((f"{mhz} MHz filter", code, "buffer") for code, mhz in enumerate((9, 16, 35, 75))),
    ("bypass", BYPASS, "buffer"),
    ("monitor", 0, "monitor"),
)
#: A loss is measured against the gain at this frequency.
REFERENCE_HZ = 100e3
#: The sample rate for levels and slow sines.
LEVEL_RATE = 100e6
#: A DC-coupled input rests here, where 1 V peak to peak is inside every output's swing.
CENTRE_VOLTS = 0.8
LARGE_PEAK = 0.5
COUPLING_FARADS = 0.1e-6
# A small sine lies in the middle of a volt of video, and a large one is lifted clear of ground.
_SMALL_PEAK = 0.1
_SMALL_CENTRE = 0.5
_FILTERED_SETTLING_SECONDS = 1e-6
_UNFILTERED_SETTLING_SECONDS = 0.1e-6
# The channel that each pin belongs to, counted from the channel under test.
_CHANNEL_OFFSETS = {"input": 0, "next": 1, "previous": -1}


@dataclass(frozen=True)
class ChannelRig:
    supply: float
    device: str
    seed: int
    channel: int
    controls: Callable[..., Mapping[str, int]]

    def buffer(self, rate: float, mode: int = DC, code: int = 0, **parts: Any) -> Buffer:
        controls = self.controls(mode=mode, filter=code)
        device = self.supply, self.device, self.seed
        return Buffer(controls, rate, *device, coupling_farads=COUPLING_FARADS, **parts)

    def run(self, buffer: Buffer, volts: ArrayLike, path: Path, pin: Pin = "input") -> Trace:
        """The channel's output while `pin` has these volts."""
        row = self.channel - 1
        a, b = np.full((2, 3, np.size(volts)), CENTRE_VOLTS, np.float32)
        ripple = None
        if pin == "supply":
            ripple = np.subtract(volts, CENTRE_VOLTS)
        elif pin == "unselected":
            b[row] = volts
        else:
            a[(row + _CHANNEL_OFFSETS[pin]) % len(CHANNELS)] = volts
        if path == "buffer":
            return np.asarray(buffer.process(a, b, ripple=ripple)[row], np.float64)
        return np.asarray(buffer.process_with_monitor(a, b, ripple=ripple)[1][row], np.float64)

    def level(self, mode: int, volts: float, path: Path, **parts: Any) -> float:
        """The mean output for a steady input."""
        buffer = self.buffer(LEVEL_RATE, mode, **parts)
        buffer.settle(np.full((3, 200), volts))
        return float(self.run(buffer, np.full(2000, volts), path)[200:].mean())

    def gain(
        self,
        hertz: float,
        rate: float,
        code: int,
        path: Path,
        *,
        peak: float = _SMALL_PEAK,
        pin: Pin = "input",
        **parts: Any,
    ) -> complex:
        """The complex gain from `pin` for a sine, less the model's latency.

        A seed repeats its noise, so the difference from a run with the sine inverted has none:
        that stands in for the long averaging of a network analyser.
        """
        is_filtered = path == "buffer" and code != BYPASS
        seconds = _FILTERED_SETTLING_SECONDS if is_filtered else _UNFILTERED_SETTLING_SECONDS
        settling = round(seconds * rate) + 32
        phase = 2 * math.pi * hertz / rate * np.arange(settling + max(256, round(rate / hertz)))
        sine = peak * np.cos(phase)
        outputs = []
        centre = _SMALL_CENTRE if peak <= _SMALL_PEAK else CENTRE_VOLTS
        for sign in 1, -1:
            buffer = self.buffer(rate, code=code, **parts)
            outputs.append(self.run(buffer, centre + sign * sine, path, pin)[settling:])
        advance = cmath.exp(2j * math.pi * hertz * (buffer.latency - settling / rate))
        return fit_sine(outputs[0] - outputs[1], hertz / rate) / (2 * peak) * advance

    def group_delay(self, hertz: float, rate: float, code: int, path: Path) -> float:
        step = REFERENCE_HZ / 2
        below, above = (self.gain(hertz + side, rate, code, path) for side in (-step, step))
        return cmath.phase(below / above) / (2 * math.pi * 2 * step)

    def corner(
        self, nominal: float, rate: float, code: int, path: Path, peak: float = _SMALL_PEAK
    ) -> float:
        """The frequency at which a sine is 3 dB smaller than at 100 kHz."""
        from scipy.optimize import brentq

        reference = self.gain(REFERENCE_HZ, LEVEL_RATE, code, path, peak=peak)

        def beyond(hertz: float) -> float:
            return decibels(reference / self.gain(hertz, rate, code, path, peak=peak)) - 3.01

        return float(brentq(beyond, nominal * 0.6, nominal * 1.7, rtol=3e-4))


def decibels(gain: complex) -> float:
    return 20 * math.log10(abs(gain)) if gain else -math.inf

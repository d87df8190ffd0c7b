"""Measures one channel of a THS7327, or a whole chip whose RTL steers its analog paths."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from backporch_common.errors import InputError
from backporch_models.measure import Measurement
from backporch_models.ths7327 import FILTERS, MODES, ChannelSettings, Settings
from backporch_models.ths7327_analog import on_every_channel

from ...._ths7327._chip import THS7327Chip
from .._results import Sweep
from ._ac_tests import ac_readings
from ._dc_tests import dc_readings
from ._rig import CHANNELS, ROUTES, ChannelRig, Path
from ._speed_tests import speed_readings
from ._table import SUPPLIES, facts, figures

_UNITS = {"Hz": ("MHz", 1e-6), "s": ("ns", 1e9), "A": ("µA", 1e6), "V/s": ("V/µs", 1e-6)}
_NO_LIMIT = "With no limit to approach, this figure stays typical or follows one that has a limit."
_BUTTERWORTH = "The ideal filter is a true Butterworth, which is sharper than the typical chip's."
_PLOT_RATE = 1e9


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
        """Every figure that the model covers, beside the datasheet's, in SI units and dB.

        Raises `InputError` unless the supply is one of the two that the datasheet has a table for.
        """
        if self.supply not in SUPPLIES:
            raise InputError(f"the datasheet has tables for 3.3 and 5 V, not for {self.supply} V")
        rig = self._rig
        found = dict((*ac_readings(rig), *speed_readings(rig), *dc_readings(rig)))
        rows = figures(self.supply).items()
        return [replace(figure, values=(float(found[name]),)) for name, figure in rows]

    def gain(self, hertz: float, rate: float, code: int = 0, path: Path = "buffer") -> complex:
        """The complex gain for a 0.2 V sine through filter `code`, less the model's latency."""
        return self._rig.gain(hertz, rate, code, path)

    def group_delay(self, hertz: float, rate: float, code: int = 0, path: Path = "buffer") -> float:
        """The group delay in seconds, with the arguments of `gain`."""
        return self._rig.group_delay(hertz, rate, code, path)

    @property
    def _rig(self) -> ChannelRig:
        return ChannelRig(self.supply, self.device, self.seed, self.channel, self.controls)


@cache
def _core_outputs(mode: int, filter: int = 0) -> dict[str, int]:
    channel = ChannelSettings(mode=MODES[mode], filter=FILTERS[filter])
    chip = THS7327Chip()
    chip.configure(Settings(channel, channel, channel))
    return dict(chip.controls)


def measure_ths7327(device: str, seed: int) -> tuple[list[Measurement], Iterator[Sweep]]:
    found: list[Measurement] = []
    for supply in SUPPLIES:
        benches = [
            BufferBench(supply, device, seed, channel, _core_outputs) for channel in CHANNELS
        ]
        channels = zip(*(bench.measure() for bench in benches), strict=True)
        rows = [*(_merged(same, device) for same in channels), *facts(supply)]
        found += (replace(row, conditions=f"{supply:g} V supply") for row in rows)
    return found, _sweeps(BufferBench(SUPPLIES[0], device, seed, 1, _core_outputs))


def _merged(channels: tuple[Measurement, ...], device: str) -> Measurement:
    """One figure with the values of all `channels`, in the unit that the datasheet prints."""
    first = channels[0]
    unit, scale = _UNITS.get(first.unit, (first.unit, 1))
    if unit == "Ω" and (first.typical or 0) >= 1e3:
        unit = "kΩ"
        scale = 1e-3
    low, typical, high = (
        None if limit is None else round(limit * scale, 6)
        for limit in (first.minimum, first.typical, first.maximum)
    )
    return replace(
        first,
        name=first.name[0].upper() + first.name[1:],
        unit=unit,
        minimum=low,
        typical=typical,
        maximum=high,
        values=tuple(float(value * scale) for figure in channels for value in figure.values),
        remark=f"{first.remark} {_of_grade(first, device)}".strip(),
    )


def _of_grade(figure: Measurement, device: str) -> str:
    """The remark that `figure` needs for this grade of device, if any."""
    if device == "ideal" and ("attenuation" in figure.name or "variation" in figure.name):
        return _BUTTERWORTH
    if device == "worst" and figure.minimum is None and figure.maximum is None:
        return _NO_LIMIT
    return ""


def _sweeps(bench: BufferBench) -> Iterator[Sweep]:
    hertz = np.geomspace(1e6, 200e6, 48)
    losses = {}
    delays = {}
    for name, code, _ in ROUTES[: len(FILTERS)]:
        gains = np.array([bench.gain(at, _PLOT_RATE, code) for at in hertz])
        # Further down, a sine is lost in the rounding of the model's samples.
        hidden = np.where(np.abs(gains) < 1e-3, np.nan, 0)
        losses[name] = 20 * np.log10(np.abs(gains)) + hidden
        delays[name] = -1e9 * np.gradient(np.unwrap(np.angle(gains)), 2 * np.pi * hertz) + hidden
    where = f"channel 1 at {bench.supply:g} V"
    yield Sweep(f"Response, {where}", "MHz", "dB", hertz / 1e6, losses, logarithmic=True)
    yield Sweep(f"Group delay, {where}", "MHz", "ns", hertz / 1e6, delays, logarithmic=True)

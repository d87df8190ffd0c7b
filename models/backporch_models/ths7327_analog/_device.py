"""A device, drawn from a seed: one value for each of the datasheet's figures."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from backporch_common.errors import check_seed, choose

from ._controls import Mode
from ._datasheet import INPUT_CURRENT, Figure, OutputFigures, Response, datasheet
from ._filter_shape import FilterShape

# The least and the most of the way from typical to a limit that each grade goes. The worst stops
# just short, so that it measures as inside.
_REACH = {"ideal": (0.0, 0.0), "typical": (0.0, 0.05), "worst": (0.97, 0.97)}


class Spread:
    """Draws figures for one part of a device; the seed picks which limit each one leans to."""

    def __init__(self, device: str, seed: int, part: int) -> None:
        self._reach = choose("device", device, _REACH)
        check_seed(seed)
        self._random = np.random.default_rng([seed, part])
        self.ideal = self._reach == _REACH["ideal"]
        self.worst = self._reach == _REACH["worst"]

    def draw(self, figure: Figure) -> float:
        limits = [limit for limit in (figure.minimum, figure.maximum) if limit is not None]
        limit = limits[int(self._random.random() * len(limits))] if limits else figure.typical
        return figure.towards(limit, float(self._random.uniform(*self._reach)))

    def key(self) -> int:
        """Where a noise generator starts."""
        return int(self._random.integers(2**62))


@dataclass(frozen=True)
class OutputLevels:
    """The DC behaviour of one output."""

    gain: float
    #: For each mode, the output while the input is at 0 V, at its bias or at its sync tip.
    rest: dict[int, float]
    figures: OutputFigures
    #: How far the lowest and the highest output are from typical towards their limits.
    reaches: tuple[float, float]

    def swing(self, load_ohms: float, midrail: bool) -> tuple[float, float]:
        """The lowest and the highest output, which move with the load's conductance."""
        table = self.figures.swing
        if midrail and self.figures.midrail_swing:
            table = self.figures.midrail_swing
        low, high = table.into_75_ohms
        # From 0 at 150 Ω to 1 at 75 Ω. No lighter load is tabulated.
        heavier = max(0, 150 / load_ohms - 1)
        return (
            table.lowest.towards(table.lowest.maximum, self.reaches[0]) + heavier * low,
            table.highest.towards(table.highest.minimum, self.reaches[1]) + heavier * high,
        )


@dataclass(frozen=True)
class ChannelFigures:
    """The values that one channel of one device has."""

    filters: tuple[FilterShape, ...]
    buffer: OutputLevels
    monitor: OutputLevels
    sink_currents: dict[int, float]
    input_current: float
    buffer_noise_key: int
    monitor_noise_key: int
    ideal: bool

    def pin_reference(self, mode: int) -> float:
        """Where the input pin rests: when AC-coupled, the monitor shows it unshifted."""
        return self.monitor.rest[mode] / self.monitor.gain if mode >= Mode.AC_BIAS else 0.0


_SYNC_TIP_MODES = (Mode.SYNC_TIP_LOW, Mode.SYNC_TIP_MID, Mode.SYNC_TIP_HIGH)


@lru_cache(maxsize=64, typed=True)
def draw_channel(supply: float, device: str, seed: int, channel: int) -> ChannelFigures:
    sheet = datasheet(supply)
    spread = Spread(device, seed, channel)
    monitor_gain = 2.0 if spread.ideal else 10 ** (spread.draw(sheet.monitor_gain) / 20)
    return ChannelFigures(
        filters=tuple(_draw_filter(response, spread) for response in sheet.filters[:-1]),
        buffer=_draw_output(sheet.buffer, 1.0, spread),
        monitor=_draw_output(sheet.monitor, monitor_gain, spread),
        sink_currents=dict(
            zip(_SYNC_TIP_MODES, map(spread.draw, sheet.sink_currents), strict=True)
        ),
        input_current=0.0 if spread.ideal else spread.draw(INPUT_CURRENT),
        buffer_noise_key=spread.key(),
        monitor_noise_key=spread.key(),
        ideal=spread.ideal,
    )


def _draw_filter(response: Response, spread: Spread) -> FilterShape:
    corner = spread.draw(response.corner)
    if spread.ideal:
        return FilterShape(corner)
    return FilterShape.of_table(response, corner, worst=spread.worst)


def _draw_output(output: OutputFigures, gain: float, spread: Spread) -> OutputLevels:
    rest: dict[int, float] = {
        Mode.DISABLED: 0.0,
        **dict.fromkeys([Mode.MUTE, Mode.DC_SHIFT], spread.draw(output.shift)),
        Mode.DC: 0.0 if spread.ideal else spread.draw(output.offset),
        Mode.AC_BIAS: spread.draw(output.bias),
        **dict.fromkeys(_SYNC_TIP_MODES, spread.draw(output.sync_tip)),
    }
    low, high = (end.reach(spread.draw(end)) for end in (output.swing.lowest, output.swing.highest))
    return OutputLevels(gain, rest, output, (low, high))

"""One seeded device: a value for each of the datasheet's figures."""

from dataclasses import dataclass

import numpy as np

from backporch_common.errors import check_seed, choose

from ._controls import Mode
from ._datasheet import Characteristics, Figure, OutputFigures

# How far from typical towards a limit. The worst stops just short, so that it measures as inside.
_REACH = {"ideal": (0.0, 0.0), "typical": (0.0, 0.05), "worst": (0.97, 0.97)}


class Spread:
    """Draws figures for one part of a device; the seed picks which limit each one leans to."""

    def __init__(self, device: str, seed: int, part: int) -> None:
        self._reach = choose("device", device, _REACH)
        check_seed(seed)
        self._random = np.random.default_rng([seed, part])
        self.ideal = self._reach == _REACH["ideal"]

    def draw(self, figure: Figure) -> float:
        limits = [limit for limit in (figure.minimum, figure.maximum) if limit is not None]
        limit = limits[int(self._random.random() * len(limits))] if limits else figure.typical
        return float(figure.typical + self._random.uniform(*self._reach) * (limit - figure.typical))


@dataclass(frozen=True)
class OutputLevels:
    """`rest[mode]` is the output with the input at 0 V, at its bias or at its sync tip."""

    gain: float
    rest: dict[int, float]
    swing: tuple[float, float]


@dataclass(frozen=True)
class ChannelFigures:
    corners: tuple[float, ...]
    buffer: OutputLevels
    monitor: OutputLevels
    sink_currents: dict[int, float]

    def pin_reference(self, mode: int) -> float:
        """Where the input pin rests: when AC-coupled, the monitor shows it unshifted."""
        return self.monitor.rest[mode] / self.monitor.gain if mode >= Mode.AC_BIAS else 0.0


_SYNC_TIP_MODES = (Mode.SYNC_TIP_LOW, Mode.SYNC_TIP_MID, Mode.SYNC_TIP_HIGH)


def draw_channel(sheet: Characteristics, spread: Spread) -> ChannelFigures:
    monitor_gain = 2.0 if spread.ideal else 10 ** (spread.draw(sheet.monitor_gain) / 20)
    return ChannelFigures(
        corners=tuple(spread.draw(response.corner) for response in sheet.filters[:-1]),
        buffer=_draw_output(sheet.buffer, 1.0, spread),
        monitor=_draw_output(sheet.monitor, monitor_gain, spread),
        sink_currents=dict(
            zip(_SYNC_TIP_MODES, map(spread.draw, sheet.sink_currents), strict=True)
        ),
    )


def _draw_output(output: OutputFigures, gain: float, spread: Spread) -> OutputLevels:
    rest: dict[int, float] = {
        Mode.DISABLED: 0.0,
        **dict.fromkeys([Mode.MUTE, Mode.DC_SHIFT], spread.draw(output.shift)),
        Mode.DC: 0.0 if spread.ideal else spread.draw(output.offset),
        Mode.AC_BIAS: spread.draw(output.bias),
        **dict.fromkeys(_SYNC_TIP_MODES, spread.draw(output.sync_tip)),
    }
    return OutputLevels(gain, rest, (spread.draw(output.lowest), spread.draw(output.highest)))

"""One THS7327, measured while its RTL steers its analog paths."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from backporch_models.measure import Measurement
from backporch_models.ths7327 import FILTERS, MODES, ChannelSettings, Settings
from backporch_models.ths7327_analog import BufferBench

from .._buffer._chip import THS7327Chip
from ._results import Sweep

_SUPPLIES = (3.3, 5.0)
_CHANNELS = (1, 2, 3)
_UNITS = {"Hz": ("MHz", 1e-6), "s": ("ns", 1e9), "A": ("µA", 1e6)}
_REFERENCE_HZ = 100e3
# "Group delay variation with respect to 100 kHz": each filter's frequency, and its typical figure.
_DELAY_VARIATIONS = ((5.1e6, 10.5e-9), (11e6, 7.2e-9), (27e6, 4e-9), (54e6, 2e-9))
_NOT_MODELLED = (
    "noise",
    "harmonic distortion",
    "differential gain and phase",
    "crosstalk",
    "MUX isolation",
    "slew rate",
    "output impedance",
    "input bias current",
    "supply current and rejection",
    "turn-on and turn-off time",
    "H and V delay",
    "large-signal bandwidth",
    "settling time",
    "output current",
    "input impedance in the DC and clamp modes",
    "drift with temperature",
    "logic levels and pin currents",
)
_PLOT_RATE = 1e9


@cache
def _core_outputs(mode: int, filter: int = 0) -> dict[str, int]:
    channel = ChannelSettings(mode=MODES[mode], filter=FILTERS[filter])
    chip = THS7327Chip()
    chip.configure(Settings(channel, channel, channel))
    return dict(chip.controls)


def measure_ths7327(device: str, seed: int) -> tuple[list[Measurement], Iterator[Sweep]]:
    figures = []
    for supply in _SUPPLIES:
        benches = [BufferBench(supply, device, seed, each, _core_outputs) for each in _CHANNELS]
        channels = [[*bench.measure(), *_further_figures(bench)] for bench in benches]
        figures += [_merged(found, supply) for found in zip(*channels, strict=True)]
    missing = [Measurement(name=_title(name)) for name in _NOT_MODELLED]
    return figures + missing, _sweeps(BufferBench(_SUPPLIES[0], device, seed, 1, _core_outputs))


def _further_figures(bench: BufferBench) -> Iterator[Measurement]:
    gain = 20 * np.log10(abs(bench.gain(_REFERENCE_HZ, 100e6)))
    yield Measurement(name="buffer gain", unit="dB", typical=0, values=(gain,))
    for code, (hertz, typical) in enumerate(_DELAY_VARIATIONS):
        slow, fast = (bench.group_delay(at, 16 * hertz, code) for at in (_REFERENCE_HZ, hertz))
        name = f"{FILTERS[code]} MHz filter, delay variation at {hertz / 1e6:g} MHz"
        yield Measurement(name=name, unit="s", typical=typical, values=(fast - slow,))


def _merged(channels: tuple[Measurement, ...], supply: float) -> Measurement:
    first = channels[0]
    unit, scale = _UNITS.get(first.unit, (first.unit, 1))
    low, typical, high = (
        None if limit is None else round(limit * scale, 6)
        for limit in (first.minimum, first.typical, first.maximum)
    )
    return Measurement(
        name=_title(first.name),
        conditions=f"{supply:g} V supply",
        unit=unit,
        minimum=low,
        typical=typical,
        maximum=high,
        values=tuple(float(value * scale) for each in channels for value in each.values),
    )


def _sweeps(bench: BufferBench) -> Iterator[Sweep]:
    hertz = np.geomspace(1e6, 200e6, 48)
    names = [name if name == "bypass" else f"{name} MHz filter" for name in map(str, FILTERS)]
    losses, delays = {}, {}
    for code, name in enumerate(names):
        gains = np.array([bench.gain(at, _PLOT_RATE, code) for at in hertz])
        # Further down, a sine is lost in the rounding of the model's samples.
        hidden = np.where(np.abs(gains) < 1e-3, np.nan, 0)
        losses[name] = 20 * np.log10(np.abs(gains)) + hidden
        delays[name] = -1e9 * np.gradient(np.unwrap(np.angle(gains)), 2 * np.pi * hertz) + hidden
    where = f"channel 1 at {bench.supply:g} V"
    yield Sweep(f"Response, {where}", "MHz", "dB", hertz / 1e6, losses, True)
    yield Sweep(f"Group delay, {where}", "MHz", "ns", hertz / 1e6, delays, True)


def _title(name: str) -> str:
    return name[0].upper() + name[1:]

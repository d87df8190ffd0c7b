"""The datasheet's tests of levels, currents, impedances and thresholds."""

import math
from collections.abc import Iterator

import numpy as np

from ..measure import Measurement
from ._ac_performance import INPUT_OHMS
from ._controls import Mode
from ._datasheet import (
    INPUT_CURRENT,
    SCHMITT_FALLING,
    SCHMITT_RISING,
    Characteristics,
    Figure,
    OutputFigures,
)
from ._rig import BYPASS, COUPLING_FARADS, LEVEL_RATE, ChannelRig, Path, measured
from ._schmitt import SchmittTrigger

_16_MHZ = 1
_DROOP_RATE = 40e6
_SOURCE_OHMS = 100e3


def dc_figures(rig: ChannelRig, sheet: Characteristics) -> Iterator[Measurement]:
    yield from _output(rig, sheet.buffer, "buffer")
    yield from _output(rig, sheet.monitor, "monitor")
    yield from _sink_currents(rig, sheet.sink_currents)
    yield from _input(rig, sheet.bias_ohms)
    yield from _thresholds(rig, sheet.schmitt_reference)


def _output(rig: ChannelRig, output: OutputFigures, path: Path) -> Iterator[Measurement]:
    # The swing hides the offset at 0 V, so it is extrapolated from two inputs.
    low, high = (rig.level(Mode.DC, volts, path, code=_16_MHZ) for volts in (0.4, 0.8))
    for name, volts, figure in (
        ("offset, DC", 2 * low - high, output.offset),
        ("level, DC + shift", rig.level(Mode.DC_SHIFT, 0, path), output.shift),
        ("level, AC bias", rig.level(Mode.AC_BIAS, 0, path), output.bias),
        ("level, sync-tip clamp", rig.level(Mode.SYNC_TIP_MID, 0, path), output.sync_tip),
        ("lowest output", rig.level(Mode.DC, -0.4, path), output.lowest),
        ("highest output", rig.level(Mode.DC, rig.supply, path), output.highest),
    ):
        yield measured(f"{path} {name}", "V", volts, figure)
    light, heavy = (rig.gain(10e6, LEVEL_RATE, BYPASS, path, load_ohms=r) for r in (math.inf, 75))
    yield measured(f"{path} output impedance", "Ω", 75 * (abs(light / heavy) - 1), output.ohms)


def _drain(rig: ChannelRig, mode: int, lift: float) -> tuple[float, float]:
    """After a step up at the input: the pin's mean height, and the current from its droop."""
    buffer = rig.buffer(_DROOP_RATE, mode)
    buffer.settle(np.zeros((3, 200)))
    rest = rig.run(buffer, np.zeros(2000), "buffer").mean()
    out = rig.run(buffer, np.full(40_000, lift), "buffer")[400:]
    droop = -np.polyfit(np.arange(len(out)) / _DROOP_RATE, out, 1)[0]
    return float(out.mean() - rest), float(droop * COUPLING_FARADS)


def _sink_currents(rig: ChannelRig, figures: tuple[Figure, ...]) -> Iterator[Measurement]:
    """The input's resistance adds to each current, so it is extrapolated to the clamp's level."""
    for mode, figure in zip(list(Mode)[Mode.SYNC_TIP_LOW :], figures, strict=True):
        (low, less), (high, more) = (_drain(rig, mode, lift) for lift in (0.2, 0.7))
        amperes = less - low * (more - less) / (high - low)
        name = f"sync-tip clamp current, {mode.name.rpartition('_')[2].lower()} bias"
        yield measured(name, "A", amperes, figure)


def _input(rig: ChannelRig, bias_ohms: float) -> Iterator[Measurement]:
    def ohms(volts: float, amperes: float) -> float:
        return volts / amperes if amperes > volts / 1e9 else math.inf

    (low, less), (high, more) = (_drain(rig, Mode.SYNC_TIP_LOW, lift) for lift in (0.2, 0.7))
    yield measured("input resistance, clamp", "Ω", ohms(high - low, more - less), INPUT_OHMS)
    yield measured(
        "input resistance, AC bias", "Ω", ohms(*_drain(rig, Mode.AC_BIAS, 0.3)), bias_ohms
    )

    # The current into the pin is what a resistor before it drops.
    inputs = np.array([0.3, 0.9])
    direct, behind = (
        np.array([rig.level(Mode.DC, volts, "buffer", dc_source_ohms=r) for volts in inputs])
        for r in (0, _SOURCE_OHMS)
    )
    pins = inputs - (direct - behind) * np.ptp(inputs) / np.ptp(direct)
    amperes = (inputs - pins) / _SOURCE_OHMS
    siemens, at_ground = np.polyfit(pins, amperes, 1)
    yield measured("input resistance, DC", "Ω", ohms(1, siemens), INPUT_OHMS)
    yield measured("input bias current", "A", at_ground, INPUT_CURRENT)


def _thresholds(rig: ChannelRig, reference: Figure) -> Iterator[Measurement]:
    def switching_points(adjust: float | None) -> tuple[float, float]:
        trigger = SchmittTrigger(adjust, rig.supply, rig.device, rig.seed)
        up = np.linspace(0, 3, 30_001)
        down = up[::-1]
        return up[trigger.process(up).argmax()], down[trigger.process(down).argmin()]

    adjust = 1.5
    rising, falling = (float(volts) - adjust for volts in switching_points(adjust))
    yield measured("Schmitt trigger, VT+", "V", rising, SCHMITT_RISING)
    yield measured("Schmitt trigger, VT-", "V", falling, SCHMITT_FALLING)
    own = float(switching_points(None)[0]) - rising
    yield measured("Schmitt trigger, reference", "V", own, reference)

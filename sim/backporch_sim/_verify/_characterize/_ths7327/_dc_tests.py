"""The datasheet's tests of levels, currents, impedances and thresholds."""

import math

import numpy as np

from backporch_models.ths7327_analog import SchmittTrigger

from ._rig import (
    AC_BIAS,
    BYPASS,
    COUPLING_FARADS,
    DC,
    DC_SHIFT,
    LEVEL_RATE,
    PATHS,
    SYNC_TIP_LOW,
    SYNC_TIP_MID,
    ChannelRig,
    Path,
    Readings,
)

_16_MHZ = 1
_DROOP_RATE = 40e6
_SOURCE_OHMS = 100e3
# The monitor's loads beside the usual 150 Ω to ground.
_OTHER_LOADS = ((150, "mid-rail"), (75, "ground"), (75, "mid-rail"))


def dc_readings(rig: ChannelRig) -> Readings:
    for path in PATHS:
        yield from _output(rig, path)
    for ohms, end in _OTHER_LOADS:
        lowest, highest = _swing(rig, "monitor", load_ohms=ohms, midrail_load=end == "mid-rail")
        yield f"monitor lowest output, {ohms} Ω to {end}", lowest
        yield f"monitor highest output, {ohms} Ω to {end}", highest
    yield from _sink_currents(rig)
    yield from _input(rig)
    yield from _thresholds(rig)


def _swing(rig: ChannelRig, path: Path, **load: float) -> list[float]:
    return [rig.level(DC, volts, path, **load) for volts in (-0.4, rig.supply)]


def _output(rig: ChannelRig, path: Path) -> Readings:
    # The swing hides the offset at 0 V, so it is extrapolated from two inputs.
    low, high = (rig.level(DC, volts, path, code=_16_MHZ) for volts in (0.4, 0.8))
    offset = 2 * low - high
    gain = (high - low) / 0.4
    yield f"{path} offset, DC", offset
    yield f"{path} level, DC + shift", rig.level(DC_SHIFT, 0, path)
    yield f"{path} level, AC bias", rig.level(AC_BIAS, 0, path)
    yield f"{path} level, sync-tip clamp", rig.level(SYNC_TIP_MID, 0, path)
    lowest, highest = _swing(rig, path)
    yield f"{path} lowest output", lowest
    yield f"{path} highest output", highest
    # "Input Voltage" says that the monitor's gain limits the range at 5 V. At 3.3 V, the buffer
    # clips first.
    limiting_path = "monitor" if rig.supply == 5 else "buffer"
    if path == limiting_path:
        yield "input range, bottom", (lowest - offset) / gain
        yield "input range, top", (highest - offset) / gain
    light, heavy = (
        rig.gain(10e6, LEVEL_RATE, BYPASS, path, load_ohms=ohms) for ohms in (math.inf, 75)
    )
    yield f"{path} output impedance", 75 * (abs(light / heavy) - 1)


def _drain(rig: ChannelRig, mode: int, lift: float) -> tuple[float, float]:
    """The mean rise in volts after a step of `lift`, and the current that makes it droop."""
    buffer = rig.buffer(_DROOP_RATE, mode)
    buffer.settle(np.zeros((3, 200)))
    rest = rig.run(buffer, np.zeros(2000), "buffer").mean()
    out = rig.run(buffer, np.full(40_000, lift), "buffer")[400:]
    droop = -np.polyfit(np.arange(len(out)) / _DROOP_RATE, out, 1)[0]
    return float(out.mean() - rest), float(droop * COUPLING_FARADS)


def _sink_currents(rig: ChannelRig) -> Readings:
    """The sync-tip clamp's three currents.

    The input's resistance adds to each current, so each is extrapolated to the clamp's level.
    """
    for mode, bias in enumerate(("low", "mid", "high"), SYNC_TIP_LOW):
        (low, less), (high, more) = (_drain(rig, mode, lift) for lift in (0.2, 0.7))
        amperes = less - low * (more - less) / (high - low)
        yield f"sync-tip clamp current, {bias} bias", amperes


def _input(rig: ChannelRig) -> Readings:
    def ohms(volts: float, amperes: float) -> float:
        return volts / amperes if amperes > volts / 1e9 else math.inf

    (low, less), (high, more) = (_drain(rig, SYNC_TIP_LOW, lift) for lift in (0.2, 0.7))
    yield "input resistance, clamp", ohms(high - low, more - less)
    yield "input resistance, AC bias", ohms(*_drain(rig, AC_BIAS, 0.3))

    # The current into the pin is what a resistor before it drops.
    inputs = np.array([0.3, 0.9])
    direct, behind = (
        np.array([rig.level(DC, volts, "buffer", dc_source_ohms=source) for volts in inputs])
        for source in (0, _SOURCE_OHMS)
    )
    pins = inputs - (direct - behind) * np.ptp(inputs) / np.ptp(direct)
    amperes = (inputs - pins) / _SOURCE_OHMS
    siemens, at_ground = np.polyfit(pins, amperes, 1)
    yield "input resistance, DC", ohms(1, siemens)
    yield "input bias current", at_ground


def _thresholds(rig: ChannelRig) -> Readings:
    def switching_points(adjust: float | None) -> tuple[float, float]:
        trigger = SchmittTrigger(adjust, rig.supply, rig.device, rig.seed)
        up = np.linspace(0, 3, 30_001)
        down = up[::-1]
        return up[trigger.process(up).argmax()], down[trigger.process(down).argmin()]

    adjust = 1.5
    rising, falling = (float(volts) - adjust for volts in switching_points(adjust))
    yield "Schmitt trigger, VT+", rising
    yield "Schmitt trigger, VT-", falling
    own = float(switching_points(None)[0]) - rising
    yield "Schmitt trigger, reference", own

"""The capacitors: before an input, with its bias or sync-tip clamp, and after the monitor."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._jit import kernel
from ._signals import Volts

# The THS7353's datasheet gives the clamp's 2 mA. The slope is chosen so that 0.1 µF behind the
# 500 kHz filter settles without overshoot.
CLAMP_AMPERES = 2e-3
CLAMP_SIEMENS = 0.05

# The THS7303's feedback network: output, 675 Ω, a tap, 878 Ω, the inverting input, 1 kΩ, ground.
# The SAG pin reaches the tap through 150 Ω.
_OUTPUT_TO_TAP = 675.0
_TAP_TO_GROUND = 1878.0
_SAG_TO_TAP = 150.0
_TAP_GAIN = _TAP_TO_GROUND / 1000 / 2  # The tap's voltage over the output wanted at a gain of 2.


@dataclass(frozen=True)
class Bias:
    """What holds an AC-coupled pin: a resistor of `ohms` to `reference` volts.

    The sync-tip clamp adds a constant `sink`, in amperes, and sources current while the pin is
    below the reference. It sees the pin through a low pass with its corner at `clamp_hertz`.
    """

    reference: float
    ohms: float
    sink: float | None
    clamp_hertz: float


class _ClampSteps(NamedTuple):
    """A `Bias` with a sync-tip clamp, by what it does in one sample."""

    reference: float
    leak: float  # The share of the way to the reference that the resistor pulls the pin.
    follow: float  # The share of the way to the pin that the clamp's filter goes.
    sink: float
    volts_per_ampere: float


class InputCapacitor:
    """The coupling capacitor between one input's source and its pin."""

    def __init__(self, farads: float, rate: float) -> None:
        self._rate = rate
        self._volts_per_ampere = 1 / (farads * rate)  # In one sample.
        self._across = 0.0  # The pin's volts less the source's.
        self._sensed = 0.0  # The pin's volts after the clamp's filter.

    def run(self, source: Volts, bias: Bias) -> Volts:
        """The voltage on the pin."""
        pin = np.empty_like(source)
        leak = -math.expm1(-self._volts_per_ampere / bias.ohms)
        if bias.sink is None:
            self._across = _bias(source, pin, self._across, bias.reference, leak)
            self._sensed = float(pin[-1])
        else:
            follow = -math.expm1(-2 * math.pi * bias.clamp_hertz / self._rate)
            steps = _ClampSteps(bias.reference, leak, follow, bias.sink, self._volts_per_ampere)
            self._across, self._sensed = _clamp(source, pin, self._across, self._sensed, steps)
        return pin

    def settle(self, source: Volts, bias: Bias) -> None:
        """Take the charge that one more repeat of `source` leaves unchanged."""
        from scipy.optimize import brentq

        def charge(across: float) -> None:
            self._across = across
            self._sensed = across + float(source[-1])

        def drift(across: float) -> float:
            charge(across)
            self.run(source, bias)
            return self._across - across

        low = bias.reference - float(source.max())
        high = bias.reference - float(source.min())
        charge(brentq(drift, low - 1, high + 1, xtol=1e-6))


@kernel
def _bias(source: Volts, pin: Volts, across: float, reference: float, leak: float) -> float:
    """Fill `pin` under a plain bias, and return the volts `across` the capacitor afterwards."""
    for n in range(len(source)):
        pin[n] = source[n] + across
        across = (1 - leak) * across + leak * (reference - source[n])
    return across


@kernel
def _clamp(
    source: Volts, pin: Volts, across: float, sensed: float, steps: _ClampSteps
) -> tuple[float, float]:
    """Fill `pin` under the sync-tip clamp, and return `across` and `sensed` afterwards."""
    reference, leak, follow, sink, volts_per_ampere = steps
    for n in range(len(source)):
        volts = source[n] + across
        pin[n] = volts
        sensed = (1 - follow) * sensed + follow * volts
        across = (1 - leak) * across + (leak * (reference - source[n]) - sink * volts_per_ampere)
        if sensed < reference:
            across += min(CLAMP_AMPERES, CLAMP_SIEMENS * (reference - sensed)) * volts_per_ampere
    return across, sensed


class _Network(NamedTuple):
    """The parts after the monitor output."""

    ohms: float
    end: float  # The volts at the load's far end.
    # Each capacitor's volts for an ampere that lasts one sample; 0 if there is no capacitor.
    output_step: float
    sag_step: float


class MonitorLoad:
    """A load of `ohms` to `end` volts, perhaps behind capacitors from the output and from SAG."""

    def __init__(
        self,
        ohms: float,
        end: float,
        output_farads: float | None,
        sag_farads: float | None,
        rate: float,
    ) -> None:
        self._network = _Network(
            ohms,
            end,
            output_step=1 / (output_farads * rate) if output_farads else 0.0,
            sag_step=1 / (sag_farads * rate) if sag_farads else 0.0,
        )
        # The volts across the output's capacitor, and across the SAG pin's.
        self._across = (0.0, 0.0)

    def run(self, volts: Volts, swing: tuple[float, float]) -> tuple[float, float]:
        """Replace the output that the amplifier aims for with the voltage on the load.

        Returns the lowest and the highest voltage that the output was asked for.
        """
        self._across, asked = _drive(volts, self._across, swing, self._network)
        return asked

    def settle(self, mean: float, swing: tuple[float, float]) -> None:
        """Charge the capacitors as an amplifier that aims for `mean` volts does in the end."""
        network = self._network
        if not network.output_step:
            return
        divider = _TAP_TO_GROUND / (_TAP_TO_GROUND + _OUTPUT_TO_TAP)
        asked = mean * _TAP_GAIN / divider if network.sag_step else mean
        output = float(np.clip(asked, *swing))
        self._across = (output - network.end, network.end - output * divider)


@kernel
def _drive(
    volts: Volts, across: tuple[float, float], swing: tuple[float, float], network: _Network
) -> tuple[tuple[float, float], tuple[float, float]]:
    """The loop of `MonitorLoad.run`. Returns `across` afterwards, and the extremes asked for."""
    ohms, end, output_step, sag_step = network
    across_output, across_sag = across
    lowest = np.inf
    highest = -np.inf
    # The conductance from the output to the tap by both ways, and all the conductance at the tap.
    into_tap = 1 / _OUTPUT_TO_TAP + 1 / _SAG_TO_TAP
    at_tap = into_tap + 1 / _TAP_TO_GROUND
    for n in range(len(volts)):
        output = volts[n] * 1.0  # In double precision.
        # The current by which the two capacitors' charges lessen what flows into the tap.
        held = (across_output + across_sag) / _SAG_TO_TAP
        if sag_step:
            # The feedback moves the output to wherever that puts the tap right.
            output = (output * _TAP_GAIN * at_tap + held) / into_tap
        lowest = min(lowest, output)
        highest = max(highest, output)
        output = min(max(output, swing[0]), swing[1])
        load = output - across_output
        into_sag = 0.0
        if sag_step:
            tap = (output * into_tap - held) / at_tap
            into_sag = (load - across_sag - tap) / _SAG_TO_TAP
        across_output += ((load - end) / ohms + into_sag) * output_step
        across_sag += into_sag * sag_step
        volts[n] = load
    return (across_output, across_sag), (lowest, highest)

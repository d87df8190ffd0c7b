"""The capacitors: before an input, with its bias or sync-tip clamp, and after the monitor."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._jit import kernel

# The THS7353's datasheet gives the clamp's 2 mA. The slope is chosen so that 0.1 µF behind the
# 500 kHz filter settles without overshoot.
CLAMP_AMPERES = 2e-3
CLAMP_SIEMENS = 0.05

# The THS7303's feedback network: output, 675 Ω, a tap, 878 Ω, the inverting input, 1 kΩ, ground.
# The SAG pin reaches the tap through 150 Ω.
_OUTPUT_TO_TAP, _TAP_TO_GROUND, _SAG_TO_TAP = 675.0, 1878.0, 150.0
_TAP_GAIN = _TAP_TO_GROUND / 1000 / 2  # The tap's voltage over the output wanted at a gain of 2.


@dataclass(frozen=True)
class Bias:
    """A resistor to `reference`. With a constant `sink`, a clamp also sources below that level."""

    reference: float
    ohms: float
    sink: float | None
    clamp_filter: float


class InputCapacitor:
    def __init__(self, farads: float, rate: float) -> None:
        self._rate = rate
        self._volts_per_ampere = 1 / (farads * rate)
        self._across = 0.0
        self._sensed = 0.0

    def run(self, source: NDArray[np.float32], bias: Bias) -> NDArray[np.float32]:
        """The voltage on the pin."""
        pin = np.empty_like(source)
        leak = -math.expm1(-self._volts_per_ampere / bias.ohms)
        if bias.sink is None:
            self._across = _bias(source, pin, self._across, bias.reference, leak)
            self._sensed = float(pin[-1])
        else:
            follow = -math.expm1(-2 * math.pi * bias.clamp_filter / self._rate)
            self._across, self._sensed = _clamp(
                source,
                pin,
                (self._across, self._sensed),
                bias.reference,
                leak,
                follow,
                bias.sink,
                self._volts_per_ampere,
            )
        return pin

    def settle(self, source: NDArray[np.float32], bias: Bias) -> None:
        """Take the charge that one more repeat of `source` leaves unchanged."""
        from scipy.optimize import brentq

        def charge(across: float) -> None:
            self._across, self._sensed = across, across + float(source[-1])

        def drift(across: float) -> float:
            charge(across)
            self.run(source, bias)
            return self._across - across

        low, high = bias.reference - float(source.max()), bias.reference - float(source.min())
        charge(brentq(drift, low - 1, high + 1, xtol=1e-6))


@kernel
def _bias(
    source: NDArray[np.float32],
    pin: NDArray[np.float32],
    across: float,
    reference: float,
    leak: float,
) -> float:
    for n in range(len(source)):
        pin[n] = source[n] + across
        across = (1 - leak) * across + leak * (reference - source[n])
    return across


@kernel
def _clamp(
    source: NDArray[np.float32],
    pin: NDArray[np.float32],
    state: tuple[float, float],
    reference: float,
    leak: float,
    follow: float,
    sink: float,
    volts_per_ampere: float,
) -> tuple[float, float]:
    across, sensed = state
    for n in range(len(source)):
        volts = source[n] + across
        pin[n] = volts
        sensed = (1 - follow) * sensed + follow * volts
        across = (1 - leak) * across + (leak * (reference - source[n]) - sink * volts_per_ampere)
        if sensed < reference:
            across += min(CLAMP_AMPERES, CLAMP_SIEMENS * (reference - sensed)) * volts_per_ampere
    return across, sensed


class MonitorLoad:
    """`ohms` to `end` volts, behind a capacitor from the output and perhaps one from SAG."""

    def __init__(
        self,
        ohms: float,
        end: float,
        output_farads: float | None,
        sag_farads: float | None,
        rate: float,
    ) -> None:
        self._ohms, self._end = ohms, end
        self._output_step = 1 / (output_farads * rate) if output_farads else 0.0
        self._sag_step = 1 / (sag_farads * rate) if sag_farads else 0.0
        self._across = (0.0, 0.0)

    def run(self, volts: NDArray[np.float32], swing: tuple[float, float]) -> tuple[float, float]:
        """Replace the output that the amplifier aims for with the voltage on the load.

        Returns the lowest and the highest voltage that the output was asked for.
        """
        self._across, asked = _drive(
            volts, self._across, swing, self._ohms, self._end, self._output_step, self._sag_step
        )
        return asked

    def settle(self, mean: float, swing: tuple[float, float]) -> None:
        divider = _TAP_TO_GROUND / (_TAP_TO_GROUND + _OUTPUT_TO_TAP)
        if self._output_step:
            output = float(np.clip(mean * _TAP_GAIN / divider if self._sag_step else mean, *swing))
            self._across = (output - self._end, self._end - output * divider)


@kernel
def _drive(
    volts: NDArray[np.float32],
    across: tuple[float, float],
    swing: tuple[float, float],
    ohms: float,
    end: float,
    output_step: float,
    sag_step: float,
) -> tuple[tuple[float, float], tuple[float, float]]:
    across_output, across_sag = across
    lowest, highest = np.inf, -np.inf
    into_tap = 1 / _OUTPUT_TO_TAP + 1 / _SAG_TO_TAP
    at_tap = into_tap + 1 / _TAP_TO_GROUND
    for n in range(len(volts)):
        output, into_sag = volts[n] * 1.0, 0.0
        held = (across_output + across_sag) / _SAG_TO_TAP
        if sag_step:
            output = (output * _TAP_GAIN * at_tap + held) / into_tap
        lowest, highest = min(lowest, output), max(highest, output)
        output = min(max(output, swing[0]), swing[1])
        load = output - across_output
        if sag_step:
            tap = (output * into_tap - held) / at_tap
            into_sag = (load - across_sag - tap) / _SAG_TO_TAP
        across_output += ((load - end) / ohms + into_sag) * output_step
        across_sag += into_sag * sag_step
        volts[n] = load
    return (across_output, across_sag), (lowest, highest)

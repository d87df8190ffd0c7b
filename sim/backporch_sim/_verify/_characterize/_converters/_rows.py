"""The rows of a converter's table: each joins a datasheet's figure to the test that gives it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from backporch_models.analog import CODES
from backporch_models.measure import Measurement, Tone, corner_frequency

from ._clamp_tests import START_ERROR_VOLTS, ClampTests
from ._rig import Rig
from ._signal_tests import SignalTests, Staircase

#: The datasheet's minimum, typical and maximum.
Limits = tuple[float | None, float | None, float | None]
UNSTATED: Limits = (None, None, None)
LOWEST_GAIN = "No device can be at both limits. The worst is at the one that gives the lowest gain."


@dataclass(frozen=True)
class Lab:
    """One device in its fixture, with the tests that can be run on it."""

    rig: Rig
    signal: SignalTests
    clamp: ClampTests


Test = Callable[[Lab], Iterable[float]]


class Row(NamedTuple):
    """A figure of the datasheet, and the test that gives its value for each channel."""

    figure: Measurement
    test: Test
    #: Pairs of a grade of device, and a remark that the row adds for that grade alone.
    remarks: tuple[tuple[str, str], ...] = ()
    #: Gives the row to show instead, if the test cannot run on this machine.
    substitute: Callable[[], "Row | None"] = lambda: None

    def remarked(self, remark: str = "", **by_device: str) -> "Row":
        figure = replace(self.figure, remark=remark)
        return self._replace(figure=figure, remarks=tuple(by_device.items()))

    def assumed(self, reason: str) -> "Row":
        remark = f"{reason} {self.figure.remark}".strip()
        return self._replace(figure=replace(self.figure, basis="assumed", remark=remark))

    def measured(self, lab: Lab) -> Measurement:
        shown = self.substitute() or self
        of_grade = dict(shown.remarks).get(lab.rig.device, "")
        remark = f"{shown.figure.remark} {of_grade}".strip()
        return replace(shown.figure, values=tuple(map(float, shown.test(lab))), remark=remark)


def row(name: str, conditions: str, unit: str, limits: Limits, test: Test) -> Row:
    low, typical, high = limits
    figure = Measurement(
        name=name, conditions=conditions, unit=unit, minimum=low, typical=typical, maximum=high
    )
    return Row(figure, test)


def fact(name: str, unit: str, limits: Limits, conditions: str = "") -> Row:
    """A row that only quotes the datasheet."""
    quoted = row(name, conditions, unit, limits, lambda _: ())
    return quoted._replace(figure=replace(quoted.figure, basis="fact"))


def linearity(inl: Limits, dnl: Limits, celsius: float | None = None) -> list[Row]:
    def peak(name: str, limits: Limits) -> Row:
        def test(lab: Lab) -> list[float]:
            signal = lab.signal
            ramps = signal.linearity if celsius is None else signal.linearity_with(celsius=celsius)
            return [np.abs(getattr(found, name)).max() for found in ramps]

        if celsius is None:
            return row(name.upper(), "peak, end-point line", "LSB", limits, test)
        return row(f"{name.upper()} over temperature", f"{celsius:g} °C", "LSB", limits, test)

    return [peak("inl", inl), peak("dnl", dnl)]


def bottom_offset(name: str, limits: Limits) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        ends = [found.transitions[0] - found.lsb / 2 for found in lab.signal.linearity]
        return list(1e3 * (ends - lab.rig.bottom))

    return row(name, "first step - ½ LSB", "mV", limits, test).remarked(worst=LOWEST_GAIN)


def top_offset(name: str, limits: Limits, beyond_lsb: float = 1.5) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        ends = [found.transitions[-1] + found.lsb * beyond_lsb for found in lab.signal.linearity]
        return list(1e3 * (ends - lab.rig.top))

    return row(name, f"last step + {beyond_lsb:g} LSB", "mV", limits, test).remarked(
        worst=LOWEST_GAIN
    )


def gain_error(limits: Limits) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        widths = [found.lsb for found in lab.signal.linearity]
        return list(CODES * (lab.rig.lsb / widths - 1))

    return row("Gain error", "over the range", "LSB", limits, test).remarked(worst=LOWEST_GAIN)


def bandwidth(drop_db: float, limits: Limits, around_mhz: float) -> Row:
    def test(lab: Lab) -> list[float]:
        hertz, gains = lab.signal.response(around_mhz * 1e6)
        return [corner_frequency(hertz, gain, drop_db) / 1e6 for gain in gains]

    return row("Bandwidth", f"-{drop_db:g} dB", "MHz", limits, test)


def of_tone(name: str, mhz: float, unit: str, limits: Limits, read: Callable[[Tone], float]) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        return map(read, lab.signal.capture(mhz * 1e6).tones)

    return row(name, f"{mhz:g} MHz", unit, limits, test)


def snr(mhz: float, limits: Limits = UNSTATED) -> Row:
    return of_tone("SNR", mhz, "dB", limits, lambda tone: tone.snr_db)


def sfdr(mhz: float, limits: Limits = UNSTATED) -> Row:
    return of_tone("SFDR", mhz, "dB", limits, lambda tone: tone.sfdr_db)


def thd_and_enob(mhz: float) -> list[Row]:
    return [
        of_tone("THD", mhz, "dB", UNSTATED, lambda tone: tone.thd_db),
        of_tone("ENOB", mhz, "bits", UNSTATED, Tone.enob),
    ]


def harmonics(orders: tuple[int, ...], mhz: float, limits: Limits) -> Row:
    name = f"Harmonic {' or '.join(map(str, orders))}"
    return of_tone(name, mhz, "dB", limits, lambda tone: max(map(tone.harmonic_db, orders)))


def jitter(limits: Limits, mhz: float) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        return 1e12 * lab.signal.jitter_seconds(mhz * 1e6)

    return row("Aperture jitter", f"RMS, from the noise at {mhz:g} MHz", "ps", limits, test)


def differential(conditions: str, test: Staircase, gain: Limits, phase: Limits) -> list[Row]:
    def spread(name: str) -> Test:
        return lambda lab: [np.ptp(getattr(found, name)) for found in lab.signal.staircase(test)]

    return [
        row("Differential gain", conditions, "%", gain, spread("gain_percent")),
        row("Differential phase", conditions, "°", phase, spread("phase_degrees")),
    ]


def sampling_delay(limits: Limits) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        return 1e9 * lab.signal.sampling_delay_seconds()

    return row("Sampling delay", "from the phase at 1 MHz", "ns", limits, test)


def supply_rejection(limits: Limits, low_volts: float, high_volts: float) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        return 100 * lab.signal.supply_rejection(low_volts, high_volts)

    return row("Supply rejection", f"{low_volts:g} to {high_volts:g} V", "%/V", limits, test)


def luma_snr(format: str, mhz: float, limits: Limits) -> Row:
    def test(lab: Lab) -> list[float]:
        return [lab.signal.luma_snr_db(format, mhz * 1e6)]

    return row("SNR", f"{mhz:g} MHz, {format}, channel A", "dB", limits, test)


def input_resistance(mhz: float, limits: Limits) -> Row:
    def test(lab: Lab) -> list[float]:
        return [ohms / 1e3 for ohms in lab.clamp.input_ohms(mhz * 1e6)]

    return row("Input resistance", f"{mhz:g} MSPS", "kΩ", limits, test)


def clamp(conditions: str, accuracy: Limits, **remarks: str) -> list[Row]:
    settling = f"from {START_ERROR_VOLTS:g} V to 1 LSB"
    return [
        row(
            "Clamp error", conditions, "LSB", accuracy, lambda lab: lab.clamp.accuracy_lsb()
        ).remarked(**remarks),
        row("Clamp settling", settling, "lines", UNSTATED, lambda lab: lab.clamp.settling_lines()),
    ]

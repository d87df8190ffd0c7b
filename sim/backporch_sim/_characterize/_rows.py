"""The rows of a converter's table: each joins a datasheet's figure to the test that gives it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from backporch_models.analog import CODES
from backporch_models.measure import Measurement, Tone, corner_frequency

from ._clamp_tests import START_ERROR_VOLTS, ClampTests
from ._signal_tests import SignalTests, Staircase

#: The datasheet's minimum, typical and maximum.
Limits = tuple[float | None, float | None, float | None]
UNSTATED: Limits = (None, None, None)


@dataclass(frozen=True)
class Lab:
    signal: SignalTests
    clamp: ClampTests


Test = Callable[[Lab], Iterable[float]]
Row = tuple[Measurement, Test]


def row(name: str, conditions: str, unit: str, limits: Limits, test: Test) -> Row:
    low, typical, high = limits
    figure = Measurement(
        name=name, conditions=conditions, unit=unit, minimum=low, typical=typical, maximum=high
    )
    return figure, test


def not_modelled(name: str, unit: str = "", limits: Limits = UNSTATED) -> Row:
    return row(name, "", unit, limits, lambda _: ())


def linearity(inl: Limits, dnl: Limits) -> list[Row]:
    def peak(name: str, limits: Limits) -> Row:
        def test(lab: Lab) -> list[float]:
            return [np.abs(getattr(found, name)).max() for found in lab.signal.linearity]

        return row(name.upper(), "peak, end-point line", "LSB", limits, test)

    return [peak("inl", inl), peak("dnl", dnl)]


def bottom_offset(name: str, limits: Limits) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        ends = [found.transitions[0] - found.lsb / 2 for found in lab.signal.linearity]
        return list(1e3 * (ends - lab.signal.rig.bottom))

    return row(name, "first step - ½ LSB", "mV", limits, test)


def top_offset(name: str, limits: Limits, beyond_lsb: float = 1.5) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        ends = [found.transitions[-1] + found.lsb * beyond_lsb for found in lab.signal.linearity]
        return list(1e3 * (ends - lab.signal.rig.top))

    return row(name, f"last step + {beyond_lsb:g} LSB", "mV", limits, test)


def gain_error(limits: Limits) -> Row:
    def test(lab: Lab) -> Iterable[float]:
        widths = [found.lsb for found in lab.signal.linearity]
        return list(CODES * (lab.signal.rig.lsb / widths - 1))

    return row("Gain error", "over the range", "LSB", limits, test)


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


def clamp(conditions: str, accuracy: Limits) -> list[Row]:
    settling = f"from {START_ERROR_VOLTS:g} V to 1 LSB"
    return [
        row("Clamp error", conditions, "LSB", accuracy, lambda lab: lab.clamp.accuracy_lsb()),
        row("Clamp settling", settling, "lines", UNSTATED, lambda lab: lab.clamp.settling_lines()),
    ]

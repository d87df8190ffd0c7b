"""The tests with DC-coupled ramps and sines. Each gives a result for each channel.

A converter runs at the clock and with the references of its datasheet's table, in its full-rate
format. Linearity is the histogram of a ramp against the end-point line, and offsets count from the
reference pins. Sines above Nyquist are undersampled.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from backporch_models.analog import CHANNEL_COUNT, CODES
from backporch_models.measure import (
    Differential,
    Linearity,
    Tone,
    analyse_tone,
    differential_errors,
    fit_sine,
    ramp_linearity,
)

from ._rig import Rig, Values

_RAMP_CLOCKS = 1 << 20
_RAMP_OVERDRIVE_LSB = 16
_TONE_CLOCKS = 1 << 14
_SWEEP_CLOCKS = 1 << 11
_LEAD_IN_CLOCKS = 64
_TONE_LSB = CODES / 2 * 10 ** (-0.5 / 20)
# The analog side is simulated at this many samples for each cycle of the input, or more.
_SAMPLES_A_CYCLE = 12
# The staircase for differential gain and phase.
_STEPS = 11
_STEP_CLOCKS = 1 << 13
# The sine for the sampling delay.
_DELAY_HZ = 1e6
_DELAY_CLOCKS = 1 << 14
_DELAY_OVERSAMPLING = 8


@dataclass(frozen=True)
class Staircase:
    """A subcarrier on rising levels. Its peak-to-peak `size` is a share of the range."""

    clock_hz: float
    subcarrier_hz: float
    size: float


@dataclass(frozen=True, eq=False)
class Capture:
    """A sine of `frequency` cycles a clock, as each channel converted it."""

    frequency: float
    peaks: Values
    codes: Values

    @cached_property
    def amplitudes(self) -> Values:
        return np.abs([fit_sine(codes, self.frequency) for codes in self.codes])

    @cached_property
    def tones(self) -> list[Tone]:
        return [analyse_tone(codes, self.frequency) for codes in self.codes]


class SignalTests:
    """The tests of one device. Several figures come from one test, so each result is kept."""

    def __init__(self, rig: Rig, clock_hz: float) -> None:
        self.rig = rig
        self.clock_hz = clock_hz
        self._middle = (rig.bottom + rig.top) / 2
        self.captures: dict[float, Capture] = {}
        self.staircases: dict[Staircase, list[Differential]] = {}
        self.responses: dict[float, tuple[Values, Values]] = {}

    @cached_property
    def linearity(self) -> list[Linearity]:
        """Each channel's linearity, from a ramp.

        One channel is ramped at a time, or crosstalk would pass for a gain error.
        """
        results = []
        margin = _RAMP_OVERDRIVE_LSB * self.rig.lsb
        ends = zip(self.rig.bottom - margin, self.rig.top + margin, strict=True)
        for channel, (low, high) in enumerate(ends):
            volts = np.repeat(self._middle[:, np.newaxis].astype(np.float32), _RAMP_CLOCKS, axis=1)
            volts[channel] = np.linspace(low, high, _RAMP_CLOCKS)
            codes = self.rig.convert(volts, self.clock_hz)[channel]
            results.append(ramp_linearity(codes, low, high))
        return results

    def linearity_with(self, **changes: float) -> list[Linearity]:
        """Each channel's linearity at another supply or temperature."""
        return SignalTests(self.rig.changed(**changes), self.clock_hz).linearity

    def supply_rejection(self, low_volts: float, high_volts: float) -> Values:
        """The furthest that any step of the ramp moves, as a share of the range for each volt."""
        low, high = (
            np.array([found.transitions for found in self.linearity_with(supply_volts=volts)])
            for volts in (low_volts, high_volts)
        )
        moved: Values = np.abs(high - low).max(axis=1)
        return moved / (CODES * self.rig.lsb) / (high_volts - low_volts)

    def sampling_delay_seconds(self) -> Values:
        """Each channel's delay from the clock's edge, by the phase of a slow sine's codes."""
        rig = self.rig.changed(trimmed_clock=False)
        frequency = (int(_DELAY_HZ / self.clock_hz * _DELAY_CLOCKS) | 1) / _DELAY_CLOCKS
        instants = np.arange(_DELAY_CLOCKS * _DELAY_OVERSAMPLING) / _DELAY_OVERSAMPLING
        wave = CODES / 2 + CODES / 4 * np.sin(math.tau * frequency * instants)
        volts = rig.bottom[:, np.newaxis] + np.outer(rig.lsb, wave)
        codes = rig.convert(volts, self.clock_hz, _DELAY_OVERSAMPLING)
        phases: Values = np.angle([1j * fit_sine(channel, frequency) for channel in codes])
        return phases / (math.tau * frequency * self.clock_hz)

    def luma_snr_db(self, format: str, hertz: float) -> float:
        """The SNR of channel A, in a format that keeps every second sample."""
        halved = SignalTests(self.rig.changed(format=format), self.clock_hz)
        halved.linearity = self.linearity
        found = halved.sine(hertz, self.capture(hertz).peaks)
        return analyse_tone(found.codes[0, ::2], 2 * found.frequency).snr_db

    def capture(self, hertz: float) -> Capture:
        """A sine at -0.5 dBFS. The generator is levelled, to make up for the chip's roll-off."""
        if hertz not in self.captures:
            volts = self._volts(_TONE_LSB / 2)
            trial = self.sine(hertz, volts, _SWEEP_CLOCKS)
            volts *= _TONE_LSB / trial.amplitudes
            self.captures[hertz] = self.sine(hertz, volts, _TONE_CLOCKS)
        return self.captures[hertz]

    def response(self, around_hz: float) -> tuple[Values, Values]:
        """Frequencies on either side of `around_hz`, and each channel's gain there in dB."""
        if around_hz not in self.responses:
            wanted = [100e3, *np.geomspace(around_hz / 4, around_hz * 2.5, 16)]
            captures = [self.sine(hz, self._volts(_TONE_LSB), _SWEEP_CLOCKS) for hz in wanted]
            amplitudes = np.array([capture.amplitudes for capture in captures]).T
            hertz = np.array([capture.frequency for capture in captures]) * self.clock_hz
            self.responses[around_hz] = hertz, 20 * np.log10(amplitudes / amplitudes[:, :1])
        return self.responses[around_hz]

    def jitter_seconds(self, hertz: float) -> Values:
        """Each channel's RMS jitter, from the noise that a sine at `hertz` adds to a slow one's."""
        slow = self.capture(1e6).tones
        fast = self.capture(hertz).tones
        extra = np.array([tone.noise**2 for tone in fast]) - [tone.noise**2 for tone in slow]
        slopes = np.array([tone.amplitudes[0] for tone in fast]) * math.tau * hertz / math.sqrt(2)
        seconds: Values = np.sqrt(extra.clip(0)) / slopes
        return seconds

    def crosstalk_db(self, hertz: float) -> Values:
        """How much weaker each channel's sine is on the other two channels.

        Those two also get a slow sine, without which a leak of under an LSB could not show.
        """
        isolation = []
        for driven in np.eye(CHANNEL_COUNT, dtype=np.bool_):
            dither = np.sin(math.tau * 4 / _TONE_CLOCKS * self._instants(hertz, _TONE_CLOCKS))
            floor = np.outer(self._volts(16) * ~driven, dither)
            found = self.sine(hertz, self._volts(_TONE_LSB) * driven, _TONE_CLOCKS, floor)
            isolation.append(found.amplitudes[driven][0] / found.amplitudes[~driven].max())
        decibels: Values = 20 * np.log10(isolation)
        return decibels

    def staircase(self, test: Staircase) -> list[Differential]:
        """Each channel's differential gain and phase.

        The steps fill as much of the range as the subcarrier leaves.
        """
        if test not in self.staircases:
            frequency = test.subcarrier_hz / test.clock_hz
            oversampling = _oversampling(frequency)
            samples = _STEP_CLOCKS * oversampling
            reach = _TONE_LSB - test.size * CODES / 2
            levels = np.linspace(-reach, reach, _STEPS).repeat(samples)
            angles = math.tau * frequency / oversampling * np.arange(len(levels))
            wave = levels + test.size * CODES / 2 * np.sin(angles)
            volts = self._centre[:, np.newaxis] + np.outer(self._volts(1), wave)
            codes = self.rig.convert(volts, test.clock_hz, oversampling)
            self.staircases[test] = [differential_errors(row, frequency, _STEPS) for row in codes]
        return self.staircases[test]

    @cached_property
    def _centre(self) -> Values:
        """The volts halfway between each channel's first and last steps."""
        return np.array([found.transitions[[0, -1]].mean() for found in self.linearity])

    def _volts(self, lsb: float) -> Values:
        """The volts that span `lsb` codes on each channel."""
        return np.array([lsb * found.lsb for found in self.linearity])

    def _instants(self, hertz: float, clocks: int) -> Values:
        """The times of the analog samples, in clocks."""
        oversampling = _oversampling(hertz / self.clock_hz)
        return np.arange(-_LEAD_IN_CLOCKS * oversampling, clocks * oversampling) / oversampling

    def sine(
        self, hertz: float, peaks: Values, clocks: int = _TONE_CLOCKS, floor: Values | float = 0
    ) -> Capture:
        """A sine of `peaks` volts about the middle of each channel's range."""
        # An odd number of cycles puts every sample on a phase of its own.
        frequency = (int(hertz / self.clock_hz * clocks) | 1) / clocks
        wave = np.sin(math.tau * frequency * self._instants(hertz, clocks))
        volts = self._centre[:, np.newaxis] + np.outer(peaks, wave) + floor
        codes = self.rig.convert(volts, self.clock_hz, _oversampling(hertz / self.clock_hz))
        return Capture(frequency, peaks, codes[:, _LEAD_IN_CLOCKS:])


def _oversampling(cycles_a_clock: float) -> int:
    return math.ceil(_SAMPLES_A_CYCLE * cycles_a_clock)

"""Finds the colour system from the bursts, and locks to them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._raster._standard import Standard
from .._raster._standards import PAL
from ._systems import SYSTEMS, Floats, System

LineSamples = NDArray[np.uint8] | Floats
Phasors = NDArray[np.complex128]
_Reals = NDArray[np.floating]

#: The part of a line that the burst of every system covers, from the line's start.
BURST_SECONDS = 5.85e-6, 7.6e-6
#: The flat part of a sync's tip.
SYNC_TIP_SECONDS = 1e-6, 3.5e-6
SECAM = System("SECAM", 4.328e6, False)
#: Only the burst's swing tells on which lines V is upside down, so this cannot be decoded.
FIXED_BURST_PAL = System("PAL with a fixed burst", PAL.subcarrier_hz, True)

_WEAKEST_BURST = 0.03  # Of white.
_MISSING_BURST = 0.4  # Of the usual one.
# Bursts two lines apart must agree this well, or else they are noise.
_LEAST_COHERENCE = 0.5
_SPOILT_MISFIT = 20  # Of the usual one, in power. So poor a fit is a stripe or a pulse, not noise.
_SECAM_STEP_HZ = 80e3  # Half the step between its two subcarriers.
# The weights of the lines over which a burst's phase and level are smoothed.
_NEIGHBOURS = np.hanning(17)
# Cycles a line that are this close to the standard's are taken as the standard's, with an error.
_STANDARD_RATIO = 0.003
# The bursts may correct the cycles a line that the clock's rate gives by no more than this.
_MOST_PULL = 0.26

_FRONT_PORCH_SECONDS = -1.0e-6, -0.5e-6  # From a line's end.
_PORCH_PULSE = 0.05  # Of white. A back porch that stands higher is not at blanking.
# The picture's chroma is sampled in patches, each several cycles of the subcarrier wide.
_PICTURE_SECONDS = 12e-6, 60e-6
_PATCH_SECONDS = 2e-6
# A burst is stray if it is this far from the phase of most lines around it. The window is several
# times as long as copy protection's stripes, which have up to five lines.
_STRAY_RADIANS = np.radians(60)
_MANY_NEIGHBOURS = np.hanning(65)
# Lines this far apart have the same sign of V, and fine luma disturbs their chroma alike.
_LINES_ALIKE = 4
_SAME_CHROMA = 0.8  # The least correlation of two lines that show the same colours.
# PAL is known from its picture by this much V, as a share of the burst, if the next line mirrors
# this share of the chroma.
_FAINTEST_V = 0.08
_MIRRORED = 0.8


class Lock(NamedTuple):
    """The subcarrier of some lines."""

    system: System
    cycles_a_sample: float
    cycles_a_line: float
    #: θ at each line's first sample.
    phase: _Reals
    #: The sign of V on each line.
    switch: _Reals
    #: Whether there are bursts near each line.
    coloured: NDArray[np.bool_]
    #: The burst's amplitude.
    amplitude: float

    @classmethod
    def grey(cls, system: System, rate: float, lines: int) -> "Lock":
        """A lock for lines that have no colour to decode, at `rate` samples a second."""
        return cls(
            system,
            cycles_a_sample=system.subcarrier_hz / rate,
            cycles_a_line=0,
            phase=np.zeros(lines),
            switch=np.ones(lines),
            coloured=np.zeros(lines, np.bool_),
            amplitude=1,
        )


class _Fit(NamedTuple):
    """A sine wave and a level, fitted to each line's back porch."""

    #: Each burst against the -U of one running subcarrier.
    bursts: Phasors
    levels: _Reals
    #: The variance of a burst's fit.
    noise: float


class Bursts:
    """The back porches of some lines, in the order of time, at about `rate` samples a second.

    `starts` count the samples from any moment to each line's first.
    """

    def __init__(self, lines: LineSamples, starts: _Reals, rate: float) -> None:
        self._lines = lines
        self._starts = starts - starts[0]
        self._rate = rate
        self._columns = self._span(BURST_SECONDS)
        self._porches = lines[:, self._columns].astype(np.float64)
        # What turns each burst back to its picture's subcarrier.
        self._corrections = np.ones(len(starts), np.complex128)
        steps = np.rint(np.diff(starts) / lines.shape[1]).clip(1).astype(np.int64)
        #: Each line's number, counted from the first.
        self.numbers = np.append(0, np.cumsum(steps))
        following = np.diff(starts)[steps == 1]
        self._period = float(following.mean() if len(following) else lines.shape[1])

    def blanking(self, cycles_a_sample: float, white: float) -> _Reals:
        """The level that each line's burst rides on, without the noise of one line.

        Copy protection puts a bright pulse on some back porches. There the sync gives the level.
        """
        level = self._fit(cycles_a_sample).levels
        by_tip = self._level_as_told_by(SYNC_TIP_SECONDS, level)
        by_front_porch = self._level_as_told_by(_FRONT_PORCH_SECONDS, level)
        pulsed = level - np.maximum(by_tip, by_front_porch) > _PORCH_PULSE * white
        level = np.where(pulsed, by_tip, level)
        return np.array((self._smoothed(level) / self._smoothed(np.ones(len(level)))).real)

    def lock(self, standard: Standard, white: float) -> Lock | None:
        """The subcarrier, or None if there is no burst. White is `white` above blanking."""
        systems = SYSTEMS[str(standard.television)]
        # A burst is too short to tell apart more than 3.58 and 4.43 MHz.
        tried = systems[0], systems[-1]
        found = {system: self._fit(system.subcarrier_hz / self._rate).bursts for system in tried}
        nearest = max(found, key=lambda system: float(np.median(np.abs(found[system]))))
        bursts = found[nearest]
        if np.median(np.abs(bursts)) < _WEAKEST_BURST * white:
            return None
        # SECAM's subcarriers are near PAL's. A burst at 3.58 MHz could pass its test by chance.
        if nearest.subcarrier_hz > SECAM.subcarrier_hz and self._is_secam():
            return Lock.grey(SECAM, self._rate, len(bursts))
        self._corrections = self._stripe_corrections(bursts, nearest.subcarrier_hz / self._rate)
        bursts = bursts * self._corrections
        one_apart = abs(self._turn(bursts, 1))
        two_apart = abs(self._turn(bursts, 2))
        if len(bursts) > 2 and two_apart < _LEAST_COHERENCE * np.mean(np.abs(bursts) ** 2):
            return None
        # PAL's bursts swing by 90° from line to line, so neighbours have nothing in common.
        alternates = one_apart < two_apart / 2 if two_apart else systems[0].alternates
        system = min(
            (system for system in systems if system.alternates == alternates),
            key=lambda system: abs(system.subcarrier_hz - nearest.subcarrier_hz),
        )
        lock = self._track(system, self._cycles_a_line(system, standard))
        if alternates:
            return lock
        return self._as_fixed_burst_pal(lock) or lock

    def _level_as_told_by(self, seconds: tuple[float, float], level: _Reals) -> _Reals:
        """Each line's `level`, if it kept its usual distance from another part of the line."""
        part = self._lines[:, self._span(seconds)].mean(axis=1, dtype=np.float64)
        return np.array(part + np.median(level - part))

    def _stripe_corrections(self, bursts: Phasors, frequency: float) -> Phasors:
        """The turn for each burst that undoes copy protection's colour stripes.

        These turn the bursts of a few lines, and not their picture. A tape turns both alike, and
        needs no correction.
        """
        corrections = np.ones(len(bursts), np.complex128)
        advance = np.exp(-0.5j * np.angle(self._turn(bursts, 2)) * self.numbers)
        bursts = bursts * advance
        strays, models = self._strays(bursts)
        if not len(strays):
            return corrections
        turns = np.exp(1j * np.angle(bursts[models] * bursts[strays].conj()))
        # A burst that is simply inverted still shows its own line's small error of timing.
        turns[np.abs(np.angle(-turns)) < _STRAY_RADIANS / 2] = -1
        chroma = self._chroma(frequency) * advance[:, np.newaxis]
        likeness = (chroma[strays] * chroma[models].conj()).sum(axis=1)
        follows = (likeness * turns).real
        power = (np.abs(chroma[strays]) ** 2 + np.abs(chroma[models]) ** 2).sum(axis=1) / 2
        # A grey picture is alike either way, and the choice then does not show.
        if likeness.real.sum() >= follows.sum():
            # A tape may have both stripes and a change of heads.
            turned_too = follows > np.maximum(_SAME_CHROMA * power, likeness.real)
            corrections[strays] = np.where(turned_too, 1, turns)
        return corrections

    def _strays(self, bursts: Phasors) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The lines whose burst is out of step, and for each the nearest line that is in step."""
        present = np.abs(bursts) > _MISSING_BURST * np.median(np.abs(bursts))
        strays = []
        models = []
        for place in range(_LINES_ALIKE):
            own = present & (self.numbers % _LINES_ALIKE == place)
            usual = self._smoothed(bursts * own, _MANY_NEIGHBOURS)
            in_step = np.abs(np.angle(bursts * usual.conj())) < _STRAY_RADIANS
            sound = np.flatnonzero(own & in_step)
            stray = np.flatnonzero(own & ~in_step)
            if len(stray) >= len(sound):
                return np.empty(0, np.intp), np.empty(0, np.intp)  # There is no usual phase.
            distances = np.abs(self.numbers[stray, np.newaxis] - self.numbers[sound])
            strays.append(stray)
            models.append(sound[distances.argmin(axis=1)])
        return np.concatenate(strays), np.concatenate(models)

    def _as_fixed_burst_pal(self, lock: Lock) -> Lock | None:
        """A lock without colour, if the picture's V alternates although its bursts do not."""
        # With NTSC's own 227.5 cycles a line, fine luma would look just like that.
        if np.cos(4 * np.pi * lock.cycles_a_line) > 0:
            return None
        running = 2 * np.pi * (lock.cycles_a_sample * self._starts % 1)
        chroma = self._chroma(lock.cycles_a_sample)
        chroma *= np.exp(1j * (running - lock.phase))[:, np.newaxis]
        in_a_row = np.flatnonzero(self.numbers[2:] - self.numbers[:-2] == 2)
        if not len(in_a_row):
            return None
        first, second, third = (chroma[in_a_row + lag] for lag in range(3))
        # In PAL these three means are U² + V², U² - V², and U² + V² at twice the angle of U.
        repeated = np.mean(first * third.conj()).real
        kept = np.mean(first * second.conj()).real
        mirrored = np.mean(first * second)
        has_v = repeated - kept > 2 * (_FAINTEST_V * lock.amplitude) ** 2
        if not has_v or repeated <= 0 or abs(mirrored) < _MIRRORED * repeated:
            return None
        return lock._replace(
            system=FIXED_BURST_PAL,
            phase=lock.phase + np.angle(mirrored) / 2,
            switch=1.0 - 2 * (self.numbers % 2),
            coloured=np.zeros_like(lock.coloured),
        )

    def _chroma(self, frequency: float) -> Phasors:
        """The picture's chroma in patches along each line, measured as `_fit` measures a burst."""
        width = round(_PATCH_SECONDS * self._rate)
        columns = self._span(_PICTURE_SECONDS)
        columns = columns[: len(columns) // width * width].reshape(-1, width)
        patches = self._lines[:, columns].astype(np.float64)
        patches -= patches.mean(axis=2, keepdims=True)
        window = np.hanning(width + 2)[1:-1]
        carrier = -2j * np.exp(-2j * np.pi * frequency * columns) * window / window.sum()
        chroma = np.einsum("lpx,px->lp", patches, carrier)
        return np.array(chroma * np.exp(-2j * np.pi * frequency * self._starts)[:, np.newaxis])

    def _span(self, seconds: tuple[float, float]) -> NDArray[np.int64]:
        first, last = seconds
        return np.arange(round(first * self._rate), round(last * self._rate))

    def _cycles_a_line(self, system: System, standard: Standard) -> float:
        """The subcarrier's cycles in a line.

        The bursts' advance gives the fraction of a cycle, and the clock's rate the rest. Games
        consoles have ratios of their own. The standard's ratio is known even by a wrong rate.
        """
        lag = 2 if system.alternates else 1
        nominal = system.subcarrier_hz / self._rate
        pull = float(np.angle(self._turn(self._fit(nominal).bursts, lag))) / (2 * np.pi * lag)
        cycles = nominal * self._period + pull
        usual = system.subcarrier_hz / float(standard.line_hz)
        off = ((cycles - usual) * lag + 0.5) % 1 - 0.5
        if abs(off) < _STANDARD_RATIO * lag:
            return usual + off / lag
        return cycles - pull if abs(pull) > _MOST_PULL else cycles

    def _track(self, system: System, cycles_a_line: float) -> Lock:
        """The lock. Each line has its neighbours' phase, and its own where that beats the noise."""
        frequency = cycles_a_line / self._period
        bursts, _, noise = self._fit(frequency)
        amplitude = float(np.median(np.abs(bursts)))
        bursts = self._with_sound_halves(bursts, frequency, amplitude)
        present = np.abs(bursts) > _MISSING_BURST * amplitude
        bursts = bursts * present
        switch = np.ones(len(bursts))
        if system.alternates:
            parity = 1 - 2 * (self.numbers % 2)
            swing = np.append(0, (bursts[:-1] * bursts[1:].conj()).imag) * parity
            switch = np.where(self._smoothed(swing).real < 0, -parity, parity).astype(np.float64)
            bursts = bursts * np.exp(1j * np.pi / 4 * switch)
        steady = self._smoothed(bursts)
        own = np.angle(bursts * steady.conj()) * present
        if system.alternates:
            own -= switch * np.mean(own * switch) * present  # A swing that is not quite 90°.
        trust = max(0.0, 1 - noise / max(amplitude**2 * float(np.mean(own**2)), 1e-30))
        phase = np.angle(steady) + trust * own + 2 * np.pi * (frequency * self._starts % 1)
        coloured = steady != 0
        return Lock(system, frequency, cycles_a_line, phase, switch, coloured, amplitude)

    def _with_sound_halves(self, bursts: Phasors, frequency: float, amplitude: float) -> Phasors:
        """`bursts`, with those that a stripe has cancelled taken from their uninverted half."""
        cancelled = np.abs(bursts) <= _MISSING_BURST * amplitude
        if not cancelled.any():
            return bursts
        odd = self.numbers % 2 == 1
        usual = np.where(odd, self._smoothed(bursts * odd), self._smoothed(bursts * ~odd))
        length = len(self._columns) // 2
        for part in (np.s_[:length], np.s_[-length:]):
            half = self._fit(frequency, part).bursts
            whole = np.abs(half) > (1 - _MISSING_BURST) * amplitude
            in_step = np.abs(np.angle(half * usual.conj())) < _STRAY_RADIANS
            bursts = np.where(cancelled & whole & in_step, half, bursts)
        return bursts

    def _is_secam(self) -> bool:
        """Whether the porches carry two frequencies in turn, as SECAM's do."""
        frequency = SECAM.subcarrier_hz / self._rate
        half = len(self._columns) // 2
        early, late = (self._fit(frequency, part).bursts for part in (np.s_[:half], np.s_[-half:]))
        drift = late * early.conj()
        steps = drift[1:] * drift[:-1].conj()
        step = np.where(self.numbers[1:] % 2, steps, steps.conj()).sum()
        seconds = (len(self._columns) - half) / self._rate
        return bool(abs(np.angle(step)) > 2 * np.pi * _SECAM_STEP_HZ * seconds)

    def _fit(self, frequency: float, part: slice = np.s_[:]) -> _Fit:
        """The fit to `part` of each porch, for a subcarrier of `frequency` cycles a sample."""
        phase = 2 * np.pi * frequency * self._columns[part]
        porches = self._porches[:, part]
        shapes = np.array([-np.sin(phase), -np.cos(phase), np.ones(len(phase))])
        fitted = np.einsum("kx,lx->kl", np.linalg.solve(shapes @ shapes.T, shapes), porches)
        rest = porches - np.einsum("kl,kx->lx", fitted, shapes)
        bursts = (fitted[0] + 1j * fitted[1]) * np.exp(-2j * np.pi * frequency * self._starts)
        misfits = np.mean(rest**2, axis=1)
        noise = float(misfits[misfits <= _SPOILT_MISFIT * np.median(misfits)].mean())
        return _Fit(bursts * self._corrections, fitted[2], 2 * noise / len(phase))

    def _turn(self, bursts: Phasors, lag: int) -> complex:
        """The mean product of bursts that are `lag` lines apart, whose angle is their advance."""
        pairs = self.numbers[lag:] - self.numbers[:-lag] == lag
        return complex((bursts[lag:] * bursts[:-lag].conj())[pairs].sum() / max(pairs.sum(), 1))

    def _smoothed(self, values: NDArray[np.inexact], window: _Reals = _NEIGHBOURS) -> Phasors:
        by_number = np.zeros(self.numbers[-1] + 1, np.complex128)
        by_number[self.numbers] = values
        return np.array(np.convolve(by_number, window)[self.numbers + len(window) // 2])

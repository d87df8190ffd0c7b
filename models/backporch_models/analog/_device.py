"""A device: one specimen of a converter, drawn from its datasheet's figures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import choose_name

from .._figures import CurrentClamp, Distortion, Figures, Grade, Range

CODES = 256
CHANNEL_COUNT = 3
DEVICES = ("ideal", "typical", "worst")

# The worst device stops just short of the limits, so that a measurement finds it inside them.
_REACH = 0.97
_LINEARITY_MARGIN_LSB = 0.05

# Each threshold's place in the range, from -1 to 1.
_PLACES = np.linspace(-1, 1, CODES - 1)
# An error that is 0 at both ends and greatest in the middle.
_BOW = 1 - _PLACES**2
# Assumed: ripple as fine as a two-step converter's 16 coarse steps, which no one harmonic carries.
_RIPPLES = np.sin(np.outer(np.arange(20, 57), (_PLACES + 1) * np.pi / 2))
# The ladder's bend may take this much of the DNL, and leaves the rest to the comparators.
_BEND_SHARE_OF_DNL = 0.9


@dataclass(frozen=True)
class Device:
    """The errors of one specimen. Levels are in a nominal chip's LSBs, above its bottom."""

    #: For each channel, the 255 levels at which the code steps up.
    thresholds: NDArray[np.float64]
    #: For each channel, the levels below and above which the input is out of range.
    limits: NDArray[np.float64]
    #: For each channel, the volts on its bottom and top reference pins.
    reference_volts: NDArray[np.float64]
    #: For each channel, how far from its proper level a current clamp holds the pin.
    clamp_error_lsb: NDArray[np.float64]
    #: How far the clamp window lifts the codes.
    pedestal_lsb: float
    #: The noise and the jitter are RMS values.
    noise_lsb: float
    jitter_seconds: float
    bandwidth_hz: float
    #: Where the gain is 1 dB down, as a share of the bandwidth. None for a single pole.
    one_db_share: float | None
    #: None where the board's clock is trimmed for it.
    sampling_delay_seconds: float | None
    #: `Distortion` explains this field and the next three.
    distortion_depths: tuple[float, ...]
    distortion_corner_hz: float
    slow_depth: float
    slow_corner_hz: float
    #: The share of each input that reaches each of the others.
    crosstalk: float
    leakage_amps: float
    #: Whether the input resistance loads the coupling capacitor.
    loaded: bool


def draw_device(figures: Figures, device: str, seed: int) -> Device:
    """The specimen `seed` of the grade `device`.

    An "ideal" one has no error, a "typical" one scatters about the typical figures, and a "worst"
    one is just inside the limits.
    """
    device = choose_name("device", device, DEVICES)
    draw = _Draw(device, np.random.default_rng([seed, 0]))
    lsb = figures.span_volts.typical / CODES
    thresholds = []
    limits = []
    references = []
    for _ in range(CHANNEL_COUNT):
        # The worst device has the smallest gain.
        bottom = draw.around(figures.bottom_volts, figures.bottom_volts.minimum)
        top = bottom + draw.around(figures.span_volts, figures.span_volts.maximum)
        references.append((bottom, top))
        steps = np.arange(CODES - 1) + 0.5
        if device != "ideal":
            bottom += draw.around(figures.zero_scale_volts, figures.zero_scale_volts.minimum)
            top += draw.around(figures.full_scale_volts, figures.full_scale_volts.maximum)
            top += draw.graded(figures.supply_error_volts)
            steps += draw.nonlinearity(figures)
        ends = (np.array([bottom, top]) - figures.bottom_volts.typical) / lsb
        thresholds.append(ends[0] + steps * (ends[1] - ends[0]) / CODES)
        limits.append(ends)
    clamp = figures.clamp
    distortion = figures.distortion or Distortion(np.inf, Grade(0, 0))
    return Device(
        thresholds=np.array(thresholds),
        limits=np.array(limits),
        reference_volts=np.array(references),
        clamp_error_lsb=draw.signed(clamp.error_lsb if isinstance(clamp, CurrentClamp) else None),
        pedestal_lsb=draw.graded(None if isinstance(clamp, CurrentClamp) else clamp.pedestal_lsb),
        noise_lsb=draw.graded(figures.noise_lsb),
        jitter_seconds=draw.graded(figures.jitter_seconds),
        bandwidth_hz=draw.graded(figures.bandwidth_hz, ideal=np.inf),
        one_db_share=figures.one_db_share,
        sampling_delay_seconds=None if device == "ideal" else figures.sampling_delay_seconds,
        distortion_depths=tuple(map(draw.graded, (distortion.depth, *distortion.higher_depths))),
        distortion_corner_hz=distortion.corner_hz,
        slow_depth=draw.graded(distortion.slow_depth),
        slow_corner_hz=distortion.slow_corner_hz,
        crosstalk=draw.graded(figures.crosstalk),
        leakage_amps=draw.graded(figures.leakage_amps),
        loaded=device != "ideal",
    )


@dataclass(frozen=True)
class _Draw:
    """Picks a value of each kind of figure, for a device of one grade."""

    device: str
    rng: np.random.Generator

    def graded(self, figure: Grade | None, ideal: float = 0.0) -> float:
        """The grade's value of `figure`; `ideal` for an ideal device, or if there is no figure."""
        if figure is None or self.device == "ideal":
            return ideal
        reach = _REACH if self.device == "worst" else 0.0
        return figure.typical + reach * (figure.worst - figure.typical)

    def around(self, figure: Range, worst: float) -> float:
        """A value of `figure`. A typical one is within a third of the way to the nearer limit."""
        room = min(figure.maximum - figure.typical, figure.typical - figure.minimum) / 3
        scatter = self.rng.triangular(-1, 0, 1) * room if self.device == "typical" else 0.0
        return self.graded(Grade(figure.typical, worst), ideal=figure.typical) + scatter

    def signed(self, figure: Grade | None) -> NDArray[np.float64]:
        """An error of either sign for each channel, with room left for the quantiser's own."""
        scale = self.rng.uniform(-0.5, 0.5, CHANNEL_COUNT)
        if self.device == "worst":
            scale = np.copysign(0.9, scale)
        return scale * self.graded(figure)

    def nonlinearity(self, figures: Figures) -> NDArray[np.float64]:
        """Each threshold's error in LSB, whose end-point INL and DNL peak at the figures."""
        peak_inl, peak_dnl = (
            min(self.graded(figure), figure.worst - _LINEARITY_MARGIN_LSB)
            for figure in (figures.inl_lsb, figures.dnl_lsb)
        )
        # Comparator offsets make the steps uneven; the reference ladder bends the whole line.
        offsets = _without_bow(np.pad(self.rng.normal(size=CODES - 3), 1))
        bow = self.graded(figures.bow_lsb) * _BOW
        bend = _BOW
        if figures.bow_lsb:
            bend = _without_bow(self.rng.normal(size=len(_RIPPLES)) @ _RIPPLES)
        # Each part moves the other's peak a little, so scale them in turn until both are met.
        offsets = offsets * peak_dnl / np.abs(np.diff(offsets)).max()
        bend = bend * peak_inl / np.abs(bend).max()
        for _ in range(30):
            bend *= min(
                peak_inl / np.abs(bow + bend + offsets).max(),
                _BEND_SHARE_OF_DNL * peak_dnl / np.abs(np.diff(bend)).max(),
            )
            offsets *= peak_dnl / np.abs(np.diff(bow + bend + offsets)).max()
        errors: NDArray[np.float64] = bow + bend + offsets
        return errors * min(1.0, float(peak_inl / np.abs(errors).max()))


def _without_bow(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    """`errors`, less the bow in them: what would give a large sine a second harmonic."""
    angles = np.linspace(0, np.pi, 4 * CODES)
    sine = 0.95 * np.cos(angles)

    def second_harmonic(curve: NDArray[np.float64]) -> float:
        return float(np.interp(sine, _PLACES, curve) @ np.cos(2 * angles))

    return errors - second_harmonic(errors) / second_harmonic(_BOW) * _BOW

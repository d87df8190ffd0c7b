"""Colour bars as composite video, made and measured without the product."""

from typing import NamedTuple

import numpy as np

# White, yellow, cyan, green, magenta, red, blue and black, at 75%.
COLOURS = 191 * np.array([[int(bit) for bit in f"{n:03b}"] for n in (7, 6, 3, 2, 5, 4, 1, 0)])
PICTURE = np.tile(COLOURS.repeat(90, axis=0), (480, 1, 1)).astype(np.uint8)
NTSC_HZ = 315e6 / 88
PAL_HZ = 4_433_618.75
NTSC_LINE_HZ = 4.5e6 / 286

# The published figures of yellow to blue: luma and peak-to-peak chroma as shares of white, for NTSC
# with set-up and for PAL, and the angles, which are the same in both.
LUMA = {
    "ntsc": np.array([69.0, 56.1, 48.2, 36.2, 28.2, 15.4]) / 100,
    "pal": np.array([465, 368, 308, 217, 157, 60]) / 700,
}
CHROMA = {
    "ntsc": np.array([62.1, 87.7, 81.9, 81.9, 87.7, 62.1]) / 100,
    "pal": np.array([470, 664, 620, 620, 664, 470]) / 700,
}
DEGREES = np.array([167.1, 283.5, 240.7, 60.7, 103.5, 347.1])
BURST = {"ntsc": 0.4, "pal": 3 / 7}


def tone(samples, places, cycles):
    """The mean and the phasor, U + jV, of a subcarrier with `cycles` a sample at `places`."""
    phase = 2 * np.pi * cycles * places
    shapes = np.column_stack([np.ones(len(places)), np.sin(phase), np.cos(phase)])
    mean, u, v = np.linalg.lstsq(shapes, samples[places].astype(float))[0]
    return mean, u + 1j * v


def measure(samples, rate, standard, left, width):
    """The sync, the burst, and the luma, chroma and angles of six bars, in the samples' units.

    A frame starts at sample 0. The eight bars start `left` seconds into a line, and last `width`.
    """
    pal = standard == "pal"
    cycles = (PAL_HZ if pal else NTSC_HZ) / rate
    period = rate / (15625 if pal else NTSC_LINE_HZ)
    middles = left + width * (np.arange(1, 7) + 0.5) / 8
    spans = [(1.5e-6, 3.5e-6), (5.9e-6, 7.5e-6), *((at - 2e-6, at + 2e-6) for at in middles)]
    lines = [
        [
            tone(
                samples,
                np.arange(*np.rint(line * period + np.multiply(span, rate)), dtype=int),
                cycles,
            )
            for span in spans
        ]
        for line in range(100, 108)
    ]
    means, phasors = np.moveaxis(np.array(lines), -1, 0)
    levels = (means - means[:, 1:2]).real.mean(axis=0)
    # The mean burst is along -U. On a line of PAL whose burst is below that axis, V is upside down.
    axis = -phasors[:, 1].mean()
    phasors = phasors * abs(axis) / axis
    phasors = np.where(pal & (phasors[:, 1:2].imag < 0), phasors.conj(), phasors).mean(axis=0)
    return {
        "sync": levels[0],
        "burst": 2 * abs(phasors[1]),
        "burst_degrees": np.angle(phasors[1], deg=True) % 360,
        "luma": levels[2:],
        "chroma": 2 * np.abs(phasors[2:]),
        "degrees": np.angle(phasors[2:], deg=True) % 360,
    }


class PhaseErrors(NamedTuple):
    """The chroma's errors in degrees: against its burst, and with it from line to line (RMS)."""

    steady: float = 0.0
    jitter: float = 0.0


NO_ERRORS = PhaseErrors()


def signal(lines, line_hz, subcarrier_hz, pal, rate, errors=NO_ERRORS):
    """The volts of luma and of chroma in just over two progressive fields of `lines` lines."""
    seconds = np.arange(round((2 * lines + 20) * rate / line_hz)) / rate
    number, along = np.divmod(seconds * line_hz, 1)
    along = along / line_hz
    line = (number - 10) % lines
    shown = (along > 10e-6) & (along < 62e-6) & (line > 15)
    red, green, blue = (COLOURS / 255)[((along - 10e-6) / 6.5e-6).astype(int).clip(0, 7)].T * shown
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    white = 0.7 if pal else 100 / 140
    switch = 1 - 2 * (number % 2) * pal
    chroma = 0.492 * (blue - luma) + 0.877j * (red - luma) * switch
    chroma *= np.exp(1j * np.radians(errors.steady))
    gate = (along > 5.5e-6) & (along < 7.9e-6) & (line > 6)
    chroma += gate * (3 / 14 * np.exp(0.75j * np.pi * switch) if pal else -0.2)
    jitter = np.random.default_rng(0).normal(0, np.radians(errors.jitter), 2 * lines + 21)
    chroma *= np.exp(1j * jitter[number.astype(int)])
    end = np.where(line < 3, 1 / line_hz - 4.7e-6, 4.7e-6)
    edges = np.maximum(np.minimum(along, end - along), along - 1 / line_hz)
    sync = (edges / 0.2e-6 + 0.5).clip(0, 1)
    carried = (chroma * np.exp(2j * np.pi * subcarrier_hz * seconds + 1j)).imag
    return white * luma - (1 - white) * sync, white * carried


def colours_of(picture, first=0.075, last=0.94):
    """The mean colour of each bar, given the outer bars' places as shares of the width."""
    height, width, _ = picture.shape
    rows = picture[height // 4 : height // 2]
    middles = (np.linspace(first, last, 8) * width).astype(int)
    return np.array([rows[:, x - 10 : x + 10].mean(axis=(0, 1)) for x in middles])

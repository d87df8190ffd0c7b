"""Video waveforms as people really capture them, each with its right answer.

    samples, rate, truth = CASES["console_262"]()
    faults = check(picture, truth)      # picture: (rows, columns, 3) from `backporch digitize`

Each case imitates a real source; none is a recording.
Samples are volts, blanking at 0. Every case carries the same pattern, placed in lines after the
start of the vertical sync and in seconds after the line sync's falling edge:

    five grey steps, black to white    a coloured patch of 50% luma
    a white marker line                a white upright bar, 2 us wide
    a box that moves every field

`scan` draws colour instead, as the separate signals that a test wires to its channels.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

US = 1e-6
NTSC_HZ = 4.5e6 / 286
PAL_HZ = 15625.0
NTSC_FSC = 315e6 / 88
PAL_FSC = 4433618.75
PAL_M_FSC = 3575611.888
RATE = 20e6

STEP_LINES = (40, 100)
MARKER_LINES = (120, 122)
LOWER_LINES = (140, 230)
STEP_START = 13 * US
STEP_WIDTH = 9 * US
STEP_LEVELS = (0.0, 0.25, 0.5, 0.75, 1.0)
BAR = (30 * US, 32 * US)
PATCH = (42 * US, 54 * US)

#: A BT.601 picture by its height: lines from vertical sync to the top, seconds to the left edge.
WINDOWS = {480: (19, 122 / 13.5e6), 576: (22, 132 / 13.5e6)}
#: CTA-861's 240p starts three pixels sooner.
LEFT_OF_240P = 119 / 13.5e6
ACTIVE_SECONDS = 720 / 13.5e6


@dataclass(frozen=True)
class Truth:
    lines_per_field: tuple[float, ...]  # repeats; a half means interlace
    line_hz: float
    rows: int  # of the right picture
    channel: int = 1  # the column, from 1, that has the pattern
    refusal: str = ""  # if set, a warning or refusal is right too, provided it names this cause
    marker_line: int = MARKER_LINES[0]
    bar_seconds: float = sum(BAR) / 2
    step_levels: tuple[float, ...] = STEP_LEVELS


def _within(values, span):
    return (values >= span[0]) & (values < span[1])


def _pattern(line, x, field):
    """Luma from 0 to 1, and where the coloured patch is."""
    step = np.floor((x - STEP_START) / STEP_WIDTH)
    across = _within(step, (0, 5))
    lower = _within(line, LOWER_LINES)
    patch = lower & _within(x, PATCH)
    luma = np.where(_within(line, STEP_LINES) & across, step / 4, 0.0)
    luma[patch] = 0.5
    luma[_within(line, MARKER_LINES) & across] = 1
    luma[lower & _within(x, BAR)] = 1
    luma[_within(line, (160, 200)) & _within(x - field % 8 * US, (14 * US, 18 * US))] = 0.75
    return luma, patch


def _sync(kind, x, line_seconds, since, until, length):
    """`since` and `until` count lines from the last vertical sync's start and to the next."""
    horizontal = x < 4.7 * US
    vertical = since < length
    if kind == "block":
        return horizontal | vertical
    if kind == "xor":
        return horizontal ^ vertical
    if kind == "serrated":
        return np.where(vertical, x < line_seconds - 4.7 * US, horizontal)
    half = x % (line_seconds / 2)
    equalising = (since < 2 * length) | (until <= length)
    return np.where(
        vertical,
        half < line_seconds / 2 - 4.7 * US,
        np.where(equalising, half < 2.3 * US, horizontal),
    )


@dataclass(frozen=True)
class Sender:
    """A source of the pattern, by default interlaced 525-line television without colour."""

    #: The lines in each field, which repeat. A half means interlace.
    fields: tuple[float, ...] = (262.5,)
    line_hz: float = NTSC_HZ
    _: KW_ONLY
    #: The vertical sync: "broadcast", "serrated", "block" or "xor"; and its length in lines.
    sync: str = "broadcast"
    sync_lines: float | None = None
    #: The subcarrier, and whether its burst swings as PAL's does.
    fsc: float | None = None
    swinging: bool = False
    white: float = 0.7
    depth: float = 0.3
    setup: float = 0.0
    #: `delays(line)` gives each line's lateness in seconds.
    delays: Callable | None = None
    #: `retouch(volts, line, x, field)` edits the signal in place.
    retouch: Callable | None = None

    def captured(self, count=4, rate=RATE):
        """The samples, rate and truth of `count` fields, from 100 lines before a first field."""
        fields = self.fields
        line_hz = self.line_hz
        tall = 285 < np.mean(fields) < 400
        sync_lines = self.sync_lines or (2.5 if tall else 3)
        starts = 100 + np.cumsum([-fields[-1], fields[-1], *np.resize(fields, count + 1)])
        numbers = np.arange(int(starts[-2]) + 1)
        edges = numbers / line_hz + (self.delays(numbers) if self.delays else 0)
        t = np.arange(20 * US, edges[-1], 1 / (2 * rate))
        number = np.searchsorted(edges, t, "right") - 1
        x = t - edges[number]
        position = number + np.minimum(x * line_hz, 0.9999)
        field = np.searchsorted(starts, position, "right") - 1
        line = np.floor(number - starts[field])

        luma, patch = _pattern(line, x, field)
        visible = (line >= 19) & _within(x, (9.4 * US, 62 * US))
        volts = self.white * (luma * (1 - self.setup) + self.setup) * visible
        if self.fsc:
            phase = 2 * np.pi * self.fsc * t
            swing = np.where(self.swinging & (number % 2 == 1), -1, 1)
            turn = swing * np.pi / 4 if self.swinging else 0
            burst = _within(x, (5.3 * US, 7.8 * US)) & (line >= 6)
            volts += burst * self.depth / 2 * np.sin(phase + np.pi - turn)
            volts += patch * 0.3 * self.white * np.sin(phase + swing * 1.8)
        since = position - starts[field]
        until = starts[field + 1] - position
        volts[_sync(self.sync, x, 1 / line_hz, since, until, sync_lines)] = -self.depth
        if self.retouch:
            self.retouch(volts, line, x, field)
        volts = np.convolve(volts, [0.25, 0.5, 0.25], "same")[::2]
        return volts.astype(np.float32), rate, Truth(tuple(fields), line_hz, 576 if tall else 480)


_NTSC = Sender(fsc=NTSC_FSC, white=5 / 7, depth=2 / 7)
_PAL = Sender((312.5,), PAL_HZ, fsc=PAL_FSC, swinging=True)


def _noise(length, volts):
    return np.random.default_rng(1).normal(0, volts, length).astype(np.float32)


CASES = {}


def case(function):
    CASES[function.__name__] = function
    return function


@case
def ntsc():
    """NTSC as its standard has it."""
    return _NTSC.captured()


@case
def pal():
    """PAL as its standard has it."""
    return _PAL.captured()


@case
def console_262():
    """240p, no equalising pulses."""
    return replace(_NTSC, fields=(262,), sync="serrated").captured()


@case
def console_263():
    """240p with one line more."""
    return replace(_NTSC, fields=(263,), sync="serrated").captured()


@case
def console_312():
    """288p."""
    return Sender((312,), PAL_HZ, sync="serrated", sync_lines=3).captured()


@case
def console_313():
    """288p with one line more."""
    return Sender((313,), PAL_HZ, sync="serrated", sync_lines=3).captured()


@case
def block_sync():
    """A two-line vertical sync that hides the line syncs."""
    return Sender((312.5,), PAL_HZ, sync="block", sync_lines=2).captured()


@case
def long_block_sync():
    """Line syncs suppressed in an arcade board's 8-line sync."""
    return Sender((264,), 16000.0, sync="block", sync_lines=8).captured()


@case
def xor_sync():
    """Composite sync made by an exclusive or."""
    return Sender((262,), sync="xor").captured()


@case
def neo_geo_264():
    """264 lines at 15.625 kHz."""
    return Sender((264,), PAL_HZ).captured()


@case
def c128_320():
    """320 lines at 15.748 kHz."""
    return Sender((320,), 15748.0, sync="xor", sync_lines=4).captured()


@case
def analyser_324():
    """324 lines at 15.625 kHz."""
    return Sender((324,), PAL_HZ, sync="serrated", sync_lines=3).captured()


@case
def atari_257_259():
    """The line count alternates."""
    return Sender((257, 259), 15700.0, sync="xor").captured()


@case
def no_back_porch():
    """A ZX81's white border starts as the sync ends."""

    def border(volts, line, x, field):
        volts[(volts == 0) & ~_within(x, (12 * US, 59 * US))] = 0.7

    samples, rate, truth = Sender(
        (310,), 3.25e6 / 207, sync="block", sync_lines=6, retouch=border
    ).captured()
    return samples, rate, replace(truth, refusal="back porch")


def _tape(lines):
    """0.1% of wow, 50 ns of jitter, and a 3 us step where the heads switch."""
    wow = 1e-3 / (2 * np.pi * 2) * np.sin(2 * np.pi * 2 * lines / NTSC_HZ)
    switch = 3 * US * (np.floor((lines - 90.5) / 262.5) % 2)
    return wow + switch + _noise(len(lines), 50e-9)


@case
def vhs():
    """A tape deck's output, without a time-base corrector."""
    samples, rate, truth = replace(_NTSC, delays=_tape).captured(count=8)
    return samples + _noise(len(samples), 0.01), rate, truth


@case
def macrovision():
    """False syncs with peaks in blanking, and pulses in the last porches."""

    def protect(volts, line, x, field):
        pairs = _within(line, (7, 15)) & _within(x, (9 * US, 57 * US))
        within = (x - 9 * US) % (8 * US)
        volts[pairs & (within < 2.2 * US)] = -2 / 7
        volts[pairs & _within(within, (2.2 * US, 5.2 * US))] = 0.85
        volts[_within(line, (252, 258)) & _within(x, (4.8 * US, 8.5 * US))] += 0.7

    return replace(_NTSC, retouch=protect).captured()


@case
def inverted():
    """An AM envelope, syncs up."""
    samples, rate, truth = _PAL.captured()
    return 0.75 - 0.8 * samples, rate, truth


@case
def pal_m():
    """PAL colour on 525 lines."""
    return replace(_NTSC, fsc=PAL_M_FSC, swinging=True).captured()


@case
def pal_60():
    """525 lines with the 4.43 MHz subcarrier."""
    return Sender(fsc=PAL_FSC, swinging=True).captured()


@case
def late_start():
    """0.1 s of nothing comes first."""
    samples, rate, truth = _NTSC.captured()
    return np.concatenate([_noise(round(0.1 * rate), 0.003), samples]), rate, truth


@case
def slightly_late_start():
    """0.05 s of nothing comes first."""
    samples, rate, truth = _NTSC.captured()
    return np.concatenate([_noise(round(0.05 * rate), 0.003), samples]), rate, truth


@case
def signal_loss():
    """Snow for 50 ms, after 8 fields."""
    samples, rate, truth = _NTSC.captured(count=20)
    gap = slice(round(0.14 * rate), round(0.19 * rate))
    samples[gap] = 0.2 + _noise(gap.stop - gap.start, 0.25)
    return samples, rate, truth


@case
def ac_coupled():
    """A capture card's coupling capacitor, 10 ms."""
    samples, rate, truth = _PAL.captured()
    s = 2j * np.pi * np.fft.rfftfreq(len(samples), 1 / rate) * 10e-3
    return np.fft.irfft(np.fft.rfft(samples) * s / (1 + s)).astype(np.float32), rate, truth


@case
def ten_bit_54mhz():
    """10-bit codes in 16-bit words."""
    samples, rate, truth = _PAL.captured(rate=54e6, count=5)
    return np.rint(256 + samples * 840).astype(np.uint16), rate, truth


@case
def one_screen():
    """A scope's 12 divisions of 2 ms: one whole field, and parts of its neighbours."""
    samples, rate, truth = _NTSC.captured(count=3)
    return samples[: round(0.024 * rate)], rate, truth


def _with_sync_channel():
    samples, rate, truth = Sender((262,), sync="serrated").captured(count=4)
    return samples, np.where(samples < -0.15, 0, 5).astype(np.float32), rate, truth


@case
def video_on_second_channel():
    """A scope triggered from a sync separator on its first channel."""
    samples, sync, rate, truth = _with_sync_channel()
    return np.column_stack([sync, samples]), rate, replace(truth, channel=2)


@case
def rgb_and_sync():
    """R, G and B without sync, and composite sync beside them."""
    samples, sync, rate, truth = _with_sync_channel()
    grey = samples.clip(min=0)
    return np.column_stack([grey, grey, grey, sync]), rate, truth


def check(picture, truth):
    """What is wrong with an 8-bit RGB picture of the pattern; nothing if it is right."""
    faults = [] if len(picture) == truth.rows else [f"{len(picture)} rows, not {truth.rows}"]
    if len(picture) not in WINDOWS:
        return faults
    top, left = WINDOWS[len(picture)]
    if len(picture) == 480 and not truth.lines_per_field[0] % 1:
        left = LEFT_OF_240P
    grey = picture.mean(axis=2)
    pixels_per_second = grey.shape[1] / ACTIVE_SECONDS

    def rows(first, last):
        return slice(2 * (first - top), 2 * (last - top))

    def columns(first, last):
        return slice(*(round((edge - left) * pixels_per_second) for edge in (first, last)))

    want = 2 * (truth.marker_line - top)
    marker = np.flatnonzero(np.median(grey[:, columns(14 * US, 21 * US)], axis=1) > 225)
    if len(marker) != 4 or abs(marker[0] - want) > 2 or np.ptp(marker) != 3:
        faults.append(f"marker on rows {marker[:8].tolist()}, not {want}-{want + 3}")

    bar = grey[rows(145, 225), columns(27 * US, 35 * US)] > 128
    centres = (bar * np.arange(bar.shape[1])).sum(axis=1) / bar.sum(axis=1).clip(min=1)
    errors = np.abs(
        centres + columns(27 * US, 0).start - (truth.bar_seconds - left) * pixels_per_second
    )
    if (errors > 4).any():
        faults.append(f"bar misplaced on {(errors > 4).sum()} of {len(errors)} rows")

    lefts = STEP_START + STEP_WIDTH * np.arange(5)
    steps = [grey[rows(45, 95), columns(edge + 2 * US, edge + 7 * US)].mean() for edge in lefts]
    wanted = np.rint(255 * np.array(truth.step_levels)).astype(int)
    if np.abs(steps - wanted).max() > 8:
        faults.append(f"steps {np.rint(steps).astype(int).tolist()}, not {wanted.tolist()}")

    patch = picture[rows(145, 225), columns(44 * US, 52 * US)].astype(float)
    if patch.mean(axis=2).std() > 8:
        faults.append(f"patch has {patch.mean(axis=2).std():.0f} codes RMS of pattern, not 0")
    if np.ptp(patch.mean(axis=(0, 1))) > 12:
        faults.append(f"patch is RGB {np.rint(patch.mean(axis=(0, 1))).tolist()}, not grey")
    return faults


#: 75% colour bars over grey steps, over a 50% grey band.
BARS = 0.75 * np.array([[g >> 1 & 1, g >> 2, g & 1] for g in range(7, -1, -1)])
CARD = np.array([BARS, BARS, np.arange(8).repeat(3).reshape(8, 3) / 7, np.full((8, 3), 0.5)])


class Progressive(NamedTuple):
    """A progressive raster, by default a console's 240p."""

    # In seconds: a line, its sync, the start of its picture and that picture's width.
    line: float = 1 / NTSC_HZ
    sync: float = 4.7 * US
    left: float = 10.5 * US
    width: float = 50 * US
    # In lines: a frame, its sync, the start of its picture and that picture's height.
    lines: int = 262
    vsync: int = 3
    top: int = 21
    rows: int = 232


CONSOLE = Progressive()


def scan(blocks=CARD, rate=RATE, raster=CONSOLE, fields=2.6, start=0.6):
    """The signals of `blocks` of colour, for `fields` fields from `start` fields into a frame.

    `h`, `v` and `c` are true during their sync pulses, and the others are volts.
    """
    line, sync, left, width, lines, vsync, top, rows = raster
    count = np.arange(int(fields * lines * line * rate)) / (rate * line) + start * lines
    time = count % 1 * line
    x = (time - left) / width
    y = (np.floor(count % lines) - top) / rows
    down = (y * 4).clip(0, 3).astype(int)
    across = (x * 8).clip(0, 7).astype(int)
    rgb = 0.7 * blocks[down, across].T * (_within(x, (0, 1)) & _within(y, (0, 1)))
    luma = [0.299, 0.587, 0.114] @ rgb
    h = time < sync
    v = count % lines < vsync
    c = np.where(v, time < line - sync, h)
    pb = (rgb[2] - luma) / 1.772
    pr = (rgb[0] - luma) / 1.402
    phase = 2 * np.pi * NTSC_FSC * count * line
    burst = 0.15 * (_within(time, (5.3 * US, 7.8 * US)) & ~v)
    chroma = (0.872 * pb - burst) * np.sin(phase) + 1.23 * pr * np.cos(phase)
    return SimpleNamespace(
        time=time, x=x, rgb=rgb, luma=luma, pb=pb, pr=pr, chroma=chroma, h=h, v=v, c=c,
        video=luma - 0.3 * c,
    )  # fmt: skip


def probed(*channels):
    """The signals as a scope's channels, with 3 mV of noise."""
    samples = np.column_stack(channels).astype(np.float32)
    return samples + np.random.default_rng(0).standard_normal(samples.shape, np.float32) * 0.003


def slowed(active, rate, leading, trailing):
    """A sync through an RC network, with a time constant in seconds for each edge."""
    edges = np.append(0, np.flatnonzero(np.diff(active)) + 1)
    result = np.empty(len(active))
    level = float(active[0])
    for start, stop in zip(edges, [*edges[1:], len(active)], strict=True):
        samples = max(rate * (leading if active[start] else trailing), 1e-3)
        left = np.exp(-(np.arange(stop - start) + 0.5) / samples)
        result[start:stop] = active[start] + (level - active[start]) * left
        level = result[stop - 1]
    return result


def card_faults(picture, blocks=CARD):
    """What is wrong with a 762x480 picture of `scan`'s blocks: their colours, or their place."""
    if picture.shape != (480, 762, 3):
        return [f"the shape is {picture.shape}"]
    pixels_per_second = 910 * NTSC_HZ
    edges = (np.linspace(10.5 * US, 60.5 * US, 9) - LEFT_OF_240P) * pixels_per_second
    rows = picture[6:470].reshape(4, -1, 762, 3)[:, 20:-20].mean(axis=1)
    # Just inside each edge of each block, so that a shift of five pixels shows.
    columns = np.rint([edges[:-1] + 7, edges[1:] - 7]).astype(int)
    errors = np.abs(rows[:, columns] - 255 * blocks[:, np.newaxis])
    return [f"colours are up to {errors.max():.0f} codes off"] if errors.max() > 9 else []

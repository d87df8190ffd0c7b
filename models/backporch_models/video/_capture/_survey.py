"""Measures the video in a capture: its raster, its channels and its levels."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from backporch_common.errors import InputError, choose_name

from ...files import Waveform
from .._raster._raster import SYNC_VOLTS, WHITE_VOLTS
from .._raster._standard import SYNC_STYLES, Standard
from .._raster._standards import NTSC, STANDARDS, as_standard
from .._sync._recognise import RATE_TOLERANCE, Measured, doubts, recognise
from ._channels import COLOURS, Channels, assign_roles
from ._gain import SAME_LEVEL, Gauge, SyncAndBurst
from ._levels import Lines
from ._search import Found, find_video
from ._tap import SyncTap, mend_stored_fields, read

_SAME_RATE = 1e-3
_SAME_SUBCARRIER = 0.05
_NTSC_WHITE_DEPTHS = 100 / 40
_MOST_VIDEO_VOLTS, _CABLE_VOLTS = 0.85, (0.1, 5.5)
_SLOW_EDGE, _SLOWEST_EDGE = 0.07, 0.02  # Of a sync, and of a line.
_FEWEST_EDGE_SAMPLES = 1.5
_STEP_LINES = 8
# A burst is as high as its sync is deep. Cables and tapes weaken it, but little raises it this far.
_TALL_BURST = 1.2


class Chroma(NamedTuple):
    """The C of Y/C: its level between bursts, and their frequency."""

    rest: float
    burst_hz: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey:
    """What `survey_waveform` measured. Levels are in the waveform's own units."""

    standard: Standard
    #: One of `SYNC_STYLES`.
    sync: str
    line_hz: float
    #: The lines from one vertical sync to the next; None if there were not two.
    field_lines: float | None
    #: The frames a second; exactly the standard's, if it is within 0.1%.
    frame_hz: Fraction
    #: The channels that carry the picture, counted from 1, and "luma", "ypbpr" or "rgb".
    channels: tuple[int, ...]
    colour: str
    #: The channel of each role that is in use, as in `{"y": 2, "pb": 3, "pr": 1}`.
    roles: dict[str, int] = field(default_factory=dict)
    inverted: bool
    burst_hz: float | None
    black: float
    white: float
    #: What the waveform did not say itself, and what is doubtful about it, a sentence each.
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]
    _waveform: Waveform = field(repr=False)
    _start: int = field(repr=False)
    _tap: SyncTap = field(repr=False)
    #: From a sliced edge to its line's start, in samples.
    _delay: float = field(repr=False)
    #: Upright, for each of `channels`.
    _blanking: tuple[float, ...] = field(repr=False)
    #: Which of `channels` black, white and the sync's depth were measured on.
    _synced: int = field(default=0, repr=False)
    _depth: float = field(repr=False)
    #: What the levels were measured on, in television with its sync in the video.
    _swing: SyncAndBurst | None = field(default=None, repr=False)
    _raised_porch: bool = field(repr=False)
    _chroma: Chroma | None = field(default=None, repr=False)
    _measured: Measured | None = field(default=None, repr=False)

    @property
    def setup(self) -> float:
        """How far black is above blanking, in IRE."""
        blanking = self._blanking[self._synced] * (-1 if self.inverted else 1)
        return 100 * (self.black - blanking) / (self.white - blanking)

    @property
    def _in_volts(self) -> bool:
        """Whether the samples could be volts on a video cable, terminated or not."""
        swing, (least, most) = self.white - self.black, _CABLE_VOLTS
        floats = self._waveform.samples.dtype.kind == "f"
        return floats and least < swing < most and abs(self.black) < most


def survey_waveform(
    waveform: Waveform, standard: str | Standard | None = None, sync: str | None = None
) -> Survey:
    """Find the video in `waveform`, wherever it starts and in whichever channels it is.

    `standard` and `sync` are measured unless they are given. Raises `InputError` if there is no
    video, if it fits no standard, or if it contradicts what was given.
    """
    given = as_standard(standard) if standard else None
    found = find_video(waveform)
    notes = _Notes(waveform)
    rate = waveform.rate / found.tap.factor
    measured, timing = _timing(waveform, found, given, notes)
    channels = assign_roles(waveform, found, timing.matrix)
    notes.tell_roles(channels)

    numbers = channels.picture
    synced = _synced_place(channels, found)
    embedded = numbers[synced] in found.carriers
    sign = found.carriers[numbers[synced]] if embedded else _polarity(waveform, found, numbers)
    lines = [Lines(found.channels[number] * np.float32(sign), found.sync) for number in numbers]
    luma = lines[synced]
    with_sync = luma if embedded else None
    style = _sync_style(found, with_sync, sync)
    if sign < 0:
        how = "its syncs up" if embedded else "white below black"
        notes.warnings.append(f"the waveform is inverted, with {how}; it was turned upright")
    raised = _porch_is_raised(lines, with_sync, rate, notes)
    delay = _edge_delay(waveform, found, with_sync, notes)

    burst_hz = luma.burst(rate) if timing.television and embedded and len(numbers) == 1 else None
    chroma = None
    if "c" in channels.roles:
        carrier = Lines(found.channels[channels.roles["c"]], found.sync)
        chroma = Chroma(carrier.porch - carrier.depth, carrier.burst(rate))
    swing = None
    vertical_excess = 1.0
    if timing.television and embedded and not raised:
        upright = found.channels[numbers[synced]] * np.float32(sign)
        gauge = Gauge(upright, luma.sync_width, (burst_hz or 0) / rate)
        swing = _unaveraged(gauge.swing(found.sync.syncs), burst_hz, waveform, found.tap)
        vertical_excess = gauge.vertical_excess(found.sync)
    blanking = tuple(one.blanking if raised and one is luma else one.porch for one in lines)
    black = blanking[synced] * sign if waveform.black is None else waveform.black
    if waveform.black is None:
        notes.assumed.append(f"black is at blanking, {black:.4g}")
    white = waveform.white
    if white is None:
        colour_hz = chroma.burst_hz if chroma else burst_hz
        colour_hz = colour_hz if timing.television == "ntsc" else None  # PAL-N has PAL's levels.
        span, reason, sure = _white_span(waveform, lines, with_sync, colour_hz)
        span *= _depth_correction(swing, vertical_excess, notes) if swing else 1
        white = (blanking[synced] + span) * sign
        notes.add(f"white is taken as {white:.4g}, {reason}", sure=sure)
    if (white - black) * sign <= 0:
        raise InputError(
            f"white ({white:g}) must be further from the sync than black ({black:g}); blanking is "
            f"at {luma.blanking * sign:.4g}"
        )

    field_lines = measured.field_lines
    frame_hz = measured.line_hz / (field_lines * timing.fields if field_lines else timing.lines)
    nominal = abs(frame_hz / timing.frame_hz - 1) < _SAME_RATE
    return Survey(
        standard=timing,
        sync=style,
        line_hz=measured.line_hz,
        field_lines=field_lines,
        frame_hz=timing.frame_hz if nominal else Fraction(round(1000 * frame_hz), 1000),
        channels=tuple(number + 1 for number in numbers),
        colour=channels.colour,
        roles={role: number + 1 for role, number in channels.roles.items()},
        inverted=sign < 0,
        burst_hz=burst_hz,
        black=float(black),
        white=float(white),
        assumed=tuple(notes.assumed),
        warnings=tuple(notes.warnings),
        _waveform=waveform,
        _start=found.start,
        _tap=found.tap,
        _delay=delay,
        _blanking=blanking,
        _synced=synced,
        _depth=luma.depth if embedded else 0.0,
        _swing=swing,
        _raised_porch=raised,
        _chroma=chroma,
        _measured=measured,
    )


class _Notes:
    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self.assumed: list[str] = []
        self.warnings: list[str] = []

    def add(self, sentence: str, *, sure: bool) -> None:
        (self.assumed if sure else self.warnings).append(sentence)

    def tell_roles(self, channels: Channels) -> None:
        roles, names = channels.roles, [self._name(number) for number in channels.picture]
        if len(names) > 1:
            parts = "R, G and B" if channels.colour == "rgb" else "Y', Pb and Pr"
            chosen = f"{parts} are on {names[0]}, {names[1]} and {names[2]}"
            self.assumed.append(chosen)
            if channels.guessed:
                words = (f"--channel {role}={roles[role] + 1}" for role in COLOURS[channels.colour])
                self.warnings.append(
                    f"it is a guess that {chosen}; settle it as in {' '.join(words)}"
                )
        elif "c" in roles:
            self.assumed.append(f"luma is on {names[0]}, and chroma on {self._name(roles['c'])}")
        elif self._waveform.samples.shape[1] > 1:
            told = channels.picture[0] + 1 in self._waveform.roles.values()
            self.add(f"the picture is taken from {names[0]}", sure=told or not channels.picture[0])
        if (line := roles.get("sync", roles.get("h"))) is not None:
            field = f", and the vertical sync on {self._name(roles['v'])}" if "v" in roles else ""
            self.assumed.append(f"the line sync is on {self._name(line)}{field}")
        if channels.left_out:
            others = " and ".join(map(self._name, channels.left_out))
            self.warnings.append(
                f"the picture on {others} is left out; --channel ROLE=CHANNEL says what to use"
            )

    def _name(self, number: int) -> str:
        names = self._waveform.names
        return f"channel {number + 1}" + (f" ({names[number]})" if names else "")


def _timing(
    waveform: Waveform, found: Found, given: Standard | None, notes: _Notes
) -> tuple[Measured, Standard]:
    sync, tap = found.sync, found.tap
    damaged = mend_stored_fields(waveform, sync, found.start, tap.factor)
    if damaged or sync.strays:
        cure = "are placed as the file stores them" if damaged else "start at its longest pulses"
        notes.warnings.append(f"the vertical sync is damaged, so the fields {cure}")
    measured = Measured.of(sync, waveform.rate / tap.factor)
    if not given and waveform.standard and not measured.has_whole_fields:
        own = STANDARDS[waveform.standard]
        fits = measured.rate_error(own) < RATE_TOLERANCE and measured.has_lines_of(own)
        given = own if fits and (measured.field_lines or waveform._frame_samples) else None
    wide = tap.wide and (
        f"the line sync on channel {tap.channel + 1} takes {tap.wide:.0%} of each line, so it "
        "overlaps the picture and only its start is used"
    )
    try:
        timing = recognise("waveform", measured, given, likely=[waveform.standard or ""])
    except InputError as error:
        if not wide:
            raise
        raise InputError(f"{wide}; {error}, with a sync that ends before the picture") from None
    if wide:
        notes.warnings.append(wide)
        measured = measured._replace(sync_share=float(timing.sync_seconds * timing.line_hz))
    notes.warnings += doubts(measured, timing, rate_given=waveform._rate_given)
    if not (measured.field_lines or given or waveform.standard):
        notes.assumed.append(f"with no whole field, {timing.name} is taken from the line rate")
    return measured, timing


def _synced_place(channels: Channels, found: Found) -> int:
    """Which of the picture's channels has the sync: luma or green, unless only another has it."""
    usual = 1 if channels.colour == "rgb" else 0
    places = (usual, *range(len(channels.picture)))
    return next((place for place in places if channels.picture[place] in found.carriers), usual)


def _sync_style(found: Found, synced: Lines | None, given: str | None) -> str:
    if synced:
        style = "tri-level" if synced.tri_level else "bi-level"
    else:
        style = "composite" if found.sync.has_own_verticals else "separate"
    if given and (asked := choose_name("sync", given, SYNC_STYLES)) != style:
        raise InputError(f"the waveform's sync is {style}, not {asked}")
    return style


def _unaveraged(
    swing: SyncAndBurst, burst_hz: float | None, waveform: Waveform, tap: SyncTap
) -> SyncAndBurst:
    """As in the waveform itself. The tap's means of several samples have a weaker burst."""
    cycles = (burst_hz or 0) / waveform.rate
    weakening = np.sinc(cycles * tap.factor) / np.sinc(cycles)
    return swing._replace(burst=float(swing.burst / weakening))


def _depth_correction(swing: SyncAndBurst, vertical_excess: float, notes: _Notes) -> float:
    """How many times as deep as the line syncs a full sync is.

    Copy protection makes the line syncs shallow, but leaves the vertical sync and the burst.
    """
    burst_excess = swing.burst / swing.sync
    if vertical_excess > 1 + SAME_LEVEL:
        shallow = f"the line syncs have only {1 / vertical_excess:.0%} of the vertical sync's depth"
        if burst_excess > (1 + vertical_excess) / 2:
            notes.assumed.append(f"{shallow}, which the burst confirms as the full one")
        else:
            notes.warnings.append(
                f"{shallow}, as with copy protection; white is taken from the vertical sync, so "
                "give --white if the picture is too dark"
            )
        return vertical_excess
    if burst_excess > _TALL_BURST:
        notes.warnings.append(
            f"the syncs have only {1 / burst_excess:.0%} of the burst's height, so either they are "
            "shallow or the chroma is strong; give --white if the picture is too bright"
        )
    return 1.0


def _polarity(waveform: Waveform, found: Found, numbers: tuple[int, ...]) -> int:
    """Of a picture that has no sync to show which way is up."""
    if waveform.black is not None and waveform.white is not None:
        return 1 if waveform.white > waveform.black else -1
    lines = Lines(found.channels[numbers[0]], found.sync)
    return -1 if len(numbers) == 1 and lines.dips and not lines.has_picture else 1


def _porch_is_raised(lines: list[Lines], synced: Lines | None, rate: float, notes: _Notes) -> bool:
    if any(each.overlaps and each.lively for each in lines if not synced):
        notes.warnings.append(
            "the picture runs on during the line sync, so its place and its black are in doubt; "
            f"the sync lasts {1e6 * lines[0].sync_width / rate:.3g} µs"
        )
    if porches := [each.short_porch for each in lines if each.short_porch is not None]:
        notes.warnings.append(
            f"the back porch lasts only {1e6 * min(porches) / rate:.2g} µs; blanking was taken "
            "from the front porch, and the clamp's part of the line was set to it"
        )
        return True
    if synced and synced.raised_porch:
        notes.warnings.append(
            "the back porch is not black; it was set to the picture's darkest level"
        )
    return bool(synced and synced.raised_porch)


def _edge_delay(waveform: Waveform, found: Found, synced: Lines | None, notes: _Notes) -> float:
    """From the sliced edge of a sync to its line's start, in the waveform's samples."""
    tap = found.tap
    microseconds, slow = 1e6 * tap.factor / waveform.rate, _SLOW_EDGE * tap.line.width
    lines = synced or Lines(found.channels[tap.channel] * np.float32(tap.sign), found.sync)
    if synced or (lines.lively and not tap.wide):
        if (constant := lines.time_constant) > max(slow, _FEWEST_EDGE_SAMPLES):
            levels = " and levels may be off; give --black and --white" if synced else " may be off"
            notes.warnings.append(
                f"the sync's edges are slow, with a time constant of {constant * microseconds:.2g} "
                f"µs, so the picture's place{levels}"
            )
        return 0.0
    begun, half, done = lines.leading_edge()
    if done - begun > max(slow, 2 * _FEWEST_EDGE_SAMPLES):
        if done - begun > _SLOWEST_EDGE * tap.line.period:
            notes.warnings.append(
                f"the line sync's leading edge takes {(done - begun) * microseconds:.2g} µs, so "
                "the picture may be a little out of place"
            )
        # An RC network's edge began this long before its middle; an even edge has no such lag.
        return float(half - np.log(2) / np.log(25 / 9) * (done - 2 * half + begun)) * tap.factor
    # With no sample within its edges, a sync starts at the first that shows it.
    start = found.start + max(0, int(found.sync.syncs[0])) * tap.factor
    samples = read(waveform, start, round(_STEP_LINES * tap.line.period * tap.factor), 1)
    levels = samples[tap.channel] - samples[tap.channel].min()
    return 0.0 if np.any(np.abs(levels - levels.max() / 2) < 0.4 * levels.max()) else 0.5


def _white_span(
    waveform: Waveform, lines: list[Lines], synced: Lines | None, burst_hz: float | None
) -> tuple[float, str, bool]:
    """How far white is above blanking, why, and whether that is more than a guess."""
    if synced and burst_hz and abs(burst_hz / NTSC.subcarrier_hz - 1) < _SAME_SUBCARRIER:
        return synced.depth * _NTSC_WHITE_DEPTHS, "100/40 of the sync's depth above blanking", True
    if synced:
        span = synced.depth * WHITE_VOLTS / SYNC_VOLTS
        return span, "7/3 of the sync's depth above blanking", True
    peak = max(each.peak for each in lines)
    volts = waveform.samples.dtype.kind == "f" and peak < _MOST_VIDEO_VOLTS
    if volts or not any(each.has_picture for each in lines):
        return WHITE_VOLTS, "0.7 V above blanking", True
    return peak, "the brightest part of the picture; give --white if that is not white", False

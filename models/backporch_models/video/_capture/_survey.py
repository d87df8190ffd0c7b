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
from ._search import FoundVideo, find_video
from ._tap import SyncTap, mend_stored_fields, read

# Two frame rates, or two subcarriers, that differ by less than these shares count as one.
_SAME_RATE = 1e-3
_SAME_SUBCARRIER = 0.05
# NTSC has white at 100 IRE, and its sync tips at -40.
_NTSC_WHITE_DEPTHS = 100 / 40
# A picture without sync is taken to be in volts if it stays below this.
_MOST_VIDEO_VOLTS = 0.85
# The least and the most swing on a video cable, terminated or not.
_CABLE_VOLTS = 0.1, 5.5
# A sync's edge is slow if it takes this share of the sync, and more samples than any edge does.
_SLOW_EDGE = 0.07
_FEWEST_EDGE_SAMPLES = 1.5
# An edge that takes this share of a line is too slow to be allowed for without a warning.
_SLOWEST_EDGE = 0.02
# This many lines are searched for a sample that lies within a sync's edge.
_STEP_LINES = 8
# A burst is as high as its sync is deep. Cables and tapes weaken it, but little raises it this far.
_TALL_BURST = 1.2


class Chroma(NamedTuple):
    """The chroma channel of S-Video: its level between bursts, and their frequency."""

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
    # The rest is for `WaveformSource` and its helpers, and is no part of the public interface.
    _waveform: Waveform = field(repr=False)
    #: The sample at which the video starts.
    _start: int = field(repr=False)
    _tap: SyncTap = field(repr=False)
    #: The samples from a sync's sliced edge to its line's start.
    _delay: float = field(repr=False)
    #: The blanking level of each of `channels`, once the video is turned upright.
    _blanking: tuple[float, ...] = field(repr=False)
    #: The index in `channels` of the one on which black, white and the sync were measured.
    _synced: int = field(default=0, repr=False)
    #: The sync's depth, or 0 if the sync is not in the video.
    _depth: float = field(repr=False)
    #: The usual sync and burst, for television with its sync in the video.
    _swing: SyncAndBurst | None = field(default=None, repr=False)
    #: Whether the back porch is too short or too bright to give the blanking level.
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
        least, most = _CABLE_VOLTS
        swing = self.white - self.black
        return _has_floats(self._waveform) and least < swing < most and abs(self.black) < most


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
    measured, timing = _timing(waveform, found, given, notes)
    channels = assign_roles(waveform, found, timing.matrix)
    notes.tell_roles(channels)

    picture = _Picture(waveform, found, channels, timing, notes)
    style = picture.sync_style(sync)
    picture.warn_if_inverted()
    has_bad_porch = picture.check_porch()
    delay = picture.edge_delay()
    levels = picture.levels(has_bad_porch)
    return Survey(
        standard=timing,
        sync=style,
        line_hz=measured.line_hz,
        field_lines=measured.field_lines,
        frame_hz=_frame_hz(measured, timing),
        channels=tuple(number + 1 for number in channels.picture),
        colour=channels.colour,
        roles={role: number + 1 for role, number in channels.roles.items()},
        inverted=picture.sign < 0,
        burst_hz=picture.burst_hz,
        black=levels.black,
        white=levels.white,
        assumed=tuple(notes.assumed),
        warnings=tuple(notes.warnings),
        _waveform=waveform,
        _start=found.start,
        _tap=found.tap,
        _delay=delay,
        _blanking=levels.blanking,
        _synced=picture.main_index,
        _depth=picture.main.depth if picture.has_sync else 0.0,
        _swing=levels.swing,
        _raised_porch=has_bad_porch,
        _chroma=picture.chroma,
        _measured=measured,
    )


class _Notes:
    """The sentences that a survey gathers: what it assumed, and what it warns of."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform = waveform
        self.assumed: list[str] = []
        self.warnings: list[str] = []

    def add(self, sentence: str, *, sure: bool) -> None:
        if sure:
            self.assumed.append(sentence)
        else:
            self.warnings.append(sentence)

    def tell_roles(self, channels: Channels) -> None:
        self._tell_picture(channels)
        roles = channels.roles
        line_sync = roles.get("sync", roles.get("h"))
        if line_sync is not None:
            sentence = f"the line sync is on {self._name(line_sync)}"
            if "v" in roles:
                sentence += f", and the vertical sync on {self._name(roles['v'])}"
            self.assumed.append(sentence)
        if channels.left_out:
            others = " and ".join(map(self._name, channels.left_out))
            self.warnings.append(
                f"the picture on {others} is left out; --channel ROLE=CHANNEL says what to use"
            )

    def _tell_picture(self, channels: Channels) -> None:
        roles = channels.roles
        names = [self._name(number) for number in channels.picture]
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
            [number] = channels.picture
            was_given = number + 1 in self._waveform.roles.values()
            self.add(f"the picture is taken from {names[0]}", sure=was_given or number == 0)

    def _name(self, number: int) -> str:
        names = self._waveform.names
        return f"channel {number + 1}" + (f" ({names[number]})" if names else "")


def _timing(
    waveform: Waveform, found: FoundVideo, given: Standard | None, notes: _Notes
) -> tuple[Measured, Standard]:
    """The timing of the sync, and the standard that it belongs to."""
    sync = found.sync
    tap = found.tap
    damaged = mend_stored_fields(waveform, sync, found.start, tap.factor)
    if damaged or sync.strays:
        cure = "are placed as the file stores them" if damaged else "start at its longest pulses"
        notes.warnings.append(f"the vertical sync is damaged, so the fields {cure}")
    measured = Measured.of(sync, waveform.rate / tap.factor)
    given = given or _stored_standard(waveform, measured)
    try:
        timing = recognise("waveform", measured, given, likely=[waveform.standard or ""])
    except InputError as error:
        if not tap.wide:
            raise
        raise InputError(
            f"{_overlap(tap)}; {error}, with a sync that ends before the picture"
        ) from None
    if tap.wide:
        notes.warnings.append(_overlap(tap))
        measured = measured._replace(sync_share=float(timing.sync_seconds * timing.line_hz))
    notes.warnings += doubts(measured, timing, rate_given=waveform._rate_given)
    if not (measured.field_lines or given or waveform.standard):
        notes.assumed.append(f"with no whole field, {timing.name} is taken from the line rate")
    return measured, timing


def _stored_standard(waveform: Waveform, measured: Measured) -> Standard | None:
    """The standard that the file names, if the sync fits it and has no sound fields to go by."""
    if not waveform.standard or measured.has_whole_fields:
        return None
    stored = STANDARDS[waveform.standard]
    fits = measured.rate_error(stored) < RATE_TOLERANCE and measured.has_lines_of(stored)
    return stored if fits and (measured.field_lines or waveform._frame_samples) else None


def _overlap(tap: SyncTap) -> str:
    return (
        f"the line sync on channel {tap.channel + 1} takes {tap.wide:.0%} of each line, so it "
        "overlaps the picture and only its start is used"
    )


def _frame_hz(measured: Measured, timing: Standard) -> Fraction:
    lines = measured.field_lines * timing.fields if measured.field_lines else timing.lines
    frame_hz = measured.line_hz / lines
    if abs(frame_hz / timing.frame_hz - 1) < _SAME_RATE:
        return timing.frame_hz
    return Fraction(round(1000 * frame_hz), 1000)


def _has_floats(waveform: Waveform) -> bool:
    return np.issubdtype(waveform.samples.dtype, np.floating)


class _Levels(NamedTuple):
    """The levels of a picture, as `Survey` has them."""

    blanking: tuple[float, ...]
    black: float
    white: float
    swing: SyncAndBurst | None


class _WhiteSpan(NamedTuple):
    """How far white is above blanking, why, and whether that is more than a guess."""

    span: float
    reason: str
    sure: bool = True


class _Picture:
    """Measures the channels that carry the picture, and adds what it finds to `notes`."""

    def __init__(
        self,
        waveform: Waveform,
        found: FoundVideo,
        channels: Channels,
        timing: Standard,
        notes: _Notes,
    ) -> None:
        self._waveform = waveform
        self._found = found
        self._television = timing.television
        self._notes = notes
        self._rate = waveform.rate / found.tap.factor
        numbers = channels.picture
        #: The index in `channels.picture` of the main channel, on which the levels are measured.
        self.main_index = _main_index(channels, found)
        self._main_number = numbers[self.main_index]
        #: Whether the sync is in the video, and so on the main channel.
        self.has_sync = self._main_number in found.carriers
        #: -1 if the video is inverted, and else 1.
        self.sign = found.carriers[self._main_number] if self.has_sync else self._polarity(numbers)
        self._lines = [found.lines(number, self.sign) for number in numbers]
        self.main = self._lines[self.main_index]
        may_be_composite = self._television and self.has_sync and len(numbers) == 1
        self.burst_hz = self.main.burst(self._rate) if may_be_composite else None
        self.chroma = None
        if "c" in channels.roles:
            lines = found.lines(channels.roles["c"])
            self.chroma = Chroma(lines.porch - lines.depth, lines.burst(self._rate))

    def sync_style(self, given: str | None) -> str:
        """The style of the sync. Raises `InputError` if another one was given."""
        if self.has_sync:
            style = "tri-level" if self.main.tri_level else "bi-level"
        else:
            style = "composite" if self._found.sync.has_own_verticals else "separate"
        if given and (asked := choose_name("sync", given, SYNC_STYLES)) != style:
            raise InputError(f"the waveform's sync is {style}, not {asked}")
        return style

    def warn_if_inverted(self) -> None:
        if self.sign < 0:
            how = "its syncs up" if self.has_sync else "white below black"
            self._warn(f"the waveform is inverted, with {how}; it was turned upright")

    def check_porch(self) -> bool:
        """Warn of a doubtful porch. Returns whether it is too short or too bright for blanking."""
        if not self.has_sync and any(lines.overlaps and lines.has_content for lines in self._lines):
            self._warn(
                "the picture runs on during the line sync, so its place and its black are in "
                f"doubt; the sync lasts {1e6 * self._lines[0].sync_width / self._rate:.3g} µs"
            )
        short = [lines.short_porch for lines in self._lines if lines.short_porch is not None]
        if short:
            self._warn(
                f"the back porch lasts only {1e6 * min(short) / self._rate:.2g} µs; blanking was "
                "taken from the front porch, and the clamp's part of the line was set to it"
            )
            return True
        if self.has_sync and self.main.raised_porch:
            self._warn("the back porch is not black; it was set to the picture's darkest level")
            return True
        return False

    def edge_delay(self) -> float:
        """The waveform's samples from the sliced edge of a sync to its line's start."""
        tap = self._found.tap
        microseconds = 1e6 * tap.factor / self._waveform.rate
        slow = _SLOW_EDGE * tap.line.width
        lines = self.main if self.has_sync else self._found.lines(tap.channel, tap.sign)
        if self.has_sync or (lines.has_content and not tap.wide):
            # A picture or a burst hides part of each edge, so a slow one cannot be allowed for.
            constant = lines.time_constant
            if constant > max(slow, _FEWEST_EDGE_SAMPLES):
                effect = "may be off"
                if self.has_sync:
                    effect = "and levels may be off; give --black and --white"
                self._warn(
                    "the sync's edges are slow, with a time constant of "
                    f"{constant * microseconds:.2g} µs, so the picture's place {effect}"
                )
            return 0.0
        begun, half, done = lines.leading_edge()
        if done - begun <= max(slow, 2 * _FEWEST_EDGE_SAMPLES):
            # With no sample within its edges, a sync starts at the first that shows it.
            return 0.0 if self._has_samples_within_edges() else 0.5
        if done - begun > _SLOWEST_EDGE * tap.line.period:
            self._warn(
                f"the line sync's leading edge takes {(done - begun) * microseconds:.2g} µs, so "
                "the picture may be a little out of place"
            )
        # An RC network's edge began this long before its middle; an even edge has no such lag.
        lag = np.log(2) / np.log(25 / 9) * (done - 2 * half + begun)
        return float(half - lag) * tap.factor

    def levels(self, has_bad_porch: bool) -> _Levels:
        """Black and white are the waveform's own, if it has them.

        Raises `InputError` if white is on the sync's side of black.
        """
        blanking = tuple(
            lines.blanking if has_bad_porch and lines is self.main else lines.porch
            for lines in self._lines
        )
        gauge = None
        if self._television and self.has_sync and not has_bad_porch:
            upright = self._found.upright(self._main_number, self.sign)
            gauge = Gauge(upright, self.main.sync_width, (self.burst_hz or 0) / self._rate)
        swing = self._swing(gauge) if gauge else None

        black = self._waveform.black
        if black is None:
            black = blanking[self.main_index] * self.sign
            self._notes.assumed.append(f"black is at blanking, {black:.4g}")
        white = self._waveform.white
        if white is None:
            span, reason, sure = self._white_span()
            if gauge and swing:
                span *= self._depth_correction(swing, gauge.vertical_excess(self._found.sync))
            white = (blanking[self.main_index] + span) * self.sign
            self._notes.add(f"white is taken as {white:.4g}, {reason}", sure=sure)
        if (white - black) * self.sign <= 0:
            raise InputError(
                f"white ({white:g}) must be further from the sync than black ({black:g}); blanking "
                f"is at {self.main.blanking * self.sign:.4g}"
            )
        return _Levels(blanking, float(black), float(white), swing)

    def _warn(self, sentence: str) -> None:
        self._notes.warnings.append(sentence)

    def _polarity(self, numbers: tuple[int, ...]) -> int:
        """The sign of a picture that has no sync to show which way is up."""
        black = self._waveform.black
        white = self._waveform.white
        if black is not None and white is not None:
            return 1 if white > black else -1
        lines = self._found.lines(numbers[0])
        return -1 if len(numbers) == 1 and lines.dips and not lines.has_picture else 1

    def _has_samples_within_edges(self) -> bool:
        """Whether a sync on a channel of its own is ever between 10% and 90% of its swing."""
        found = self._found
        tap = found.tap
        start = found.start + max(0, int(found.sync.syncs[0])) * tap.factor
        count = round(_STEP_LINES * tap.line.period * tap.factor)
        samples = read(self._waveform, start, count, 1)[tap.channel]
        levels = samples - samples.min()
        return bool(np.any(np.abs(levels - levels.max() / 2) < 0.4 * levels.max()))

    def _swing(self, gauge: Gauge) -> SyncAndBurst:
        """The usual sync and burst in the waveform itself.

        The gauge sees means of several samples, in which the burst is weaker.
        """
        swing = gauge.swing(self._found.sync.syncs)
        cycles = (self.burst_hz or 0) / self._waveform.rate
        weakening = np.sinc(cycles * self._found.tap.factor) / np.sinc(cycles)
        return swing._replace(burst=float(swing.burst / weakening))

    def _white_span(self) -> _WhiteSpan:
        if self.has_sync and self._has_ntsc_levels():
            span = self.main.depth * _NTSC_WHITE_DEPTHS
            return _WhiteSpan(span, "100/40 of the sync's depth above blanking")
        if self.has_sync:
            span = self.main.depth * WHITE_VOLTS / SYNC_VOLTS
            return _WhiteSpan(span, "7/3 of the sync's depth above blanking")
        peak = max(lines.peak for lines in self._lines)
        is_in_volts = _has_floats(self._waveform) and peak < _MOST_VIDEO_VOLTS
        if is_in_volts or not any(lines.has_picture for lines in self._lines):
            return _WhiteSpan(WHITE_VOLTS, "0.7 V above blanking")
        reason = "the brightest part of the picture; give --white if that is not white"
        return _WhiteSpan(peak, reason, sure=False)

    def _has_ntsc_levels(self) -> bool:
        """Whether lines and burst are both NTSC's. PAL-N has a like burst, but PAL's levels."""
        burst_hz = self.chroma.burst_hz if self.chroma else self.burst_hz
        if self._television != "ntsc" or not burst_hz:
            return False
        return abs(burst_hz / NTSC.subcarrier_hz - 1) < _SAME_SUBCARRIER

    def _depth_correction(self, swing: SyncAndBurst, vertical_excess: float) -> float:
        """How many times as deep as the line syncs a full sync is.

        Copy protection makes the line syncs shallow, but leaves the vertical sync and the burst.
        """
        burst_excess = swing.burst / swing.sync
        if vertical_excess > 1 + SAME_LEVEL:
            share = 1 / vertical_excess
            shallow = f"the line syncs have only {share:.0%} of the vertical sync's depth"
            if burst_excess > (1 + vertical_excess) / 2:
                self._notes.assumed.append(f"{shallow}, which the burst confirms as the full one")
            else:
                self._warn(
                    f"{shallow}, as with copy protection; white is taken from the vertical sync, "
                    "so give --white if the picture is too dark"
                )
            return vertical_excess
        if burst_excess > _TALL_BURST:
            self._warn(
                f"the syncs have only {1 / burst_excess:.0%} of the burst's height, so either they "
                "are shallow or the chroma is strong; give --white if the picture is too bright"
            )
        return 1.0


def _main_index(channels: Channels, found: FoundVideo) -> int:
    """The index of luma or green among the picture's channels, unless only another has the sync."""
    usual = 1 if channels.colour == "rgb" else 0
    with_sync = [index for index, number in enumerate(channels.picture) if number in found.carriers]
    return with_sync[0] if with_sync and usual not in with_sync else usual

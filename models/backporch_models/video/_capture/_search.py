"""Looks for video in a capture: from its start on, in every channel and either way up."""

import math
from dataclasses import dataclass, replace

import numpy as np

from backporch_common.errors import InputError

from ...files import Waveform
from .._sync._pulses import SYNC_SHARE, LineSync
from .._sync._separator import USUAL_VERTICAL_LINES, Separator
from .._sync._slicer import Slicer, Trace
from ._levels import LineLevels
from ._refusals import check_rate, why_no_sync
from ._tap import SyncTap, VerticalTap, read

# The search takes stretches of this length, averaged down to about this rate.
_SEARCH_RATE = 20e6
_SEARCH_SECONDS = 0.05
# A slicer's filter and block that suit every line rate from television's on.
_BOX_SECONDS = 0.22e-6
_BLOCK_SECONDS = 85e-6
_LONGEST_LINE_BLOCKS = 4
# The heights above the tips at which a first slice is tried, as shares of the signal's range.
_RISES = 0.16, 0.06, 0.4
# The signal's range is estimated from about this many samples.
_RANGE_SAMPLES = 20_000

# Values of `Separator.coverage`: one that ends the search, the least that a sync with gaps in each
# field may have, and a difference that does not count.
_GOOD_COVERAGE = 0.95
_MOST_OF_A_FIELD = 0.8
_AS_GOOD = 0.03

# A trough may be a tone's if the signal's peak is this many times its depth. It is one if it is
# also this much wider near its top than near its bottom.
_TONE_DEPTHS = 3
_SLOPING = 1.3
# A wide sync takes up to this share of a line, and is treated as one of the usual share.
_WIDEST_SYNC = 0.505
_USUAL_SYNC = 0.07

# The close look has at least this many samples a line, and lasts the shorter of these lengths.
_LINE_SAMPLES = 900
_SURVEY_SECONDS = 0.09
_SURVEY_LINES = 2800
# It starts this many lines before the first line sync, to take in a vertical sync there.
_LEAD_LINES = 30
# A channel with fewer pulses than this is not taken for a wide sync.
_FEWEST_WIDE_PULSES = 30
_MOST_FIELD_LINES = 1300
# The shortest and the longest vertical sync on a channel of its own.
_VERTICAL_LINES = 0.95, 30


@dataclass(frozen=True)
class FoundVideo:
    """The first stretch of video, which begins at sample `start`."""

    start: int
    #: The stretch of every channel, in means of `tap.factor` samples.
    channels: Trace
    tap: SyncTap
    sync: Separator
    #: The channels that carry this line sync, each with -1 if it points up.
    carriers: dict[int, int]

    def upright(self, number: int, sign: int) -> Trace:
        """The samples of a channel, which are turned over if `sign` is -1."""
        samples: Trace = self.channels[number]
        return -samples if sign < 0 else samples

    def lines(self, number: int, sign: int = 1) -> LineLevels:
        return LineLevels(self.upright(number, sign), self.sync)


@dataclass(frozen=True)
class _Candidate:
    """A channel, one way up, that has something like a line sync."""

    tap: SyncTap
    sync: Separator
    lines: LineLevels

    @property
    def has_fields(self) -> bool:
        return len(self.sync.verticals) > 0

    def merit(self) -> tuple[bool, ...]:
        """A key that sorts the likelier sync last. The weightiest sign comes first in it."""
        return (
            self.has_fields,
            not self.lines.raised_porch,
            self.lines.has_picture,
            self.tap.sign > 0,
            not self.lines.dips,
        )

    def in_step(self, other: "_Candidate") -> bool:
        widest = max(self.sync.line.width, other.sync.line.width)
        return self.sync.distance_to(other.sync) < widest / 2


def find_video(waveform: Waveform) -> FoundVideo:
    """The first video in `waveform`. Without any, `InputError` names the likeliest cause."""
    check_rate(waveform)
    factor = max(1, int(waveform.rate / _SEARCH_RATE))
    rate = waveform.rate / factor
    count = math.ceil(_SEARCH_SECONDS * rate)
    box = round(_BOX_SECONDS * rate)
    slicer = Slicer(max(1, box), round(_BLOCK_SECONDS * rate), 0.0)
    taps = [
        SyncTap(channel, sign, factor, slicer, LineSync(0, 0))
        for channel in range(waveform.samples.shape[1])
        for sign in (1, -1)
    ]
    given = waveform.roles.get("sync") or waveform.roles.get("h")
    start = 0
    while True:
        candidates = _candidates(read(waveform, start, count, factor), taps)
        at_end = start + (count + 1) * factor > len(waveform.samples)
        allowed = _on_channel(candidates, given) if given else candidates
        if allowed:
            best = _best(allowed)
            late = max(0, int(best.sync.syncs[0] - _LEAD_LINES * best.sync.period))
            start += late * factor
            # Video that starts late in the stretch is tried again, in a stretch that it fills.
            if at_end or late < count // 4:
                return _look_closely(waveform, start, best, _carriers(candidates, best))
        elif candidates:
            other = _best(candidates).tap.channel + 1
            raise InputError(f"no line sync found on channel {given}; channel {other} has one")
        elif at_end:
            raise InputError(f"no sync found: {why_no_sync(waveform)}")
        else:
            # The last stretch is as long as the others, so that it too holds several fields.
            start = min(start + count * factor * 9 // 10, len(waveform.samples) - count * factor)


def _candidates(channels: Trace, taps: list[SyncTap]) -> list[_Candidate]:
    """The line syncs that `taps` find. Wide syncs are tried only if no other is good."""
    if not channels.size:
        return []
    found = [candidate for tap in taps if (candidate := _try(channels, tap))]
    if len(channels) > 1 and all(candidate.sync.coverage < _GOOD_COVERAGE for candidate in found):
        found += [candidate for tap in taps if (candidate := _try_wide(channels, tap))]
    return found


def _carriers(candidates: list[_Candidate], best: _Candidate) -> dict[int, int]:
    """The channels with the same sync as `best`, each with the likelier of its two signs."""
    carriers = {}
    for candidate in [*sorted(candidates, key=_Candidate.merit), best]:
        if candidate.sync.coverage > best.sync.coverage - _AS_GOOD and best.in_step(candidate):
            carriers[candidate.tap.channel] = candidate.tap.sign
    return carriers


def _on_channel(candidates: list[_Candidate], number: int) -> list[_Candidate]:
    """The candidates on the channel that a user has named, unless they are a picture's bars."""

    def is_sync(candidate: _Candidate) -> bool:
        if candidate.has_fields or not candidate.lines.has_content:
            return True
        return candidate.in_step(_best(candidates))

    named = [candidate for candidate in candidates if candidate.tap.channel + 1 == number]
    return list(filter(is_sync, named))


def _best(candidates: list[_Candidate]) -> _Candidate:
    most = max(candidate.sync.coverage for candidate in candidates)
    good = [candidate for candidate in candidates if candidate.sync.coverage > most - _AS_GOOD]
    best = max(good, key=_Candidate.merit)
    if best.has_fields or not best.lines.has_content:
        return best
    # What marks no fields, and is out of step with another channel's plain sync, is a bar.
    for other in good:
        is_plain = other.tap.channel != best.tap.channel and not other.lines.has_content
        if is_plain and not best.in_step(other):
            return other
    return best


def _percentile(levelled: Trace, percent: float) -> float:
    return float(np.percentile(levelled[:: len(levelled) // _RANGE_SAMPLES + 1], percent))


def _try(channels: Trace, tap: SyncTap) -> _Candidate | None:
    """The line sync that `tap` finds, if any.

    A slice close above the tips finds the levels, and a second one half way up the true pulses.
    """
    levelled = tap.levelled(channels)
    top = _percentile(levelled, 99.5)
    if not top > 0:
        return None
    best = None
    for share in _RISES:
        rough = Separator.find(replace(tap.slicer, rise=share * top).pulses(levelled))
        lines = LineLevels(levelled, rough) if rough else None
        if not lines or lines.depth <= 0:
            continue
        sync = _sliced(levelled, tap.slicer, lines, 0.5)
        # Silence at both ends of a short capture would pass for the syncs of one long line.
        if not sync or sync.period > _LONGEST_LINE_BLOCKS * tap.slicer.block:
            continue
        if _is_a_tone(levelled, tap.slicer, lines):
            continue
        if not best or sync.coverage > best.sync.coverage + _AS_GOOD:
            slicer = replace(tap.slicer, rise=lines.blanking - lines.depth / 2)
            best = _Candidate(replace(tap, slicer=slicer, line=sync.line), sync, lines)
        if sync.coverage > _GOOD_COVERAGE:
            break
    return None if best and _is_a_bar(best.sync) else best


def _is_a_tone(levelled: Trace, slicer: Slicer, lines: LineLevels) -> bool:
    """Whether the syncs are the troughs of a tone, which are shallow and have sloping sides."""
    if lines.peak <= _TONE_DEPTHS * lines.depth:
        return False
    low = _sliced(levelled, slicer, lines, 0.7)
    high = _sliced(levelled, slicer, lines, 0.3)
    return bool(low and high and high.line.width > _SLOPING * low.line.width + 2)


def _sliced(levelled: Trace, slicer: Slicer, lines: LineLevels, down: float) -> Separator | None:
    """The sync that a slice finds at the share `down` of the sync's depth."""
    slicer = replace(slicer, rise=lines.blanking - down * lines.depth)
    return Separator.find(slicer.pulses(levelled))


def _try_wide(channels: Trace, tap: SyncTap) -> _Candidate | None:
    """A logic signal that is active for up to half of every line, and so overlaps the picture."""
    levelled = tap.levelled(channels)
    top = _percentile(levelled, 90)
    slicer = replace(tap.slicer, rise=top / 2)
    pulses = slicer.pulses(levelled)
    if len(pulses.starts) < _FEWEST_WIDE_PULSES:
        return None
    # A logic signal spends little time between its two levels.
    if np.mean(np.abs(levelled - top / 2) < top / 3) > 0.1:
        return None
    period = float(np.median(np.diff(pulses.starts)))
    share = float(np.median(pulses.ends - pulses.starts)) / period
    if not 0.9 * SYNC_SHARE[1] < share < _WIDEST_SYNC:
        return None
    tap = replace(tap, slicer=slicer, line=LineSync(period, _USUAL_SYNC * period), wide=share)
    sync = Separator.find(tap.pulses(levelled))
    if not sync or sync.coverage < _GOOD_COVERAGE or sync.comes_and_goes:
        return None
    return _Candidate(tap, sync, LineLevels(levelled, sync))


def _is_a_bar(sync: Separator) -> bool:
    """Whether the syncs are an upright bar in a picture, which is missing from some lines."""
    # A long vertical sync, or a tape's change of heads, also takes a few lines from every field.
    nearly_whole = len(sync.verticals) and sync.coverage > _MOST_OF_A_FIELD
    return sync.comes_and_goes and not nearly_whole


def _look_closely(
    waveform: Waveform, start: int, best: _Candidate, carriers: dict[int, int]
) -> FoundVideo:
    """Find the sync of `best` again, at a rate and with a filter that suit its lines."""
    rough = best.tap
    factor = max(1, int(rough.line.period * rough.factor / _LINE_SAMPLES))
    line = LineSync(*np.multiply(rough.line, rough.factor / factor))
    count = min(_SURVEY_SECONDS * waveform.rate / factor, _SURVEY_LINES * line.period)
    channels = read(waveform, start, math.ceil(count), factor)
    tap = replace(rough, factor=factor, line=line, slicer=Slicer.suiting(line, rough.slicer.rise))
    levelled = tap.levelled(channels)
    sync = Separator(tap.pulses(levelled), line)
    if not len(sync.syncs):
        raise InputError(f"no sync found: {why_no_sync(waveform)}")
    lines = LineLevels(levelled, sync)
    others = [channel for channel in range(len(channels)) if channel not in carriers]
    if given := waveform.roles.get("v"):
        others = [given - 1]
    verticals = (_vertical(channels, channel, line) for channel in others)
    vertical = next(filter(None, verticals), None)
    if given and not vertical and len(sync.syncs) > _MOST_FIELD_LINES:
        raise InputError(f"no vertical sync found on channel {given}")
    rise = rough.slicer.rise if tap.wide else lines.blanking - lines.depth / 2
    tap = replace(
        tap,
        slicer=replace(tap.slicer, rise=rise),
        line=LineSync(sync.mean_period, line.width),
        vertical=vertical,
    )
    return FoundVideo(start, channels, tap, tap.separate(channels, USUAL_VERTICAL_LINES), carriers)


def _vertical(channels: Trace, channel: int, line: LineSync) -> VerticalTap | None:
    """The tap of `channel`, if it rests at one level and leaves it for a few lines at a time."""
    samples = channels[channel]
    level = float(samples.min() + samples.max()) / 2
    sign = 1 if np.count_nonzero(samples < level) < len(samples) / 2 else -1
    tap = VerticalTap(channel, sign, sign * level)
    pulses = tap.pulses(channels)
    lengths = (pulses.ends - pulses.starts) / line.period
    long = (lengths > _VERTICAL_LINES[0]) & (lengths < _VERTICAL_LINES[1])
    return tap if long.any() and lengths[long].sum() > lengths.sum() / 2 else None

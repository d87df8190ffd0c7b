"""Where the frames of a capture are, found no further ahead than they are asked for."""

import contextlib
import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ...files._waveform import LazyRows, Waveform
from .._raster._raster import Raster
from .._sync._framer import Cut, Framer
from .._sync._losses import Losses
from .._sync._recognise import RATE_TOLERANCE, Measured, recognise, vertical_lines
from .._sync._separator import Separator
from ._gain import GainWatch
from ._search import FoundVideo, find_video
from ._survey import Survey
from ._tap import mend_stored_fields, read

# A line is whole even if the capture lacks this share of it at the start of its sync.
_EDGE_LINES = 0.01
# Lines without a vertical sync are repeated if they fill no more than this share of the rows.
_FEW_ROWS = 0.125
# A stretch without frames is searched this many times for video of another standard.
_MOST_LOOKS = 4
# Syncs are sliced half way down, so a smaller change of their depth loses no frame.
_OTHER_GAIN = 0.25


class _Sighting(NamedTuple):
    """A standard's name, and the sample at which a frame first showed it."""

    name: str
    position: float


class FrameIndex:
    """The frames of a capture as a sequence of cuts, which count in the capture's own samples."""

    def __init__(self, survey: Survey, raster: Raster) -> None:
        self._survey = survey
        self._raster = raster
        self.gain = GainWatch(survey._swing) if survey._swing else None
        last = 1 - (raster.front_porch - raster.sync_lead) / raster.line_clocks
        self._framer = Framer(
            raster,
            (_EDGE_LINES, last),
            field_lines=survey.field_lines,
            rows_a_line=raster.standard.fields,
        )
        self.losses = Losses(raster, survey._waveform.rate, self._is_other_standard)
        # The names of the standard that was surveyed, and of the latest one.
        self._own = self._name(survey._measured) if survey._measured else raster.standard.name
        self._latest = ""
        # Another standard that only a single frame has shown so far.
        self._new: _Sighting | None = None
        self._cuts: list[Cut] = []
        # The best part of a frame so far, in case no whole frame is found.
        self._remnant: Cut | None = None
        self._position = survey._start
        self._ended = False

    def __len__(self) -> int:
        while not self._ended:
            self._advance()
        return len(self._cuts)

    def __getitem__(self, index: int) -> Cut:
        """The cut of a frame. Indices wrap round."""
        while not self._ended and not 0 <= index < len(self._cuts):
            self._advance()
        return self._cuts[index % len(self._cuts)]

    def _advance(self) -> None:
        """Read the next stretch, and take a frame from it if it has one."""
        waveform = self._survey._waveform
        tap = self._survey._tap
        wanted = math.ceil(self._framer.wanted_lines * tap.line.period)
        channels = read(waveform, self._position, wanted, tap.factor)
        if not channels.size:
            self._end()
            return
        # A mean of several samples belongs to their middle.
        offset = self._position + (tap.factor - 1) / 2 + self._survey._delay
        sync = tap.separate(channels, vertical_lines(self._raster.standard))
        mend_stored_fields(waveform, sync, self._position, tap.factor)
        cut, used = self._framer.cut(sync, final=sync.span < wanted)
        if cut:
            name = self._name_in(sync, tap.factor) if cut.kind == "whole" else ""
            cut = cut.moved(offset, tap.factor)
            self._add(cut)
            if name:
                self._follow(name, cut.starts[0])
        elif not self._cuts:
            cut = self._framer.remnant(sync)
            if not self._remnant or cut.worth > self._remnant.worth:
                self._remnant = cut.moved(offset, tap.factor)
        self._position += used * tap.factor

    def _end(self) -> None:
        self._ended = True
        self.losses.end(len(self._survey._waveform.samples))
        if not self._cuts:
            if not self._remnant or not self._remnant.held.any():
                raise InputError("the waveform has no whole line outside the vertical interval")
            self._add(self._repeated(self._remnant))

    def _add(self, cut: Cut) -> None:
        tap = self._survey._tap
        self.losses.count(cut, self._framer.frame_lines * tap.line.period * tap.factor)
        self._cuts.append(cut)

    def _name_in(self, sync: Separator, factor: int) -> str:
        """The name of a stretch's standard; empty if the stretch is too short to tell."""
        measured = Measured.of(sync, self._survey._waveform.rate / factor)
        enough = measured.has_whole_fields and len(sync.verticals) > self._raster.standard.fields
        return self._name(measured) if enough or not self._has_own_rate(measured) else ""

    def _name(self, measured: Measured) -> str:
        own = self._raster.standard
        alike = measured.has_lines_of(own) and measured.interlaced == own.interlaced
        if self._has_own_rate(measured) and (alike or not measured.has_whole_fields):
            return own.name
        try:
            return recognise("waveform", measured, None).name
        except InputError:
            return f"one with {measured}"

    def _has_own_rate(self, measured: Measured) -> bool:
        return abs(measured.line_hz / self._survey.line_hz - 1) < RATE_TOLERANCE

    def _follow(self, name: str, position: float) -> None:
        """Record a frame's standard. Frames go on when interlace comes or goes.

        One odd field is no change, so another standard counts only once two frames have shown it.
        """
        if name == self._own:
            self._change(name, position)
            self._new = None
        elif self._new and self._new.name == name:
            self._change(name, self._new.position)
            self._new = None
        else:
            self._new = _Sighting(name, position)

    def _change(self, name: str, position: float) -> None:
        if self._latest not in ("", name):
            self.losses.change(position, self._latest, name, self._own)
        self._latest = name

    def _is_other_standard(self, start: float, stop: float) -> bool:
        """Whether a stretch gave no frames because it is in another standard."""
        waveform = self._survey._waveform
        whole = waveform.samples
        first = max(0, int(start))
        last = int(stop)
        other = False
        with contextlib.suppress(InputError):
            for _ in range(_MOST_LOOKS):
                shape = max(0, min(last, len(whole)) - first), whole.shape[1]
                rest = LazyRows(shape, whole.dtype, partial(_rows, waveform, first))
                found = find_video(Waveform(rest, waveform.rate, roles=waveform.roles))
                sync = found.sync
                factor = found.tap.factor
                position = first + found.start + sync.syncs[0] * factor
                self._note_gain(found, position)
                if name := self._name_in(sync, factor):
                    other |= name != self._own
                    self._change(name, position)
                first += found.start + sync.span * factor
        if other and last < len(whole):
            self._change(self._own, stop)
        return other

    def _note_gain(self, found: FoundVideo, position: float) -> None:
        """Record a change of gain, which may be why the slicer found no frames in a stretch."""
        tap = self._survey._tap
        gain = found.tap.slicer.rise / tap.slicer.rise
        if self.gain and found.tap.channel == tap.channel and abs(gain - 1) > _OTHER_GAIN:
            self.gain.note(position / self._survey._waveform.rate, gain)

    def _repeated(self, cut: Cut) -> Cut:
        """`cut`, but if it has only a few lines and no place for them, they fill the picture."""
        rows = self._raster.row_lines
        held = rows[cut.held[rows]]
        if cut.kind != "unplaced" or len(held) > _FEW_ROWS * len(rows):
            return cut
        lines = np.arange(len(cut.held))
        lines[rows] = np.resize(held, len(rows))
        return Cut(cut.starts[lines], cut.ends[lines], cut.held[lines], cut.kind)


def _rows(waveform: Waveform, first: int, start: int, stop: int) -> NDArray[Any]:
    return waveform.samples[first + start : first + stop]

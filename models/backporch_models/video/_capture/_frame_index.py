"""Where the frames of a capture are, found no further ahead than they are asked for."""

import contextlib
import math
from functools import partial
from typing import Any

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
from ._search import Found, find_video
from ._survey import Survey
from ._tap import mend_stored_fields, read

_EDGE_LINES = 0.01
_FEW_ROWS = 0.125
_MOST_LOOKS = 4
# Syncs are sliced half way down, so a smaller change of their depth loses no frame.
_OTHER_GAIN = 0.25


class FrameIndex:
    """Each cut is in the capture's own samples."""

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
        # The standard that was surveyed, the latest, and one that a single frame has shown.
        self._own = self._name(survey._measured) if survey._measured else raster.standard.name
        self._latest = ""
        self._new: tuple[str, float] | None = None
        self._cuts: list[Cut] = []
        self._remnant: Cut | None = None
        self._position = survey._start
        self._ended = False

    def __len__(self) -> int:
        while not self._ended:
            self._advance()
        return len(self._cuts)

    def __getitem__(self, index: int) -> Cut:
        """Indices wrap round."""
        while not self._ended and not 0 <= index < len(self._cuts):
            self._advance()
        return self._cuts[index % len(self._cuts)]

    def _advance(self) -> None:
        waveform, tap, framer = self._survey._waveform, self._survey._tap, self._framer
        wanted = math.ceil(framer.wanted_lines * tap.line.period)
        channels = read(waveform, self._position, wanted, tap.factor)
        used, offset = 0, self._position + (tap.factor - 1) / 2 + self._survey._delay
        if channels.size:
            sync = tap.separate(channels, vertical_lines(self._raster.standard))
            mend_stored_fields(waveform, sync, self._position, tap.factor)
            cut, used = framer.cut(sync, final=sync.span < wanted)
            if cut:
                name = self._name_in(sync, tap.factor) if cut.kind == "whole" else ""
                self._add(cut := cut.moved(offset, tap.factor))
                self._follow(name, cut.starts[0])
            elif not self._cuts:
                cut = framer.remnant(sync)
                if not self._remnant or cut.worth > self._remnant.worth:
                    self._remnant = cut.moved(offset, tap.factor)
            self._position += used * tap.factor
            return
        self._ended = True
        self.losses.end(len(waveform.samples))
        if not self._cuts:
            if not self._remnant or not self._remnant.held.any():
                raise InputError("the waveform has no whole line outside the vertical interval")
            self._add(self._repeated(self._remnant))

    def _add(self, cut: Cut) -> None:
        tap = self._survey._tap
        self.losses.count(cut, self._framer.frame_lines * tap.line.period * tap.factor)
        self._cuts.append(cut)

    def _name_in(self, sync: Separator, factor: int) -> str:
        """Of the standard that a stretch has; empty if it is too short to tell."""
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
        """Frames go on when interlace comes or goes. One odd field is no change."""
        if name and name != self._own and (not self._new or self._new[0] != name):
            self._new = name, position
        elif name:
            self._change(*(self._new if self._new and name != self._own else (name, position)))
            self._new = None

    def _change(self, name: str, position: float) -> None:
        if self._latest not in ("", name):
            self.losses.change(position, self._latest, name, self._own)
        self._latest = name

    def _is_other_standard(self, start: float, stop: float) -> bool:
        """Whether that is why a stretch gave no frames."""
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

    def _note_gain(self, found: Found, position: float) -> None:
        """Video in a stretch without frames may have been too weak for the slicer."""
        tap = self._survey._tap
        gain = found.tap.slicer.rise / tap.slicer.rise
        if self.gain and found.tap.channel == tap.channel and abs(gain - 1) > _OTHER_GAIN:
            self.gain.note(position / self._survey._waveform.rate, gain)

    def _repeated(self, cut: Cut) -> Cut:
        """A few lines that have no place fill the picture, where they are easier to see."""
        rows = self._raster.row_lines
        held = rows[cut.held[rows]]
        if cut.kind != "unplaced" or len(held) > _FEW_ROWS * len(rows):
            return cut
        lines = np.arange(len(cut.held))
        lines[rows] = np.resize(held, len(rows))
        return Cut(cut.starts[lines], cut.ends[lines], cut.held[lines], cut.kind)


def _rows(waveform: Waveform, first: int, start: int, stop: int) -> NDArray[Any]:
    return waveform.samples[first + start : first + stop]

"""Video from a capture."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._raster._colour import channel_matrix
from .._raster._raster import SYNC_VOLTS, Raster
from .._source._faults import Disturbance, Faults
from .._source._signal import VideoSignal
from .._source._timing import frame_timing
from .._sync._framer import Cut
from .._sync._pulses import LineSync
from .._sync._recognise import RATE_TOLERANCE
from .._sync._slicer import Slicer
from ._frame_index import FrameIndex
from ._gain import FRONT_PORCH_WIDTHS, Gauge
from ._levels import PORCH_WIDTHS
from ._pixel_centres import PixelCentres
from ._resample import Resampler
from ._survey import Survey
from ._tap import read

_TRAP_HALF_WIDTH_HZ = 1.2e6
_TRAP_SECONDS = 0.9e-6  # On either side of the centre tap.
# A smaller set-up is left in the picture.
_LEAST_SET_UP_VOLTS = 0.002
# Lines whose lengths are within this share of the median set the clock's rate.
_SAME_LINE = 0.002
# With fewer samples, a capture does not show where its pixels are.
_FEWEST_SAMPLES_A_PIXEL = 1.5
# Back porches that stand this high have a pulse on them. Fewer of them are a tape's dropouts.
_PORCH_PULSE_VOLTS = 0.07
_FEWEST_PORCH_PULSES = 3

Volts = NDArray[np.float32]


class _DrawnFrame(NamedTuple):
    cut: Cut
    volts: Volts
    sync: NDArray[np.bool_]


class WaveformSource:
    """The video that `survey` found, on `raster`, with a clock that restarts at each line's sync.

    Frames with a loss or a splice in them are left out, lines that the capture lacks are blank,
    and the capture loops at its end. The channels are Y'PbPr, or G'B'R' with `rgb`. A trap takes
    the colour out of composite video, whose burst would reach below the lowest code.

    On a raster of composite video or S-Video, the capture goes in unfiltered, with its set-up.
    The clock then follows the line rate exactly, so that the subcarrier has no jumps.

    Raises `InputError` for a fault in the sync, which a waveform brings itself, and for a capture
    that lacks the raster's encoding.
    """

    def __init__(
        self,
        survey: Survey,
        raster: Raster,
        *,
        rgb: bool = False,
        faults: Faults | None = None,
        oversampling: int = 1,
        seed: int = 0,
    ) -> None:
        if faults and faults._in_sync:
            raise InputError("sync faults need a picture as input; a waveform brings its own sync")
        if raster.encoded:
            _check_encoding(survey, raster.encoding)
        self.survey = survey
        self.raster = raster
        self._rgb = rgb
        self._oversampling = oversampling
        self._index = FrameIndex(survey, raster)
        self._timing = frame_timing(raster, Faults(), np.random.default_rng(0))
        standard = raster.standard
        rate = raster.clock_hz * oversampling
        # A line a little off its rate keeps its own time; one far off is stretched to fit.
        stretch = survey.line_hz / float(standard.line_hz)
        if not raster.encoded and abs(math.log(stretch)) <= RATE_TOLERANCE:
            stretch = 1.0
        step = survey._waveform.rate / (rate * stretch)
        resolved = step * oversampling * raster.pixel_clocks >= _FEWEST_SAMPLES_A_PIXEL
        self._centres = None
        if resolved and not standard.television:
            self._centres = PixelCentres(survey, raster)
            self._resample = Resampler(step, lobes=2, filtered=False)
        else:
            self._resample = Resampler(step, lobes=4)
        self._trap = _trap(survey.burst_hz / stretch, rate) if survey.burst_hz else None
        self._disturbance = Disturbance(faults or Faults(), rate, standard.mains_hz, seed)
        self._sign = -1 if survey.inverted else 1
        zero = self._sign * survey._blanking[0] if raster.encoded else survey.black
        self._volts_per_unit = raster.white_volts / (survey.white - zero)
        self._depth = survey._depth * abs(self._volts_per_unit)
        self._drawn: _DrawnFrame | None = None
        #: The swing as a share of the standard's: 1 unless `keep_volts` has changed it.
        self.gain = 1.0
        self._lift = 0.0
        self._index[0]  # Refuses a capture that has no picture now, and not during a run.

    def __len__(self) -> int:
        return len(self._index)

    @property
    def warnings(self) -> list[str]:
        """What is doubtful about the capture, as far as it has been read."""
        gain = self._index.gain.warnings if self._index.gain else []
        return [*self.survey.warnings, *gain, *self._index.losses.warnings]

    def keep_volts(self, scale: float | None = None) -> None:
        """Give later frames the capture's own swing and DC level, at `scale` volts for each unit.

        Without `scale`, that is done only if the samples look like volts.
        """
        survey = self.survey
        if not scale and survey._in_volts:
            scale = 1.0
        if scale:
            self.gain = scale / abs(self._volts_per_unit)
            self._lift = scale * survey._blanking[survey._synced]
            white = scale * self._sign * survey.white
            note = f"it goes in with blanking at {self._lift:z.2f} V and white at {white:.2f} V"
            self.survey = replace(survey, assumed=(*survey.assumed, note))

    def frame(self, index: int) -> VideoSignal:
        """The next frame in time, with the content of frame `index`; indices wrap round."""
        cut = self._index[index]
        if self._drawn is None or self._drawn.cut is not cut:
            volts = self._draw(cut)
            self._drawn = _DrawnFrame(cut, volts, self._sliced(volts[0, :: self._oversampling]))
        _, volts, sync = self._drawn
        if self.gain != 1 or self._lift:
            volts = volts * np.float32(self.gain) + np.float32(self._lift)
        lines = self._timing.lines | {"sync": sync}
        return VideoSignal(self._disturbance.apply(volts), **lines)

    def _draw(self, cut: Cut) -> Volts:
        survey = self.survey
        raster = self.raster
        oversampling = self._oversampling
        length = raster.line_clocks * oversampling
        lead = raster.sync_lead * oversampling * self._resample.step
        starts = cut.starts[cut.held] + lead
        ends = cut.ends[cut.held] + lead
        if raster.encoded or self._centres:
            periods = ends - starts
            usual = np.abs(periods / np.percentile(periods, 50, method="lower") - 1) < _SAME_LINE
            self._resample.step = float(periods[usual].mean()) / length
        first = max(0, math.floor(starts.min()) - self._resample.reach)
        count = math.ceil(ends.max()) + self._resample.reach + 1 - first
        captured = read(survey._waveform, first, count, 1)
        self._watch_gain(cut, captured, first)
        if self._centres:
            late = self._centres.offsets(
                captured, starts - first, cut.held, self._resample.step * oversampling
            )
            starts = starts + late
            ends = ends + late
        volts = np.zeros((3, raster.standard.lines, length), np.float32)
        rests = [self._sign * blanking for blanking in survey._blanking]
        # For each captured channel: the plane that it is added to, its number and its rest level.
        wanted = list(zip(volts, survey.channels, rests, strict=False))
        if raster.encoded and survey._chroma:
            plane = volts[1] if raster.encoding == "s-video" else volts[0]
            wanted.append((plane, survey.roles["c"], survey._chroma.rest))
        for plane, number, rest in wanted:
            samples = (captured[number - 1] - rest) * self._volts_per_unit
            plane[cut.held] += self._resample.lines(samples, starts - first, ends - first, length)
        channels = volts.reshape(3, -1)
        if not raster.encoded:
            self._to_component(volts)
        if raster.sync_in_video:
            level = self._timing.level.reshape(len(cut.held), -1)[~cut.held]
            volts[0, ~cut.held] = level.repeat(oversampling, axis=1) * (self._depth or SYNC_VOLTS)
        return channels

    def _watch_gain(self, cut: Cut, captured: Volts, first: int) -> None:
        """Measure the gain of a cut's lines. `captured` has them, from the sample `first` on."""
        if not self._index.gain:
            return
        survey = self.survey
        rate = survey._waveform.rate
        rows = self.raster.row_lines
        starts = np.unique(cut.starts[rows[cut.held[rows]]])
        upright = captured[survey.channels[survey._synced] - 1]
        if survey.inverted:
            upright = -upright
        sync_width = survey._tap.line.width * survey._tap.factor
        gauge = Gauge(upright, sync_width, (survey.burst_hz or 0) / rate)
        self._index.gain.look(gauge, starts - first, starts / rate)

    def _level_pulsed_porches(self, lines: Volts, porch: slice) -> None:
        """Remove copy protection's pulses, which the clamp would take for blanking."""
        gauge = Gauge(lines.ravel(), sync_width=porch.start)
        starts = np.arange(0, lines.size, lines.shape[1], dtype=np.float64)
        depths = gauge.depths(starts)
        fronts = gauge.levels(starts, FRONT_PORCH_WIDTHS)
        steps = gauge.levels(starts, PORCH_WIDTHS) - fronts
        # Against the front porch too, since a sync may also deepen with the signal's gain.
        heights = np.minimum(depths - np.median(depths), steps)
        pulsed = heights > _PORCH_PULSE_VOLTS
        if np.count_nonzero(pulsed) < _FEWEST_PORCH_PULSES:
            return
        lines[pulsed, porch] = fronts[pulsed, np.newaxis]
        note = "bright pulses on some back porches, as copy protection adds, are left out"
        if note not in self.survey.assumed:
            self.survey = replace(self.survey, assumed=(*self.survey.assumed, note))

    def _to_component(self, volts: Volts) -> None:
        raster = self.raster
        channels = volts.reshape(3, -1)
        sync_end = raster.sync_clocks * self._oversampling
        porch = np.s_[sync_end : raster.active_start * self._oversampling]
        if self.survey._raised_porch:
            volts[..., porch] = volts[..., porch].clip(max=0)
        elif self.survey._swing:
            self._level_pulsed_porches(volts[self.survey._synced], porch)
        if self._trap is not None:
            wrapped = np.pad(channels[0], len(self._trap) // 2, mode="wrap")
            channels[0] = np.convolve(wrapped, self._trap, mode="valid")
        self._remove_set_up(volts)
        self._convert_colour(channels)

    def _remove_set_up(self, volts: Volts) -> None:
        """Lower the picture by its set-up, since the clamp holds the porch at black's code."""
        survey = self.survey
        raster = self.raster
        blanking = self._sign * survey._blanking[survey._synced]
        set_up = (survey.black - blanking) * self._volts_per_unit
        if abs(set_up) > _LEAST_SET_UP_VOLTS:
            left = raster.active_start
            right = raster.line_clocks - raster.front_porch
            columns = slice(left * self._oversampling, right * self._oversampling)
            planes = volts if survey.colour == "rgb" else volts[:1]
            for plane in planes:
                picture = plane[raster.row_lines, columns]
                lowered = picture.clip(0, set_up) if set_up > 0 else set_up
                plane[raster.row_lines, columns] = picture - lowered

    def _convert_colour(self, channels: Volts) -> None:
        if self.survey.colour == "rgb":
            # The sync stays in the first channel alone.
            sync = channels[self.survey._synced].clip(max=0) if self._depth else np.float32(0)
            colours = channels.clip(min=0) if self._depth else channels
            matrix = channel_matrix(self._rgb, self.raster.standard.matrix).astype(np.float32)
            channels[:] = np.einsum("ij,jn->in", matrix, colours)
            channels[0] += sync
        elif self.survey.colour == "luma" and self._rgb:
            channels[1:] = channels[0].clip(min=0)

    def _sliced(self, luma: Volts) -> NDArray[np.bool_]:
        """The capture's own composite sync, as a slicer on the board gives it."""
        if not self._depth:
            return self._timing.sync
        line = LineSync(self.raster.line_clocks, self.raster.sync_clocks)
        slicer = Slicer.suiting(line, self._depth / 2)
        return slicer.pulses(slicer.above_tips(luma)).levels()


def _check_encoding(survey: Survey, encoding: str) -> None:
    if survey.colour != "luma":
        held = "RGB" if survey.colour == "rgb" else "Y'PbPr"
        raise InputError(
            f"the waveform is {held}, not {encoding} video; leave the encoding out, or say which "
            "channels to use with --channel"
        )
    if encoding == "s-video" and not survey._chroma:
        raise InputError(
            "s-video needs a waveform with a channel of chroma; choose the encoding composite, or "
            "name that channel with --channel c=N"
        )


def _trap(subcarrier_hz: float, rate: float) -> NDArray[np.float32]:
    """A linear-phase notch with no gain at the subcarrier and unit gain at DC."""
    reach = round(_TRAP_SECONDS * rate)
    seconds = np.arange(-reach, reach + 1) / rate
    carrier = np.cos(2 * np.pi * subcarrier_hz * seconds)
    band = carrier * np.sinc(2 * _TRAP_HALF_WIDTH_HZ * seconds) * np.hanning(len(seconds))
    notch: NDArray[np.float64] = (seconds == 0) - band / (band @ carrier)
    return np.array(notch / notch.sum(), np.float32)

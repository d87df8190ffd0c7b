"""The settings that suit a raster, and what is wrong with those that do not."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_common.prose import listed
from backporch_models.ths7327 import FILTERS, MODES, ChannelSettings, Settings, SyncSettings
from backporch_models.video import Raster, Standard

from .._tools._warnings import warn
from ._chip import THS7327Chip

if TYPE_CHECKING:
    from backporch_models.ths7327_analog import Buffer

# The fastest pixel clock among the standards that the datasheet lists for each filter: SD, 480p,
# 720p and 1080p. Anything faster bypasses them.
_FASTEST_PIXEL_HZ = (13.5e6, 27e6, 74.25e6, 148.5e6)
_CLOCK_TOLERANCE = 1.01
# The clamp's 500 kHz filter does not reach the tip of a sync that is shorter than this.
_SHORT_SYNC_SECONDS = 2e-6
_NOTICEABLE_VOLTS = 0.005
_CHANNELS = (1, 2, 3)
#: Where a board has its source's blanking. A DC-coupled input needs the sync tips and the colour
#: differences clear of ground.
LIFT_VOLTS = 0.5


def recommended_filter(standard: Standard) -> int:
    """The filter that the datasheet recommends, as its place in `FILTERS`."""
    for place, fastest_hz in enumerate(_FASTEST_PIXEL_HZ):
        if standard.pixel_hz <= fastest_hz * _CLOCK_TOLERANCE:
            return place
    return FILTERS.index("bypass")


def usual_settings(raster: Raster) -> Settings:
    """The datasheet's set-up: a sync-tip clamp where there is a sync, and a bias elsewhere."""
    corner = FILTERS[recommended_filter(raster.standard)]
    first = biased = ChannelSettings(filter=corner, mode="ac-bias")
    if raster.sync_in_video:
        short = raster.standard.sync_seconds < _SHORT_SYNC_SECONDS
        first = ChannelSettings(filter=corner, mode="ac-stc-mid", stc_fast=short)
    return Settings(first, biased, biased, SyncSettings(hv_on=True))


def settings_for(given: Settings | str, raster: Raster) -> Settings:
    """The settings as `given`. Fields that a text leaves out get values that suit the raster."""
    if isinstance(given, str):
        return Settings.parse(given, usual_settings(raster))
    if not isinstance(given, Settings):
        raise InputError(f"the THS7327's settings are text or a Settings, not {given!r}")
    return given


def chip_for(
    given: THS7327Chip | Settings | str, raster: Raster, **analog: object
) -> tuple[THS7327Chip, list[str]]:
    """A chip as `given`, or a new one set up over I²C, and the warnings on its core and codes."""
    if isinstance(given, THS7327Chip):
        return given, warn([*given.core.design.warnings, *given.settings.warnings])
    settings = settings_for(given, raster)
    chip = THS7327Chip(**analog)  # type: ignore[arg-type]
    chip.configure(settings)
    return chip, settings.warnings


def why_lost(controls: Mapping[str, int], raster: Raster) -> str | None:
    """Why no receiver can find the picture behind a chip with these controls, if that is so."""
    if raster.sync_in_video or controls["hv_on"]:
        return None
    return (
        f"the picture is lost: the THS7327's H and V paths are off, and with {raster.sync} sync "
        "the video has no other; set hv_on=on (register 4, bit 0)"
    )


def path_warnings(
    controls: Mapping[str, int], raster: Raster, output: str, settings: Settings | None = None
) -> Iterator[str]:
    """Warnings of channels that pass no video to `output`, and of filters that are too narrow."""
    states = {}
    for number in _CHANNELS:
        mode = MODES[controls[f"ch{number}_mode"]]
        states[number] = mode if controls[f"ch{number}_{output}_on"] else "disabled"
    for state, word in ("disabled", "disabled"), ("mute", "muted"):
        if silent := [number for number in _CHANNELS if states[number] == state]:
            yield f"the THS7327's {output} output is {word} on {_named(silent)}"

    wanted = recommended_filter(raster.standard)
    filtered = [
        number
        for number in _CHANNELS
        if output == "buffer"
        and states[number] not in ("disabled", "mute")
        and not (settings and settings.channels[number - 1].reserved_code)
    ]
    for code in range(wanted):
        if narrow := [number for number in filtered if controls[f"ch{number}_filter"] == code]:
            yield (
                f"the {FILTERS[code]} MHz filter on {_named(narrow)} is too narrow for "
                f"{raster.standard.name} and blurs it; the datasheet recommends "
                f"filter={FILTERS[wanted]}"
            )


class Clipping:
    """Reports what each channel of an `output` loses at the ends of its swing.

    It keeps the frame that clipped most, to try whether the usual input mode would do better. The
    chip's inputs are `lift` volts above the volts that `begin_frame` is given.
    """

    def __init__(self, video: "Buffer", output: str, lift: float = 0.0) -> None:
        self._video = video
        self._output = output
        self._lift = np.float32(lift)
        self._lost_volts = 0.0
        self._current_frame: list[NDArray[np.float32]] = []
        self._worst_frame: list[NDArray[np.float32]] = []

    def begin_frame(self, *inputs: NDArray[np.float32]) -> None:
        """Take the volts on the inputs A and B in the frame that is about to be played."""
        self._end_frame()
        self._current_frame = list(inputs)

    def warnings(self, controls: Mapping[str, int], raster: Raster) -> Iterator[str]:
        self._end_frame()
        overdrive = self._video.overdrive[self._output]
        usual_modes = [channel.mode for channel in usual_settings(raster).channels]
        trial = None
        for row, number in enumerate(_CHANNELS):
            ends = zip(overdrive[row], ("bottom", "top"), strict=True)
            cuts = [f"{cut:.2f} V at the {end}" for cut, end in ends if cut > _NOTICEABLE_VOLTS]
            if not cuts:
                continue
            mode = MODES[controls[f"ch{number}_mode"]]
            advice = ""
            if mode != usual_modes[row] and self._worst_frame:
                if trial is None:
                    trial = self._overdrive_in(usual_modes)
                if trial[row].max() <= _NOTICEABLE_VOLTS:
                    advice = f"; mode={usual_modes[row]} suits this signal"
                elif trial[row].sum() < overdrive[row].sum() / 2:
                    advice = f"; mode={usual_modes[row]} loses only {trial[row].sum():.2f} V"
            yield (
                f"channel {number} of the THS7327 clips: with mode={mode} its {self._output} "
                f"output loses {' and '.join(cuts)} of its swing{advice}"
            )

    def _end_frame(self) -> None:
        lost_volts = float(self._video.overdrive[self._output].sum())
        if lost_volts > self._lost_volts:
            self._worst_frame = self._current_frame
        self._lost_volts = lost_volts

    def _overdrive_in(self, modes: Sequence[str]) -> NDArray[np.float64]:
        """The same device's overdrive in those modes, on the frame that clipped most."""
        video = copy.deepcopy(self._video)
        inputs = [volts + self._lift for volts in self._worst_frame]
        video.steer({f"ch{n}_mode": MODES.index(mode) for n, mode in enumerate(modes, 1)})
        video.settle(*inputs)
        if self._output == "monitor":
            video.process_with_monitor(*inputs)
        else:
            video.process(*inputs)
        return video.overdrive[self._output]


def _named(channels: Sequence[int]) -> str:
    noun = "channels" if len(channels) > 1 else "channel"
    return f"{noun} {listed(channels)}"

"""Picture or waveform in; the THS7327's picture, volts and a plot out."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import Annotated, Unpack

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError, choose, choose_name
from backporch_common.keywords import Flag, spelt_out
from backporch_common.output import FilePath
from backporch_models.ths7327 import Settings
from backporch_models.video import Picture, Raster, WaveformSource, to_ycbcr

from ..._ths7327._chip import THS7327Chip
from ..._ths7327._setup import chip_for, path_warnings, why_lost
from ..._ths7327._stream import GAINS, LOGIC_VOLTS, Stream, oversampling_for, sync_wires
from ..._tools._warnings import warn
from .._options import Input, SceneOptions
from .._outputs import PICTURES, Outputs
from .._result import Buffered
from .._run import VideoRun
from .._scene import Origin, Scene, carries_rgb

_COLOURS = {"ypbpr": ("Y'", "Pb", "Pr"), "rgb": ("G'", "B'", "R'")}
_ENCODED = {"composite": ("CVBS", "unused", "unused"), "s-video": ("Y'", "C", "unused")}
_SYNC_NAMES = {"hsync": "H", "vsync": "V"}
_chip = partial(Flag, group="the chip")
_board = partial(Flag, group="the board")
_output = partial(Flag, group="output")


# fmt: off
class _DeviceOptions(SceneOptions, total=False):
    """Each goes to `THS7327Chip` under its own name."""

    supply: Annotated[float | None, _chip("--supply",
        "the supply, 2.7 to 5 (default: 3.3)", "VOLTS", "number")]
    device: Annotated[str | None, _chip("--device",
        "the chip's analog errors: ideal, typical (default) or worst")]
    schmitt_adjust: Annotated[float | None, _board("--schmitt",
        "the H and V inputs' threshold, 0.9 to 2 (default: the chip's own)", "VOLTS", "number")]
    load_ohms: Annotated[float | None, _board("--load",
        "the load, 75 or more (default: 19e3, or 150 on a monitor)", "OHMS", "number")]
    midrail_load: Annotated[bool | None, _board("--midrail",
        "the load goes to half of the supply, not to ground", form="switch")]
    output_farads: Annotated[float | None, _board("--output-farads",
        "couple the monitor through this capacitor, as in 47e-6", "F", "number")]
    sag_farads: Annotated[float | None, _board("--sag-farads",
        "add SAG correction with this capacitor, as in 33e-6", "F", "number")]


class BufferOptions(_DeviceOptions, total=False):
    settings: Annotated[Settings | str | None, _chip("--settings",
        "what to write over I²C, as in filter=75,ch1.mode=ac-stc-mid,input=B or ch1=0x1E "
        "(default: the filter and the modes that suit the source)", form="joined")]
    puc: Annotated[str | None, _board("--puc",
        "high or low: start from that power-up state, and change only what --settings names",
        "LEVEL")]
    sync_volts: Annotated[float, _board("--sync-volts",
        f"the high level on the H and V inputs (default: {LOGIC_VOLTS})", "VOLTS", "number",
        LOGIC_VOLTS)]
    chip: THS7327Chip | None
    colour: Annotated[str | None, Flag("--colour",
        "ypbpr or rgb (default: rgb for computer graphics or separate syncs, else ypbpr)",
        "SPACE", group="the video")]
    scale: Annotated[float | None, Flag("--scale",
        "the volts for each of a waveform's units (default: 1 if they look like volts, else what "
        "makes white 0.7 V)", "VOLTS", "number", group="the video")]
    output: Annotated[str, _output("--monitor",
        "look at the monitor outputs, not the buffer's", form="word", default="buffer")]
    plot: Annotated[FilePath | None, _output("--plot",
        "plot one video line before and after the chip, as .png, .svg or .pdf", "FILE", "path")]
    line: Annotated[int | None, _output("--line",
        "the line to plot, from 1 (default: the middle of the picture)", "N", "count")]
# fmt: on


@spelt_out
def buffer(video: Input = None, **options: Unpack[BufferOptions]) -> Buffered:
    """Send video through a THS7327 alone, and look at its "buffer" or its "monitor" `output`.

    `video` is as for `digitize`, and is on input B too unless `input_b` is given. `sync` is one of
    `SYNC_STYLES` and `colour` is "ypbpr" or "rgb"; by default both are the standard's. A waveform
    whose samples look like volts goes in at those, and `scale` gives the volts of any other unit.

    `settings` are written over I²C; what text leaves out suits the source. `supply` (3.3 V),
    `device` ("typical") and `seed` pick the device. With `puc`, "high" or "low", what text leaves
    out stays as that level of the pin powers it up. `schmitt_adjust`, `load_ohms`, `midrail_load`,
    `output_farads` and `sag_farads` are as for `THS7327Chip`. Or pass a `chip`, which is used as
    it stands. `sync_volts` is the high level of the syncs on the H and V inputs.

    The capacitors settle, and then come `frames` frames: by default one, or the whole input if a
    clip or the volts are written. `outputs` are .png, .y4m or .npy files, the last with a row a
    sample and a column for each of the result's `signals`. `plot` is a .png, .svg or .pdf of
    `line`, counted from 1, by default the picture's middle. `progress` gets lines done and in all.

    Raises `InputError` for bad input, and `OSError` for a file that cannot be written.
    """
    output = choose_name("output", options["output"], GAINS)
    analog = _analog_keywords(options)
    given = _chip_or_settings(options, bool(analog))
    _check_board(options, output)
    outputs = Outputs(options["outputs"], PICTURES | {".npy": "volts"})
    outputs.add_plot(options["plot"])
    scene = Scene(video, options)
    raster = Raster.at(scene.standard, sync=scene.sync)
    raster = replace(raster, encoding=scene.encoding, setup=scene.setup)
    _check_line(options["line"], scene.standard.lines)
    channels = _channel_names(raster, options["colour"])
    signals = (*channels, *(_SYNC_NAMES[pin] for pin in sync_wires(raster)))
    rgb = channels == _COLOURS["rgb"]
    sources = scene.show(raster, rgb, oversampling_for(raster))
    _scale_waveforms(sources, options["scale"])

    chip, warnings = chip_for(given, raster, seed=options["seed"], **analog)
    stream = Stream(chip, sources, raster, output, rgb, options["sync_volts"])
    scene.selected = stream.controls["ch1_input_b"]
    run = VideoRun(scene, outputs, options)
    settings = chip.settings
    lost = why_lost(stream.controls, raster) or _why_no_sync(stream, raster, options["sync_volts"])
    warnings += warn([lost, *path_warnings(stream.controls, raster, output, settings)])
    warnings += warn([_sync_above_supply(stream, raster, options["sync_volts"])])
    line = options["line"] or _middle_line(scene)

    with outputs.opened():
        _begin_volts(outputs, run.frames * scene.standard.lines * stream.line_samples, len(signals))
        stream.settle()
        started = time.perf_counter()
        picture, before, after = _play(run, stream, line - 1, is_black=lost is not None)
        seconds = time.perf_counter() - started
        warnings += warn(stream.clipping.warnings(stream.controls, raster))
        warnings += warn(stream.screen.warnings)
        result = Buffered(
            raster=raster,
            settings=settings,
            output=output,
            input="AB"[scene.selected],
            signals=signals,
            frames=run.frames,
            rate=stream.rate,
            pixels_per_second=run.frames * raster.frame_clocks / seconds,
            picture_lost=lost is not None,
            warnings=[*warnings, *scene.file_warnings, *scene.capture_warnings()],
            line=line,
            before=before,
            after=after,
            **run.played(picture),
        )
        outputs.write_picture(picture)
        if outputs.wants("plot"):
            from ._plot import write_plot  # Matplotlib takes a third of a second to load.

            outputs.write_plots(partial(write_plot, result=result))
    return replace(result, files=outputs.written)


def _analog_keywords(options: BufferOptions) -> dict[str, object]:
    """The options that were given for the analog side of a new `THS7327Chip`."""
    names = _DeviceOptions.__annotations__.keys() - SceneOptions.__annotations__.keys()
    return {name: value for name, value in options.items() if name in names and value is not None}


def _check_board(options: BufferOptions, output: str) -> None:
    has_capacitors = options["output_farads"] is not None or options["sag_farads"] is not None
    if has_capacitors and output != "monitor":
        raise InputError("the output capacitors are the monitor's, so look at it with --monitor")
    sync_volts = options["sync_volts"]
    if not 0 < sync_volts < math.inf:
        raise InputError(f"the syncs' high level must be above 0 V, not {sync_volts:g} V")


def _check_line(line: int | None, last: int) -> None:
    if line is not None and not 1 <= line <= last:
        raise InputError(f"the line must be from 1 to {last}, not {line}")


def _middle_line(scene: Scene) -> int:
    """The line, counted from 1, that shows the middle row of the picture."""
    rows, _ = scene.area
    return int(scene.raster.row_lines[(rows.start + rows.stop) // 2]) + 1


def _channel_names(raster: Raster, colour: str | None) -> tuple[str, str, str]:
    """What the three channels carry, in the `colour` space or else in the raster's usual one."""
    usual_colour = "rgb" if carries_rgb(raster) else "ypbpr"
    names = choose("colour", colour or usual_colour, _COLOURS)
    if raster.encoded and colour:
        raise InputError(f"{raster.encoding} video has no choice of colour space")
    return _ENCODED.get(raster.encoding, names)


def _scale_waveforms(sources: tuple[Origin, Origin], scale: float | None) -> None:
    """Make each waveform go in at its own volts, or at `scale` volts for each of its units."""
    waveforms = [source for source in set(sources) if isinstance(source, WaveformSource)]
    if scale is not None and not (waveforms and 0 < scale < math.inf):
        raise InputError("the scale is for a waveform, and must be above 0 V for each unit")
    for waveform in waveforms:
        waveform.keep_volts(scale)


def _chip_or_settings(options: BufferOptions, has_parts: bool) -> THS7327Chip | Settings | str:
    """The caller's own chip, or else the settings to write to a new one."""
    chip = options["chip"]
    settings = options["settings"]
    puc = options["puc"]
    if chip is not None and (has_parts or settings is not None or puc is not None):
        raise InputError("a chip brings its own settings, pins and parts; give one or the other")
    if puc is None:
        return chip or settings or ""
    high = choose_name("PUC level", str(puc), ("high", "low")) == "high"
    if isinstance(settings, str | None):
        return Settings.parse(settings or "", THS7327Chip(puc=high).settings)
    return settings


def _why_no_sync(stream: Stream, raster: Raster, volts: float) -> str | None:
    needed = stream.paths.sync_threshold
    if raster.sync_in_video or volts > needed:
        return None
    return (
        f"the picture is lost: syncs of {volts:g} V do not pass the {needed:.2f} V at which the "
        "THS7327's Schmitt triggers go high; choose a lower level with --schmitt"
    )


def _sync_above_supply(stream: Stream, raster: Raster, volts: float) -> str | None:
    supply = stream.paths.supply
    if raster.sync_in_video or volts <= supply:
        return None
    return (
        f"the syncs' {volts:g} V is above the THS7327's supply of {supply:g} V, which no input may "
        "pass; lower it with --sync-volts"
    )


def _begin_volts(outputs: Outputs, samples: int, signals: int) -> None:
    """Write the header of each .npy file. `_play` appends the rows."""
    for file in outputs.streams("volts").values():
        header = {"descr": "<f4", "fortran_order": False, "shape": (samples, signals)}
        np.lib.format.write_array_header_1_0(file, header)


def _play(
    run: VideoRun, stream: Stream, line: int, *, is_black: bool
) -> tuple[Picture, NDArray[np.float32], NDArray[np.float32]]:
    """Play the frames. Returns the last picture, and its `line` before and after the chip."""
    last = run.scene.raster.standard.lines
    for lines in stream.play(run.frames):
        for file in run.outputs.streams("volts").values():
            file.write(lines.volts.T.astype("<f4").tobytes())
        if line in lines.numbers:
            start = lines.numbers.index(line) * stream.line_samples
            part = slice(start, start + stream.line_samples)
            before = stream.selected(lines)[:, part].copy()
            after = lines.volts[:, part].copy()
        if lines.numbers.stop == last:
            picture = stream.screen.picture[run.scene.area].repeat(run.rows_a_line, axis=0)
            if is_black:
                picture[...] = 0
            run.add_to_clip(picture.shape[:2], partial(to_ycbcr, picture))
        run.advance(lines.frame * last + lines.numbers.stop, last)
    return picture, before, after

"""The board that an emulator stands for, as the Python models describe it."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from backporch_common.chips import Chip, ConverterChip, Role, describe
from backporch_common.errors import InputError, ParameterError, check_seed, choose_name
from backporch_common.output import FilePath
from backporch_models.analog import DEVICES
from backporch_models.files import is_picture, read_clip
from backporch_models.video import (
    Board,
    Faults,
    Picture,
    PictureSource,
    Raster,
    as_standard,
)
from backporch_synth import strap_number

from .._video._camera_pictures import default_picture
from .._video._options import AnalogOptions
from .._video._scene import carries_rgb
from ._options import EMULATED_FAULTS, EmulatorOptions

_SOURCES = ("camera", "port")
_COLOURS = ("yuv", "ypbpr", "rgb")
# The options that go to `Board` under their own names.
_BOARD_KEYWORDS = ("clock_hz", "sync", "encoding", "setup", *AnalogOptions.__annotations__)


class EmulatedBoard:
    """The chain that an emulator holds: a source, then a THS7327 or a converter or both.

    The constructor checks the options.
    """

    def __init__(self, chip: str, options: EmulatorOptions) -> None:
        check_seed(options["seed"])
        self.options = options
        self.chip = describe(chip)
        self.device = choose_name("device", options["device"], DEVICES)
        self.faults = _emulated_faults(options["faults"] or Faults())
        wiring = {_option_name(name): value for name, value in (options["options"] or {}).items()}
        source = choose_name("source", str(wiring.pop("source", _SOURCES[0])), _SOURCES)
        self.has_camera = source == "camera"
        #: The level of each input that is tied inside the module.
        self.straps = {
            name.lower(): _level(name, value) for name, value in (options["straps"] or {}).items()
        }

        #: The converter's board, or None where the chip is a buffer.
        self.converter: Board | None = None
        if isinstance(self.chip, ConverterChip):
            self.converter = self._converter_board(self.chip, wiring)
            self.raster = self.converter.raster
            self.rgb = self.converter.wiring.rgb
        else:
            self.raster, self.rgb = self._raster_of_buffer(wiring)
        self.has_buffer = self.converter is None or options["buffer"] is not None
        self._check_source()

    @property
    def shows_bars(self) -> bool:
        return self.options["picture"] is None and self.options["picture_size"] is None

    @property
    def picture_size(self) -> tuple[int, int]:
        """The size at which a picture is stored."""
        return self.options["picture_size"] or (self.raster.width, self.raster.height)

    def source_a(self) -> PictureSource:
        """The video on input A, without its faults. Where ports feed it, these are bars too."""
        if self.options["picture"] is not None:
            return self.stored(self.options["picture"])
        picture = default_picture(self.raster, self.options["picture_size"])
        if self.shows_bars:
            return PictureSource([picture], self.raster, rgb=self.rgb)
        return self.stored(picture)

    def source_b(self) -> PictureSource | None:
        """The video on the buffer's input B, or None if that carries input A's."""
        picture = self.options["input_b"]
        return None if picture is None else self.stored(picture)

    def stored(self, picture: FilePath | Picture) -> PictureSource:
        """A camera that shows `picture` from its memory."""
        pictures = [picture] if isinstance(picture, np.ndarray) else _read_still(picture)
        return PictureSource(pictures, self.raster, rgb=self.rgb, picture_size=self.picture_size)

    def _converter_board(self, chip: ConverterChip, wiring: Mapping[str, object]) -> Board:
        """The converter's board. A format that the options name is added to `straps`."""
        options = self.options
        keywords: dict[str, Any] = {
            name: value for name, value in options.items() if name in _BOARD_KEYWORDS
        }
        keywords["standard"] = options["standard"] or "ntsc"

        def board_in(format: str | None) -> Board:
            return Board(chip.name, format=format, options=wiring, **keywords)

        [port] = chip.names(Role.FORMAT)
        board = board_in(options["format"])
        if options["format"] is not None:
            level = int(board.wiring.straps[port])
            if self.straps.setdefault(port, level) != level:
                raise ParameterError(
                    f"the strap {port}={self.straps[port]} contradicts the format "
                    f"{board.format.name}, which needs {port}={level}"
                )
        elif port in self.straps:
            # A strap selects a format as well, and a format may need a clock of its own.
            for name, format in chip.formats.items():
                straps = chip.wire(format.select, "ntsc", board.options).straps
                if straps[port] == self.straps[port]:
                    return board_in(name)
        return board

    def _raster_of_buffer(self, wiring: Mapping[str, object]) -> tuple[Raster, bool]:
        """The raster of a THS7327 with no converter behind it, and whether that carries RGB."""
        options = self.options
        for name, value in options.items():
            if value is not None and name in ("format", *AnalogOptions.__annotations__):
                raise InputError(
                    f"the {name.replace('_', ' ')} is a converter's; {self.chip.name} has none"
                )
        for name in wiring:
            choose_name(f"{self.chip.name} option", name, ("source", "colour"))
        standard = as_standard(options["standard"] or "ntsc")
        raster = Raster.at(standard, options["clock_hz"], sync=options["sync"])
        raster = replace(
            raster, encoding=options["encoding"] or "component", setup=options["setup"] or 0.0
        )
        if "colour" in wiring:
            return raster, choose_name("colour", str(wiring["colour"]), _COLOURS) == "rgb"
        return raster, carries_rgb(raster)

    def _check_source(self) -> None:
        options = self.options
        if options["input_b"] is not None and not self.has_buffer:
            raise InputError("input B is the THS7327's; put one in front with --buffer")
        if not 0 <= options["timing_delay"] < self.raster.line_clocks:
            raise InputError(
                f"the timing delay must be from 0 to {self.raster.line_clocks - 1} clocks, "
                f"not {options['timing_delay']}"
            )
        if self.has_camera and self.raster.encoded:
            raise InputError(
                f"an emulator's camera has no encoder for {self.raster.encoding} video; feed its "
                "levels in with --option source=port"
            )
        has_own_picture = options["picture"] is not None
        has_unused_size = options["picture_size"] is not None and options["input_b"] is None
        if not self.has_camera and (has_own_picture or has_unused_size):
            raise InputError("with source=port there is no camera, and so no picture to store")
        if self.raster.encoded and options["input_b"] is not None:
            raise InputError(f"an emulator cannot encode input B as {self.raster.encoding} video")


def board_inputs(board: Board, parameters: Mapping[str, int]) -> dict[str, int | str]:
    """What our board puts on each of the converter's inputs: a level, or a timing line."""
    chip = board.converter.description
    wiring = board.wiring
    inputs: dict[str, int | str] = dict.fromkeys(_control_inputs(chip), 0)
    inputs |= {name: int(level) for name, level in wiring.straps.items()}
    # High from power-up, the pin starts the format with the frame, and then leaves it alone.
    inputs |= dict.fromkeys(chip.names(Role.FORMAT_SYNC), 1)
    inputs |= dict.fromkeys(chip.names(Role.OUTPUT_ENABLE), chip.enabled_level(parameters))
    lines = {"sync_n": "~sync", "clamp": "porch", "clamp_n": "~porch"}
    inputs |= {name: lines[line] for name, line in wiring.timing.items()}
    pulse = chip.pin(Role.CLAMP_PULSE)
    if pulse and not pulse.on_core and wiring.clamped:
        inputs[pulse.name] = "porch"
    return inputs


def _control_inputs(chip: Chip) -> list[str]:
    from_quantisers = chip.names(Role.CODE, Role.OVER, Role.UNDER)
    inputs = (pin.name for pin in chip.pins if pin.direction == "input")
    return [name for name in inputs if name not in from_quantisers]


def _emulated_faults(faults: Faults) -> Faults:
    """Return `faults`, or raise `InputError` if an emulator lacks one of them."""
    usual = Faults()
    for name in (field.name for field in fields(Faults)):
        if name not in EMULATED_FAULTS and getattr(faults, name) != getattr(usual, name):
            raise InputError(
                f"an emulator does not model the fault {name}; choose from "
                f"{', '.join(EMULATED_FAULTS)}"
            )
    return faults


def _read_still(path: FilePath) -> Sequence[Picture]:
    remedy = "feed its levels in with --option source=port"
    if Path(path).is_file() and not is_picture(path):
        raise InputError(f"{path} is no picture, and an emulator stores no waveform; {remedy}")
    clip = read_clip(path)
    if len(clip) > 1:
        raise InputError(
            f"{path} has {len(clip)} frames, and an emulator stores only one; {remedy}"
        )
    return clip


def _option_name(name: str) -> str:
    return name.lower().replace("-", "_")


def _level(name: str, value: object) -> int:
    """The number to which the input `name` is strapped. Text may be as in 0x3 or 0b11."""
    number = strap_number(value)
    if number is None:
        raise ParameterError(
            f"an emulator ties inputs only, so the strap {name} needs a number, not {value!r}"
        )
    return number

"""Still pictures, through Pillow, and the choice between a still and a clip."""

import io
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_common.output import FilePath

from . import _limits, _y4m
from ._other_formats import other_format
from ._reading import decoding, head, reading

if TYPE_CHECKING:
    from PIL.Image import Image

# The formats that are read, by Pillow's names.
_SUFFIXES = {
    "PNG": ".png",
    "JPEG": ".jpg .jpeg",
    "BMP": ".bmp",
    "GIF": ".gif",
    "TIFF": ".tif .tiff",
    "WEBP": ".webp",
    "PPM": ".pbm .pgm .ppm .pnm",
}


def read_picture(path: FilePath) -> NDArray[np.uint8]:
    """A picture, or a clip's first frame, as upright 8-bit RGB of shape (height, width, 3).

    Raises `InputError` if the file at `path` cannot be read.
    """
    return read_clip(path)[0]


def read_clip(path: FilePath) -> Sequence[NDArray[np.uint8]]:
    """The frames of a Y4M clip, each decoded when it is asked for. A still is one frame.

    A clip has a `field_order`, "top", "bottom" or None, which `PictureSource` follows. Raises
    `InputError` for a file that cannot be read.
    """
    with reading(path) as file:
        if head(file).startswith(_y4m.MAGIC):
            return _y4m.Clip(file)
        return (_read_still(file),)


def is_picture(path: FilePath) -> bool:
    """Whether the name or the content of `path` says that it is a picture or a clip."""
    if Path(path).suffix.lower() in " ".join([".y4m", *_SUFFIXES.values()]).split():
        return True
    with reading(path) as file:
        if head(file).startswith(_y4m.MAGIC):
            return True
        try:
            _open(file).close()
        except InputError:
            return False
        return True


def write_png(stream: BinaryIO, picture: NDArray[np.uint8]) -> None:
    """Write 8-bit RGB of shape (height, width, 3), or grey of shape (height, width).

    `stream` is a binary stream. Raises `InputError` for a `picture` of another shape or type.
    """
    from PIL import Image

    if picture.dtype != np.uint8 or picture.shape[2:] not in ((), (3,)) or picture.ndim < 2:
        raise InputError(
            f"a picture is uint8 of shape (height, width, 3), not {picture.dtype} {picture.shape}"
        )
    # On noisy video, zlib's search for matches takes four times as long and saves a tenth.
    Image.fromarray(picture).save(stream, "PNG", compress_type=zlib.Z_RLE)


def _open(file: Path) -> "Image":
    from PIL import Image, UnidentifiedImageError

    with decoding("picture"), warnings.catch_warnings(action="ignore"):
        try:
            return Image.open(file, formats=list(_SUFFIXES))
        except UnidentifiedImageError:
            unknown = f"not a picture; use {', '.join(_SUFFIXES)} or Y4M"
            raise InputError(other_format(file) or unknown) from None
        except Image.DecompressionBombError:
            raise InputError(f"too large: the limit is {_limits.PIXELS.most:,} pixels") from None


def _read_still(file: Path) -> NDArray[np.uint8]:
    from PIL import Image, ImageOps

    with _open(file) as stored, decoding("picture"), warnings.catch_warnings(action="ignore"):
        _limits.PIXELS.check(stored.width * stored.height)
        image = _eight_bit(ImageOps.exif_transpose(stored))
        if image.has_transparency_data:
            black = Image.new("RGBA", image.size, "black")
            image = Image.alpha_composite(black, image.convert("RGBA"))
        return np.array(image.convert("RGB"))


def _eight_bit(image: "Image") -> "Image":
    """Convert the modes that Pillow would clip, or whose colours it would only guess."""
    from PIL import Image, ImageCms

    profile = image.info.get("icc_profile")
    if image.mode == "CMYK" and profile:
        screen = ImageCms.createProfile("sRGB")
        rgb = ImageCms.profileToProfile(image, io.BytesIO(profile), screen, outputMode="RGB")
        return rgb or image
    if not image.mode.startswith(("I", "F")):  # Grey in wide integers, or in floats.
        return image
    grey = np.asarray(image)
    white = 1 if np.issubdtype(grey.dtype, np.floating) else 0xFFFF
    opaque = np.where(grey == image.info.get("transparency"), 0, np.nan_to_num(grey))
    return Image.fromarray(np.rint(opaque * (255 / white)).clip(0, 255).astype(np.uint8))

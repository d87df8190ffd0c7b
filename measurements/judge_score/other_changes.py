"""Changes to a picture that are in no catalogue, and for which the judge must name no cause."""

import io
from collections.abc import Callable

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from .designs import Change, Fault, Planes, Stage

_ImageChange = Callable[[Image.Image], Image.Image]
_BAYER = np.array([[0, 8, 2, 10], [12, 4, 14, 6], [3, 11, 1, 9], [15, 7, 13, 5]]) / 16


def _by_pillow(change: _ImageChange) -> Change:
    def on_planes(planes: Planes) -> Planes:
        image = change(Image.fromarray(np.dstack([*planes])))
        return np.moveaxis(np.asarray(image.convert("RGB")), 2, 0)

    return on_planes


def _in_floats(change: Change) -> Change:
    """Apply a `change` that works on levels from 0 to 1 to planes of 8 bits."""
    return lambda planes: np.rint(255 * change(planes / 255)).clip(0, 255).astype(np.uint8)


def _gamma(exponent: float) -> Change:
    return _in_floats(lambda levels: levels**exponent)


def _filtered(kind: ImageFilter.Filter) -> Change:
    return _by_pillow(lambda image: image.filter(kind))


def _noisy(codes: float) -> Change:
    random = np.random.default_rng
    return _in_floats(lambda levels: levels + random(0).normal(0, codes / 255, levels.shape))


def _dithered(steps: int) -> Change:
    def change(levels: Planes) -> Planes:
        _, height, width = levels.shape
        rows, columns = np.indices((height, width), sparse=True)
        return np.asarray(np.floor(levels * steps + _BAYER[rows % 4, columns % 4]) / steps)

    return _in_floats(change)


def _mixed(*rows: tuple[float, float, float]) -> Change:
    return _in_floats(lambda levels: np.einsum("ij,jyx->iyx", rows, levels))


def _smeared(*delays: int) -> Change:
    return _in_floats(
        lambda levels: np.mean([np.roll(levels, delay, axis=2) for delay in delays], axis=0)
    )


def _vignette(levels: Planes) -> Planes:
    _, height, width = levels.shape
    rows, columns = np.indices((height, width), sparse=True)
    return np.asarray(levels * (1 - (rows / height - 0.5) ** 2 - (columns / width - 0.5) ** 2))


def _scanlines(levels: Planes) -> Planes:
    levels[:, 1::2] *= 0.6
    return levels


def _waves(planes: Planes) -> Planes:
    for row in range(planes.shape[1]):
        planes[:, row] = np.roll(planes[:, row], round(4 * np.sin(row / 9)), axis=1)
    return planes


def _drawn(draw: Callable[[ImageDraw.ImageDraw], object]) -> Change:
    def change(image: Image.Image) -> Image.Image:
        draw(ImageDraw.Draw(image, "RGBA"))
        return image

    return _by_pillow(change)


def _crosshair(draw: ImageDraw.ImageDraw) -> None:
    draw.line([(300, 240), (420, 240)], "lime")
    draw.line([(360, 180), (360, 300)], "lime")


def _inset(image: Image.Image) -> Image.Image:
    image.paste(image.reduce(4), (400, 80))
    return image


def _as_jpeg(image: Image.Image) -> Image.Image:
    stream = io.BytesIO()
    image.save(stream, "JPEG", quality=15)
    return Image.open(stream)


_CAPTION = "CAMERA 1   12:34:56   REC   the quick brown fox jumps over the lazy dog"
_CHANGES: dict[str, Change] = {
    **{f"gamma of {exponent}": _gamma(exponent) for exponent in (0.45, 0.7, 0.85, 1.2, 1.5, 2.2)},
    "S-curve": _in_floats(lambda levels: levels * levels * (3 - 2 * levels)),
    "equalised": _by_pillow(ImageOps.equalize),
    "solarised": _by_pillow(ImageOps.solarize),
    "threshold": _in_floats(lambda levels: np.stack([levels.mean(axis=0) > 0.4] * 3)),
    "sepia": _mixed((0.39, 0.77, 0.19), (0.35, 0.69, 0.17), (0.27, 0.53, 0.13)),
    "turned hue": _mixed((0.7, 0.3, 0), (0, 0.7, 0.3), (0.3, 0, 0.7)),
    **{f"blur of {radius}": _filtered(ImageFilter.GaussianBlur(radius)) for radius in (1, 2, 4)},
    "motion blur": _smeared(-3, -2, -1, 0, 1, 2, 3),
    "ghost": _smeared(0, 0, 0, 12),
    "sharpened": _filtered(ImageFilter.SHARPEN()),
    "unsharp mask": _filtered(ImageFilter.UnsharpMask()),
    "median": _filtered(ImageFilter.MedianFilter(3)),
    "dilated": _filtered(ImageFilter.MaxFilter(3)),
    "edges": _filtered(ImageFilter.FIND_EDGES()),
    "embossed": _filtered(ImageFilter.EMBOSS()),
    "box": _drawn(lambda draw: draw.rectangle((200, 100, 330, 160), "magenta")),
    "translucent banner": _drawn(lambda draw: draw.rectangle((0, 350, 999, 400), (0, 0, 90, 128))),
    "logo": _drawn(lambda draw: draw.ellipse((500, 70, 560, 130), (255, 255, 255, 150))),
    "caption": _drawn(lambda draw: draw.text((130, 380), _CAPTION, "white", font_size=14)),
    "crosshair": _drawn(_crosshair),
    "inset": _by_pillow(_inset),
    "vignette": _in_floats(_vignette),
    "scanlines": _in_floats(_scanlines),
    **{f"ordered dither to {steps + 1} levels": _dithered(steps) for steps in (1, 3, 15)},
    "palette": _by_pillow(lambda image: image.quantize(32)),
    "error diffusion": _by_pillow(lambda image: image.convert("P")),
    **{f"noise of {codes}": _noisy(codes) for codes in (3, 12)},
    "JPEG": _by_pillow(_as_jpeg),
    "mosaic": _by_pillow(lambda image: image.reduce(8).resize(image.size, Image.Resampling.BOX)),
    "mirrored": _by_pillow(ImageOps.mirror),
    "upside down": _by_pillow(ImageOps.flip),
    "rotated": _by_pillow(lambda image: image.rotate(2, Image.Resampling.BILINEAR)),
    "waves": _waves,
}
OTHER_CHANGES = [Fault("", name, Stage.PICTURE, change) for name, change in _CHANGES.items()]

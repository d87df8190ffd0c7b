"""Right designs that change the picture's size, its rows or its number of bits."""

import numpy as np
from PIL import Image

from .designs import Change, Design, Planes

_Filter = Image.Resampling


def _scaled(width: int, height: int, how: Image.Resampling) -> Change:
    def change(planes: Planes) -> Planes:
        return np.array([Image.fromarray(plane).resize((width, height), how) for plane in planes])

    return change


def _repeated(down: int, across: int) -> Change:
    return lambda planes: planes.repeat(down, axis=1).repeat(across, axis=2)


def _framed(rows: tuple[int, int], columns: tuple[int, int], level: int = 0) -> Change:
    return lambda planes: np.pad(planes, [(0, 0), rows, columns], constant_values=level)


def _in_turn(first: Change, second: Change) -> Change:
    return lambda planes: second(first(planes))


def _bob(field: int) -> Change:
    return lambda planes: planes[:, field::2].repeat(2, axis=1)


def _blended(*weights: int) -> Change:
    """The change that makes each row a weighted mean of itself and its neighbours."""

    def change(planes: Planes) -> Planes:
        padded = np.pad(planes.astype(np.int32), [(0, 0), (1, 1), (0, 0)], mode="edge")
        height = planes.shape[1]
        total = sum(weight * padded[:, top : top + height] for top, weight in enumerate(weights))
        return np.asarray((total + sum(weights) // 2) // sum(weights), np.uint8)

    return change


def _interpolated_bob(field: int) -> Change:
    def change(planes: Planes) -> Planes:
        rows = np.arange(planes.shape[1])[:, np.newaxis]
        between = _blended(1, 0, 1)(planes)
        between[:, 0] = planes[:, 1]
        between[:, -1] = planes[:, -2]
        return np.where(rows % 2 == field, planes, between)

    return change


def drop_ninths_and_double(planes: Planes) -> Planes:
    return planes[:, :, np.arange(planes.shape[2]) % 9 != 4].repeat(2, axis=1)


def _held_chroma(planes: Planes) -> Planes:
    held = planes[:, :, np.arange(planes.shape[2]) & ~1]
    held[0] = planes[0]
    return held


def _top_bits_everywhere(planes: Planes) -> Planes:
    return np.where(planes >= 128, 255, 0)


_ONE_BIT = (128, 128, 128)
#: These suit any board.
RIGHT_DESIGNS = {
    "weave": Design(),
    "weave in Y'CbCr": Design(ycbcr=True),
    "4:2:2 with held chroma": Design(ycbcr=True, reshape=_held_chroma, chroma_step=2),
    "bob of the first field": Design(reshape=_bob(0)),
    "bob of the second field": Design(reshape=_bob(1)),
    "interpolating bob of the first field": Design(reshape=_interpolated_bob(0)),
    "interpolating bob of the second field": Design(reshape=_interpolated_bob(1)),
    "blend of two rows": Design(reshape=_blended(0, 1, 1)),
    "blend of three rows": Design(reshape=_blended(1, 2, 1)),
    "one field alone": Design(reshape=lambda planes: planes[:, ::2]),
    "line doubler": Design(reshape=_repeated(2, 1)),
    "line doubler in Y'CbCr": Design(ycbcr=True, reshape=_repeated(2, 1)),
    "line and pixel doubler": Design(reshape=_repeated(2, 2)),
    "line tripler": Design(reshape=_repeated(3, 1)),
    "line doubler that drops every ninth pixel": Design(reshape=drop_ninths_and_double),
    "nearest to 640×480": Design(reshape=_scaled(640, 480, _Filter.NEAREST)),
    "nearest to 1024×768": Design(reshape=_scaled(1024, 768, _Filter.NEAREST)),
    "bilinear to 640×480": Design(reshape=_scaled(640, 480, _Filter.BILINEAR)),
    "bilinear to 800×600": Design(reshape=_scaled(800, 600, _Filter.BILINEAR)),
    "bicubic to 1280×720": Design(reshape=_scaled(1280, 720, _Filter.BICUBIC)),
    "Lanczos to 960×540": Design(reshape=_scaled(960, 540, _Filter.LANCZOS)),
    "mean to 320×240": Design(reshape=_scaled(320, 240, _Filter.BOX)),
    "black border": Design(reshape=_framed((60, 60), (20, 20))),
    "grey border": Design(reshape=_framed((10, 50), (100, 30), level=80)),
    "letterbox": Design(
        reshape=_in_turn(_scaled(640, 360, _Filter.BILINEAR), _framed((60, 60), (0, 0)))
    ),
    "bob in a border": Design(reshape=_in_turn(_bob(0), _framed((16, 16), (32, 32)))),
    "crop": Design(reshape=lambda planes: planes[:, 16:-16, 40:-40]),
    "RGB 565": Design(bits=(5, 6, 5)),
    "RGB 444 with a line doubler": Design(bits=(4, 4, 4), reshape=_repeated(2, 1)),
    "RGB 332": Design(bits=(3, 3, 2)),
    "one-bit ports": Design(bits=(1, 1, 1)),
    "six wired bits": Design(wired_bits=(252, 252, 252)),
}
#: These need an RGB board.
RGB_DESIGNS = {
    "the codes' range kept": Design(keeps_range=True),
    "one wired bit": Design(keeps_range=True, reshape=_top_bits_everywhere, wired_bits=_ONE_BIT),
    "one wired bit, bobbed into a border": Design(
        bits=(1, 1, 1),
        keeps_range=True,
        reshape=_in_turn(_bob(0), _framed((40, 20), (70, 70))),
        wired_bits=_ONE_BIT,
    ),
}

"""Compares a design's picture with the one that went in."""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import Picture, psnr

Area = tuple[slice, slice]

_SOUND_DB = 36  # Above this no search for a slip is worth its time.
_BETTER_DB = 3
_LEAST_OVERLAP = 0.9


class Comparison(NamedTuple):
    psnr_db: float
    warnings: tuple[str, ...] = ()


class _Fit(NamedTuple):
    """The original's top left corner is at `row` and `column` of the picture."""

    psnr_db: float
    row: int
    column: int
    pixels: int


def compare_in_place(whole: Picture, original: Picture, area: Area) -> Comparison:
    """For a picture of the whole active area, in which `original` belongs at `area`."""
    in_place = psnr(whole[area], original)
    if in_place > _SOUND_DB:
        return Comparison(in_place)
    fit = _best_fit(whole, original)
    if fit.psnr_db < in_place + _BETTER_DB:
        return Comparison(in_place)
    slips = [
        f"{abs(slip)} {unit}{'s' * (abs(slip) > 1)} too far {ways[slip > 0]}"
        for slip, unit, ways in (
            (fit.column - area[1].start, "pixel", ("left", "right")),
            (fit.row - area[0].start, "row", ("up", "down")),
        )
        if slip
    ]
    warning = (
        f"the design's picture is {' and '.join(slips)}, and would have {fit.psnr_db:.1f} dB in "
        "its place; the source's timing lines are ahead of the pins by the chip's latency"
    )
    return Comparison(in_place, (warning,))


def compare_anywhere(picture: Picture, original: Picture, active: tuple[int, int]) -> Comparison:
    """For a picture whose size is the design's own. It may be cropped, padded or scaled."""
    sizes = picture.shape[:2]
    steps = [
        [1, *[2] * (size > 1.5 * full), *[-2] * (size < 0.75 * full)]
        for size, full in zip(sizes, active, strict=True)
    ]
    fits = {}
    for down, across in product(*steps):
        shrunk = picture[:: max(down, 1), :: max(across, 1)]
        wanted = original[:: max(-down, 1), :: max(-across, 1)]
        fits[down, across] = _best_fit(shrunk, wanted), wanted.size // 3
    scales = max(fits, key=lambda each: fits[each][0].psnr_db)
    fit, pixels = fits[scales]
    notes = [
        f"{'doubled' if scale > 0 else 'halved'} {way}"
        for scale, way in zip(scales, ("in height", "in width"), strict=True)
        if scale != 1
    ]
    if fit.pixels < pixels:
        notes.append(f"only {100 * fit.pixels // pixels}% of the original")
    if not notes:
        return Comparison(fit.psnr_db)
    size = f"{sizes[1]}×{sizes[0]}"
    warning = f"the design's {size} picture is {' and '.join(notes)}; its PSNR is for what it shows"
    return Comparison(fit.psnr_db, (warning,))


def _best_fit(picture: Picture, original: Picture) -> _Fit:
    """Of the places where the two overlap almost fully, the one with the least error."""
    ours, theirs = (each.sum(axis=2, dtype=np.float64) for each in (picture, original))
    size = tuple(np.add(ours.shape, theirs.shape) - 1)
    fast = tuple(-(-length // 64) * 64 for length in size)

    def spectrum(plane: NDArray[np.float64]) -> NDArray[np.complex128]:
        return np.fft.rfft2(plane, fast, axes=(0, 1))

    theirs = theirs[::-1, ::-1]
    terms = (ours**2, np.ones_like(theirs)), (np.ones_like(ours), theirs**2), (-2 * ours, theirs)
    total = np.sum([spectrum(first) * spectrum(second) for first, second in terms], axis=0)
    errors = np.fft.irfft2(total, fast, axes=(0, 1))[: size[0], : size[1]]
    overlap = np.outer(
        *(
            np.convolve(np.ones(a), np.ones(b))
            for a, b in zip(ours.shape, theirs.shape, strict=True)
        )
    )
    mean_errors = np.where(overlap >= _LEAST_OVERLAP * overlap.max(), errors / overlap, np.inf)
    best = np.unravel_index(mean_errors.argmin(), mean_errors.shape)
    row, column = (int(at) - length + 1 for at, length in zip(best, theirs.shape, strict=True))
    part, wanted = (
        picture[max(row, 0) :, max(column, 0) :],
        original[max(-row, 0) :, max(-column, 0) :],
    )
    height, width, _ = np.minimum(part.shape, wanted.shape)
    return _Fit(
        psnr(part[:height, :width], wanted[:height, :width]), row, column, int(height * width)
    )

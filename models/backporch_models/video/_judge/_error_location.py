"""Where an error lies, for a picture that no known mistake explains."""

import numpy as np

from ._coding import Floats, Planes, luma
from ._thresholds import (
    EDGE_CODES,
    EDGE_ERROR_RATIO,
    ERROR_BAND,
    FEWEST_SLANT_ROWS,
    LEAST_SLANT_PIXELS,
    MOST_OF_THE_ERROR,
    NEARLY_ALL_THE_ERROR,
    SLANT_ROWS,
    WIDEST_ERROR_BAND,
)


def error_location(expected: Planes, seen: Planes, corner: tuple[int, int]) -> str:
    """A sentence on the error between two RGB pictures, which start at `corner` of the design's."""
    errors = np.square(seen.astype(np.float32) - expected)
    total = float(errors.sum(dtype=np.float64))
    if not total:
        return "there is no error"
    shares = errors / np.float32(total)
    if places := _places(shares, corner):
        return f"most of the error lies in {', '.join(places)}"
    means = seen.mean(axis=(1, 2)) - expected.mean(axis=(1, 2))
    if np.square(means).sum() * errors[0].size > MOST_OF_THE_ERROR * total:
        offsets = "{:+.0f}, {:+.0f} and {:+.0f}".format(*means)
        return f"the whole picture is {_cast(means)}, by {offsets} in R, G and B on average"
    grey = luma(expected)
    edges = np.abs(np.diff(grey, axis=1, prepend=grey[:, :1])) > EDGE_CODES
    edges |= np.abs(np.diff(grey, axis=0, prepend=grey[:1])) > EDGE_CODES
    share = float(shares.sum(axis=0)[edges].sum())
    if share > max(MOST_OF_THE_ERROR, EDGE_ERROR_RATIO * edges.mean()):
        return f"{share:.0%} of the error lies at the picture's edges and in its fine detail"
    return "the error lies all over the picture"


def _cast(means: Floats) -> str:
    """A word for a picture whose R, G and B are off by these `means`."""
    if means.min() > 0:
        return "too bright"
    return "too dark" if means.max() < 0 else "tinted"


def _places(shares: Floats, corner: tuple[int, int]) -> list[str]:
    """The rows, the columns and the channel that hold nearly all of the error."""
    places = []
    for name, other_axes, start in (("row", (0, 2), corner[0]), ("column", (0, 1), corner[1])):
        sums = shares.sum(axis=other_axes, dtype=np.float64)
        first, last = (start + np.searchsorted(sums.cumsum(), ERROR_BAND)).tolist()
        if last - first < WIDEST_ERROR_BAND * len(sums):
            places.append(f"{name}s {first} to {last}" if last > first else f"{name} {first}")
            continue
        for offset in (0, 1):
            if sums[offset::2].sum() > NEARLY_ALL_THE_ERROR:
                places.append(f"the {'odd' if (start + offset) % 2 else 'even'} {name}s")
    channels = shares.sum(axis=(1, 2), dtype=np.float64)
    if channels.max() > NEARLY_ALL_THE_ERROR:
        places.append(f"{'RGB'[channels.argmax()]} alone")
    return places


def slant(expected: Planes, seen: Planes) -> float:
    """The pixels by which each row is right of the one above, if most rows agree on that."""
    _, height, width = expected.shape
    rows = np.arange(0, height, 2 * max(1, height // (2 * SLANT_ROWS)))
    if len(rows) < FEWEST_SLANT_ROWS:
        return 0
    # The peak of a row's cross-correlation with the original's row is that row's slip.
    theirs = np.fft.rfft(np.diff(luma(expected[:, rows])), 2 * width)
    ours = np.fft.rfft(np.diff(luma(seen[:, rows])), 2 * width)
    slips = np.fft.fftshift(np.fft.irfft(ours * theirs.conj()), axes=1).argmax(axis=1)
    # Each pair of rows some way apart gives a line, and the one that most rows are on wins.
    first, second = np.triu_indices(len(rows), len(rows) // FEWEST_SLANT_ROWS)
    slopes = (slips[second] - slips[first]) / (rows[second] - rows[first])
    lines = slips[first, np.newaxis] + slopes[:, np.newaxis] * (rows - rows[first, np.newaxis])
    on_lines = np.abs(lines - slips) < 1
    on_line = on_lines[on_lines.sum(axis=1).argmax()]
    if 2 * on_line.sum() < len(rows):
        return 0
    slope = float(np.polyfit(rows[on_line], slips[on_line], 1)[0])
    return slope if abs(slope) * height >= LEAST_SLANT_PIXELS else 0


def slant_text(slope: float) -> str:
    way = f"{abs(slope):.2g} pixels further {'right' if slope > 0 else 'left'}"
    return f"the picture slants, as if its clock were not locked: each row is {way}"

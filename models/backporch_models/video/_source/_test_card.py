"""A generated test card."""

import numpy as np

from .._raster._colour import Picture

# The bits of R, G and B in each bar.
_BARS = ["111", "110", "011", "010", "101", "100", "001", "000"]


def make_test_card(width: int = 720, height: int = 480) -> Picture:
    """Colour bars, grey steps, a ramp, luma and colour frequency sweeps, and a circle on a grid.

    Returns 8-bit RGB with the shape `(height, width, 3)`.
    """
    x = np.arange(width) / width
    rows, columns = np.ogrid[:height, :width]
    grid = (rows % 40 < 2) | (columns % 40 < 2)
    card = np.repeat(np.where(grid, 0.8, 0.35)[..., np.newaxis], 3, axis=2)

    bars = np.array([list(map(int, bar)) for bar in _BARS])[(x * len(_BARS)).astype(int)]
    # The sweeps rise to 0.4 and 0.2 cycles a pixel; subsampled colour aliases in the second.
    luma_sweep = 0.5 + 0.4 * np.sin(np.pi * 0.4 * width * x**2)
    colour_sweep = 0.5 + np.outer(np.sin(np.pi * 0.2 * width * x**2), [0.4, -0.25, 0.25])
    greys = [(x * 11).astype(int) / 10, np.linspace(0, 1, width), luma_sweep]
    stripes = [
        0.75 * bars,
        0.75 * bars,
        bars,
        *(grey[:, np.newaxis] for grey in greys),
        colour_sweep,
    ]
    edges = np.linspace(height / 12, height * 11 / 12, len(stripes) + 1).round().astype(int)
    for stripe, top, bottom in zip(stripes, edges, edges[1:], strict=False):
        card[top:bottom] = stripe

    radius = np.hypot(rows - (height - 1) / 2, columns - (width - 1) / 2)
    ring = np.clip(2 - np.abs(radius - 0.47 * min(width, height)), 0, 1)
    on_ring = ring > 0
    card[on_ring] += ring[on_ring, np.newaxis] * (1 - card[on_ring])
    card *= 255
    return np.array(np.rint(card, out=card), np.uint8)

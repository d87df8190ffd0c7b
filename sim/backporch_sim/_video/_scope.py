"""A received frame on a vectorscope, with one line of its codes."""

from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import HashableList
from numpy.typing import NDArray

from backporch_models.video import Frame, Picture, to_ycbcr, ycbcr_to_ire

from ._plotting import plot_style, save_figure

# The red, green and blue of each colour bar, as on or off.
_BARS = {"Yl": "110", "Cy": "011", "G": "010", "Mg": "101", "R": "100", "B": "001"}
_REACH_IRE = 70
# The large box round each target of the graticule, and the small one. Each reaches some degrees
# to either side, and a share of the amplitude or some IRE inwards and outwards.
_LOOSE_DEGREES = 10
_LOOSE_SHARE = 0.2
_TIGHT_DEGREES = 2.5
_TIGHT_IRE = 1.25
# Differential gain and phase are read where the original is this saturated, and this even.
_SATURATED_IRE = 10
_EVEN_IRE = 4
_EVEN_PIXELS = 6
_LUMA_STEP_IRE = 5
_FEWEST_PIXELS = 200

_Chroma = NDArray[np.complex128]


@plot_style
def write_scope(
    stream: BinaryIO,
    kind: str,
    frame: Frame,
    original: Picture | None = None,
    area: tuple[slice, slice] = np.s_[:, :],
) -> None:
    """Plot a vectorscope of the `area` of `frame`, and its most colourful line.

    If the `original` of that area is known, also plot the differential gain and phase.
    """
    board = frame.board
    chroma = _chroma(frame.ycbcr())
    matrix = board.raster.standard.matrix
    errors = None
    if original is not None:
        errors = differential(to_ycbcr(original, matrix), frame.ycbcr()[:, *area])
    figure = Figure(figsize=(12, 5.4), layout="constrained")
    layout: list[HashableList[str]] = [["scope", "line", "line"]]
    if errors is not None:
        layout.append(["scope", "gain", "phase"])
    axes = figure.subplot_mosaic(layout, width_ratios=(1.6, 1, 1))
    _vectorscope(axes["scope"], chroma[area], matrix)
    _line(axes["line"], frame, int(np.abs(chroma).sum(axis=1).argmax()))
    if errors is not None:
        luma, ratios = errors
        gain = 100 * (np.abs(ratios) - 1)
        phase = np.angle(ratios, deg=True)
        _differential_plot(axes["gain"], "gain", luma, gain, "%")
        _differential_plot(axes["phase"], "phase", luma, phase, "°")
    words = board.converter.title, board.raster.encoding, frame.colour_system
    figure.suptitle(", ".join(filter(None, words)), x=0.01, ha="left")
    save_figure(figure, stream, kind)


def differential(
    sent: NDArray[np.uint8], received: NDArray[np.uint8]
) -> tuple[NDArray[np.float64], _Chroma] | None:
    """Some levels of luma, and the ratio of the chroma in two Y'CbCr pictures at each.

    Only patches of even colour count. None if they are at fewer than two levels.
    """
    wanted = _chroma(sent)
    found = _chroma(received)
    luma = ycbcr_to_ire(sent)[0]
    even = np.abs(wanted) > _SATURATED_IRE
    for axis in (0, 1):
        for shift in range(-_EVEN_PIXELS, _EVEN_PIXELS + 1, 2):
            for plane in wanted, luma:
                even &= np.abs(plane - np.roll(plane, shift, axis)) < _EVEN_IRE
    steps = luma // _LUMA_STEP_IRE
    groups = [even & (steps == step) for step in np.unique(steps[even])]
    groups = [group for group in groups if group.sum() >= _FEWEST_PIXELS]
    if len(groups) < 2:
        return None
    ratios = [np.vdot(wanted[at], found[at]) / np.vdot(wanted[at], wanted[at]) for at in groups]
    return np.array([luma[at].mean() for at in groups]), np.array(ratios)


def _chroma(ycbcr: NDArray[np.uint8]) -> _Chroma:
    """U + jV, in IRE."""
    _, u, v = ycbcr_to_ire(ycbcr)
    return np.array(u + 1j * v)


def _vectorscope(axes: Axes, chroma: _Chroma, matrix: str) -> None:
    # A cell for each pair of codes, which would otherwise beat against the cells.
    between_codes = np.tile(np.arange(257) - 0.5, (3, 1, 1))
    edges = list(ycbcr_to_ire(between_codes)[1:, 0])
    counts, *_ = np.histogram2d(chroma.real.ravel(), chroma.imag.ravel(), edges)
    glow = np.ma.masked_equal(np.log1p(counts.T), 0)
    axes.pcolormesh(*edges, glow, cmap="Greens", vmin=-glow.max() / 3, rasterized=True)
    bars = np.array([[[191 * int(bit) for bit in bar] for bar in _BARS.values()]], np.uint8)
    for name, target in zip(_BARS, _chroma(to_ycbcr(bars, matrix))[0], strict=True):
        for degrees, share in (
            (_LOOSE_DEGREES, _LOOSE_SHARE),
            (_TIGHT_DEGREES, _TIGHT_IRE / abs(target)),
        ):
            arc = target * np.exp(1j * np.radians(np.linspace(-degrees, degrees, 9)))
            box = np.concatenate(
                [arc * (1 + share), arc[::-1] * (1 - share), arc[:1] * (1 + share)]
            )
            axes.plot(box.real, box.imag, color="#a31505", linewidth=0.6)
        label = target * np.exp(1j * np.radians(_LOOSE_DEGREES + 6))
        axes.text(label.real, label.imag, name, color="#a31505", ha="center", va="center")
    reach = -_REACH_IRE, _REACH_IRE
    axes.set(xlim=reach, ylim=reach, xlabel="U, IRE", ylabel="V, IRE", aspect="equal")
    axes.set_title("chroma, and the targets of 75% bars", loc="left")
    axes.grid(alpha=0.3)


def _differential_plot(
    axes: Axes, name: str, luma: NDArray[np.float64], errors: NDArray[np.float64], unit: str
) -> None:
    axes.plot(luma, errors, "o-", markersize=3, linewidth=0.8)
    axes.set(xlabel="luma, IRE", ylabel=f"error, {unit}", xlim=(0, 100))
    axes.set_ylim(min(-2, errors.min() - 0.5), max(2, errors.max() + 0.5))
    axes.set_title(f"differential {name}: {np.ptp(errors):.1f}{unit}", loc="left")
    axes.grid(alpha=0.3)


def _line(axes: Axes, frame: Frame, row: int) -> None:
    raster = frame.board.raster
    codes, start = (frame.codes, raster.active_start) if frame.lines is None else (frame.lines, 0)
    clocks = start + np.arange(codes.shape[2]) * raster.pixel_clocks
    for name, channel in zip("ABC", codes[:, row], strict=False):
        axes.plot(clocks / raster.clock_hz * 1e6, channel, label=name, linewidth=0.6)
    axes.set(xlabel="µs from the start of the line", ylabel="code", ylim=(0, 255))
    axes.set_xlim(0, raster.line_clocks / raster.clock_hz * 1e6)
    axes.set_title(f"the most colourful row, {row + 1}", loc="left")
    axes.legend(loc="upper right", ncols=3)
    axes.grid(alpha=0.3)

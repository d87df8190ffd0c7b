"""A line of video before and after the chip."""

from typing import BinaryIO

import numpy as np
from matplotlib.figure import Figure

from .._plotting import plot_style, save_figure
from .._result import Buffered

_DETAIL_PIXELS = 32


@plot_style
def write_plot(stream: BinaryIO, kind: str, result: Buffered) -> None:
    """Plot the whole line on the left, and on the right its stretch with the finest detail."""
    raster = result.raster
    rows = len(result.signals)
    microseconds = np.arange(result.before.shape[1]) / result.rate * 1e6
    detail = _busiest(result)
    figure = Figure(figsize=(11, 0.9 + 1.7 * rows), layout="constrained")
    grid = figure.subplots(rows, 2, sharex="col", sharey="row", width_ratios=(3, 1), squeeze=False)
    captions = [line.partition(": ")[2] for line in result.settings.describe().splitlines()]
    captions += captions[-1:]  # H and V share a register.
    for row, (whole, close) in enumerate(grid):
        for axes, part in (whole, slice(None)), (close, detail):
            for volts, label in (result.before, "input"), (result.after, f"{result.output} output"):
                axes.plot(microseconds[part], volts[row, part], label=label, linewidth=0.8)
            axes.grid(alpha=0.3)
        whole.axvspan(*microseconds[detail][[0, -1]], color="0.88", zorder=0)
        whole.set_title(f"{result.signals[row]}: {captions[row]}", loc="left", fontsize=9)
        whole.set(ylabel="volts", xlim=microseconds[[0, -1]])
    for axes in grid[3:, 0]:  # The rows of the sync pins.
        axes.set_ylim(-0.3, max(result.before[3:].max(), result.after[3:].max(), 3.3) + 0.3)
    grid[0, 1].set_title("the shaded part", loc="left", fontsize=9)
    for axes in grid[-1]:
        axes.set_xlabel("µs from the start of the line")
    figure.suptitle(f"THS7327, {raster.standard.name}, line {result.line}", x=0.01, ha="left")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    save_figure(figure, stream, kind)


def _busiest(result: Buffered) -> slice:
    samples = result.before.shape[1]
    span = min(samples - 1, _DETAIL_PIXELS * samples // result.raster.standard.line_pixels)
    steps = np.square(np.diff(result.before[:3])).sum(axis=0)
    start = int(np.convolve(steps, np.hanning(span), "valid").argmax())
    return slice(start, start + span + 1)

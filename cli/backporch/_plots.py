"""The report's plots, each as the `data:` address of an SVG picture."""

import base64
import io
import math
from collections.abc import Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from backporch_sim import Measurement, Sweep

# Labels are plain text, never formulas, and the same plot gives the same bytes.
plain_style = matplotlib.rc_context(
    {"text.parse_math": False, "svg.hashsalt": "backporch", "font.size": 9}
)
_COLUMNS = 3
_CELL_INCHES = 0.62


@plain_style
def sweep_plot(sweep: Sweep) -> str:
    figure = Figure(figsize=(4.2, 2.9))
    figure.subplots_adjust(left=0.16, right=0.97, bottom=0.16, top=0.9)
    axes = figure.add_subplot(title=sweep.title, xlabel=sweep.x_label, ylabel=sweep.y_label)
    for name, curve in sweep.curves.items():
        axes.plot(sweep.x, curve, label=name, linewidth=1, marker="." if len(curve) < 20 else "")
    if sweep.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False)
    if len(sweep.curves) > 1:
        axes.legend(fontsize=8)
    axes.grid(alpha=0.3)
    return svg_address(figure)


@plain_style
def margins_plot(measurements: Sequence[Measurement]) -> str:
    """Plot a strip for each limited figure, with its allowed range, its typical and every value."""
    judged = [found for found in measurements if found.verdict in ("inside", "outside")]
    rows = max(1, math.ceil(len(judged) / _COLUMNS))
    figure = Figure(figsize=(12.6, rows * _CELL_INCHES))
    for index, measurement in enumerate(judged):
        row, column = divmod(index, _COLUMNS)
        # The strip leaves room in its cell for a title above and for numbers below.
        left = (column + 0.04) / _COLUMNS
        bottom = 1 - (row + 0.62) / rows
        width = 0.92 / _COLUMNS
        height = 0.28 / rows
        _strip(figure.add_axes((left, bottom, width, height)), measurement)
    return svg_address(figure)


def _strip(axes: Axes, figure: Measurement) -> None:
    values = [value for value in figure.values if math.isfinite(value)]
    marks = [mark for mark in (figure.minimum, figure.typical, figure.maximum) if mark is not None]
    low = min(values + marks)
    high = max(values + marks)
    margin = (high - low) * 0.08 or 1
    left = low - margin
    right = high + margin
    allowed = (
        left if figure.minimum is None else figure.minimum,
        right if figure.maximum is None else figure.maximum,
    )
    axes.axvspan(*allowed, color="#d7efdc")
    colour = "#a31505" if figure.verdict == "outside" else "#1f5fa8"
    axes.plot(values, [0] * len(values), "o", color=colour, markersize=4, alpha=0.6)
    axes.set(xlim=(left, right), yticks=[])
    axes.set_xticks(marks, [f"{mark:g}" for mark in marks], fontsize=8)
    words = ", ".join(filter(None, (figure.name, figure.conditions)))
    axes.set_title(f"{words} ({figure.unit})", loc="left", fontsize=8.5, pad=2)


def svg_address(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"

"""The style that the plots of video share, and how they are saved."""

from typing import BinaryIO

import matplotlib
from matplotlib.figure import Figure

#: A decorator for a function that draws and saves. The fixed salt keeps an SVG's ids the same.
plot_style = matplotlib.rc_context(
    {"text.parse_math": False, "svg.hashsalt": "backporch", "font.size": 9}
)


def save_figure(figure: Figure, stream: BinaryIO, kind: str) -> None:
    """Save as "png", "svg" or "pdf", without a date, so that the same run gives the same file."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure.savefig(stream, format=kind, dpi=120, metadata=undated)

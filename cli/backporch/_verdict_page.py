"""The `--report` of `cosim` and `judge`. All its text is escaped, since the design wrote some."""

import base64
import io
import shlex
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from backporch_models.files import write_png
from backporch_models.video import Comparison, MeasuredTiming, Picture
from backporch_sim import Cosimulated, DesignVerdict, Judgement

from ._html_report import image, page, tagged
from ._plots import plain_style, svg_address
from ._video_report import title_of

_STYLE = """
h1 { padding: .6rem 1rem; border-radius: .4rem; font-size: 1.5rem }
h1.passed { background: #d7efdc; color: #17692f }
h1.doubtful { background: #fdf0cf; color: #6b4600 }
h1.failed { background: #fde4e1; color: #a31505 }
h1, li, td { overflow-wrap: anywhere }
h2 { margin-top: 2rem; font-size: 1.15rem }
li { white-space: pre-wrap }
table { width: auto; min-width: 20rem; margin-top: .6rem }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f1f3f5; padding: .6rem 1rem }
figure { margin: 0 }
figcaption { color: #4d5761 }
"""
_CHANNEL_COLOURS = {"A": "#17692f", "B": "#1f5fa8", "C": "#a31505"}
_PSNR_COLOUR = "#1f5fa8"
# The difference of two pictures is brightened until this percentile is white, up to this gain.
_WHITE_PERCENTILE = 99.9
_MOST_GAIN = 16
# A perfect frame has an infinite PSNR, and is plotted at this height.
_TOP_DB = 70
_PULSE_LEVELS = {"+": "high", "-": "low", None: None}
_MARK_COLOUR = (255, 0, 255)
# A mark this thin still shows when the browser scales the picture down to a third of the page.
_MARKS_ACROSS = 200


def cosim_page(result: Cosimulated, last_line: str, words: Sequence[str]) -> str:
    """The page of a `cosim` run, whose command had the arguments `words`."""
    board = result.board
    raster = board.raster
    summary = (
        f"{board.converter.title}, {board.format.name}, {title_of(raster.standard)} "
        f"at {raster.clock_hz / 1e6:.6g} MHz; {result.clocks:,} clocks"
    )
    wires = [(pin, ", ".join(ports)) for pin, ports in result.connections.items()]
    sections = _findings(result, result.picture)
    sections["One line and its clamp pulse"] = _line_plot(result)
    sections |= _origin(result, words, result.sources)
    sections["Wiring"] = _table(["Pin", "Port"], wires)
    return _page(result, last_line, summary, sections)


def judge_page(result: Judgement, last_line: str, words: Sequence[str], waves: Path) -> str:
    sections = _findings(result, result.picture) | _origin(result, words, [waves])
    return _page(result, last_line, f"{result.clocks:,} clocks", sections)


def _page(result: DesignVerdict, last_line: str, summary: str, sections: Mapping[str, str]) -> str:
    kind = "failed"
    if result.passed:
        kind = "passed" if result.judged else "doubtful"
    head = f'<h1 class="{kind}">{escape(last_line)}</h1>\n{_listed([summary, *result.notes])}'
    body = "".join(f"<h2>{name}</h2>\n{part}\n" for name, part in sections.items() if part)
    return page(last_line, _STYLE, head + body)


def _findings(result: DesignVerdict, last_picture: Picture | None) -> dict[str, str]:
    """The sections on what was found, by their headings. An empty section is left off the page."""
    other_warnings = [text for text in result.warnings if text not in result.diagnosis_warnings]
    return {
        "Why it failed": _listed(result.failures),
        "Diagnosis": _listed(result.diagnosis_warnings),
        "Warnings": _listed(other_warnings),
        "Pictures": _pictures(result, last_picture),
        "The PSNR of each frame": _psnr_plot(result),
        "Timing": _timing(result.timing) if result.timing else "",
    }


def _origin(result: DesignVerdict, words: Sequence[str], files: Iterable[Path]) -> dict[str, str]:
    """The sections that say how the run was made, by their headings."""
    return {
        "Command": tagged("pre", [shlex.join(["backporch", *words])]),
        "Sources": _listed([str(path) for path in files]),
        "Watched ports": _table(["Key", "Port"], list(result.watched.items())),
    }


def _listed(sentences: Sequence[str]) -> str:
    return f"<ul>{tagged('li', sentences)}</ul>\n" if sentences else ""


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    body = "".join(f"<tr>{tagged('td', row)}</tr>\n" for row in rows)
    return f"<table><tr>{tagged('th', headings)}</tr>\n{body}</table>" if rows else ""


def _timing(timing: MeasuredTiming) -> str:
    figures = {
        "Total": (timing.h_total, timing.v_total),
        "Active": (timing.h_active, timing.v_active),
        "Front porch": (timing.h_front_porch, timing.v_front_porch),
        "Sync": (timing.h_sync, timing.v_sync),
        "Back porch": (timing.h_back_porch, timing.v_back_porch),
        "The sync's pulse": (
            _PULSE_LEVELS[timing.hsync_polarity],
            _PULSE_LEVELS[timing.vsync_polarity],
        ),
        "Rate": (
            f"{timing.line_hz / 1e3:.3f} kHz" if timing.line_hz else None,
            f"{timing.field_hz:.2f} Hz" if timing.field_hz else None,
        ),
    }
    rows = [
        [name, *("" if figure is None else str(figure) for figure in pair)]
        for name, pair in figures.items()
        if pair != (None, None)
    ]
    kind = "interlaced" if timing.interlaced else "not interlaced"
    name = f"Its standard is {timing.standard or 'none that we know'}."
    text = f"The raster is {kind}. {name}" if timing.v_total else "No whole frame period was seen."
    return tagged("p", [text]) + _table(["", "Clocks of a line", "Lines"], rows)


def _pictures(result: DesignVerdict, last_picture: Picture | None) -> str:
    shown = {}
    if result.comparison:
        sent, seen = result.comparison.pictures
        error = np.abs(seen.astype(np.int16) - sent)
        gain = int(np.clip(255 // max(1, np.percentile(error, _WHITE_PERCENTILE)), 1, _MOST_GAIN))
        worst = ", the worst" if len(result.frame_psnr_db) > 1 else ""
        shown = {
            "Sent, at the scale of what was seen": sent,
            f"Seen in frame {result.worst_frame}{worst}: {result.comparison.psnr_db:.1f} dB": seen,
            f"Their difference, ×{gain}": (error * gain).clip(max=255).astype(np.uint8),
        }
    elif last_picture is not None:
        shown = {"Seen in the last frame": last_picture}
    if result.marked:
        caption = f"Frame {result.marked_frame}, with the places that are wrong in magenta"
        shown[caption] = _with_marks(result.marked)
    figures = "".join(
        f"<figure>{image(_png_address(picture), text)}{tagged('figcaption', [text])}</figure>"
        for text, picture in shown.items()
        if picture.size
    )
    return f'<div class="plots">{figures}</div>' if figures else ""


def _with_marks(comparison: Comparison) -> Picture:
    """The design's picture, with its wrong rows and columns drawn on it."""
    _, seen = comparison.pictures
    picture = seen // 2  # Dimmed, so that no colour of its own looks like a mark.
    reach = max(picture.shape) // _MARKS_ACROSS // 2
    for row in comparison.wrong_rows:
        picture[max(0, row - reach) : row + reach + 1] = _MARK_COLOUR
    for column in comparison.wrong_columns:
        picture[:, max(0, column - reach) : column + reach + 1] = _MARK_COLOUR
    return picture


@plain_style
def _line_plot(result: Cosimulated) -> str:
    volts = result.line_volts
    clamp = result.line_clamp
    if volts is None or clamp is None:
        return ""
    times = np.arange(len(clamp)) / result.board.raster.clock_hz * 1e6
    figure = Figure(figsize=(12, 2.8), layout="constrained")
    axes = figure.add_subplot(xlabel="µs from the start of the line", ylabel="volts")
    channels = list(zip(_CHANNEL_COLOURS.items(), volts, strict=True))
    for (name, colour), channel in reversed(channels):  # Channel A is drawn last, on top.
        axes.plot(times, channel, colour, label=f"channel {name}", linewidth=0.9)
    label = "the chip clamps" if clamp.any() else "no clamp pulse in this line"
    whole_height = axes.get_xaxis_transform()
    axes.fill_between(
        times, 0, 1, clamp, color="#f0b429", alpha=0.5, label=label, transform=whole_height
    )
    axes.set_xlim(0, times[-1])
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper right", ncols=4, frameon=False, reverse=True)
    return image(svg_address(figure), "The volts of one line, with the clamp pulse")


@plain_style
def _psnr_plot(result: DesignVerdict) -> str:
    if len(result.frame_psnr_db) < 2 or not result.worst_frame:
        return ""
    figures = np.array(result.frame_psnr_db, float).clip(max=_TOP_DB)
    figure = Figure(figsize=(12, 2), layout="constrained")
    axes = figure.add_subplot(xlabel="frame", ylabel="dB", xlim=(0.5, len(figures) + 0.5))
    axes.plot(np.arange(len(figures)) + 1, figures, "o-", color=_PSNR_COLOUR, markersize=4)
    worst = result.worst_frame, figures[result.worst_frame - 1]
    axes.annotate("the worst", worst, (8, -12), textcoords="offset points")
    axes.set_ylim(0, _TOP_DB + 3)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(alpha=0.3)
    return image(svg_address(figure), "The PSNR of each frame")


def _png_address(picture: Picture) -> str:
    stream = io.BytesIO()
    write_png(stream, picture)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"

"""Draws a diagram as SVG, with its data in the file's description."""

from xml.etree import ElementTree

from schemdraw import Drawing, elements
from schemdraw.logic import TimingDiagram
from schemdraw.segments import SegmentText
from schemdraw.types import Halign

from .diagram import Cell, Diagram, Heading, Row, Shape, Signal, Span

_SVG = "http://www.w3.org/2000/svg"
# Lengths are in schemdraw's unit of half an inch.
_WIDTH = 13.5
_WAVE_HEIGHT = 0.44
_ROW_GAP = 0.2
_ROW_PITCH = _WAVE_HEIGHT + _ROW_GAP
_NAMES_WIDTH = 2.6
_RISE_TIME = 0.06
_FONT_POINTS = 10
_TICK_COLOUR = "#666666"
_GRID_COLOUR = "#bbbbbb"
_HEADING_COLOUR = "#00509e"
_SPAN_COLOUR = "#c23b00"


def draw(diagram: Diagram) -> str:
    drawing = Drawing(canvas="svg", show=False, fontsize=_FONT_POINTS, bgcolor="white", margin=0.2)
    step_width = _WIDTH / diagram.steps
    _add_ticks(drawing, diagram, step_width)
    waves = {
        "signal": [_wave_json(row) for row in diagram.rows],
        "config": {"hscale": step_width / (2 * _WAVE_HEIGHT)},
    }
    drawing.add(
        TimingDiagram(
            waves,
            yheight=_WAVE_HEIGHT,
            ygap=_ROW_GAP,
            risetime=_RISE_TIME,
            fontsize=_FONT_POINTS,
            datafontsize=_FONT_POINTS,
            namecolor="black",
            grid=False,
        )
        .right()
        .at((0, 0))
    )
    for index, row in enumerate(diagram.rows):
        bottom = -index * _ROW_PITCH
        if isinstance(row, Span):
            _add_span(drawing, row, bottom, step_width)
        elif isinstance(row, Heading):
            _add_heading(drawing, row, bottom)
    return _finished(drawing.get_imagedata("svg").decode(), diagram)


def _wave_json(row: Row) -> dict[str, object]:
    """A row in WaveDrom's format, where a dot repeats a cell. Other rows only leave room."""
    if not isinstance(row, Signal):
        return {}
    runs = row.runs()
    return {
        "name": row.name,
        "wave": "".join(cell.shape + "." * (steps - 1) for cell, steps in runs),
        "data": [cell.text for cell, _ in runs if _is_word(cell)],
    }


def _is_word(cell: Cell) -> bool:
    return cell.shape not in (Shape.LOW, Shape.HIGH, Shape.FLOATING)


def _add_ticks(drawing: Drawing, diagram: Diagram, step_width: float) -> None:
    top = _WAVE_HEIGHT + _ROW_GAP
    bottom = -(len(diagram.rows) - 1) * _ROW_PITCH - _ROW_GAP / 2
    # This text also holds the left margin open for the names, whatever the font.
    _add_text(drawing, diagram.unit, (-_NAMES_WIDTH, top), "left", _TICK_COLOUR)
    for step, number in diagram.ticks.items():
        x = step * step_width + _RISE_TIME / 2
        line = elements.Line(color=_GRID_COLOUR, lw=0.6, ls=":", zorder=0)
        drawing.add(line.endpoints((x, top), (x, bottom)))
        _add_text(drawing, str(number).replace("-", "−"), (x, top), "center", _TICK_COLOUR)


def _add_span(drawing: Drawing, span: Span, bottom: float, step_width: float) -> None:
    left, right = (step * step_width + _RISE_TIME / 2 for step in (span.start, span.stop))
    y = bottom + 0.1
    arrow = elements.Arrow(double=True, color=_SPAN_COLOUR, lw=1, headwidth=0.11, headlength=0.15)
    drawing.add(arrow.endpoints((left, y), (right, y)))
    for x in (left, right):
        end = elements.Line(color=_SPAN_COLOUR, lw=0.6)
        drawing.add(end.endpoints((x, bottom - _ROW_GAP), (x, bottom + 0.15)))
    _add_text(drawing, span.label, ((left + right) / 2, y + 0.1), "center", _SPAN_COLOUR)


def _add_heading(drawing: Drawing, heading: Heading, bottom: float) -> None:
    y = bottom + _WAVE_HEIGHT + _ROW_GAP / 4
    drawing.add(
        elements.Line(color=_GRID_COLOUR, lw=0.8).endpoints((-_NAMES_WIDTH, y), (_WIDTH, y))
    )
    _add_text(drawing, heading.title, (-_NAMES_WIDTH, bottom), "left", _HEADING_COLOUR)
    if heading.remark:
        _add_text(drawing, heading.remark, (_WIDTH, bottom), "right", _TICK_COLOUR)


def _add_text(
    drawing: Drawing, text: str, at: tuple[float, float], align: Halign, colour: str
) -> None:
    label = elements.Element().right().at((0, 0))
    label.segments.append(
        SegmentText(at, text, align=(align, "bottom"), color=colour, fontsize=_FONT_POINTS)
    )
    drawing.add(label)


def _finished(svg: str, diagram: Diagram) -> str:
    """`svg` with a title, and with the diagram's data for a test to compare."""
    ElementTree.register_namespace("", _SVG)
    root = ElementTree.fromstring(svg)
    for index, (tag, text) in enumerate([("title", diagram.title), ("desc", diagram.as_text())]):
        element = ElementTree.Element(f"{{{_SVG}}}{tag}")
        element.text = text
        root.insert(index, element)
    return ElementTree.tostring(root, encoding="unicode") + "\n"

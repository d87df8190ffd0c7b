"""A page that needs no other file and runs no script, and the characterization report on one."""

from collections.abc import Iterable, Sequence
from html import escape

from backporch_sim import Characterization, Measurement

from ._datasheet_table import HEADINGS, cells, remarks, summary
from ._plots import margins_plot, sweep_plot

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2228; max-width: 72rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { margin: 3rem 0 0; border-bottom: 2px solid }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: left; border-bottom: 1px solid #e1e5e9 }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(21rem, 1fr)); gap: 1rem }
img { width: 100%; margin-top: 1rem }
"""
_TABLE_STYLE = """
:is(th, td):nth-child(n+4):nth-child(-n+8) { text-align: right; white-space: nowrap }
td:nth-child(7) { font-weight: 600 }
.inside td:last-child { color: #17692f }
.outside { background: #fde4e1; color: #a31505; font-weight: 600 }
.fact, .not-modelled { color: #6b7580 }
.assumed td:last-child { color: #8a5a00 }
td:last-child { white-space: nowrap }
li::marker { font-weight: 600 }
"""


def page(title: str, style: str, body: str) -> str:
    """A whole HTML page, whose policy lets nothing in `body` run a script or fetch a file."""
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Backporch: {escape(title)}</title>
<style>{_STYLE}{style}</style>
{body}
</html>
"""


def html_report(results: Sequence[Characterization]) -> str:
    contents = "".join(
        f'<li><a href="#{escape(result.chip)}">{escape(result.title)}</a>: '
        f"{escape(summary(result))}</li>"
        for result in results
    )
    body = f"""<h1>The models beside their datasheets</h1>
<p>Min, typ and max are the datasheet's. The measured value is the mean over every channel of every
device, and the spread runs from the lowest to the highest. These are figures of a simulation, not
of silicon. A fact is the datasheet's word alone, and an assumed figure was given to the model.</p>
<ul>{contents}</ul>
{"".join(map(_section, results))}"""
    return page("the models beside their datasheets", _TABLE_STYLE, body)


def _section(result: Characterization) -> str:
    plots = "".join(image(sweep_plot(sweep), sweep.title) for sweep in result.sweeps)
    notes = remarks(result)
    rows = "".join(_row(figure, notes.get(figure.remark)) for figure in result.measurements)
    return f"""<h2 id="{escape(result.chip)}">{escape(result.title)}</h2>
<table>
<tr>{tagged("th", HEADINGS)}</tr>
{rows}</table>
<ol>{tagged("li", notes)}</ol>
<h3>Margins</h3>
{image(margins_plot(result.measurements), "Every value beside its limits")}
<h3>The device with seed {result.seeds[0]}</h3>
<div class="plots">{plots}</div>
"""


def _row(figure: Measurement, remark: int | None) -> str:
    hint = f' title="{escape(figure.remark)}"' if remark else ""
    kind = figure.verdict.replace(" ", "-")
    return f'<tr class="{kind}"{hint}>{tagged("td", cells(figure, remark))}</tr>\n'


def tagged(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def image(address: str, description: str) -> str:
    return f'<img src="{address}" alt="{escape(description)}">\n'

"""`backporch characterize` and its report."""

import base64
import json
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from backporch._commands.characterize import _print_result
from backporch._datasheet_table import cells
from backporch._html_report import html_report
from backporch_sim import Characterization, Measurement, Sweep, characterize

SVG = "data:image/svg+xml;base64,"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags = set()
        self.addresses = []
        self.texts = []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


# Worker processes are slow to start.
@pytest.mark.parametrize("workers", ["0", pytest.param("1", marks=pytest.mark.signoff)])
def test_two_devices_give_json_and_one_self_contained_report(backporch, tmp_path, workers):
    words = ("TLV5734", "--devices", 2, "--seed", 3, "-o", "é a", "--json")
    done = backporch("characterize", *words, env={"JOBLIB_MULTIPROCESSING": workers})
    [result] = json.loads(done.stdout)
    assert (result["chip"], result["seeds"], result["passed"]) == ("tlv5734", [3, 4], True)
    figures = {figure["name"]: figure for figure in result["measurements"]}
    inl = figures["INL"]
    assert [inl[key] for key in ("minimum", "typical", "maximum")] == [None, 0.3, 0.75]
    assert (len(inl["values"]), inl["verdict"]) == (6, "inside")
    assert figures["Supply current"]["verdict"] == "fact"
    assert figures["Clamp error"]["remark"]

    [report] = (tmp_path / "é a").iterdir()
    page = Page(report.read_text(encoding="utf-8"))
    assert {*figures, f"{inl['mean']:.3f}", figures["Clamp error"]["remark"]} <= set(page.texts)
    assert all(address.startswith((SVG, "#")) for address in page.addresses)
    plots = [address.removeprefix(SVG) for address in page.addresses if address.startswith(SVG)]
    assert len(plots) == 6
    assert all(ElementTree.fromstring(base64.b64decode(x)).tag.endswith("svg") for x in plots)


def test_a_figure_outside_a_limit_is_exit_1(backporch):
    # The real chip's zero-scale error is never 0, and an ideal one's is.
    table = backporch("characterize", "tlc5733a", "--device", "ideal", status=1).stdout
    [line] = [line for line in table.splitlines() if "OUTSIDE" in line]
    assert line.split()[0] == "Zero-scale"
    assert "mV -68 -43 -18 " in " ".join(line.split())


def test_a_terminal_of_80_columns_gets_one_table_with_every_word_whole(monkeypatch, capsys):
    [result] = characterize("sda9205", device="worst")
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("TERM", "dumb")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    _print_result(result)
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert printed.count("verdict") == 1
    texts = (text for figure in result.measurements for text in (*cells(figure), figure.remark))
    assert {*" ".join(texts).replace(",", "").split()} <= {*printed.replace(",", "").split()}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["tlc5733"], "tlc5733a"),
        (["all", "--device", "best"], "ideal, typical, worst"),
        (["all", "--devices", "0"], "1 or more"),
        (["all", "-o", "taken/reports"], "taken"),
    ],
)
def test_bad_input_is_one_line(refused, tmp_path, words, cause):
    (tmp_path / "taken").touch()
    assert cause in refused("characterize", *words)


def test_every_name_in_the_report_stays_text():
    name = '"><script onload="x">$\\no{$ & é'
    figure = Measurement(
        name=name, conditions=name, unit=name, remark=name, maximum=1, values=(2.0, np.inf)
    )
    sweep = Sweep(name, name, name, np.arange(3.0), {name: np.ones(3), "B": np.ones(3)})
    result = Characterization(
        chip=name, title=name, device=name, seeds=range(1), measurements=(figure,), sweeps=(sweep,)
    )
    page = Page(html_report([result]))
    assert not {"script", "onload"} & page.tags
    assert page.texts.count(name) == 6


def test_a_row_shows_the_limits_the_mean_and_the_spread():
    figure = Measurement(name="x", unit="V", minimum=0, maximum=12.5, values=(-0.0001, 25.0))
    assert cells(figure) == ("x", "", "V", "0", "", "12.5", "12.5", "0.000 to 25.0", "OUTSIDE")

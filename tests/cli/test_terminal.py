"""Help texts and tables, as someone at a terminal of 80 columns sees them."""

import io
import logging
import shlex
import sys
import threading
from collections import Counter

import pytest

from backporch._main import _COMMANDS, main, make_parser
from backporch._terminal import print_table, progress_bar

COLUMNS = 80
WIDE = (
    ["chip", *(f"heading_{n}" for n in range(14))],
    [["tlv5734", *range(1000, 1014)], ["hi2303", *range(2000, 2014)]],
)
WORDY = (
    ["figure", "conditions", "unit", "min", "typ", "max", "measured", "spread", "verdict"],
    [
        [
            *("differential nonlinearity", "3.58 MHz at 20 MSPS, self-biased references", "LSB"),
            *("-0.75", "0.3", "0.75", "0.312", "-0.291 to 0.333", "OUTSIDE"),
        ]
    ],
)


@pytest.fixture
def screen(monkeypatch, capsys):
    """Returns the lines that `show` prints on the terminal."""

    def lines(show, *arguments):
        monkeypatch.setenv("COLUMNS", str(COLUMNS))
        monkeypatch.setenv("TTY_COMPATIBLE", "0")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        show(*arguments)
        return capsys.readouterr().out.splitlines()

    return lines


@pytest.mark.parametrize("command", ["", *_COMMANDS])
def test_help_ends_in_an_example_that_the_command_accepts(screen, command):
    def show_help():
        with pytest.raises(SystemExit):
            make_parser([command]).parse_args([*command.split(), "--help"])

    lines = screen(show_help)
    example = lines[lines.index("example:") + 1 :]
    assert max(map(len, example)) <= COLUMNS
    program, *words = shlex.split("\n".join(example).replace("\\\n", "").partition("&&")[0])
    assert program == "backporch"
    assert make_parser(words[:1]).parse_args(words).command == (command or "verilog")


@pytest.mark.parametrize("table", [WIDE, WORDY], ids=["wide", "wordy"])
def test_a_table_fits_without_losing_or_breaking_a_word(screen, table):
    headings, rows = table
    lines = screen(print_table, headings, rows)
    assert max(map(len, lines)) <= COLUMNS
    words = Counter(word for row in (headings, *rows) for cell in row for word in str(cell).split())
    assert words <= Counter(" ".join(lines).split())


def test_each_part_of_a_wide_table_repeats_the_first_column(screen):
    lines = screen(print_table, *WIDE)
    assert {line.split()[0] for line in lines if " 10" in line} == {"tlv5734"}


@pytest.mark.parametrize("words", ["chips", "chips --pins"])
def test_a_command_breaks_no_word_that_it_prints_into_a_pipe(screen, capsys, monkeypatch, words):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr("backporch._terminal.show_notices", lambda _: None)
    main(words.split())
    whole = {word for word in capsys.readouterr().out.split() if "─" not in word}
    assert whole <= set(" ".join(screen(main, words.split())).split())


class Stream(io.StringIO):
    """Standard error, which tells when it has been given the `awaited` words."""

    def __init__(self, awaited, is_terminal):
        super().__init__()
        self.awaited = awaited
        self.is_terminal = is_terminal
        self.seen = threading.Event()

    def isatty(self):
        return self.is_terminal

    def write(self, text):
        if self.awaited in text:
            self.seen.set()
        return super().write(text)


@pytest.mark.parametrize("is_terminal", [False, True])
def test_a_long_run_shows_its_share_and_its_status(monkeypatch, is_terminal):
    stream = Stream("at clock 7", is_terminal)
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("backporch._terminal._FIRST_LINE_SECONDS", 0.01)
    with progress_bar("Simulating") as update:
        update(1, 4)
        logging.getLogger("backporch.status").debug("at clock 7")
        assert stream.seen.wait(60)
    assert "25%" in stream.getvalue()
    assert ("\x1b" in stream.getvalue()) == is_terminal


def test_a_short_run_shows_no_progress_in_a_pipe(capsys):
    with progress_bar("Simulating") as update:
        update(1, 4)
    assert capsys.readouterr().err == ""

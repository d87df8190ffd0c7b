"""Results on standard output, progress on standard error. Rich is loaded only where it is used."""

import json
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

_UNLIMITED_WIDTH = 1000
_PROSE_WIDTH = 16
# Without a terminal, a line of progress comes after this long. The gaps then double, up to a limit.
_FIRST_LINE_SECONDS = 5.0
_LONGEST_GAP_SECONDS = 30.0
# The library logs here what it is doing just now.
_STATUS_LOGGER = "backporch.status"


def print_json(result: object) -> None:
    """Print strict JSON, which has no infinity and no NaN."""
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Columns of numbers align right; nothing is wrapped in a pipe or file.

    On a terminal, cells wrap between words. A table that is still too wide comes in parts, each of
    which repeats the first column.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table

    width = None if sys.stdout.isatty() else _UNLIMITED_WIDTH
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    cells = [list(row) for row in rows]
    columns = [[heading, *(str(row[n]) for row in cells)] for n, heading in enumerate(headings)]
    for count, part in enumerate(_parts(columns, console.width)):
        gap, widths = _layout([columns[n] for n in part], console.width)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, gap // 2))
        for n, width in zip(part, widths, strict=True):
            numeric = all(isinstance(row[n], int | float) for row in cells)
            table.add_column(
                headings[n], justify="right" if numeric else "left", overflow="fold", width=width
            )
        for row in cells:
            table.add_row(*(str(row[n]) for n in part))
        if count:
            console.print()
        console.print(table)


def _width(text: str) -> int:
    from rich.cells import cell_len

    return cell_len(text)


def _widest(column: Sequence[str]) -> int:
    """The width at which nothing wraps."""
    return max(1, *(_width(line) for cell in column for line in cell.split("\n")))


def _narrowest(column: Sequence[str]) -> int:
    """The width at which no word is broken and no cell takes more than about three lines."""
    longest_word = max((_width(word) for cell in column for word in cell.split()), default=1)
    return max(longest_word, min(_widest(column) // 3, _PROSE_WIDTH))


def _parts(columns: Sequence[Sequence[str]], room: int) -> list[list[int]]:
    """The numbers of the columns in each part of a table."""
    parts = [[0]]
    for n in range(1, len(columns)):
        needed = sum(_narrowest(columns[chosen]) + 1 for chosen in [*parts[-1], n]) - 1
        if needed > room and len(parts[-1]) > 1:
            parts.append([0])
        parts[-1].append(n)
    return parts


def _layout(columns: Sequence[Sequence[str]], room: int) -> tuple[int, list[int]]:
    """The gap between the columns, and their widths, so that they fit into `room` characters."""
    least = [_narrowest(column) for column in columns]
    widths = [_widest(column) for column in columns]
    wide_gaps = 3 * len(columns) - 1
    is_roomy = sum(widths) + wide_gaps <= room or sum(least) + wide_gaps <= room * 3 // 4
    gap = 3 if is_roomy else 1
    while sum(widths) + gap * len(columns) - 1 > room and max(widths) > 1:
        # The widest column gives way, but a word is broken only once no column has room to spare.
        numbers = range(len(widths))
        with_room = [n for n in numbers if widths[n] > least[n]]
        widest = max(with_room or numbers, key=lambda n: widths[n])
        widths[widest] -= 1
    return gap, widths


class _Progress(logging.Handler):
    """How far a run has got: the count that it reports, and the last status that it has logged."""

    def __init__(self) -> None:
        super().__init__()
        self.done = 0
        self.total: int | None = None
        self.status = ""

    def update(self, done: int, total: int) -> None:
        self.done = done
        self.total = total

    def emit(self, record: logging.LogRecord) -> None:
        self.status = record.getMessage()


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `update(done, total)`.

    A terminal gets a bar that leaves no trace. A pipe or a file gets a plain line every so often,
    and nothing if the run is short.
    """
    progress = _Progress()
    logger = logging.getLogger(_STATUS_LOGGER)
    logger.setLevel(logging.DEBUG)
    logger.propagate = False
    logger.addHandler(progress)
    show = _as_bar if sys.stderr.isatty() else _as_lines
    try:
        with show(description, progress):
            yield progress.update
    finally:
        logger.removeHandler(progress)


@contextmanager
def _as_bar(description: str, progress: _Progress) -> Iterator[None]:
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress import Progress
    from rich.text import Text

    console = Console(stderr=True)
    bar = Progress(console=console)
    task = bar.add_task(description, total=None)

    def draw() -> Group:
        bar.update(task, completed=progress.done, total=progress.total)
        return Group(bar, Text(progress.status)) if progress.status else Group(bar)

    with Live(console=console, transient=True, redirect_stdout=False, get_renderable=draw):
        yield


@contextmanager
def _as_lines(description: str, progress: _Progress) -> Iterator[None]:
    started = time.monotonic()
    ended = threading.Event()

    def keep_printing() -> None:
        gap = _FIRST_LINE_SECONDS
        while not ended.wait(gap):
            line = _progress_line(description, progress, time.monotonic() - started)
            # One write, so that no other thread's text comes between the line and its end.
            sys.stderr.write(f"{line}\n")
            gap = min(2 * gap, _LONGEST_GAP_SECONDS)

    printer = threading.Thread(target=keep_printing, daemon=True)
    printer.start()
    try:
        yield
    finally:
        ended.set()
        printer.join()


def _progress_line(description: str, progress: _Progress, seconds: float) -> str:
    parts = [f"{description} for {seconds:.0f} s"]
    if progress.total:
        parts.append(f"{min(100, 100 * progress.done // progress.total)}% done")
    if progress.status:
        parts.append(progress.status)
    return ", ".join(parts)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        # Looked up late: a progress bar swaps the stream in order to print above itself.
        sys.stderr.write(f"{prefix}{record.getMessage()}\n")


def show_notices(logger: logging.Logger) -> None:
    """Show what the library says about slow steps, such as a first compilation."""
    logger.handlers = [_NoticeHandler()]
    logger.setLevel(logging.INFO)
    logger.propagate = False

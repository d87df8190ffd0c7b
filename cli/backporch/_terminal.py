"""Results on standard output, progress on standard error."""

import json
import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

_UNLIMITED_WIDTH = 1000


def print_json(result: object) -> None:
    """Print strict JSON, which has no infinity and no NaN."""
    print(json.dumps(result, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. Columns of numbers align right; nothing is wrapped in a pipe or file."""
    cells = [list(row) for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for column, heading in enumerate(headings):
        numeric = all(isinstance(row[column], int | float) for row in cells)
        table.add_column(heading, justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*map(str, row))
    width = None if sys.stdout.isatty() else _UNLIMITED_WIDTH
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield `update(done, total)`. The bar shows on a terminal only, and leaves no trace."""
    with Progress(
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as progress:
        task = progress.add_task(description, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up late: a progress bar swaps the stream in order to print above itself.
        print(
            "warning: " * (record.levelno >= logging.WARNING) + record.getMessage(), file=sys.stderr
        )


def show_notices(logger: logging.Logger) -> None:
    """Show what the library says about slow steps, such as a first compilation."""
    logger.handlers = [_NoticeHandler()]
    logger.setLevel(logging.INFO)
    logger.propagate = False

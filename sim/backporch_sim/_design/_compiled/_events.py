"""What a design prints, and its failed assertions, each with its frame and line."""

import logging
import re
from collections.abc import Callable, Iterable

from backporch_common.errors import InputError

from .._hdl._request import UserDesign
from ._build import MOST_ERRORS
from ._clock_judge import FASTEST
from ._model import Event, EventKind

# Verilator's own words ahead of the message of a `$error`, a `$fatal` or a `$warning`.
_SEVERITY = re.compile(r"\[\d+\] %(Error|Fatal|Warning): (.*?:\d+): ")
# The same ahead of a message from our models of memory chips.
_MEMORY = re.compile(r"ram_chip\.sv:\d+: (Assertion failed in )?\S+: ")
_UNREAD_FILE = re.compile(r"(?P<name>.*?)(:\d+)?: \$readmem file not found")
# What `%m` gives for the design's top module.
_SCOPE = "TOP.backporch_top.dut"


class EventLog:
    """Sorts a design's events into failures, misuse and warnings, and logs what it prints.

    `place` gives the frame and line of a clock, in words.
    """

    def __init__(self, design: UserDesign, place: Callable[[int], str]) -> None:
        self._design = design
        self._place = place
        self.failures: list[str] = []
        #: What the design has done wrong with its memory chips.
        self.misuse: list[str] = []
        self.warnings: list[str] = []
        self._unfinished_line = ""
        # The last event was the message of a `$error`, which its `$stop` need not repeat.
        self._explained = False
        # The place and the text of the last failure, if that was a `$stop` without a message.
        self._bare_stop: tuple[str, str] | None = None

    def take(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.kind is EventKind.PRINTED:
                self._take_printed(event.clock, event.text.replace(_SCOPE, self._design.top))
            else:
                self._take_other(event)
                self._explained = False

    def take_final(self, events: Iterable[Event]) -> None:
        """Take the events of the design's `final` blocks, which have no frame and no line."""
        self._place = lambda clock: "at the end"
        self.take(events)
        if self._unfinished_line:
            self._print("\n")

    def _take_other(self, event: Event) -> None:
        kind, clock, text = event
        if unread := _UNREAD_FILE.fullmatch(text):
            raise InputError(self._design.why_unread(unread["name"]))
        match kind:
            case EventKind.WARNING:
                self._warn(clock, text)
            case EventKind.WRONG_PLL_INPUT:
                self._wrong_rate(*text.split(" ", 2))
            case EventKind.STOPPED if not self._explained:
                self._fail(clock, f"{text}: $stop")
                self._bare_stop = (self._place(clock), text)
            case EventKind.FINISHED:
                self._fail(clock, f"{text}: $finish ended the run early")
            case EventKind.FATAL if "not converge" in text:
                self._fail(clock, "the design never comes to rest: a combinational loop oscillates")
            case EventKind.FATAL:
                self._fail(clock, text)
            case EventKind.CLOCK_FAR_TOO_FAST:
                speed = f"more than {FASTEST} times its rated speed"
                self._fail(clock, f"the design clocks the chip at {speed}")

    def _take_printed(self, clock: int, text: str) -> None:
        """Log printed text, and pick out the messages of `$warning`, `$error` and `$fatal`.

        Verilator joins neighbouring statements that print, so one text may hold several.
        """
        while found := _SEVERITY.search(text):
            self._print(text[: found.start()])
            severity, where = found.groups()
            rest = text[found.end() :]
            if severity != "Warning":
                # A `$stop` comes next, so nothing has been joined to the end of this message.
                self._drop_bare_stop(clock, where)
                self._take_error(clock, _one_line(where, rest))
                return
            message, _, text = rest.partition("\n")
            self._warn(clock, _MEMORY.sub("", _one_line(where, message)))
        self._print(text)

    def _drop_bare_stop(self, clock: int, where: str) -> None:
        """Drop the last failure if it is the `$stop` of the `$error` at `where`.

        Where a `$error` is a block's only statement, Verilator may put its `$stop` first.
        """
        if self._bare_stop is None:
            return
        place, source_line = self._bare_stop
        if place == self._place(clock) and source_line.endswith(where):
            self.failures.pop()
            self._bare_stop = None

    def _take_error(self, clock: int, message: str) -> None:
        if _MEMORY.search(message):
            self.misuse.append(f"{self._place(clock)}: {_MEMORY.sub('', message)}")
        else:
            self._fail(clock, message)
        self._explained = True

    def _print(self, text: str) -> None:
        *lines, self._unfinished_line = (self._unfinished_line + text).split("\n")
        for line in lines:
            logging.getLogger("backporch").info("%s", line)

    def _fail(self, clock: int, text: str) -> None:
        self.failures.append(f"{self._place(clock)}: {text}")
        self._bare_stop = None

    def _wrong_rate(self, expected: str, found: str, pll: str) -> None:
        text = (
            f"the PLL {pll} is set up for an input of {float(expected):.5g} MHz, but gets "
            f"{float(found):.5g} MHz, and its outputs are off by as much"
        )
        if text not in self.warnings:
            self.warnings.append(text)

    def _warn(self, clock: int, text: str) -> None:
        if len(self.warnings) < MOST_ERRORS:
            self.warnings.append(f"{self._place(clock)}: {text}")


def _one_line(where: str, message: str) -> str:
    return " ".join([f"{where}:", *message.split()])

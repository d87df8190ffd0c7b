"""Finds a tool's own complaint in its log."""

import re
import signal

from .errors import ToolError

__all__ = ["cause_of_failure", "tool_failure"]

# These only say that something went wrong further up.
_SUMMARY = re.compile(
    r"ld returned \d+|linker command failed|Exiting due to|error\(s\)|errors? generated"
    r"|compilation (error|terminated)|I give up|symbol\(s\) not found"
)
# A line of source, with the line below it whose caret points into it.
_QUOTED_SOURCE = re.compile(r"(?m)^.*\n[ \t|~]*\^[ ~]*$")
# Warnings, and the advice under a message.
_CONTEXT = re.compile(r"\s+(\d+ \||\||: |\.\.\. )|.*?(^|[\s:])(?i:warning|note):")
# The first kind of line that the log holds is the complaint.
_COMPLAINTS = (
    re.compile(r"\bERROR\b|^%Error|(?i:\berror:)|syntax error|: sorry:|Include file .* not found"),
    re.compile(r"undefined (reference|symbol)|Undefined symbols|multiple definition|cannot find"),
    re.compile(r"^%Warning|^\S.*:\d+:\d+: "),
)
_NOTE_LINES = 40


def cause_of_failure(log: str, status: int) -> str:
    """The one line of a failed tool's `log` that says why, given its exit `status`."""
    lines = [line for line in log.splitlines() if line.strip()]
    unquoted = _QUOTED_SOURCE.sub("", log).splitlines()
    telling = [
        line
        for line in unquoted
        if line.strip() and not (_SUMMARY.search(line) or _CONTEXT.match(line))
    ]
    for complaint in _COMPLAINTS:
        for index, line in enumerate(telling):
            if complaint.search(line):
                # After a colon, the complaint goes on in the next line.
                length = 2 if line.rstrip().endswith(":") else 1
                return " ".join(part.strip() for part in telling[index : index + length])
    if status < 0:
        return f"it was stopped by signal {-status} ({signal.strsignal(-status)})"
    if not lines:
        return f"exit code {status}"
    last_line = telling[-1] if telling else lines[-1]
    return last_line.strip()


def tool_failure(tool: str, log: str, status: int) -> ToolError:
    """The error to raise for a failed `tool`. A traceback also shows the end of its `log`.

    `status` is the tool's exit code. The error is returned, not raised.
    """
    error = ToolError(f"{tool} failed: {cause_of_failure(log, status)}")
    if len(lines := log.strip().splitlines()) > 1:
        error.add_note("\n".join(lines[-_NOTE_LINES:]))
    return error

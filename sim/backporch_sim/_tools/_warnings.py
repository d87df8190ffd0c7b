"""Logs warnings, and hands them back for a result to keep."""

import logging
from collections.abc import Iterable


def warn(messages: Iterable[str | None]) -> list[str]:
    """Log each of `messages` that is not None or empty, and return those."""
    found = [message for message in messages if message]
    for message in found:
        logging.getLogger("backporch").warning("%s", message)
    return found

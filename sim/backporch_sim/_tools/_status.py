"""What a long run is doing just now, in words. The command shows them with its progress."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("backporch.status")
_SECONDS_BETWEEN_LOOKS = 0.25


@contextmanager
def status(text: str) -> Iterator[None]:
    """Log `text` as the status, and an empty one when the block ends."""
    _LOGGER.debug(text)
    try:
        yield
    finally:
        _LOGGER.debug("")


@contextmanager
def changing_status(describe: Callable[[], str]) -> Iterator[None]:
    """Log a status that changes. Another thread keeps calling `describe` while the block runs."""
    ended = threading.Event()

    def keep_looking() -> None:
        while not ended.wait(_SECONDS_BETWEEN_LOOKS):
            _LOGGER.debug(describe())
        _LOGGER.debug("")

    watcher = threading.Thread(target=keep_looking, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()

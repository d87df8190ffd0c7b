"""The thread on which a design runs, so that the caller's can always be interrupted."""

import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from queue import SimpleQueue
from typing import Any, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class DesignThread(Executor):
    """Does one piece of work at a time, in order.

    Nothing can stop a design's endless loop from outside. Python would wait for a
    `ThreadPoolExecutor` at its exit, but it does not wait for this thread.
    """

    def __init__(self) -> None:
        self._jobs: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._work, name="design", daemon=True)
        self._thread.start()

    def submit(
        self,
        work: Callable[_Arguments, _Result],
        /,
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> Future[_Result]:
        future = Future[_Result]()
        self._jobs.put((future, partial(work, *arguments, **keywords)))
        return future

    def end(self, seconds: float) -> bool:
        """Let the thread end after its work. Returns whether it has done so within `seconds`."""
        self._jobs.put(None)
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def _work(self) -> None:
        for future, work in iter(self._jobs.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except BaseException as error:
                    future.set_exception(error)

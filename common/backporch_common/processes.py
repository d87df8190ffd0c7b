"""Starts outside programs, and leaves none of them behind after an interrupt or an error."""

import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from .errors import ToolError
from .output import FilePath

if TYPE_CHECKING:
    import psutil

__all__ = ["run_process", "running_process", "worker_pool"]

# A program gets this long to remove its temporary files before it is killed.
_GRACE_SECONDS = 0.5
_POLL_SECONDS = 0.01


class _Workers:
    """What one pool's threads share: the programs that they and their own pools are running.

    `outer` belongs to the pool whose thread has opened this one, if any.
    """

    def __init__(self, outer: "_Workers | None") -> None:
        self.outer = outer
        self.processes: set[subprocess.Popen[str]] = set()
        self.stopped = False


class _ThisThread(threading.local):
    workers: _Workers | None = None


_this_thread = _ThisThread()
# Held from a program's start until its pools list it, so that a pool that stops misses none.
_starting = threading.Lock()


def run_process(
    command: Sequence[str],
    *,
    folder: FilePath | None = None,
    environment: Mapping[str, str] | None = None,
    feed: str | IO[bytes] = "",
    errors_apart: bool = False,
    encoding: str = "utf-8",
) -> "subprocess.CompletedProcess[str]":
    """Run a program to its end, and return its exit status and its output.

    The arguments are those of `running_process`. A status other than 0 is not an error here.
    """
    with running_process(
        command,
        folder=folder,
        environment=environment,
        feed=feed,
        errors_apart=errors_apart,
        encoding=encoding,
    ) as process:
        output, errors = process.communicate()
    return subprocess.CompletedProcess(command, process.returncode, output, errors or "")


@contextmanager
def running_process(
    command: Sequence[str],
    *,
    folder: FilePath | None = None,
    environment: Mapping[str, str] | None = None,
    feed: str | IO[bytes] = "",
    errors_apart: bool = False,
    encoding: str = "utf-8",
) -> "Iterator[subprocess.Popen[str]]":
    """Start a program, whose output the block reads as text from the process's `stdout`.

    A program that is still running when the block ends is stopped, with all that it has started.
    Call the process's `wait` in the block to let it finish.

    The program runs in `folder`. `environment` replaces ours, if it is given. `feed` is its
    standard input, as text or as an open file or pipe. Its standard error joins its output, or
    with `errors_apart` goes to the process's `stderr`. `encoding` is that of all these texts.

    Raises `ToolError` if the program cannot be started, and `KeyboardInterrupt` in a thread whose
    `worker_pool` has been stopped.
    """
    pools = _own_pools()
    with ExitStack() as stack:
        source = stack.enter_context(_as_file(feed, encoding))
        with _starting:
            _check_not_stopped(pools)
            try:
                process = subprocess.Popen(
                    command,
                    cwd=folder,
                    env=environment,
                    stdin=source,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE if errors_apart else subprocess.STDOUT,
                    encoding=encoding,
                    errors="replace",
                )
            except OSError as error:
                name = Path(command[0]).name
                raise ToolError(f"{name} could not be started: {error.strerror}") from None
            stack.enter_context(process)
            stack.callback(_stop, [process])
            for pool in pools:
                pool.processes.add(process)
                stack.callback(pool.processes.discard, process)
        yield process
    # What a stopped program has left must not be taken for a result.
    _check_not_stopped(pools)


@contextmanager
def worker_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """A pool of `threads` threads, for work that runs programs through this module.

    Python interrupts only its main thread. So if the block ends with an exception, the pool
    drops the work that is waiting and stops its threads' programs. Those threads then get a
    `KeyboardInterrupt` of their own.
    """
    workers = _Workers(_this_thread.workers)

    def join_workers() -> None:
        _this_thread.workers = workers

    pool = ThreadPoolExecutor(threads, initializer=join_workers)
    try:
        yield pool
        pool.shutdown()
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        with _starting:
            workers.stopped = True
        _stop(list(workers.processes))
        pool.shutdown()
        raise


def _own_pools() -> list[_Workers]:
    """The pool that this thread works for, and then each pool that encloses it."""
    pools = []
    workers = _this_thread.workers
    while workers is not None:
        pools.append(workers)
        workers = workers.outer
    return pools


def _check_not_stopped(pools: Sequence[_Workers]) -> None:
    if any(pool.stopped for pool in pools):
        raise KeyboardInterrupt


@contextmanager
def _as_file(feed: str | IO[bytes], encoding: str) -> Iterator[IO[bytes] | int]:
    """A program's standard input. Text goes through a file, as a pipe would need a thread."""
    if not isinstance(feed, str):
        yield feed
    elif not feed:
        yield subprocess.DEVNULL
    else:
        with tempfile.TemporaryFile() as file:
            file.write(feed.encode(encoding, "surrogateescape"))
            file.seek(0)
            yield file


def _stop(processes: "Sequence[subprocess.Popen[str]]") -> None:
    """Stop these programs and their descendants.

    They share our process group, so that Ctrl-Z and a closed terminal reach them too. That is why
    they are found one by one.
    """
    running = [process for process in processes if process.poll() is None]
    if not running:
        return
    import psutil  # Few runs come this far, and the others need not wait for the import.

    family: list[psutil.Process] = []
    for process in running:
        with suppress(psutil.Error):
            family += _frozen_family(psutil.Process(process.pid))
    for member in family:
        with suppress(psutil.Error):
            member.terminate()
            member.resume()
    deadline = time.monotonic() + _GRACE_SECONDS
    while any(map(_is_alive, family)) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    for member in filter(_is_alive, family):
        for survivor in _frozen_family(member):
            with suppress(psutil.Error):
                survivor.kill()


def _frozen_family(parent: "psutil.Process") -> "list[psutil.Process]":
    """Suspend a process and its descendants, so that none can start another, and list them."""
    import psutil

    family = [parent]
    with suppress(psutil.Error):
        parent.suspend()
        for child in parent.children():
            family += _frozen_family(child)
    return family


def _is_alive(process: "psutil.Process") -> bool:
    import psutil

    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False

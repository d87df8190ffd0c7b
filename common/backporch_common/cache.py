"""A build cache, addressed by content, that parallel, interrupted and unlucky runs can share."""

import errno
import hashlib
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from .errors import InputError
from .output import check_folder

__all__ = ["cache_root", "cached", "tool_environment"]

# The file in each entry that holds the digest of its other files. It is written last.
_SEAL = "seal.sha256"
# The folder in which each running process lists the entries that it uses.
_RUNS = "runs"
# The file in that folder that adds up the sizes of the entries, so that they need no measuring.
_LEDGER = "bytes"
_NAME_DIGITS = 24
_USUAL_MEGABYTES = 1000
# A full cache is trimmed to below its limit, so that the next build need not trim it again.
_TRIMMED_SHARE = 0.9


def cache_root() -> Path:
    """The cache's folder: `BACKPORCH_CACHE`, else the user's cache folder, else a temporary one.

    Raises `OSError` if the temporary folder is needed and is not the user's alone.
    """
    if chosen := os.environ.get("BACKPORCH_CACHE"):
        return Path(chosen).absolute()
    usual = user_cache_path("backporch").absolute()
    return usual if _is_writable(usual) else _temporary_root()


def tool_environment() -> dict[str, str]:
    """The environment for YoWASP's tools, whose own cache joins ours where there is no home."""
    if _is_writable(user_cache_path("YoWASP")):
        return dict(os.environ)
    return {"YOWASP_CACHE_DIR": str(cache_root() / "yowasp-builds"), **os.environ}


def cached(kind: str, inputs: Iterable[str | bytes], build: Callable[[Path], object]) -> Path:
    """Return the folder that `build` fills for `inputs`, building it unless it is there and whole.

    `inputs` is everything that the result depends on. Treat the folder as read-only: an entry
    counts only while its files match the seal that was written after the build.

    `kind` names the group of entries that this one belongs to. The entry stays for as long as this
    process runs. Beyond `BACKPORCH_CACHE_MB`, a build drops others, the least recently used first.
    """
    entry = cache_root() / kind / _digest(inputs)[:_NAME_DIGITS]
    # A cache that is read-only, or full, still serves what it has.
    with suppress(OSError):
        own_list, _ = _own_list(cache_root(), os.getpid())
        with own_list.open("a") as in_use:
            in_use.write(f"{kind}/{entry.name}\n")
    if _is_whole(entry):
        with suppress(OSError):
            os.utime(entry / _SEAL)
        return entry
    most_bytes = _most_bytes()
    entry.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(entry.with_suffix(".lock")):
        if not _is_whole(entry):
            shutil.rmtree(entry, ignore_errors=True)
            entry.mkdir()
            build(entry)
            (entry / _SEAL).write_text(_contents_digest(entry))
    with suppress(OSError):
        _account_for(entry, most_bytes)
    return entry


def _most_bytes() -> int:
    given = os.environ.get("BACKPORCH_CACHE_MB") or str(_USUAL_MEGABYTES)
    if not given.isdecimal():
        raise InputError(f"BACKPORCH_CACHE_MB must be a whole number of megabytes, not {given!r}")
    return int(given) * 10**6


@cache
def _own_list(root: Path, process: int) -> tuple[Path, object]:
    """The file that lists what this process uses, and the lock that shows that it still runs.

    `@cache` keeps the lock alive. `process` is our id, so that a forked child gets its own list.
    """
    path = root / _RUNS / f"{process}-{secrets.token_hex(4)}"
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path.with_suffix(".lock"), thread_local=False)
    lock.acquire()
    return path.with_suffix(".used"), lock


def _in_use(root: Path) -> set[Path]:
    """The entries of every process that still runs. The lists of the others are cleared away."""
    entries = set()
    for path in (root / _RUNS).glob("*.used"):
        try:
            with FileLock(path.with_suffix(".lock"), timeout=0):
                path.unlink(missing_ok=True)
            path.with_suffix(".lock").unlink(missing_ok=True)
        except Timeout:
            with suppress(FileNotFoundError):
                entries |= {root / line for line in path.read_text().splitlines()}
    return entries


def _account_for(entry: Path, most_bytes: int) -> None:
    """Add a new entry's size to the ledger, and trim the cache if the sum is then too large."""
    root = entry.parents[1]
    ledger = root / _RUNS / _LEDGER
    with suppress(FileNotFoundError, ValueError):
        earlier_bytes = sum(map(int, ledger.read_text().split()))
        size = _size(entry)
        if earlier_bytes + size <= most_bytes:
            with ledger.open("a") as stream:
                stream.write(f"{size}\n")
            return
    bytes_left = _trim(root, int(most_bytes * _TRIMMED_SHARE))
    ledger.write_text(f"{bytes_left}\n")


def _size(entry: Path) -> int:
    return sum(path.lstat().st_size for path in entry.rglob("*"))


def _trim(root: Path, most_bytes: int) -> int:
    """Drop the least recently used entries, down to `most_bytes`. Returns the bytes that are left.

    The folder may hold a user's own files too, so only what has an entry's name is dropped.
    """
    found = []
    for entry in root.glob(f"*/{'[0-9a-f]' * _NAME_DIGITS}/"):
        with suppress(OSError):  # Another process may be building it, or dropping it.
            seal = entry / _SEAL
            last_used = seal.stat().st_mtime if seal.exists() else entry.stat().st_mtime
            found.append((last_used, entry, _size(entry)))
    total = sum(size for _, _, size in found)
    busy: set[Path] = set()
    with suppress(OSError):
        busy = _in_use(root)
    for _, entry, size in sorted(found):
        if total > most_bytes and entry not in busy and _drop(root, entry):
            total -= size
    return total


def _drop(root: Path, entry: Path) -> bool:
    """Delete an entry unless a process uses it. Returns whether it was deleted.

    A process lists an entry before it reads the seal. The seal is therefore removed before the
    lists are read: a process that comes later finds no seal, and waits for the lock to build anew.
    """
    with suppress(Timeout, OSError), FileLock(entry.with_suffix(".lock"), timeout=0):
        seal = (entry / _SEAL).read_bytes() if (entry / _SEAL).exists() else b""
        (entry / _SEAL).unlink(missing_ok=True)
        if entry not in _in_use(root):
            shutil.rmtree(entry)
            return True
        (entry / _SEAL).write_bytes(seal)
    return False


def _is_writable(folder: Path) -> bool:
    try:
        check_folder(folder)
    except OSError:
        return False
    return True


def _temporary_root() -> Path:
    """A folder among the temporary files. It holds code that will be run, so it must be private."""
    root = Path(tempfile.gettempdir(), f"backporch-{os.getuid()}")
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid() or found.st_mode & 0o022:
        raise OSError(errno.EACCES, "not a private folder; set BACKPORCH_CACHE", str(root))
    return root


def _is_whole(entry: Path) -> bool:
    try:
        return (entry / _SEAL).read_bytes() == _contents_digest(entry).encode()
    except OSError:
        return False


def _contents_digest(entry: Path) -> str:
    files = sorted(path for path in entry.rglob("*") if path.is_file() and path.name != _SEAL)
    return _digest(
        part for path in files for part in (path.relative_to(entry).as_posix(), path.read_bytes())
    )


def _digest(parts: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in parts:
        data = part.encode() if isinstance(part, str) else part
        digest.update(len(data).to_bytes(8, "little"))
        digest.update(data)
    return digest.hexdigest()

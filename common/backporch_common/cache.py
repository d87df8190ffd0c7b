"""A build cache, addressed by content, that parallel, interrupted and unlucky runs can share."""

import errno
import hashlib
import os
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from .output import check_folder

__all__ = ["cache_root", "cached", "tool_environment"]

_SEAL = "seal.sha256"


def cache_root() -> Path:
    """`BACKPORCH_CACHE`, or the user's cache folder, or without one a private temporary folder.

    Raises `OSError` if it comes to the last, and that is not the user's alone.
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

    `kind` names the group of entries that this one belongs to.
    """
    entry = cache_root() / kind / _digest(inputs)[:24]
    if _is_whole(entry):
        return entry
    entry.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(entry.with_suffix(".lock")):
        if not _is_whole(entry):
            shutil.rmtree(entry, ignore_errors=True)
            entry.mkdir()
            build(entry)
            (entry / _SEAL).write_text(_contents_digest(entry))
    return entry


def _is_writable(folder: Path) -> bool:
    try:
        check_folder(folder)
    except OSError:
        return False
    return True


def _temporary_root() -> Path:
    """The cache holds code that will be run, so nobody else may have put anything there."""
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

"""Output files that appear whole or not at all.

`FilePath` is the type of an argument that names a file: text or a path.
"""

import errno
import io
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from .errors import InputError

__all__ = ["FilePath", "check_folder", "check_not_inputs", "replacing", "write_files"]

FilePath = str | os.PathLike[str]
"""The name of a file or a folder."""


class _File(io.FileIO):
    """A file that puts its name into the error when a write fails, as on a full disk."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            error.filename = str(self.name)
            raise


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """Open a stream that becomes `path` once the block ends well; else `path` stays as it was."""
    target = Path(path)
    if target.exists() and not target.is_file():
        # A device or pipe must not be renamed over; a folder fails here with its own name.
        with io.BufferedWriter(_File(str(target), "w")) as stream:
            yield stream
        return
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".backporch-{secrets.token_hex(8)}.part")
    try:
        with io.BufferedWriter(_File(str(draft), "w")) as stream:
            yield stream
        draft.replace(target)
    except OSError as error:
        if error.filename == str(draft):
            error.filename = os.fspath(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def check_folder(folder: FilePath) -> None:
    """Raise now, ahead of slow work, the `OSError` that writing into `folder` would meet."""
    path = Path(folder)
    existing = next(place for place in (path, *path.parents) if place.exists())
    if not existing.is_dir():
        raise OSError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), str(existing))
    if not os.access(existing, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), str(existing))


def check_not_inputs(outputs: Iterable[FilePath], inputs: Iterable[FilePath]) -> None:
    """Raise `InputError` if one of `outputs` is one of `inputs`, under any name or link."""
    sources = [source for source in map(Path, inputs) if source.is_file()]
    for output in map(Path, outputs):
        for source in sources:
            if output.is_file() and output.samefile(source):
                raise InputError(f"the output {output} would replace the input {source}")


def write_files(files: Mapping[Path, str | bytes]) -> list[Path]:
    """Write every file, replacing none until all are on disk.

    `files` maps each path to its text or bytes. Returns the paths, and raises `OSError` if one
    cannot be written.
    """
    with ExitStack() as drafts:
        for path, content in files.items():
            stream = drafts.enter_context(replacing(path))
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
    return list(files)

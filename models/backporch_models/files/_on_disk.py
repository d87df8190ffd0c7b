"""Arrays that stay on disk, so that a long capture takes no more memory than a short one."""

import mmap
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits

_BLOCK_VALUES = 2**17
MOST_BYTES_IN_MEMORY = 2**22


class Mapped(np.ndarray[Any, Any]):
    """A read-only array in a mapped file.

    Pages that were read would stay in the process's memory, so each indexing gives back those that
    earlier ones brought in. They return from the system's cache if they are read again.
    """

    _pages: mmap.mmap | None = None

    def __getitem__(self, key: Any) -> Any:
        taken = np.asarray(self)[key]
        if self._pages is not None and isinstance(taken, np.ndarray):
            self._pages.madvise(mmap.MADV_DONTNEED)
        return taken

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """Make whatever is computed from the samples an ordinary array or number."""
        return np.asarray(array)[()] if return_scalar else np.asarray(array)


def on_disk(array: NDArray[Any]) -> NDArray[Any]:
    """`array` as `Mapped` if it is a view of a whole file's map, and otherwise as it is."""
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    # Dropping the pages of a copy-on-write map would lose what was written to it.
    if not (isinstance(owner, mmap.mmap) and hasattr(owner, "madvise")):
        return array
    if not memoryview(owner).readonly:
        return array
    mapped = array.view(Mapped)
    mapped._pages = owner
    return mapped


def row_blocks(array: NDArray[Any], overlap: int = 0) -> Iterator[tuple[int, NDArray[Any]]]:
    """`array` in blocks, each with its first row's number, and `overlap` rows of the next."""
    rows = max(1, _BLOCK_VALUES * len(array) // max(1, array.size))
    for start in range(0, max(1, len(array) - overlap), rows):
        yield start, array[start : start + rows + overlap]


def spool(blocks: Iterable[NDArray[Any]]) -> NDArray[Any]:
    """Join blocks of rows: in memory if they are few, and otherwise in a file without a name."""
    blocks = iter(blocks)
    held = []
    size = 0
    for block in blocks:
        held.append(block)
        size += block.nbytes
        if size > MOST_BYTES_IN_MEMORY:
            break
    else:
        return np.concatenate(held) if held else np.empty((0, 1))
    with tempfile.TemporaryFile(buffering=0) as file:
        for block in chain(held, blocks):
            _limits.UNPACKED_BYTES.check(file.tell() + block.nbytes)
            with _needing_room():
                np.ascontiguousarray(block).tofile(file)
        return on_disk(np.memmap(file, held[0].dtype, "r").reshape(-1, *held[0].shape[1:]))


@contextmanager
def _needing_room() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise InputError(
            f"there is no room for its samples in {tempfile.gettempdir()}; "
            "set TMPDIR to a folder with more"
        ) from None

"""Numba kernels, with a disk cache that is addressed by content and survives damage.

Numba's own cache misses changes in a kernel that another one calls, crashes on a damaged file and
can mix entries up between parallel runs. Only its file store is replaced here.
"""

import contextlib
import hashlib
import inspect
import logging
import pickle
import secrets
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.serialize import dumps

from backporch_common.cache import cache_root

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SEAL_BYTES = hashlib.sha256().digest_size


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use. It runs without the GIL, so threads overlap."""
    return _compiled(function)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so is spared the counting of references to arrays."""
    return _compiled(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """A lean kernel that runs once a clock: its callers absorb it, and Python can call it too."""
    return _compiled(function, forceinline=True, _nrt=False)


def _compiled(function: _Function, **options: bool) -> _Function:
    dispatcher = numba.njit(nogil=True, cache=True, error_model="numpy", **options)(function)
    dispatcher._cache._cache_file = _Store(function)
    return cast(_Function, dispatcher)


class _Store:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load(self, key: tuple[Any, ...]) -> Any:
        with contextlib.suppress(OSError):
            stored = self._path(key).read_bytes()
            seal, code = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
            if seal == hashlib.sha256(code).digest():
                return pickle.loads(code)
        _announce()
        return None

    def save(self, key: tuple[Any, ...], compiled: Any) -> None:
        path, code = self._path(key), dumps(compiled)
        draft = path.with_suffix(f".{secrets.token_hex(8)}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        except OSError:
            pass  # The kernel is in memory; without room it is only compiled again next time.
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()

    def _path(self, key: tuple[Any, ...]) -> Path:
        signature, processor, _ = key
        identity = (sys.version, numba.__version__, signature, processor, _source(self._function))
        return cache_root() / "kernels" / hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def _source(function: Callable[..., Any]) -> list[Any]:
    """Everything that decides a kernel's code: its text, its constants and the kernels it calls."""
    names = inspect.getclosurevars(function)
    used = sorted({**names.globals, **names.nonlocals}.items())
    return [function.__module__, inspect.getsource(function)] + [
        _source(value.py_func) if hasattr(value, "py_func") else value
        for _, value in used
        if hasattr(value, "py_func") or isinstance(value, int | float | tuple | np.generic)
    ]


@cache
def _announce() -> None:
    logging.getLogger("backporch").info("Compiling the analog models; later runs reuse them.")

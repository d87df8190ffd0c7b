"""A disk cache for Numba's kernels that is addressed by content and survives damage.

Numba's own cache misses changes in a kernel that another one calls, crashes on a damaged file, can
mix entries up between parallel runs, and fails at import unless it can write beside the source or
at home. Numba has no public way to replace its cache, so ours is used only where
`numba_is_as_expected` holds.
"""

import contextlib
import hashlib
import inspect
import linecache
import logging
import pickle
import sys
from collections.abc import Callable
from enum import EnumType
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numba
import numpy as np

from backporch_common.cache import cache_root
from backporch_common.output import write_files

# A stored kernel starts with the hash of the rest, which shows any damage.
_SEAL_BYTES = hashlib.sha256().digest_size
_INTERNALS = (
    "numba.core.caching:NullCache.load_overload",
    "numba.core.caching:NullCache.save_overload",
    "numba.core.codegen:JITCPUCodegen.magic_tuple",
    "numba.core.codegen:CodeLibrary.has_dynamic_globals",
    "numba.core.compiler:CompileResult._rebuild",
    "numba.core.compiler:CompileResult._reduce",
    "numba.core.cpu:CPUTargetOptions._nrt",
    "numba.core.cpu:CPUTargetOptions.forceinline",
    "numba.core.runtime:rtsys.initialize",
    "numba.core.serialize:dumps",
)


@cache
def numba_is_as_expected() -> bool:
    """Whether Numba has each of the internals that this cache and the kernels' tuning use."""
    try:
        for name in _INTERNALS:
            resolve_name(name)
    except (ImportError, AttributeError) as error:
        logging.getLogger("backporch").warning(
            "With Numba %s, the models are compiled on every run: %s", numba.__version__, error
        )
        return False
    return True


class KernelCache:
    """The stored code of one kernel. The methods are those that Numba's dispatcher calls."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba's own cache first loads all its means of compiling, which takes half a second.
        resolve_name("numba.core.runtime:rtsys").initialize(context)
        with contextlib.suppress(OSError):
            stored = self._path(signature, context.codegen()).read_bytes()
            code = stored[_SEAL_BYTES:]
            if stored[:_SEAL_BYTES] == hashlib.sha256(code).digest():
                return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(code))
        _announce()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        code = numba.core.serialize.dumps(compiled._reduce())
        # The kernel is in memory; without room it is only compiled again next time.
        with contextlib.suppress(OSError):
            path = self._path(signature, compiled.codegen)
            write_files({path: hashlib.sha256(code).digest() + code})

    def flush(self) -> None:
        """Do nothing: an entry is found by its content, so none is ever stale."""

    def _path(self, signature: Any, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        types = signature, _named_tuples(getattr(signature, "args", signature))
        identity = (sys.version, numba.__version__, types, processor, _source(self._function))
        return cache_root() / "kernels" / hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def _named_tuples(types: Any) -> list[Any]:
    """Each named tuple's class and fields among Numba's `types`: their text leaves those out."""
    found = []
    for kind in types:
        if isinstance(kind, numba.types.BaseNamedTuple):
            found.append((kind.instance_class, kind.fields))
        if isinstance(kind, numba.types.BaseTuple):
            found += _named_tuples(kind.types)
    return found


def _source(function: Callable[..., Any]) -> list[Any]:
    """Everything that decides a kernel's code: its text, its constants and the kernels it calls."""
    names = inspect.getclosurevars(function)
    parts: list[Any] = [function.__module__, _text(function)]
    for _, value in sorted({**names.globals, **names.nonlocals}.items()):
        if hasattr(value, "py_func"):
            parts.append(_source(value.py_func))
        elif isinstance(value, int | float | tuple | np.generic | np.dtype):
            parts.append(value)
        elif isinstance(value, EnumType):
            parts.append(dict(value.__members__))
        elif hasattr(value, "_fields"):  # The class of a named tuple.
            parts.append((value, value._fields, value._field_defaults))
    return parts


def _text(function: Callable[..., Any]) -> str:
    """The source of `function`, found many times faster than by `inspect.getsource`."""
    code = function.__code__
    last = max(end or 0 for _, end, _, _ in code.co_positions())
    lines = linecache.getlines(code.co_filename, function.__globals__)
    # Without columns, Python does not record where a statement ends.
    if not any(column for _, _, column, _ in code.co_positions()):
        return inspect.getsource(function)
    return "".join(lines[code.co_firstlineno - 1 : last])


@cache
def _announce() -> None:
    logging.getLogger("backporch").info("Compiling the analog models; later runs reuse them.")

"""Numba kernels: the loops that run once a sample or once a clock."""

from collections.abc import Callable
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from ._kernel_cache import KernelCache, numba_is_as_expected

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use. It runs without the GIL, so threads overlap."""
    return _compiled(function)


def lean_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so is spared the counting of references to arrays."""
    return _compiled(function, _nrt=False)


def inline_kernel(function: _Function) -> _Function:
    """A lean kernel that runs once a clock: its callers absorb it, and Python can call it too."""
    return _compiled(function, forceinline=True, _nrt=False)


def _compiled(function: _Function, **tuning: bool) -> _Function:
    """`function` as a Numba kernel, with the options `tuning` and with our disk cache.

    Both rely on Numba's internals. Where those have changed, the kernel does without and is slower.
    """
    known = numba_is_as_expected()
    options: dict[str, object] = {"nogil": True, "error_model": "numpy"}
    if known:
        options.update(tuning)
    _JIT_ENABLED.on_start()
    try:
        dispatcher = numba.njit(**options)(function)
    finally:
        _JIT_ENABLED.on_end()
    if known:
        dispatcher._cache = KernelCache(function)
    return cast(_Function, dispatcher)


class _JitEnabled(event.Listener):  # type: ignore[misc]
    """Overrides `NUMBA_DISABLE_JIT` while a kernel is made or compiled, on any thread.

    That setting is for debugging one's own code; as plain Python, a frame would take minutes.
    """

    def __init__(self) -> None:
        self._settings: list[int] = []
        self._lock = Lock()

    def on_start(self, _: object = None) -> None:
        with self._lock:
            self._settings.append(numba.config.DISABLE_JIT)
            numba.config.DISABLE_JIT = 0

    def on_end(self, _: object = None) -> None:
        with self._lock:
            numba.config.DISABLE_JIT = self._settings.pop()


_JIT_ENABLED = _JitEnabled()
if numba.config.DISABLE_JIT:
    # Compiling a kernel compiles the parts of Numba that it calls.
    event.register("numba:compiler_lock", _JIT_ENABLED)

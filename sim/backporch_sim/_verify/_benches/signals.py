"""Reads and writes the top level's signals, by cocotb's bare handles where that is safe.

A bare handle spares a value object for each port on each clock. It is no part of cocotb's public
interface, so any cocotb that is not known to have it gets the public, slower way.
"""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

import cocotb

_KNOWN_RELEASES = ("2.1.",)
_NEEDED = ("get_root_handle", "register_timed_callback", "register_value_change_callback")
# cocotb's number for an ordinary write, as against a force or a release.
_DEPOSIT = 0


@cache
def bare_simulator() -> Any:
    """cocotb's own interface to the simulator, or None if it may not be as expected."""
    if not cocotb.__version__.startswith(_KNOWN_RELEASES):
        return None
    simulator = import_module("cocotb.simulator")
    return simulator if all(hasattr(simulator, name) for name in _NEEDED) else None


def bare_handle(name: str) -> Any:
    """The handle that `bare_simulator` has for a port."""
    handle = bare_simulator().get_root_handle(None).get_handle_by_name(name)
    if handle is None:
        raise KeyError(f"the top level has no port {name}")
    return handle


def writer(name: str) -> Callable[[int], object]:
    """A function that puts a number on an input."""
    if bare_simulator():
        return partial(bare_handle(name).set_signal_val_int, _DEPOSIT)
    return partial(setattr, getattr(cocotb.top, name), "value")


def reader(name: str) -> Callable[[], str]:
    """A function that gives a port's bits as text, the highest first."""
    if bare_simulator():
        read: Callable[[], str] = bare_handle(name).get_signal_val_binstr
        return read
    signal = getattr(cocotb.top, name)
    return lambda: str(signal.value)

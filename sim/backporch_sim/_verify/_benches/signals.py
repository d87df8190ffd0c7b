"""Reads and writes the top level's signals, by cocotb's bare handles where that is safe.

A bare handle is the object of the C extension `cocotb.simulator` that `cocotb.top.<port>` wraps.
It spares a value object for each port on each clock. It is no part of cocotb's public interface,
so any cocotb that is not known to have it gets the public, slower way.
"""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import Any

import cocotb

_KNOWN_RELEASES = ("2.1.",)
# The first is called here, and the others in `i2c_changes`.
_NEEDED_FUNCTIONS = ("get_root_handle", "register_timed_callback", "register_value_change_callback")
# cocotb's number for an ordinary write, as against a force or a release.
_DEPOSIT = 0


@cache
def bare_simulator() -> Any:
    """The module `cocotb.simulator`, or None if it may not be as expected."""
    if not cocotb.__version__.startswith(_KNOWN_RELEASES):
        return None
    simulator = import_module("cocotb.simulator")
    return simulator if all(hasattr(simulator, name) for name in _NEEDED_FUNCTIONS) else None


def bare_handle(name: str) -> Any:
    """The bare handle of a port. `bare_simulator()` must not be None."""
    handle = bare_simulator().get_root_handle(None).get_handle_by_name(name)
    if handle is None:
        raise KeyError(f"the top level has no port {name}")
    return handle


def writer(name: str) -> Callable[[int], object]:
    """A function that puts a number on an input of at most 32 bits."""
    if bare_simulator():
        return partial(bare_handle(name).set_signal_val_int, _DEPOSIT)
    return partial(setattr, getattr(cocotb.top, name), "value")


def reader(name: str) -> Callable[[], str]:
    """A function that gives a port's bits as text such as "01XZ", the highest first."""
    if bare_simulator():
        read: Callable[[], str] = bare_handle(name).get_signal_val_binstr
        return read
    signal = getattr(cocotb.top, name)
    return lambda: str(signal.value)

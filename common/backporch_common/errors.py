"""The errors for bad input and for failed tools, and the look-ups that raise them."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

__all__ = [
    "InputError",
    "ParameterError",
    "ToolError",
    "UnknownChipError",
    "check_seed",
    "choose",
    "choose_name",
]

_Choice = TypeVar("_Choice")


class InputError(ValueError):
    """A file, name or value that cannot be used. The message is one line and names the cause."""


class ParameterError(ValueError):
    """A parameter that is unknown or out of range."""


class UnknownChipError(InputError, ParameterError):
    """A name that is no chip's, or no converter's. It can be caught as either of its bases."""


class ToolError(RuntimeError):
    """A tool is missing or failed. The message is one line and says what to install or read."""


def choose(
    what: str, name: str, choices: Mapping[str, _Choice], *, error: type[InputError] = InputError
) -> _Choice:
    """Look `name` up in any letter case, or fail with the valid choices.

    Returns its value in `choices`. Raises `error`, whose message calls the thing `what`.
    """
    for key in choices:
        if key.casefold() == name.casefold():
            return choices[key]
    raise error(f"unknown {what} {name!r}; choose from {', '.join(choices)}")


def choose_name(what: str, name: str, names: Iterable[str]) -> str:
    """Return `name` as `names` spells it.

    Raises `InputError` if it is not among them, with a message that calls the thing `what`.
    """
    return choose(what, name, {spelling: spelling for spelling in names})


def check_seed(seed: int) -> None:
    """Raise `InputError` unless `seed` can start a random generator."""
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")

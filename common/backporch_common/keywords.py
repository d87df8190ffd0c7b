"""Keywords that are declared once, for Python and for the command line.

A function takes them as `**options: Unpack[Table]`: a `TypedDict` that is annotated with flags.
"""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ParamSpec, Required, TypeVar, get_args, get_origin

__all__ = ["Flag", "command_line", "flags_of", "spelt_out"]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Flag:
    """A keyword's default, and how the command line gives it.

    `names` are the option's spellings, such as "-o --output". `form` says how its text is read, as
    in "hertz", and `group` is its heading in the help.
    """

    names: str
    help: str
    metavar: str | None = None
    form: str = "text"
    default: Any = None
    group: str | None = None


def spelt_out(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Give `function` its `**options` by name: in its signature, checked, and with defaults."""
    written = inspect.signature(function)
    *named, _options = written.parameters.values()
    declared = [parameter for parameter, _ in _declared(function)]
    signature = written.replace(parameters=named + declared)

    @functools.wraps(function)
    def checked(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            bound = signature.bind(*arguments, **keywords)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        bound.apply_defaults()
        return function(*bound.args, **bound.kwargs)

    checked.__signature__ = signature  # type: ignore[attr-defined]
    return checked


def flags_of(function: Callable[..., object]) -> dict[str, Flag]:
    """The flag of each keyword of `function` that has one."""
    declared = _declared(inspect.unwrap(function))
    return {parameter.name: flag for parameter, flag in declared if flag}


def command_line(function: Callable[..., object], keywords: Mapping[str, Any]) -> list[str]:
    """The options that give `function` those of `keywords` that differ from their defaults.

    Where the command line has no text for a value, such as a picture in an array, the option's
    placeholder stands for it.
    """
    words = []
    for name, flag in flags_of(function).items():
        value = keywords.get(name)
        if value is not None and (flag.default is None or value != flag.default):
            words += [f"{flag.names.split()[-1]}={text}" for text in _texts(flag, value)]
    return words


def _texts(flag: Flag, value: Any) -> list[str]:
    """The text of each use of the option."""
    if dataclasses.is_dataclass(value) and flag.form == "faults":
        value = {
            field.name: getattr(value, field.name)
            for field in dataclasses.fields(value)
            if getattr(value, field.name) != field.default
        }
    if isinstance(value, Mapping):
        return [f"{key}={setting}" for key, setting in value.items()]
    if isinstance(value, tuple | list):
        separator = "x" if flag.form == "size" else ","
        return [separator.join(map(str, value))]
    if isinstance(value, str | int | float | os.PathLike):
        return [str(value)]
    return [f"<{flag.metavar}>"]


def _declared(function: Callable[..., object]) -> list[tuple[inspect.Parameter, Flag | None]]:
    """Each keyword in the table that annotates the function's `**options`, with its flag."""
    *_, last_parameter = inspect.signature(function).parameters.values()
    [table] = get_args(last_parameter.annotation)
    found = []
    for name, hint in table.__annotations__.items():
        required = get_origin(hint) is Required
        if required:
            [hint] = get_args(hint)
        flag = None
        default = None
        if get_origin(hint) is Annotated:
            hint, flag = get_args(hint)
            default = flag.default
        if required:
            default = inspect.Parameter.empty
        kind = inspect.Parameter.KEYWORD_ONLY
        found.append((inspect.Parameter(name, kind, default=default, annotation=hint), flag))
    return found

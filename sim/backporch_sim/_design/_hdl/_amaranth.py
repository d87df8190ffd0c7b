"""An Amaranth component, as the Verilog that Amaranth's own back end writes for it."""

import ast
import inspect
import runpy
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path

from amaranth.back import verilog
from amaranth.lib import wiring

from backporch_common.errors import InputError

_TRUTHS = {"false": False, "true": True}


def component_verilog(component: wiring.Component, name: str) -> str:
    # Without the places in the Python source, moving a file builds nothing again.
    return str(verilog.convert(component, name=name, emit_src=False))


def file_verilog(path: Path, top: str, parameters: Mapping[str, object]) -> str:
    """Build the component class `top` of a Python file, with `parameters` as its keywords."""
    sys.path.insert(0, str(path.absolute().parent))
    try:
        names = runpy.run_path(str(path))
        maker = names.get(top)
        if maker is None:
            raise InputError(f"{path} defines no {top}")
        if isinstance(maker, wiring.Component) and parameters:
            raise InputError(f"{top} in {path} is already made, and takes no parameters")
        keywords = {name: _keyword(maker, name, value) for name, value in parameters.items()}
        component = maker if isinstance(maker, wiring.Component) else maker(**keywords)
        if not isinstance(component, wiring.Component):
            raise InputError(f"{top} in {path} is not an Amaranth wiring.Component")
        return component_verilog(component, top)
    except InputError:
        raise
    except Exception as error:  # The user's own code may raise anything.
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        where = f"{path}:{lines[-1]}" if lines else str(path)
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    finally:
        del sys.path[0]


def _keyword(maker: Callable[..., object], name: str, value: object) -> object:
    """Text from the command line, converted by the keyword's annotation or else its default."""
    if not isinstance(value, str):
        return value
    parameter = inspect.signature(maker).parameters.get(name)
    kind = _kind_of(parameter) if parameter else ""
    parsed = _python_value(value)
    if kind == "str":
        return parsed if isinstance(parsed, str) else value
    if kind in ("bool", "int") and value.lower() in _TRUTHS:
        return _TRUTHS[value.lower()]
    is_annotated = parameter is not None and parameter.annotation is not parameter.empty
    if not _suits(parsed, kind, is_annotated):
        raise InputError(f"the keyword {name} takes a value of the type {kind}, not {value!r}")
    return parsed


def _suits(value: object, kind: str, is_annotated: bool) -> bool:
    """Whether a value suits a keyword whose type has the name `kind`.

    A default of 1 does not show that its keyword needs a whole number. An annotation does.
    """
    if kind == "bool":
        return isinstance(value, int) and value in (0, 1)
    if kind == "int" and is_annotated:
        return isinstance(value, int)
    return kind not in ("int", "float") or isinstance(value, int | float)


def _kind_of(parameter: inspect.Parameter) -> str:
    """The name of a keyword's type. An annotation may be a type, or a type's name."""
    if parameter.annotation is parameter.empty:
        return type(parameter.default).__name__
    return str(getattr(parameter.annotation, "__name__", parameter.annotation))


def _python_value(text: str) -> object:
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text

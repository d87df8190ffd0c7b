# amaranth: UnusedElaboratable=no
"""Exports a chip by its name. A cached export is read back without importing Amaranth."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import cache
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path

from backporch_common.cache import cached
from backporch_common.errors import ParameterError
from backporch_common.registry import package_of

from ._design import Design, Port
from ._yosys import YOSYS


def export(
    chip: str, parameters: Mapping[str, object] | None = None, name: str | None = None
) -> Design:
    """Export `chip` as the module `name`, by default its own. Parameter values may be text.

    The same arguments give the same bytes on every machine. The result is cached.

    `parameters` are the core's. Raises `ParameterError` for an unknown chip, a bad parameter or a
    bad name, and `ToolError` if Yosys fails.
    """
    given = repr([chip, name, *(parameters or {}).items()])
    built = []

    def build(folder: Path) -> None:
        from ._cores import export_core

        built.append(export_core(chip, parameters or {}, name))
        (folder / "design.json").write_text(json.dumps(asdict(built[0])))

    entry = cached("export", [given, *_toolchain(), *_added_sources(chip.lower())], build)
    if built:
        return built[0]
    fields = json.loads((entry / "design.json").read_text())
    # A core logs its warnings when it is made, so a cached export must log them too.
    for warning in fields["warnings"]:
        logging.getLogger("backporch").warning(warning)
    ports = tuple(Port(**port) for port in fields["ports"])
    return Design(**fields | {"ports": ports, "warnings": tuple(fields["warnings"])})


def export_all(
    chip: str, parameters: Mapping[str, object] | None = None, name: str | None = None
) -> list[Design]:
    """Export each chip that `chip` selects, with those of `parameters` that it has.

    Nothing is built if no chip has one of the parameters, or if any refuses its value. Only a
    single chip can take a `name`.

    Raises as `export` does.
    """
    from backporch_rtl import CORES

    from ._cores import select_chips

    chips = select_chips(chip)
    if len(chips) == 1:
        return [export(chips[0], parameters, name)]
    if name is not None:
        raise ParameterError(f"one module name fits one chip; choose from {', '.join(chips)}")
    given = {key.lower(): value for key, value in (parameters or {}).items()}
    defaults = {chip_name: CORES[chip_name].resolve({}) for chip_name in chips}
    choices = dict.fromkeys(key for values in defaults.values() for key in values)
    if unknown := [key for key in given if key not in choices]:
        raise ParameterError(
            f"no chip has a parameter {unknown[0]!r}; choose from {', '.join(choices)}"
        )
    parameters_by_chip = {}
    for chip_name in chips:
        own = {key: given[key] for key in defaults[chip_name] if key in given}
        core_class = CORES[chip_name]
        try:
            core_class(**core_class.resolve(own))
        except ParameterError as error:
            raise ParameterError(f"{chip_name}: {error}") from None
        parameters_by_chip[chip_name] = own
    return [export(chip_name, own) for chip_name, own in parameters_by_chip.items()]


def chosen_options(
    owner: str, choices: Mapping[str, Sequence[str]], given: Mapping[str, object]
) -> dict[str, str]:
    """The value of each of `owner`'s options: the one `given`, or else its first choice."""
    values = {name: allowed[0] for name, allowed in choices.items()}
    for key, value in given.items():
        name = key.lower().replace("-", "_")
        choice = str(value).lower()
        if name not in choices:
            others = f"; choose from {', '.join(choices)}" if choices else ""
            raise ParameterError(f"{owner} has no option {key!r}{others}")
        if choice not in choices[name]:
            raise ParameterError(f"{name} must be {' or '.join(choices[name])}, not {value!r}")
        values[name] = choice
    return values


def _added_sources(chip: str) -> list[bytes]:
    """The sources of a chip from another distribution, so that an edit there is exported anew."""
    package = package_of(chip)
    folders = import_module(package).__path__ if package else []
    return [file.read_bytes() for folder in folders for file in _python_files(Path(folder))]


def _python_files(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.py"))


@cache
def _toolchain() -> list[str | bytes]:
    """The versions and the sources that an export depends on, for the cache's key."""
    here = Path(__file__)
    sources = []
    for package in ("backporch_rtl", "backporch_common.chips"):
        spec = find_spec(package)
        if spec and spec.origin:
            sources += _python_files(Path(spec.origin).parent)
    sources += _python_files(here.with_name("_verilog"))
    sources += [here.with_name("_design.py"), here.with_name("_cores.py"), here]
    versions = [metadata.version("backporch"), metadata.version("amaranth"), YOSYS.version()]
    return [*versions, *(source.read_bytes() for source in sources)]

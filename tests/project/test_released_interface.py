"""Everything that a release offered still works: names, arguments, flags, JSON keys and ports.

Each file in `releases` is what this one printed when it was run against that release.
"""

import argparse
import contextlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
import typing
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import pytest

from backporch import _commands
from backporch_models.converters import CONVERTERS
from backporch_synth import export_all, export_replacement

RELEASES = sorted(Path(__file__).with_name("releases").glob("*.json"))
PACKAGES = (
    *("backporch", "backporch_common", "backporch_models"),
    *("backporch_rtl", "backporch_sim", "backporch_synth"),
)
TRACE = "digitize --chip tlv5734 --format 4:2:2 --trace pins.vcd --trace-lines 100-104"
QUICK_RUNS = (
    "chips",
    "regress tlv5734 --list",
    "regress tlv5734 --test default/converter.latency",
    "synth tlv5734",
)
SLOW_RUNS = (
    TRACE,
    "decode pins.vcd --chip tlv5734 --format 4:2:2",
    "replay bus.csv",
    "characterize tlv5734",
    "synth tlv5734 --pnr",
    "prove tlv5734",
    "bitstream tlv5734 --board icebreaker -o image",
    "chips tlv5734 --pins",
    "buffer --standard 480p",
    "cosim grey.v --top grey --chip tlv5734 --watch ycbcr=pixel --watch de=shown",
    "testbench tlv5734 -o kit",
    "bitstream tlv5734 --replace --board hx8k-breakout --set adc_latency=3 -o replacement",
)


def ours(thing):
    return getattr(thing, "__module__", "").startswith("backporch")


def public_modules(names):
    for module in map(import_module, names):
        yield module
        inner = iter_modules(getattr(module, "__path__", ()))
        yield from public_modules(f"{module.__name__}.{m.name}" for m in inner if m.name[0] != "_")


def arguments(function):
    """A signature as text, as in `a, b=, *, c=`. A name has `=` if it may be left out."""
    parameters = inspect.signature(function).parameters.values()
    bare = [
        parameter.replace(
            annotation=parameter.empty,
            default=parameter.empty if parameter.default is parameter.empty else 0,
        )
        for parameter in parameters
    ]
    return str(inspect.Signature(bare))[1:-1].replace("=0", "=")


def members(cls):
    """The public members that our code gives a class or its instances, and its own operators."""
    names = set()
    for base in filter(ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        for method in filter(inspect.isfunction, vars(base).values()):
            with contextlib.suppress(OSError):  # A dataclass's methods have no source.
                names |= set(re.findall(r"\bself\.(\w+)", inspect.getsource(method)))
    operators = {"__len__", "__getitem__", "__iter__", "__enter__", "__call__"}
    return sorted(name for name in names if name[0] != "_" or name in operators)


def classes_in(hint):
    if inspect.isclass(hint) and ours(hint):
        yield hint
    for inner in typing.get_args(hint):
        yield from classes_in(inner)


def hint_of(thing, name):
    with contextlib.suppress(NameError, TypeError):  # Some types are imported for mypy alone.
        return typing.get_type_hints(thing).get(name)


def python_names(*, brief=False):
    """Each public name, with its arguments if it is called. `->` leads to what it gives.

    If `brief`, `->` is followed only to classes that have no public name of their own.
    """
    exported = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in public_modules(PACKAGES)
        for name in getattr(module, "__all__", ())
    }
    left_out = list(filter(inspect.isclass, exported.values())) if brief else []
    found = {}

    def add(path, thing, hint=None):
        function = getattr(thing, "fget", None) or getattr(thing, "func", thing)
        found[path] = arguments(thing) if inspect.isroutine(thing) and callable(thing) else None
        given = hint_of(function, "return") if inspect.isroutine(function) else hint
        for cls in classes_in(given) if "->" not in path else ():
            if cls not in left_out:
                add_members(f"{path}->", cls)

    def add_members(prefix, cls):
        for name in members(cls):
            add(prefix + name, getattr(cls, name, None), hint_of(cls, name))

    for path, thing in exported.items():
        add(path, thing)
        if isinstance(thing, Mapping):
            found |= dict.fromkeys(f"{path}[{key}]" for key in thing)
        elif inspect.isclass(thing) and ours(thing):
            add_members(f"{path}.", thing)
            with contextlib.suppress(ValueError):  # An exception has no signature.
                found[path] = arguments(thing)
    return found


def still_takes(released, current):
    """Every call that fitted the `released` arguments means the same to the `current` ones."""
    before, after = (
        [word for word in text.split(", ") if word not in ("", "/")] for text in (released, current)
    )

    def by_position(words):
        end = next((n for n, word in enumerate(words) if word[0] == "*"), len(words))
        return [word.rstrip("=") for word in words[:end]]

    return (
        by_position(after)[: len(by_position(before))] == by_position(before)
        and all(word in after or f"{word}=" in after for word in before if word != "*")
        and all(word in before or word[0] == "*" or word[-1] == "=" for word in after)
    )


def command_lines():
    """Each command's words in the form of `arguments`; a flag that takes a value ends in `:`."""
    found = {}
    for command in iter_modules(_commands.__path__):
        if command.name[0] == "_":
            continue
        parser = argparse.ArgumentParser()
        import_module(f"{_commands.__name__}.{command.name}").add_arguments(parser)
        positional = []
        flags = []
        for action in parser._actions:
            optional = "" if action.required else "="
            if not action.option_strings:
                positional.append(f"word{len(positional) + 1}{optional}")
            value = "" if action.nargs == 0 else ":"
            flags += [f"{flag}{value}{optional}" for flag in action.option_strings]
        found[command.name] = ", ".join([*positional, "*", *flags])
    return found


def verilog_ports():
    """The port list of each module."""
    texts = [text for core in export_all("all") for text in (core.verilog, core.pads_verilog)]
    texts += [export_replacement(chip, {"adc_latency": 3}).verilog for chip in CONVERTERS]
    found = {}
    for text in texts:
        name, header = re.search(r"^module (\w+) ?\((.*?)\);", text, re.M | re.S).groups()
        ports = re.findall(r"(input|output|inout) +(?:wire|reg)? *(\[\d+:0\])? *(\w+)", header)
        found[name] = [" ".join(filter(None, port)) for port in ports]
    return found


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, f"{prefix}[]")}
    # The keys under these two are data: a tool's names for its cells and its covers.
    if isinstance(value, dict) and not prefix.endswith((".primitives", ".covers")):
        paths = {f"{prefix}.{key}": inner for key, inner in value.items()}
        return set(paths).union(*map(key_paths, paths.values(), paths))
    return set()


def json_keys(words, folder):
    """The keys that a command prints, given a write to a THS7327 and, for `decode`, a trace."""
    bits = [int(bit) for byte in (0x58, 0x01, 0x42) for bit in f"{byte:08b}0"]
    levels = [(1, 1), (1, 0), (0, 0), *((scl, bit) for bit in bits for scl in (0, 1, 0))]
    rows = enumerate([*levels, (0, 0), (1, 0), (1, 1), (1, 1)])
    lines = [f"{n * 5e-6:.6f},{scl},{sda}\n" for n, (scl, sda) in rows]
    Path(folder, "bus.csv").write_text("".join(["Time [s],SCL,SDA\n", *lines]))
    Path(folder, "grey.v").write_text(
        "module grey(input de, input [7:0] port_a, output [23:0] pixel, output shown);\n"
        "  assign pixel = {port_a, 16'h8080}, shown = de;\nendmodule\n"
    )
    if words.startswith("decode") and not Path(folder, "pins.vcd").exists():
        json_keys(TRACE, folder)
    command = [sys.executable, "-m", "backporch", *words.split(), "--json"]
    return sorted(key_paths(json.loads(subprocess.check_output(command, cwd=folder))))


def snapshot():
    with tempfile.TemporaryDirectory() as folder:
        keys = {words: " ".join(json_keys(words, folder)) for words in QUICK_RUNS + SLOW_RUNS}
    ports = {module: ", ".join(ports) for module, ports in verilog_ports().items()}
    return {
        "python": python_names(brief=True),
        "commands": command_lines(),
        "json": keys,
        "verilog": ports,
    }


def broken(released, current):
    return {
        name: f"was ({was}), is ({current[name]})" if name in current else "gone"
        for name, was in released.items()
        if name not in current or (was is not None and not still_takes(was, current[name] or ""))
    }


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("commands")


def test_python_names_and_their_arguments(released):
    assert broken(released["python"], python_names()) == {}


def test_commands_and_their_flags(released):
    assert broken(released["commands"], command_lines()) == {}


@pytest.mark.parametrize(
    "words", [*QUICK_RUNS, *(pytest.param(run, marks=pytest.mark.signoff) for run in SLOW_RUNS)]
)
def test_json_keys(folder, words):
    printed = [json.loads(path.read_text("utf-8"))["json"].get(words, "") for path in RELEASES]
    assert any(printed)
    assert set(" ".join(printed).split()) - set(json_keys(words, folder)) == set()


def test_verilog_ports_keep_their_order_and_only_outputs_are_added(released):
    current = verilog_ports()
    for module, text in released["verilog"].items():
        ports = text.split(", ")
        assert current[module][: len(ports)] == ports
        assert all(port.startswith("output") for port in current[module][len(ports) :])


@pytest.mark.parametrize(
    ("current", "fits"),
    [
        ("a, b=, *, c=", True),
        ("a=, b=, c=, d=", True),
        ("b=, a=, *, c=", False),
        ("a, new=, b=, *, c=", False),
        ("a, *, b=, c=", False),
        ("a, b, *, c=", False),
        ("a, b=", False),
        ("a, b=, *, c=, d", False),
    ],
)
def test_what_counts_as_a_break(current, fits):
    assert still_takes("a, b=, *, c=", current) == fits


if __name__ == "__main__":
    print(json.dumps(snapshot(), indent=0))

"""One entity with one set of generics, and all below it, converted once for each content."""

import json
import logging
import os
import re
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from backporch_common.cache import cached
from backporch_common.errors import InputError

from .._module_interface import ModuleInterface, VerilogModules
from ._bench import Border
from ._boundary import (
    VerilogModule,
    components_package,
    verilog_string,
    verilog_value,
)
from ._check import PLAN_FILE
from ._edits import counting_up, from_zero, in_one_library, with_files_found, with_whole_cases
from ._ghdl import STANDARDS, Workspace, ghdl_version, recipe
from ._netlist import Gate, GhdlNetlist, Module, plain_name
from ._text import COMPONENTS, Interface, Types, VhdlFile, readable, without_comments
from ._verilog import Foreign, ModuleWriter


class Unit(NamedTuple):
    #: The cache's folder, whose name also names the unit's inner modules and its recordings.
    entry: Path
    #: The direction, the name and the width of each port.
    ports: list[tuple[str, str, int]]
    #: The items of the unit's own module, and the modules of the entities below it.
    body: str
    modules: str


def needed_by(root: VhdlFile, sources: Sequence[VhdlFile]) -> list[VhdlFile]:
    """`root` and the files that it may use. Of two with one unit, the nearer counts."""
    needed, known = [root], set(root.units)
    for user in needed:
        folder = str(Path(user.name).absolute())
        related = (s for s in sources if s.units & user.uses or s.bodies & user.units)
        for source in sorted(
            related, key=lambda s: -len(os.path.commonpath([folder, Path(s.name).absolute()]))
        ):
            if source not in needed and ((source.units - known) & user.uses or source.bodies):
                needed.append(source)
                known |= source.units
    return needed


def convert(
    entity: Interface,
    sources: Sequence[VhdlFile],
    verilog: VerilogModules,
    port_names: Mapping[str, str],
) -> Unit:
    """`entity`, of the first of `sources`, has the values of its generics as their defaults."""
    units = {name for source in sources for name in source.units}
    used = {name for source in sources for name in source.instantiated} - units
    modules = {
        name: VerilogModule(found) for name in sorted(used) if (found := verilog.interface(name))
    }
    sources = [sources[0].with_interfaces([entity]), *sources[1:]]
    if any("textio" in source.words for source in sources):
        sources = [with_files_found(source, sources) for source in sources]
    sources = [
        with_whole_cases(counting_up(in_one_library(source, units, modules))) for source in sources
    ]
    if any(COMPONENTS in source.words for source in sources):
        text = "\n".join(source.text for source in sources)
        # A component of the design's own package would be hidden by ours.
        packages = [source for source in sources if "architecture" not in source.words]
        used -= {
            each.name.lower() for source in packages for each in source.interfaces("component")
        }
        declared = {
            each.name.lower() for source in sources for each in source.interfaces("component")
        }
        for name in sorted(used - declared - modules.keys()):
            if shell := verilog.vendors_interface(name):
                modules[name] = VerilogModule(shell)
        lacking = (module for name, module in modules.items() if name in used)
        package = components_package(module.component(text) for module in lacking)
        sources.append(VhdlFile("our declarations of components", without_comments(package)))
    strings = {readable(each) for s in sources for each in re.findall(r'"([^"\n]*)"', s.text)}
    inputs: list[str | bytes] = [ghdl_version(), *recipe(), entity.name, repr(port_names)]
    inputs += [part for source in sources for part in (source.name, source.text)]
    inputs += [repr((module.name, module.items)) for module in modules.values()]
    inputs += [Path(name).read_bytes() for name in sorted(strings) if os.path.isfile(name)]  # noqa: PTH113

    def build(entry: Path) -> None:
        logging.getLogger("backporch").info("Converting %s with GHDL.", entity.name)
        with TemporaryDirectory() as scratch:
            _Synthesis(entity.name, sources, modules, Path(scratch)).write(entry, port_names)

    entry = cached("vhdl", inputs, build)
    return Unit(entry, *json.loads((entry / "unit.json").read_bytes()))


class _Synthesis:
    def __init__(
        self,
        top: str,
        sources: Sequence[VhdlFile],
        modules: Mapping[str, VerilogModule],
        folder: Path,
    ) -> None:
        self._top, self._modules = top, modules
        zeroed = [from_zero(source, Types([source, *sources])) for source in sources]
        # The files as they were written come last, so that a complaint is about those.
        for self._sources in (zeroed, list(sources)):
            complaints = []
            for standard in STANDARDS:
                self._ghdl = Workspace(folder, self._sources, standard)
                if not (done := self._ghdl.synthesise(top, "dump")).returncode:
                    self._netlist = GhdlNetlist(done.stdout)
                    return
                complaints.append(
                    self._ghdl.complaints(done.stderr + done.stdout) or ["GHDL failed"]
                )
        # VHDL-2008 allows more, unless the text has one of its new keywords as a name.
        cause, *more = complaints[bool(re.search("expected|identifier", complaints[0][0]))]
        cause += f" {more[0]}" if "top of a design" in cause and more else ""
        raise InputError(
            cause if re.match(r".*:\d+:\d+:", cause) else f"{sources[0].name}: {cause}"
        )

    def write(self, entry: Path, port_names: Mapping[str, str]) -> None:
        netlist, prefix = self._netlist, f"vhdl_{entry.name[:8]}_"
        writers = {
            module: ModuleWriter(netlist, module, prefix, self._ghdl.files, self._foreign)
            for module in netlist.modules.values()
            if module.gates
        }
        top = writers[netlist.top]
        inner = "".join(writer.module() for writer in writers.values() if writer is not top)
        body, border = top.body(port_names), Border(netlist, writers)
        ports = [(way, name, net.width) for way, name, net in top.ports]
        unit = [ports, f"{body}\n{border.recorder(entry.name, port_names)}", inner]
        (entry / "unit.json").write_text(json.dumps(unit), "utf-8")
        entities = self._sources[0].interfaces("entity")
        entity = next(each for each in entities if each.name == self._top)
        plan = border.plan(entity, self._sources, self._ghdl.standard)
        (entry / PLAN_FILE).write_text(json.dumps(plan), "utf-8")

    def _foreign(self, parent: Module, gate: Gate) -> Foreign:
        name = plain_name(gate.kind)
        module = self._modules.get(name.lower()) or VerilogModule(ModuleInterface(name, (), ()))
        declarations = [each for each in self._components if each.name.lower() == name.lower()]
        items = [item for each in declarations for item in (*each.generics, *each.ports)]
        inouts = {item.name.lower() for item in items if item.mode == "inout"}
        signed = {item.name.lower() for item in items if re.search(r"(?i)range ?-", item.type)}
        kinds, parameters = self._netlist.generics(gate), {}
        for generic, (kind, value) in kinds.items():
            if value == "generic" or kind == "vector":
                bits = self._generic_bits(parent, gate)[generic] if value == "generic" else value
                bits = bits.strip('"')
                value = verilog_value(kind, bits, len(bits) >= 32 or generic.lower() in signed)
            elif kind == "string":
                value = verilog_string(value[1:-1])
            parameters[module.spelling(generic)] = module.parameter(generic, kind, value)
        pins = gate.input_names + gate.output_names
        return Foreign(
            module.name,
            parameters,
            {pin: module.spelling(pin) for pin in pins},
            frozenset(pin for pin in pins if pin.lower() in inouts),
        )

    @cached_property
    def _components(self) -> list[Interface]:
        return [each for source in self._sources for each in source.interfaces("component")]

    @cached_property
    def _as_vhdl(self) -> str:
        return self._ghdl.synthesise(self._top, "raw-vhdl").stdout

    def _generic_bits(self, parent: Module, gate: Gate) -> dict[str, str]:
        """GHDL 2 leaves the values out of its dump, but has them in its netlist in VHDL."""
        label = plain_name(gate.label.replace("%", "n"))
        pattern = rf"architecture rtl of {plain_name(parent.name)} is\n.*?\n  {label} : (.*?)\)"
        if not (instance := re.search(pattern, self._as_vhdl, re.DOTALL)):
            place = f"{self._ghdl.files.get(gate.file)}:{gate.line}"
            raise InputError(f"{place}: GHDL does not give the values of this instance's generics")
        return dict(re.findall(r'(\w+) => "(.*)"', instance[1]))

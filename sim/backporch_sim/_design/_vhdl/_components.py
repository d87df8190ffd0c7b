"""Declares what a design's VHDL uses and does not define: Verilog, primitives and missing units.

A vendor's package, such as `unisim.vcomponents`, is made anew with the components that are used.
Where no declaration could make an instance legal VHDL, that instance is edited.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._module_interface import ModuleInterface, VerilogModules
from ._file import Instantiation, Interface, UnitKind, VhdlFile
from ._libraries import STANDARD_LIBRARIES
from ._modules import VerilogModule
from ._tokens import TokenEdit

_OUR_PACKAGE = "backporch_components"
# An instance of a unit that nothing describes has no ports, unlike any that is declared.
_OUR_EMPTY_PACKAGE = "backporch_empty_components"


class _Package(NamedTuple):
    library: str
    name: str


class CompletedFiles:
    """An entity's files, with a component declared for each instance that needs one.

    `files` are the given ones with their edits, and then the packages that they lacked.
    """

    def __init__(self, files: Sequence[VhdlFile], verilog: VerilogModules) -> None:
        self._given = files
        self._verilog = verilog
        self._units = {name for file in files for name in file.primaries}
        self._libraries = {name for file in files for name in file.libraries}
        self._libraries -= {"work", *STANDARD_LIBRARIES}
        self._packages: dict[_Package, dict[str, Interface]] = defaultdict(dict)
        #: The module for each component that has no entity, by its name in lower case.
        self.modules: dict[str, VerilogModule] = {}
        self.notes: list[str] = []

        edited = {}
        # A file that uses fewer packages has less choice of where a component is declared.
        for file in sorted(files, key=lambda file: len(self._lacking_packages(file))):
            for package in self._lacking_packages(file):
                self._packages.setdefault(package, {})
            edited[file] = file.edited(self._complete(file))
        for library in self._libraries - {file.library for file in files}:
            self._packages.setdefault(_Package(library, _OUR_PACKAGE), {})
        self.files = [edited[file] for file in files]
        self.files += [self._package_file(package) for package in sorted(self._packages)]

    def _complete(self, file: VhdlFile) -> Iterator[TokenEdit]:
        for instantiation in file.instantiations:
            name = instantiation.name
            box = self._verilog.black_box(name)
            if name in self._units and not box:
                continue
            is_declared = instantiation.is_component and self._is_declared(name, file)
            interface = self._verilog.interface(name)
            if not is_declared:
                interface = interface or self._verilog.vendors_interface(name)
            known = interface or ModuleInterface(instantiation.spelling, (), ())
            self.modules.setdefault(name, VerilogModule(known._replace(name=box or known.name)))
            if name in self._units or not (is_declared or interface):
                yield self._without_ports(instantiation, file)
            elif not is_declared:
                yield from self._declare(instantiation, file)

    def _is_declared(self, name: str, user: VhdlFile) -> bool:
        for file in self._given:
            for component in file.components:
                unit = file.unit_at(component.start)
                is_visible = file is user or (unit and unit.kind is UnitKind.PACKAGE)
                if is_visible and component.name.lower() == name:
                    return True
        return False

    def _declare(self, instantiation: Instantiation, file: VhdlFile) -> Iterator[TokenEdit]:
        name = instantiation.name
        component = self.modules[name].component(self._given)
        packages = self._lacking_packages(file, showing=name)
        if len(instantiation.path) == 3:
            packages = [found for found in packages if found == instantiation.path[:2]]
        if packages and instantiation.is_component:
            holders = [package for package in packages if name in self._packages[package]]
            self._packages[(holders or packages)[0]][name] = component
            return
        self._packages[_Package(file.library, _OUR_PACKAGE)][name] = component
        head = instantiation.head
        self.notes.append(
            f"{file.place_of(head.start)}: {instantiation.spelling} is not VHDL, "
            "so it is instantiated as a component"
        )
        yield TokenEdit(head.start, head.stop, f"component work.{_OUR_PACKAGE}.{name}")

    def _without_ports(self, instantiation: Instantiation, file: VhdlFile) -> TokenEdit:
        """The edit that leaves an instance unconnected.

        Its unit is then among the modules that the design lacks, unless it is a black box.
        """
        name = instantiation.name
        if name in self._units:  # Under its own name, the component would find the entity.
            name = f"backporch_without_{name}"
            self.modules[name] = self.modules[instantiation.name]
        self._packages[_Package(file.library, _OUR_EMPTY_PACKAGE)][name] = Interface(name, [], [])
        start = instantiation.head.start
        self.notes.append(
            f"{file.place_of(start)}: the instance of {instantiation.spelling} is left unconnected"
        )
        return TokenEdit(start, instantiation.end, f"component work.{_OUR_EMPTY_PACKAGE}.{name}")

    def _lacking_packages(self, file: VhdlFile, showing: str | None = None) -> list[_Package]:
        """The packages that a file uses and no source has.

        With `showing`, they are only those through which the file would see that name.
        """
        paths = [
            path
            for path in file.selected_names.values()
            if path[0] in self._libraries and path[1] not in self._units and len(path) == 3
        ]
        found = [
            _Package(*path[:2]) for path in paths if not showing or path[2] in ("all", showing)
        ]
        return list(dict.fromkeys(found))

    def _package_file(self, package: _Package) -> VhdlFile:
        lines = ["library ieee; use ieee.std_logic_1164.all;", f"package {package.name} is"]
        for component in self._packages[package].values():
            lines.append(f"  component {component.name} is {component.clauses} end component;")
        name = f"our package {package.library}.{package.name}"
        return VhdlFile(name, "\n".join([*lines, "end;\n"]), package.library)

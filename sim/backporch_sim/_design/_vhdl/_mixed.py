"""The VHDL of a design, as Verilog modules that stand for its entities."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from backporch_common.errors import InputError

from ..._tools._ghdl import ghdl_version
from .._escapes import escaped
from .._finder import FileFinder
from .._module_interface import EntityInstance, ParameterValue, VerilogModules
from ._components import CompletedFiles
from ._conversion import ConvertedUnit, EntityConversion
from ._file import Interface, Item, UnitKind
from ._generics import GenericValue, from_user, from_verilog
from ._libraries import VhdlSources, needed_by
from ._plan import PLAN_FILE, ConvertedVhdl
from ._tokens import spelt
from ._types import VECTORS, Types, index_range
from ._verilog import line_directive

# The default of each parameter, which leaves a generic at its own.
_UNSET = -1_999_999_999
_DIRECTIONS = {"in": "input", "inout": "inout"}
_ALL_ONES = ("'1'", "true", "(others => '1')")
# The test that selects a conversion which depends on no parameter.
_ALWAYS = "1"


class VhdlDesign:
    """The entities that Verilog instantiates, or that are the top, and their conversions.

    Only elaboration shows which parameters an instance has. So `verilog` gives a module for each
    entity, `convert_for` converts it for its instances, and the two take turns until nothing is
    new.
    """

    def __init__(self, sources: VhdlSources, finder: FileFinder, modules: VerilogModules) -> None:
        self._finder = finder
        self._modules = modules
        self._sources = sources
        self._entities: dict[str, _Entity] = {}
        #: The conversion of each instance.
        self._in_use: list[ConvertedUnit] = []
        #: Whether the top is an entity, which has then taken the user's values as its generics.
        self.has_top = False

    @property
    def modules(self) -> Collection[str]:
        """The names of the modules that stand for entities."""
        return self._entities.keys()

    @property
    def warnings(self) -> list[str]:
        return [text for unit in self._in_use for text in unit.warnings]

    @property
    def notes(self) -> list[str]:
        notes = [text for entity in self._entities.values() for text in entity.design.notes]
        return notes + [text for unit in self._in_use for text in unit.notes]

    def files_with_entity(self, name: str) -> list[Path]:
        paths = [path for path, file in self._sources.files.items() if file.entity(name)]
        return self._sources.distinct(paths)

    def entity_configured_by(self, name: str) -> str | None:
        for file in self._sources.files.values():
            for unit in file.units:
                if (unit.kind, unit.name) == (UnitKind.CONFIGURATION, name.lower()):
                    return unit.primary
        return None

    def add_entity(self, name: str, file: Path, spellings: Iterable[str]) -> None:
        """Add an entity that Verilog calls `name`, with these `spellings` of ports and generics."""
        ghdl_version()  # It refuses a GHDL that is missing or too old.
        units = {unit for source in self._sources.files.values() for unit in source.primaries}
        left_out = set(filter(self._modules.black_box, units))
        design = CompletedFiles(needed_by(file, name, self._sources, left_out), self._modules)
        self._entities[name] = _Entity(name, design, spellings, self._finder)

    def add_top(self, name: str, file: Path, values: Mapping[str, object]) -> None:
        """Add the top entity. `values` are for its generics, as the user gave them."""
        self.add_entity(name, file, [])
        with self._naming_open_pragmas():
            self._entities[name].convert_as_top(values)
        self.has_top = True

    def verilog(self) -> str:
        return "".join(entity.verilog() for entity in self._entities.values())

    def convert_for(self, instances: Iterable[EntityInstance]) -> bool:
        """Convert for each instance's parameters. Returns whether any of those was new."""
        known = sum(len(entity.units) for entity in self._entities.values())
        with self._naming_open_pragmas():
            self._in_use = [self._entities[found.module].unit_for(found) for found in instances]
        return sum(len(entity.units) for entity in self._entities.values()) > known

    def for_replay(self) -> ConvertedVhdl | None:
        """What a run needs in order to check the conversions, or None if none is in use."""
        entries = tuple(unit.entry for unit in self._in_use)
        for entry in set(entries):
            self._finder.contents(entry / PLAN_FILE)  # The reading holds only while this is there.
        return ConvertedVhdl(entries, ghdl_version()) if entries else None

    @contextmanager
    def _naming_open_pragmas(self) -> Iterator[None]:
        """Add the likely cause to an error in a file whose `translate_off` is never closed.

        GHDL sees only that such a file ends too soon.
        """
        try:
            yield
        except InputError as error:
            for file, text in self._sources.open_pragmas.items():
                if str(error).startswith(f"{file}:"):
                    raise InputError(f"{text}; {error}") from None
            raise


class _Entity:
    """A module that holds one conversion for each set of values that its parameters have."""

    def __init__(
        self, name: str, design: CompletedFiles, spellings: Iterable[str], finder: FileFinder
    ) -> None:
        interface = design.files[0].entity(name)
        assert interface
        self.design = design
        self._name = name
        self._entity: Interface = interface
        self._finder = finder
        self._types = Types(design.files)
        #: The generics that are parameters of the module. A top has none.
        self._parameters = interface.generics
        # Verilog may spell a name in its own way, since VHDL does not mind.
        self._spellings = {word.lower(): word for word in spellings}
        #: Each conversion, by the test in Verilog that selects it.
        self.units: dict[str, ConvertedUnit] = {}

    def convert_as_top(self, given: Mapping[str, object]) -> None:
        generics = {generic.name.lower(): generic for generic in self._entity.generics}
        values = {}
        for name, value in given.items():
            if name.lower() not in generics:
                names = ", ".join(generic.name for generic in generics.values())
                choices = f"its generics are {names}" if names else "it has none"
                raise InputError(f"{self._name} has no generic {name}; {choices}")
            values[name.lower()] = from_user(generics[name.lower()], value, self._types, self._name)
        self._parameters = []
        self.units[_ALWAYS] = self._convert(values)

    def unit_for(self, instance: EntityInstance) -> ConvertedUnit:
        tests: list[str] = []
        values = {}
        for generic in self._parameters:
            value = instance.parameters.get(self._spelling(generic.name))
            where = f"{instance.place}: the generic {generic.name} of {self._name}"
            if value is None:
                raise InputError(f"{where} is given a value that is no constant")
            tests += self._tests(generic, value)
            if value.value != _UNSET:
                values[generic.name.lower()] = from_verilog(generic, value, self._types, where)
        test = " && ".join(tests) or _ALWAYS
        if test not in self.units:
            self.units[test] = self._convert(values)
        return self.units[test]

    def verilog(self) -> str:
        parameters = [
            f"parameter {self._escaped(item.name)}= {_UNSET}" for item in self._parameters
        ]
        header = f"#({', '.join(parameters)}) " if parameters else ""
        bodies = [unit.body for unit in self.units.values()]
        if len(bodies) > 1:
            branches = (
                f"if ({test}) begin : vhdl\n{unit.body}\nend" for test, unit in self.units.items()
            )
            bodies = [" else ".join(branches)]
        file = self.design.files[0]
        lines = [
            *dict.fromkeys(unit.modules for unit in self.units.values()),
            line_directive(file.line_of(self._entity.start), file.name),
            f"module {escaped(self._name)}{header}({', '.join(self._ports())});",
            "timeunit 1ns; timeprecision 1ps;",
        ]
        return "\n".join([*lines, *bodies, "endmodule\n"])

    def _convert(self, values: Mapping[str, GenericValue]) -> ConvertedUnit:
        names = {port.name: self._escaped(port.name) for port in self._entity.ports}
        return EntityConversion(self._entity, values, self.design, names).unit(self._finder)

    def _tests(self, generic: Item, value: ParameterValue) -> Iterator[str]:
        """Verilog's conditions for a parameter to have exactly this value.

        Verilog calls values equal that differ in sign or in width, and VHDL does not.
        """
        name = self._escaped(generic.name)
        yield f"{name}== {value.literal}"
        is_vector = self._types.base_name(generic.type) in VECTORS
        if isinstance(value.value, int) and (is_vector or self._types.bounds(generic.type)):
            yield f"{name}{'<' if value.value < 0 else '>='} 0"
            if is_vector:
                yield f"$bits({name}) == {value.width}"

    def _spelling(self, name: str) -> str:
        return self._spellings.get(name.lower(), name)

    def _escaped(self, name: str) -> str:
        return escaped(self._spelling(name))

    def _ports(self) -> Iterator[str]:
        """The declarations of the module's ports. A record becomes a port for each field."""
        declared = [port.name for port in self._entity.ports]
        in_netlist = next((list(unit.widths) for unit in self.units.values()), declared)
        for port in self._entity.ports:
            way = _DIRECTIONS.get(port.mode, "output")
            fields = [
                name
                for name in in_netlist
                if name.startswith(f"{port.name}_") and name not in declared
            ]
            default = "= '1" if way == "input" and spelt(port.default) in _ALL_ONES else ""
            names = [port.name] if port.name in in_netlist else fields
            for name in names:
                yield f"{way} wire {self._range(port, name)} {self._escaped(name)}{default}"

    def _range(self, port: Item, name: str) -> str:
        """A port's range. It has the VHDL's own indices, if the lowest of those is a number."""
        widths = {test: unit.widths[name] or 1 for test, unit in self.units.items()}
        if len(set(widths.values())) == 1:
            width = str(max(widths.values()))
        else:
            width = "(" + "".join(f"{test} ? {bits} : " for test, bits in widths.items()) + "1)"
        is_vector = self._types.base_name(port.type) in VECTORS
        bounds = index_range(self._types.resolved(port.type)) if is_vector else None
        if bounds is None or not bounds.low.isdecimal():
            return f"[{width} - 1:0]"
        high = f"{width} + {bounds.low} - 1"
        return f"[{bounds.low}:{high}]" if bounds.ascends else f"[{high}:{bounds.low}]"

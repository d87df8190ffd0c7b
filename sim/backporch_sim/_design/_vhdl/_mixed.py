"""The VHDL of a design, as Verilog modules that stand for its entities."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from backporch_common.errors import InputError
from backporch_models.video import Raster

from .._finder import FileFinder
from .._module_interface import EntityInstance, VerilogModules
from ._boundary import VECTOR, verilog_string, vhdl_value
from ._check import PLAN_FILE, check
from ._ghdl import ghdl_version
from ._synthesis import Unit, convert, needed_by
from ._text import Interface, Item, Types, VhdlFile, readable, without_comments
from ._verilog import escaped

# The default of each parameter, which leaves a generic at its own.
_UNSET = -1_999_999_999
_SEPARATOR = "<>"
_PICTURE_LINES = 12


@dataclass(frozen=True)
class ConvertedVhdl:
    """What a run needs in order to check the conversions. It is kept in the cache."""

    #: Each conversion's entity, and its folder in the cache.
    units: tuple[tuple[str, Path], ...]
    #: GHDL's version.
    made_with: str

    def plusargs(self, raster: Raster, folder: Path) -> tuple[str, ...]:
        """With these, a run records for `check`: all of a frame's blanking lines, and some more."""
        clocks = raster.frame_clocks - (raster.height - _PICTURE_LINES) * raster.line_clocks
        until = f"{clocks / raster.clock_hz * 1e9:f}"
        return f"backporch_vhdl_folder={folder}", f"backporch_vhdl_until={until}"

    def check(self, raster: Raster, folder: Path, forced: Collection[str] = ()) -> list[str]:
        """Replay each conversion's busiest instance in GHDL's simulator, and return warnings.

        `forced` are the inner nets that the run drove. Raises `ToolError` at a difference.
        """
        warnings = []
        for name, entry in self.units:
            recordings = sorted(folder.glob(f"{entry.name} *"))
            longest = max(recordings, key=lambda path: path.stat().st_size, default=None)
            if longest and longest.stat().st_size:
                warnings += check(entry, longest, raster.clock_hz, forced)
            else:
                warnings.append(f"the conversion of {name} is not checked: it never ran")
        return list(dict.fromkeys(warnings))


class VhdlDesign:
    """Only elaboration shows which parameters an instance has. So `verilog` gives a module for each
    entity, `learn` converts it for its instances, and the two take turns until nothing is new.

    `named` are the files that the user gave, and `in_folders` those of the source folders.
    """

    def __init__(
        self,
        named: Sequence[Path],
        in_folders: Sequence[Path],
        finder: FileFinder,
        modules: VerilogModules,
    ) -> None:
        self._finder = finder
        self._modules = modules
        self._sources = {
            path: VhdlFile(str(path), without_comments(_bytes(finder.text(path))))
            for path in (*named, *in_folders)
        }
        self._entities: dict[str, _Entity] = {}
        #: Whether the top is an entity, which has then taken the user's values as its generics.
        self.has_top = False

    @property
    def modules(self) -> Collection[str]:
        """The names of the modules that stand for entities."""
        return self._entities.keys()

    def files_with_entity(self, name: str) -> list[Path]:
        return [path for path in self._sources if self._entity(name, path)]

    def add_entity(self, name: str, file: Path, spellings: Iterable[str]) -> None:
        """Verilog instantiates it as `name`, with these `spellings` of its ports and generics."""
        entity = self._entity(name, file)
        assert entity
        needed = needed_by(self._sources[file], list(self._sources.values()))
        self._entities[name] = _Entity(name, entity, needed, self._modules, spellings)

    def add_top(self, name: str, file: Path, values: Mapping[str, object]) -> None:
        """`values` are for its generics, as the user gave them."""
        self.add_entity(name, file, [])
        self._entities[name].convert_as_top({key: str(value) for key, value in values.items()})
        self.has_top = True

    def verilog(self) -> str:
        return "".join(entity.verilog() for entity in self._entities.values())

    def learn(self, instances: Iterable[EntityInstance]) -> bool:
        """Convert for each instance's parameters. Returns whether any of those was new."""
        wanted = dict.fromkeys(
            (found.module, str(found.parameters["_key"].value)) for found in instances
        )
        new = [(name, key) for name, key in wanted if key not in self._entities[name].units]
        for name, key in new:
            self._entities[name].convert_for(key)
        return bool(new)

    def converted(self) -> ConvertedVhdl | None:
        entities = self._entities.items()
        units = [(name, unit.entry) for name, found in entities for unit in found.units.values()]
        for _, entry in units:
            self._finder.contents(entry / PLAN_FILE)  # The reading holds only while this is there.
        return ConvertedVhdl(tuple(units), ghdl_version()) if units else None

    def _entity(self, name: str, file: Path) -> Interface | None:
        if name.lower() not in self._sources[file].units:
            return None
        entities = self._sources[file].interfaces("entity")
        return next((found for found in entities if found.name.lower() == name.lower()), None)


def _bytes(text: str) -> str:
    """To GHDL, every byte is a character."""
    return text.replace("\r", "").encode("utf-8", "surrogateescape").decode("latin-1")


class _Entity:
    """A module that holds one conversion for each set of parameters, which a key spells out."""

    def __init__(
        self,
        name: str,
        entity: Interface,
        sources: Sequence[VhdlFile],
        modules: VerilogModules,
        spellings: Iterable[str],
    ) -> None:
        self._name, self._entity, self._sources, self._modules = name, entity, sources, modules
        self._types, self._is_top = Types(sources), False
        # Verilog may spell a name in its own way, since VHDL does not mind.
        self._spellings = {word.lower(): word for word in spellings}
        self.units: dict[str, Unit] = {}

    def convert_as_top(self, parameters: Mapping[str, str]) -> None:
        names = [generic.name for generic in self._entity.generics]
        for name in parameters:
            if name.lower() not in map(str.lower, names):
                choices = f"its generics are {', '.join(names)}" if names else "it has none"
                raise InputError(f"{self._name} has no generic {name}; {choices}")
        self._is_top = True
        self._convert("", {name.lower(): value for name, value in parameters.items()})

    def convert_for(self, key: str) -> None:
        fields = zip(self._entity.generics, key.split(_SEPARATOR), strict=False)
        self._convert(key, {g.name.lower(): field[1:] for g, field in fields if field[0] == "1"})

    def _convert(self, key: str, values: Mapping[str, str]) -> None:
        generics = []
        for generic in self._entity.generics:
            if (value := values.get(generic.name.lower())) is not None:
                generic = generic._replace(
                    default=vhdl_value(generic, value, self._types, self._name)
                )
            if not generic.default:
                raise InputError(f"the generic {generic.name} of {self._name} needs a value")
            generics.append(generic)
        names = {port.name: self._spelt(port.name) for port in self._entity.ports}
        entity = self._entity._replace(generics=generics)
        self.units[key] = convert(entity, self._sources, self._modules, names)

    def _spelt(self, name: str) -> str:
        return escaped(self._spellings.get(name.lower(), name))

    def verilog(self) -> str:
        generics = [] if self._is_top else self._entity.generics
        parameters = [f"parameter {self._spelt(each.name)}= {_UNSET}" for each in generics]
        parameters.append(f"localparam string _key = {self._key(generics)}")
        tests = [f"_key == {verilog_string(key)}" for key in self.units]
        bodies = [unit.body for unit in self.units.values()]
        if len(bodies) > 1:
            each = (f"if ({t}) begin : vhdl\n{b}\nend" for t, b in zip(tests, bodies, strict=True))
            bodies = [" else ".join(each)]
        source, ports = self._sources[0], ", ".join(self._ports(tests))
        line = source.text.count("\n", 0, self._entity.start) + 1
        lines = [
            *dict.fromkeys(unit.modules for unit in self.units.values()),
            f'`line {line} "{source.name}" 0',
            f"module {escaped(self._name)}#({', '.join(parameters)}) ({ports});",
            "timeunit 1ns; timeprecision 1ps;",
            f"if (!({' || '.join(tests) or 0}))",
            f'  initial $fatal(1, "{self._name} was not converted for <%s>", _key);',
        ]
        return "\n".join([*lines, *bodies, "endmodule\n"])

    def _key(self, generics: Sequence[Item]) -> str:
        """An expression that gives, for each generic, whether it is set and its value."""
        forms, values = [], ""
        for generic in generics:
            name, type = self._spelt(generic.name), self._types.resolved(generic.type).lower()
            form, value = "%0d", name
            if VECTOR.match(type):
                form, value = "%0d'b%b", f"$bits({name}), {name}"
            elif type.startswith("string"):
                form = "'h%h"
            elif type.startswith("real"):
                form, value = "%.17g", f"real'({name})"
            forms.append(f"%0d{form}")
            values += f", {name}!= {_UNSET}, {value}"
        return f"$sformatf({verilog_string(_SEPARATOR.join(forms))}{values})" if forms else '""'

    def _ports(self, tests: Sequence[str]) -> Iterator[str]:
        """Each has the VHDL's own range, where that is plain. A record is a port for each field."""
        units = list(self.units.values())
        declared = [port.name for port in self._entity.ports]
        for port in self._entity.ports:
            way = {"in": "input", "inout": "inout"}.get(port.mode, "output")
            found = [name for _, name, _ in units[0].ports] if units else declared
            fields = [n for n in found if n.startswith(f"{port.name}_") and n not in declared]
            for name in [port.name] if port.name in found else fields:
                widths = [next(w for _, n, w in unit.ports if n == name) or 1 for unit in units]
                choices = "".join(f"{t} ? {w} : " for t, w in zip(tests, widths, strict=True))
                width = str(widths[0]) if len(set(widths)) == 1 else f"({choices}1)"
                type = self._types.resolved(port.type).lower()
                bits = f"[{width} - 1:0]"
                if ends := re.fullmatch(r"\w+ ?\((?:(\d+) to .*|.* downto (\d+)) ?\)", type):
                    low = ends[1] or ends[2]
                    high = f"{width} + {low} - 1"
                    bits = f"[{low}:{high}]" if ends[1] else f"[{high}:{low}]"
                is_high = re.fullmatch(r"'1'|true|\( ?others ?=> ?'1' ?\)", readable(port.default))
                default = "= '1" if way == "input" and is_high else ""
                yield f"{way} wire {bits} {self._spelt(name)}{default}"

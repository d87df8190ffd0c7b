"""Converts an entity and all below it to Verilog, once for each content and set of generics."""

import logging
import pickle
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from backporch_common.cache import cached
from backporch_common.errors import InputError

from ..._tools import _ghdl
from .. import _escapes, _module_interface, _numbers
from .._finder import FileFinder
from .._module_interface import ModuleInterface
from ._bench import replay_plan
from ._border import Border
from ._components import CompletedFiles
from ._data_files import Openings, contents_of, reported_names, reporting_names
from ._faults import doubtful_comparisons
from ._file import Interface, Item
from ._generics import WRAPPER, WRAPPER_FILE, GenericValue, generic_on_line, with_values, wrapper
from ._modules import VerilogModule, from_ghdl_string, verilog_value
from ._netlist import Gate, Module, plain_name
from ._plan import PLAN_FILE
from ._synthesis import Attempt, RefusedError, SynthesisJob
from ._types import INTEGER_BITS, SIGNED, Types
from ._verilog import ModuleWriter, VerilogInstance

_UNIT_FILE = "unit.pickle"
_NAMES_FILE = "names.pickle"
# What GHDL 2's dump has in the place of a generic's value.
_VALUE_LEFT_OUT = "generic"
# What a conversion runs, beside the files of this folder.
_OTHER_CODE = (_ghdl, _escapes, _module_interface, _numbers)


class ConvertedUnit(NamedTuple):
    """The Verilog for an entity with one set of generics."""

    #: The cache's folder, whose name also names the unit's inner modules and its recordings.
    entry: Path
    #: The width of each port, by its name.
    widths: Mapping[str, int]
    #: The items of the unit's own module, and the modules of the entities below it.
    body: str
    modules: str
    warnings: Sequence[str]
    notes: Sequence[str]


class EntityConversion:
    """The conversion of one entity with one set of generics.

    `entity` is in the first of the `design`'s files, and `values` are for its generics.

    `port_names` say how the Verilog module spells each port.
    """

    def __init__(
        self,
        entity: Interface,
        values: Mapping[str, GenericValue],
        design: CompletedFiles,
        port_names: Mapping[str, str],
    ) -> None:
        self._entity = with_values(entity, values)
        self._values = values
        self._modules = design.modules
        self._port_names = port_names
        self._files = list(design.files)
        if values:
            self._files += wrapper(self._entity, self._files)
        self._top = WRAPPER if values else entity.name

    def unit(self, finder: FileFinder) -> ConvertedUnit:
        """Convert the entity, or take its conversion from the cache.

        A trial shows which files of data the VHDL opens, and each of those may lead to more.
        """
        data: dict[str, bytes] = {}
        while True:
            entry = cached("vhdl", self._key(data), partial(self._build, data))
            for name, lines in pickle.loads((entry / _NAMES_FILE).read_bytes()).items():
                data[name] = contents_of(name, lines, finder)
            if (entry / _UNIT_FILE).exists():
                return ConvertedUnit(entry, *pickle.loads((entry / _UNIT_FILE).read_bytes()))

    def _key(self, data: Mapping[str, bytes]) -> list[str | bytes]:
        ours = [Path(str(module.__file__)) for module in _OTHER_CODE]
        ours += sorted(Path(__file__).parent.glob("*.*"))
        return [
            _ghdl.ghdl_version(),
            *map(Path.read_bytes, ours),
            repr([self._top, self._entity.name, self._port_names]),
            repr([module.interface for module in self._modules.values()]),
            *(part for file in self._files for part in file.for_ghdl()),
            *(part for name, contents in data.items() for part in (repr(name), contents)),
        ]

    def _build(self, data: Mapping[str, bytes], entry: Path) -> None:
        with TemporaryDirectory() as scratch:
            names = self._openings(SynthesisJob(self._top, data, Path(scratch)))
            (entry / _NAMES_FILE).write_bytes(pickle.dumps(names))
            if names.keys() - data.keys():
                return  # `unit` reads those files, and asks again.
            logging.getLogger("backporch").info("Converting %s with GHDL.", self._entity.name)
            job = SynthesisJob(self._top, data, Path(scratch))
            try:
                accepted = job.accepted(self._files)
            except RefusedError as refused:
                raise self._refusal(refused) from None
            self._write(entry, job, accepted)

    def _openings(self, job: SynthesisJob) -> Openings:
        trial = reporting_names(self._files)
        if trial:
            with suppress(RefusedError):
                job.accepted(trial)
        return reported_names(job.log, self._files)

    def _refusal(self, refused: RefusedError) -> Exception:
        if refused.attempt.complaints:
            complaint = refused.attempt.complaints[0]
            generic = generic_on_line(self._entity, complaint.line)
            value = self._values.get(generic.name.lower()) if generic else None
            if value and complaint.file == WRAPPER_FILE:
                return InputError(value.refusal)
        return refused.for_user()

    def _write(self, entry: Path, job: SynthesisJob, accepted: Attempt) -> None:
        attempt = job.completed(accepted)
        netlist = attempt.netlist
        if self._values:
            netlist.drop_wrapper()
        prefix = f"vhdl_{entry.name[:8]}_"
        foreign = partial(self._verilog_instance, attempt)
        writers = {
            module: ModuleWriter(netlist, module, prefix, attempt.name_of_file, foreign)
            for module in netlist.modules.values()
            if module.gates
        }
        top = writers[netlist.top]
        inner = "".join(writer.module() for writer in writers.values() if writer is not top)
        body = top.body(self._port_names)
        doubts = dict(doubtful_comparisons(netlist, attempt.file_of, attempt.files))
        border = Border(netlist, writers, doubts)
        body += f"\n{border.recorder(entry.name, self._port_names)}"
        widths = {name: net.width for _, name, net in top.ports}
        unit = (widths, body, inner, job.warnings, job.notes)
        (entry / _UNIT_FILE).write_bytes(pickle.dumps(unit))
        plan = replay_plan(self._entity, accepted, border, job.data)
        (entry / PLAN_FILE).write_bytes(pickle.dumps(plan))

    def _verilog_instance(self, attempt: Attempt, parent: Module, gate: Gate) -> VerilogInstance:
        """The Verilog module, parameters and ports for an instance of an unbound component."""
        name = plain_name(gate.kind)
        module = self._modules.get(name.lower()) or VerilogModule(ModuleInterface(name, (), ()))
        items = _declared_items(name, attempt)
        types = Types(attempt.files)
        inouts = {item.name.lower() for item in items if item.mode == "inout"}
        signed = {item.name.lower() for item in items if _is_signed(item, types)}
        parameters = {}
        for generic, (kind, value) in attempt.netlist.generics(gate).items():
            if value == _VALUE_LEFT_OUT:
                bits = attempt.generic_bits(parent, gate)[generic.lower()]
                value = _from_bits(kind, bits, generic.lower() in signed)
            elif kind == "vector":
                value = _from_bits(kind, value, generic.lower() in signed)
            elif kind == "string":
                value = from_ghdl_string(value[1:-1])
            parameters[module.spelling(generic)] = module.parameter_value(generic, kind, value)
        pins = gate.input_names + gate.output_names
        return VerilogInstance(
            module.name,
            parameters,
            {pin: module.spelling(pin) for pin in pins},
            frozenset(pin for pin in pins if pin.lower() in inouts),
        )


def _declared_items(name: str, attempt: Attempt) -> list[Item]:
    """The generics and ports in all declarations of the component `name`."""
    items = []
    for file in attempt.files:
        for component in file.components:
            if component.name.lower() == name.lower():
                items += [*component.generics, *component.ports]
    return items


def _is_signed(item: Item, types: Types) -> bool:
    has_negative_range = item.type[1:3] == ("range", "-")
    return has_negative_range or types.base_name(item.type) in SIGNED


def _from_bits(kind: str, quoted_bits: str, is_signed: bool) -> str:
    bits = quoted_bits.strip('"')
    is_integer = kind != "vector" and len(bits) >= INTEGER_BITS
    return verilog_value(kind, bits, is_integer or is_signed)

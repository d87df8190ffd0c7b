"""The steps from a design's files to one text and its description. All of them need pyslang."""

import hashlib
import pickle
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from backporch_common.errors import InputError
from backporch_common.verilog import verilog_tokens

from .._finder import FileFinder
from .._module_interface import ModuleInterface
from .._vhdl._mixed import VhdlDesign
from .._warnings import Warnings
from . import _checks, _mends
from ._data_files import DataFiles
from ._elaboration import Elaboration
from ._flat_text import FlatText
from ._folders import index_of
from ._for_icarus import for_icarus
from ._gather import Gathered, Gatherer
from ._generate_nets import nets_outside_their_blocks
from ._library import PrimitiveLibrary
from ._mends import Mend
from ._parameters import parameter_literals
from ._ports import DesignPort
from ._request import Purpose, Request, UserDesign
from ._verilog_sources import VerilogSources

# Verilator calls these errors, but can simulate them. The reading warns of the first two.
_WAIVERS = "".join(
    f"/* verilator lint_off {kind} */\n" for kind in ("PROCASSWIRE", "ENUMVALUE", "BADVLTPRAGMA")
)
# One mend may bring another place to light. Two rounds are usually enough.
_MOST_ROUNDS_OF_MENDS = 5


class _Reading(NamedTuple):
    """What the steps have found."""

    request: Request
    finder: FileFinder
    warnings: Warnings
    gathered: Gathered
    vhdl: VhdlDesign
    design: Elaboration
    #: The top's parameters, as Verilog expressions.
    values: dict[str, str]
    mends: list[Mend]
    data: DataFiles


def read(request: Request, finder: FileFinder, warnings: Warnings, folder: Path) -> UserDesign:
    """Read a design, and write its one text into `folder`."""
    request, gatherer = _gatherer_for(request, finder, warnings)
    gathered, design, values = _elaborated(request, gatherer)
    design, mends = _mended(design, gathered, values, warnings)
    _checks.check(design, gathered)
    data = DataFiles(design, gathered, finder, warnings)
    reading = _Reading(
        request, finder, warnings, gathered, gatherer.vhdl, design, values, mends, data
    )
    described = _described(reading, _write_verilog(reading, folder))
    _write_inner_names(reading, described)
    return described


def top_modules(request: Request, finder: FileFinder) -> list[ModuleInterface]:
    return VerilogSources(request, finder, Warnings()).top_modules()


def names_a_primitive(texts: list[str]) -> bool:
    """Whether some Verilog has the name of one of our models, and does not define that module."""
    words = {token.text for text in texts for token in verilog_tokens(text)}
    defined = {name for text in texts for name in index_of(text).modules}
    return bool((words - defined) & PrimitiveLibrary(delays=True).models.keys())


def _gatherer_for(
    request: Request, finder: FileFinder, warnings: Warnings
) -> tuple[Request, Gatherer]:
    """A gatherer, and the request that it serves, in which an entity TOP has become `top`.

    Verilator keeps the name TOP for itself. An entity can do without it, as VHDL has no case.
    """
    gatherer = Gatherer(request, finder, warnings)
    if request.top == "TOP" and gatherer.vhdl.files_with_entity(request.top):
        return _gatherer_for(replace(request, top="top"), finder, warnings)
    return request, gatherer


def _elaborated(
    request: Request, gatherer: Gatherer
) -> tuple[Gathered, Elaboration, dict[str, str]]:
    """The whole design, its elaboration, and the Verilog for the top's parameters.

    VHDL is converted for each instance's parameters, and may then need more of the Verilog.
    """
    vhdl = gatherer.vhdl
    while True:
        gathered = gatherer.gather()
        given = {} if vhdl.has_top else request.given.parameters
        values = {**parameter_literals(gathered.text, request.top, given), **request.expressions}
        design = Elaboration(gathered.text, request.top, values)
        if not vhdl.convert_for(design.instances_of(vhdl.modules)):
            return gathered, design, values


def _mended(
    design: Elaboration, gathered: Gathered, values: dict[str, str], warnings: Warnings
) -> tuple[Elaboration, list[Mend]]:
    """The design without Quartus's habits, and the mends that the user is to be told of."""
    made = []
    rounds = 0
    while mends := list(_needed_mends(design, gathered)):
        if rounds == _MOST_ROUNDS_OF_MENDS:
            warnings.add(
                f"{mends[0].place}: this still needs an edit after {rounds} rounds of them, "
                "and is left as it is; the simulator may refuse it or misread it"
            )
            break
        rounds += 1
        made += [mend for mend in mends if not gathered.library.has_file(mend.place.file)]
        text = design.text.edited(edit for mend in mends for edit in mend.edits)
        design = Elaboration(text, design.top.name, values)
    return design, sorted(mend for mend in made if mend.report)


def _needed_mends(design: Elaboration, gathered: Gathered) -> Iterator[Mend]:
    # These hide ports and drivers from pyslang, so the others wait until they are mended.
    first = [
        *_mends.stray_commas(design),
        *_mends.ports_declared_again(design),
        *_mends.names_in_capitals(design, gathered.library, gathered.primitives),
    ]
    yield from first
    if not first:
        yield from _mends.numbers_with_too_many_digits(design)
        yield from _mends.selects_of_no_bits(design)
        yield from _mends.numbers_on_inouts(design)
        yield from _mends.ports_signed_only_once(design)
        yield from _mends.casts_among_reals(design)
        yield from nets_outside_their_blocks(design)


def _write_verilog(reading: _Reading, folder: Path) -> Path:
    gathered = reading.gathered
    is_for_icarus = reading.request.purpose is Purpose.ICARUS
    text = FlatText([*reading.data.models, *reading.design.text.edited(reading.data.edits).lines])
    if is_for_icarus:
        text = for_icarus(text, gathered.library)
    is_plain = not gathered.primitives and all(path.suffix != ".sv" for path in gathered.files)
    path = folder / ("design.v" if is_plain and is_for_icarus else "design.sv")
    path.write_bytes(_WAIVERS.encode() + text.for_simulator())
    return path


def _described(reading: _Reading, verilog: Path) -> UserDesign:
    request = reading.request
    finder = reading.finder
    gathered = reading.gathered
    vhdl = reading.vhdl
    options = [*request.given.options, *map(str, request.given.configurations)]
    settings = [repr(options).encode(), *map(finder.contents, request.given.configurations)]
    wait = _checks.first_wait(reading.design, gathered.library)
    return UserDesign(
        top=request.top,
        ports=_ports(reading.design),
        parameters=reading.values,
        verilog=verilog,
        arguments=(*options, str(verilog)),
        digest=hashlib.sha256(b"\0".join([verilog.read_bytes(), *settings])).hexdigest(),
        warnings=_warnings(reading),
        notes=_once(*gathered.notes, *vhdl.notes, *_reports(reading.mends, was_legal=True)),
        primitives=tuple(gathered.primitives),
        black_boxes=request.black_boxes,
        delay=str(wait) if wait else None,
        unread_files=reading.data.unread,
        redefinitions=tuple(gathered.redefinitions),
        vhdl=vhdl.for_replay(),
        files=(*request.given.lists, *finder.files_read),
    )


def _warnings(reading: _Reading) -> tuple[str, ...]:
    gathered = reading.gathered
    return _once(
        *reading.request.given.warnings,
        *reading.warnings,
        *(f"{text}; the first holds" for text in gathered.redefinitions),
        *reading.vhdl.warnings,
        *_reports(reading.mends, was_legal=False),
        *_checks.warnings(reading.design, gathered.library, reading.request.purpose),
    )


def _write_inner_names(reading: _Reading, described: UserDesign) -> None:
    design = reading.design
    described.nets_file.write_bytes(pickle.dumps(design.nets(described.black_boxes)))
    described.flat_text_file.write_bytes(pickle.dumps(design.text.lines))


def _ports(design: Elaboration) -> dict[str, DesignPort]:
    for port in design.top.body.portList:
        if hasattr(port, "type") and port.type.isError:
            cause = design.first_error() or "its type is unknown"
            raise InputError(f"{cause}; so the port {port.name} of {design.top.name} has no width")
    return design.ports()


def _reports(mends: list[Mend], was_legal: bool) -> list[str]:
    return [f"{mend.place}: {mend.report}" for mend in mends if mend.was_legal == was_legal]


def _once(*texts: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(texts))

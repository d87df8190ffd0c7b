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
from . import _checks, _lenient
from ._data_files import DataFiles
from ._elaboration import Elaboration
from ._flat_text import FlatText
from ._folders import index_of
from ._for_icarus import for_icarus
from ._gather import Gathering
from ._generate_nets import nets_outside_their_blocks
from ._lenient import Mend
from ._library import Library
from ._parameters import converted
from ._ports import DesignPort
from ._request import Purpose, Request, UserDesign

# Verilator calls these errors, but can simulate them. The reading warns of the first two.
_WAIVERS = "".join(
    f"/* verilator lint_off {kind} */\n" for kind in ("PROCASSWIRE", "ENUMVALUE", "BADVLTPRAGMA")
)
# One mend may bring another place to light, but no design has needed more than two rounds.
_MOST_ROUNDS_OF_MENDS = 5


class _Reading(NamedTuple):
    """What the steps have found."""

    request: Request
    finder: FileFinder
    gathering: Gathering
    design: Elaboration
    #: The top's parameters, as Verilog expressions.
    values: dict[str, str]
    mends: list[Mend]
    data: DataFiles


def read(request: Request, finder: FileFinder, folder: Path) -> UserDesign:
    """Read a design, and write its one text into `folder`."""
    request, gathering = _gathered(request, finder)
    design, values = _elaborated(request, gathering)
    design, mends = _mended(design, gathering, values, finder.warnings)
    _checks.check(design, gathering)
    data = DataFiles(design, gathering, finder)
    reading = _Reading(request, finder, gathering, design, values, mends, data)
    described = _described(reading, _write_verilog(reading, folder))
    _write_inner_names(reading, described)
    return described


def top_modules(request: Request, finder: FileFinder) -> list[ModuleInterface]:
    return Gathering(request, finder).top_modules()


def names_a_primitive(texts: list[str]) -> bool:
    """Whether some Verilog has the name of one of our models, and does not define that module."""
    words = {token.text for text in texts for token in verilog_tokens(text)}
    defined = {name for text in texts for name in index_of(text).modules}
    return bool((words - defined) & Library(delays=True).models.keys())


def _gathered(request: Request, finder: FileFinder) -> tuple[Request, Gathering]:
    """Verilator keeps the name TOP for itself. An entity can do without it, as VHDL has no case."""
    gathering = Gathering(request, finder)
    if request.top == "TOP" and gathering.vhdl.files_with_entity(request.top):
        return _gathered(replace(request, top="top"), finder)
    return request, gathering


def _elaborated(request: Request, gathering: Gathering) -> tuple[Elaboration, dict[str, str]]:
    """VHDL is converted for each instance's parameters, and may then need more of the Verilog."""
    while True:
        text = gathering.text()
        given = {} if gathering.vhdl.has_top else request.given.parameters
        values = {**converted(text, request.top, given), **request.expressions}
        design = Elaboration(text, request.top, values)
        if not gathering.vhdl.learn(design.instances_of(gathering.vhdl.modules)):
            return design, values


def _mended(
    design: Elaboration, gathering: Gathering, values: dict[str, str], warnings: list[str]
) -> tuple[Elaboration, list[Mend]]:
    """The design without Quartus's habits, and the mends that the user is to be told of."""
    made = []
    rounds = 0
    while mends := list(_mends(design, gathering)):
        if rounds == _MOST_ROUNDS_OF_MENDS:
            warnings.append(
                f"{mends[0].place}: this still needs an edit after {rounds} rounds of them, "
                "and is left as it is; the simulator may refuse it or misread it"
            )
            break
        rounds += 1
        made += [mend for mend in mends if not gathering.library.has_file(mend.place.file)]
        text = design.text.edited(edit for mend in mends for edit in mend.edits)
        design = Elaboration(text, design.top.name, values)
    return design, sorted(mend for mend in made if mend.report)


def _mends(design: Elaboration, gathering: Gathering) -> Iterator[Mend]:
    # These hide ports and drivers from pyslang, so the others wait until they are mended.
    first = [
        *_lenient.stray_commas(design),
        *_lenient.ports_declared_again(design),
        *_lenient.names_in_capitals(design, gathering.library, gathering.primitives),
    ]
    yield from first
    if not first:
        yield from _lenient.numbers_with_too_many_digits(design)
        yield from _lenient.selects_of_no_bits(design)
        yield from _lenient.numbers_on_inouts(design)
        yield from _lenient.ports_signed_only_once(design)
        yield from _lenient.casts_among_reals(design)
        yield from nets_outside_their_blocks(design)


def _write_verilog(reading: _Reading, folder: Path) -> Path:
    gathering = reading.gathering
    is_for_icarus = reading.request.purpose is Purpose.ICARUS
    text = FlatText([*reading.data.models, *reading.design.text.edited(reading.data.edits).lines])
    if is_for_icarus:
        text = for_icarus(text, gathering.library)
    is_plain = not gathering.primitives and all(path.suffix != ".sv" for path in gathering.files)
    path = folder / ("design.v" if is_plain and is_for_icarus else "design.sv")
    path.write_bytes(_WAIVERS.encode() + text.for_simulator())
    return path


def _described(reading: _Reading, verilog: Path) -> UserDesign:
    request, finder, gathering, design, values, mends, data = reading
    options = [*request.given.options, *map(str, request.given.configurations)]
    settings = [repr(options).encode(), *map(finder.contents, request.given.configurations)]
    wait = _checks.first_wait(design, gathering.library)
    return UserDesign(
        top=request.top,
        ports=_ports(design),
        parameters=values,
        verilog=verilog,
        arguments=(*options, str(verilog)),
        digest=hashlib.sha256(b"\0".join([verilog.read_bytes(), *settings])).hexdigest(),
        warnings=_warnings(reading),
        notes=_once(*gathering.notes, *gathering.vhdl.notes, *_reports(mends, was_legal=True)),
        primitives=tuple(gathering.primitives),
        black_boxes=request.black_boxes,
        delay=str(wait) if wait else None,
        unread_files=data.unread,
        redefinitions=tuple(gathering.redefinitions),
        vhdl=gathering.vhdl.converted(),
        files=(*request.given.lists, *finder.files_read),
    )


def _warnings(reading: _Reading) -> tuple[str, ...]:
    gathering = reading.gathering
    return _once(
        *reading.request.given.warnings,
        *reading.finder.warnings,
        *(f"{text}; the first holds" for text in gathering.redefinitions),
        *gathering.vhdl.warnings,
        *_reports(reading.mends, was_legal=False),
        *_checks.warnings(reading.design, gathering.library),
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

"""The project of a replacement: on a listed board's headers, or where the user's file puts it."""

import logging
from collections.abc import Sequence

from backporch_common.errors import ParameterError
from backporch_common.output import FilePath

from .._place_and_route import NEXTPNR
from .._replacement import Replacement, ReplacementPin
from ._catalogue import FpgaBoard, Header, find_board, load_pinout
from ._family import Location
from ._part import FpgaPart, bare_board, read_constraints
from ._pins import BoardPin
from ._project import Project, image_name


def replacement_project(
    replacement: Replacement,
    where: str | FpgaPart,
    constraints: FilePath | None = None,
    format: str | None = None,
) -> Project:
    own_part = isinstance(where, FpgaPart)
    board = bare_board(where) if isinstance(where, FpgaPart) else find_board(where)
    family, pins = board.family, replacement.pins
    NEXTPNR[family.target].version()
    behind = {} if own_part else load_pinout(board).fpga_pins
    pulled = [pin for pin in pins[1:] if pin.pull]

    if constraints is not None:
        text, fpga_pins = read_constraints(constraints, family, [pin.name for pin in pins])
    elif own_part:
        raise ParameterError(f"the {board.title} needs a .{family.constraints_suffix} file of pins")
    else:
        headers = _layout(board, replacement)
        fpga_pins = {pin.name: behind[headers[pin].name] for pin in pins}
        locations = [Location(pin.name, fpga_pins[pin.name], pin.pull) for pin in pins]
        text = family.constraints(locations, pins[0].name, replacement.clock_hz)
        pulled = [pin for pin in pulled if pin.pull not in family.pulls]

    warnings = []
    if pulled:
        warnings.append(
            f"The chip pulls {', '.join(pin.name for pin in pulled)} {pulled[0].pull} and this "
            f"image {'does not' if constraints is None else 'may not'}: "
            "strap each that your board leaves open, or give it a resistor."
        )
        logging.getLogger("backporch").warning(warnings[-1])
    labels = {behind[header.name]: header.label for header in board.headers}
    rows = tuple(
        BoardPin(pin.name, pin.direction, labels.get(place, ""), place, pin.number)
        for pin in pins
        for place in [fpga_pins[pin.name]]
    )
    name = image_name(replacement.name, where.name if isinstance(where, FpgaPart) else where)
    return Project(
        name,
        replacement.name,
        board,
        replacement.logic,
        format and format.lower(),
        standard=None,
        wanted_hz=replacement.clock_hz,
        clock_hz=replacement.clock_hz,
        pins=rows,
        sources=replacement.sources | {f"{name}.{family.constraints_suffix}": text},
        replacement=replacement,
        warnings=(*replacement.warnings, *warnings),
        options=replacement.options,
        straps=replacement.straps,
    )


def _layout(board: FpgaBoard, replacement: Replacement) -> dict[ReplacementPin, Header]:
    """The socket takes the first header pins, and the ADCs take the last."""
    count, room = len(replacement.pins), len(board.headers)
    if count > room:
        raise ParameterError(
            f"the {board.title} has {room} pins, and this replacement for {replacement.logic.chip} "
            f"needs {count}; strap {count - room} more, or choose a larger board"
        )
    # Where there is room, a strap moves no other pin, so that the wiring can stay.
    unstrapped = replacement.unstrapped_pins
    placed: Sequence[ReplacementPin] = unstrapped if len(unstrapped) <= room else replacement.pins
    clock_first = sorted(board.headers, key=lambda header: header.label != board.clock_input)
    socket = sum(pin.in_socket for pin in placed)
    headers = clock_first[:socket] + clock_first[room - (len(placed) - socket) :]
    return dict(zip(placed, headers, strict=True))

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
    """The project of `replacement`. `format` only describes it, as it has its straps already."""
    is_bare_part = isinstance(where, FpgaPart)
    board = bare_board(where) if isinstance(where, FpgaPart) else find_board(where)
    family = board.family
    pins = replacement.pins
    clock, *others = pins
    NEXTPNR[family.target].version()  # This reports a missing tool now, and not after synthesis.
    behind_headers = {} if is_bare_part else load_pinout(board).fpga_pins
    # The pins that the chip pulled, and that the image may leave without a resistor.
    unpulled = [pin for pin in others if pin.pull]

    if constraints is not None:
        text, fpga_pins = read_constraints(constraints, family, [pin.name for pin in pins])
    elif is_bare_part:
        raise ParameterError(f"the {board.title} needs a .{family.constraints_suffix} file of pins")
    else:
        headers = _layout(board, replacement)
        fpga_pins = {pin.name: behind_headers[headers[pin].name] for pin in pins}
        locations = [Location(pin.name, fpga_pins[pin.name], pin.pull) for pin in pins]
        text = family.constraints(locations, clock.name, replacement.clock_hz)
        unpulled = [pin for pin in unpulled if pin.pull not in family.pulls]

    warnings = []
    if unpulled:
        warning = (
            f"The chip pulls {', '.join(pin.name for pin in unpulled)} {unpulled[0].pull} and this "
            f"image {'does not' if constraints is None else 'may not'}: "
            "strap each that your board leaves open, or give it a resistor."
        )
        logging.getLogger("backporch").warning(warning)
        warnings.append(warning)
    labels = {behind_headers[header.name]: header.label for header in board.headers}
    rows = []
    for pin in pins:
        fpga_pin = fpga_pins[pin.name]
        label = labels.get(fpga_pin, "")
        rows.append(BoardPin(pin.name, pin.direction, label, fpga_pin, pin.number))
    return Project(
        name=image_name(replacement.name, where.name if isinstance(where, FpgaPart) else where),
        top=replacement.name,
        board=board,
        design=replacement.logic,
        wanted_hz=replacement.clock_hz,
        clock_hz=replacement.clock_hz,
        pins=tuple(rows),
        verilog=replacement.sources,
        constraints=text,
        format=format.lower() if format else None,
        replacement=replacement,
        options=replacement.options,
        straps=replacement.straps,
        warnings=(*replacement.warnings, *warnings),
    )


def _layout(board: FpgaBoard, replacement: Replacement) -> dict[ReplacementPin, Header]:
    """The header pin of each pin. The socket takes the first, and the ADCs take the last."""
    count = len(replacement.pins)
    room = len(board.headers)
    if count > room:
        raise ParameterError(
            f"the {board.title} has {room} pins, and this replacement for {replacement.logic.chip} "
            f"needs {count}; strap {count - room} more, or choose a larger board"
        )
    # Where there is room, a strap moves no other pin, so that the wiring can stay.
    unstrapped = replacement.pins_before_straps
    placed: Sequence[ReplacementPin] = unstrapped if len(unstrapped) <= room else replacement.pins
    clock_first = sorted(board.headers, key=lambda header: header.label != board.clock_input)
    socket_count = len([pin for pin in placed if pin.in_socket])
    adc_count = len(placed) - socket_count
    headers = clock_first[:socket_count] + clock_first[room - adc_count :]
    return dict(zip(placed, headers, strict=True))

"""A user's own FPGA, and the constraints file that says where its pins are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from backporch_common.errors import InputError, ParameterError
from backporch_common.output import FilePath
from backporch_common.prose import abridged
from backporch_common.text import decoded_text

from ._catalogue import FpgaBoard
from ._ecp5 import ECP5
from ._family import Family
from ._ice40 import ICE40

_SPEEDS = (6, 7, 8)
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class FpgaPart:
    """An iCE40 or ECP5, as in `FpgaPart("hx4k", "tq144")` or `FpgaPart("lfe5u-25f", "CABGA256")`.

    `name` is Lattice's or nextpnr's. `speed` is an ECP5's speed grade, by default its slowest.
    """

    name: str
    package: str
    speed: int | None = None


def bare_board(part: FpgaPart) -> FpgaBoard:
    """`part` as a board that has no headers."""
    for family in (ICE40, ECP5):
        for name, option in family.parts.items():
            if part.name.lower() in (name, option):
                options = (f"--{option}", *_package_options(family, part))
                title = f"{name.upper().replace('ICE', 'iCE')} in {part.package.upper()}"
                return FpgaBoard(title=title, family=family, nextpnr_options=options)
    choices = ", ".join([*ICE40.parts.values(), *ECP5.parts])
    raise ParameterError(f"unknown part {part.name!r}; choose from {choices}")


def _package_options(family: Family, part: FpgaPart) -> tuple[str, ...]:
    if not re.fullmatch(r"\w+", part.package, re.ASCII):
        raise ParameterError(f"{part.package!r} is no package; name one such as tq144 or CABGA256")
    if family is ICE40:
        if part.speed is not None:
            raise ParameterError("an iCE40 has no speed grade")
        return "--package", part.package.lower()
    if part.speed not in (None, *_SPEEDS):
        raise ParameterError(f"the speed grade must be 6, 7 or 8, not {part.speed}")
    speed = ("--speed", str(part.speed)) if part.speed else ()
    return "--package", part.package.upper(), *speed


def read_constraints(
    path: FilePath, family: Family, ports: Sequence[str]
) -> tuple[str, dict[str, str]]:
    """The file's text, and the FPGA pin of each of `ports`.

    Raises `InputError` unless each port has exactly one pin, which it shares with no other port.
    """
    lines = decoded_text(Path(path).read_bytes(), errors="replace").splitlines()
    text = "".join(f"{line}\n" for line in lines)
    pins: dict[str, str] = {}
    without_comments = re.sub(r"(#|//).*", "", text)
    for found in family.location.finditer(without_comments):
        port = found["port"]
        pin = found["pin"]
        if port in ports and pins.setdefault(port, pin) != pin:
            raise InputError(f"{path} puts {port} on both {pins[port]} and {pin}")
    if not pins:
        raise InputError(
            f"{path} places none of the ports, such as {ports[0]}; "
            f"this part takes a .{family.constraints_suffix} file"
        )
    if missing := [port for port in ports if port not in pins]:
        names = abridged(missing, _NAMES_SHOWN)
        raise InputError(f"{path} gives no pin to {names}; place or strap every port")
    owners: dict[str, str] = {}
    for port, pin in pins.items():
        if owners.setdefault(pin, port) != port:
            raise InputError(f"{path} puts both {owners[pin]} and {port} on pin {pin}")
    return text, pins

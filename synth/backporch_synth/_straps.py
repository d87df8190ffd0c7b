"""Reads the value of a strap, which ties an input to a number or leaves an output open."""

from backporch_common.errors import ParameterError

OPEN = "open"


def strap_number(value: object) -> int | None:
    """The number in a strap's `value`, such as 5, True or "0x80". Returns None if it is none."""
    if isinstance(value, bool):
        return int(value)
    try:
        return int(str(value), 0)
    except ValueError:
        return None


def is_open(value: object) -> bool:
    return str(value).strip().lower() == OPEN


def input_level(name: str, value: object, width: int) -> int:
    """The level to which `value` ties the input `name`. Raises `ParameterError` for no level."""
    number = strap_number(value)
    most = 2**width - 1
    if number is None or not 0 <= number <= most:
        raise ParameterError(f"the strap {name} must be 0 to {most}, not {value!r}")
    return number


def check_output_strap(name: str, value: object) -> None:
    if not is_open(value):
        raise ParameterError(f"{name} is an output, so its strap must be {OPEN}, not {value!r}")

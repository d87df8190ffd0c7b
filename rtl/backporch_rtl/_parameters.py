"""A core's build-time settings, checked the same way from Python and from text."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral

from backporch_common.errors import ParameterError

_TRUTH_WORDS = {"false": False, "0": False, "true": True, "1": True}


@dataclass(frozen=True)
class Parameter:
    """A whole number within `range`, or a switch if `default` is a `bool`."""

    name: str
    default: int
    range: range
    description: str

    @property
    def choices(self) -> str:
        """The valid values, in words."""
        if isinstance(self.default, bool):
            return "true or false"
        return f"{self.range[0]} to {self.range[-1]}"

    def check(self, value: object) -> int:
        """Return `value` as an `int` or `bool`, or raise `ParameterError`.

        Text is read as a person would type it: `2`, `27e6`, `27_000_000` or `true`.
        """
        checked = _truth(value) if isinstance(self.default, bool) else self._number(value)
        if checked is None:
            raise ParameterError(f"{self.name} must be {self.choices}, not {value!r}")
        return checked

    def _number(self, value: object) -> int | None:
        if isinstance(value, bool) or not isinstance(value, Integral | float | str):
            return None
        with suppress(ArithmeticError):
            number = Decimal(str(value))
            # The range comes first: 1e999999 is short to type and slow to make an int of.
            if self.range[0] <= number <= self.range[-1] and number == int(number):
                return int(number)
        return None


def _truth(value: object) -> bool | None:
    return _TRUTH_WORDS.get(str(value).strip().lower())

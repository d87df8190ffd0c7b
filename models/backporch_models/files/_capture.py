"""Digital signals over time, held as their changes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

_NAMES_LISTED = 40


@dataclass(frozen=True, eq=False)
class Signal:
    """A signal of `width` bits that takes `values[i]` at `times[i]`, in seconds.

    The first time is 0, the start of the capture. Every later entry is a change.
    """

    width: int
    times: NDArray[np.float64]
    values: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class LogicCapture:
    """Signals by name, with scopes joined by dots, and the capture's `duration` in seconds."""

    signals: dict[str, Signal]
    duration: float

    def find(self, *names: str) -> Signal:
        """The signal with the first of `names` that exists, in any letter case and any scope.

        The outermost scope wins. Add a scope, as in "dut.scl", to pick another.
        """
        for name in names:
            ending = f".{name.strip().casefold()}"
            matches = [key for key in self.signals if f".{key.casefold()}".endswith(ending)]
            exact = [key for key in matches if f".{key}".endswith(f".{name}")]
            if matches:
                return self._outermost(name, matches, exact)
        present = ", ".join(list(self.signals)[:_NAMES_LISTED])
        if len(self.signals) > _NAMES_LISTED:
            present += f" and {len(self.signals) - _NAMES_LISTED} more"
        raise InputError(f"no signal named {' or '.join(names)}; the capture has {present}")

    def _outermost(self, name: str, matches: list[str], exact: list[str]) -> Signal:
        ranks = {key: (key.count("."), key not in exact) for key in matches}
        best = [key for key in matches if ranks[key] == min(ranks.values())]
        first, *others = (self.signals[key] for key in best)
        if all(
            np.array_equal(first.times, other.times) and np.array_equal(first.values, other.values)
            for other in others
        ):
            return first
        raise InputError(f"several signals are named {name}; choose from {', '.join(best)}")


def signal_of(width: int, times: NDArray[np.float64], values: NDArray[Any]) -> Signal:
    """Keep only the changes. Of several values at one time, the last holds."""
    last = np.append(times[1:] != times[:-1], True)
    times, values = times[last], values[last]
    changed = starts_of_runs(values)
    return Signal(width, times[changed], values[changed].astype(np.int64))


def starts_of_runs(values: NDArray[Any]) -> NDArray[np.bool_]:
    return np.append(True, values[1:] != values[:-1])


def unused_name(name: str, taken: dict[str, Any]) -> str:
    """`name`, or "name#2" and so on if a file uses it twice."""
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name}#{count}"
    return candidate

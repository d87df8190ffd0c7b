"""The clocks round a wrong pin. A bench saves them in the simulator, and the runner reads them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import cocotb

_FILE = "failures.jsonl"


@dataclass(frozen=True, kw_only=True)
class FailureWaves:
    """The signals round the `clock` at which `pin` was wrong, from `first_clock` on.

    Each signal has one text for each clock. That text has its bits, the highest first: 0, 1, X or
    Z, and in `expected` "-" for a bit that the check left out. `edges_ns` has the simulator's time
    at each rising edge.
    """

    pin: str
    clock: int
    first_clock: int
    edges_ns: Sequence[float]
    inputs: Mapping[str, Sequence[str]]
    expected: Mapping[str, Sequence[str]]
    actual: Mapping[str, Sequence[str]]

    @property
    def headline(self) -> str:
        """The clock, the pin, and its expected and its actual value, in one line."""
        row = self.clock - self.first_clock
        expected = _with_number(self.expected[self.pin][row])
        actual = _with_number(self.actual[self.pin][row])
        return (
            f"clock {self.clock} (at {self.edges_ns[row]:.0f} ns), pin {self.pin}: "
            f"expected {expected}, actual {actual}"
        )


def save_waves(headline: str, waves: FailureWaves) -> None:
    """Keep the waves of the failure whose message starts with `headline`, for `saved_waves`.

    Outside a simulator, as in a dry run, nothing is kept.
    """
    if cocotb.is_simulation:
        with Path(_FILE).open("a", encoding="utf-8") as stream:
            stream.write(json.dumps([headline, asdict(waves)]) + "\n")


def saved_waves(folder: Path) -> dict[str, FailureWaves]:
    """What `save_waves` kept during a run in `folder`, by headline."""
    path = folder / _FILE
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    return {headline: FailureWaves(**fields) for headline, fields in map(json.loads, lines)}


def _with_number(bits: str) -> str:
    """`bits`, followed by their value if there are several and each is 0 or 1."""
    return f"{bits} ({int(bits, 2)})" if len(bits) > 1 and bits.isdecimal() else bits

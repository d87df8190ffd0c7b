"""Adds the values that failed tests expected to the simulator's VCD."""

import io
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from backporch_common.output import replacing

from ._failure import FailureWaves

# Both simulators write our builds' times in picoseconds.
_STEPS_A_NS = 1000


def add_expected_values(path: Path, failures: Sequence[FailureWaves]) -> None:
    """Give the VCD a scope `expected`, with each pin that was checked round each failure.

    A bit is X wherever it was not checked.
    """
    widths = {pin: len(bits[0]) for waves in failures for pin, bits in waves.expected.items()}
    if not widths:
        return
    changes = deque(sorted(change for waves in failures for change in _changes(waves)))
    with replacing(path) as stream, path.open(encoding="latin-1") as original:
        merged = io.TextIOWrapper(stream, encoding="latin-1", write_through=True)
        for line in original:
            if line.lstrip().startswith("$enddefinitions"):
                merged.writelines(_declarations(widths))
            if line.startswith("#"):
                merged.writelines(_due(changes, int(line[1:])))
            merged.write(line)
        merged.detach()


def _declarations(widths: dict[str, int]) -> Iterator[str]:
    yield "$scope module expected $end\n"
    for pin, width in widths.items():
        yield f"$var wire {width} {_code(pin)} {pin} $end\n"
    yield "$upscope $end\n"


def _changes(waves: FailureWaves) -> Iterator[tuple[int, str]]:
    """The time and the VCD line of each change of an expected value.

    A pin takes its expected value at the rising edge, as a register would.
    """
    times = [round(edge * _STEPS_A_NS) for edge in waves.edges_ns]
    period = min((later - sooner for sooner, later in pairwise(times)), default=1)
    for pin, values in waves.expected.items():
        before = None
        unchecked = "-" * len(values[0])
        for time, bits in zip([*times, times[-1] + period], [*values, unchecked], strict=True):
            if bits != before:
                yield time, f"b{bits.replace('-', 'x').lower()} {_code(pin)}\n"
            before = bits


def _due(changes: deque[tuple[int, str]], next_time: int) -> Iterator[str]:
    """Remove the changes before `next_time` from the queue, and give them as VCD text.

    A VCD may name a time twice, so each change names its own.
    """
    while changes and changes[0][0] < next_time:
        time, change = changes.popleft()
        yield f"#{time}\n{change}"


def _code(pin: str) -> str:
    """The VCD's identifier for an expected pin. It is longer than any that a simulator makes up."""
    return f"expected.{pin}"

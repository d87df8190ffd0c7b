"""Finds a data pin that is stuck, or bridged to another, from the values that its port takes.

That a pin never changes proves nothing, since the picture may be dark or grey. But video passes
through every code between those that it reaches. So a fault shows as many gaps in just the places
that it forbids, or as a run of codes that is cut off at such a place where it should tail away.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
from numpy.typing import NDArray

from backporch_models.converters import Format
from backporch_models.converters.streams import PORTS, Streams

from ._probes import Probe

_SURE_BITS = 16  # The evidence needed, as the log of the odds against chance.
_LONG_RUN = 6  # The end of a run of this many codes counts as evidence, whichever the bit.
_HIGH_BIT = 4  # From this bit up, one run that is cut off abruptly is evidence enough.
_FEWEST_VALUES = 8  # If every allowed value is seen, this many are evidence enough.
_NATURAL_ENDS = 0, 128  # A sync clips at 0, and colour may well lie on one side of 128.


def pin_faults(levels: Streams, probes: Sequence[Probe], form: Format) -> Iterator[str]:
    """A warning for each fault among the captured pins that carry samples in this format."""
    for number, port in enumerate(PORTS):
        carried = _carrying_pins(form, number)
        names = {pin: name for pin, name in _captured_pins(probes, port).items() if pin in carried}
        bits = sorted(names)
        if len(bits) > 1:
            # Each of the port's 256 words, as a value of those bits alone.
            packed = sum((np.arange(256) >> bit & 1) << place for place, bit in enumerate(bits))
            counts = np.bincount(packed, np.bincount(levels[port] & 255, minlength=256))
            yield from _faults(counts, [names[bit] for bit in bits])


def _carrying_pins(form: Format, port_number: int) -> set[int]:
    """The pins of one port that carry bits of samples in this format."""
    pins: set[int] = set()
    for _, port, field in form.fields():
        if port == port_number:
            pins.update(range(field.low_pin, field.low_pin + field.width))
    return pins


def _captured_pins(probes: Sequence[Probe], port: str) -> dict[int, str]:
    """What a warning calls each pin of `port` that has a probe."""
    names = {}
    for probe in probes:
        if probe.pins.port == port:
            for pin in range(probe.pins.low, probe.pins.low + probe.pins.width):
                names[pin] = f"{port}[{pin}] ({probe.name})"
    return names


def _faults(counts: NDArray[np.number], names: list[str]) -> Iterator[str]:
    """The faults among the bits called `names`. `counts` says how often each value was seen."""
    values = np.arange(len(counts))
    digits = [values >> bit & 1 for bit in range(len(names))]
    seen = counts > 0
    moving = [bit for bit, digit in enumerate(digits) if np.ptp(digit[seen])]
    for bit, digit in enumerate(digits):
        level = digit[seen][0]
        if bit not in moving and _is_sure(counts, digit == level, bit):
            yield f"{names[bit]} is stuck at {level}; check that pin and its probe"
    for low, high in combinations(moving, 2):
        equal = digits[low] == digits[high]
        if equal[seen].all() and _is_sure(counts, equal, low):
            yield f"{names[low]} and {names[high]} are always equal, as if they were bridged"


def _is_sure(counts: NDArray[np.number], allowed: NDArray[np.bool_], bit: int) -> bool:
    """Whether it can be no chance that only `allowed` values are seen, in blocks of 2 ** `bit`."""
    seen = np.flatnonzero(counts)
    if len(seen) >= _FEWEST_VALUES and len(seen) == allowed.sum():
        return True
    runs = np.split(seen, np.flatnonzero(np.diff(seen) > 1) + 1)
    # Each gap that holds a forbidden value is one bit of evidence.
    gaps = [allowed[below[-1] + 1 : above[0]] for below, above in pairwise(runs)]
    evidence = sum(1 for gap in gaps if not gap.all())
    for run in (run for run in runs if len(run) >= min(1 << bit, _LONG_RUN)):
        for end, beyond in ((run[0], run[0] - 1), (run[-1], run[-1] + 1)):
            if not allowed[beyond % len(allowed)] and end not in _NATURAL_ENDS:
                abrupt = counts[end] >= np.median(counts[run]) / 2
                evidence += _SURE_BITS if abrupt and bit >= _HIGH_BIT else bit
    return evidence >= _SURE_BITS

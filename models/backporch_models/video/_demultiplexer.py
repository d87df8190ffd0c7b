"""From a converter's output words back to one sample a clock on each channel."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from .._jit import kernel
from ..converters import Format, Wiring
from ..converters._format import fields_of
from ..converters._streams import PORTS

#: A sample is complete, and the gap before it filled, this many clocks after it was taken.
SETTLED_CLOCKS = 16
_INCOMPLETE = -1


class Demultiplexer:
    """Collects each sample's bits from the pins, and interpolates between sparse samples."""

    def __init__(self, form: Format, wiring: Wiring, ports: Collection[str]) -> None:
        if not form.steps:
            raise InputError(f"the format {form.name} is a fixed pattern and carries no picture")
        flipped_bits = tuple(bits ^ 0xFF * wiring.inverted for bits in wiring.flipped_bits)
        self._plans = [_plan(form, channel, flipped_bits, ports) for channel in range(3)]
        self._state = np.zeros((3, 2), np.int64)
        self._slot = 0

    def run(
        self,
        pins: Mapping[str, NDArray[np.integer]],
        restarts: NDArray[np.bool_],
        planes: NDArray[np.uint8],
        start: int,
    ) -> None:
        """Write samples into `planes` from column `start`, and up to `SETTLED_CLOCKS` before."""
        slot = self._slot
        for channel, plan in enumerate(self._plans):
            words = pins[plan.port].astype(np.uint8)
            plane, state = planes[channel], self._state[channel]
            if plan.step == 1:
                plane[start : start + len(words)] = words ^ np.uint8(plan.flipped)
            else:
                self._slot = _collect(
                    words, restarts, slot, plan.slots, plan.step, plan.flipped, state, plane, start
                )


class _Plan(NamedTuple):
    """Where to find one channel."""

    port: str
    step: int
    flipped: int
    #: A row a slot: the lowest pin, a mask, the lowest bit, and the sample's age if it is complete.
    slots: NDArray[np.int64]


def _plan(
    form: Format, channel: int, flipped_bits: tuple[int, ...], ports: Collection[str]
) -> _Plan:
    own = [entry for entry in fields_of(form) if entry[2].channel == channel]
    carriers = sorted({port for _, port, _ in own})
    source = next((port for port in carriers if PORTS[port] in ports), None)
    if source is None:
        raise InputError(f"the format {form.name} needs the pins of {PORTS[carriers[0]]}")
    slots = np.tile([0, 0, 0, _INCOMPLETE], (form.period, 1))
    missing: dict[int, int] = {}
    for slot, port, field in own:
        sample, mask = slot - field.age, (1 << field.width) - 1
        # Some formats send the same bits twice; the first time counts.
        if port == source and missing.setdefault(sample, 0xFF) & mask << field.low_bit:
            missing[sample] &= ~(mask << field.low_bit)
            age = _INCOMPLETE if missing[sample] else field.age
            slots[slot] = field.low_pin, mask, field.low_bit, age
    return _Plan(PORTS[source], form.steps[channel], flipped_bits[source], slots)


@kernel
def _collect(
    words: NDArray[np.uint8],
    restarts: NDArray[np.bool_],
    slot: int,
    slots: NDArray[np.int64],
    step: int,
    flipped: int,
    state: NDArray[np.int64],
    plane: NDArray[np.uint8],
    start: int,
) -> int:
    """Decode one sparse channel. Returns the slot of the next word."""
    gathered, previous = state
    step_bits = int(np.log2(step))
    for index in range(len(words)):
        if restarts[index]:
            slot = gathered = 0
        gathered |= (words[index] >> slots[slot, 0] & slots[slot, 1]) << slots[slot, 2]
        if slots[slot, 3] != _INCOMPLETE:
            sample, taken = gathered ^ flipped, start + index - slots[slot, 3]
            for back in range(step):
                # Halves go to the even code: rounding them all up would tint the picture.
                scaled = sample * step + (previous - sample) * back
                odd = scaled >> step_bits & 1
                plane[taken - back] = scaled + step // 2 - 1 + odd >> step_bits
            gathered, previous = 0, sample
        slot = slot + 1 if slot + 1 < len(slots) else 0
    state[0], state[1] = gathered, previous
    return slot

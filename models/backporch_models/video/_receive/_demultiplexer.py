"""Turns a converter's output words back into one sample a clock on each channel."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ..._jit import inline_kernel, kernel
from ...converters import Format, Wiring
from ...converters.streams import PORTS

#: A sample is complete, and the gap before it filled, this many clocks after it was taken.
SETTLED_CLOCKS = 16

# The columns of `_Plan.slots`: the lowest pin of the bits in a slot, a mask of their width, and
# their lowest bit in the sample. The last has the sample's age in clocks, if they complete it.
_PIN = 0
_MASK = 1
_BIT = 2
_AGE = 3
_INCOMPLETE = -1


class _Plan(NamedTuple):
    """Where to find one channel."""

    #: The index of its port in `PORTS`.
    port: int
    #: The clocks from one of its samples to the next.
    step: int
    #: The bits that are inverted.
    flipped: int
    #: A row for each slot of the format.
    slots: NDArray[np.int64]


class Demultiplexer:
    """Collects each sample's bits from the pins, and interpolates between sparse samples."""

    def __init__(self, form: Format, wiring: Wiring, ports: Collection[str]) -> None:
        if not form.steps:
            raise InputError(f"the format {form.name} is a fixed pattern and carries no picture")
        inverted = 0xFF if wiring.inverted else 0
        flipped_bits = tuple(bits ^ inverted for bits in wiring.flipped_bits)
        self._plans = [_plan(form, channel, flipped_bits, ports) for channel in range(3)]
        # The state of `_collect` for each channel.
        self._states = np.zeros((3, 3), np.int64)
        self._flag = form.flag

    def run(
        self, pins: Mapping[str, NDArray[np.integer]], planes: NDArray[np.uint8], start: int
    ) -> None:
        """Write samples into `planes` from column `start`, and up to `SETTLED_CLOCKS` before.

        `slot_0`, or else the format's flag, is true on the format's first word.
        """
        ports = tuple(np.asarray(pins[PORTS[plan.port]], np.uint16) for plan in self._plans)
        clocks = len(ports[0])
        rows = tuple(plane[start : start + clocks] for plane in planes[:3])
        if all(plan.step == 1 for plan in self._plans):
            _narrow(ports, rows, np.array([plan.flipped for plan in self._plans]))
            return
        words = tuple(np.empty((3, clocks), np.uint8))
        _narrow(ports, words, np.zeros(3, np.int64))
        restarts = self._restarts(pins, clocks)
        for channel, plan in enumerate(self._plans):
            if plan.step == 1:
                np.bitwise_xor(words[channel], np.uint8(plan.flipped), rows[channel])
            else:
                state = self._states[channel]
                _collect(words[channel], restarts, plan, state, planes[channel], start)

    def _restarts(self, pins: Mapping[str, NDArray[np.integer]], clocks: int) -> NDArray[np.bool_]:
        if "slot_0" in pins:
            return np.array(pins["slot_0"] != 0)
        if self._flag and self._flag[0] in pins:
            pin, bit = self._flag
            return np.array((pins[pin] & (1 << bit)) != 0)
        return np.zeros(clocks, np.bool_)


def _plan(
    form: Format, channel: int, flipped_bits: tuple[int, ...], ports: Collection[str]
) -> _Plan:
    own = [(slot, port, field) for slot, port, field in form.fields() if field.channel == channel]
    carriers = sorted({port for _, port, _ in own})
    source = next((port for port in carriers if PORTS[port] in ports), None)
    if source is None:
        raise InputError(f"the format {form.name} needs the pins of {PORTS[carriers[0]]}")
    slots = np.tile([0, 0, 0, _INCOMPLETE], (form.period, 1))
    # The bits that each sample still lacks.
    missing: dict[int, int] = {}
    for slot, port, field in own:
        sample = slot - field.age
        mask = (1 << field.width) - 1
        # Some formats send the same bits twice; the first time counts.
        if port == source and missing.setdefault(sample, 0xFF) & mask << field.low_bit:
            missing[sample] &= ~(mask << field.low_bit)
            age = _INCOMPLETE if missing[sample] else field.age
            slots[slot] = field.low_pin, mask, field.low_bit, age
    return _Plan(source, form.steps[channel], flipped_bits[source], slots)


@kernel
def _narrow(
    ports: tuple[NDArray[np.uint16], ...],
    targets: tuple[NDArray[np.uint8], ...],
    flips: NDArray[np.int64],
) -> None:
    """Copy three ports into bytes, in one pass since they are usually fields of one record."""
    a, b, c = ports
    to_a, to_b, to_c = targets
    flip_a, flip_b, flip_c = flips
    for index in range(len(a)):
        to_a[index] = a[index] ^ flip_a
        to_b[index] = b[index] ^ flip_b
        to_c[index] = c[index] ^ flip_c


@kernel
def _collect(
    words: NDArray[np.uint8],
    restarts: NDArray[np.bool_],
    plan: _Plan,
    state: NDArray[np.int64],
    plane: NDArray[np.uint8],
    start: int,
) -> None:
    """Decode one sparse channel into `plane`, from column `start` on.

    `state` lasts from call to call. It has the next word's slot, the bits that have been gathered
    of the next sample, and the previous sample.
    """
    slot, gathered, previous = state
    _, step, flipped, slots = plan
    step_bits = int(np.log2(step))
    period = len(slots)
    # Indices that are unsigned are spared the test for counting from the end.
    for index in range(len(words)):
        if restarts[index]:
            slot = gathered = 0
        at = np.uint64(slot)
        if slots[at, _MASK]:
            gathered |= ((words[index] >> slots[at, _PIN]) & slots[at, _MASK]) << slots[at, _BIT]
            if slots[at, _AGE] != _INCOMPLETE:
                sample = gathered ^ flipped
                taken = start + index - slots[at, _AGE]
                plane[np.uint64(taken)] = sample
                if step == 2:
                    plane[np.uint64(taken - 1)] = _to_even(sample + previous, 1)
                else:
                    for back in range(1, step):
                        scaled = sample * step + (previous - sample) * back
                        plane[np.uint64(taken - back)] = _to_even(scaled, step_bits)
                gathered = 0
                previous = sample
        slot = slot + 1 if slot + 1 < period else 0
    state[0] = slot
    state[1] = gathered
    state[2] = previous


@inline_kernel
def _to_even(scaled: int, bits: int) -> int:
    """`scaled` without its low `bits`. Halves go to the even code, so as not to tint a picture."""
    half = 1 << (bits - 1)
    is_odd = (scaled >> bits) & 1
    return (scaled + half - 1 + is_odd) >> bits

"""What spoils a source: an offset, noise, hum, and syncs that are dropped or have spikes."""

import math
from collections.abc import Sequence

from amaranth.hdl import Module, Mux, Signal, Value

from ..blocks import delayed
from ._number import Number
from ._plan import COUNTS_A_VOLT, EmulatorPlan, FaultPlan
from ._random import by_chance, random_bits, white_noise

# The hum's oscillator turns by 2 ** -this radians at a time, and keeps this many spare bits.
_TURN_BITS = 10
# The accumulator that times those turns has this many bits, and its carry makes a turn.
_PHASE_BITS = 20
# The random bits from which a spike's start is drawn, and as many for its width.
_UNIFORM_BITS = 14


def disturbed(
    m: Module, plan: EmulatorPlan, inputs: Sequence[Sequence[Number]]
) -> list[list[Number]]:
    """Each of `inputs`, lifted to its blanking level and with the plan's offset, hum and noise."""
    faults = plan.faults
    noises = white_noise(m, "source_noise", [faults.noise * COUNTS_A_VOLT] * 3, plan.seed)
    hum = _hum(m, faults) if faults.hum else Number.of(0)
    added = [
        (hum + noise).registered(m, f"disturbance_{channel}")
        for channel, noise in zip("abc", noises, strict=True)
    ]
    offset = round((plan.blanking_volts + faults.offset) * COUNTS_A_VOLT)
    return [
        [volts + offset + more for volts, more in zip(channels, added, strict=True)]
        for channels in inputs
    ]


def _hum(parent: Module, faults: FaultPlan) -> Number:
    """A point that goes round a circle in small turns, and starts afresh with each cycle."""
    parent.submodules.hum = m = Module()
    amplitude = round(faults.hum * COUNTS_A_VOLT * 2**_TURN_BITS)
    # Rounding can take the point off its circle by one count a turn at most.
    most = amplitude + amplitude // 128 + (8 << _TURN_BITS)
    sine = Signal(range(-most, most + 1))
    cosine = Signal(range(-most, most + 1), init=amplitude)

    clock = Signal(range(faults.hum_clocks))
    cycle_ends = delayed(m, clock == faults.hum_clocks - 2, 1, "cycle_ends")
    phase = Signal(_PHASE_BITS + 1)
    turns_a_clock = math.tau * 2**_TURN_BITS / faults.hum_clocks
    m.d.sync += [
        clock.eq(Mux(cycle_ends, 0, clock + 1)),
        phase.eq(phase[:-1] + round(turns_a_clock * 2**_PHASE_BITS)),
    ]
    turning = phase[-1]
    with m.If(turning):
        m.d.sync += sine.eq(sine + cosine.shift_right(_TURN_BITS))
    # With the new sine, a clock later: the old one would make the circle a spiral.
    with m.If(delayed(m, turning, 1, "turning")):
        m.d.sync += cosine.eq(cosine - sine.shift_right(_TURN_BITS))
    with m.If(cycle_ends):
        m.d.sync += [sine.eq(0), cosine.eq(amplitude)]
    return Number(sine, -most, most).shifted(-_TURN_BITS)


def sync_is_dropped(m: Module, chance: float, droppable_next: Value, seed: int) -> Value:
    """High through some of the pulses of `droppable_next`, a clock after that line."""
    dropped = Signal()
    drawn = by_chance(m, "drop", chance, seed)
    starting = ~delayed(m, droppable_next, 1, "droppable")
    m.d.sync += dropped.eq(droppable_next & Mux(starting, drawn, dropped))
    return dropped


def sync_spike(
    m: Module, faults: FaultPlan, line_clocks: int, line_starts: Value, seed: int
) -> Value:
    """A pulse on some lines, with a random start and a random width."""
    bits = random_bits(m, "spike_place_bits", 2 * _UNIFORM_BITS, seed)
    start = _below(m, line_clocks, bits[:_UNIFORM_BITS], "spike_start")
    width = _below(m, faults.spike_clocks, bits[_UNIFORM_BITS:], "spike_width") + 1
    drawn = by_chance(m, "spike_drawn", faults.sync_spikes, seed)

    spike_due = Signal()
    spike_wait = Signal(range(line_clocks))
    spike_left = Signal(range(faults.spike_clocks + 1))
    m.d.sync += spike_wait.eq(spike_wait - 1)
    with m.If(spike_due & (spike_wait == 0)):
        m.d.sync += [spike_due.eq(0), spike_left.eq(width)]
    with m.Elif(spike_left.any()):
        m.d.sync += spike_left.eq(spike_left - 1)
    with m.If(line_starts):
        m.d.sync += [spike_due.eq(drawn), spike_wait.eq(start)]
    return delayed(m, spike_left.any(), 1, "spike")


def _below(m: Module, count: int, bits: Value, name: str) -> Value:
    """A whole number from 0 to `count` - 1, for random `bits`."""
    return delayed(m, (bits * count)[len(bits) :], 1, name)

"""The coupling capacitor of one channel, in each kind of clamp circuit.

Each circuit gives the shift that the capacitor adds to a sample. The delays are arranged so that
the core's answer to a sample moves the very next one, as it does on a board.
"""

import math
from typing import NamedTuple

from amaranth.hdl import Cat, Module, Signal, Value

from ..blocks import delayed
from ._capacitor import Capacitor, bits_for, ticks, trickle
from ._number import Number
from ._plan import ChannelPlan, CurrentPlan, DacPlan, PumpPlan, SwitchedPlan
from ._rom import looked_up

#: A level has this many bits below the LSB.
FRACTION_BITS = 4
CODES = 256

# A pump's current is looked up for bands of the level, 2 ** this LSB wide.
_BAND_BITS = 4
# The analog comparator's loop takes three clocks here, and would ring with more gain than 2 ** -3.
_COMPARATOR_GAIN_BITS = 3
# How exact a factor in a feedback loop must be. The loop corrects the rest.
_LOOP_TOLERANCE = 0.015
# The switch's loop is a clock late, and would overshoot if it closed more of its gap in one.
_MOST_CLOSING = 0.5
# The input resistance acts on about one clock in 2 ** this, which keeps its capacitor narrow.
_BLEED_PAUSE_BITS = 3


class Feedback(NamedTuple):
    """What steers one channel's clamp circuit. A circuit that does not need a part ignores it."""

    #: The clamp window, in step with the noisy level.
    window: Value
    #: The core's three-state pin or DAC word, and whether the pin is driven.
    value: Value | None
    driven: Value | None


class Levels(NamedTuple):
    """A sample's level ahead of the capacitor: first without noise, and a clock later with it."""

    clean: Number
    noisy: Number


def capacitor_shift(m: Module, plan: ChannelPlan, levels: Levels, feedback: Feedback) -> Number:
    """What the capacitor adds to `levels.noisy`."""
    match plan.clamp:
        case PumpPlan():
            return _pumped(m, plan.clamp, plan.leak, levels, feedback)
        case SwitchedPlan():
            return _switched(m, plan.clamp, plan.leak, levels, feedback)
        case CurrentPlan():
            return _slewed(m, plan.clamp, plan.leak, levels, feedback)
        case DacPlan():
            return _behind_dac(m, plan.clamp, plan.leak, levels, feedback)
    return Number.of(0)


def _pumped(m: Module, pump: PumpPlan, leak: float, levels: Levels, feedback: Feedback) -> Number:
    bits = _pump_bits(pump)
    capacitor = Capacitor(m, "capacitor", _reach(levels.noisy), bits)
    # Two bits more than the bands need keep the rounding of both parts small.
    rough_bits = 2 - _BAND_BITS
    rough = levels.clean.shifted(rough_bits - FRACTION_BITS) + capacitor.moved(rough_bits)
    band = rough.named(m, "rough_level").shifted(-2)
    # Both parts were rounded down, so on average the level lies an eighth of a band higher.
    current = _pump_current(m, pump, band, feedback, middle=1 / 2 + 1 / 8)
    leaking = trickle(m, "leak", -leak * 2**bits)
    capacitor.move_by(
        current.where(delayed(m, feedback.driven, 1, "driven"), leaking).named(m, "step")
    )
    return capacitor.moved(FRACTION_BITS)


def _switched(
    m: Module, plan: SwitchedPlan, leak: float, levels: Levels, feedback: Feedback
) -> Number:
    bits = _pump_bits(plan.pump)
    reach = _reach(levels.noisy)
    capacitor = Capacitor(m, "capacitor", reach, bits)
    hold = Capacitor(m, "hold_capacitor", reach, bits)
    held = hold.moved(FRACTION_BITS) + round(plan.held * 2**FRACTION_BITS)
    shift = capacitor.moved(FRACTION_BITS)
    gap = (held - shift - levels.noisy).where(feedback.window).registered(m, "gap")

    # On a board, each clock leaves 1 - closing of the gap. Here the gap is a clock old when it
    # acts, and then the share closing * (1 - closing) makes it shrink at that same rate.
    closing = min(plan.sharing * (1 + 1 / plan.hold_ratio), _MOST_CLOSING)
    share = closing * (1 - closing) / (1 + 1 / plan.hold_ratio)
    flow = gap.times(share * 2 ** (bits - FRACTION_BITS), _LOOP_TOLERANCE).named(m, "flow")
    leaking = trickle(m, "leak", -leak * 2**bits)
    capacitor.move_by(
        flow.where(delayed(m, feedback.window, 1, "window"), leaking).named(m, "step")
    )

    # The bands are those of the distance from the first level, which spares an adder.
    pump = plan.pump
    from_start = PumpPlan(
        supply=pump.supply - plan.held,
        ground=pump.ground - plan.held,
        pull_up=pump.pull_up,
        pull_down=pump.pull_down,
    )
    current = _pump_current(m, from_start, hold.moved(-_BAND_BITS), feedback, middle=1 / 2)
    pumped = current.where(delayed(m, feedback.driven, 1, "driven")).registered(m, "pumped")
    hold.move_by((pumped - flow.times(1 / plan.hold_ratio)).named(m, "hold_step"))
    return shift


def _slewed(
    m: Module, plan: CurrentPlan, leak: float, levels: Levels, feedback: Feedback
) -> Number:
    """The full current flows until the level is near its target, and then a share of the error."""
    bits = max(bits_for(plan.slew), FRACTION_BITS + _COMPARATOR_GAIN_BITS)
    capacitor = Capacitor(m, "capacitor", _reach(levels.noisy), bits)
    shift = capacitor.moved(FRACTION_BITS)
    target = Number.of(round(plan.target * 2**FRACTION_BITS))
    error = (target - levels.noisy - shift).registered(m, "error")

    slew = round(plan.slew * 2**bits)
    gain_bits = bits - FRACTION_BITS - _COMPARATOR_GAIN_BITS
    near_bits = max((slew >> gain_bits).bit_length() - 1, 0)
    upper = error.value[near_bits:]
    is_near = upper.all() | ~upper.any()
    near = Number.of(error.value[: near_bits + 1].as_signed()).shifted(gain_bits)
    current = near.where(is_near, Number.of(-slew).where(error.value < 0, slew))
    leaking = trickle(m, "leak", -leak * 2**bits)
    window = delayed(m, feedback.window, 1, "window")
    capacitor.move_by(current.where(window, leaking).registered(m, "step"))
    return shift


def _behind_dac(
    m: Module, plan: DacPlan, leak: float, levels: Levels, feedback: Feedback
) -> Number:
    word = feedback.value
    assert word is not None
    from_middle = Number.of(Cat(word[:-1], ~word[-1]).as_signed())
    lift = from_middle.times(plan.step * 2**FRACTION_BITS, _LOOP_TOLERANCE).registered(m, "lift")
    if not plan.bleed and not leak:
        return lift.registered(m, "shift")

    # An error of one LSB moves the capacitor by its lowest bit, on some of the clocks.
    bits = max(math.floor(-math.log2(plan.bleed or leak)) - _BLEED_PAUSE_BITS, FRACTION_BITS)
    capacitor = Capacitor(m, "capacitor", _reach(levels.noisy), bits)
    step = trickle(m, "leak", -leak * 2**bits)
    if plan.bleed:
        # Each of the two parts is rounded down, by half an LSB on average.
        level = (levels.clean.shifted(-FRACTION_BITS) + capacitor.moved(0)).registered(m, "coupled")
        error = Number.of(round(plan.rest) - 1) - level
        step += error.where(ticks(m, "bleed", plan.bleed * 2**bits))
    capacitor.move_by(step.registered(m, "step"))
    return (lift + capacitor.moved(FRACTION_BITS)).registered(m, "shift")


def _pump_current(
    m: Module, pump: PumpPlan, band: Number, feedback: Feedback, middle: float
) -> Number:
    """The step for the pin's direction and the level's `band`, a clock later.

    The levels of a band lie round the share `middle` of it.
    """
    address = Signal(range(band.low, band.high + 1), name="band")
    m.d.comb += address.eq(band.value)
    count = 1 << len(address)
    # In the order of their addresses, which are in two's complement.
    numbers = [*range(count // 2), *range(-count // 2, 0)]
    band_levels = [(number + middle) * 2**_BAND_BITS for number in numbers]
    steps = [pump.pull_down * (pump.ground - level) for level in band_levels]
    steps += [pump.pull_up * (pump.supply - level) for level in band_levels]
    words = [round(step * 2 ** _pump_bits(pump)) for step in steps]
    return looked_up(m, "currents", words, Cat(address, feedback.value)).registered(m, "current")


def _pump_bits(pump: PumpPlan) -> int:
    """The bits below the LSB that the weaker direction's step needs, half-way between the rails."""
    weaker = min(pump.pull_up, pump.pull_down) * (pump.supply - pump.ground) / 2
    return max(bits_for(weaker), FRACTION_BITS)


def _reach(level: Number) -> float:
    """The shift, in LSB, that takes any part of the signal to either end of the range."""
    return float(max(level.high / 2**FRACTION_BITS, CODES - level.low / 2**FRACTION_BITS))

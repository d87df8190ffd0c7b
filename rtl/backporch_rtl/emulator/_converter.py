# amaranth: UnusedElaboratable=no
"""A whole converter: the core, and for each channel a capacitor, a clamp and a quantiser."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Value

from backporch_common.chips import Chip, Role
from backporch_common.errors import ParameterError

from .._core import Core
from .._registry import CORES
from ..blocks import Synchroniser, delayed
from ._clamps import CODES, FRACTION_BITS, Feedback, Levels, capacitor_shift
from ._number import Number
from ._plan import COUNTS_A_VOLT, ChannelPlan
from ._random import white_noise
from ._rom import looked_up

# A sample passes four registers on its way to a code. To the core, they are an outside ADC whose
# latency it makes up for, so its pins keep the chip's own timing.
_ANALOG_CLOCKS = 4
_LATENCY_PARAMETER = "adc_latency"
# The quantiser's table has 2 ** this entries for each LSB.
_THRESHOLD_BITS = 2


class _Quantised(NamedTuple):
    code: Value
    over: Value
    under: Value


def converter_core(chip: str, parameters: Mapping[str, int]) -> Core:
    """The chip's core, set to make up for the emulator's own registers.

    Raises `ParameterError` if the core cannot do that.
    """
    core = CORES[chip]
    ranges = {parameter.name: parameter.range for parameter in core.parameters}
    if _ANALOG_CLOCKS not in ranges.get(_LATENCY_PARAMETER, ()):
        raise ParameterError(
            f"an emulator needs a core that takes {_LATENCY_PARAMETER}={_ANALOG_CLOCKS}, "
            f"and that of {chip} does not"
        )
    return core(**{**parameters, _LATENCY_PARAMETER: _ANALOG_CLOCKS})


def add_analog_side(
    m: Module,
    core: Core,
    plans: Sequence[ChannelPlan],
    volts: Sequence[Number],
    *,
    pulse: Value | None,
    seed: int,
) -> None:
    """Give `core` the codes of `volts`, and close its clamp loop.

    `pulse` is the clamp pin of a chip whose core does not see it.
    """
    chip = core.description
    window = _window(m, core, pulse)
    noises = white_noise(m, "noise", [plan.noise * 2**FRACTION_BITS for plan in plans], seed)
    results = []
    for index, plan in enumerate(plans):
        m.submodules[f"channel_{'abc'[index]}"] = channel = Module()
        feedback = Feedback(window, *_feedback_pins(chip, core, index))
        level = _level(channel, plan, volts[index], noises[index], feedback)
        results.append(_quantised(channel, level, plan.thresholds))

    for name, result in zip(chip.names(Role.CODE), results, strict=True):
        m.d.comb += getattr(core, name).eq(result.code)
    for name in chip.names(Role.OVER):
        m.d.comb += getattr(core, name).eq(Cat(result.over for result in results))
    for name in chip.names(Role.UNDER):
        m.d.comb += getattr(core, name).eq(Cat(result.under for result in results))


def _window(m: Module, core: Core, pulse: Value | None) -> Value:
    """The clamp window of the sample that was taken two edges ago."""
    if pulse is not None:
        m.submodules.pulse_sync = synchroniser = Synchroniser()
        m.d.comb += synchroniser.i.eq(pulse)
        return synchroniser.o
    pin = core.description.pin(Role.CLAMP_WINDOW)
    return delayed(m, getattr(core, pin.name), 1, "window") if pin else Const(0)


def _feedback_pins(chip: Chip, core: Core, channel: int) -> tuple[Value | None, Value | None]:
    """A channel's bit of a three-state output and of its enable, or else its own word."""
    names = chip.names(Role.CLAMP_FEEDBACK)
    if not names:
        return None, None
    if enable := chip.drive(names[0]):
        return getattr(core, names[0])[channel], getattr(core, enable)[channel]
    return getattr(core, names[channel]), None


def _level(
    m: Module, plan: ChannelPlan, volts: Number, noise: Number, feedback: Feedback
) -> Number:
    """The level at the pin, three registers after `volts`."""
    unit = 2**FRACTION_BITS
    scaled = volts.times(plan.gain * unit / COUNTS_A_VOLT) + round(plan.offset * unit)
    clean = scaled.registered(m, "clean")
    # The window that lifts this sample is the one that the sample before it has met.
    pedestal = Number.of(round(plan.pedestal * unit)).where(feedback.window)
    noisy: Number = (clean + noise + pedestal).registered(m, "noisy")
    shift = capacitor_shift(m, plan, Levels(clean, noisy), feedback)
    return (noisy + shift).registered(m, "level")


def _quantised(m: Module, level: Number, thresholds: Sequence[float]) -> _Quantised:
    """The code of `level` and its range flags, one register later."""
    steps = 2**_THRESHOLD_BITS
    codes = [bisect_left(thresholds, (entry + 0.5) / steps) for entry in range(CODES * steps)]
    address = level.shifted(_THRESHOLD_BITS - FRACTION_BITS).value
    in_range = looked_up(m, "codes", codes, address).registered(m, "code").value
    under = delayed(m, level.value < 0, 1, "below_range")
    over = delayed(m, level.value >= CODES << FRACTION_BITS, 1, "above_range")
    return _Quantised(Mux(under, 0, Mux(over, CODES - 1, in_range)), over, under)

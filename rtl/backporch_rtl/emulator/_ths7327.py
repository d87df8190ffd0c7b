# amaranth: UnusedElaboratable=no
"""The whole THS7327: its core, and the three video channels that the core steers.

The filters are left out, so each path is a gain and an offset. A `Number` of volts has
`COUNTS_A_VOLT` counts to the volt, unless its function names other bits below the volt.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth.hdl import Module, Signal, Value

from .._core import Core
from .._ths7327 import THS7327
from ..blocks import delayed
from ._capacitor import Capacitor, bits_for, ticks
from ._number import Lookup, Number
from ._plan import COUNTS_A_VOLT, BufferPlan, OutputPlan

#: The registers from an input to an output.
BUFFER_CLOCKS = 4
#: The ports that carry the outputs' volts where no converter follows, and their width.
OUTPUT_PORTS = tuple(f"ch{number}_{path}" for path in ("buffer", "monitor") for number in (1, 2, 3))
OUTPUT_BITS = 16
#: The core's ports for H and V. Ahead of a converter, they are wired on the board.
SYNC_PORTS = ("hsync_in", "vsync_in", "hsync", "vsync")

_VOLT_BITS = COUNTS_A_VOLT.bit_length() - 1
# A bias resistor sees the pin to a millivolt.
_ERROR_BITS = 10
# The code of the input mode "mute". The only lower one is "disabled".
_MUTE = 1
# The share by which the clamp's gain may be off. Its loop corrects the rest.
_LOOP_TOLERANCE = 0.05


class PathVolts(NamedTuple):
    """The volts of the three channels, at each of the chip's two kinds of output."""

    buffer: list[Number]
    monitor: list[Number]


def buffer_core(parameters: Mapping[str, int]) -> Core:
    return THS7327(**parameters)


def add_video_paths(
    m: Module, core: Core, plans: Sequence[BufferPlan], inputs: Sequence[Sequence[Number]]
) -> PathVolts:
    """Add a path for each channel in `plans`. Returns the outputs, `BUFFER_CLOCKS` after `inputs`.

    `inputs` has the three channels' volts at input A, and then any at B. Without those, B is as A.
    """
    outputs = PathVolts([], [])
    for index, plan in enumerate(plans):
        m.submodules[f"path{index + 1}"] = path = Module()
        controls = _Controls(path, core, index + 1)
        pin = _pin(path, plan, controls, inputs[0][index], inputs[-1][index])
        outputs.buffer.append(_output(path, "buffer", plan.buffer, pin, controls))
        outputs.monitor.append(_output(path, "monitor", plan.monitor, pin, controls))
    return outputs


def syncs_pass(core: Core) -> Value:
    """Whether the H and V paths are on."""
    return core.hv_on


class _Controls:
    """A channel's controls. They pass a register, since `mux_sel` may change at any time."""

    def __init__(self, m: Module, core: Core, number: int) -> None:
        def control(name: str) -> Value:
            return delayed(m, getattr(core, f"ch{number}_{name}"), 1, name)

        self.mode = control("mode")
        self.input_b = control("input_b")
        self.fast_clamp = control("stc_fast")
        self.is_on = {path: control(f"{path}_on") for path in PathVolts._fields}


def _pin(m: Module, plan: BufferPlan, controls: _Controls, a: Number, b: Number) -> Number:
    """The selected input as the amplifiers see it, two registers later."""
    source = b.where(controls.input_b, a).registered(m, "source")
    references = [reference for reference in plan.references if reference is not None]
    # The most volts that a capacitor must hold, and the bits below the volt that it needs.
    reach = max(references) + source.largest / COUNTS_A_VOLT
    bits = max(_ERROR_BITS + bits_for(max(plan.pulls), 0), _VOLT_BITS)
    # Each input has a capacitor of its own, and the one that is not selected keeps its charge.
    capacitor_a, capacitor_b = (Capacitor(m, f"capacitor_{side}", reach, bits) for side in "ab")
    across = capacitor_b.moved(_VOLT_BITS).where(controls.input_b, capacitor_a.moved(_VOLT_BITS))
    is_coupled = _in_modes(controls.mode, [volts is not None for volts in plan.references])
    coupled = source + across.where(is_coupled).registered(m, "across")
    pin = coupled.where(controls.mode > _MUTE).registered(m, "pin")

    step = _charging(m, plan, controls, pin, bits).where(is_coupled)
    capacitor_a.move_by(step.where(~controls.input_b).registered(m, "step_a"))
    capacitor_b.move_by(step.where(controls.input_b).registered(m, "step_b"))
    return pin


def _charging(m: Module, plan: BufferPlan, controls: _Controls, pin: Number, bits: int) -> Number:
    """How far the coupling capacitor moves in one clock, with `bits` below the volt.

    In AC bias a resistor pulls it. In a sync-tip clamp a sink lowers it, and the clamp lifts it.
    """
    references = [(reference or 0) * COUNTS_A_VOLT for reference in plan.references]
    lacking = (Lookup.among(references, controls.mode) - pin).registered(m, "lacking")

    # A resistor moves the capacitor by the error's lowest bit, on its share of the clocks.
    pulling = Signal()
    for number, pull in enumerate(sorted(set(plan.pulls) - {0})):
        with m.If(_in_modes(controls.mode, [of_mode == pull for of_mode in plan.pulls])):
            m.d.comb += pulling.eq(ticks(m, f"resistor{number}", pull * 2 ** (bits - _ERROR_BITS)))
    half = 1 << (_VOLT_BITS - _ERROR_BITS - 1)
    pulled = (lacking + half).shifted(_ERROR_BITS - _VOLT_BITS).where(pulling)
    sunk = Lookup.among([sink * 2**bits for sink in plan.sinks], controls.mode)
    steady = (pulled - sunk).registered(m, "steady")

    # The clamp starts once its filter holds the distance from the new mode's reference.
    has_sink = _in_modes(controls.mode, [sink > 0 for sink in plan.sinks])
    is_clamped = has_sink & delayed(m, has_sink, 2, "has_sink")
    sensed = _filtered(m, lacking, plan.clamp_filters, controls.fast_clamp, is_on=is_clamped)
    saturating_error = round(plan.clamp_slew / plan.clamp_gain * COUNTS_A_VOLT)
    sourcing = sensed.limited(0, saturating_error).where(is_clamped).registered(m, "sourcing")
    return steady + sourcing.times(plan.clamp_gain * 2 ** (bits - _VOLT_BITS), _LOOP_TOLERANCE)


def _filtered(
    m: Module, value: Number, shares: tuple[float, float], fast: Value, *, is_on: Value
) -> Number:
    """A one-pole filter of `value`. Its gain is the slow or the fast share, as a power of two.

    While the filter is not on, it takes the whole of `value`.
    """
    slow_bits, fast_bits = (max(0, round(-math.log2(share))) for share in shares)
    fine = value.shifted(slow_bits)
    # It moves only towards the value, but rounding can take it a little beyond.
    low = fine.low - (1 << slow_bits)
    high = fine.high
    sensed = Number(Signal(range(low, high + 1), name="sensed"), low, high)
    distance = (fine - sensed).named(m, "distance")
    step = distance.shifted(-fast_bits).where(fast, distance.shifted(-slow_bits))
    m.d.sync += sensed.value.eq((sensed + step).where(is_on, fine).value)
    return sensed.shifted(-slow_bits)


def _output(m: Module, path: str, plan: OutputPlan, pin: Number, controls: _Controls) -> Number:
    """The volts at the output `path`, two registers after `pin`. They are 0 while it is off."""
    offset = Lookup.among([volts * COUNTS_A_VOLT for volts in plan.offsets], controls.mode)
    wanted = (pin.times(plan.gain) + offset).registered(m, f"{path}_wanted")
    lowest, highest = (round(volts * COUNTS_A_VOLT) for volts in plan.swing)
    return wanted.limited(lowest, highest).where(controls.is_on[path]).registered(m, path)


def _in_modes(mode: Value, chosen: Sequence[bool]) -> Value:
    """High while `chosen[mode]` is true."""
    return mode.matches(*(number for number, is_chosen in enumerate(chosen) if is_chosen))

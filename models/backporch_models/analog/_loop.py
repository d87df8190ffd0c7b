"""The clock-by-clock loop between the analog front end and a compiled core."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import Chip, Role

from .._jit import kernel
from ._advance import ABSENT, PLAN, RUN, AdvanceArrays, advance
from ._front_end import FrontEnd

# The rows of inputs that `_lay_out` writes at a time, which are few enough to stay in the cache.
_TILE_ROWS = 256


class NativeCore(NamedTuple):
    """A converter's digital side as compiled code."""

    #: The C function `run(state, inputs, outputs, int64_t clocks, const Analog *analog)`.
    run: Callable[..., int]
    state: int
    #: One clock's inputs and outputs, with a field of 16 bits for each port.
    inputs: np.dtype[np.void]
    outputs: np.dtype[np.void]


class NativeLoop:
    """Runs a front end against a compiled core. `backporch_sim.ClosedLoop` is built on it.

    `front_end` is one device of `chip`, and its codes reach `core` `adc_latency` clocks late.
    """

    def __init__(self, front_end: FrontEnd, chip: Chip, core: NativeCore, adc_latency: int) -> None:
        self._front_end = front_end
        self._core = core
        self._results = chip.names(Role.CODE, Role.OVER, Role.UNDER)
        # The results that an outside ADC still has in its pipeline.
        self._in_flight = np.zeros(adc_latency, core.inputs)
        self._plan = plan_for(chip, core, front_end.feedback_pins, adc_latency)

    def stimulus(self, controls: Mapping[str, ArrayLike], clocks: int) -> NDArray[np.void]:
        """The core's inputs for a block, without the codes. Any thread may prepare them."""
        levels = np.zeros(1, self._core.inputs)
        lines = {name: values for name, values in controls.items() if np.ndim(values)}
        for name in controls.keys() - lines.keys():
            levels[name] = controls[name]
        names = self._core.inputs.names or ()
        streams = np.empty((len(lines), clocks), np.uint16)
        for stream, values in zip(streams, lines.values(), strict=True):
            stream[:] = values
        stimulus = np.empty(clocks + len(self._in_flight), levels.dtype)
        columns = np.array([names.index(name) for name in lines], np.uint64)
        _lay_out(stimulus.view(np.uint16), levels.view(np.uint16), columns, streams)
        return stimulus

    def run(
        self, levels: NDArray[np.float32], pulse: NDArray[np.bool_], stimulus: NDArray[np.void]
    ) -> tuple[NDArray[np.void], NDArray[np.void], Callable[[], NDArray[np.float32]]]:
        """Run a clock for each column of conditioned `levels`, with `pulse` on an analog clamp.

        Returns the core's inputs and outputs, and a function that works out the pins' volts.
        """
        front_end = self._front_end
        clocks = len(pulse)
        latency = len(self._in_flight)
        if latency:
            for name in self._results:
                stimulus[name][:latency] = self._in_flight[name]
        plan = self._plan
        plan["clocks"] = clocks
        plan["elapsed"] = front_end.clock
        plan["runs"] = 0
        levels = np.ascontiguousarray(levels)
        runs = np.empty(clocks, RUN)
        pins = np.empty(clocks, self._core.outputs)
        block = AdvanceArrays(
            plan, front_end.nodes, runs, front_end.table, levels, pulse, stimulus, pins
        )
        addresses = AdvanceArrays._make(array.ctypes.data for array in block)
        # This is the C structure `Analog`.
        analog = np.array([in_c(advance, numba.int64).address, *addresses], np.uintp)
        self._core.run(
            self._core.state, addresses.inputs, addresses.outputs, clocks, analog.ctypes.data
        )
        front_end.clock += clocks
        if latency:
            self._in_flight = stimulus[clocks:].copy()
        runs = runs[: int(plan["runs"])]

        def volts() -> NDArray[np.float32]:
            shifts = runs["shift"].repeat(np.diff(runs["first"], append=clocks), axis=0)
            return front_end.volts(levels + shifts.T)

        return stimulus[:clocks], pins, volts


@kernel
def _lay_out(
    words: NDArray[np.uint16],
    row: NDArray[np.uint16],
    columns: NDArray[np.uint64],
    streams: NDArray[np.uint16],
) -> None:
    """Fill `words` with copies of `row`, and put `streams` into the `columns` of those rows."""
    ports = np.uint64(len(row))
    tile = np.empty(_TILE_ROWS * len(row), np.uint16)
    for index in range(len(tile)):
        tile[index] = row[index % len(row)]
    for first in range(0, len(words) // len(row), _TILE_ROWS):
        part = words[first * len(row) :]
        for index in range(min(len(tile), len(part))):
            part[index] = tile[index]
        for number, column in enumerate(columns):
            values = streams[number, first:]
            for index in range(min(_TILE_ROWS, len(values))):
                part[np.uint64(index) * ports + column] = values[index]


def plan_for(
    chip: Chip, core: NativeCore, feedback: tuple[str, ...], adc_latency: int
) -> NDArray[np.void]:
    """The `PLAN` of `core`, whose outputs `feedback` drive the clamp circuit."""
    inputs = core.inputs.names or ()
    outputs = core.outputs.names or ()

    def column(ports: tuple[str, ...], role: Role) -> int:
        return next((ports.index(name) for name in chip.names(role) if name in ports), ABSENT)

    plan = np.zeros((), PLAN)
    plan["adc_latency"] = adc_latency
    plan["single_clocks"] = 1
    plan["input_ports"] = len(inputs)
    plan["output_ports"] = len(outputs)
    for field, name in zip(("code_a", "code_b", "code_c"), chip.names(Role.CODE), strict=True):
        plan[field] = inputs.index(name)
    plan["over_flags"] = column(inputs, Role.OVER)
    plan["under_flags"] = column(inputs, Role.UNDER)
    plan["window"] = column(outputs, Role.CLAMP_WINDOW)
    # A core that holds a user's design reports the analog clamp's pulse among its outputs.
    plan["pulse"] = column(outputs, Role.CLAMP_PULSE)
    plan["feedback_ports"] = len(feedback)
    plan["feedback_columns"][: len(feedback)] = [outputs.index(name) for name in feedback]
    return plan


class _CFunction(NamedTuple):
    address: int
    owner: object  # The code lives as long as this does.


@cache
def in_c(compiled: Any, *numbers: Any) -> _CFunction:
    """A kernel as a C function that takes the Numba types `numbers`, and then a `void **`."""
    signature = numba.int64(*numbers, numba.types.CPointer(numba.types.voidptr))
    try:
        # Unlike `cfunc`, this goes through the kernels' cache, but Numba does not promise it.
        compiled.compile(signature)
        function = numba.types.CompileResultWAP(compiled.overloads[signature.args])
    except AttributeError:
        function = numba.cfunc(signature)(compiled.py_func)
    return _CFunction(function.__wrapper_address__(), function)

"""The clock-by-clock loop between the analog front end and the compiled core."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import Chip, Role

from .._jit import inline_kernel, lean_kernel
from ._clamp import DROOP_CLOCKS, Nodes, drive, droop
from ._device import CHANNEL_COUNT, CODES
from ._front_end import FrontEnd
from ._quantiser import OVER_BIT, UNDER_BIT, table_column

#: No core's clamp drive changes later than this after its window closes.
_DRIVE_LAG_CLOCKS = 8
_ABSENT = -1


class NativeCore(NamedTuple):
    """A converter's digital side as compiled code."""

    #: A C function: `int64_t run(state, inputs, outputs, int64_t clocks, int64_t stop_at_clamp)`.
    run: Callable[..., int]
    state: NDArray[np.uint32]
    #: One clock's inputs and outputs, with a field of 16 bits for each port.
    inputs: np.dtype[np.void]
    outputs: np.dtype[np.void]


class _Columns(NamedTuple):
    """Where each port is in a row of inputs or outputs."""

    code_a: int
    code_b: int
    code_c: int
    over: int
    under: int
    clamp: int


class _Scratch(NamedTuple):
    """Room for the kernel, which cannot allocate: the feedback pins, and one run of clocks."""

    feedback: NDArray[np.int64]
    pin_levels: NDArray[np.float32]
    table_columns: NDArray[np.uint32]


class NativeLoop:
    """Runs a front end against a compiled core. `backporch_sim.ClosedLoop` is built on it."""

    def __init__(self, front_end: FrontEnd, chip: Chip, core: NativeCore, adc_latency: int) -> None:
        self._front_end, self._core = front_end, core
        self._inputs, self._outputs = list(core.inputs.names or ()), list(core.outputs.names or ())
        self._results = chip.names(Role.CODE, Role.OVER, Role.UNDER)
        a, b, c = map(self._inputs.index, chip.names(Role.CODE))
        self._columns = _Columns(
            a,
            b,
            c,
            _column(self._inputs, chip.names(Role.OVER)),
            _column(self._inputs, chip.names(Role.UNDER)),
            _column(self._outputs, chip.names(Role.CLAMP_WINDOW)),
        )
        self._feedback = np.array([*map(self._outputs.index, front_end.feedback_pins)], np.int64)
        run = CHANNEL_COUNT, DROOP_CLOCKS
        self._scratch = _Scratch(
            np.zeros_like(self._feedback), np.zeros(run, np.float32), np.zeros(run, np.uint32)
        )
        # The results that an outside ADC still has in its pipeline.
        self._in_flight = np.zeros(adc_latency, core.inputs)
        self._watch = 1

    def stimulus(self, controls: Mapping[str, ArrayLike], clocks: int) -> NDArray[np.void]:
        """The inputs for a stretch, but for the codes. Any thread may prepare them."""
        levels = np.zeros(1, self._core.inputs)
        lines = {name: values for name, values in controls.items() if np.ndim(values)}
        for name in controls.keys() - lines.keys():
            levels[name] = controls[name]
        # Repeating bytes is several times faster than filling each column, or repeating records.
        stimulus = np.frombuffer(bytearray(levels) * (clocks + len(self._in_flight)), levels.dtype)
        for name, values in lines.items():
            stimulus[name][:clocks] = values
        return stimulus

    def run(
        self, levels: NDArray[np.float32], pulse: NDArray[np.bool_], stimulus: NDArray[np.void]
    ) -> tuple[NDArray[np.void], NDArray[np.void]]:
        """Run a clock for each column of conditioned `levels`, which become the pins' levels."""
        clocks, core, analog = len(pulse), self._core, self._front_end
        for name in self._results:
            stimulus[name][: len(self._in_flight)] = self._in_flight[name]
        pins = np.empty(clocks, core.outputs)
        self._watch = _run(
            core.run,
            core.state,
            stimulus.view(np.uint16).reshape(-1, len(self._inputs)),
            pins.view(np.uint16).reshape(-1, len(self._outputs)),
            self._columns,
            self._feedback,
            self._scratch,
            analog.table,
            analog.nodes,
            levels,
            pulse,
            analog.clock,
            self._watch,
        )
        analog.clock += clocks
        self._in_flight = stimulus[clocks:].copy()
        return stimulus[:clocks], pins


def _column(ports: list[str], names: tuple[str, ...]) -> int:
    return ports.index(names[0]) if names else _ABSENT


@lean_kernel
def _run(
    run_core: Callable[..., int],
    state: NDArray[np.uint32],
    inputs: NDArray[np.uint16],
    outputs: NDArray[np.uint16],
    columns: _Columns,
    feedback_columns: NDArray[np.int64],
    scratch: _Scratch,
    table: NDArray[np.uint16],
    nodes: Nodes,
    levels: NDArray[np.float32],
    pulse: NDArray[np.bool_],
    elapsed: int,
    watch: int,
) -> int:
    """Every clock goes through the core, but only those near a clamp window go one at a time.

    Elsewhere nothing moves the capacitors between two steps of droop, so the codes up to the next
    step are known in advance. The core takes them in one call, which it ends if a window opens.
    `watch` is the number of clocks that must still go singly; its new value is returned.
    """
    clocks, adc_latency = len(outputs), len(inputs) - len(outputs)
    feedback, pin_levels, table_columns = scratch
    done = 0
    while done < clocks:
        count = 1
        if not watch:
            count = min(clocks - done, DROOP_CLOCKS - (elapsed + done) % DROOP_CLOCKS)
            for ahead in range(count):
                if pulse[done + ahead]:
                    count = ahead + 1
                    break
        for channel in range(CHANNEL_COUNT):
            shift = nodes[channel]["shift"]
            _sample(
                levels[channel, done:], shift, count, pin_levels[channel], table_columns[channel]
            )
        _look_up(table, table_columns, count, inputs[done + adc_latency :], columns)
        count = run_core(
            state.ctypes.data,
            inputs.ctypes.data + done * inputs.strides[0],
            outputs.ctypes.data + done * outputs.strides[0],
            count,
            True,
        )
        last = done + count - 1
        for index in range(len(feedback)):
            feedback[index] = outputs[last, feedback_columns[index]]
        for channel in range(CHANNEL_COUNT):
            ran, sampled = levels[channel, done:], pin_levels[channel]
            level = ran[count - 1] + nodes[channel]["shift"]
            for index in range(count):
                ran[index] = sampled[index]
            drive(nodes, channel, level, pulse[last], feedback)
            if (elapsed + last + 1) % DROOP_CLOCKS == 0:
                droop(nodes, channel, level)
        window = pulse[last] or (columns.clamp != _ABSENT and outputs[last, columns.clamp] != 0)
        watch = _DRIVE_LAG_CLOCKS if window else max(watch - 1, 0)
        done += count
    return watch


@inline_kernel
def _sample(
    levels: NDArray[np.float32],
    shift: float,
    count: int,
    pin_levels: NDArray[np.float32],
    table_columns: NDArray[np.uint32],
) -> None:
    for index in range(count):
        level = levels[index] + np.float32(shift)
        pin_levels[index], table_columns[index] = level, table_column(level)


@inline_kernel
def _look_up(
    table: NDArray[np.uint16],
    table_columns: NDArray[np.uint32],
    count: int,
    inputs: NDArray[np.uint16],
    columns: _Columns,
) -> None:
    """Unsigned indices spare Numba its test for negative ones."""
    for row in range(count):
        a = table[0, table_columns[0, row]]
        b = table[1, table_columns[1, row]]
        c = table[2, table_columns[2, row]]
        inputs[row, np.uint64(columns.code_a)] = a % CODES
        inputs[row, np.uint64(columns.code_b)] = b % CODES
        inputs[row, np.uint64(columns.code_c)] = c % CODES
        if columns.over != _ABSENT:
            inputs[row, np.uint64(columns.over)] = _flags(a, b, c, OVER_BIT)
            inputs[row, np.uint64(columns.under)] = _flags(a, b, c, UNDER_BIT)


@inline_kernel
def _flags(a: int, b: int, c: int, bit: int) -> int:
    return a >> bit & 1 | (b >> bit & 1) << 1 | (c >> bit & 1) << 2

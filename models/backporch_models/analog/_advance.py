"""The kernel that a running core calls whenever the analog side must catch up with it.

Every clock goes through the core, but only those near a clamp window go one at a time. Elsewhere
nothing moves the capacitors between two steps of droop, so the codes up to the next step are known
in advance. The core takes them without a call, and calls early if a window opens. The clocks from
one call to the next are a run.

Indices are cast to `np.uint64` throughout, which spares Numba its test for negative ones.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from .._jit import inline_kernel, kernel
from ._clamp import DROOP_CLOCKS, NODE, drive, droop
from ._device import CHANNEL_COUNT, CODES
from ._quantiser import OVER_BIT, TABLE_ENTRIES, UNDER_BIT, table_column

#: The column of a port that the core does not have.
ABSENT = -1
#: No core's clamp drive changes later than this after its window closes.
_DRIVE_LAG_CLOCKS = 8

#: What a kernel knows of the core and of the block, and what it keeps from one call to the next.
PLAN = np.dtype(
    [
        ("clocks", np.int64),  # In this block.
        ("elapsed", np.int64),  # The clocks before this block.
        ("adc_latency", np.int64),
        # The lengths of one clock's row of inputs and of its row of outputs.
        ("input_ports", np.int64),
        ("output_ports", np.int64),
        # Columns in a row of inputs.
        ("code_a", np.int64),
        ("code_b", np.int64),
        ("code_c", np.int64),
        ("over_flags", np.int64),
        ("under_flags", np.int64),
        # Columns in a row of outputs.
        ("window", np.int64),
        ("pulse", np.int64),
        ("feedback_ports", np.int64),  # How many of `feedback_columns` are in use.
        ("single_clocks", np.int64),  # The clocks that must still go one at a time.
        ("runs", np.int64),  # In this block so far.
        ("feedback_columns", np.int64, CHANNEL_COUNT),
        # Scratch space: one clock's feedback, and where one run's levels are in the code table.
        ("feedback", np.int64, CHANNEL_COUNT),
        ("table_columns", np.uint32, (CHANNEL_COUNT, DROOP_CLOCKS)),
    ]
)
#: A run's first clock, and the shift that each capacitor adds to its input throughout the run.
RUN = np.dtype([("first", np.int32), ("shift", np.float32, CHANNEL_COUNT)])


class AdvanceArrays(NamedTuple):
    """The arrays that `advance` works on. `Analog`, in analog.h, has their addresses in order."""

    plan: Any
    nodes: Any
    runs: Any
    table: Any  # The quantiser's `code_table`.
    levels: Any  # A row for each channel, from the input stage.
    pulse: Any  # The board's clamp pulse at each clock.
    inputs: Any  # The core's ports, with a row for each clock.
    outputs: Any


class ResultColumns(NamedTuple):
    """Where the quantiser's results go in a row of the core's inputs."""

    code_a: int
    code_b: int
    code_c: int
    over_flags: int
    under_flags: int


#: Each array's index among the addresses.
_INDEX = AdvanceArrays._make(range(len(AdvanceArrays._fields)))

#: `array_at(address, shape, dtype)`, in a kernel.
array_at: Callable[..., NDArray[Any]] = numba.carray


@kernel
def advance(done: int, addresses: Any) -> int:
    """Let the clamp answer the clocks `done`, and return the clock up to which codes are ready.

    `addresses` are those of the `AdvanceArrays`.
    """
    plan = array_at(addresses[_INDEX.plan], 1, PLAN)[0]
    clocks = plan["clocks"]
    nodes = array_at(addresses[_INDEX.nodes], CHANNEL_COUNT, NODE)
    levels = array_at(addresses[_INDEX.levels], (CHANNEL_COUNT, clocks), np.float32)
    pulse = array_at(addresses[_INDEX.pulse], clocks, np.bool_)
    if done:
        outputs = array_at(addresses[_INDEX.outputs], (clocks, plan["output_ports"]), np.uint16)
        _respond(plan, nodes, levels, pulse, outputs, np.uint64(done - 1))
    if done == clocks:
        return done

    run = array_at(addresses[_INDEX.runs], clocks, RUN)[np.uint64(plan["runs"])]
    plan["runs"] += 1
    run["first"] = done
    shifts = run["shift"]
    for channel in range(CHANNEL_COUNT):
        shifts[channel] = nodes[channel]["shift"]

    table = array_at(addresses[_INDEX.table], (CHANNEL_COUNT, TABLE_ENTRIES), np.uint16)
    rows = clocks + plan["adc_latency"]
    inputs = array_at(addresses[_INDEX.inputs], (rows, plan["input_ports"]), np.uint16)
    first = np.uint64(done)
    arrival = first + np.uint64(plan["adc_latency"])
    ports = result_columns(plan)
    if plan["single_clocks"]:
        a = table[0, table_column(levels[0, first] + shifts[0])]
        b = table[1, table_column(levels[1, first] + shifts[1])]
        c = table[2, table_column(levels[2, first] + shifts[2])]
        put_results(ports, inputs, arrival, a, b, c)
        return done + 1

    count = _quiet_clocks(pulse, first, min(clocks - done, _until_droop(plan["elapsed"] + done)))
    columns = plan["table_columns"]
    for channel in range(CHANNEL_COUNT):
        shift = shifts[channel]
        for index in range(count):
            level = levels[channel, first + np.uint64(index)] + shift
            columns[channel, index] = table_column(level)
    # Two calls, so that the compiler makes a leaner loop for a chip without range flags.
    if ports.over_flags == ABSENT:
        codes_only = ResultColumns(ports.code_a, ports.code_b, ports.code_c, ABSENT, ABSENT)
        _look_up(codes_only, table, columns, inputs, arrival, count)
    else:
        _look_up(ports, table, columns, inputs, arrival, count)
    return int(done + count)


@inline_kernel
def _respond(
    plan: Any,
    nodes: NDArray[np.void],
    levels: NDArray[np.float32],
    pulse: NDArray[np.bool_],
    outputs: NDArray[np.uint16],
    last: np.uint64,
) -> None:
    """Move the capacitors as the clamp and the droop do in the clock `last`."""
    window = read_clamp_pins(plan, outputs, last) or pulse[last]
    droops = _until_droop(plan["elapsed"] + np.int64(last)) == 1
    for channel in range(CHANNEL_COUNT):
        level = levels[channel, last] + nodes[channel]["shift"]
        drive(nodes, channel, level, window, plan["feedback"])
        if droops:
            droop(nodes, channel, level)
    plan["single_clocks"] = _DRIVE_LAG_CLOCKS if window else max(plan["single_clocks"] - 1, 0)


@inline_kernel
def read_clamp_pins(plan: Any, outputs: NDArray[np.uint16], row: np.uint64) -> bool:
    """Copy a `row`'s feedback into the plan, and return whether the core has the clamp open."""
    for index in range(plan["feedback_ports"]):
        plan["feedback"][index] = outputs[row, np.uint64(plan["feedback_columns"][index])]
    if plan["pulse"] != ABSENT and outputs[row, np.uint64(plan["pulse"])]:
        return True
    return bool(plan["window"] != ABSENT and outputs[row, np.uint64(plan["window"])] != 0)


@inline_kernel
def _until_droop(clock: int) -> int:
    return DROOP_CLOCKS - (clock & (DROOP_CLOCKS - 1))


@inline_kernel
def _quiet_clocks(pulse: NDArray[np.bool_], first: np.uint64, most: int) -> int:
    """The number of clocks from `first` to the first clock of a pulse, both included, or `most`."""
    # There is seldom a pulse, and this loop, which has no exit, is vectorised.
    any_pulse = np.uint8(0)
    for index in range(most):
        any_pulse = np.uint8(any_pulse | pulse[first + np.uint64(index)])
    if any_pulse:
        for index in range(most):
            if pulse[first + np.uint64(index)]:
                return index + 1
    return most


@inline_kernel
def _look_up(
    ports: ResultColumns,
    table: NDArray[np.uint16],
    columns: NDArray[np.uint32],
    inputs: NDArray[np.uint16],
    first: np.uint64,
    count: int,
) -> None:
    """Put the table's entries at `columns` into `count` rows of `inputs`, from `first` on."""
    for index in range(count):
        a = table[0, columns[0, index]]
        b = table[1, columns[1, index]]
        c = table[2, columns[2, index]]
        put_results(ports, inputs, first + np.uint64(index), a, b, c)


@inline_kernel
def result_columns(plan: Any) -> ResultColumns:
    """A copy of the plan's columns. For all the compiler knows, any store could change the plan."""
    return ResultColumns(
        plan["code_a"], plan["code_b"], plan["code_c"], plan["over_flags"], plan["under_flags"]
    )


@inline_kernel
def put_results(
    ports: ResultColumns, inputs: NDArray[np.uint16], row: np.uint64, a: int, b: int, c: int
) -> None:
    """Split the three channels' entries of the code table into codes and flags, in one `row`."""
    code_mask = CODES - 1
    inputs[row, np.uint64(ports.code_a)] = a & code_mask
    inputs[row, np.uint64(ports.code_b)] = b & code_mask
    inputs[row, np.uint64(ports.code_c)] = c & code_mask
    if ports.over_flags != ABSENT:
        flags = (a & ~code_mask) | ((b & ~code_mask) << 1) | ((c & ~code_mask) << 2)
        inputs[row, np.uint64(ports.over_flags)] = (flags >> OVER_BIT) & 0b111
        inputs[row, np.uint64(ports.under_flags)] = flags >> UNDER_BIT

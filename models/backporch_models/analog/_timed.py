"""The loop for a chip whose clock may rise at any time, because a design makes it.

A tick is one clock of the video source, and an edge is one rise of the chip's clock. The levels are
conditioned ahead, one for each tick, and each edge takes its sample from between them. Noise is
therefore a little weaker half way between two ticks.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Chip

from .._jit import inline_kernel, kernel
from ._advance import PLAN, array_at, put_results, read_clamp_pins, result_columns
from ._clamp import NODE, drive, droop
from ._device import CHANNEL_COUNT
from ._front_end import FrontEnd
from ._loop import NativeCore, in_c, plan_for
from ._quantiser import TABLE_ENTRIES, table_column

#: `between` weighs `TAPS` samples. Its table of weights divides the time from one sample to the
#: next into `STEPS`, and has a row for the start of each step and one for the end of the last.
STEPS = 256
TAPS = 6

_EDGE = np.dtype(
    [
        ("time", np.float64),  # In periods of the board's clock.
        ("tick", np.int64),  # The one during which it comes, counted in its block.
        ("level", np.float32, CHANNEL_COUNT),  # On each pin.
        ("entry", np.uint16, CHANNEL_COUNT),  # The code table's, for that level.
        ("pulse", np.bool_),  # The board's clamp pulse.
    ],
    align=True,
)
_SAMPLING = np.dtype(
    [
        ("phase", np.float64),  # In ticks. It is added to the place at which each edge samples.
        ("room", np.int64),  # The most edges that the block may have.
        ("weights", np.float32, (STEPS + 1, TAPS)),
    ]
)


class _SampleArrays(NamedTuple):
    """The arrays of `_sample`. `TimedAnalog::Arrays`, in analog.h, has their addresses."""

    plan: Any
    sampling: Any
    nodes: Any
    edges: Any  # The last `adc_latency + 1` of the block before, and then this block's.
    table: Any  # The quantiser's `code_table`.
    levels: Any  # A row for each channel, with a column for each tick.
    pulse: Any  # The board's clamp pulse in each tick.
    times: Any  # When each tick starts, and when the last one ends.
    board: Any  # What the board puts on the core's inputs in each tick.
    inputs: Any  # The core's ports, with a row for each edge.
    outputs: Any  # These start with the last row of the block before.


#: Each array's index among the addresses.
_INDEX = _SampleArrays._make(range(len(_SampleArrays._fields)))


class TimedLoop:
    """Runs a front end against a `core` that goes through a stretch of time and reports its edges.

    `front_end`, `chip` and `adc_latency` are as for `NativeLoop`. `weights` and `phase` are those
    of the source's `Timebase`. The core's function is
    `run(state, inputs, outputs, int64_t ticks, const TimedAnalog *analog)`. It returns the number
    of its edges, which may be up to `fastest` for each tick.
    """

    def __init__(  # noqa: PLR0913
        self,
        front_end: FrontEnd,
        chip: Chip,
        core: NativeCore,
        adc_latency: int,
        weights: NDArray[np.float32],
        phase: float,
        fastest: float,
    ) -> None:
        self._front_end = front_end
        self._core = core
        self._fastest = fastest
        self._plan = plan_for(chip, core, front_end.feedback_pins, adc_latency)
        self._sampling = np.array((phase, 0, weights), _SAMPLING)
        # The edges whose codes are still on their way, and the outputs that the clamp must answer.
        self._past_edges = np.zeros(adc_latency + 1, _EDGE)
        self._last_outputs = np.zeros(1, core.outputs)
        self._edges = np.empty(0, _EDGE)

    def run(
        self,
        levels: NDArray[np.float32],
        pulse: NDArray[np.bool_],
        stimulus: NDArray[np.void],
        times: NDArray[np.float64],
    ) -> tuple[NDArray[np.void], NDArray[np.void], NDArray[np.float32], NDArray[np.int64]]:
        """Run through the ticks of `levels`, each of which lasts from one of `times` to the next.

        Returns the core's inputs, its outputs, the pins' levels and the tick, all at each edge.
        """
        front_end = self._front_end
        ticks = len(pulse)
        kept = len(self._past_edges)
        room = math.ceil(self._fastest * (ticks + 1))
        # Fresh pages for so much room, most of it never used, would cost more than the copies do.
        if len(self._edges) < kept + room:
            self._edges = np.empty(kept + room, _EDGE)
            self._inputs = np.empty(room, self._core.inputs)
            self._outputs = np.empty(1 + room, self._core.outputs)
        self._edges[:kept] = self._past_edges
        self._outputs[:1] = self._last_outputs
        self._plan["clocks"] = ticks
        self._plan["elapsed"] = front_end.clock
        self._sampling["room"] = room
        block = _SampleArrays(
            plan=self._plan,
            sampling=self._sampling,
            nodes=front_end.nodes,
            edges=self._edges,
            table=front_end.table,
            levels=np.ascontiguousarray(levels),
            pulse=pulse,
            times=times,
            board=stimulus,
            inputs=self._inputs,
            outputs=self._outputs,
        )
        function = in_c(_sample, numba.int64, numba.int64, numba.float64).address
        # This is the C structure `TimedAnalog`.
        analog = np.array([function, room, *(array.ctypes.data for array in block)], np.uintp)
        outputs = self._outputs[1:]
        done = self._core.run(
            self._core.state,
            self._inputs.ctypes.data,
            outputs.ctypes.data,
            ticks,
            analog.ctypes.data,
        )
        front_end.clock += done
        self._past_edges = self._edges[done : done + kept].copy()
        self._last_outputs = self._outputs[done : done + 1].copy()
        edges = _copy(self._edges[kept : kept + done])
        return _copy(self._inputs[:done]), _copy(outputs[:done]), edges["level"].T, edges["tick"]


def _copy(rows: NDArray[np.void]) -> NDArray[np.void]:
    """A copy of `rows`, made as bytes because numpy copies records a field at a time."""
    return rows.view(np.uint8).copy().view(rows.dtype)


@inline_kernel
def between(
    samples: NDArray[np.float32], position: float, weights: NDArray[np.float32]
) -> np.float32:
    """The signal at `position`, which counts samples. Beyond either end the signal is constant."""
    whole = math.floor(position)
    row = np.uint64((position - whole) * STEPS + 0.5)
    first = whole + 1 - TAPS // 2
    total = np.float32(0)
    if 0 <= first <= len(samples) - TAPS:
        for tap in range(TAPS):
            total += weights[row, tap] * samples[np.uint64(first + tap)]
    else:
        for tap in range(TAPS):
            total += weights[row, tap] * samples[min(max(first + tap, 0), len(samples) - 1)]
    return total


@kernel
def _sample(edge: int, tick: int, time: float, addresses: Any) -> int:
    """Let the clamp act for the time since the last edge, and fill this edge's row of inputs.

    The edge comes at `time`, during `tick`. `addresses` are those of the `_SampleArrays`.
    """
    plan = array_at(addresses[_INDEX.plan], 1, PLAN)[0]
    sampling = array_at(addresses[_INDEX.sampling], 1, _SAMPLING)[0]
    ticks = plan["clocks"]
    room = sampling["room"]
    kept = plan["adc_latency"] + 1
    nodes = array_at(addresses[_INDEX.nodes], CHANNEL_COUNT, NODE)
    edges = array_at(addresses[_INDEX.edges], kept + room, _EDGE)
    row = np.uint64(edge)
    last = edges[np.uint64(kept + edge - 1)]
    now = edges[np.uint64(kept + edge)]
    if plan["elapsed"] + edge > 0:
        outputs = array_at(addresses[_INDEX.outputs], (1 + room, plan["output_ports"]), np.uint16)
        window = read_clamp_pins(plan, outputs, row) or last["pulse"]
        clocks = time - last["time"]
        for channel in range(CHANNEL_COUNT):
            drive(nodes, channel, last["level"][channel], window, plan["feedback"], clocks)
            droop(nodes, channel, last["level"][channel], 1, clocks)

    times = array_at(addresses[_INDEX.times], ticks + 1, np.float64)
    levels = array_at(addresses[_INDEX.levels], (CHANNEL_COUNT, ticks), np.float32)
    table = array_at(addresses[_INDEX.table], (CHANNEL_COUNT, TABLE_ENTRIES), np.uint16)
    at = np.uint64(tick)
    share = (time - times[at]) / (times[tick + 1] - times[at])
    position = tick + share - 0.5 + sampling["phase"]
    now["time"] = time
    now["tick"] = tick
    now["pulse"] = array_at(addresses[_INDEX.pulse], ticks, np.bool_)[at]
    centred = abs(position - tick) < 0.5 / STEPS  # As every edge of a steady clock is.
    for channel in range(CHANNEL_COUNT):
        if centred:
            level = levels[channel, at]
        else:
            level = between(levels[channel], position, sampling["weights"])
        now["level"][channel] = level + np.float32(nodes[channel]["shift"])
        now["entry"][channel] = table[channel, table_column(now["level"][channel])]

    board = array_at(addresses[_INDEX.board], (ticks, plan["input_ports"]), np.uint16)
    inputs = array_at(addresses[_INDEX.inputs], (room, plan["input_ports"]), np.uint16)
    for port in range(plan["input_ports"]):
        inputs[row, port] = board[at, port]
    due = edges[np.uint64(edge + 1)]["entry"]  # The edge that is `adc_latency` before this one.
    put_results(result_columns(plan), inputs, row, due[0], due[1], due[2])
    return edge

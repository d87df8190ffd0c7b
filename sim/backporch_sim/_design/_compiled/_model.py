"""The compiled chip and design, loaded into this process and closed into the analog loop."""

import ctypes
import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError, ToolError
from backporch_models.analog import Circuit, NativeCore, TimedLoop
from backporch_models.video import Timebase

from ..._engine._closed_loop import ClosedLoop, Conversion, Prepared
from .._hdl._ports import DesignPort
from ._build import BOARD_HALF_PERIOD, record_types, shared_library
from ._clock_judge import FASTEST, clock_limits
from ._thread import DesignThread
from ._top import Assembly

# The reset lasts this many clocks of the board, or these cycles of the slowest clock if longer.
_RESET_CLOCKS = 16
_RESET_CYCLES_OF_SLOWEST = 4
_SECONDS_TO_STOP = 0.3

_POINTER = ctypes.c_void_p
_NUMBER = ctypes.c_int64
# The type of each function's result, and then those of its arguments.
_FUNCTIONS: dict[str, tuple[Any, ...]] = {
    "open": (_POINTER, _POINTER),
    "power_up": (None, _POINTER, _POINTER),
    "run": (_NUMBER, _POINTER, _POINTER, _POINTER, _NUMBER, _POINTER),
    "take": (_NUMBER, _POINTER, _NUMBER, _POINTER),
    "stopped": (_NUMBER, _POINTER),
    "busy": (_NUMBER, _POINTER),
    "clock": (_NUMBER, _POINTER),
    "interrupt": (None, _POINTER),
    "finish": (None, _POINTER),
    "close": (None, _POINTER),
}


class _Setup(ctypes.Structure):
    """`Setup` in harness.cc."""

    _fields_ = (
        ("half_periods", _POINTER),
        ("half_period_seconds", ctypes.c_double),
        ("reset_clocks", _NUMBER),
        ("ties", _POINTER),
        ("waves", ctypes.c_char_p),
        ("plusargs", ctypes.c_char_p),
        ("least_ns", ctypes.c_double * 3),
        ("most_ns", ctypes.c_double * 3),
    )


class _Stream(IntEnum):
    """`Stream` in harness.cc."""

    WATCHED = 0
    WATCHED_CLOCKS = 1
    RECORDS = 2
    EVENTS = 3


class EventKind(IntEnum):
    """The kinds of event, each with what its text holds. events.h has the same order."""

    #: Text from `$display` and the like, with the messages of `$error` and `$warning`.
    PRINTED = 0
    #: A warning from Verilator's runtime.
    WARNING = 1
    #: The place of a `$stop`. Verilator puts one after each `$error` and `$fatal` too.
    STOPPED = 2
    #: The place of a `$finish`.
    FINISHED = 3
    #: Why the run cannot go on.
    FATAL = 4
    #: The megahertz that a PLL expects, those that it gets, and its name.
    WRONG_PLL_INPUT = 5
    #: Which stretch of the chip's clock broke a limit, and its nanoseconds.
    CLOCK_OUTSIDE_LIMIT = 6
    #: No text.
    CLOCK_FAR_TOO_FAST = 7
    #: The number of the system's error, when the waves were written.
    WAVES_LOST = 8


class Event(NamedTuple):
    """Something that the design said or did, at one of the source's clocks."""

    kind: EventKind
    clock: int
    text: str


class Activity(NamedTuple):
    """What the design did since it was last asked."""

    #: The words of a `VideoRecording`, and the source's clock at each.
    watched: NDArray[np.uint32]
    watched_clocks: NDArray[np.int64]
    #: The design's ports at each recorded edge.
    records: NDArray[np.void]
    events: list[Event]
    stopped: bool


class Model:
    """The chip and the design. `waves` is the VCD file for the clocks that ask to be traced.

    Whatever evaluates the design must do so on `thread`, since it may never return.
    """

    def __init__(self, parts: Assembly, clock_hz: float, waves: Path | None) -> None:
        self._calls = _load(shared_library(parts, traced=waves is not None))
        self._waves = waves
        rates = [clock_hz, *parts.clock_rates]
        ratios = [Fraction(clock_hz / rate).limit_denominator(10**7) for rate in rates]
        half_periods = [round(BOARD_HALF_PERIOD * ratio) for ratio in ratios]
        # The harness has pointers to these two arrays.
        self._half_periods = np.array(half_periods, np.int64)
        self._ties = np.array(parts.tie_words, np.uint32)
        limits = clock_limits(parts.hookup.chip)
        self._setup = _Setup(
            half_periods=self._half_periods.ctypes.data,
            half_period_seconds=0.5 / clock_hz,
            reset_clocks=max(_RESET_CLOCKS, math.ceil(_RESET_CYCLES_OF_SLOWEST * max(ratios))),
            ties=self._ties.ctypes.data,
            waves=os.fsencode(waves or ""),
            plusargs=os.fsencode("".join(f"{_plusarg(text)}\0" for text in parts.plusargs)),
            least_ns=tuple(limit.least_ns for limit in limits),
            most_ns=tuple(limit.most_ns for limit in limits),
        )
        self._bench = self._calls["open"](ctypes.byref(self._setup))
        self.makes_clock = parts.hookup.makes_clock
        self.core = NativeCore(self._calls["run"], self._bench, *record_types(parts))
        self._record = np.dtype([*map(_field, parts.design.ports.values())], align=True)
        self.thread = DesignThread()

    @property
    def clock(self) -> int:
        """The source's clock that the design has reached. Any thread may ask while it runs."""
        return int(self._calls["clock"](self._bench))

    @property
    def is_busy(self) -> bool:
        """Whether the design is being evaluated just now."""
        return bool(self._calls["busy"](self._bench))

    def power_up(self) -> None:
        """Run the design's `initial` blocks, and start its reset."""
        self.thread.submit(self._calls["power_up"], self._bench, ctypes.byref(self._setup)).result()

    def take(self) -> Activity:
        """What the design has done since the last call. Raises `OSError` if waves were lost."""
        entries = self._take(_Stream.EVENTS).tobytes().decode("utf-8", "replace").split("\0")
        events = [_event(entry) for entry in entries[:-1]]
        for event in events:
            if event.kind is EventKind.WAVES_LOST:
                raise self._waves_error(int(event.text))
        return Activity(
            watched=self._take(_Stream.WATCHED).view(np.uint32),
            watched_clocks=self._take(_Stream.WATCHED_CLOCKS).view(np.int64),
            records=self._take(_Stream.RECORDS).view(self._record),
            events=events,
            stopped=bool(self._calls["stopped"](self._bench)),
        )

    def finish(self) -> None:
        """Run the design's `final` blocks, and end the waves."""
        self.thread.submit(self._calls["finish"], self._bench).result()

    def close(self) -> None:
        """Stop the design and free it. One that is caught in a loop of its own is left there."""
        self._calls["interrupt"](self._bench)
        if self.thread.end(_SECONDS_TO_STOP):
            self._calls["close"](self._bench)

    def _take(self, stream: _Stream) -> NDArray[Any]:
        data = np.empty(self._calls["take"](self._bench, stream, None), np.uint8)
        if data.size:
            self._calls["take"](self._bench, stream, data.ctypes.data)
        return data

    def _waves_error(self, number: int) -> OSError:
        assert self._waves is not None
        cause = (
            f"the trace could not be written: {os.strerror(number)}; trace fewer lines, or name "
            "another folder for its draft in TMPDIR"
        )
        return OSError(number, cause, str(self._waves))


def _load(path: Path) -> dict[str, Any]:
    """The harness's functions, by their names in `_FUNCTIONS`."""
    try:
        library = ctypes.CDLL(str(path))
    except OSError as error:
        if "undefined symbol" not in str(error):
            raise
        missing = str(error).rpartition(" ")[2]
        raise ToolError(
            f"the design calls the DPI function {missing}, which cosim cannot link"
        ) from None
    calls = {}
    for name, (result, *arguments) in _FUNCTIONS.items():
        calls[name] = getattr(library, f"backporch_{name}")
        calls[name].restype = result
        calls[name].argtypes = arguments
    return calls


def _event(entry: str) -> Event:
    kind, clock, text = entry.split(" ", 2)
    return Event(EventKind(int(kind)), int(clock), text)


@dataclass(frozen=True, eq=False)
class DesignConversion(Conversion):
    """The results of one block of clocks, with what the design did in it."""

    activity: Activity
    #: The source's clock in which each of the chip's edges fell, if the design has made those.
    ticks: NDArray[np.int64] | None = None


class DesignLoop(ClosedLoop):
    """The closed loop with a design in it. `build` is called once all else has been checked."""

    def __init__(self, circuit: Circuit, build: Callable[[], Model], **settings: Any) -> None:
        self._build = build
        super().__init__(circuit, **settings)

    def keep_time(self, timebase: Timebase) -> None:
        """Run in the source's own time, as a design that makes the chip's clock needs.

        Every block that is prepared must then have its `times`.
        """
        parts = self._front_end, self._chip, self._core, self.design.parameters["adc_latency"]
        fastest = FASTEST * self._chip.rated_hz / self.circuit.clock_hz
        self._timed = TimedLoop(*parts, timebase.weights, timebase.phase, fastest)

    def _compile(self) -> NativeCore:
        # Numba takes a tenth of a second to load its first kernel, and can do so while g++ runs.
        with ThreadPoolExecutor(1) as other_core:
            loading = other_core.submit(self._front_end.condition, np.empty((3, 0), np.float32))
            self.model = self._build()
        loading.result()
        return self.model.core

    def _load_kernels(self) -> None:
        if not self.model.makes_clock:
            super()._load_kernels()

    def _execute(self, prepared: Prepared) -> Conversion:
        levels, pulse, stimulus, times = prepared
        if times is not None:
            inputs, pins, sampled, ticks = self._timed.run(levels, pulse, stimulus, times)
            volts = partial(self._front_end.volts, sampled)
            return DesignConversion(inputs, pins, volts, self.model.take(), ticks)
        results = super()._execute(prepared)
        if not len(pulse):
            return results
        return DesignConversion(**vars(results), activity=self.model.take())


def _plusarg(text: str) -> str:
    """A plusarg with its `+`. One that starts with `verilator+` is refused.

    Verilator would take its own for commands, some of which end this process.
    """
    name = text.removeprefix("+")
    if not name or "\0" in name or name.startswith("verilator+"):
        raise InputError(f"{text!r} is no plusarg for a design; give NAME or NAME=VALUE")
    return f"+{name}"


def _field(port: DesignPort) -> tuple[str, str] | tuple[str, str, tuple[int]]:
    """A port as a field of a NumPy record.

    As Verilator holds a port: in the smallest integer, or else in words of 32 bits.
    """
    if port.width > 64:
        return port.name, "u4", (math.ceil(port.width / 32),)
    size = next(size for size in (1, 2, 4, 8) if port.width <= 8 * size)
    return port.name, f"u{size}"

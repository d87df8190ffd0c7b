"""A converter that drives the pins of a design under test."""

from collections import deque
from collections.abc import Iterator, Mapping

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject
from cocotb.triggers import Event, FallingEdge, RisingEdge
from numpy.typing import ArrayLike

from backporch_common.errors import InputError
from backporch_models.converters._streams import PORTS
from backporch_models.video import Board, Frame
from backporch_synth import export

from .._pin_names import QUANTISER_PORTS
from ._stepped import SteppedCore
from ._stimulus import VIDEO_TIMING, Camera, PictureOrFile, Stimulus
from ._wires import PinMap, Watcher, connect, is_known, take_clock

# Every format's period divides this, so a pause leaves the next picture in the same phase.
_PAUSE_CLOCKS = 8
# The zeros in a new chip's pipeline must not run into the first sync.
_POWER_UP_CLOCKS = 16


class ConverterStandIn:
    """The converter of `board`, with `pins` naming the signal of `dut` at each pin in use.

    A pin is `clk`, a port of the chip's core or some bits of one (`port_c[7]`, `port_b[7:4]`), or
    the video's `sync`, `sync_n` or `porch`. The design drives the inputs that are mapped, and the
    rest are tied as on `board`. `parameters` are the core's.

    The chip converts blanking for its first 16 clocks and whenever there is nothing to send. Each
    `send_` method returns as its last sample goes in, ahead of the chip's latency. From the first
    sample on, X on an input fails the test.
    """

    def __init__(
        self,
        dut: HierarchyObject,
        board: Board,
        pins: PinMap,
        *,
        parameters: Mapping[str, object] | None = None,
    ) -> None:
        design = export(board.converter.name, parameters)
        if design.parameters["adc_latency"]:
            raise InputError("a stand-in has no external ADC, so it takes no adc_latency")
        self._board, self._core = board, SteppedCore(design)
        widths = {k: v for k, v in self._core.widths.items() if k not in QUANTISER_PORTS}
        wires = connect(dut, pins, widths | dict.fromkeys(VIDEO_TIMING, 1))
        self._clock = take_clock(wires)

        # The output enables need no clock, so they are applied here and the core's stay on.
        self._enable_port = board.converter.output_enable
        self._all_enabled = board.converter.description.enabled_level(design.parameters)
        self._disabled: dict[str, int] = {}

        self._queue: deque[tuple[Stimulus, Event]] = deque()
        self._sending = False
        self._timing = [wire for wire in wires if wire.pins.port in VIDEO_TIMING]
        self._outputs = [wire for wire in wires if wire.pins.port in self._core.outputs]
        self._inputs = [
            Watcher(wire, self._follow_enables)
            for wire in wires
            if wire.pins.port in self._core.inputs
        ]
        for wire in (*self._outputs, *self._timing):
            wire.drive(wire.pins.port == "sync_n")
        cocotb.start_soon(self._run())

    async def send_frame(self, picture: PictureOrFile, lines: range | None = None) -> Frame:
        """Send an interlaced frame, or only its `lines`, counted from 1.

        Returns the codes that went in, for the rows of the active area in those lines.
        """
        last = self._board.raster.standard.lines
        lines = range(1, last + 1) if lines is None else lines
        if not lines or min(lines) < 1 or max(lines) > last:
            raise InputError(f"the lines to send must be from 1 to {last}, not {lines}")
        stimulus, sent = Camera(self._board, picture).take(np.array(lines) - 1)
        await self._send(stimulus)
        return sent

    async def send_rows(self, picture: PictureOrFile) -> Frame:
        """Send one line for each row, with no interlace and no vertical interval.

        Returns the codes that went in, over the whole active width.
        """
        camera = Camera(self._board, picture)
        stimulus, sent = camera.take(camera.picture_lines)
        await self._send(stimulus)
        return sent

    async def send_codes(self, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> None:
        """Send the quantisers' results, one a clock. A channel may be a single code, held."""
        await self._send(Stimulus.of_codes(a, b, c))

    async def _send(self, stimulus: Stimulus) -> None:
        sent = Event()
        self._queue.append((stimulus, sent))
        await sent.wait()

    async def _run(self) -> None:
        core, edge = self._core, RisingEdge(self._clock)
        await FallingEdge(self._clock)
        for levels in self._clocks():
            for wire in self._timing:
                wire.drive(levels[wire.pins.port])
            await edge
            core.inputs = {port: levels.get(port, 0) for port in core.inputs}
            for watcher in self._inputs:
                text = watcher.before_now()
                if self._sending or is_known(text):
                    watcher.apply(core.inputs, text)
            core.inputs[self._enable_port] = self._all_enabled
            core.step()
            self._drive()

    def _clocks(self) -> Iterator[dict[str, int]]:
        """What the board presents at each edge, without end."""
        blanking = (np.full(_PAUSE_CLOCKS, level) for level in self._board.wiring.levels)
        pause, elapsed = Stimulus.of_codes(*blanking), 0
        while True:
            stimulus, sent = pause, Event()
            if self._queue and elapsed >= _POWER_UP_CLOCKS:
                (stimulus, sent), self._sending = self._queue.popleft(), True
            streams = stimulus.streams(self._board, elapsed)
            table = np.column_stack(list(streams.values()))
            elapsed += len(table)
            for count, row in enumerate(table, start=1):
                if count == len(table):
                    sent.set()  # Now, so that the next call joins on without a pause.
                yield dict(zip(streams, row.tolist(), strict=True))

    def _follow_enables(self) -> None:
        levels = {self._enable_port: self._all_enabled}
        for watcher in self._inputs:
            if watcher.wire.pins.port == self._enable_port and is_known(watcher.text):
                watcher.apply(levels)
        disabled = levels[self._enable_port] ^ self._all_enabled
        self._disabled = {f"{port}_oe": 0 for n, port in enumerate(PORTS) if disabled >> n & 1}
        self._drive()

    def _drive(self) -> None:
        outputs = self._core.outputs | self._disabled
        for wire in self._outputs:
            port = wire.pins.port
            wire.drive(outputs[port], outputs.get(f"{port.removesuffix('_out')}_oe", -1))

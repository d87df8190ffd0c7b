"""A converter that drives the pins of a design under test."""

from collections import deque
from collections.abc import Mapping

import cocotb
import numpy as np
from cocotb.handle import HierarchyObject
from cocotb.triggers import FallingEdge, RisingEdge
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import Chip, Role, SwitchingTable
from backporch_common.errors import InputError, choose_name
from backporch_models.video import Board, Frame, Timebase
from backporch_synth import export

from .._design._pin_names import TIMING_LINES, PinMap
from .._engine._timing_codes import inserter
from .._tools._warnings import warn
from ._delays import DELAYS, DelayedWire
from ._feed import Feed
from ._limits import LimitChecks
from ._stepped import SteppedCore
from ._stimulus import PictureOrFile, Shot, Stimulus
from ._usage import Usage
from ._wires import Watcher, Wire, connect, is_known, take_clock


class ConverterStandIn:
    """The converter of `board`, with `pins` naming the signal of `dut` at each pin in use.

    A pin is `clk`, a port of the chip or some bits of one (`port_c[7]`, `port_b[7:4]`), or the
    video's `sync`, `porch`, `hsync`, `vsync`, `de`, `hblank`, `vblank` or `field`, with `_n` for
    active low. The design drives the inputs that are mapped, and the rest are tied as on `board`.
    `parameters` are the core's.

    With a `device` of "ideal", "typical" or "worst", the board's analog side runs in closed loop,
    and `seed` picks its errors and its noise. Without, the clamp and the quantiser are flawless.

    With `delays` of "min", "typ", "max" or "range" (unknown from the least to the greatest), the
    outputs take the datasheet's time, and a broken setup, hold or width limit fails the test.
    `supply_volts` is that of the output drivers, where the datasheet has delays for several.

    The video moves on by one sample with each clock. With a `timebase` it keeps the simulator's
    time instead, from the clock's first fall on; the chip samples it whenever `clk` rises, and a
    clock that breaks the datasheet's limits fails the test.

    The chip converts blanking for its first 16 clocks and whenever there is nothing to send. Each
    `send_` method returns as its last sample goes in, ahead of the chip's latency. From the first
    sample on, X on an input fails the test. Bad arguments raise `InputError`.
    """

    def __init__(  # noqa: PLR0913
        self,
        dut: HierarchyObject,
        board: Board,
        pins: PinMap,
        *,
        parameters: Mapping[str, object] | None = None,
        device: str | None = None,
        seed: int = 0,
        delays: str | None = None,
        supply_volts: float | None = None,
        timebase: Timebase | None = None,
    ) -> None:
        chip = board.converter.description
        design = export(chip.name, parameters)
        if design.parameters["adc_latency"]:
            raise InputError("a stand-in has no external ADC, so it takes no adc_latency")
        self._board = board
        self._has_device = device is not None
        self._lines_sent = 0
        self._feed = Feed(board, device, seed, timebase, self._drive_timing)
        self._core = SteppedCore(design)
        warn(board.circuit.warnings)
        self._inserter: SteppedCore | None = None
        if board.wiring.timing_codes:
            self._inserter = SteppedCore(inserter(board.circuit, "timing_codes"))
        self._line_starts = deque([0] * board.converter.latency)

        results = chip.names(Role.CODE, Role.OVER, Role.UNDER)
        widths = self._core.widths | {pin.name: pin.width for pin in chip.pins}
        widths = {name: width for name, width in widths.items() if name not in results}
        wires = connect(dut, pins, widths | dict.fromkeys(TIMING_LINES, 1))
        self._clock = take_clock(wires)
        self._timing = [wire for wire in wires if wire.pins.port in TIMING_LINES]
        outputs = [wire for wire in wires if wire.pins.port in self._core.outputs]
        inputs = [wire for wire in wires if wire not in (*self._timing, *outputs)]
        self._usage = Usage(board, {wire.pins.port for wire in inputs})
        #: The chip's inputs at the latest edge.
        self._levels = {name: 0 for name in widths if name not in self._core.outputs}

        self._outputs: list[Wire | DelayedWire] = [*outputs]
        if delays is not None:
            self._keep_switching_table(inputs, outputs, delays, supply_volts)
        elif supply_volts is not None:
            raise InputError("supply_volts picks among the delays, so it needs delays too")
        elif timebase and chip.timing:
            LimitChecks(chip.timing.limits, self._clock, [], self._levels_once_begun)

        # The output enables need no clock, so they are applied here and the core's stay on.
        level = chip.enabled_level(design.parameters)
        self._all_enabled = dict.fromkeys(chip.names(Role.OUTPUT_ENABLE), level)
        self._drive_of = {port: chip.drive(port) or "" for port in self._core.outputs}
        self._drive_ports = chip.names(Role.DRIVE)
        self._disabled: dict[str, int] = {}

        self._inputs = [Watcher(wire, self._follow_enables) for wire in inputs]
        for wire in outputs:
            wire.drive(0)
        for wire in self._timing:
            wire.drive(wire.pins.port.endswith("_n"))
        cocotb.start_soon(self._run())

    @property
    def warnings(self) -> list[str]:
        """How the design has misused the chip so far: a bad clamp pulse, or an undefined mode.

        Each is also logged, as the `send_` method in which it was found returns.
        """
        return [*self._board.circuit.warnings, *self._usage.findings()]

    async def send_frame(self, picture: PictureOrFile, lines: range | None = None) -> Frame:
        """Send a frame of the board's raster, or only its `lines`, counted from 1.

        Returns the quantisers' codes, for the rows of the active area in those lines.

        `picture` is an RGB array or a file. Raises `InputError` for lines outside the frame.
        """
        last = self._board.raster.standard.lines
        lines = range(1, last + 1) if lines is None else lines
        if not lines or min(lines) < 1 or max(lines) > last:
            raise InputError(f"the lines to send must be from 1 to {last}, not {lines}")
        shot = Shot(self._board, picture, np.array(lines) - 1, self._lines_sent)
        await self._send(shot.stimulus)
        return shot.frame()

    async def send_rows(self, picture: PictureOrFile) -> Frame:
        """Send one line for each row, with no interlace and no vertical interval.

        Returns the quantisers' codes, over the whole active width.

        `picture` is an RGB array or a file.
        """
        shot = Shot(self._board, picture, before=self._lines_sent)
        await self._send(shot.stimulus)
        return shot.frame()

    async def send_volts(
        self, volts: ArrayLike, *, sync: ArrayLike = False, clamp: ArrayLike = False
    ) -> NDArray[np.uint8]:
        """Send any signal, a sample a clock, as `ClosedLoop.run` takes it. Blanking is 0 V.

        Returns the quantisers' codes, with the shape (3, clocks).
        """
        stimulus = Stimulus.of_volts(self._board, volts, sync=sync, clamp=clamp)
        await self._send(stimulus)
        return stimulus.codes

    async def send_codes(self, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> None:
        """Send the quantisers' results, one a clock. A channel may be a single code, held.

        `a`, `b` and `c` are the three channels. Raises `InputError` if the stand-in has a `device`.
        """
        if self._has_device:
            raise InputError("with a device, the quantisers make the codes; use send_volts")
        await self._send(Stimulus.of_codes(a, b, c))

    def _keep_switching_table(
        self, inputs: list[Wire], outputs: list[Wire], delays: str, supply_volts: float | None
    ) -> None:
        """Delay the `outputs` as the datasheet says, and hold the `inputs` to its limits."""
        delays = choose_name("delays", delays, DELAYS)
        table = _table(self._board.converter.description, supply_volts)
        self._outputs = [DelayedWire(wire, table, delays, supply_volts) for wire in outputs]
        LimitChecks(table.limits, self._clock, inputs, self._levels_once_begun)

    async def _send(self, stimulus: Stimulus) -> None:
        self._lines_sent += len(stimulus.signal) // self._board.raster.line_clocks
        await self._feed.send(stimulus)
        self._usage.report()

    async def _run(self) -> None:
        core = self._core
        feed = self._feed
        edge = RisingEdge(self._clock.handle)
        tied_low = dict(self._levels)
        await FallingEdge(self._clock.handle)
        feed.begin()
        while True:
            feed.next_clock()
            await edge
            self._levels = levels = tied_low | feed.present()
            for watcher in self._inputs:
                text = watcher.before_now()
                if feed.begun or is_known(text):
                    watcher.apply(levels, text)
            core.inputs = {port: levels.get(port, 0) for port in core.inputs} | self._all_enabled
            core.step()
            if self._inserter:
                self._add_codes(self._inserter, levels["line_start"])
            feed.respond(levels, core.outputs)
            if feed.begun:
                self._usage.note(levels | core.outputs)
            self._drive()

    def _add_codes(self, codes: SteppedCore, line_start: int) -> None:
        """Pass the last port's word through the inserter of timing `codes`."""
        # A bench may send any lines, so the inserter is told of each as it leaves the chip.
        self._line_starts.append(line_start)
        line = self._line_starts.popleft()
        port = self._board.converter.description.names(Role.DATA)[-1]
        codes.inputs |= {"word": self._core.outputs[port], "start": line > 0, "line": line}
        codes.step()
        self._core.outputs[port] = codes.outputs["stream"]

    def _drive_timing(self, levels: Mapping[str, int]) -> None:
        for wire in self._timing:
            wire.drive(levels[wire.pins.port])

    def _levels_once_begun(self) -> Mapping[str, int] | None:
        return self._levels if self._feed.begun else None

    def _follow_enables(self) -> None:
        """Float or drive the ports as the output enables stand now."""
        levels = dict(self._all_enabled)
        for watcher in self._inputs:
            if watcher.wire.pins.port in levels and is_known(watcher.text):
                watcher.apply(levels)
        # The enables have a bit for each port. A bit that differs from its enabled level is off.
        disabled = sum(level ^ self._all_enabled[port] for port, level in levels.items())
        self._disabled = {port: 0 for n, port in enumerate(self._drive_ports) if disabled >> n & 1}
        self._drive()

    def _drive(self) -> None:
        outputs = self._core.outputs | self._disabled
        for wire in self._outputs:
            port = wire.pins.port
            wire.drive(outputs[port], outputs.get(self._drive_of[port], -1))


def _table(chip: Chip, supply_volts: float | None) -> SwitchingTable:
    """The chip's switching table. Raises `InputError` if it has none for this supply."""
    if chip.timing is None:
        raise InputError(
            f"the description of {chip.name} has no switching table to take delays from"
        )
    supplies = sorted({delay.supply_volts for delay in chip.timing.delays if delay.supply_volts})
    if supply_volts is not None and supply_volts not in supplies:
        listed = " and ".join(f"{volts:g} V" for volts in supplies) or "only its usual supply"
        raise InputError(f"{chip.name} has delays for {listed}, not {supply_volts:g} V")
    return chip.timing

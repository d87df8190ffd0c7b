"""An emulated converter against the Python closed loop of the same device."""

import copy
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import cocotb
import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Role
from backporch_models.converters import Format

from .emulator_bench import EmulatorBench, expect_lines, line_means
from .recording import Words, expect_pin
from .stimulus import PORTS, delayed
from .ths7327_paths import steady_clocks, volts_at_converter

if TYPE_CHECKING:
    from backporch_models.video import Board

_FORMAT_LINES = 100
_TOLERANCE_LSB = 1.0
# A bandwidth so high that it takes the models' input filter out.
_NO_LIMIT_HZ = 1e15


class _Run:
    """The same inputs through the emulator and through the models, as samples in LSB.

    Only the samples of the clocks that are `compared` count.
    """

    def __init__(
        self,
        bench: EmulatorBench,
        actual: Words,
        expected: Words,
        form: Format,
        compared: NDArray[np.bool_],
    ) -> None:
        from ..._emulator._camera import black_frame

        self.actual = actual
        self.expected = expected
        self._raster = raster = bench.raster
        board = _board(bench)
        self._samples = [_samples(board, form, pins) for pins in (actual, expected)]
        frame = black_frame(raster)
        clocks = self._samples[0].shape[1]
        for samples in self._samples:
            samples[:, ~compared[:clocks]] = np.nan
        self._porch, self._picture = (
            delayed(np.resize(line, clocks), bench.late_clocks) != 0
            for line in (frame.clamp, frame.de)
        )
        channel = bench.emulator.plan.channels[0]
        noise = math.hypot(channel.noise, bench.board.faults.noise * channel.gain)
        # The emulator and the models draw different noise, so it adds to every difference.
        self._tolerance = _TOLERANCE_LSB + 2 * noise

    def expect_levels(self) -> None:
        for what, marked in (("black", self._porch), ("the picture's mean", self._picture)):
            actual, expected = (
                line_means(samples, marked, self._raster.line_clocks) for samples in self._samples
            )
            expect_lines(what, actual, expected, self._tolerance, "LSB")

    def expect_samples(self) -> None:
        squares = np.square(self._samples[0] - self._samples[1])
        every_clock = np.ones(squares.shape[1], np.bool_)
        errors = np.sqrt(line_means(squares, every_clock, self._raster.line_clocks))
        expect_lines(
            "the samples' RMS error", errors, np.zeros_like(errors), self._tolerance, "LSB"
        )


async def _run(bench: EmulatorBench, inputs: dict[str, Any], clocks: int, form: Format) -> _Run:
    """Play `inputs` into the emulator, and into the Python closed loop."""
    from backporch_models.analog import Grade

    from ..._engine._closed_loop import ClosedLoop

    actual = await bench.play(inputs, clocks)
    board = _board(bench)
    plan = bench.emulator.plan
    circuit = copy.copy(board.circuit)
    # The effects that an emulator leaves out. The device's other errors are drawn without them.
    circuit.figures = replace(
        circuit.figures,
        bandwidth_hz=Grade(_NO_LIMIT_HZ, _NO_LIMIT_HZ),
        distortion=None,
        crosstalk=None,
        jitter_seconds=None,
    )
    circuit.wiring = replace(circuit.wiring, timing_codes="")
    loop = ClosedLoop(
        circuit, device=bench.board.device, seed=plan.seed, parameters=plan.parameters
    )
    controls = {pin.name: inputs[pin.name] for pin in bench.board.chip.pins if pin.name in inputs}
    pins = loop.run(await volts_at_converter(bench, inputs, clocks), controls=controls).pins
    expected = {name: pins[name].astype(np.int64) for name in pins.dtype.names or ()}
    return _Run(bench, actual, expected, form, steady_clocks(bench, inputs, clocks))


def _board(bench: EmulatorBench) -> "Board":
    """The Python models' board round the emulated converter."""
    assert bench.board.converter is not None
    return bench.board.converter


def _samples(board: "Board", form: Format, pins: Words) -> NDArray[np.float64]:
    """Each channel's codes, by the clock of their taking; NaN where the format has none."""
    latency = board.converter.latency
    words = len(pins[PORTS[0]]) - latency
    codes = np.zeros((3, words), np.int64)
    bits_found = np.zeros((3, words), np.int64)
    # A format may send a channel on two ports. Only the first of them is read.
    first_ports: dict[int, int] = {}
    for _, port, field in form.fields():
        first_ports[field.channel] = min(port, first_ports.get(field.channel, port))
    for slot, port, field in form.fields():
        if port == first_ports[field.channel]:
            at = np.arange(slot, words, form.period)
            at = at[at >= field.age]
            mask = (1 << field.width) - 1
            bits = pins[PORTS[port]][latency + at] >> field.low_pin & mask
            codes[field.channel, at - field.age] |= bits << field.low_bit
            bits_found[field.channel, at - field.age] |= mask << field.low_bit
    for channel, port in first_ports.items():
        codes[channel] ^= board.wiring.flipped_bits[port]
    return np.where(bits_found == 0xFF, codes, np.nan)


async def _with_pulse_moved(dut: Any, start: int | None) -> None:
    """Move the clamp pulse to `start` clocks after the start of its line, or take it away."""
    bench = EmulatorBench(dut)
    raster = bench.raster
    clocks = raster.frame_clocks
    inputs = await bench.board_inputs(clocks)
    for name in bench.board.chip.names(Role.CLAMP_PULSE):
        wire = bench.emulator.board_inputs.get(name)
        if not isinstance(wire, str):
            continue  # The pin is tied to a level, and follows no timing line.
        if start is None:
            inputs[name] = 1 if wire.startswith("~") else 0
        else:
            inputs[name] = np.roll(inputs[name], start - raster.clamp_pulse.start)
    run = await _run(bench, inputs, clocks, _board(bench).format)
    run.expect_levels()


@cocotb.test
async def picture(dut: Any) -> None:
    """Black and every sample follow the models from power-up, and the logic pins equal theirs."""
    bench = EmulatorBench(dut)
    clocks = bench.raster.frame_clocks
    chip = bench.board.chip
    run = await _run(bench, await bench.board_inputs(clocks), clocks, _board(bench).format)
    run.expect_levels()
    run.expect_samples()
    feedback_enables = [chip.drive(name) for name in chip.names(Role.CLAMP_FEEDBACK)]
    for name in chip.names(Role.DRIVE, Role.FORMAT_FLAG, Role.CLAMP_WINDOW):
        if name not in feedback_enables:
            expect_pin(run.actual, name, 0, run.expected[name], "as in the Python closed loop")


@cocotb.test
async def pulse_on_the_sync_tip(dut: Any) -> None:
    """The clamp takes the sync's tip for black, as the models' does."""
    await _with_pulse_moved(dut, start=2)


@cocotb.test
async def pulse_in_the_picture(dut: Any) -> None:
    """The clamp takes a part of each row for black, as the models' does."""
    await _with_pulse_moved(dut, start=EmulatorBench(dut).raster.line_clocks // 2)


@cocotb.test
async def no_pulse(dut: Any) -> None:
    """The capacitors stay wrong and leak, as the models' do."""
    await _with_pulse_moved(dut, start=None)


@cocotb.test
async def formats(dut: Any) -> None:
    """Each format that the pins can select carries the models' samples."""
    bench = EmulatorBench(dut)
    board = _board(bench)
    straps = bench.emulator.plan.straps
    chip = board.converter.description
    clocks = min(_FORMAT_LINES * bench.raster.line_clocks, bench.raster.frame_clocks)
    [port] = chip.names(Role.FORMAT)
    is_fixed = port in straps or any(pin.latches and straps.get(pin.name) == 0 for pin in chip.pins)
    for name in [board.format.name] if is_fixed else chip.formats:
        inputs = await bench.board_inputs(clocks)
        if not is_fixed:
            inputs[port] = chip.wire(chip.formats[name].select, "ntsc", board.options).straps[port]
        run = await _run(bench, inputs, clocks, board.converter.formats[name])
        try:
            run.expect_samples()
        except AssertionError as error:
            raise AssertionError(f"in {name}, {error}") from None

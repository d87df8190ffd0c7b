"""The analog models wrapped round the RTL, one clock at a time."""

from typing import TYPE_CHECKING, Any

import cocotb
import numpy as np

from backporch_models.converters import converter

from .checker import ConverterBench
from .recording import Words

if TYPE_CHECKING:
    from backporch_models.video import Board, VideoSignal

_FIRST_LINE = 100
_CLOCKS = 13_000
# A charge pump's capacitor is smaller than usual, to settle in the few lines that cocotb has time
# for: it moves the pin by one LSB in about this time.
_SECONDS_AN_LSB = 0.31e-6


def scene(chip: str, seed: int) -> "tuple[Board, VideoSignal]":
    """A board, in 4:2:2 if the chip has it, and some lines of a noisy test card."""
    # Numba is slow to import, and the runner imports this module only to list its tests.
    from backporch_models.analog import CODES, ChargePump
    from backporch_models.video import Board, Faults, PictureSource, make_test_card

    model = converter(chip)
    farads = None
    if isinstance(pump := model.figures.clamp, ChargePump):
        farads = pump.amps * _SECONDS_AN_LSB * CODES / model.figures.span_volts.typical
    board = Board(chip, format="4:2:2" if "4:2:2" in model.formats else None, clamp_farads=farads)
    source = PictureSource([make_test_card()], board.raster, faults=Faults(noise=1e-3), seed=seed)
    start = _FIRST_LINE * board.raster.line_clocks - board.raster.clocks(1e-6)
    return board, source.frame(0)[start : start + _CLOCKS]


async def run_loop(
    bench: ConverterBench, board: "Board", signal: "VideoSignal", seed: int
) -> tuple[Words, np.ndarray]:
    """Play `signal` through the board's analog models and the design, with the clamp loop closed.

    Returns the checked pins, and the codes of the samples with the shape (3, clocks).
    """
    analog = board.circuit.front_end("typical", seed)
    levels = analog.condition(signal.volts).T
    controls = board.circuit.controls(signal.sync, signal.clamp, 0, bench.target.parameters)
    lines = {
        name: np.broadcast_to(values, len(signal)).astype(int).tolist()
        for name, values in controls.items()
        if name in bench.input_widths
    }
    pulses = (signal.clamp & board.wiring.clamped).tolist()
    # The empty entries make each conversion reach the core `adc_latency` clocks late.
    results: list[dict[str, int]] = [{}] * bench.target.parameters.get("adc_latency", 0)
    await bench.reset()
    for clock, pulse in enumerate(pulses):
        results.append(analog.convert(levels[clock]))
        pins = await bench.step(**results[clock], **{name: lines[name][clock] for name in lines})
        analog.respond(pins, pulse)
    samples = results[-len(signal) :]
    codes = [[sample[f"code_{channel}"] for sample in samples] for channel in "abc"]
    return bench.check(), np.array(codes)


@cocotb.test
async def clamp_settles(dut: Any) -> None:
    """The clamp brings each back porch from 0.3 V off to within 1 LSB of its level."""
    bench = ConverterBench(dut)
    seed = int(bench.rng.integers(1 << 31))
    board, signal = scene(bench.target.chip, seed)
    _, codes = await run_loop(bench, board, signal, seed)
    errors = codes[:, signal.clamp] - np.array(board.wiring.levels)[:, np.newaxis]
    first = errors[:, :8].mean(axis=1)
    last = errors[:, -32:].mean(axis=1)
    assert (first > 25).all(), f"the porches start only {first} LSB off"
    assert (np.abs(last) <= 1).all(), f"the porches end {last} LSB off"

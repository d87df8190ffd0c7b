"""A converter's vectors: a picture, and then an exercise of what a picture leaves alone."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import ConverterChip, Role
from backporch_common.errors import InputError
from backporch_models.analog import CODES, Circuit
from backporch_models.converters.streams import Streams, delayed, vector
from backporch_models.video import (
    Board,
    Picture,
    PictureSource,
    Raster,
    VideoSignal,
    make_test_card,
)
from backporch_synth import Design, Replacement, export

from ._regression import RegressionVectors, folded, joined_tests
from ._replacement import as_strapped, output_columns
from ._symbol import Symbol
from ._vectors import STEPS_PER_VOLT, Column, Vectors, cut, expected_columns, input_columns

_CARD_LINES = 16
_WIDEST_CARD = 720

# The exercise is in sections, each with its own levels on the format and control pins.
_SECTIONS = 32
_SECTION_CLOCKS = 128
# The clocks of a section that have a clamp pulse, and how many at its end have random enables.
_CLAMP_CLOCKS = range(40, 80)
_ENABLE_CLOCKS = 16
# How far the volts go beyond the converter's range.
_OUT_OF_RANGE_LSB = 8


def video(board: Board, picture: Picture | None, lines: int | None) -> VideoSignal:
    """The first `lines` of a frame. With no picture, a few lines hold a low test card."""
    raster = _with_legal_pulse(board)
    total = raster.standard.lines
    if lines is not None and not 1 <= lines <= total:
        raise InputError(f"a frame has {total} lines, so there cannot be {lines}")
    if picture is None:
        lines = lines or min(total, int(raster.row_lines[0]) + _CARD_LINES + 1)
        picture = _test_card(raster, lines)
    frame = PictureSource([picture], raster, rgb=board.wiring.rgb).frame(0)
    return frame[: (lines or total) * raster.line_clocks]


def _with_legal_pulse(board: Board) -> Raster:
    """The board's raster, with a clamp pulse that is wide enough for the package model's check.

    On a slow clock, the board's own pulse can have too few clocks.
    """
    chip = board.converter.description
    pulse_pins = chip.names(Role.CLAMP_PULSE)
    limits = chip.timing.limits if chip.timing else ()
    fewest = [limit.clocks or 0 for limit in limits if limit.ports == pulse_pins]
    delay, width = board.raster.clamp_limits
    if len(board.raster.clamp_pulse) >= max(fewest, default=0):
        return board.raster
    return replace(board.raster, clamp_limits=(delay, max(width, *fewest)))


def _test_card(raster: Raster, lines: int) -> Picture:
    """A black picture, with the card in as many of its top rows as `lines` reach."""
    picture = np.zeros((raster.height, min(raster.width, _WIDEST_CARD), 3), np.uint8)
    rows = np.flatnonzero(raster.row_lines < lines)
    if rows.size:
        picture[: rows[-1] + 1] = make_test_card(picture.shape[1], int(rows[-1]) + 1)
    return picture


def converter_vectors(
    symbol: Symbol,
    design: Design,
    circuit: Circuit,
    signal: VideoSignal,
    replacement: Replacement | None = None,
) -> tuple[Vectors, RegressionVectors | None]:
    """The picture with the exercise, and the regression that follows them."""
    chip = circuit.converter.description
    clocks = len(signal)
    extra = _SECTIONS * _SECTION_CLOCKS
    inputs, volts = _picture_and_exercise(symbol, design, circuit, signal)
    # A replacement has the ports of its ADCs, and the tests are written for those of its core.
    stimulus = joined_tests(export(chip.name, design.parameters) if replacement else design)
    if stimulus:
        # A pin that acts only on the analog side has no stream.
        low = np.zeros_like(stimulus.numbers)
        inputs = {name: np.append(inputs[name], stimulus.streams.get(name, low)) for name in inputs}
        volts = np.hstack([volts, _volts_of(stimulus.streams, design, circuit)])
    pins = _pin_columns(symbol, design, circuit, inputs, volts, replacement)

    parts = np.repeat([1, 2], [clocks, extra])
    columns = [
        Column("part", 2, "is 1 in the picture and 2 in the exercise", parts),
        Column("board_sync", 1, "is 1 in a composite sync pulse", _padded(signal.sync, extra)),
        Column("board_clamp", 1, "is 1 in the clamp pulse", _padded(signal.clamp, extra)),
        *cut(pins, slice(len(parts))),
    ]
    summary = (
        f"Vectors for the {chip.title}, one for each rising edge of the clock: the inputs at that "
        f"edge and the outputs after it. The first {clocks} are a picture, sampled at "
        f"{circuit.clock_hz / 1e6:g} MHz, and {extra} more exercise every format and control."
    )
    vectors = Vectors(summary, len(parts), columns)
    if not stimulus:
        return vectors, None
    period = math.lcm(*(format.period for format in circuit.converter.formats.values()))
    return vectors, folded(chip.title, stimulus, cut(pins, slice(len(parts), None)), period)


def _padded(line: NDArray[np.bool_], clocks: int) -> NDArray[np.int64]:
    return np.pad(line, (0, clocks)).astype(np.int64)


def _picture_and_exercise(
    symbol: Symbol, design: Design, circuit: Circuit, signal: VideoSignal
) -> tuple[Streams, NDArray[np.float64]]:
    """The digital inputs, and the volts on each channel."""
    rng = np.random.default_rng(0)
    straps = circuit.controls(signal.sync, signal.clamp, 0, design.parameters)
    exercise = _exercise(symbol, circuit.converter.description, design, rng)
    inputs = {
        name: np.append(np.broadcast_to(straps.get(name, 0), len(signal)), levels)
        for name, levels in exercise.items()
    }
    shape = (3, _SECTIONS * _SECTION_CLOCKS)
    noise = rng.uniform(-_OUT_OF_RANGE_LSB, CODES + _OUT_OF_RANGE_LSB, shape)
    shown = circuit.offset_volts[:, np.newaxis] + circuit.gain[:, np.newaxis] * signal.volts
    return inputs, np.hstack([shown, circuit.volts_of(noise)])


def _volts_of(streams: Streams, design: Design, circuit: Circuit) -> NDArray[np.float64]:
    """Volts that give the core its codes in `streams`, and each flag that agrees with its code."""
    chip = circuit.converter.description
    codes = np.array([streams[name] for name in chip.names(Role.CODE)])
    # Code 0 is centred on the bottom reference, below which the flag is set.
    levels = codes + 0.25
    channels = np.arange(3)[:, np.newaxis]
    ends = ((Role.OVER, CODES - 1, _OUT_OF_RANGE_LSB), (Role.UNDER, 0, -_OUT_OF_RANGE_LSB))
    for role, last_code, beyond in ends:
        for flag in chip.names(role):
            is_flagged = (streams[flag] >> channels & 1) == 1
            levels[is_flagged & (codes == last_code)] += beyond
    sooner = np.roll(levels, -design.parameters.get("adc_latency", 0), axis=1)
    return np.asarray(circuit.volts_of(sooner))


def _pin_columns(
    symbol: Symbol,
    design: Design,
    circuit: Circuit,
    inputs: Streams,
    volts: NDArray[np.float64],
    replacement: Replacement | None,
) -> list[Column]:
    """The columns of the inputs, and of the outputs that the reference model gives for them."""
    steps, results = _quantised(circuit, volts)
    late = design.parameters.get("adc_latency", 0)
    inputs = inputs | {name: delayed(levels, late) for name, levels in results.items()}
    if replacement:
        inputs = as_strapped(symbol, replacement, inputs)
    on_core = (*circuit.converter.controls, *results)
    expected = circuit.converter.reference(
        {name: inputs[name] for name in on_core}, **design.parameters
    )
    if replacement:
        outputs = output_columns(symbol, replacement, inputs, expected)
    else:
        outputs = expected_columns(symbol, expected)
    return [
        *(
            Column(pin.lower(), 16, f"drives {pin}, in steps of 0.1 mV", row)
            for pin, row in zip(symbol.analog("video"), steps, strict=True)
        ),
        *input_columns(symbol, inputs),
        *outputs,
    ]


def _quantised(circuit: Circuit, volts: NDArray[np.float64]) -> tuple[NDArray[np.int64], Streams]:
    """The volts in whole steps, and the core's inputs from an ideal quantiser of those."""
    chip = circuit.converter.description
    bottom = circuit.figures.bottom_volts.typical
    steps = np.rint(volts.clip(0, chip.supply_volts) * STEPS_PER_VOLT).astype(np.int64)

    def levels() -> NDArray[np.float64]:
        return np.asarray((steps / STEPS_PER_VOLT - bottom) / circuit.lsb_volts)

    # On a threshold, the last bit of a simulator's arithmetic would decide the code.
    halves = 2 * levels()
    steps[np.abs(halves - np.rint(halves)) < 1e-6] += 1
    level = levels()
    codes = np.rint(level).clip(0, CODES - 1).astype(np.int64)
    return steps, {
        **dict(zip(chip.names(Role.CODE), codes, strict=True)),
        **dict.fromkeys(chip.names(Role.OVER), vector(list(level > CODES))),
        **dict.fromkeys(chip.names(Role.UNDER), vector(list(level < 0))),
    }


def _exercise(
    symbol: Symbol, chip: ConverterChip, design: Design, rng: np.random.Generator
) -> Streams:
    """The digital inputs during the exercise, chosen by each pin's role."""
    section, clock = np.divmod(np.arange(_SECTIONS * _SECTION_CLOCKS), _SECTION_CLOCKS)
    streams = {}
    for pin in symbol.signals("input"):
        values = 1 << pin.width
        match pin.role:
            case Role.FORMAT:
                levels = section % values
            case Role.FORMAT_SYNC:
                # The pin is low for one clock, at a phase that differs from section to section.
                levels = clock != 4 + section % 7
            case Role.CLAMP_PULSE:
                levels = np.isin(clock, _CLAMP_CLOCKS)
            case Role.OUTPUT_ENABLE:
                toggled = rng.integers(values, size=len(clock))
                steady = chip.enabled_level(design.parameters)
                levels = np.where(clock >= _SECTION_CLOCKS - _ENABLE_CLOCKS, toggled, steady)
            case _:
                levels = rng.permutation(_SECTIONS)[section] % values
        streams[pin.name] = levels.astype(np.int64)
    return streams

"""A converter's vectors: a picture, and then an exercise of what a picture leaves alone."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import ConverterChip, Role
from backporch_common.errors import InputError
from backporch_models.analog import CODES, Circuit
from backporch_models.video import (
    Board,
    Picture,
    PictureSource,
    Raster,
    VideoSignal,
    make_test_card,
)
from backporch_synth import Design

from ._symbol import Symbol
from ._vectors import Column, Vectors, expected_columns, input_columns

Streams = dict[str, NDArray[np.int64]]

STEPS_PER_VOLT = 10_000
_CARD_LINES = 16
_WIDEST_CARD = 720

# The exercise is in sections, each with its own levels on the format and control pins.
_SECTIONS, _SECTION_CLOCKS = 32, 128
_CLAMP_CLOCKS = range(40, 80)
_ENABLE_CLOCKS = 16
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
    """On a slow clock, the board's pulse can have fewer clocks than the package model allows."""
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
    symbol: Symbol, design: Design, circuit: Circuit, signal: VideoSignal
) -> Vectors:
    """What is expected comes from the reference model alone."""
    chip, clocks = circuit.converter.description, len(signal)
    rng = np.random.default_rng(0)
    straps = circuit.controls(signal.sync, signal.clamp, 0, design.parameters)
    exercise = _exercise(symbol, chip, design, rng)
    inputs = {
        name: np.append(np.broadcast_to(straps.get(name, 0), clocks), levels)
        for name, levels in exercise.items()
    }
    extra = _SECTIONS * _SECTION_CLOCKS
    noise = rng.uniform(-_OUT_OF_RANGE_LSB, CODES + _OUT_OF_RANGE_LSB, (3, extra))
    shown = circuit.offset_volts[:, np.newaxis] + circuit.gain[:, np.newaxis] * signal.volts
    steps, results = _quantised(circuit, np.hstack([shown, circuit.volts_of(noise)]))

    late = design.parameters.get("adc_latency", 0)
    expected = circuit.converter.reference(
        {name: inputs[name] for name in inputs if name in circuit.converter.controls}
        | {name: np.pad(levels, (late, 0))[: len(levels)] for name, levels in results.items()},
        **design.parameters,
    )
    columns = [
        Column(
            "part",
            2,
            "is 1 in the picture and 2 in the exercise",
            np.repeat([1, 2], [clocks, extra]),
        ),
        Column("board_sync", 1, "is 1 in a composite sync pulse", np.pad(signal.sync, (0, extra))),
        Column("board_clamp", 1, "is 1 in the clamp pulse", np.pad(signal.clamp, (0, extra))),
        *(
            Column(pin.lower(), 16, f"drives {pin}, in steps of 0.1 mV", row)
            for pin, row in zip(symbol.analog("video"), steps, strict=True)
        ),
        *input_columns(symbol, inputs),
        *expected_columns(symbol, expected),
    ]
    summary = (
        f"Vectors for the {chip.title}, one for each rising edge of a {circuit.clock_hz / 1e6:g} "
        f"MHz clock: the inputs at that edge and the outputs after it. The first {clocks} are a "
        f"picture in {circuit.format.name}, and {extra} more exercise every format and control."
    )
    return Vectors(summary, clocks + extra, columns)


def _quantised(circuit: Circuit, volts: NDArray[np.float64]) -> tuple[NDArray[np.int64], Streams]:
    """The volts in whole steps, and the core's inputs from an ideal quantiser of those."""
    chip, bottom = circuit.converter.description, circuit.figures.bottom_volts.typical
    steps = np.rint(volts.clip(0, chip.supply_volts) * STEPS_PER_VOLT).astype(np.int64)

    def levels() -> NDArray[np.float64]:
        return np.asarray((steps / STEPS_PER_VOLT - bottom) / circuit.lsb_volts)

    # On a threshold, the last bit of a simulator's arithmetic would decide the code.
    halves = 2 * levels()
    steps += np.abs(halves - np.rint(halves)) < 1e-6
    level, weights = levels(), np.array([1, 2, 4])
    codes = np.rint(level).clip(0, CODES - 1).astype(np.int64)
    return steps, {
        **dict(zip(chip.names(Role.CODE), codes, strict=True)),
        **dict.fromkeys(chip.names(Role.OVER), weights @ (level > CODES)),
        **dict.fromkeys(chip.names(Role.UNDER), weights @ (level < 0)),
    }


def _exercise(
    symbol: Symbol, chip: ConverterChip, design: Design, rng: np.random.Generator
) -> Streams:
    section, clock = np.divmod(np.arange(_SECTIONS * _SECTION_CLOCKS), _SECTION_CLOCKS)
    streams = {}
    for pin in symbol.signals("input"):
        values = 1 << pin.width
        match pin.role:
            case Role.FORMAT:
                levels = section % values
            case Role.FORMAT_SYNC:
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

"""The mistakes that the judge claims to know, and a way to draw them at random."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from .designs import Capture, Change, Design, Fault, Planes, Stage
from .right_designs import drop_ninths_and_double

_Choice = TypeVar("_Choice")


def swapped(stage: Stage, order: Sequence[int]) -> Fault:
    return Fault("channels_swapped", "swap", stage, lambda planes: planes[list(order)])


def _on_channels(channels: Sequence[int], changes: Sequence[Change]) -> Change:
    def change(planes: Planes) -> Planes:
        for channel in channels:
            planes[channel] = changes[channel](planes[channel])
        return planes

    return change


def _by_table(channels: Sequence[int], tables: Sequence[Planes]) -> Change:
    return _on_channels(channels, [table.take for table in tables])


def inverted(stage: Stage, channels: Sequence[int], widths: Sequence[int] = (8, 8, 8)) -> Fault:
    tables = [np.arange(1 << width)[::-1] for width in widths]
    return Fault("channels_swapped", "invert", stage, _by_table(channels, tables))


def reversed_bits(
    stage: Stage, channels: Sequence[int], widths: Sequence[int] = (8, 8, 8)
) -> Fault:
    tables = [
        np.array([int(f"{value:0{width}b}"[::-1], 2) for value in range(1 << width)])
        for width in widths
    ]
    return Fault("bit_order", "reverse", stage, _by_table(channels, tables))


def exchanged_bits(stage: Stage, channel: int, low: int, high: int) -> Fault:
    values = np.arange(256)
    differ = ((values >> low) ^ (values >> high)) & 1
    table = values ^ ((differ << low) | (differ << high))
    return Fault("bit_order", "exchange", stage, _by_table([channel], [table] * 3))


def stuck_bit(stage: Stage, channel: int, bit: int, level: int) -> Fault:
    table = (np.arange(256) & ~(1 << bit)) | (level << bit)
    return Fault("stuck_bit", "stuck", stage, _by_table([channel], [table] * 3))


def levels(channels: Sequence[int], gain: float, offset: int) -> Fault:
    table = np.rint(np.arange(256) * gain + offset).clip(0, 255)
    return Fault("levels", "levels", Stage.PICTURE, _by_table(channels, [table] * 3))


def late_chroma(stage: Stage, channels: Sequence[int], pixels: int) -> Fault:
    def delay(plane: Planes) -> Planes:
        return np.roll(plane, pixels, axis=1)

    return Fault("chroma_delay", "chroma", stage, _on_channels(channels, [delay] * 3))


def shifted(down: int, right: int) -> Fault:
    def change(planes: Planes) -> Planes:
        return np.roll(planes, (down, right), axis=(1, 2))

    return Fault("shift", "shift", Stage.PICTURE, change)


SWAPPED_FIELDS = Fault(
    "field_order", "fields", Stage.PICTURE, lambda planes: planes[:, np.arange(planes.shape[1]) ^ 1]
)
WRONG_MATRIX = Fault("matrix", "709", Stage.BT709)
WRONG_RANGE = Fault("range", "range", Stage.WRONG_RANGE)
WRAPAROUND = Fault("wraparound", "wrap", Stage.NO_CLIPPING)


def _line_fault(axis: int, name: str, stage: Stage, change: Change) -> Fault:
    """A fault in rows, or in columns if `axis` is 1. `change` is written for rows."""

    def turned(planes: Planes) -> Planes:
        return change(planes.swapaxes(1, 1 + axis)).swapaxes(1, 1 + axis)

    return Fault("columns" if axis else "rows", name, stage, turned)


def black_line(taken: Capture, axis: int, line: int) -> Fault:
    def change(codes: Planes) -> Planes:
        codes[:, line] = np.reshape(taken.board.wiring.blanking, (3, 1))
        return codes

    return _line_fault(axis, "black line", Stage.CODES, change)


def copied_line(axis: int, line: int, origin: int) -> Fault:
    def change(planes: Planes) -> Planes:
        planes[:, line] = planes[:, origin]
        return planes

    return _line_fault(axis, "stale line", Stage.PICTURE, change)


def random_line(axis: int, line: int) -> Fault:
    def change(planes: Planes) -> Planes:
        planes[:, line] = np.random.default_rng(line).integers(0, 256, planes[:, line].shape)
        return planes

    return _line_fault(axis, "random line", Stage.PICTURE, change)


def missing_lines(axis: int, kept: slice) -> Fault:
    return _line_fault(axis, "missing line", Stage.PICTURE, lambda planes: planes[:, kept])


def late_rows(parity: int, pixels: int) -> Fault:
    def change(planes: Planes) -> Planes:
        planes[:, parity::2] = np.roll(planes[:, parity::2], pixels, axis=2)
        return planes

    return Fault("rows", "late rows", Stage.PICTURE, change)


def one_of(random: np.random.Generator, choices: Sequence[_Choice]) -> _Choice:
    return choices[int(random.integers(len(choices)))]


def draw_design(random: np.random.Generator, taken: Capture) -> Design:
    ycbcr = random.random() < 0.35
    narrow = [(8, 8, 8), (6, 6, 6)] if ycbcr else [(5, 6, 5), (6, 6, 6), (4, 4, 4)]
    bits = one_of(random, narrow) if random.random() < 0.25 else (8, 8, 8)
    keeps_range = taken.board.wiring.rgb and not ycbcr and random.random() < 0.5
    reshape = drop_ninths_and_double if random.random() < 0.15 else None
    return Design(ycbcr, bits, keeps_range, reshape)


def draw_global_fault(random: np.random.Generator, taken: Capture, design: Design) -> Fault:
    """A mistake that spoils the whole picture, and that `design` could make."""
    stage = one_of(random, [Stage.CODES, Stage.PORTS])
    widths = design.bits if stage is Stage.PORTS else (8, 8, 8)
    channels = one_of(random, [(0,), (1,), (2,), (0,), (1,), (2,), (0, 1, 2)])
    bit, other_bit = random.choice(widths[channels[0]], 2, replace=False).tolist()
    faults = [
        swapped(stage, one_of(random, [(0, 2, 1), (0, 2, 1), (1, 0, 2), (2, 1, 0), (1, 2, 0)])),
        inverted(stage, channels, widths),
        reversed_bits(stage, channels, widths),
        exchanged_bits(stage, channels[0], bit, other_bit),
        stuck_bit(stage, channels[0], bit, one_of(random, [0, 1])),
        SWAPPED_FIELDS,
        shifted(*one_of(random, [(0, 1), (0, -2), (0, 6), (2, 0), (-1, 0), (4, 10)])),
    ]
    rgb_codes = taken.board.wiring.rgb
    if not rgb_codes or design.ycbcr:
        late = one_of(random, [(1, 2), (1, 2), (1,), (2,)])
        pixels = one_of(random, [-4, -2, -1, 1, 2, 3, 4])
        faults.append(late_chroma(Stage.PORTS if rgb_codes else Stage.CODES, late, pixels))
        faults.append(WRONG_RANGE)
    if rgb_codes == design.ycbcr:
        faults.append(WRONG_MATRIX)
    if not design.ycbcr and not design.keeps_range:
        faults.append(WRAPAROUND)
    if not design.ycbcr and min(design.bits) == 8:
        gain, offset = one_of(random, [(1, 6), (1, -10), (1, 30), (0.875, 0), (0.5, 0), (1.25, 0)])
        faults.append(levels(channels, gain, offset))
    return one_of(random, faults)


def draw_line_fault(random: np.random.Generator, taken: Capture) -> Fault:
    """A mistake in one row or column of the original, or in every second row."""
    axis = one_of(random, [0, 1])
    part = taken.area[axis]
    inner, origin = random.integers(part.start, part.stop, 2).tolist()
    line = one_of(random, [part.start, part.stop - 1, inner, inner])
    faults = [
        black_line(taken, axis, line),
        copied_line(axis, line, origin),
        random_line(axis, line),
        late_rows(one_of(random, [0, 1]), one_of(random, [1, -1, 2])),
    ]
    if part.start == 0:
        faults.append(missing_lines(axis, one_of(random, [slice(-1), slice(-2), slice(1, None)])))
    return one_of(random, faults)

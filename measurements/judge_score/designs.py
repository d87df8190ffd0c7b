"""Designs in NumPy, with mistakes to order, behind the codes that typical converters gave.

The arithmetic is a designer's own, in fixed point from the figures of BT.601 and BT.709.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import Board, Comparison, PictureJudge, Receiver
from backporch_sim import digitize

#: Three channels, with the shape (3, height, width).
Planes = NDArray[Any]
Change = Callable[[Planes], Planes]

BOARDS: dict[str, dict[str, Any]] = {
    "4:4:4": {"chip": "tlv5734"},
    "4:2:2": {"chip": "hi2303", "format": "4:2:2"},
    "4:1:1": {"chip": "tlc5733a", "format": "4:1:1"},
    "rgb": {"chip": "tlv5734", "options": {"colour": "rgb"}},
}
#: The shares of Cr in R, of Cb and Cr in G, and of Cb in B.
_DECODERS = {601: (1.402, 0.344, 0.714, 1.772), 709: (1.5748, 0.1873, 0.4681, 1.8556)}
#: The shares of R, G and B in Y'.
_SHARES = {601: (0.299, 0.587, 0.114), 709: (0.2126, 0.7152, 0.0722)}


class Capture(NamedTuple):
    """A picture that has been through a converter."""

    board: Board
    original: NDArray[np.uint8]
    #: The part of the active area that the original covers.
    area: tuple[slice, slice]
    #: The codes of the whole active area: Y', Cb and Cr, or R, G and B.
    codes: Planes


def capture(picture: NDArray[np.uint8], board: str, seed: int = 0) -> Capture:
    """What a typical device on one of `BOARDS` makes of `picture`."""
    result = digitize(picture, **BOARDS[board], seed=seed)
    assert result.original is not None
    receiver = Receiver(result.board)
    pins = {name: result.pins[name] for name in result.pins.dtype.names or ()}
    frame, *_ = receiver.feed(pins) + receiver.flush()
    codes = frame.codes[[2, 0, 1]] if result.board.wiring.rgb else frame.codes
    rows, columns = (
        slice((whole - part) // 2, (whole - part) // 2 + part)
        for whole, part in zip(codes.shape[1:], picture.shape, strict=False)
    )
    return Capture(result.board, picture, (rows, columns), codes)


class Design(NamedTuple):
    """A right design."""

    ycbcr: bool = False
    bits: tuple[int, ...] = (8, 8, 8)
    #: Behind an RGB board, whether RGB ports keep the codes' range.
    keeps_range: bool = False
    #: What it does last, such as scaling or deinterlacing.
    reshape: Change | None = None
    wired_bits: tuple[int, ...] = (255, 255, 255)
    #: The ports have one Cb and one Cr in this many pixels.
    chroma_step: int = 1


class Stage(Enum):
    """Where a fault acts. The last three are choices in the arithmetic, and have no change."""

    CODES = auto()
    #: On the ports' own values, however many bits those have.
    PORTS = auto()
    #: On the picture in 8 bits, before it is reshaped.
    PICTURE = auto()
    BT709 = auto()
    WRONG_RANGE = auto()
    NO_CLIPPING = auto()


class Fault(NamedTuple):
    """Something that a design does to its picture, by mistake or on purpose."""

    #: The cause that the judge should give, or "" for a change that it cannot know.
    cause: str
    name: str
    stage: Stage
    change: Change | None = None


def run_design(taken: Capture, design: Design, faults: Sequence[Fault] = ()) -> Planes:
    """The ports' planes, in the top bits of a byte each."""
    stages = {fault.stage for fault in faults}
    codes = taken.codes.astype(np.int32) & np.reshape(design.wired_bits, (3, 1, 1))
    codes = _changed(codes, faults, Stage.CODES)
    if taken.board.wiring.rgb:
        ports = _from_rgb(codes, design, stages)
    else:
        ports = _from_ycbcr(codes, design, stages)
    ports = ports & 255 if Stage.NO_CLIPPING in stages else ports.clip(0, 255)
    spare = 8 - np.reshape(design.bits, (3, 1, 1))
    ports = _changed(ports >> spare, faults, Stage.PORTS) << spare
    picture = _changed(ports.astype(np.uint8), faults, Stage.PICTURE)
    return np.asarray(design.reshape(picture) if design.reshape else picture, np.uint8)


def _changed(planes: Planes, faults: Sequence[Fault], stage: Stage) -> Planes:
    for fault in faults:
        if fault.stage is stage and fault.change:
            planes = fault.change(planes.copy())
    return planes


def _product(weights: Sequence[Sequence[float]], planes: Planes) -> Planes:
    """Multiply by a matrix with 8 bits after the point, and round the result."""
    fixed = np.rint(256 * np.array(weights)).astype(np.int32)
    return np.asarray((np.einsum("ij,jyx->iyx", fixed, planes) + 128) >> 8)


def _column(*values: int) -> Planes:
    return np.reshape(values, (3, 1, 1)).astype(np.int32)


def _from_ycbcr(codes: Planes, design: Design, stages: set[Stage]) -> Planes:
    is_wrong = Stage.WRONG_RANGE in stages
    centred = codes - _column(16, 128, 128)
    if design.ycbcr:
        expansion = np.diag([255 / 219, 255 / 224, 255 / 224]).tolist()
        return _product(expansion, centred) + _column(0, 128, 128) if is_wrong else codes
    luma = 1 if is_wrong else 255 / 219
    chroma = 1 if is_wrong else 255 / 224
    shares = _DECODERS[709 if Stage.BT709 in stages else 601]
    red_cr, green_cb, green_cr, blue_cb = (chroma * share for share in shares)
    weights = [(luma, 0, red_cr), (luma, -green_cb, -green_cr), (luma, blue_cb, 0)]
    return _product(weights, codes - _column(0, 128, 128) if is_wrong else centred)


def _from_rgb(codes: Planes, design: Design, stages: set[Stage]) -> Planes:
    if not design.ycbcr:
        expansion = (np.eye(3) * 255 / 219).tolist()
        return codes if design.keeps_range else _product(expansion, codes - 16)
    shares = np.array(_SHARES[709 if Stage.BT709 in stages else 601])
    blue, red = ((np.eye(3)[channel] - shares) / (2 - 2 * shares[channel]) for channel in (2, 0))
    is_wrong = Stage.WRONG_RANGE in stages
    black = 0 if is_wrong else 16
    span = 255 if is_wrong else 219
    weights = np.array([shares * 219, blue * 224, red * 224]) / span
    return _product(weights.tolist(), codes - black) + _column(16, 128, 128)


def compare(
    planes: Planes, design: Design, frames: Sequence[Capture], knows_codes: bool
) -> Comparison:
    """The judge's view of a design's `planes`, given the source's `frames`, the latest first.

    `cosim` knows the codes that the chip delivered, and `backporch judge` does not.
    """
    judge = PictureJudge(
        frames[0].board,
        ycbcr=design.ycbcr,
        bits=design.bits,
        area=frames[0].area,
        chroma_step=design.chroma_step,
        wired_bits=design.wired_bits,
    )
    originals = [frame.original for frame in frames]
    if not knows_codes:
        return judge.compare(planes, originals)
    return judge.compare(planes, originals, delivered=lambda late: frames[late].codes)


def judged(
    taken: Capture, design: Design, faults: Sequence[Fault] = (), knows_codes: bool = False
) -> Comparison:
    """Run a design with some faults on a capture, and judge its picture."""
    return compare(run_design(taken, design, faults), design, [taken], knows_codes)

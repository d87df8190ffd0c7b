"""The receiver on pins from the reference models, without an analog side."""

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.video import Board, PictureSource, Receiver

PICTURE = np.random.default_rng(0).integers(256, size=(480, 720, 1), dtype=np.uint8).repeat(3, 2)
LUMA = np.rint(16 + 219 / 255 * PICTURE[..., 0])


def pins_of(board, frames):
    volts = PictureSource([PICTURE], board.raster).frame(0).volts
    codes = np.rint(volts / 0.7 * [[219], [224], [224]] + [[16], [128], [128]]).clip(0, 255)
    codes[1] = 90
    codes[2] = 200
    inputs = dict(zip(("code_a", "code_b", "code_c"), np.tile(codes, frames), strict=True))
    pins = board.converter.reference(inputs | dict(board.wiring.straps) | {"sy": 1})
    return {name: pins[name] for name in ("port_a", "port_b", "tgr")}


@pytest.fixture(scope="module")
def board_and_pins():
    board = Board("hi2303", format="4:1:1-special", clock_hz=13.5e6)
    return board, pins_of(board, frames=3)


@pytest.mark.parametrize("start", [1001, 230_002, 400_003])
@pytest.mark.parametrize("block", [9973, 10_000_000])
def test_it_finds_phase_lines_and_fields_wherever_the_pins_start(board_and_pins, start, block):
    board, pins = board_and_pins
    receiver = Receiver(board)
    frames = []
    for first in range(start, len(pins["tgr"]), block):
        frames += receiver.feed({name: pin[first : first + block] for name, pin in pins.items()})
    frames += receiver.flush()
    assert len(frames) >= 2
    for frame in frames[:2]:
        np.testing.assert_array_equal(frame.codes[0], LUMA)
        assert (frame.codes[1] == 90).all()
        assert (frame.codes[2] == 200).all()


def test_interpolated_samples_have_no_bias():
    board = Board("tlv5734", format="4:2:2", clock_hz=13.5e6)
    chroma = np.random.default_rng(0).integers(100, 157, board.raster.frame_clocks)
    receiver = Receiver(board)
    receiver.feed({"port_a": np.full_like(chroma, 16), "port_b": chroma})
    [frame] = receiver.flush()
    taken = frame.codes[1:, :, 0::2].astype(int)
    between = frame.codes[1:, :, 1:-1:2]
    assert abs(np.mean(between - (taken[..., :-1] + taken[..., 1:]) / 2)) < 0.01


def test_a_missing_port_is_named(board_and_pins):
    board, pins = board_and_pins
    with pytest.raises(InputError, match="port_b"):
        Receiver(board).feed({"port_a": pins["port_a"]})

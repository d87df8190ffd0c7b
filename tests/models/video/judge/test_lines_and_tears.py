"""Wrong rows and columns, tears, and which frame a picture shows."""

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.video import PictureJudge

from .pictures import card, portrait

pytestmark = pytest.mark.signoff
pictures = pytest.mark.parametrize("picture", [card, portrait])


def captured(picture, seed=0):
    """The planes of `picture`, with a gain and noise like a converter's."""
    noise = np.random.default_rng(seed).normal(0, 0.8, picture.shape)
    return np.moveaxis(np.rint(picture * 0.99 + noise).clip(0, 255).astype(np.uint8), 2, 0).copy()


def pan(picture, pixels=2):
    """Four frames, the latest first."""
    return [np.roll(picture, -pixels * late, axis=1) for late in range(4)]


def messages(found):
    assert found.diagnosis == found.local_faults
    return [f"{cause}: {message}" for cause, message in found.local_faults]


@pictures
def test_a_black_last_column(picture):
    planes = captured(picture())
    planes[:, :, -1] = 0
    last = planes.shape[2] - 1
    found = PictureJudge().compare(planes, [picture()])
    assert messages(found) == [f"columns: column {last} is black, and the other columns are right"]
    assert (found.wrong_rows, found.wrong_columns) == ((), (last,))


@pictures
def test_a_row_from_elsewhere(picture):
    planes = captured(picture())
    planes[:, 200] = planes[:, 100]
    found = PictureJudge().compare(planes, [picture()])
    assert messages(found) == ["rows: row 200 is a copy of row 100, and the other rows are right"]
    assert (found.wrong_rows, found.wrong_columns) == ((200,), ())


@pictures
@pytest.mark.parametrize(
    ("part", "words"),
    [
        (np.s_[:, :-1], "rows: the last row is missing"),
        (np.s_[:, :, :-1], "columns: the last column is missing"),
        (np.s_[:, :, 2:], "columns: the first 2 columns are missing"),
    ],
)
def test_a_picture_that_is_a_line_or_two_short(picture, part, words):
    found = PictureJudge().compare(captured(picture())[part], [picture()])
    [message] = messages(found)
    assert message.startswith(words)
    assert not any("scaled" in note for note in found.notes)


def test_a_wider_crop_is_no_fault():
    assert messages(PictureJudge().compare(captured(card())[:, :, 8:-8], [card()])) == []


@pictures
def test_every_second_row_late(picture):
    planes = captured(picture())
    planes[:, 1::2, 1:] = planes[:, 1::2, :-1]
    found = PictureJudge().compare(planes, [picture()])
    assert messages(found) == ["rows: the odd rows are 1 pixel too far right"]


def test_the_chips_codes_show_a_fault_that_its_noise_would_hide():
    noise = np.random.default_rng(0).normal(0, 2, (3, 400, 512))
    planes = (captured(portrait()) + noise).clip(20, 235).astype(np.uint8)
    original = portrait().clip(20, 235)
    shares = np.array([[65.481, 128.553, 24.966], [-37.797, -74.203, 112], [112, -93.786, -18.214]])
    codes = np.einsum("ij,jyx->iyx", shares / 255, planes) + np.reshape([16, 128, 128], (3, 1, 1))
    codes = np.rint(codes).astype(np.uint8)
    ports = codes.copy()
    ports[0, 200] += 4
    assert messages(PictureJudge(ycbcr=True).compare(ports, [original])) == []
    found = PictureJudge(ycbcr=True).compare(ports, [original], delivered=lambda _: codes)
    assert found.wrong_rows == (200,)


def test_only_the_first_right_frame_may_ask_for_the_chips_codes():
    judge = PictureJudge()
    for seed in range(4):
        frames = pan(np.roll(card(), 2 * seed, axis=1))
        asked = []
        found = judge.compare(captured(frames[0], seed), frames, delivered=asked.append)
        assert found.local_faults == []
        assert seed == 0 or not asked


def test_edges_that_were_found_right_do_not_hide_a_later_fault():
    blurred = card() // 2 + np.roll(card(), 1, axis=1) // 4 + np.roll(card(), -1, axis=1) // 4
    blurred[326:440] = card()[326:440]
    judge = PictureJudge()
    assert judge.compare(captured(blurred), [card()]).local_faults == []
    planes = captured(blurred, seed=1)
    planes[:, :, 300] = 0
    assert judge.compare(planes, [card()]).wrong_columns == (300,)


@pictures
@pytest.mark.parametrize("pixels", [2, 8])
@pytest.mark.parametrize("row", [123, 390])
def test_a_tear(picture, pixels, row):
    frames = pan(picture(), pixels)
    planes = captured(frames[0])
    planes[:, row:] = captured(frames[1])[:, row:]
    found = PictureJudge().compare(planes, frames)
    [message] = messages(found)
    assert message.startswith(
        f"tear: the picture is torn at row {row}, and the rows from there on are 1 frame older"
    )
    assert (found.wrong_rows, found.possible_lateness) == ((row,), (0, 1))


def test_a_tear_among_rows_that_do_not_move_is_placed_between_those_that_do():
    frames = pan(portrait())
    for frame in frames:
        frame[100:150] = 90
    planes = captured(frames[1])
    planes[:, 123:] = captured(frames[0])[:, 123:]
    [message] = messages(PictureJudge().compare(planes, frames))
    assert "between rows 100 and 150, and the rows from there on are 1 frame newer" in message


@pictures
def test_two_woven_frames_and_a_blend_of_two_are_not_torn(picture):
    frames = pan(picture())
    woven = captured(frames[0])
    woven[:, 1::2] = captured(frames[1])[:, 1::2]
    found = PictureJudge().compare(woven, frames, woven=True)
    assert (messages(found), found.possible_lateness) == ([], (0,))
    blend = captured(frames[0]) // 2 + captured(frames[1]) // 2
    assert PictureJudge().compare(blend, frames).local_faults == []


@pictures
def test_a_slow_pan_tells_its_frames_apart_and_a_still_picture_does_not(picture):
    frames = pan(picture())
    judge = PictureJudge()
    for late in (0, 2, 1, 3, 0):
        assert judge.compare(captured(frames[late], late), frames).possible_lateness == (late,)
    for still in ([picture()] * 4, [picture().copy() for _ in range(4)]):
        assert judge.compare(captured(picture()), still).possible_lateness == (0, 1, 2, 3)


@pytest.mark.parametrize("masks", [(255, 255), (256, 0, 0)])
def test_what_is_no_mask_is_refused(masks):
    with pytest.raises(InputError, match="wired_bits must be three masks"):
        PictureJudge(wired_bits=masks)

"""Pictures at other scales, which Pillow makes, and errors that no mistake explains."""

import re

import numpy as np
import pytest
from PIL import Image

from backporch_models import InputError
from backporch_models.video import PictureJudge, compare_pictures

from .pictures import card, portrait

Filter = Image.Resampling
slow = pytest.mark.signoff


def scaled(picture, width, height, how=Filter.NEAREST):
    return np.asarray(Image.fromarray(picture).resize((width, height), how))


def planes(picture):
    return np.moveaxis(picture, 2, 0)


def test_the_figure_is_the_psnr(decibels):
    noisy = (portrait() + np.random.default_rng(0).normal(0, 3, (400, 512, 3))).clip(0, 255)
    found = compare_pictures(noisy.astype(np.uint8), portrait())
    assert found.psnr_db == pytest.approx(decibels(noisy.astype(np.uint8), portrait()))
    assert (found.diagnosis, found.notes, found.poor) == ([], [], False)
    assert compare_pictures(card(), card()).psnr_db == np.inf


def test_swapped_colours_are_named():
    [(cause, message)] = compare_pictures(portrait()[..., ::-1], portrait()).diagnosis
    assert (cause, message.partition(":")[0]) == ("channels_swapped", "R and B are swapped")


@pytest.mark.parametrize("picture", [portrait, pytest.param(card, marks=slow)])
@pytest.mark.parametrize(
    ("size", "how"),
    [
        ((1024, 768), Filter.NEAREST),
        pytest.param((640, 480), Filter.BILINEAR, marks=slow),
        pytest.param((320, 200), Filter.BOX, marks=slow),
        pytest.param((1280, 720), Filter.BICUBIC, marks=slow),
        pytest.param((400, 960), Filter.LANCZOS, marks=slow),
    ],
)
def test_any_scale(picture, size, how):
    found = compare_pictures(scaled(picture(), *size, how), picture())
    assert found.psnr_db > 34
    assert (found.diagnosis, found.share) == ([], 1)


@slow
@pytest.mark.parametrize("picture", [portrait, card])
def test_a_scaled_crop_inside_a_border(picture):
    height, width, _ = picture().shape
    part = scaled(
        picture()[20:-20, 32:-32], (width - 64) * 3 // 2, (height - 40) * 5 // 4, Filter.BILINEAR
    )
    found = compare_pictures(part, picture())
    assert found.psnr_db > 45
    assert found.share == pytest.approx((1 - 40 / height) * (1 - 64 / width), abs=0.015)
    assert found.notes[1] == "the picture is scaled by 1.25 in height and scaled by 1.5 in width"
    framed = np.pad(
        scaled(picture(), width * 2, height), [(30, 50), (100, 60), (0, 0)], constant_values=70
    )
    found = compare_pictures(framed, picture())
    assert (found.psnr_db, found.share) == (np.inf, 1)
    assert found.notes[1] == "the picture has a border (30 above, 50 below, 100 left, 60 right)"


@slow
@pytest.mark.parametrize("step", [1, 2])
def test_a_small_window(step):
    found = compare_pictures(portrait()[150:270:step, 201:361:step], portrait())
    assert found.psnr_db == np.inf
    assert found.share == pytest.approx(120 * 160 / (400 * 512), abs=0.01)


@slow
def test_a_line_doubler_shows_each_field_in_turn():
    judge = PictureJudge()
    for field in (0, 1, 0):
        found = judge.compare(planes(portrait()[field::2].repeat(2, axis=0)), [portrait()])
        assert (found.psnr_db, found.diagnosis) == (np.inf, [])
        assert "made of one field" in found.notes[0]


@slow
def test_a_crop_that_slips_in_one_frame_is_not_followed():
    judge = PictureJudge()
    found = [judge.compare(planes(portrait()[:, x : x + 400]), [portrait()]) for x in (50, 53, 50)]
    assert [comparison.poor for comparison in found] == [False, True, False]
    assert "3 pixels too far left" in found[1].diagnosis[0].message


@slow
def test_a_deinterlacer_may_weave_two_frames():
    before = portrait()
    now = np.roll(portrait(), 8, axis=1)
    woven = now.copy()
    woven[1::2] = before[1::2]
    assert PictureJudge().compare(planes(woven), [now, before], woven=True).psnr_db == np.inf
    assert PictureJudge().compare(planes(woven), [now, before]).poor


@pytest.mark.parametrize("offset", [0, 8])
def test_narrow_ports_may_truncate_or_round(offset):
    narrow = (card().astype(int) + offset).clip(max=255).astype(np.uint8) // 16 * 17
    assert compare_pictures(narrow, card(), bits=(4, 4, 4)).psnr_db == np.inf
    assert compare_pictures(narrow ^ 32, card(), bits=(4, 4, 4)).poor


def test_a_stray_column_does_not_save_a_flat_picture():
    black = np.zeros_like(card())
    black[:, 0] = 255
    assert [cause for cause, _ in compare_pictures(black, card()).diagnosis] == ["flat"]


@slow
def test_a_slip_in_a_picture_that_is_changed_on_purpose_is_placed_but_not_proven():
    found = compare_pictures(np.roll(spoilt(portrait(), "gamma"), 20, 1), portrait())
    assert (found.poor, found.diagnosis) == (True, [])
    assert found.where.endswith("20 pixels too far right")


@slow
@pytest.mark.parametrize("weights", [(0, 2, 2), (1, 2, 1)])
def test_a_blend_of_rows_is_not_taken_for_one_field(weights):
    rows = [np.roll(card().astype(int), down, axis=0) for down in (1, 0, -1)]
    blend = sum(weight * moved for weight, moved in zip(weights, rows, strict=True)) // 4
    found = compare_pictures(blend.astype(np.uint8), card())
    assert found.notes == ["the 720×480 picture blends neighbouring rows"]
    assert (found.poor, found.diagnosis) == (False, [])


def spoilt(picture, how):
    result = picture.copy()
    if how == "patch":
        result[100:140, 200:300] = (255, 0, 255)
    elif how == "scanlines":
        result[1::2] //= 2
    elif how in ("slant", "lean"):
        for row in range(len(result)):
            result[row] = np.roll(
                picture[row], row // 4 if how == "slant" else -8 - row // 40, axis=0
            )
    elif how == "gamma":
        result = (255 * (picture / 255) ** 0.6).astype(np.uint8)
    elif how == "blur":
        result = scaled(scaled(picture, 90, 60, Filter.BOX), *picture.shape[1::-1], Filter.BILINEAR)
    elif how == "dark":
        result = (255 * (picture / 255) ** 1.3 * 0.8).astype(np.uint8)
    elif how == "noise":
        result = np.random.default_rng(0).integers(0, 256, picture.shape, np.uint8)
    elif how == "upside down":
        result = picture[::-1]
    return result


@slow
@pytest.mark.parametrize("picture", [portrait, card])
@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("patch", r"rows 10\d to 13\d, columns 20\d to 29\d"),
        ("scanlines", "the odd rows"),
        ("slant", r"each row is 0\.2\d pixels further right"),
        ("lean", r"each row is 0\.02\d pixels further left"),
        ("gamma", "too bright"),
        ("dark", "too dark"),
        ("blur", ""),
        ("noise", "all over"),
        ("upside down", ""),
    ],
)
def test_what_no_mistake_explains_is_poor_and_placed(picture, how, words):
    found = compare_pictures(spoilt(picture(), how), picture())
    assert (found.poor, found.diagnosis, found.notes) == (True, [], [])
    assert re.search(words, found.where)


@slow
@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (300, 1), (2, 3), (9, 17), (3000, 40)])
def test_odd_shapes_give_a_figure(shape):
    noise = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    for pair in ((noise, portrait()), (portrait(), noise)):
        found = compare_pictures(*pair)
        assert found.poor or found.share < 0.5
        assert found.where
        assert {cause for cause, _ in found.diagnosis} <= {"flat"}


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (card()[..., 0], "a picture is an array of uint8"),
        (card() / 255, "a picture is an array of uint8"),
        (card()[:0], "the picture is empty"),
    ],
)
def test_what_is_no_picture_is_refused(bad, cause):
    with pytest.raises(InputError, match=cause):
        compare_pictures(bad, card())

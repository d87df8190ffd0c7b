"""Mistakes are put into designs at random, and the diagnosis must name them and blame no other."""

import numpy as np
import pytest
from measurements.judge_score import mistakes
from measurements.judge_score.designs import BOARDS, Design, Stage, capture, judged
from measurements.judge_score.mistakes import draw_design, draw_global_fault
from measurements.judge_score.other_changes import OTHER_CHANGES
from measurements.judge_score.right_designs import RGB_DESIGNS

from .pictures import card, portrait

pytestmark = pytest.mark.signoff


@pytest.fixture(scope="module")
def captures(photo):
    """Three pictures on four boards, each on a typical device of its own."""
    pairs = [(picture, wiring) for picture in (card(), portrait(), photo) for wiring in BOARDS]
    return [capture(picture, wiring, seed) for seed, (picture, wiring) in enumerate(pairs)]


def designs(captures, seed):
    rng = np.random.default_rng(seed)
    while True:
        taken = captures[rng.integers(len(captures))]
        yield rng, taken, draw_design(rng, taken)


def outcomes(captures, seed, at_a_time, count):
    """The mistakes, the design and the diagnosis of `count` cases. Each mistake costs 3 dB."""
    found = []
    for rng, taken, design in designs(captures, seed):
        faults = [draw_global_fault(rng, taken, design) for _ in range(at_a_time)]
        if len({fault.cause for fault in faults}) < at_a_time:
            continue
        least_db = judged(taken, design).psnr_db - 3
        alone = [judged(taken, design, [fault]) for fault in faults]
        if all(comparison.psnr_db <= least_db for comparison in alone):
            together = alone[0] if at_a_time == 1 else judged(taken, design, faults)
            found.append((faults, design, together.diagnosis))
        if len(found) == count:
            return found
    raise AssertionError


def missed(found):
    return [
        (faults, design, said)
        for faults, design, said in found
        if {fault.cause for fault in faults} != {cause for cause, _ in said[: len(faults)]}
    ]


def test_no_right_design_is_blamed(captures):
    for _, (_, taken, design) in zip(range(100), designs(captures, seed=1), strict=False):
        found = judged(taken, design)
        assert (found.diagnosis, found.poor) == ([], False), (taken.board, design)


def test_the_right_cause_comes_first(captures):
    found = outcomes(captures, seed=2, at_a_time=1, count=100)
    assert len({faults[0].name for faults, _, _ in found}) == 12
    assert len(missed(found)) <= 5, missed(found)


def test_two_mistakes_at_a_time(captures):
    """A mistake may hide another, as a bit that is stuck after a wrap-around does."""
    found = outcomes(captures, seed=3, at_a_time=2, count=20)
    assert len(missed(found)) <= 3, missed(found)


RGB565 = Design(bits=(5, 6, 5))


@pytest.mark.parametrize(
    ("design", "fault", "words"),
    [
        (Design(), mistakes.swapped(Stage.CODES, (0, 2, 1)), "Cb and Cr are swapped"),
        (Design(), mistakes.swapped(Stage.PORTS, (2, 1, 0)), "R and B are swapped"),
        (Design(), mistakes.inverted(Stage.CODES, [2]), "Cr is inverted"),
        (
            Design(),
            mistakes.reversed_bits(Stage.CODES, [0]),
            "the bits of Y' in the chip's codes are reversed",
        ),
        (RGB565, mistakes.reversed_bits(Stage.PORTS, [1], (5, 6, 5)), "the bits of G are reversed"),
        (
            Design(),
            mistakes.exchanged_bits(Stage.PORTS, 0, 3, 5),
            "bits 3 and 5 of R are exchanged",
        ),
        (RGB565, mistakes.stuck_bit(Stage.PORTS, 2, 3, 1), "bit 3 of B is stuck at 1"),
        (
            Design(),
            mistakes.stuck_bit(Stage.CODES, 1, 4, 0),
            "bit 4 of Cb in the chip's codes is stuck at 0",
        ),
        (Design(), mistakes.WRONG_MATRIX, "the matrix is BT.709's, but the video is BT.601"),
        (
            Design(ycbcr=True),
            mistakes.late_chroma(Stage.CODES, [1, 2], -3),
            "Cb and Cr are 3 pixels ahead of Y'",
        ),
        (Design(), mistakes.late_chroma(Stage.CODES, [2], 1), "Cr is 1 pixel behind Y'"),
        (
            Design(),
            mistakes.shifted(-1, 6),
            "the picture is 6 pixels too far right and 1 row too far up",
        ),
    ],
)
def test_the_message_has_the_details_and_the_figure_without_it(captures, design, fault, words):
    taken = captures[-len(BOARDS)]
    found = judged(taken, design, [fault])
    [(_, message)] = found.diagnosis
    assert message.startswith(f"{words}: {found.psnr_db:.1f} dB, and ")
    without = float(message.split()[-4])
    assert without == pytest.approx(
        judged(taken, design).psnr_db, abs=2 if min(design.bits) == 8 else 8
    )


@pytest.mark.parametrize("picture", range(3))
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (mistakes.levels([0, 1, 2], 1, 5), "R, G and B are offset by +5:"),
        (mistakes.levels([1], 0.8, 0), "G is multiplied by 0.80:"),
    ],
)
def test_a_plain_offset_or_gain_is_named(captures, picture, fault, words):
    taken = captures[picture * len(BOARDS)]
    [(cause, message)] = judged(taken, Design(), [fault], knows_codes=True).diagnosis
    assert cause == "levels"
    assert message.startswith(words)
    assert [cause for cause, _ in judged(taken, Design(), [fault]).diagnosis] == ["levels"]


@pytest.mark.parametrize(("part", "cause"), [(np.s_[0], "levels"), (np.s_[0, 200], "rows")])
def test_an_error_in_the_chips_own_codes_is_not_blamed_on_the_design(captures, part, cause):
    taken = captures[-len(BOARDS)]
    codes = taken.codes.copy()
    codes[part] -= 10
    spoilt = taken._replace(codes=codes)
    assert [found.cause for found in judged(spoilt, Design()).diagnosis] == [cause]
    assert judged(spoilt, Design(), knows_codes=True).diagnosis == []


@pytest.mark.parametrize("knows_codes", [False, True])
def test_a_bit_that_is_not_wired_is_not_blamed(captures, knows_codes):
    six_bits = Design(wired_bits=(252, 252, 252))
    grey = Design(wired_bits=(255, 0, 0))
    no_colour = mistakes.stuck_bit(Stage.CODES, 1, 7, 1), mistakes.stuck_bit(Stage.CODES, 2, 7, 1)
    for taken, design, faults in [
        (captures[3], RGB_DESIGNS["one wired bit"], []),
        (captures[-1], RGB_DESIGNS["one wired bit, bobbed into a border"], []),
        (captures[-len(BOARDS)], six_bits, []),
        (captures[-len(BOARDS)], grey, no_colour),
    ]:
        found = judged(taken, design, faults, knows_codes)
        assert (found.diagnosis, found.poor) == ([], False), design
        assert "unwired pins" in found.notes[-1]


def test_the_wired_bits_are_still_judged(captures):
    swap = mistakes.swapped(Stage.CODES, (2, 1, 0))
    found = judged(captures[3], RGB_DESIGNS["one wired bit"], [swap])
    assert found.poor
    assert found.diagnosis[0].message.startswith("R and B are swapped")


@pytest.mark.parametrize(
    "name", ["gamma of 0.85", "gamma of 1.2", "crosshair", "logo", "sharpened", "unsharp mask"]
)
def test_what_only_resembles_a_mistake_gets_no_cause(captures, name):
    [change] = [change for change in OTHER_CHANGES if change.name == name]
    for taken in captures[:: len(BOARDS) + 1]:
        assert judged(taken, Design(), [change], knows_codes=True).diagnosis == []

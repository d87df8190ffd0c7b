"""The judge's benchmark has the cases that the manual speaks of, and runs."""

import pytest
from measurements.judge_score._score import Cases
from measurements.judge_score.other_changes import OTHER_CHANGES
from measurements.judge_score.right_designs import RIGHT_DESIGNS

from backporch_models.video import make_test_card


def test_five_pictures_give_enough_cases():
    assert 5 * len(OTHER_CHANGES) >= 200
    assert len(RIGHT_DESIGNS) >= 30


@pytest.mark.signoff
def test_every_known_cause_is_drawn_and_every_design_runs():
    cases = Cases(make_test_card(640, 480), seed=0)
    assert {case.cause for case in cases.known_mistakes()} == {
        *("channels_swapped", "bit_order", "stuck_bit", "range", "levels", "matrix", "wraparound"),
        *("chroma_delay", "field_order", "shift", "rows", "columns", "tear"),
    }
    for case in [*cases.other_changes(), *cases.right_designs()]:
        assert case.planes.shape[0] == 3

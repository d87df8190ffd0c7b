"""The kit's mutation score, on a small sample of faults."""

import pytest
from measurements.mutation import _kit

pytestmark = pytest.mark.signoff

SAMPLE = {"chip": "tlv5734", "faults": 30, "seed": 41}


def test_the_kit_catches_exactly_the_faults_that_can_reach_a_pin(monkeypatch):
    score = _kit.kit_score(**SAMPLE)
    assert score.percent == 100
    assert score.hidden

    # If the kit catches nothing, the proofs must still excuse only the same faults.
    monkeypatch.setattr(_kit, "_survivors", lambda core, faults: faults)
    blind = _kit.kit_score(**SAMPLE)
    assert (blind.missed, blind.hidden) == (score.caught, score.hidden)

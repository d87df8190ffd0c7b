"""A circuit beyond its chip's ratings runs, with a warning."""

import pytest

from backporch_models.analog import Circuit
from backporch_sim import ClosedLoop, digitize


@pytest.mark.parametrize(
    ("chip", "parts", "words"),
    [
        ("tlv5734", {"reference_volts": (0.8, 2.2)}, "1.4 V apart"),
        ("tlv5734", {"reference_volts": (1.2, 2.2)}, None),
        ("hi2303", {"reference_volts": (0.0, 2.7)}, None),
        ("hi2303", {"clock_hz": 0.4e6}, "at least 0.5 MHz"),
        ("hi2303", {"clock_hz": 0.5e6}, None),
        ("tlv5734", {"clock_hz": 0.1e6}, None),
    ],
)
def test_a_span_or_a_clock_beyond_the_datasheet_is_logged(caplog, chip, parts, words):
    circuit = Circuit(chip, **parts)
    ClosedLoop(circuit)
    assert [words in warning for warning in circuit.warnings] == ([True] if words else [])
    assert [x.message for x in caplog.records if x.levelname == "WARNING"] == circuit.warnings


def test_the_warning_is_in_a_run_s_result_and_logged_once(caplog):
    [warning] = digitize(chip="tlv5734", standard="240p", reference_volts=(0.9, 2.1)).warnings
    assert "1 V at most" in warning
    assert caplog.messages.count(warning) == 1

import numpy as np
import pytest

from backporch_sim._verify._benches.format_table import COLUMNS, FRAMES, FormatTable

ROWS = """
A     a0    a0    a2    a2    a4    a4    a6    a6
B8    b0.8  b0.1  b0.8  b0.1  b4.8  b4.1  b4.8  b4.1
B7-1  Z     Z     Z     Z     Z     Z     Z     Z
C     H     L     H     L     H     L     H     L
"""
CLOCKS = COLUMNS * FRAMES
SAMPLES = dict(zip("ab", np.random.default_rng(1).integers(256, size=(2, CLOCKS)), strict=True))


def right_pins():
    b = SAMPLES["b"][::4].repeat(4)
    return {
        "port_a": SAMPLES["a"][::2].repeat(2),
        "port_b": np.where(np.arange(CLOCKS) % 2, b << 7, b) & 0x80,
        "port_c": np.resize([0xFF, 0], CLOCKS),
        "port_a_oe": np.full(CLOCKS, 0xFF),
        "port_b_oe": np.full(CLOCKS, 0x80),
        "port_c_oe": np.full(CLOCKS, 0xFF),
    }


@pytest.mark.parametrize("port", right_pins())
def test_every_cell_is_checked(port):
    table = FormatTable("example", ROWS, lsb=1)
    table.check(right_pins(), 0, SAMPLES)
    for bit in range(8):
        for clock in range(CLOCKS - COLUMNS, CLOCKS):
            pins = right_pins()
            pins[port][clock] ^= 1 << bit
            with pytest.raises(AssertionError, match=rf"clock {clock}, pin {port}: "):
                table.check(pins, 0, SAMPLES)


def test_a_table_must_cover_every_pin():
    with pytest.raises(ValueError, match="a pin has no row"):
        FormatTable("example", ROWS.replace("B7-1", "B7-2"), lsb=1)

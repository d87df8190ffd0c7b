"""Each limit on the clamp pulse fires just outside the datasheet's figure, and not on it."""

import numpy as np
import pytest

from backporch_models.video import Board, PictureSource, make_test_card
from backporch_sim._design._misuse import MisuseChecker

# In clocks: 4.7 µs of sync, and BT.601's 122 samples of 13.5 MHz ahead of the picture.
SYNC = {14.318e6: 67, 27e6: 127}
PICTURE = {14.318e6: 130, 27e6: 244}


def findings(chip, clock_hz, delay, width, block=1000, window=np.roll, **options):
    board = Board(chip, clock_hz=clock_hz, options=options)
    line = board.raster.line_clocks
    signal = PictureSource([make_test_card()], board.raster).frame(0)[: 30 * line]
    pulse = ((np.arange(len(signal)) - SYNC[clock_hz] - delay) % line < width).astype(np.uint16)
    pins = {"clamp": pulse} if chip == "sda9205" else {"extclp": pulse, "clamp": window(pulse, 2)}
    checker = MisuseChecker(board, [next(iter(pins))])
    for start in range(0, len(signal), block):
        part = slice(start, start + block)
        checker.take(signal[part], {name: values[part] for name, values in pins.items()})
    return checker.findings()


@pytest.mark.parametrize("block", [1, 333, 1 << 20])
def test_the_blocks_do_not_matter(block):
    assert findings("tlv5734", 14.318e6, 7, 16, block) == [
        "frame 1, line 23: the clamp pulse is too early: it starts 7 clocks after the sync, "
        "and the TI TLV5734 needs 8; 7 lines in all"
    ]


# The TLV5734's Table 3, and the SDA 9205-2's "Clamp input pulse width".
@pytest.mark.parametrize(
    ("chip", "clock_hz", "delay", "width", "before"),
    [
        ("tlv5734", 14.318e6, 8, 16, "too early"),
        ("tlv5734", 27e6, 16, 32, "too early"),
        ("sda9205", 27e6, 0, 10, "starts 1 clock before the sync ends"),
    ],
)
def test_each_limit(chip, clock_hz, delay, width, before):
    longest = PICTURE[clock_hz] - SYNC[clock_hz] - delay
    assert findings(chip, clock_hz, delay, width) == findings(chip, clock_hz, delay, longest) == []
    for wrong, cause in [
        ((delay - 1, width), before),
        ((delay, width - 1), f"too short: it lasts {width - 1} clocks"),
        ((delay, longest + 1), "ends 1 clock after the picture starts"),
        ((delay, 0), "is missing"),
    ]:
        [found] = findings(chip, clock_hz, *wrong)
        assert cause in found


def test_a_pulse_that_never_ends_is_off_the_porch():
    assert ["off the back porch" in text for text in findings("tlv5734", 27e6, 0, 9999)] == [
        True
    ] * 2


def test_a_board_without_a_clamp_needs_no_pulse():
    assert findings("tlv5734", 27e6, 0, 0, clamp="off") == []


def test_a_pulse_for_the_tlc5733a_needs_the_external_clamp():
    gated = findings("tlc5733a", 14.318e6, 10, 30, window=lambda pulse, _: 0 * pulse)
    assert "choose the option clamp=external" in gated[-1]
    # The window follows the pulse on this board only if the design itself pulls CLPEN low.
    assert findings("tlc5733a", 14.318e6, 10, 30) == []
    assert findings("tlc5733a", 14.318e6, 10, 30, clamp="external") == []

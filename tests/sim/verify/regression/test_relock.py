"""The TLC5733A's re-lock from every phase. The cocotb bench has time for only a few of them."""

import pytest

from backporch_sim import CompiledCore
from backporch_sim._verify._benches.sync_signal import STANDARDS, PhaseJump, expect_clamps
from backporch_synth import export

# Half lines from the jump to the interval: from at once until after the counter starts to hunt.
INTERVAL_DISTANCES = 20

pytestmark = pytest.mark.parametrize("standard", STANDARDS.values(), ids=STANDARDS)


@pytest.fixture(scope="module")
def check():
    core = CompiledCore(export("tlc5733a"))

    def run(jump):
        core.run({"rst": 1})
        jump.check(core.run({**jump.inputs(), "rst": 0}))

    return run


@pytest.mark.signoff
def test_every_jump_in_mid_field(check, standard):
    for skipped in range(standard.line):
        check(PhaseJump(standard, skipped))


@pytest.mark.signoff
def test_every_jump_before_a_vertical_interval(check, standard):
    for skipped in range(standard.line):
        check(PhaseJump(standard, skipped, vertical=skipped % INTERVAL_DISTANCES))


def test_half_line_jumps_at_every_distance_from_the_interval(check, standard):
    """A jump of about half a line puts the interval's extra pulses into gate 1."""
    for vertical in range(INTERVAL_DISTANCES):
        for offset in (-3, -2, 0, 20, standard.gate_width, standard.gate_width + 1):
            check(PhaseJump(standard, standard.line // 2 + offset, vertical))


@pytest.mark.parametrize("width", [33, 57, 128, 140])
def test_a_pulse_on_each_of_many_lines(standard, width):
    """Narrow syncs keep the counter hunting, which must not cost a pulse either."""
    syncs = [(start, width) for start, _ in standard.lines(10, 100)]
    pins = CompiledCore(export("tlc5733a")).run(standard.inputs(100 * standard.line, syncs))
    delay = width + 6 if width >= 58 else standard.fallback
    expect_clamps(pins, [start + delay for start, _ in syncs], standard.clamp_width, "each line")

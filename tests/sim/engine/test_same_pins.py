"""The compiled loop's short cuts change nothing."""

from pathlib import Path

import numpy as np
import pytest

from backporch_sim import ClosedLoop, digitize
from backporch_sim._tools._cocotb import run_cocotb
from backporch_sim._tools._simulators import Verilator
from backporch_sim._verify._benches.closed_loop import scene
from backporch_sim._verify._regress._harness import player_top
from backporch_sim._verify._regress._setup import target_environment
from backporch_synth import export


def compiled_pins(design, block_clocks):
    board, signal = scene(design.chip, seed=7)
    loop = ClosedLoop(board.circuit, seed=7, parameters=design.parameters)
    blocks = signal.blocks(block_clocks)
    return np.concatenate([loop.run(b.volts, sync=b.sync, clamp=b.clamp).pins for b in blocks])


@pytest.mark.parametrize(
    ("chip", "adc_latency"),
    [
        ("tlc5733a", 0),
        ("hi2303", 0),
        pytest.param("sda9205", 0, marks=pytest.mark.signoff),
        pytest.param("tlv5734", 0, marks=pytest.mark.signoff),
        pytest.param("tlv5734", 5, marks=pytest.mark.signoff),
    ],
)
def test_cocotb_and_the_compiled_loop_give_the_same_pins(tmp_path, monkeypatch, chip, adc_latency):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    design = export(chip, {"adc_latency": adc_latency})
    recording = tmp_path / "pins.npz"
    environment = {**target_environment(design), "RECORDING": str(recording)}
    simulation = Verilator().build(player_top(design))
    [verdict] = run_cocotb(simulation, ["loop_recorder"], environment=environment)
    assert verdict.failure is None
    expected = np.load(recording)
    for block_clocks in (3, 61, 910, 1 << 16):
        pins = compiled_pins(design, block_clocks)
        assert set(pins.dtype.names) == set(expected)
        for port in expected:
            np.testing.assert_array_equal(pins[port], expected[port], f"{port}, {block_clocks}")


def test_the_seed_decides_the_pins():
    first, again, other = (digitize(chip="hi2303", seed=seed).pins for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).mean() > 0.1

"""Each example runs from an empty folder, and its result is checked here again."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from backporch_models.files import read_picture
from backporch_models.video import make_test_card

pytestmark = pytest.mark.signoff

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(tmp_path):
    def run_script(script, *words, status=0):
        done = subprocess.run(
            [sys.executable, EXAMPLES / script, *words],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run_script


def test_receiver(run, tmp_path):
    assert "TESTS=1 PASS=1" in run("receiver_422/check_receiver.py")
    received = read_picture(tmp_path / "received.png")
    card = make_test_card()[70::70]
    assert np.median(np.abs(received[:, 21:-21].astype(int) - card)) <= 1


def test_i2c_master(run):
    log = run("i2c_master/check_master.py")
    assert "TESTS=2 PASS=2" in log
    assert "channel 1: input A, 16 MHz filter, sync-tip clamp at mid bias" in log


def test_modern_adc(run, tmp_path):
    assert "All 495 clocks equal" in run("modern_adc.py")
    assert "module replacement" in (tmp_path / "replacement.v").read_text()


def test_modern_adc_notices_the_wrong_latency(run, tmp_path):
    script = Path(shutil.copy(EXAMPLES / "modern_adc.py", tmp_path))
    script.write_text(script.read_text().replace("ADC_PIPELINE + 1", "ADC_PIPELINE"))
    assert "clocks differ" in run(script, status=1)


def test_clamp_against_hum(run, tmp_path):
    found = re.findall(r"([\d.]+) nF: +([\d.]+) steps", run("clamp_against_hum.py", "plots"))
    errors = {float(nanofarads): float(steps) for nanofarads, steps in found}
    # Unclamped, 50 mV peak is 12.9 steps RMS. The datasheet's 0.1 µF must take it out.
    assert errors[100] < 1 < 6 < errors[470] < 14
    assert read_picture(tmp_path / "plots/clamp_against_hum.png").shape == (400, 1000, 3)

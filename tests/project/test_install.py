"""The installed package, without extras, in a new venv outside the checkout."""

import os
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.signoff

ROOT = Path(__file__).parents[2]
COMMANDS = [
    "chips",
    "verilog all -o hdl",
    "regress tlv5734 --test clamp_levels",
    "synth tlv5734",
    "digitize --chip tlv5734 --format 4:2:2 -o card.png --trace pins.vcd --trace-lines 100-120",
    "decode pins.vcd --chip tlv5734 --format 4:2:2 -o decoded.png",
    "characterize tlv5734 -o report",
    "replay bus.csv",
    "testbench tlv5734 --lines 1 -o kit",
]
NEED_THE_FPGA_EXTRA = [
    "synth tlv5734 --pnr",
    "prove tlv5734",
    "bitstream tlv5734 --board icebreaker -o image",
]


def run(*command, cwd=None, status=0):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, f"{command}\n{done.stdout}{done.stderr}"
    return done


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
    return next(folder.glob("*.whl"))


def one_byte_to(address):
    """A logic analyser's CSV of a START, an address that nobody acknowledges, and a STOP."""
    bits = [*map(int, f"{address:07b}0"), 1]
    levels = [(1, 1), (1, 0), (0, 0), *((scl, bit) for bit in bits for scl in (0, 1, 0))]
    rows = enumerate([*levels, (0, 0), (1, 0), (1, 1), (1, 1)])
    return "Time [s],SCL,SDA\n" + "".join(f"{n * 5e-6:.6f},{scl},{sda}\n" for n, (scl, sda) in rows)


def test_every_command_and_example_runs(tmp_path, wheel):
    tools, work = tmp_path / "new venv" / "bin", tmp_path / "mon dossier é"
    venv.create(tools.parent, with_pip=True, symlinks=os.name == "posix")
    run(tools / "python", "-m", "pip", "install", "--quiet", "--no-compile", wheel)
    work.mkdir()
    (work / "bus.csv").write_text(one_byte_to(0x2C))

    for words in COMMANDS:
        assert run(tools / "backporch", *words.split(), cwd=work).stdout
    for written in ("hdl/ths7327_pads.v", "card.png", "decoded.png"):
        assert (work / written).stat().st_size
    for words in NEED_THE_FPGA_EXTRA:
        assert "fpga" in run(tools / "backporch", *words.split(), cwd=work, status=2).stderr

    examples = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    scripts = sorted([*examples.glob("*.py"), *examples.glob("*/*.py")])
    assert len(scripts) >= 4
    for script in scripts:
        run(tools / "python", script, cwd=work)
    run(tools / "python", "-m", "pip", "install", "--quiet", examples / "toy_converter")
    assert "Imaginary TOY8" in run(tools / "backporch", "chips", cwd=work).stdout
    shutil.rmtree(tools.parent)


def test_a_git_url_installs_the_same_files_as_the_wheel(tmp_path, wheel):
    """It fails while a source file is not committed."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-compile"]
    run(*pip, "--target", tmp_path, f"git+{ROOT.as_uri()}")
    with zipfile.ZipFile(wheel) as archive:
        packaged = archive.namelist()
    assert "backporch_sim/_native/harness.cc" in packaged
    assert [name for name in packaged if not (tmp_path / name).is_file()] == []

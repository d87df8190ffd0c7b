"""The installed package, from a wheel and from a git URL, in a new venv outside the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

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
    "buffer -o buffered.png",
    "firmware -o lib",
]
TUTORIALS = {
    "capture": "seen.png",
    "replace": "image/tlv5734_replacement_hx8k_breakout.bin",
    "firmware": "out.png",
}
NEED_THE_FPGA_EXTRA = [
    "synth tlv5734 --pnr",
    "prove tlv5734",
    "bitstream tlv5734 --board icebreaker -o image",
]


def run(*command, cwd=None, status=0):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == status, f"{command}\n{done.stdout}{done.stderr}"
    return done


def new_venv(folder):
    venv.create(folder, with_pip=True, symlinks=os.name == "posix")
    return folder / "bin"


def install(tools, *requirements):
    run(tools / "python", "-m", "pip", "install", "--quiet", "--no-compile", *requirements)


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = [*project["dependencies"], *project["optional-dependencies"]["fpga"]]
    for requirement in map(Requirement, wanted):
        if not requirement.marker or requirement.marker.evaluate():
            [least] = [bound.version for bound in requirement.specifier if bound.operator == ">="]
            yield f"{requirement.name}=={least}{'.0' * (2 - least.count('.'))}.*"


def follow_the_tutorials(follow, tools, parent):
    for tutorial, result in TUTORIALS.items():
        folder = parent / tutorial
        folder.mkdir()
        follow(ROOT / "docs" / "tutorials" / f"{tutorial}.md", folder, tools)
        assert (folder / result).stat().st_size


@pytest.fixture(autouse=True)
def nothing_of_this_venv(monkeypatch):
    """Where it has been activated, its tools would stand in for those of a missing extra."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    folders = [
        folder for folder in os.get_exec_path() if not Path(folder, "..", "pyvenv.cfg").exists()
    ]
    monkeypatch.setenv("PATH", os.pathsep.join(folders))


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


def test_every_command_example_and_tutorial_runs_from_the_wheel(tmp_path, wheel, follow):
    tools = new_venv(tmp_path / "new venv")
    work = tmp_path / "mon dossier é"
    install(tools, wheel)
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

    install(tools, f"{wheel}[fpga]")
    follow_the_tutorials(follow, tools, work)

    install(tools, examples / "toy_converter")
    assert "Imaginary TOY8" in run(tools / "backporch", "chips", cwd=work).stdout
    shutil.rmtree(tools.parent)


def test_the_wheel_has_every_file_of_the_packages(wheel):
    sources = [*ROOT.glob("cli/backporch/**/*"), *ROOT.glob("*/backporch_*/**/*")]
    names = {
        "/".join(source.relative_to(ROOT).parts[1:])
        for source in sources
        if source.is_file() and "__pycache__" not in source.parts
    }
    assert "backporch_sim/_engine/harness.cc" in names
    with zipfile.ZipFile(wheel) as archive:
        assert names - set(archive.namelist()) == set()


def test_the_tutorials_run_from_a_git_url_with_the_lowest_versions_allowed(tmp_path, wheel, follow):
    """This test fails while a source file is not committed."""
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    tools = new_venv(tmp_path / "venv")
    # An older pip refuses a named requirement whose URL has no host.
    url = ROOT.as_uri().replace("file://", "git+file://localhost", 1)
    install(tools, f"backporch[fpga] @ {url}", *lowest_versions())
    [installed] = tools.parent.glob("lib/*/site-packages")
    with zipfile.ZipFile(wheel) as archive:
        assert [name for name in archive.namelist() if not (installed / name).is_file()] == []
    follow_the_tutorials(follow, tools, tmp_path)
    shutil.rmtree(tools.parent)

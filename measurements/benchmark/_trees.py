"""Runs the command of this tree, or that of another commit, for figures taken side by side."""

import os
import sys
import tarfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from backporch_common.errors import ToolError
from backporch_common.processes import run_process

RELEASE = "5621f49"
THIS_TREE = Path(__file__).parents[2]
_PACKAGE_FOLDERS = ("cli", "common", "models", "rtl", "sim", "synth")


class Timed(NamedTuple):
    seconds: float
    output: str


def unpacked(commit: str, scratch: Path) -> Path:
    """A folder in `scratch` with the packages of `commit`."""
    archive = scratch / "other.tar"
    command = ["git", "archive", "--output", str(archive), commit, *_PACKAGE_FOLDERS]
    if run_process(command, folder=THIS_TREE).returncode:
        raise ToolError(f"this table needs a clone that has the commit {commit}")
    folder = scratch / "other"
    with tarfile.open(archive) as files:
        files.extractall(folder, filter="data")
    return folder


def timed_command(tree: Path, cache: Path, words: Sequence[str]) -> Timed:
    """Run `backporch` from `tree`. `cache` is both its cache and its current folder."""
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(tree / folder) for folder in _PACKAGE_FOLDERS),
        "BACKPORCH_CACHE": str(cache),
    }
    command = [sys.executable, "-m", "backporch", *words]
    started = time.perf_counter()
    done = run_process(command, folder=cache, environment=environment, errors_apart=True)
    seconds = time.perf_counter() - started
    if done.returncode:
        raise ToolError(f"backporch {words[0]} failed in {tree}: {done.stderr}")
    return Timed(seconds, done.stdout)

"""The whole regression as a command, beside that of an earlier release."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import mkdtemp
from typing import NamedTuple

from backporch_common.errors import ToolError

RELEASE = "5621f49"
_ROOT = Path(__file__).parents[2]
_PACKAGE_FOLDERS = ("cli", "common", "models", "rtl", "sim", "synth")
_TURNS = 3


class _Run(NamedTuple):
    seconds: float
    tests: set[tuple[str, str]]


def rows(scratch: Path) -> Iterator[tuple[str, float, float]]:
    """For a cold cache and for a warm one: the median seconds of the release, and of this tree."""
    trees = (_unpacked_release(scratch), _ROOT)
    seconds: dict[str, dict[Path, list[float]]] = {
        cache: {tree: [] for tree in trees} for cache in ("cold", "warm")
    }
    for _ in range(_TURNS):
        caches = {tree: Path(mkdtemp(dir=scratch)) for tree in trees}
        for cache in ("cold", "warm"):
            released, ours = (_regress(tree, caches[tree]) for tree in trees)
            if lost := released.tests - ours.tests:
                raise ToolError(f"the release has tests that this tree lacks: {sorted(lost)}")
            for tree, run in zip(trees, (released, ours), strict=True):
                seconds[cache][tree].append(run.seconds)
    for cache, by_tree in seconds.items():
        yield cache, median(by_tree[trees[0]]), median(by_tree[trees[1]])


def _unpacked_release(scratch: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        raise ToolError(f"this table needs a clone that has the commit {RELEASE}")
    folder = scratch / RELEASE
    folder.mkdir()
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def _regress(tree: Path, cache: Path) -> _Run:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(tree / folder) for folder in _PACKAGE_FOLDERS),
        "BACKPORCH_CACHE": str(cache),
    }
    command = [sys.executable, "-m", "backporch", "regress", "--json"]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=cache, env=environment, capture_output=True)
    seconds = time.perf_counter() - started
    if done.returncode:
        raise ToolError(f"the regression of {tree} failed")
    return _Run(seconds, {(result["chip"], result["test"]) for result in json.loads(done.stdout)})

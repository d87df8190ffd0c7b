"""The whole regression as a command, beside that of another commit."""

import json
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import mkdtemp
from typing import NamedTuple

from backporch_common.errors import ToolError

from ._trees import THIS_TREE, timed_command, unpacked

_TURNS = 3


class _Run(NamedTuple):
    seconds: float
    tests: set[tuple[str, str]]


def rows(scratch: Path, commit: str) -> Iterator[tuple[str, float, float]]:
    """Rows for a cold and a warm cache: the median seconds of `commit` and of this tree."""
    trees = (unpacked(commit, scratch), THIS_TREE)
    seconds: dict[str, dict[Path, list[float]]] = {
        cache: {tree: [] for tree in trees} for cache in ("cold", "warm")
    }
    for _ in range(_TURNS):
        caches = {tree: Path(mkdtemp(dir=scratch)) for tree in trees}
        for cache in ("cold", "warm"):
            released, ours = (_regress(tree, caches[tree]) for tree in trees)
            if lost := released.tests - ours.tests:
                raise ToolError(f"{commit} has tests that this tree lacks: {sorted(lost)}")
            for tree, run in zip(trees, (released, ours), strict=True):
                seconds[cache][tree].append(run.seconds)
    for cache, by_tree in seconds.items():
        yield cache, median(by_tree[trees[0]]), median(by_tree[trees[1]])


def _regress(tree: Path, cache: Path) -> _Run:
    seconds, output = timed_command(tree, cache, ["regress", "--json"])
    return _Run(seconds, {(result["chip"], result["test"]) for result in json.loads(output)})

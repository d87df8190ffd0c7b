"""What a user waits for after each edit: whole one-frame commands."""

import time
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

from ._design import COMMAND, SOURCE
from ._simulators import Run
from ._trees import timed_command


def contestants(tree: Path, scratch: Path) -> dict[str, Run]:
    """The runs of the code in `tree`, which has a cache of its own. Each gives its seconds."""
    cache = Path(mkdtemp(dir=scratch))
    edited = Path(mkdtemp(dir=scratch), SOURCE.name)
    edits = count(time.time_ns())

    def cosim(source: Path) -> float:
        words = [str(source) if word == str(SOURCE) else word for word in COMMAND]
        words += ["-I", str(SOURCE.parent), "-o", "picture.png"]
        return timed_command(tree, cache, words).seconds

    def after_an_edit() -> float:
        line = f'initial if ($time) $display("{next(edits)}");\nendmodule'
        edited.write_text(SOURCE.read_text("utf-8").replace("endmodule", line), "utf-8")
        return cosim(edited)

    cosim(SOURCE)
    return {"`cosim`, warm": lambda: cosim(SOURCE), "`cosim`, after an edit": after_an_edit}

import os
import re
import subprocess
from pathlib import Path

import pytest

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def check_printed(shown, printed):
    """The lines that are shown were printed, in that order. `...` stands for any text."""
    lines = iter(printed.splitlines())
    for line in shown.splitlines():
        pattern = ".*".join(map(re.escape, line.rstrip().split("...")))
        if line != "...":
            assert any(re.fullmatch(pattern, found.rstrip()) for found in lines), (line, printed)


@pytest.fixture
def follow(need):
    """Do as a page says, with the programs in `tools`.

    Its blocks share `folder`, and its Python blocks one namespace. In the README and in a
    tutorial, a text block is what the block before it prints.
    """

    def run(page, folder, tools):
        path = f"{tools}{os.pathsep}{os.environ['PATH']}"
        blocks = BLOCK.findall(page.read_text("utf-8"))
        snippets = [text for language, text in blocks if language == "python"]
        printed = ""
        if any("examples/" in text for _, text in blocks) and not (folder / "examples").exists():
            (folder / "examples").symlink_to(Path(__file__).parents[2] / "examples")
        for language, text in blocks:
            if language == "text" and (page.name == "README.md" or page.parent.name == "tutorials"):
                check_printed(text, printed)
            if language == "sh":
                command = ["bash", "-euo", "pipefail", "-c", text]
            elif language == "python" and text == snippets[0]:
                (folder / "snippets.py").write_text("".join(snippets), "utf-8")
                command = [tools / "python", "snippets.py"]
            else:
                continue
            if "icarus" in text or "iverilog" in text:
                need("iverilog")
            done = subprocess.run(
                command,
                cwd=folder,
                env=os.environ | {"PATH": path, "PYTHONUNBUFFERED": "1"},
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            printed = done.stdout
            assert done.returncode == 0, text + printed

    return run

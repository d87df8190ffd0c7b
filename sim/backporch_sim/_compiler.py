"""Finds and runs the C++ compiler and the other tools that simulation builds use."""

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from backporch_common.errors import ToolError
from backporch_synth._yowasp import cause_of_failure


def find_compiler() -> str:
    """The path of `CXX`, or else of the first usual compiler on PATH."""
    chosen = os.environ.get("CXX")
    names = [chosen] if chosen else ["g++", "clang++", "c++"]
    for name in names:
        if path := shutil.which(name):
            return path
    raise ToolError(
        f"no C++ compiler found (looked for {', '.join(names)}): install g++, or name one in CXX"
    )


@cache
def compiler_version(compiler: str) -> str:
    """The compiler's own description of itself, for cache keys."""
    return subprocess.run([compiler, "--version"], capture_output=True, text=True).stdout


def run_tool(
    command: Sequence[str],
    folder: Path,
    source: str = "",
    environment: Mapping[str, str] | None = None,
) -> str:
    """Run a build tool with `source` on its input. Returns its log, or raises its first error."""
    done = subprocess.run(
        command,
        cwd=folder,
        env={**os.environ, **(environment or {})},
        input=source,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    )
    if done.returncode:
        cause = cause_of_failure(done.stdout, done.returncode, error="(?i)error")
        raise ToolError(f"{Path(command[0]).name} failed: {cause}")
    return done.stdout

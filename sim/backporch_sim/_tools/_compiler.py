"""Finds and runs the C++ compiler and the other tools that simulation builds use."""

import os
import shlex
import shutil
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from backporch_common.cache import cached
from backporch_common.errors import ToolError
from backporch_common.processes import run_process
from backporch_common.tool_logs import tool_failure

Command = tuple[str, ...]


def find_compiler() -> Command:
    """The words of `CXX`, as in `g++ -m64`, or else the first usual compiler on PATH."""
    chosen = os.environ.get("CXX", "").strip()
    commands = [_words(chosen)] if chosen else [["g++"], ["clang++"], ["c++"]]
    for program, *flags in commands:
        if path := shutil.which(program):
            return (str(Path(path).absolute()), *flags)
    names = ", ".join(command[0] for command in commands)
    raise ToolError(f"no C++ compiler found (looked for {names}): install g++, or name one in CXX")


@cache
def compiler_version(compiler: Command) -> str:
    """The compiler's own description of itself, and the flags in its command, for cache keys."""
    return run_tool([*compiler, "--version"], Path.cwd()) + shlex.join(compiler[1:])


@cache
def thread_flags(compiler: Command) -> Command:
    """The last flags for linking a program with threads."""
    # clang on Linux needs libatomic named. macOS has no such library, and needs none.
    return ("-pthread", "-latomic") if _accepts(compiler, "-latomic") else ("-pthread",)


@cache
def endless_loop_flags(compiler: Command) -> Command:
    """The flags that keep the compiler from dropping an endless loop, as C++ would let it."""
    flag = "-fno-finite-loops"  # It came with g++ 10 and clang 13.
    return (flag,) if _accepts(compiler, flag) else ()


def _accepts(compiler: Command, flag: str) -> bool:
    """Whether a program builds with `flag`. A yes is cached, since every build asks."""

    def build(entry: Path) -> None:
        with TemporaryDirectory() as scratch:
            run_tool([*compiler, "-xc++", "-", flag], Path(scratch), "int main() {}\n")

    try:
        cached("compiler-flag", [compiler_version(compiler), flag], build)
    except ToolError:
        return False
    return True


@cache
def native_tuning(compiler: Command) -> tuple[Command, str]:
    """The flags for this processor's own instructions, and what they amount to, for cache keys."""
    flags = ("-march=native",)
    try:
        macros = run_tool([*compiler, *flags, "-dM", "-E", "-xc++", "-"], Path.cwd())
    except ToolError:  # Not every compiler can tell what it runs on.
        return (), ""
    return flags, "\n".join(sorted(macros.splitlines()))


def run_tool(
    command: Sequence[str],
    folder: Path,
    source: str = "",
    environment: Mapping[str, str] | None = None,
    *,
    output_only: bool = False,
) -> str:
    """Run a tool with `source` on its input, and raise its first complaint if it fails.

    Returns its log, or with `output_only` its standard output alone.
    """
    done = run_process(
        command,
        folder=folder,
        environment={**os.environ, **(environment or {})},
        feed=source,
        errors_apart=output_only,
    )
    if done.returncode:
        raise tool_failure(Path(command[0]).name, done.stderr or done.stdout, done.returncode)
    return done.stdout


def _words(command: str) -> list[str]:
    if shutil.which(command):  # A path may hold spaces.
        return [command]
    try:
        return shlex.split(command)
    except ValueError as error:
        raise ToolError(f"CXX is not a command: {str(error).lower()} in {command}") from None

"""Runs a script in the Yosys that Backporch installs."""

from pathlib import Path

from ._yowasp import Tool

YOSYS = Tool("yosys", "yowasp-yosys", "backporch")


def run_yosys(script: str, cwd: Path) -> str:
    """Run `script`, which names its files relative to the folder `cwd`, and return the log.

    This is the Yosys that exports and synthesises the cores. Raises `ToolError` if it fails.
    """
    return YOSYS.run(["-Q", "-T", "-s", "-"], cwd, stdin=f"{script}\n")


def yosys_version() -> str:
    """The version of that Yosys, for the key of a cache. Raises `ToolError` if it is missing."""
    return YOSYS.version()

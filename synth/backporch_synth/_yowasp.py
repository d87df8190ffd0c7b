"""Runs the WebAssembly builds of Yosys and nextpnr that come from PyPI."""

import logging
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import IO

from backporch_common.cache import cached, tool_environment
from backporch_common.errors import ToolError as ToolError
from backporch_common.processes import running_process
from backporch_common.tool_logs import tool_failure

# YoWASP prints this first, when it has to compile a tool for this machine.
_FIRST_RUN = "Preparing to run"


@dataclass(frozen=True)
class Tool:
    """A program from YoWASP, the project that builds FPGA tools as WebAssembly."""

    name: str
    #: The distribution on PyPI that holds the program.
    distribution: str
    #: What a user must give `pip install` to get it.
    requirement: str

    def version(self) -> str:
        """The installed version. Raises `ToolError` if there is none."""
        try:
            return metadata.version(self.distribution)
        except metadata.PackageNotFoundError:
            raise ToolError(
                f"{self.name} is not installed; run: pip install '{self.requirement}'"
            ) from None

    def run(self, arguments: Sequence[str], cwd: Path, stdin: str = "") -> str:
        """Run the tool and return its log. Raises `ToolError` if it fails.

        The tool has a /tmp of its own, so `arguments` must name files relative to `cwd`.
        """
        # A first run compiles the tool into a file that a second process must not see half written.
        inputs = [self.name, self.version(), tool_environment().get("YOWASP_CACHE_DIR", "")]
        cached("yowasp", inputs, lambda empty: self._run(["-h"], empty, ""))
        status, log = self._run(arguments, cwd, stdin)
        if status != 0:
            raise tool_failure(self.name, log, status)
        return log

    def _run(self, arguments: Sequence[str], cwd: Path, stdin: str) -> tuple[int, str]:
        package = self.distribution.replace("-", "_")
        function = f"run_{self.name.replace('-', '_')}"
        launcher = f"import sys, {package}; sys.exit({package}.{function}(sys.argv[1:]))"
        command = [sys.executable, "-P", "-c", launcher, *arguments]
        environment = tool_environment()
        with running_process(command, folder=cwd, environment=environment, feed=stdin) as process:
            assert process.stdout is not None
            log = self._read_log(process.stdout)
            process.wait()
        return process.returncode, log

    def _read_log(self, output: IO[str]) -> str:
        first_line = output.readline()
        if first_line.startswith(_FIRST_RUN):
            logging.getLogger("backporch").info(
                "Compiling %s for this machine, once; this can take a minute...", self.name
            )
        return first_line + output.read()

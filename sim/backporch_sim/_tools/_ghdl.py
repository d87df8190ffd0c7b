"""Drives GHDL: its synthesis and its simulator for `cosim`, and its builds for cocotb."""

import os
import shutil
import signal
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

from backporch_common.cache import cached
from backporch_common.errors import ToolError
from backporch_common.processes import run_process, running_process

from ._compiler import run_tool

if TYPE_CHECKING:
    from subprocess import CompletedProcess, Popen

    from ._simulators import Simulation, Top  # A run of `cosim` need not load cocotb.

#: VHDL-2008, and VHDL-93 with what it allows of VHDL-87.
STANDARDS = ("08", "93c")

_OLDEST_VERSION = 2
# These admit what the vendors' tools do, and any byte in a comment.
_LENIENCE = ("-fsynopsys", "-frelaxed", "-fexplicit", "--mb-comments")
_CRASH = "GHDL Bug occurred"
_SIGNALS_FROM_OUTSIDE = (signal.SIGINT, signal.SIGTERM, signal.SIGKILL, signal.SIGHUP)


class GhdlFile(NamedTuple):
    """A VHDL text to give to GHDL, and the library that it belongs in."""

    library: str
    #: What messages call it.
    name: str
    #: The contents, with a character for each byte, as `as_ghdl_text` makes them.
    text: str


class Complaint(NamedTuple):
    """One of GHDL's errors. Its file is "" if it names no place."""

    file: str
    line: int
    column: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.text}" if self.file else self.text


class Synthesis(NamedTuple):
    """What `ghdl --synth` made of a design."""

    #: None if the synthesis failed.
    netlist: str | None
    log: str

    @property
    def has_crashed(self) -> bool:
        return _CRASH in self.log


class Workspace:
    """Copies of some files, in their libraries. The top unit is in the first file's library.

    GHDL runs in a folder that holds only `data`, under the names by which the VHDL opens it.
    """

    def __init__(
        self, folder: Path, files: Sequence[GhdlFile], standard: str, data: Mapping[str, bytes]
    ) -> None:
        self.standard = standard
        self._folder = folder
        self._library = files[0].library
        self._copies = {str(folder / f"{number}.vhd"): file for number, file in enumerate(files)}
        for copy, file in self._copies.items():
            Path(copy).write_text(file.text, "latin-1")
        # The folder lies deep enough that a name such as ../../rom.hex stays in the workspace.
        steps_up = max((Path(name).parts.count("..") for name in data), default=0)
        self.current_folder = folder.joinpath(*["backporch_data"] * (steps_up + 1))
        self.current_folder.mkdir(parents=True, exist_ok=True)
        for name, contents in data.items():
            if not Path(name).is_absolute():
                (self.current_folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self.current_folder / name).write_bytes(contents)

    def number_of(self, copy: str) -> int | None:
        """The index in `files` of the one that GHDL means by the path `copy`, if there is one."""
        paths = list(self._copies)
        path = _from_ghdl(copy)
        return paths.index(path) if path in paths else None

    def synthesise(self, top: str, form: str) -> Synthesis:
        """Synthesise the entity `top`. `form` is the kind of netlist, as for GHDL's --out."""
        files = []
        for copy, file in self._copies.items():
            files += [f"--work={file.library}", copy]
        # -de keeps rotations and indexing whole, which GHDL would expand wrongly and slowly.
        arguments = ["--latches", "--no-formal", "-de", f"--out={form}", *files]
        arguments += [f"--work={self._library}", "-e", top]
        done = self._run("--synth", self._library, *arguments)
        # Where its search for memories crashes, GHDL can still make them of registers.
        if done.returncode and "netlists-memories" in done.stdout + done.stderr:
            done = self._run("--synth", self._library, "-dm", *arguments)
        if done.returncode:
            return Synthesis(None, done.stderr + done.stdout)
        return Synthesis(done.stdout, done.stderr)

    @contextmanager
    def simulating(self, top: str, feed: IO[bytes] | str = "") -> Iterator[Iterator[str]]:
        """The lines of a simulation's log as they come, or those of the step that failed."""
        for library in dict.fromkeys(file.library for file in self._copies.values()):
            copies = [copy for copy, file in self._copies.items() if file.library == library]
            self._run("-i", library, *copies)
        made = self._run("-m", self._library, top)
        if made.returncode:
            yield iter((made.stderr + made.stdout).splitlines())
            return
        command = _simulation(self.current_folder, self._options(self._library), top)
        command += ["--assert-level=none", "--ieee-asserts=disable", "--unbuffered"]
        with running_process(
            command, folder=self.current_folder, feed=feed, encoding="latin-1"
        ) as process:
            yield _lines_of(process)

    def complaints(self, log: str) -> list[Complaint]:
        """The errors in a log, in the files' own names. The report of a crash is left out."""
        found = []
        for line in _from_ghdl(log.partition(_CRASH)[0]).splitlines():
            is_remark = any(mark in line for mark in ("warning:", "note:", ":@", "(report "))
            if line.strip("* ") and not line[0].isspace() and not is_remark:
                found.append(self._complaint(line))
        return found

    def _complaint(self, line: str) -> Complaint:
        for copy, file in self._copies.items():
            if line.startswith(f"{copy}:") and line.count(":", len(copy)) >= 3:
                row, column, text = line.removeprefix(f"{copy}:").split(":", 2)
                text = text.removeprefix("error:").strip()
                return Complaint(file.name, int(row), int(column), text)
        speaker, _, text = line.partition(":")
        if Path(speaker).name.startswith("ghdl"):
            line = text.removeprefix("error:").strip()
        for copy, file in self._copies.items():
            line = line.replace(copy, file.name)
        return Complaint("", 0, 0, line)

    def _options(self, library: str) -> list[str]:
        return [*_options(self.standard, self._folder), f"--work={library}"]

    def _run(self, action: str, library: str, *words: str) -> "CompletedProcess[str]":
        command = [_program(), action, *self._options(library), "-fno-caret-diagnostics", *words]
        done = run_process(
            command, folder=self.current_folder, errors_apart=True, encoding="latin-1"
        )
        _check_not_stopped(done.returncode)
        return done


class Ghdl:
    """Makes cached builds of VHDL-2008, ready to load cocotb. The files may be in any order."""

    def __init__(self) -> None:
        self._version = ghdl_version()

    def build(self, top: "Top", *, waves: bool = False) -> "Simulation":
        from cocotb_tools import config as cocotb_paths

        from ._simulators import WAVES_FILE, Simulation

        # GHDL's library holds no code: it names the files, and each run reads them again.
        files = [file.absolute() for file in top.files]
        standard = STANDARDS[0]

        def analyse(entry: Path) -> None:
            run_tool([_program(), "-i", *_options(standard, entry), *map(str, files)], entry)
            run_tool([_program(), "-m", *_options(standard, entry), top.name], entry)

        inputs: list[str | bytes] = [self._version, Path(__file__).read_bytes(), top.name]
        for file in files:
            inputs += [str(file), file.read_bytes()]
        library = cached("ghdl", inputs, analyse)
        start = _simulation(library, _options(standard, library), top.name)
        generics = [f"-g{name}={value}" for name, value in top.parameters.items()]
        if generics:  # A wrong one is named now, and not as a bench that never ran.
            run_tool([*start, *generics, "--no-run"], Path.cwd())
        command = [*start, *generics, f"--vpi={cocotb_paths.lib_entry('vpi', 'ghdl')}"]
        command.append("--ieee-asserts=disable-at-0")
        if waves:
            command.append(f"--vcd={WAVES_FILE}")
        return Simulation(top.name.lower(), tuple(command), {"COCOTB_TRUST_INERTIAL_WRITES": "1"})


def ghdl_version() -> str:
    """GHDL's description of itself. Raises `ToolError` if it is missing or too old."""
    return _version(_program())


@cache
def _version(program: str) -> str:
    description = run_tool([program, "--version"], Path.cwd())
    name = " ".join(description.split()[:2])
    major = name.removeprefix("GHDL ").partition(".")[0]
    if not major.isdecimal() or int(major) < _OLDEST_VERSION:
        raise ToolError(
            f"{program} is {name or 'no GHDL'}, but VHDL needs GHDL {_OLDEST_VERSION}.0 or later"
        )
    return description


def _program() -> str:
    if not (path := shutil.which("ghdl")):
        raise ToolError("VHDL needs GHDL, which is not on PATH: install it (the ghdl package)")
    return str(Path(path).absolute())


def _options(standard: str, libraries: Path) -> list[str]:
    return [f"--std={standard}", *_LENIENCE, f"--workdir={libraries}", f"-P{libraries}"]


def _simulation(built_in: Path, options: Sequence[str], top: str) -> list[str]:
    """The command that simulates `top`, which was built in the folder `built_in`."""
    program = built_in / top.lower()  # Only GHDL's GCC and LLVM back ends make one.
    return [str(program)] if program.is_file() else [_program(), "-r", *options, top]


def _lines_of(process: "Popen[str]") -> Iterator[str]:
    yield from process.stdout or ()
    _check_not_stopped(process.wait())


def _check_not_stopped(status: int) -> None:
    """Raise `ToolError` if a signal stopped GHDL, so that half a result is never cached."""
    if -status in _SIGNALS_FROM_OUTSIDE:
        raise ToolError(f"GHDL was stopped by {signal.Signals(-status).name}")


def as_ghdl_text(text: str) -> str:
    """`text` with one character for each byte of its UTF-8, which is how GHDL counts columns."""
    return text.encode("utf-8", "surrogateescape").decode("latin-1")


def _from_ghdl(text: str) -> str:
    """Restore the accents of the paths in GHDL's output, which was read byte for byte."""
    return os.fsdecode(text.encode("latin-1"))

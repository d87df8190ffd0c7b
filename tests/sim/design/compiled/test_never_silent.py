"""A run says what it is doing, loses no message, and stops when it is told to."""

import errno
import logging
import os
import resource
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from backporch_common.errors import ToolError
from backporch_sim._design._compiled import _build
from backporch_sim._design._compiled._generated import GeneratedModel

pytestmark = pytest.mark.signoff

ENDLESS = Path(__file__).with_name("designs") / "endless.sv"
# It has 128 clocks a line.
RASTER = "12.5 64 72 88 128 24 26 28 34"
STUCK = "the clock no longer advances"
HASTY_COMMAND = """
import sys
from backporch import _main, _terminal
_terminal._FIRST_LINE_SECONDS = _terminal._LONGEST_GAP_SECONDS = 0.1
sys.exit(_main.main())
"""


@contextmanager
def command(folder, *words, environment=None):
    """`cosim` on the endless design, with its lines of progress in quick succession."""
    board = ["--chip", "tlv5734", "--standard", RASTER, "--coupling", "dc", "--lead-in", "0"]
    cosim = ["cosim", ENDLESS, "--top", "endless", *board, *words]
    with subprocess.Popen(
        [sys.executable, "-c", HASTY_COMMAND, *cosim],
        cwd=folder,
        env=os.environ | (environment or {}),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # A fault must fail the test, and not hang it.
        watchdog = threading.Timer(300, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def wait_for(process, words):
    assert any(words in line for line in process.stderr)


@pytest.mark.parametrize(
    ("where", "interruption", "place"),
    [
        (1, signal.SIGINT, "at clock 0 ("),
        (2, signal.SIGINT, "at clock 1,000 (frame 1, line 8)"),
        (2, signal.SIGTERM, "at clock 1,000 (frame 1, line 8)"),
    ],
)
def test_one_signal_ends_an_endless_loop_and_names_the_clock(tmp_path, where, interruption, place):
    with command(tmp_path, "--plusarg", f"where={where}", "-o", "pins.raw") as process:
        wait_for(process, STUCK)
        process.send_signal(interruption)
        last_line = process.stderr.read().splitlines()[-1]
        assert process.wait() == 130
    assert last_line.startswith(f"backporch: interrupted {place}")
    assert not list(tmp_path.iterdir())


def test_a_final_block_can_be_interrupted_too(tmp_path):
    with command(tmp_path, "--plusarg", "where=3") as process:
        wait_for(process, STUCK)
        process.terminate()
        assert process.wait() == 130


def test_an_interrupted_compilation_leaves_no_compiler_running(tmp_path):
    compiler = tmp_path / "slow++"
    compiler.write_text(
        '#!/bin/sh\n[ "$1" = --version ] && echo slow && exit\n'
        "sleep 600 & echo $! > child.new; mv child.new $CHILD; wait\n"
    )
    compiler.chmod(0o755)
    child_file = tmp_path / "child"
    with command(tmp_path, environment={"CXX": str(compiler), "CHILD": str(child_file)}) as process:
        while not child_file.exists():
            wait_for(process, "compiling endless")
        child = psutil.Process(int(child_file.read_text()))
        process.terminate()
        assert process.wait() == 130
    with suppress(psutil.NoSuchProcess):
        assert child.status() == psutil.STATUS_ZOMBIE


def test_an_endless_loop_that_prints_fails_before_it_fills_the_memory(run):
    result, _ = run("endless", plusargs=["where=4"])
    (failure,) = result.failures
    assert failure.startswith("frame 1, line 8: the design printed more than 64 MB in one clock")


def test_messages_survive_beside_other_printing(run):
    result, printed = run("talkative")
    assert [line for line in printed if "talkative" not in line] == [
        "n=1000",
        "carrying on",
        "n=2000",
    ]
    assert result.warnings == [
        "frame 1, line 8: talkative.sv:8: talkative: nearly full",
        "frame 1, line 8: talkative.sv:10: talkative: fuller",
    ]
    assert result.failures == (
        "frame 1, line 16: talkative.sv:14: Assertion failed in talkative: FIFO overflow",
    )


def test_a_trace_that_does_not_fit_is_an_error(run, tmp_path):
    options = {"trace": tmp_path / "waves.vcd", "trace_lines": range(1, 30)}
    run("endless", **options)
    whole = options["trace"].stat().st_size
    options["trace"].unlink()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    # The first is met as the design runs, and the second as the file is closed.
    for room in (whole // 10, whole - 10):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(OSError, match="the trace could not be written") as caught:
                run("endless", **options)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert caught.value.errno == errno.EFBIG
        assert not list(tmp_path.iterdir())


@pytest.fixture
def notices(run, caplog):
    """What a run says about its shortcuts. A second, warm run must say the same."""

    def of_one_run(**options):
        run("endless", **options)
        records = [record for record in caplog.records if "shortcuts" in record.getMessage()]
        assert all(record.levelno == logging.INFO for record in records)
        return "".join(record.getMessage() for record in records)

    def of_two_runs(**options):
        first = of_one_run(**options)
        assert of_one_run(**options) == first
        return first

    return of_two_runs


def test_a_run_says_when_its_shortcuts_are_off(notices, monkeypatch, tmp_path):
    assert notices() == ""
    assert "a trace" in notices(trace=tmp_path / "waves.vcd", trace_lines=range(1, 2))
    monkeypatch.setenv(_build.NO_SHORTCUTS, "1")
    assert "BACKPORCH_NO_SHORTCUTS is set" in notices()


def test_it_names_a_verilator_whose_code_it_does_not_know(notices, monkeypatch):
    monkeypatch.setattr(GeneratedModel, "bare_logic", None)
    monkeypatch.setattr(_build, "top_verilog", commented(_build.top_verilog, "Unknown."))
    assert "does not recognise the C++ that Verilator 5.0" in notices()


def commented(write, comment):
    """Makes a build differ from those in the cache."""
    return lambda *arguments: f"{write(*arguments)}\n// {comment}\n"


def test_the_precompiled_header_is_really_used(run, monkeypatch):
    """g++ would silently read the plain header instead, and an edit would take far longer."""
    if not _build._is_gnu():
        pytest.skip("only g++ gets a precompiled header")
    logs = []
    run_tool = _build.run_tool

    def only_list_headers(words, folder, *source):
        if "-shared" not in words:
            return run_tool(words, folder, *source)
        logs.append(run_tool([*words, "-H", "-fsyntax-only"], folder, *source))
        raise ToolError("that will do")

    monkeypatch.setattr(_build, "run_tool", only_list_headers)
    monkeypatch.setattr(_build, "top_verilog", commented(_build.top_verilog, "Never built."))
    with pytest.raises(ToolError, match="that will do"):
        run("talkative")
    assert logs[0].startswith("! ")

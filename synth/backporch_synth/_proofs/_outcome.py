"""Reads the logs of a SymbiYosys job, and keeps the traces that matter."""

import re
import shutil
from pathlib import Path
from typing import TypedDict

from ._job import END_OF_SCRIPT, JOB_FILE
from ._result import Status

COUNTEREXAMPLE = "counterexample.vcd"
# The log first lists what happened in a trace, and then names the trace's file.
_EVENTS_AND_TRACE = re.compile(r"(.*?)Writing trace to VCD file: (\S+)", re.DOTALL)


class Outcome(TypedDict):
    status: Status
    failed: list[str]
    covers: dict[str, str]


def collect(job_folder: Path, kept: Path) -> Outcome:
    """Judge the finished job in `job_folder`, and copy its logs and traces to `kept`."""
    prove = job_folder / f"{Path(JOB_FILE).stem}_prove"
    cover = job_folder / f"{Path(JOB_FILE).stem}_cover"
    shutil.copyfile(prove / "logfile.txt", kept / "prove.log")
    shutil.copyfile(cover / "logfile.txt", kept / "cover.log")
    cover_log = (cover / "engine_0/logfile.txt").read_text("utf-8")

    covers: dict[str, str] = {}
    last_trace = None
    for events, trace in _EVENTS_AND_TRACE.findall(cover_log):
        last_trace = cover / trace
        name = last_trace.name.replace("trace", "cover")
        shutil.copyfile(last_trace, kept / name)
        covers |= dict.fromkeys(_labels("Reached cover statement", events), name)

    if _passed(prove) and _passed(cover):
        return Outcome(status="proved", failed=[], covers=covers)

    # From the strongest evidence of a fault to the weakest.
    engine = prove / "engine_0"
    evidence: list[tuple[Status, Path, Path | None]] = [
        ("refuted", engine / "logfile_basecase.txt", engine / "trace.vcd"),
        ("refuted", cover / "engine_0/logfile.txt", last_trace),
        ("undecided", engine / "logfile_induction.txt", engine / "trace_induct.vcd"),
    ]
    for status, log, vcd in evidence:
        if vcd and (failed := _labels("Assert failed", log.read_text("utf-8"))):
            shutil.copyfile(vcd, kept / COUNTEREXAMPLE)
            return Outcome(status=status, failed=failed, covers=covers)
    unreached = _labels("Unreached cover statement", cover_log)
    return Outcome(status="vacuous", failed=unreached, covers=covers)


def _passed(task_folder: Path) -> bool:
    return (task_folder / "PASS").exists()


def _labels(event: str, log: str) -> list[str]:
    """The properties that `log` reports the `event` for, each once."""
    found = re.findall(rf"{event} .*?: (\S+)", log)
    # The cover in an instance of goal.sv is called `reached`, and goes by the instance's name.
    labels = (label.removesuffix(".reached") for label in found if label != END_OF_SCRIPT)
    return list(dict.fromkeys(labels))

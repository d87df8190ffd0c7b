"""Outside programs get what they are given, and none outlives an interrupt."""

import sys
import threading
import time
from contextlib import suppress

import psutil
import pytest

from backporch_common.errors import ToolError
from backporch_common.processes import run_process, running_process, worker_pool

# Like g++, a shell that is told to stop leaves its child running. This child is deaf as well.
DEAF_CHILD = 'trap "" TERM; echo $$; sleep 60; echo survived'
PARENT_OF_A_DEAF_CHILD = ["sh", "-c", f"sh -c '{DEAF_CHILD}' & wait"]


def has_ended(process):
    """An orphan stays a zombie where no process collects them, as in some containers."""
    with suppress(psutil.NoSuchProcess):
        for _ in range(500):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.01)
        return False
    return True


def test_a_program_gets_its_folder_its_environment_and_its_input(tmp_path):
    script = "pwd; echo $COLOUR; /bin/cat; echo oh >&2; exit 3"
    done = run_process(
        ["/bin/sh", "-c", script],
        folder=tmp_path,
        environment={"COLOUR": "red"},
        feed="café\n",
        errors_apart=True,
    )
    assert done.stdout.splitlines() == [str(tmp_path.resolve()), "red", "café"]
    assert done.stderr == "oh\n"
    assert done.returncode == 3


def test_errors_join_the_output_and_a_stray_byte_does_no_harm():
    done = run_process([sys.executable, "-c", r"import os; os.write(2, b'caf\xe9')"])
    assert done.stdout == "caf\ufffd"


def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(ToolError, match="absent could not be started: No such file"):
        run_process([str(tmp_path / "absent")])


def test_an_interrupt_stops_a_program_and_its_children():
    with suppress(KeyboardInterrupt), running_process(PARENT_OF_A_DEAF_CHILD) as process:
        child = psutil.Process(int(process.stdout.readline()))
        raise KeyboardInterrupt
    assert process.returncode < 0
    assert has_ended(child)


@pytest.mark.parametrize("nested", [False, True])
def test_an_interrupt_stops_the_programs_of_other_threads(nested):
    children = []
    outputs = []
    started = threading.Event()

    def work():
        with running_process(PARENT_OF_A_DEAF_CHILD) as process:
            children.append(psutil.Process(int(process.stdout.readline())))
            started.set()
            outputs.append(process.stdout.read())

    def delegate():
        with worker_pool(1) as inner:
            inner.submit(work).result()

    with suppress(KeyboardInterrupt), worker_pool(1) as pool:
        running = pool.submit(delegate if nested else work)
        waiting = pool.submit(work)
        started.wait()
        raise KeyboardInterrupt
    assert isinstance(running.exception(), KeyboardInterrupt)
    assert waiting.cancelled()
    assert has_ended(children[0])
    assert "survived" not in outputs[0]
    assert run_process(["true"]).returncode == 0

"""What it costs to judge a simulator's VCD: seconds a frame, and memory against its length."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from backporch_models.video import make_test_card
from backporch_sim import judge

_CLOCKS_A_LINE = 800
_LINES_A_FRAME = 600
_FIRST_LINE = 60
_HALF_PERIOD_PS = 19_861
_WATCHED = {"rgb": 24, "hsync": 1, "vsync": 1, "de": 1}
_IDLE_SIGNALS = 2000
# A design's inner signals that change on every clock, in turns of these widths.
_BUSY_WIDTHS = 1, 8, 1, 16, 10


def write_dump(path: Path, frames: int, busy_signals: int) -> None:
    """Write frames of 480,000 clocks, with the watched ports and a design's other signals."""
    widths = dict(_WATCHED)
    for number in range(busy_signals):
        widths[f"busy{number}"] = _BUSY_WIDTHS[number % len(_BUSY_WIDTHS)]
    idle = {f"idle{number}": 8 for number in range(_IDLE_SIGNALS if busy_signals else 0)}
    declared = {"clk": 1} | idle | widths
    codes = {name: _code(number) for number, name in enumerate(declared)}
    random = np.random.default_rng(0)

    def change(name: str, value: int) -> str:
        return f"{value}{codes[name]}\n" if widths[name] == 1 else f"b{value:b} {codes[name]}\n"

    columns = [
        [change(name, value) for value in values.ravel().tolist()]
        for name, values in _one_frame().items()
    ]
    frame = ["".join(changes) for changes in zip(*columns, strict=True)]
    busy = [name for name in widths if name not in _WATCHED]
    line = [
        "".join(change(name, int(random.integers(2 ** widths[name]))) for name in busy)
        for _ in range(_CLOCKS_A_LINE)
    ]
    with path.open("w", encoding="ascii") as stream:
        stream.write("$timescale 1ps $end\n$scope module dut $end\n")
        for name, width in declared.items():
            stream.write(f"$var wire {width} {codes[name]} {name} $end\n")
        stream.write("$upscope $end\n$enddefinitions $end\n")
        for clock in range(frames * _LINES_A_FRAME * _CLOCKS_A_LINE):
            fall = 2 * clock * _HALF_PERIOD_PS
            stream.write(f"#{fall}\n0!\n#{fall + _HALF_PERIOD_PS}\n1!\n")
            stream.write(frame[clock % len(frame)] + line[clock % _CLOCKS_A_LINE])


def _one_frame() -> dict[str, NDArray[np.int64]]:
    """The watched ports, with a row for each line. They show the test card."""
    card = make_test_card().astype(np.int64)
    height, width, _ = card.shape
    line, clock = np.indices((_LINES_A_FRAME, _CLOCKS_A_LINE))
    de = (line >= _FIRST_LINE) & (line < _FIRST_LINE + height) & (clock < width)
    rgb = np.zeros(de.shape, np.int64)
    rgb[de] = (card @ [1 << 16, 1 << 8, 1]).ravel()
    ports = {"rgb": rgb, "hsync": abs(clock - 760) < 20, "vsync": abs(line - 10) < 2, "de": de}
    return {name: values.astype(np.int64) for name, values in ports.items()}


def judging_cost(path: Path) -> tuple[float, float]:
    """The processor's seconds and the peak megabytes of a new process that judges that dump."""
    command = [sys.executable, "-m", __name__, str(path)]
    seconds, megabytes = subprocess.check_output(command, cwd=Path(__file__).parents[2]).split()
    return float(seconds), float(megabytes)


def rows(scratch: Path) -> Iterator[tuple[str, ...]]:
    """A row for each dump: its contents, frames, MB a frame, seconds a frame and peak memory."""
    path = scratch / "dump.vcd"
    for name, busy_signals in ("the watched ports", 0), ("a whole design", 40):
        for frames in 2, 20:
            write_dump(path, frames, busy_signals)
            seconds, peak = judging_cost(path)
            size = path.stat().st_size / 2**20 / frames
            yield name, str(frames), f"{size:.0f}", f"{seconds / frames:.2f}", f"{peak:.0f}"


def _code(number: int) -> str:
    """An identifier code as simulators count them, in the 94 printable characters."""
    rest, digit = divmod(number, 94)
    return chr(ord("!") + digit) + (_code(rest - 1) if rest else "")


def _judge(path: str) -> None:
    started = time.process_time()
    result = judge(path, watch={name: name for name in _WATCHED}, video=make_test_card())
    assert result.passed, result.failures
    assert result.judged, result.warnings
    # The peak that the system reports for a child starts at its parent's, but this one does not.
    (peak,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text("ascii"))
    print(time.process_time() - started, int(peak) / 1024)


if __name__ == "__main__":
    _judge(sys.argv[1])

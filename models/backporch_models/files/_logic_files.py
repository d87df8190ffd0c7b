"""Logic captures: which format a file has, and the two ways to read one."""

from dataclasses import replace
from pathlib import Path

from backporch_common.errors import InputError
from backporch_common.output import FilePath

from ._capture import LogicCapture, whole_capture
from ._ila import is_ila
from ._logic_csv import CsvSource
from ._logic_source import LogicSource
from ._logic_stream import LogicStream
from ._other_formats import other_format
from ._reading import plain_suffix, reading, text_head, warned
from ._sigrok import SigrokSource, is_sigrok
from ._vcd import VcdSource, is_vcd
from ._waveform import checked_rate


def read_logic(path: FilePath, *, rate: float | None = None) -> LogicCapture:
    """Read a sigrok session (.sr), a VCD or the CSV of a logic analyser, an ILA or SignalTap.

    `rate`, in hertz, replaces the sample rate of a file that counts samples instead of time. Text
    may be gzipped. Raises `InputError` for a file that cannot be read.
    """
    with reading(path) as file:
        capture = whole_capture(_source(file, rate, streamed=False))
        return replace(capture, warnings=warned(file, capture.warnings))


def open_logic(path: FilePath, *, rate: float | None = None) -> LogicStream:
    """Open a file that `read_logic` takes, to sample it in memory that does not grow with it.

    `rate` is as for `read_logic`. Raises `InputError` for a file whose head cannot be read.
    """
    with reading(path) as file:
        return LogicStream(file, _source(file, rate, streamed=True))


def _source(file: Path, rate: float | None, *, streamed: bool) -> LogicSource:
    """The reader for the format of `file`."""
    rate = None if rate is None else checked_rate(rate)
    suffix = plain_suffix(file)
    if is_sigrok(file):
        return SigrokSource(file, rate)
    if other := other_format(file):
        raise InputError(other)
    text = text_head(file)
    if text is None and suffix not in (".vcd", ".csv"):
        raise InputError("not a logic capture; use sigrok .sr, VCD or CSV")
    if suffix == ".vcd" or is_vcd(text or ""):
        return VcdSource(file, rate, streamed=streamed)
    return CsvSource(file, rate, from_fpga=is_ila(text or ""), streamed=streamed)

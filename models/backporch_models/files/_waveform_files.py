"""Waveform files: which format a file has, the plain binary ones, and the choice of channels."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from backporch_common.errors import InputError
from backporch_common.output import FilePath

from ._columns import read_columns
from ._ila import is_ila, read_ila
from ._memory_files import Radix, find_radix, read_memory
from ._other_formats import other_format
from ._reading import (
    decoding,
    head,
    is_gzipped,
    plain_suffix,
    reading,
    text_blocks,
    text_head,
    warned,
)
from ._sigrok import is_sigrok, read_sigrok_analog
from ._sound_files import read_flac, read_wav
from ._tbc import read_tbc
from ._vcd import is_vcd
from ._waveform import Waveform, checked_rate

# Sample types as ffmpeg, SoX and hacktv write them. To numpy, "u8" would be eight bytes.
_SAMPLE_TYPE = re.compile(
    r"(?P<kind>u|uint|s|i|int|f|float)(?P<bits>8|16|32|64)_?(?P<order>le|be)?"
)
_SAMPLE_TYPES = "uint8, int8, uint16, int16, int32, float32, float64 (add 'be' for big-endian)"


def read_waveform(
    path: FilePath,
    *,
    rate: float | None = None,
    dtype: DTypeLike | None = None,
    channels: Sequence[str | int] | str | int | None = None,
) -> Waveform:
    """Read an ld-decode .tbc, WAV, FLAC, .npy, sigrok session, CSV, `$readmemh` or raw samples.

    `rate`, in hertz, replaces the file's own. `dtype` is the type of raw samples, or of a
    `$readmemh` file's words. `channels` picks channels by name, or by number from 1; "ROLE=CHANNEL"
    gives one of a `Waveform`'s roles, and leaves the others in. Text may be gzipped. Raises
    `InputError` for a file that cannot be read.
    """
    with reading(path) as file:
        waveform = _read(file, None if rate is None else checked_rate(rate), dtype)
        if channels is not None:
            waveform = waveform._chosen([channels] if isinstance(channels, str | int) else channels)
        waveform.files = (file, *waveform.files)
        waveform.warnings = warned(file, waveform.warnings)
        waveform._rate_given = rate is not None
        return waveform


def _read(file: Path, rate: float | None, dtype: DTypeLike | None) -> Waveform:
    start = head(file)
    suffix = file.suffix.lower()
    if suffix == ".wav" or (start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE"):
        return read_wav(file, rate)
    if suffix == ".npy" or start.startswith(b"\x93NUMPY"):
        return Waveform(_read_npy(file), _needed(rate))
    if suffix == ".flac" or start.startswith(b"fLaC"):
        return read_flac(file, rate)
    if dtype is None and _SAMPLE_TYPE.fullmatch(suffix[1:]):
        dtype = suffix[1:]
    if dtype is not None and _may_be_raw(file):
        waveform = Waveform(_read_raw(file, _sample_type(dtype)), _needed(rate))
        if other := other_format(file):
            waveform.warnings = (f"read as raw samples, but {other}",)
        return waveform
    return _read_described(file, rate, dtype)


def _may_be_raw(file: Path) -> bool:
    """Whether a `dtype` is that of raw samples, and not of a memory file's words or of nothing."""
    if file.suffix.lower() in (".csv", ".sr") or is_gzipped(file):
        return False
    if text_head(file) is None:
        return True
    try:
        return find_radix(file) == Radix(10)
    except InputError:
        return True  # Raw samples can look like text, with lines of any length.


def _read_described(file: Path, rate: float | None, dtype: DTypeLike | None) -> Waveform:
    """Read a file that is not bare binary samples: a .tbc, a sigrok session or text."""
    suffix = file.suffix.lower()
    if file.name.lower().endswith((".tbc.json", ".tbc.db")):
        raise InputError(f"this only describes a capture; name {file.stem} beside it")
    if suffix == ".tbc":
        return read_tbc(file, rate)
    if is_sigrok(file):
        return read_sigrok_analog(file, rate)
    if other := other_format(file):
        raise InputError(other)
    text = text_head(file)
    if suffix in (".raw", ".bin") or (plain_suffix(file) != ".csv" and text is None):
        raise InputError(
            "not a .tbc, WAV, FLAC, .npy, sigrok or CSV file; for raw samples give --rate and "
            f"--dtype, one of {_SAMPLE_TYPES}"
        )
    return _read_text(file, text or "", rate, dtype)


def _read_text(file: Path, start: str, rate: float | None, dtype: DTypeLike | None) -> Waveform:
    if is_vcd(start):
        raise InputError("this is a VCD, which is read as logic; give it to decode or replay")
    radix = find_radix(file)
    if radix.base != 10:
        word_type = None if dtype is None else _sample_type(dtype)
        words, doubts = read_memory(file, radix.base, word_type)
        waveform = Waveform(words, _needed(rate))
        waveform.warnings = radix.doubts + doubts
        return waveform
    text = text_blocks(file)
    columns = read_ila(text, as_bits=False) if is_ila(start) else read_columns(text)
    waveform = Waveform(columns.values, _needed(rate or columns.even_rate()), columns.names)
    waveform.warnings = radix.doubts + columns.warnings
    return waveform


def _needed(rate: float | None) -> float:
    if rate is None:
        raise InputError("the file does not state its sample rate; give it in hertz with --rate")
    return rate


def _read_npy(file: Path) -> NDArray[Any]:
    with decoding(".npy file"), warnings.catch_warnings(action="ignore"):
        array: NDArray[Any] = np.lib.format.open_memmap(file, mode="r")
    # Time runs along the longer axis.
    return array.T if array.ndim == 2 and array.shape[0] < array.shape[1] else array


def _read_raw(file: Path, dtype: np.dtype[Any]) -> NDArray[Any]:
    size = file.stat().st_size
    if size % dtype.itemsize:
        raise InputError(f"{size:,} bytes are not a whole number of {dtype.name} samples")
    return np.memmap(file, dtype, mode="r")


def _sample_type(name: DTypeLike) -> np.dtype[Any]:
    """The NumPy type for `name`, which is as `_SAMPLE_TYPE` or as NumPy spells it."""
    code = name
    short = _SAMPLE_TYPE.fullmatch(name.lower()) if isinstance(name, str) else None
    if short:
        order = ">" if short["order"] == "be" else "<"
        kind = short["kind"][0].replace("s", "i")
        code = f"{order}{kind}{int(short['bits']) // 8}"
    with suppress(TypeError, ValueError, SyntaxError):
        dtype = np.dtype(code)
        if dtype.kind in "iuf":  # Integers, signed or not, and floats.
            return dtype
    raise InputError(f"unknown sample type {name!r}; choose from {_SAMPLE_TYPES}")

"""WAV and FLAC, in which video samplers keep long captures."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._on_disk import MOST_BYTES_IN_MEMORY
from ._reading import decoding, reading
from ._waveform import LazyRows, Waveform

if TYPE_CHECKING:
    from soundfile import SoundFile

_UNKNOWN_LENGTH = 2**36  # More than a FLAC's header can count.
_LONGEST_WAV_TAGS = 2**20
# The type that libsndfile's samples are read as, and their bytes in a WAV.
_SUBTYPES = {
    "PCM_U8": ("int16", 1),
    "PCM_S8": ("int16", 1),
    "PCM_16": ("int16", 2),
    "PCM_24": ("int32", 3),
    "PCM_32": ("int32", 4),
    "FLOAT": ("float32", 4),
    "DOUBLE": ("float64", 8),
}


def read_wav(file: Path, rate: float | None) -> Waveform:
    from scipy.io import wavfile

    size = file.stat().st_size
    with decoding("WAV file"), warnings.catch_warnings(action="ignore"):
        if size <= MOST_BYTES_IN_MEMORY:
            stated, samples = wavfile.read(file)
            return Waveform(samples, rate or stated)
        try:
            stated, mapped = wavfile.read(file, mmap=True)
        except ValueError:
            # 24-bit samples cannot be mapped, nor can a stream whose length was never filled in.
            waveform, stored = _decoded("WAV file", file, rate)
        else:
            samples = np.memmap(file, mapped.dtype, "r", mapped.offset, mapped.shape)
            waveform = Waveform(samples, rate or stated)
            stored = mapped.nbytes
    if size - stored > _LONGEST_WAV_TAGS:
        waveform.warnings = (f"the header counts only {stored:,} of the file's {size:,} bytes",)
    return waveform


def read_flac(file: Path, rate: float | None) -> Waveform:
    waveform, _ = _decoded("FLAC file", file, rate)
    return waveform


def _decoded(what: str, file: Path, rate: float | None) -> tuple[Waveform, int]:
    """Samples that libsndfile decodes as they are sliced, and their size in bytes."""
    file = file.absolute()
    with decoding(what), _open(file) as sound:
        length = sound.frames
        channels = sound.channels
        stated = sound.samplerate
        dtype, size = _SUBTYPES[sound.subtype]
        unsigned = sound.subtype == "PCM_U8"
    if not 0 < length < _UNKNOWN_LENGTH:
        raise InputError(
            f"the {what} does not state its length, as when it was written to a pipe; "
            f"mend it with 'ffmpeg -i OLD{file.suffix} NEW{file.suffix}'"
        )

    def decode(start: int, stop: int) -> NDArray[Any]:
        with decoding(what), _open(file) as sound:
            sound.seek(start)
            rows: NDArray[Any] = sound.read(stop - start, dtype, always_2d=True)
        if len(rows) < stop - start:
            raise InputError(f"the {what} is damaged after sample {start + len(rows):,}")
        if not np.isfinite(rows).all():
            raise InputError("some samples are NaN or infinite")
        if unsigned:  # libsndfile has made them signed, and 16 bits wide.
            rows = ((rows >> 8) + 128).astype(np.uint8)
        return rows

    def fetch(start: int, stop: int) -> NDArray[Any]:
        with reading(file):
            return decode(start, stop)

    try:
        last = decode(length - 1, length)
    except InputError:
        raise InputError(f"the {what} is cut short of its {length:,} samples") from None
    samples = LazyRows((length, channels), last.dtype, fetch)
    return Waveform(samples, rate or stated), length * channels * size


def _open(file: Path) -> "SoundFile":
    import soundfile

    # By descriptor, so that neither the name's suffix nor its characters matter.
    return soundfile.SoundFile(os.open(file, os.O_RDONLY | getattr(os, "O_BINARY", 0)))

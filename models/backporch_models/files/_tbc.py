"""ld-decode's time-base-corrected video: 16-bit fields, described by a file beside them."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._on_disk import on_disk
from ._tbc_sidecar import find_sidecar, read_sidecar
from ._waveform import LazyRows, Waveform

_SAMPLE = np.dtype("<u2")
_STANDARD_OF_FIELD_HEIGHT = {263: "ntsc", 313: "pal"}


def read_tbc(file: Path, rate: float | None) -> Waveform:
    """The file's whole frames as one unbroken signal.

    Both fields are stored at the first one's height. The second's last line is padding: without
    it, a frame has 525 or 625 lines and runs on into the next.
    """
    sidecar = find_sidecar(file)
    width, height, black, white, rate, is_first = read_sidecar(sidecar, rate)
    if height not in _STANDARD_OF_FIELD_HEIGHT or width < 1:
        raise InputError(f"fields of {width}×{height} are neither NTSC (263 lines) nor PAL (313)")

    field_length, frame_length = height * width, (2 * height - 1) * width
    stored_fields = file.stat().st_size // (field_length * _SAMPLE.itemsize)
    starts = [
        number * field_length
        for number, pair in enumerate(pairwise(is_first[:stored_fields]))
        if pair == (True, False)
    ]
    if not starts:
        raise InputError("there is no whole frame, a first field followed by a second")
    stored = on_disk(np.memmap(file, _SAMPLE, "r", shape=(stored_fields * field_length, 1)))

    def fetch(start: int, stop: int) -> NDArray[Any]:
        pieces = []
        while start < stop:
            frame, offset = divmod(start, frame_length)
            length = min(stop - start, frame_length - offset)
            pieces.append(stored[starts[frame] + offset :][:length])
            start += length
        return np.concatenate(pieces)

    samples = LazyRows((len(starts) * frame_length, 1), _SAMPLE, fetch)
    waveform = Waveform(samples, rate, (), black, white, _STANDARD_OF_FIELD_HEIGHT[height])
    waveform.files = (sidecar,)
    unpaired = (starts[-1] - starts[0]) // field_length + 2 - 2 * len(starts)
    waveform.warnings = tuple(_doubts(stored_fields, len(is_first), unpaired, sidecar))
    return waveform


def _doubts(stored: int, described: int, unpaired: int, sidecar: Path) -> Iterator[str]:
    if stored != described:
        yield (
            f"the file holds {stored} fields and {sidecar.name} describes {described}; "
            f"the first {min(stored, described)} are used"
        )
    if unpaired:
        yield f"dropped {unpaired} of the fields between frames, for want of a partner"

"""ld-decode's time-base-corrected video: 16-bit fields, described by a JSON file beside them."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._reading import decoding, text_blocks
from ._waveform import LazyRows, Waveform

_SAMPLE = np.dtype("<u2")
_STANDARD_OF_FIELD_HEIGHT = {263: "ntsc", 313: "pal"}


def read_tbc(file: Path, rate: float | None) -> Waveform:
    """The file's whole frames as one unbroken signal.

    Both fields are stored at the first one's height. The second's last line is padding: without
    it, a frame has 525 or 625 lines and runs on into the next.
    """
    sidecar = _sidecar(file)
    with decoding(sidecar.name):
        description = json.loads("".join(text_blocks(sidecar)))
        try:
            video = description["videoParameters"]
            width, height = int(video["fieldWidth"]), int(video["fieldHeight"])
            black, white = float(video["black16bIre"]), float(video["white16bIre"])
            rate = rate or float(video["sampleRate"])
            is_first = [bool(field["isFirstField"]) for field in description["fields"]]
        except KeyError as missing:
            raise InputError(f"{sidecar.name} has no {missing}") from None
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
    stored = np.asarray(np.memmap(file, _SAMPLE, "r", shape=(stored_fields * field_length, 1)))

    def fetch(start: int, stop: int) -> NDArray[Any]:
        pieces = []
        while start < stop:
            frame, offset = divmod(start, frame_length)
            length = min(stop - start, frame_length - offset)
            pieces.append(stored[starts[frame] + offset :][:length])
            start += length
        return np.concatenate(pieces)

    samples = LazyRows((len(starts) * frame_length, 1), _SAMPLE, fetch)
    return Waveform(samples, rate, (), black, white, _STANDARD_OF_FIELD_HEIGHT[height])


def _sidecar(file: Path) -> Path:
    """Find the JSON in any letter case. A chroma file shares that of its luma file."""
    stem = file.stem.casefold()
    siblings = {sibling.name.casefold(): sibling for sibling in file.parent.iterdir()}
    for name in (f"{stem}.tbc.json", f"{stem}.json", f"{stem.removesuffix('_chroma')}.tbc.json"):
        if name in siblings:
            return siblings[name]
    raise InputError(
        f"{file.name}.json is missing; put it beside the file, "
        "or read the file as raw samples with --dtype uint16 and --rate"
    )

"""ld-decode's time-base-corrected video: 16-bit fields, described in JSON or SQLite beside them."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from . import _limits
from ._on_disk import on_disk
from ._reading import decoding, head, text_blocks
from ._waveform import LazyRows, Waveform

_SAMPLE = np.dtype("<u2")
_STANDARD_OF_FIELD_HEIGHT = {263: "ntsc", 313: "pal"}
# Each JSON key with its column in the table `capture`.
_COLUMNS = {
    "fieldWidth": "field_width",
    "fieldHeight": "field_height",
    "black16bIre": "black_16b_ire",
    "white16bIre": "white_16b_ire",
    "sampleRate": "video_sample_rate",
}


class _Sidecar(NamedTuple):
    """What the JSON or SQLite file beside a capture says of it."""

    width: int
    height: int
    black: float
    white: float
    rate: float
    #: Whether each stored field is the first of its frame.
    is_first: list[bool]


def read_tbc(file: Path, rate: float | None) -> Waveform:
    """The file's whole frames as one unbroken signal, with any chroma file as a second channel.

    Both fields are stored at the first one's height. The second's last line is padding: without
    it, a frame has 525 or 625 lines and runs on into the next.
    """
    siblings = {sibling.name.casefold(): sibling for sibling in file.parent.iterdir()}
    sidecar = _find_sidecar(file, siblings)
    width, height, black, white, rate, is_first = _read_sidecar(sidecar, rate)
    if height not in _STANDARD_OF_FIELD_HEIGHT or width < 1:
        raise InputError(f"fields of {width}×{height} are neither NTSC (263 lines) nor PAL (313)")

    field_length = height * width
    frame_length = (2 * height - 1) * width
    stored_fields = file.stat().st_size // (field_length * _SAMPLE.itemsize)
    # The first sample of each frame, which is a first field with a second after it.
    starts = [
        number * field_length
        for number, pair in enumerate(pairwise(is_first[:stored_fields]))
        if pair == (True, False)
    ]
    if not starts:
        raise InputError("there is no whole frame, a first field followed by a second")
    fields_spanned = (starts[-1] - starts[0]) // field_length + 2
    unpaired = fields_spanned - 2 * len(starts)
    doubts = list(_doubts(stored_fields, len(is_first), unpaired, sidecar))
    files = [file]
    length = starts[-1] + frame_length
    if chroma := siblings.get(f"{file.stem}_chroma.tbc".casefold()):
        if chroma.stat().st_size >= length * _SAMPLE.itemsize:
            files.append(chroma)
        else:
            doubts.append(f"{chroma.name} is left out, since it has fewer fields")
    stored = [on_disk(np.memmap(path, _SAMPLE, "r", shape=(length, 1))) for path in files]

    def fetch(start: int, stop: int) -> NDArray[Any]:
        pieces = []
        while start < stop:
            frame, offset = divmod(start, frame_length)
            count = min(stop - start, frame_length - offset)
            pieces.append([channel[starts[frame] + offset :][:count] for channel in stored])
            start += count
        return np.block(pieces)

    samples = LazyRows((len(starts) * frame_length, len(files)), _SAMPLE, fetch)
    standard = _STANDARD_OF_FIELD_HEIGHT[height]
    roles = {"y": 1, "c": 2} if len(files) > 1 else {}
    waveform = Waveform(samples, rate, (), black, white, standard, roles=roles)
    waveform._frame_samples = frame_length
    waveform.files = (sidecar, *files[1:])
    waveform.warnings = tuple(doubts)
    return waveform


def _doubts(stored: int, described: int, unpaired: int, sidecar: Path) -> Iterator[str]:
    if stored != described:
        yield (
            f"the file holds {stored} fields and {sidecar.name} describes {described}; "
            f"the first {min(stored, described)} are used"
        )
    if unpaired:
        yield f"dropped {unpaired} of the fields between frames, for want of a partner"


def _find_sidecar(file: Path, siblings: dict[str, Path]) -> Path:
    """The sidecar among the `siblings` of `file`. A chroma file shares that of its luma file."""
    stem = file.stem.casefold()
    for name in (f"{stem}.tbc", stem, f"{stem.removesuffix('_chroma')}.tbc"):
        # The database comes first, because ld-decode's tools update only that.
        for suffix in (".db", ".json", ".json.gz"):
            if name + suffix in siblings:
                return siblings[name + suffix]
    raise InputError(
        f"{file.name}.json is missing, and so is {file.name}.db; put the one that ld-decode wrote "
        "beside the file"
    )


def _read_sidecar(sidecar: Path, rate: float | None) -> _Sidecar:
    """Read a sidecar of either kind. `rate` replaces its own."""
    with decoding(sidecar.name):
        try:
            is_database = head(sidecar).startswith(b"SQLite format 3")
            video, is_first = _from_sqlite(sidecar) if is_database else _from_json(sidecar)
            return _Sidecar(
                int(video["fieldWidth"]),
                int(video["fieldHeight"]),
                float(video["black16bIre"]),
                float(video["white16bIre"]),
                rate or float(video["sampleRate"]),
                is_first,
            )
        except KeyError as missing:
            raise InputError(f"{sidecar.name} has no {missing}") from None


def _from_json(sidecar: Path) -> tuple[dict[str, Any], list[bool]]:
    """The video's parameters, and whether each field is a first one."""
    first = {"isFirstField": True}
    second = {"isFirstField": False}

    def lean(entry: dict[str, Any]) -> dict[str, Any]:
        # A long capture's measurements of every field would fill the memory.
        if "isFirstField" not in entry:
            return entry
        return first if entry["isFirstField"] else second

    description = json.loads("".join(text_blocks(sidecar)), object_hook=lean)
    video = description["videoParameters"]
    _limits.FIELDS.check(len(description["fields"]))
    return video, [field["isFirstField"] for field in description["fields"]]


def _from_sqlite(sidecar: Path) -> tuple[dict[str, Any], list[bool]]:
    """The video's parameters by their JSON keys, and whether each field is a first one."""
    with closing(sqlite3.connect(f"{sidecar.absolute().as_uri()}?mode=ro", uri=True)) as database:
        captures = database.execute(
            f"SELECT capture_id, {', '.join(_COLUMNS.values())} FROM capture"
        ).fetchmany(2)
        if len(captures) != 1:
            raise InputError(f"{sidecar.name} must describe exactly one capture")
        capture, *values = captures[0]
        fields = "FROM field_record WHERE capture_id = ?"
        _limits.FIELDS.check(database.execute(f"SELECT count(*) {fields}", [capture]).fetchone()[0])
        rows = database.execute(f"SELECT is_first_field {fields} ORDER BY field_id", [capture])
        video = {
            key: value for key, value in zip(_COLUMNS, values, strict=True) if value is not None
        }
        return video, [bool(first) for (first,) in rows]

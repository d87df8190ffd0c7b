"""What ld-decode says about a .tbc, in JSON or, in its newer releases, in SQLite."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from backporch_common.errors import InputError

from . import _limits
from ._reading import decoding, head, text_blocks

# Each JSON key with its column in the table `capture`.
_COLUMNS = {
    "fieldWidth": "field_width",
    "fieldHeight": "field_height",
    "black16bIre": "black_16b_ire",
    "white16bIre": "white_16b_ire",
    "sampleRate": "video_sample_rate",
}


class Sidecar(NamedTuple):
    width: int
    height: int
    black: float
    white: float
    rate: float
    #: Whether each stored field is the first of its frame.
    is_first: list[bool]


def find_sidecar(file: Path) -> Path:
    """Find it in any letter case. A chroma file shares that of its luma file."""
    stem = file.stem.casefold()
    siblings = {sibling.name.casefold(): sibling for sibling in file.parent.iterdir()}
    for name in (f"{stem}.tbc", stem, f"{stem.removesuffix('_chroma')}.tbc"):
        for suffix in (".json", ".db", ".json.gz"):
            if name + suffix in siblings:
                return siblings[name + suffix]
    raise InputError(
        f"{file.name}.json is missing, and so is {file.name}.db; put the one that ld-decode wrote "
        "beside the file"
    )


def read_sidecar(sidecar: Path, rate: float | None) -> Sidecar:
    """`rate` replaces the sidecar's own."""
    with decoding(sidecar.name):
        try:
            is_database = head(sidecar).startswith(b"SQLite format 3")
            video, is_first = _from_sqlite(sidecar) if is_database else _from_json(sidecar)
            return Sidecar(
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
    def lean(entry: dict[str, Any]) -> dict[str, Any]:
        # A long capture's measurements of every field would fill the memory.
        return orders[bool(entry["isFirstField"])] if "isFirstField" in entry else entry

    orders = [{"isFirstField": False}, {"isFirstField": True}]
    description = json.loads("".join(text_blocks(sidecar)), object_hook=lean)
    video = description["videoParameters"]
    _limits.FIELDS.check(len(description["fields"]))
    return video, [field["isFirstField"] for field in description["fields"]]


def _from_sqlite(sidecar: Path) -> tuple[dict[str, Any], list[bool]]:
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

"""The paths that a caller gives: one or many, and checked before any slow work."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from backporch_common.errors import InputError
from backporch_common.output import FilePath, check_folder, check_not_inputs


def as_paths(given: FilePath | Iterable[FilePath] | None) -> list[Path]:
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    return [] if given is None else [*map(Path, given)]


def check_outputs(paths: Sequence[Path], inputs: Iterable[FilePath] = ()) -> None:
    """Check that each of `paths` can be written, and would overwrite no other and no input."""
    places = [path.resolve() for path in paths]
    for path, place in zip(paths, places, strict=True):
        if path.is_dir() or places.count(place) > 1:
            raise InputError(f"{path} is a folder, or is named as an output twice")
        check_folder(path.parent)
    check_not_inputs(paths, inputs)

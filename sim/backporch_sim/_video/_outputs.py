"""The files of a run: checked before it starts, and whole or absent after it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import choose
from backporch_common.output import FilePath, replacing
from backporch_models.files import Y4MWriter, write_png
from backporch_models.video import Picture

from .._tools._paths import as_paths, check_outputs

#: What a file of each ending holds.
PICTURES = {".png": "picture", ".y4m": "clip"}
PLOTS = dict.fromkeys([".png", ".svg", ".pdf"], "plot")


class Outputs:
    """The files that a run writes. `kinds` says what a file of each ending holds.

    A file is begun when its content first comes, so one that gets none is not written.
    """

    def __init__(
        self, paths: Iterable[FilePath] | FilePath | None, kinds: Mapping[str, str]
    ) -> None:
        self._kinds: dict[Path, str] = {}
        self._streams: dict[Path, BinaryIO] = {}
        self._whole: set[Path] = set()
        self._drafts = ExitStack()
        self._clips: list[Y4MWriter] = []
        self._clip_shape: tuple[int, ...] = ()
        self.warnings: list[str] = []
        for path in as_paths(paths):
            self.add(path, choose("type of output", path.suffix, kinds))

    def add(self, path: FilePath | None, kind: str) -> None:
        if path is not None:
            check_outputs([*self._kinds, Path(path)])
            self._kinds[Path(path)] = kind

    def add_plot(self, path: FilePath | None) -> None:
        self.add(path, choose("type of plot", Path(path).suffix, PLOTS) if path else "")

    def check_not_inputs(self, inputs: Iterable[FilePath]) -> None:
        check_outputs([*self._kinds], inputs)

    def wants(self, *kinds: str) -> bool:
        return any(kind in kinds for kind in self._kinds.values())

    @property
    def written(self) -> tuple[Path, ...]:
        return tuple(path for path in self._kinds if path in self._whole)

    @contextmanager
    def opened(self) -> Iterator[None]:
        """What is begun inside this block replaces its file only if the block ends well."""
        self._streams = {}
        with self._drafts:
            yield
            # A full disk must show before the first file is replaced.
            for stream in self._streams.values():
                stream.flush()
        self._whole |= self._streams.keys()

    def streams(self, kind: str) -> dict[Path, BinaryIO]:
        """The files of this kind, open for writing. Call this inside `opened`."""
        paths = [path for path, held in self._kinds.items() if held == kind]
        for path in paths:
            if path not in self._streams:
                self._streams[path] = self._drafts.enter_context(replacing(path))
        return {path: self._streams[path] for path in paths}

    def write(self, kind: str, content: Callable[[], bytes]) -> None:
        """Append to each file of this kind. `content` is worked out only for those."""
        for stream in self.streams(kind).values():
            stream.write(content())

    def write_picture(self, picture: Picture) -> None:
        for stream in self.streams("picture").values():
            write_png(stream, picture)

    def write_plots(self, draw: Callable[[BinaryIO, str], None]) -> None:
        """Call `draw` with each plot's stream and its type: "png", "svg" or "pdf"."""
        for path, stream in self.streams("plot").items():
            draw(stream, path.suffix[1:].lower())

    def add_to_clip(
        self,
        shape: tuple[int, ...],
        ycbcr: Callable[[str], NDArray[np.uint8]],
        rate: Fraction,
        top: int | None,
    ) -> None:
        """Add a frame of this height and width, whose planes `ycbcr` gives for a colour matrix.

        `top` is the row of an interlaced raster on which the picture starts.
        """
        if not self._clips:
            order = _field_order(top)
            self._clip_shape = height, width = shape
            streams = self.streams("clip").values()
            self._clips = [Y4MWriter(stream, width, height, rate, order) for stream in streams]
        if shape != self._clip_shape:
            self.warnings = [
                "the design's frames differ in size, and the clip has only those like its first"
            ]
            return
        for clip in self._clips:
            clip.write(ycbcr(clip.matrix))


def _field_order(top: int | None) -> Literal["p", "t", "b"]:
    """Y4M's letter for progressive, top field first or bottom field first."""
    if top is None:
        return "p"
    return "b" if top % 2 else "t"

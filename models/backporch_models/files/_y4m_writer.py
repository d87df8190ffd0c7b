"""Writes YUV4MPEG2 clips."""

from fractions import Fraction
from typing import BinaryIO, Literal

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError

from ._y4m import MAGIC, matrix_for


class Y4MWriter:
    """Writes a clip of limited-range Y'CbCr 4:4:4, a frame at a time.

    `interlacing` is "t" for top field first, "b" for bottom field first or "p" for progressive.

    `stream` is a binary stream, `width` and `height` are in pixels, and `frame_rate` is in frames a
    second. Raises `InputError` for another `interlacing`.
    """

    def __init__(
        self,
        stream: BinaryIO,
        width: int,
        height: int,
        frame_rate: Fraction,
        interlacing: Literal["t", "b", "p"] = "p",
    ) -> None:
        if interlacing not in ("t", "b", "p"):
            raise InputError(f"unknown interlacing {interlacing!r}; choose from t, b, p")
        #: The colour matrix that readers will assume, "bt601" or "bt709": a file does not name it.
        self.matrix = matrix_for(height)
        self._stream = stream
        self._shape = (3, height, width)
        rate = f"{frame_rate.numerator}:{frame_rate.denominator}"
        tags = f" W{width} H{height} F{rate} I{interlacing} A0:0 C444 XCOLORRANGE=LIMITED\n"
        stream.write(MAGIC + tags.encode())

    def write(self, planes: NDArray[np.uint8]) -> None:
        """Append a frame: Y', Cb and Cr, of shape (3, height, width).

        Raises `InputError` unless `planes` is `uint8` and has that shape.
        """
        if planes.dtype != np.uint8 or planes.shape != self._shape:
            raise InputError(
                f"a frame is uint8 of shape {self._shape}, not {planes.dtype} {planes.shape}"
            )
        self._stream.write(b"FRAME\n" + planes.tobytes())

"""Converts between R'G'B' and what the three channels carry: Y', Pb, Pr, or G', B', R'."""

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError, choose

from ..._colour_figures import LUMA_SHARES, U_PER_PB, V_PER_PR, YCBCR_LEVELS, YCBCR_SPANS

Picture = NDArray[np.uint8]

_LEVELS = np.array(YCBCR_LEVELS, np.float32).reshape(3, 1, 1)
_SPANS = np.array(YCBCR_SPANS, np.float32).reshape(3, 1, 1)


def channel_matrix(rgb: bool, matrix: str = "bt601") -> NDArray[np.float64]:
    """The matrix from R', G' and B' to the three channels. `matrix` is a `Standard.matrix`."""
    red, green, blue = np.eye(3)
    if rgb:
        return np.array([green, blue, red])
    luma = np.array(choose("colour matrix", matrix, LUMA_SHARES))
    return np.array([luma, (blue - luma) / (2 - 2 * luma[2]), (red - luma) / (2 - 2 * luma[0])])


def to_channels(picture: Picture, rgb: bool, matrix: str = "bt601") -> NDArray[np.float32]:
    """A picture of shape (H, W, 3) as channels of shape (3, H, W), with white at 1."""
    return _mix(channel_matrix(rgb, matrix) / 255, np.moveaxis(picture, -1, 0))


def to_picture(channels: NDArray[np.float32], rgb: bool, matrix: str = "bt601") -> Picture:
    """The inverse of `to_channels`, rounded and clipped."""
    planes = _mix(np.linalg.inv(channel_matrix(rgb, matrix)) * 255, channels)
    return np.ascontiguousarray(np.moveaxis(np.rint(planes).clip(0, 255).astype(np.uint8), 0, -1))


def _mix(matrix: NDArray[np.float64], planes: NDArray[np.generic]) -> NDArray[np.float32]:
    # einsum stays on this thread, where a matrix product would wake BLAS's.
    mixed: NDArray[np.float32] = np.einsum(
        "ij,jyx->iyx", matrix.astype(np.float32), planes.astype(np.float32, order="C")
    )
    return mixed


def psnr(picture: Picture, original: Picture) -> float:
    """The peak signal-to-noise ratio over R, G and B in dB; infinite for equal pictures.

    `picture` and `original` are 8-bit RGB arrays of the same shape.
    """
    return decibels(float(np.mean(np.square(picture.astype(np.float64) - original))))


def decibels(mean_square: float) -> float:
    """The PSNR of an 8-bit picture that has this mean square error."""
    return float(10 * np.log10(255**2 / mean_square)) if mean_square else np.inf


def check_picture(picture: Picture, *, may_be_grey: bool = False) -> None:
    """Raise `InputError` unless the array is a picture, with at least one pixel.

    A picture is uint8, with the shape (height, width, 3). A grey one has only two dimensions.
    """
    is_grey = may_be_grey and picture.ndim == 2
    if picture.dtype != np.uint8 or not (is_grey or picture.shape[2:] == (3,)):
        shapes = "(height, width, 3) or (height, width)" if may_be_grey else "(height, width, 3)"
        raise InputError(
            f"a picture is an array of uint8 with the shape {shapes}, "
            f"not {picture.dtype} with {picture.shape}"
        )
    if not picture.size:
        raise InputError("the picture is empty")


def to_ycbcr(picture: Picture, matrix: str = "bt601") -> NDArray[np.uint8]:
    """A picture as limited-range Y', Cb and Cr planes, with the shape (3, height, width).

    `matrix` is "bt601" or "bt709", as `Standard.matrix` gives it; another raises `InputError`.
    """
    planes = to_channels(picture, rgb=False, matrix=matrix) * _SPANS + _LEVELS
    return np.array(np.rint(planes), np.uint8)


def from_ycbcr(planes: NDArray[np.uint8], matrix: str = "bt601") -> Picture:
    """The picture in limited-range Y', Cb and Cr planes: the inverse of `to_ycbcr`.

    `matrix` is "bt601" or "bt709".
    """
    return to_picture((planes - _LEVELS) / _SPANS, rgb=False, matrix=matrix)


def ycbcr_to_ire(planes: NDArray[np.number]) -> NDArray[np.float64]:
    """Limited-range Y', Cb and Cr `planes` as the Y, U and V of composite video, in IRE.

    Black is at 0 and white at 100. The result has the shape of `planes`, (3, height, width).
    """
    ire_a_code = 100 / np.array(YCBCR_SPANS) * [1, U_PER_PB, V_PER_PR]
    return np.asarray((planes.astype(np.float64) - _LEVELS) * ire_a_code.reshape(3, 1, 1))

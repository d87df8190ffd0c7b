"""What an emulator's camera shows if it is given no picture. `judge` expects the same."""

import numpy as np

from backporch_models.video import Picture, Raster, make_test_card

#: The red, green and blue of 100/0/75/0 bars, from left to right.
BARS = np.array(
    [
        (255, 255, 255),
        (191, 191, 0),
        (0, 191, 191),
        (0, 191, 0),
        (191, 0, 191),
        (191, 0, 0),
        (0, 0, 191),
        (0, 0, 0),
    ],
    np.uint8,
)


def default_picture(raster: Raster, picture_size: tuple[int, int] | None) -> Picture:
    """The test card if the camera stores a picture of `picture_size`, and else colour bars."""
    if picture_size:
        return make_test_card(*picture_size)
    columns = np.arange(raster.width) * len(BARS) // raster.width
    return np.tile(BARS[columns], (raster.height, 1, 1))

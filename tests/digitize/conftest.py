import io
import subprocess

import numpy as np
import pytest
from PIL import Image


@pytest.fixture(scope="session")
def photo(outside_data, need):
    """A 640×400 crop of the Kodak photo, decoded by ffmpeg."""
    source = outside_data / "pictures" / "kodim03_yuv420_8bpc.y4m"
    command = [need("ffmpeg"), "-v", "error", "-i", source, "-f", "image2pipe", "-c:v", "png", "-"]
    png = subprocess.run(command, capture_output=True, check=True).stdout
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))[56:456, 64:704]


@pytest.fixture(scope="session")
def decibels():
    """PSNR, worked out here so that the product's own figure is checked too."""

    def measure(picture, original):
        assert picture.shape == original.shape
        return 20 * np.log10(255 / np.sqrt(np.mean((picture / 1.0 - original) ** 2)))

    return measure

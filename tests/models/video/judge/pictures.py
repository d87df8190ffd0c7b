"""The pictures that the judge was tuned on, beside the photo of the outside data."""

from functools import cache

import numpy as np
from matplotlib import cbook
from PIL import Image

from backporch_models.video import make_test_card


@cache
def portrait():
    with cbook.get_sample_data("grace_hopper.jpg") as stream:
        return np.asarray(Image.open(stream).convert("RGB"))[40:440]


@cache
def card():
    return make_test_card()

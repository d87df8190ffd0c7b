"""The manual's timing diagrams show what the models give."""

from xml.etree import ElementTree

import pytest
from docs.diagrams import DIAGRAMS, IMAGES, path_of

# This one needs the analog model, whose kernels take a while to load.
SLOW = {"sda9205-clamp"}


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.signoff] if name in SLOW else []) for name in DIAGRAMS],
)
def test_a_picture_has_the_waveforms_that_the_models_give(name):
    drawn = ElementTree.parse(path_of(name)).findtext("{*}desc")
    wanted = DIAGRAMS[name]().as_text()
    assert drawn.splitlines() == wanted.splitlines(), "run `python -m docs.diagrams`"


def test_every_picture_is_generated_and_is_on_its_chips_page():
    assert sorted(IMAGES.glob("timing-*")) == sorted(map(path_of, DIAGRAMS))
    for name in DIAGRAMS:
        page = IMAGES.parent / f"{name.partition('-')[0]}.md"
        assert f"(images/{path_of(name).name})" in page.read_text("utf-8"), name

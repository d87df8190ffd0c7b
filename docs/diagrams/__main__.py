"""Rewrites every timing diagram in docs/images."""

from . import DIAGRAMS, path_of
from .svg import draw

for name, make in DIAGRAMS.items():
    path_of(name).write_text(draw(make()), "utf-8", newline="\n")
    print(f"wrote {path_of(name)}")

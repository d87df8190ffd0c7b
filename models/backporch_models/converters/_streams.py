"""Moved to `streams`."""

from .streams import *  # noqa: F403

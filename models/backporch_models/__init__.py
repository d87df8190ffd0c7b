"""Python models of the five chips and of the video around them. Nothing here uses the RTL."""

from backporch_common.errors import InputError

__all__ = ["InputError"]

"""The manual's timing diagrams, made by running the models. `python -m docs.diagrams` draws them.

Each function here chooses a stimulus, and shows what a model does with it. No output is typed in.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from . import clamps, formats, i2c, sync_gate
from .diagram import Diagram

IMAGES = Path(__file__).parents[1] / "images"

#: Each picture's name, and the function that gives its waveforms.
DIAGRAMS: dict[str, Callable[[], Diagram]] = {
    "tlc5733a-latency": partial(formats.latency, "tlc5733a"),
    "tlc5733a-formats": partial(formats.slots, "tlc5733a", "4:4:4", "4:2:2", "4:1:1"),
    "tlc5733a-clamp": partial(clamps.feedback_clamp, "tlc5733a"),
    "tlc5733a-valid-sync": sync_gate.valid_sync,
    "tlc5733a-missing-sync": sync_gate.missing_sync,
    "tlv5734-latency": partial(formats.latency, "tlv5734"),
    "tlv5734-formats": partial(formats.slots, "tlv5734", "4:4:4", "4:2:2", "4:1:1"),
    "tlv5734-clamp": partial(clamps.feedback_clamp, "tlv5734"),
    "sda9205-latency": partial(formats.latency, "sda9205"),
    "sda9205-formats-8": partial(formats.slots, "sda9205", "8:8:8", "8:4:4", "8:2:2", "8:1:1"),
    "sda9205-formats-4": partial(formats.slots, "sda9205", "4:8:8", "4:4:4", "4:2:2", "4:1:1"),
    "sda9205-clamp": clamps.analog_clamp,
    "hi2303-latency": partial(formats.latency, "hi2303"),
    "hi2303-formats-0-3": partial(
        formats.slots, "hi2303", "4:4:4", "4:2:2-8fs", "4:2:2", "4:2:2-special"
    ),
    "hi2303-formats-4-7": partial(
        formats.slots, "hi2303", "4:1:1", "4:1:1-special", "scan-1", "scan-2"
    ),
    "hi2303-clamp": clamps.digital_clamp,
    "ths7327-write": i2c.write,
    "ths7327-read": i2c.read,
    "ths7327-margins": i2c.margins,
}


def path_of(name: str) -> Path:
    return IMAGES / f"timing-{name}.svg"

"""How each chip is measured."""

from collections.abc import Callable, Iterator
from functools import partial

from backporch_common.registry import Registry
from backporch_models.measure import Measurement

from ._converters import _hi2303, _sda9205, _tlc5733a, _tlv5734
from ._converters._table import measure_converter, usual_table
from ._results import Sweep
from ._ths7327._bench import measure_ths7327

Measurer = Callable[[str, int], tuple[list[Measurement], Iterator[Sweep]]]
"""Measures the device of a grade and a seed."""

_MEASURERS: dict[str, Measurer] = {
    "tlc5733a": partial(measure_converter, "tlc5733a", _tlc5733a.TABLE),
    "tlv5734": partial(measure_converter, "tlv5734", _tlv5734.TABLE),
    "sda9205": partial(measure_converter, "sda9205", _sda9205.TABLE),
    "hi2303": partial(measure_converter, "hi2303", _hi2303.TABLE),
    "ths7327": measure_ths7327,
}


def measurable(chips: list[str]) -> list[str]:
    """The names among `chips` that have a model. Raises `InputError` if none has."""
    return Registry(_MEASURERS, "model", "MODEL").among(chips)


def measurer(chip: str) -> Measurer:
    return _MEASURERS.get(chip) or partial(measure_converter, chip, usual_table(chip))

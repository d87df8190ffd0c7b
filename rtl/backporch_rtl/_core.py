"""What every chip's component declares about itself."""

from collections.abc import Mapping
from typing import ClassVar

from amaranth.lib import wiring

from backporch_common.chips import Chip
from backporch_common.errors import ParameterError

from ._parameters import Parameter


class Core(wiring.Component):
    """A chip: one clock domain, `sync`, and keyword-only parameters."""

    description: ClassVar[Chip]
    """The chip's pins and ratings, from which `rated_mhz` and `asynchronous_inputs` come."""

    parameters: ClassVar[tuple[Parameter, ...]]
    """The keywords that the constructor takes."""

    rated_mhz: ClassVar[float]
    """The clock that the core must reach to stand in for the chip."""

    asynchronous_inputs: ClassVar[tuple[str, ...]]
    """The inputs that may change at any time: each is synchronised or never meets a register."""

    warnings: tuple[str, ...] = ()
    """What this instance cannot do because of its parameters. Each was logged as well."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if chip := vars(cls).get("description"):
            cls.rated_mhz = chip.rated_hz / 1e6
            cls.asynchronous_inputs = chip.asynchronous

    @classmethod
    def resolve(cls, values: Mapping[str, object]) -> dict[str, int]:
        """Check `values`, which may be text, and fill in the defaults.

        Returns every parameter's value. Raises `ParameterError` for an unknown name or a bad value.
        """
        known = {parameter.name: parameter for parameter in cls.parameters}
        for name in values:
            if name.lower() not in known:
                raise ParameterError(
                    f"{cls.__name__} has no parameter {name!r}; choose from {', '.join(known)}"
                )
        given = {name.lower(): value for name, value in values.items()}
        return {
            name: parameter.check(given.get(name, parameter.default))
            for name, parameter in known.items()
        }

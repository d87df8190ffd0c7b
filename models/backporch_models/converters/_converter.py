"""What every converter's model offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import FOUR_FSC_HZ, ConverterChip, Option, Role
from backporch_common.errors import InputError, choose

from .._figures import Figures
from ._format import Format
from .streams import CHANNELS, Streams


class Converter(ABC):
    """One triple converter: its formats, its analog figures and its bit-exact reference."""

    #: The chip's pins, ratings and straps. The attributes after `figures` repeat parts of it.
    description: ClassVar[ConverterChip]
    #: The code at edge n is on the pins after edge n + latency.
    latency: ClassVar[int]
    #: The first is the default, and carries every sample.
    formats: ClassVar[Mapping[str, Format]]
    figures: ClassVar[Figures]

    name: ClassVar[str]
    title: ClassVar[str]
    options: ClassVar[Mapping[str, Option]]
    #: The usual clock for each standard.
    clock_hz: ClassVar[Mapping[str, float]] = FOUR_FSC_HZ
    max_clock_hz: ClassVar[float]
    #: The input whose rise restarts the format, and the edges from sample 0 to that rise.
    format_sync: ClassVar[tuple[str, int]]
    output_enable: ClassVar[str]
    #: The core's inputs besides `rst` and the codes.
    controls: ClassVar[tuple[str, ...]]
    #: The largest input that the datasheet allows, if its reference limits admit a wider span.
    _most_span_volts: ClassVar[float] = math.inf

    def __init_subclass__(cls) -> None:
        if chip := vars(cls).get("description"):
            for role in (Role.FORMAT_SYNC, Role.OUTPUT_ENABLE):
                if len(chip.names(role)) != 1:
                    raise InputError(f"{chip.name} needs exactly one pin with the role {role.name}")
            cls.name = chip.name
            cls.title = chip.title
            cls.options = chip.options
            cls.clock_hz = chip.clock_hz
            cls.max_clock_hz = chip.rated_hz
            [sync_pin] = chip.names(Role.FORMAT_SYNC)
            cls.format_sync = (sync_pin, chip.format_sync_lag)
            [cls.output_enable] = chip.names(Role.OUTPUT_ENABLE)
            cls.controls = tuple(
                pin.name
                for pin in chip.pins
                if pin.direction == "input" and pin.on_core and pin.role is not Role.CODE
            )

    def reference(
        self, inputs: Mapping[str, ArrayLike], **parameters: int
    ) -> dict[str, NDArray[np.int64]]:
        """Every output after each edge, from power-up, given every input at each edge.

        An input is an array with one element a clock, or a level; one left out is 0.
        `parameters` are the core's.

        Raises `InputError` for arrays of different lengths.
        """
        names = ("rst", *(f"code_{channel}" for channel in CHANNELS), *self.controls)
        for name in inputs:
            choose(f"{self.name} input", name, dict.fromkeys(names))
        given = [np.atleast_1d(np.asarray(inputs.get(name, 0), np.int64)) for name in names]
        try:
            streams = dict(zip(names, np.broadcast_arrays(*given), strict=True))
        except ValueError:
            raise InputError("the inputs must all have one element a clock") from None
        in_reset = streams.pop("rst") != 0
        # Each edge in reset is a run of its own, and so is each stretch between resets.
        cuts = np.flatnonzero(in_reset[1:] | in_reset[:-1]) + 1
        # An edge in reset shows the power-up state, so no code may reach the pins in it.
        reset_parameters = parameters | {"adc_latency": 0}
        runs = []
        for edges in np.split(np.arange(len(in_reset)), cuts):
            run_inputs = {name: stream[edges] for name, stream in streams.items()}
            run_parameters = reset_parameters if in_reset[edges].any() else parameters
            runs.append(self.from_power_up(run_inputs, **run_parameters))
        return {port: np.concatenate([run[port] for run in runs]) for port in runs[0]}

    @abstractmethod
    def from_power_up(self, inputs: Streams, **parameters: int) -> Streams:
        """`reference` for a run without a reset, which is what a subclass writes.

        `inputs` has a stream of the same length for every input but `rst`.

        `parameters` are the core's. Returns a stream for every output.
        """

    def __repr__(self) -> str:
        return f"converter({self.name!r})"


def beyond_ratings(model: Converter, clock_hz: float, span_volts: float) -> Iterator[str]:
    """A warning for each rating that this clock or this span of the references breaks."""
    if round(span_volts, 9) > model._most_span_volts:
        yield (
            f"the references are {span_volts:g} V apart, and the input range of the {model.title} "
            f"is {model._most_span_volts:g} V at most"
        )
    timing = model.description.timing
    for limit in timing.limits if timing else ():
        is_clock_period = limit.kind == "period" and limit.ports == ("clk",)
        if is_clock_period and limit.most_ns and clock_hz < 1e9 / limit.most_ns:
            yield (
                f"the clock is {clock_hz / 1e6:g} MHz, and the {model.title} needs at least "
                f"{1e3 / limit.most_ns:g} MHz"
            )

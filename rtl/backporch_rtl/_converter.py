"""What the four converters have in common: three codes in, three ports out."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from amaranth.hdl import Module, Value
from amaranth.lib.wiring import In, Member, Out

from ._core import Core
from ._formats import FULL_RATE, PortWords
from ._parameters import Parameter
from .blocks import Multiplexer, Synchroniser, delayed, named

CHANNELS = "abc"


def adc_latency_up_to(most: int) -> Parameter:
    """The parameter `adc_latency`, for a core whose first use of a code is `most` clocks late."""
    return Parameter(
        "adc_latency",
        0,
        range(most + 1),
        "clocks by which an external ADC's codes arrive late; the pins keep the chip's timing",
    )


class Converter(Core):
    """A triple ADC's digital side: the base class of a converter's core.

    `members` are its ports beyond the codes and the data pins, and `parameters` the values of its
    parameters. The methods are for a subclass's `elaborate`, and add their logic to the module `m`.
    Raises `ParameterError` for a parameter that is unknown or out of range.
    """

    latency: ClassVar[int]
    """In the first format, the code at edge n is on the pins after edge n + latency."""

    def __init__(self, members: Mapping[str, Member], **parameters: object) -> None:
        self._values = self.resolve(parameters)
        super().__init__(
            {f"code_{channel}": In(8) for channel in CHANNELS}
            | {f"port_{channel}": Out(8) for channel in CHANNELS}
            | {f"port_{channel}_oe": Out(8) for channel in CHANNELS}
            | dict(members)
        )

    def from_adc(self, m: Module, port: str, age: int) -> Value:
        """The input `port`, `age` clocks after its sample was taken, however late it arrived."""
        return delayed(m, getattr(self, port), age - self._values.get("adc_latency", 0), port)

    def samples(self, m: Module, age: int) -> list[Value]:
        """The three codes, as `from_adc` gives them."""
        return [self.from_adc(m, f"code_{channel}", age) for channel in CHANNELS]

    def synchronised(self, m: Module, port: str) -> Value:
        """The asynchronous input `port`, two clocks old."""
        pin = getattr(self, port)
        m.submodules[f"{port}_sync"] = synchroniser = Synchroniser(len(pin))
        m.d.comb += synchroniser.i.eq(pin)
        return synchroniser.o

    def drive_ports(  # noqa: PLR0913
        self,
        m: Module,
        formats: Sequence[PortWords],
        *,
        mode: Value,
        slot: Value,
        samples_by_port: Sequence[Sequence[Value]],
        enables: Value,
        held: bool = False,
    ) -> None:
        """Give each port a `Multiplexer` that follows `formats[mode]` through `slot`.

        `samples_by_port` has the three channels' samples for each port, and `enables` one bit a
        port. The ports are one register later. They power up in the format that puts each channel
        on its own port, or else in the first.
        """
        initial_mode = formats.index(FULL_RATE) if FULL_RATE in formats else 0
        enables = named(m, enables, "enables")
        for index, port in enumerate(PortWords._fields):
            columns = [format_[index] for format_ in formats]
            multiplexer = Multiplexer(columns, held=held, initial_mode=initial_mode)
            m.submodules[f"mux_{CHANNELS[index]}"] = multiplexer
            for sink, sample in zip(multiplexer.samples, samples_by_port[index], strict=True):
                m.d.comb += sink.eq(sample)
            m.d.comb += [
                multiplexer.mode.eq(mode),
                multiplexer.slot.eq(slot),
                multiplexer.enable.eq(enables[index]),
                getattr(self, port).eq(multiplexer.data),
                getattr(self, f"{port}_oe").eq(multiplexer.oe),
            ]

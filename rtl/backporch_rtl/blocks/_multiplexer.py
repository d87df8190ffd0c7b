"""The multiplexer that drives an output port of a converter, in any of its formats."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backporch_common.errors import ParameterError

from ._choose import choose
from ._delay import delay_taps
from ._words import Bits, Level, Word, driven_pins, parse_format


class Multiplexer(wiring.Component):
    """Puts bits of the three channels' `samples` on a port, as `formats[mode][slot]` says.

    A format is one word for each slot of its period, and a word lists fields from the top pin down:

    * `B0` is channel B's sample from slot 0 of the period, and `B0[7:6]` two bits of it;
    * `H` and `L` are one pin at that level;
    * pins that are left over float: `oe` is 0 there, and so is `data`.

    So `("B0", "C0")` is the chroma port of 4:2:2. There must be a power of two of formats, and of
    slots in each. The block keeps the earlier samples that its words name, unless `held` says that
    each input stays put for as long as it is wanted. It powers up in format `initial_mode`.

    Latency: one register. `samples`, `mode` and `slot` at edge n set `data` and `oe` after edge n.
    A low `enable` clears `oe` at once, without a clock.

    Raises `ParameterError` if the number of formats is no power of two.
    """

    def __init__(
        self,
        formats: Sequence[Sequence[str]],
        *,
        pins: int = 8,
        held: bool = False,
        initial_mode: int = 0,
    ) -> None:
        if len(formats).bit_count() != 1:
            raise ParameterError(f"a multiplexer needs 1, 2, 4, ... formats, not {len(formats)}")
        self._formats = [parse_format(words, pins, held=held) for words in formats]
        self._initial_mode = initial_mode
        super().__init__(
            {
                "samples": In(8).array(3),
                "mode": In(range(len(formats))),
                "slot": In(range(max(map(len, formats)))),
                "enable": In(1, init=1),
                "data": Out(pins),
                "oe": Out(pins),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        history = [
            delay_taps(m, sample, self._oldest(channel), "abc"[channel])
            for channel, sample in enumerate(self.samples)
        ]

        def field_value(field: Bits | Level) -> Value:
            if isinstance(field, Level):
                return Const(field.high, 1)
            return history[field.channel][field.age][field.low : field.low + field.width]

        def word_value(word: Word) -> Value:
            floating = Const(0, len(self.data) - driven_pins(word))
            return Cat(floating, *map(field_value, reversed(word)))

        masks = [[self._drive_mask(word) for word in words] for words in self._formats]
        driven = Signal(len(self.oe), init=masks[self._initial_mode][0])
        m.d.sync += [
            self.data.eq(
                choose(self.mode, self._formats, lambda words: choose(self.slot, words, word_value))
            ),
            driven.eq(choose(self.mode, masks, lambda row: choose(self.slot, row, Const))),
        ]
        m.d.comb += self.oe.eq(Mux(self.enable, driven, 0))
        return m

    def _oldest(self, channel: int) -> int:
        fields = (field for words in self._formats for word in words for field in word)
        ages = (f.age for f in fields if isinstance(f, Bits) and f.channel == channel)
        return max(ages, default=0)

    def _drive_mask(self, word: Word) -> int:
        pins = len(self.data)
        return (1 << pins) - (1 << pins - driven_pins(word))

"""Reads the watched signals of a file as the judge's recordings."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.files import LogicStream, SampleBlock, StreamSignal
from backporch_models.video import Board, VideoRecording

from ..._design._hdl._ports import DesignPort, PortBits, split_selection
from ..._design._pin_names import PinMap, names_in_range
from ..._design._watch import Watch

_Values = NDArray[np.int64]


class FileRecorder:
    """Finds the watched signals in a file, and packs their values into a word for each clock.

    Without a watched clock, the file must have a signal named `clk`, or one sample for each clock.
    """

    def __init__(self, stream: LogicStream, given: PinMap, board: Board | None) -> None:
        self._stream = stream
        #: The file's signals that make up each watched port, with the highest bits first.
        self._parts: dict[str, list[StreamSignal]] = {}
        self.watch = Watch(given, self._find, board)
        self._signals = list(dict.fromkeys(self._signals_but_the_clock()))
        self.clock = self._clock()
        #: The samples that have been read.
        self.clocks = 0

    def recordings(self) -> Iterator[VideoRecording]:
        self.clocks = 0
        for block in self._stream.sampled(self._signals, self.clock):
            self.clocks += len(block.times)
            yield VideoRecording(self._words(block), block.times)

    def _find(self, text: str) -> PortBits:
        """The bits that are named by `name`, `name[7:4]`, or single signals such as `D7..D0`."""
        try:
            return self._port(text).select("", "the file")
        except InputError:
            # The whole text was tried first, since an analyser may name a single signal `D[3]`.
            name, selection = split_selection(text)
            if not (name and selection):
                raise
        return self._port(name).select(selection, "the file")

    def _port(self, name: str) -> DesignPort:
        parts = [self._stream.find(part) for part in names_in_range(name)]
        self._parts[name] = parts
        if len(parts) > 1:
            return DesignPort(name, "output", sum(part.width for part in parts))
        [signal] = parts
        return DesignPort(name, "output", signal.width, signal.low_bit, signal.ascending)

    def _signals_but_the_clock(self) -> Iterator[StreamSignal]:
        lines = [bits for bits, _ in self.watch.lines.values()]
        for bits in filter(None, [*self.watch.channels, *lines]):
            yield from self._parts[bits.port.name]

    def _clock(self) -> StreamSignal | None:
        bits = self.watch.clock
        if bits and bits.port.width > 1:
            raise InputError(f"the watched clk must be a signal of its own, and not {bits}")
        if bits:
            return self._parts[bits.port.name][0]
        try:
            return self._stream.find("clk")
        except InputError:
            return None  # A file that needs a clock is refused when it is sampled.

    def _words(self, block: SampleBlock) -> NDArray[np.uint32]:
        watch = self.watch
        words = np.zeros(len(block.times), np.int64)
        line_is_unknown = np.zeros(len(words), np.bool_)
        for line in VideoRecording.LINES:
            if line in watch.lines:
                bits, is_active_low = watch.lines[line]
                is_unknown = self._read(bits, block.unknown) != 0
                is_active = (self._read(bits, block.values) != is_active_low) & ~is_unknown
                words |= np.where(is_active, VideoRecording.BITS[line], 0)
                line_is_unknown |= is_unknown
            elif line in ("de", "ce"):
                words |= VideoRecording.BITS[line]

        pixel_is_unknown = np.zeros(len(words), np.bool_)
        for number, channel in enumerate(watch.channels):
            if channel:
                values = self._read(channel, block.values)
                byte = _eight_bits(values, channel.width, repeat=watch.kind == "rgb")
                words |= byte << (8 * number)
                pixel_is_unknown |= self._read(channel, block.unknown) != 0
        enables = VideoRecording.BITS["de"] | VideoRecording.BITS["ce"]
        is_visible = (words & enables) == enables
        is_unknown = line_is_unknown | (pixel_is_unknown & is_visible)
        words[is_unknown] |= VideoRecording.BITS["unknown"]
        return words.astype(np.uint32)

    def _read(self, bits: PortBits, columns: list[_Values]) -> _Values:
        """Pick some bits out of `columns`, which are a block's values or its masks of X and Z."""
        whole = np.zeros(len(columns[0]), np.int64)
        for signal in self._parts[bits.port.name]:
            whole = (whole << signal.width) | columns[self._signals.index(signal)]
        if not bits.backwards:
            return (whole >> bits.offset) & ((1 << bits.width) - 1)
        values = np.zeros_like(whole)
        for bit in range(bits.width):
            values |= ((whole >> bits.part(bit, 1).offset) & 1) << bit
        return values


def _eight_bits(values: _Values, width: int, repeat: bool) -> _Values:
    """The top eight bits. Narrow RGB repeats its bits, so that its greatest value is white.

    `_eight_bits` in `_design/_compiled/_top.py` does the same for `cosim`, in Verilog.
    """
    if width >= 8:
        return values >> (width - 8)
    top = values << (8 - width)
    filled = top
    if repeat:
        for shift in range(width, 8, width):
            filled = filled | (top >> shift)
    return filled

"""What the THS7327's pins must do on every clock, worked out from whole messages."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..i2c._conditions import Sampling, find_events
from ..i2c._master import bits_of
from ..i2c._messages import BITS_PER_FRAME, Message, find_messages
from ._registers import FILTERS, MODES, ChannelSettings, SyncSettings
from ._settings import ADDRESSES, SUBADDRESSES, Settings

Pins = dict[str, NDArray[np.uint8]]

_IDLE_INPUTS = {"scl": 1, "sda_i": 1} | dict.fromkeys(
    ("rst", "addr", "puc", "mux_mode", "mux_sel", "hsync_in", "vsync_in"), 0
)
_SYNCHRONISER_CLOCKS = 2
# From the synchronised sample that makes a symbol certain, less the width of a spike.
_CLOCKS_TO_ANSWER = 2

_CHANNELS = [ChannelSettings.from_byte(byte) for byte in range(256)]
_SYNCS = [SyncSettings.from_byte(byte) for byte in range(256)]


def reference(
    inputs: Mapping[str, ArrayLike], *, clk_hz: int = 27_000_000, spike_ns: int = 50
) -> Pins:
    """Every output of the core, by port name, for inputs given as arrays or constants.

    Element n of an input is present at edge n, and element n of an output is the pin after that
    edge. `sda_i` is the bus, the chip's own pull included. A missing `scl` or `sda_i` is high,
    and any other missing input is low.

    `clk_hz` and `spike_ns` are the core's parameters.
    """
    given = {**_IDLE_INPUTS, **inputs}
    arrays = np.broadcast_arrays(*(np.atleast_1d(value) for value in given.values()))
    pins = {name: array.astype(np.uint8) for name, array in zip(given, arrays, strict=True)}
    sda_oe, registers = _follow_bus(pins, Sampling.at(clk_hz, spike_ns))
    return {"sda_oe": sda_oe} | _decode(registers, pins)


def _follow_bus(pins: Pins, sampling: Sampling) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """The pull on SDA and the four registers, after each edge."""
    clocks = len(pins["rst"])
    scl, sda = (
        np.pad(pins[line], (_SYNCHRONISER_CLOCKS, 0), constant_values=1)[:clocks]
        for line in ("scl", "sda_i")
    )
    sda_oe = np.zeros(clocks, np.uint8)
    registers = np.zeros((len(SUBADDRESSES), clocks), np.uint8)

    resets = np.flatnonzero(pins["rst"]).tolist()
    # Power-up acts as a reset just before the first edge.
    for begin, end in zip([-1, *resets], [*resets, clocks], strict=True):
        loaded = max(begin, 0)
        power_up = Settings.power_up(puc=bool(pins["puc"][loaded])).to_bytes()
        registers[:, loaded:end] = np.array(list(power_up))[:, np.newaxis]
        run = slice(begin + 1, end)
        events = find_events(scl[run], sda[run], sampling, idle_sda=int(sda[loaded]))
        chip = _Chip(pins["addr"][run], sda_oe[run], registers[:, run], sampling.longest_spike)
        for message in find_messages(events):
            chip.answer(message)
    return sda_oe, registers


class _Chip:
    """The chip from one reset to the next. It fills in `sda_oe` and `registers`."""

    def __init__(
        self,
        addr: NDArray[np.uint8],
        sda_oe: NDArray[np.uint8],
        registers: NDArray[np.uint8],
        filter_clocks: int,
    ) -> None:
        self._addr = addr
        self._sda_oe = sda_oe
        self._registers = registers
        self._filter_clocks = filter_clocks
        self._subaddress = SUBADDRESSES[0]

    def answer(self, message: Message) -> None:
        """Carry out `message`, and record the chip's pulls on SDA.

        A pull lasts from the end of one bit to the end of the next, or of the message.
        """
        last = len(self._sda_oe) if message.ended is None else message.ended
        ends = np.append(message.bits["sample"], last) + self._filter_clocks + _CLOCKS_TO_ANSWER
        byte_ends = ends[7::BITS_PER_FRAME]
        for position in self._pulled_bits(message.data, byte_ends):
            if position < len(ends):
                self._sda_oe[ends[position - 1] : ends[position]] = 1

    def _pulled_bits(self, data: Sequence[int], answered_at: NDArray[np.int64]) -> Iterator[int]:
        """Carry a message out, and say in which of its bits the chip pulls SDA low.

        `answered_at` has the clock on which the chip acts on each byte of `data`.
        """
        address, reading = divmod(data[0], 2)
        if (
            answered_at[0] >= len(self._addr)
            or address != ADDRESSES[self._addr[answered_at[0] - 1]]
        ):
            return
        yield _acknowledge_of(0)

        if reading:
            byte = int(self._register()[answered_at[0]])
            for position, bit in enumerate(bits_of(byte), start=BITS_PER_FRAME):
                if not bit:
                    yield position
        elif len(data) > 1 and data[1] in SUBADDRESSES:
            self._subaddress = data[1]
            yield _acknowledge_of(1)
            if len(data) > 2:
                self._register()[answered_at[2] + 1 :] = data[2]
                yield _acknowledge_of(2)

    def _register(self) -> NDArray[np.uint8]:
        register: NDArray[np.uint8] = self._registers[SUBADDRESSES.index(self._subaddress)]
        return register


def _acknowledge_of(frame: int) -> int:
    return BITS_PER_FRAME * frame + 8


def _decode(registers: NDArray[np.uint8], pins: Pins) -> Pins:
    """Every output but `sda_oe`, from the registers and the MUX and sync pins."""

    def takes_b(inputs: NDArray[Any]) -> NDArray[Any]:
        return np.where(pins["mux_mode"], inputs == "B", pins["mux_sel"])

    def shared(name: str) -> NDArray[Any]:
        """A field of register 4, at each clock."""
        return _look_up([getattr(sync, name) for sync in _SYNCS], registers[3])

    outputs = {
        "hsync": shared("hv_on") & (pins["hsync_in"] >> takes_b(shared("h_input"))),
        "vsync": shared("hv_on") & (pins["vsync_in"] >> takes_b(shared("v_input"))),
        "hv_on": shared("hv_on"),
    }
    for number, register in enumerate(registers[:3], start=1):
        mode = _look_up([MODES.index(channel.mode) for channel in _CHANNELS], register)
        disabled = mode == MODES.index("disabled")
        buffer_on = np.where(disabled, shared("keep_buffer"), True)
        monitor_on = np.where(disabled, shared("keep_monitor"), True)
        controls = {
            "input_b": takes_b(_look_up([channel.input for channel in _CHANNELS], register)),
            "stc_fast": _look_up([channel.stc_fast for channel in _CHANNELS], register),
            "buffer_on": buffer_on,
            "monitor_on": monitor_on,
            "filter": _look_up([FILTERS.index(channel.filter) for channel in _CHANNELS], register),
            "mode": np.where(disabled & (buffer_on | monitor_on), MODES.index("ac-bias"), mode),
        }
        outputs |= {f"ch{number}_{name}": levels for name, levels in controls.items()}
    return {name: levels.astype(np.uint8) for name, levels in outputs.items()}


def _look_up(by_byte: Sequence[object], register: NDArray[np.uint8]) -> NDArray[Any]:
    """The entry of `by_byte` for the value that `register` has at each clock."""
    return np.array(by_byte)[register]

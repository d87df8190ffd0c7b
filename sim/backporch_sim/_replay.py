"""Plays a recorded I²C bus into the THS7327's RTL."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from backporch_common.errors import InputError
from backporch_models.files import read_logic
from backporch_models.i2c._conditions import Levels, Sampling, find_events
from backporch_models.i2c._messages import BITS_PER_FRAME, Message, find_messages, split_frames
from backporch_models.i2c._recording import Recording
from backporch_models.ths7327 import ADDRESSES, Settings
from backporch_synth import export

from ._i2c_link import read_registers
from ._native import CompiledCore

_HIGH_SPEED_CORE = {"clk_hz": 100_000_000, "spike_ns": 10}
_BLOCK_CLOCKS = 1 << 18
_RESET_CLOCKS = 3


@dataclass(frozen=True)
class Transfer:
    """One START and what follows it: as it was recorded, and as the core answered."""

    time: float
    """Of the START, in seconds from the beginning of the capture."""
    address: int
    read: bool
    data: tuple[int, ...]
    acks: tuple[bool, ...]
    """The recorded acknowledges: the address's, and one for each byte of `data`."""
    spare_bits: int
    """The bits of a last byte that was cut short."""
    stop: bool
    """False if a repeated START, or the end of the capture, came instead of a STOP."""
    chip_acks: tuple[bool, ...]
    """The core's acknowledges: for the address and, in a write, for each byte."""
    chip_data: tuple[int, ...]
    """The bytes that the core sent, if it answered a read."""

    @property
    def answered(self) -> bool:
        return self.chip_acks[0]


@dataclass(frozen=True)
class Replay:
    """What a THS7327 at `address`, built with `parameters`, made of a capture."""

    address: int
    parameters: Mapping[str, int]
    transfers: tuple[Transfer, ...]
    registers: bytes
    """Registers 1 to 4, read from the core over I²C after the capture."""

    @property
    def settings(self) -> Settings:
        return Settings.from_bytes(self.registers)


def replay(
    capture: str | os.PathLike[str],
    *,
    as_address: int = ADDRESSES[0],
    scl: str | None = None,
    sda: str | None = None,
    rate: float | None = None,
    puc: bool = False,
    parameters: Mapping[str, int | str] | None = None,
) -> Replay:
    """Play a sigrok, VCD or CSV capture into a core that has just powered up.

    The core answers the traffic for `as_address`, which need not be one of the THS7327's own.
    `scl` and `sda` name the signals, and `rate` is the sample rate of a file that has no times.
    Without `parameters`, the core is the default one or, for a faster bus, a high-speed one.
    """
    if as_address not in range(128):
        raise InputError(
            f"an I²C address is 0x00 to 0x7F, without the read/write bit, not {as_address:#04x}"
        )
    recording = Recording.find(read_logic(capture, rate=rate), scl, sda)
    fitting = _HIGH_SPEED_CORE if recording.outruns_fast_mode() else {}
    design = export("ths7327", parameters or fitting)
    sampling = Sampling.at(**design.parameters)

    clocks = recording.clocks(design.parameters["clk_hz"], sampling)
    scl_levels, sda_levels = np.repeat(recording.scl, clocks), np.repeat(recording.sda, clocks)
    events = find_events(scl_levels, sda_levels, sampling, idle_sda=int(sda_levels[0]))
    messages = list(find_messages(events))

    own_address = as_address if as_address in ADDRESSES else ADDRESSES[0]
    _swap_addresses(sda_levels, messages, as_address, own_address)
    core = CompiledCore(design)
    straps = {"addr": ADDRESSES.index(own_address), "puc": puc}
    core.run({"scl": scl_levels[0], "sda_i": sda_levels[0], "rst": 1, **straps}, _RESET_CLOCKS)
    pulled = _play(core, scl_levels, sda_levels)
    # A STOP with no fall of SCL before it, which could complete a byte that the capture did not.
    for level in ({"sda_i": 0}, {"scl": 1}, {"sda_i": 1}):
        core.run(level, sampling.shortest_level)

    starts = np.searchsorted(np.cumsum(clocks), [m.began for m in messages], side="right")
    transfers = tuple(
        _transfer(message, time, pulled)
        for message, time in zip(messages, recording.times[starts].tolist(), strict=True)
    )
    return Replay(as_address, design.parameters, transfers, read_registers(core, own_address))


def _swap_addresses(sda: Levels, messages: Sequence[Message], one: int, other: int) -> None:
    """Rewrite the address bits on the bus, so that each address stands where the other did."""
    for message in messages:
        (header,), _ = split_frames(message.bits["symbol"][:8])
        if header >> 1 in (one, other):
            for position, bit in enumerate(message.bits[:7]):
                sda[bit["since"] : bit["sample"]] ^= (one ^ other) >> (6 - position) & 1


def _play(core: CompiledCore, scl: Levels, sda: Levels) -> Levels:
    """The core's pull on SDA after each clock."""
    pulled = np.empty_like(scl)
    for first in range(0, len(scl), _BLOCK_CLOCKS):
        block = slice(first, first + _BLOCK_CLOCKS)
        pulled[block] = core.run({"scl": scl[block], "sda_i": sda[block], "rst": 0})["sda_oe"]
    return pulled


def _transfer(message: Message, time: float, pulled: Levels) -> Transfer:
    (header, *data), acks = split_frames(message.bits["symbol"])
    (_, *chip_data), chip_acks = split_frames(1 - pulled[message.bits["sample"]])
    read = bool(header & 1)
    return Transfer(
        time=time,
        address=header >> 1,
        read=read,
        data=tuple(data),
        acks=tuple(acks),
        spare_bits=max(0, len(message.bits) - BITS_PER_FRAME * len(acks)),
        stop=message.stop,
        chip_acks=tuple(chip_acks[:1] if read else chip_acks),
        chip_data=tuple(chip_data) if read and chip_acks[0] else (),
    )

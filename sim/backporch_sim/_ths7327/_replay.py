"""Plays a recorded I²C bus into the THS7327's RTL."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError
from backporch_models.i2c import Message, Recording, Traffic
from backporch_models.ths7327 import ADDRESSES, Settings
from backporch_synth import Design, export

from .._engine._core import CompiledCore
from .._tools._warnings import warn
from ._chip import read_registers

_HIGH_SPEED_CORE = {"clk_hz": 100_000_000, "spike_ns": 10}
_BLOCK_CLOCKS = 1 << 18
_RESET_CLOCKS = 3
_ANSWER_CLOCKS = 8


@dataclass(frozen=True)
class Transfer:
    """One START and what follows it: as it was recorded, and as the core answered."""

    time: float
    """The time of the START, in seconds from the beginning of the capture."""
    address: int
    read: bool
    data: tuple[int, ...]
    acks: tuple[bool | None, ...]
    """The recorded acknowledges: the address's, and one for each byte of `data`.

    Each is SDA as the ninth clock rises, even if a STOP or a START follows within that pulse. The
    last is `None` if the capture ends before SCL rises for it.
    """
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
        """Whether the core acknowledged the address."""
        return self.chip_acks[0]


@dataclass(frozen=True)
class Replay:
    """What a THS7327 at `address`, built with `parameters`, made of a capture."""

    address: int
    parameters: Mapping[str, int]
    transfers: tuple[Transfer, ...]
    registers: bytes
    """Registers 1 to 4, read from the core over I²C after the capture."""
    warnings: list[str] = field(default_factory=list)
    """Doubts about the file, a bus too fast for the default core, and each reserved code."""

    @property
    def settings(self) -> Settings:
        """The `registers`, field by field."""
        return Settings.from_bytes(self.registers)


def replay(  # noqa: PLR0913
    capture: str | os.PathLike[str],
    *,
    as_address: int = ADDRESSES[0],
    scl: str | None = None,
    sda: str | None = None,
    rate: float | None = None,
    puc: bool = False,
    parameters: Mapping[str, int | str] | None = None,
) -> Replay:
    """Play a capture, of logic levels or of volts, into a core that has just powered up.

    The core answers the traffic for `as_address`, which need not be one of the THS7327's own:
    any other changes places with 0x2C on the bus before the core sees it.
    `scl` and `sda` name the signals, and `rate` is the sample rate of a file that has no times.
    Without `parameters`, the core is the default one or, for a faster bus, a high-speed one.
    Raises `InputError` for a capture that cannot be read, and `ParameterError` for `parameters`.

    `puc` is the level of the PUC pin at power-up.
    """
    if as_address not in range(128):
        raise InputError(
            f"an I²C address is 0x00 to 0x7F, without the read/write bit, not {as_address:#04x}"
        )
    recording = Recording.read(capture, scl=scl, sda=sda, rate=rate)
    design, warnings = _choose_core(recording, parameters)
    traffic = recording.decode(**design.parameters)

    own_address = as_address if as_address in ADDRESSES else ADDRESSES[0]
    _swap_addresses(traffic, as_address, own_address)
    core = CompiledCore(design)
    pulled = _play(core, traffic, {"addr": ADDRESSES.index(own_address), "puc": puc})
    times = traffic.seconds([message.began for message in traffic.messages]).tolist()
    transfers = tuple(
        _transfer(message, time, pulled)
        for message, time in zip(traffic.messages, times, strict=True)
    )
    warnings += _reserved_codes(transfers)
    warn(warnings)
    registers = read_registers(core, own_address)
    logged = [*recording.warnings, *design.warnings, *warnings]
    return Replay(as_address, design.parameters, transfers, registers, logged)


def _choose_core(
    recording: Recording, parameters: Mapping[str, int | str] | None
) -> tuple[Design, list[str]]:
    """The core to play into, and a warning if the bus is too fast for the default one."""
    began = recording.high_speed_start()
    if began is None:
        return export("ths7327", parameters or {}), []
    design = export("ths7327", parameters or _HIGH_SPEED_CORE)
    too_fast = f"the transfer at {began:.6f} s is clocked at over 500 kHz"
    words = " ".join(f"--set {name}={value}" for name, value in _HIGH_SPEED_CORE.items())
    if not parameters:
        return design, [f"{too_fast}, so the core is built for high-speed mode, as by {words}"]
    if design.parameters["spike_ns"] > _HIGH_SPEED_CORE["spike_ns"]:
        return design, [f"{too_fast}, which this core may miss; for high-speed mode use {words}"]
    return design, []


def _swap_addresses(traffic: Traffic, one: int, other: int) -> None:
    """Rewrite the address bits on the bus, so that each address stands where the other did."""
    for message in traffic.messages:
        if message.data[0] >> 1 in (one, other):
            for position, bit in enumerate(message.bits[:7]):
                traffic.sda[bit["since"] : bit["sample"]] ^= (one ^ other) >> (6 - position) & 1


def _play(core: CompiledCore, traffic: Traffic, straps: Mapping[str, int]) -> NDArray[np.uint8]:
    """The core's pull on SDA after each clock, and for a while after the last."""
    scl, sda = (np.pad(line, (0, _ANSWER_CLOCKS), "edge") for line in (traffic.scl, traffic.sda))
    core.run({"scl": scl[0], "sda_i": sda[0], "rst": 1, **straps}, _RESET_CLOCKS)
    pulled = np.empty_like(scl)
    for first in range(0, len(scl), _BLOCK_CLOCKS):
        block = slice(first, first + _BLOCK_CLOCKS)
        pulled[block] = core.run({"scl": scl[block], "sda_i": sda[block], "rst": 0})["sda_oe"]
    return pulled


def _transfer(message: Message, time: float, pulled: NDArray[np.uint8]) -> Transfer:
    header, *data = message.data
    (_, *chip_data), chip_acks = message.answers(pulled)
    read = bool(header & 1)
    return Transfer(
        time=time,
        address=header >> 1,
        read=read,
        data=tuple(data),
        acks=tuple(message.acks),
        spare_bits=message.spare_bits,
        stop=message.stop,
        chip_acks=tuple(chip_acks[:1] if read else chip_acks),
        chip_data=tuple(chip_data) if read and chip_acks[0] else (),
    )


def _reserved_codes(transfers: Iterable[Transfer]) -> list[str]:
    """A line for each reserved code that the core took, even if a later write replaced it."""
    taken = [transfer for transfer in transfers if transfer.answered and not transfer.read]
    writes = dict.fromkeys(transfer.data[:2] for transfer in taken)
    return [warning for write in writes for warning in Settings.from_writes([write]).warnings]

"""THS7327s behind the methods of `smbus2.SMBus`."""

import ctypes
import errno
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

from backporch_common.errors import InputError
from backporch_models.ths7327 import ADDRESSES

from .._chip import THS7327Chip
from ._controller import Controller

_LONGEST_BLOCK = 32
# From Linux's i2c.h: a message's read flag, and plain I²C with every SMBus transfer and PEC.
_READ_FLAG = 0x0001
_FUNCTIONS = 0x0FFF8009
_PEC_POLYNOMIAL = 0x107


class THS7327Bus:
    """One to four chips on an I²C bus, for a driver that was written for `smbus2.SMBus`.

    `chips` are addresses, for new chips with their PUC pins at `puc`, or `THS7327Chip` objects.
    Every bit goes through the RTL of every chip, at 400 kHz. `force` has no effect, since no kernel
    driver holds an address. As in smbus2, a value keeps only the bits that fit.

    Raises `InputError` unless the chips have different addresses and one `clk_hz`. The methods
    raise `OSError`: `ENXIO` for a NACK of the address, and `EIO` for a NACK of any other byte.

    In every method, `i2c_addr` is the 7-bit address, `register` is the subaddress, and `value` or
    `data` is what is written.
    """

    funcs = _FUNCTIONS

    def __init__(
        self,
        chips: Iterable[int | THS7327Chip] | int | THS7327Chip = ADDRESSES[0],
        *,
        puc: bool = False,
        force: bool = False,
    ) -> None:
        if isinstance(chips, str):  # As smbus2 takes "/dev/i2c-1".
            raise InputError(f"a bus takes its chips' addresses, as in [0x2C], not {chips!r}")
        made = [
            chip if isinstance(chip, THS7327Chip) else THS7327Chip(chip, puc=puc)
            for chip in (chips if isinstance(chips, Iterable) else [chips])
        ]
        self.chips: Mapping[int, THS7327Chip] = {chip.address: chip for chip in made}
        """The chips by address, as the driver has left them."""
        if not made or len(self.chips) < len(made):
            given = ", ".join(f"0x{chip.address:02X}" for chip in made) or "none"
            raise InputError(f"a bus takes one to four chips at different addresses, not {given}")
        if len({chip.clk_hz for chip in made}) > 1:
            raise InputError("the chips on one bus must have the same clk_hz")
        self._controller = Controller(made)
        self.force = force
        self.pec = 0
        """Whether SMBus transfers end in a checksum, which the THS7327 knows nothing of."""

    @property
    def warnings(self) -> list[str]:
        """A line for each reserved code that has been written. Each was logged as well."""
        return list(self._controller.warnings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self, bus: int | str) -> None:
        """Does nothing: any name is this bus, and it is always open."""

    def close(self) -> None:
        """Switches PEC off. The chips keep their registers, and the bus can be used again."""
        self.pec = 0

    def enable_pec(self, enable: bool = True) -> None:
        """Sets `pec`."""
        self.pec = int(enable)

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        """Sends the address alone."""
        self._transfer(i2c_addr, [], checked=False)

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        """Returns the register that was named last."""
        return self._transfer(i2c_addr, None, 1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        """Names a register for `read_byte`."""
        self._transfer(i2c_addr, [value])

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        """Returns a register."""
        return self._transfer(i2c_addr, [register], 1)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        """Writes a register."""
        self._transfer(i2c_addr, [register, value])

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        """Returns two bytes, of which the first is the low one."""
        return int.from_bytes(self._transfer(i2c_addr, [register], 2), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        """Writes the low byte, and then the high one."""
        self._transfer(i2c_addr, [register, value, value >> 8])

    def process_call(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> int:
        """Writes a word and returns the word that answers it."""
        return int.from_bytes(self._transfer(i2c_addr, [register, value, value >> 8], 2), "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        """Reads a count and returns that many bytes. A count outside 1 to 32 is `EPROTO`."""
        return self._transfer(i2c_addr, [register], 1, counted=True)

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        """Writes a count and `data`. More than 32 bytes are a `ValueError`, in every block."""
        self._transfer(i2c_addr, [register, _block_length(len(data)), *data])

    def block_process_call(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> list[int]:
        """Writes a counted block and returns the block that answers it."""
        sent = [register, _block_length(len(data)), *data]
        return self._transfer(i2c_addr, sent, 1, counted=True)

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int, force: bool | None = None
    ) -> list[int]:
        """Returns `length` bytes."""
        return self._transfer(i2c_addr, [register], _block_length(length), checked=False)

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        """Writes `data` with no count."""
        _block_length(len(data))
        self._transfer(i2c_addr, [register, *data], checked=False)

    def i2c_rdwr(self, *i2c_msgs: Any) -> None:
        """Carries out `smbus2.i2c_msg` objects, with repeated STARTs between them and one STOP."""
        with self._controller.transfer():
            for message in i2c_msgs:
                reading = bool(message.flags & _READ_FLAG)
                self._controller.start(message.addr, reading=reading)
                if reading:
                    ctypes.memmove(message.buf, self._controller.receive(message.len), message.len)
                else:
                    self._controller.send(bytes(message))

    def _transfer(
        self,
        address: int,
        values: Sequence[int] | None,
        count: int = 0,
        *,
        counted: bool = False,
        checked: bool = True,
    ) -> list[int]:
        """One SMBus transfer: write any `values`, and then read `count` bytes.

        A `counted` read takes its count from its first byte. With PEC on, a `checked` transfer ends
        in a checksum of all its bytes.
        """
        master = self._controller
        has_pec = checked and bool(self.pec)
        on_bus: list[int] = []
        sent = bytes(value & 0xFF for value in values or ())
        with master.transfer():
            if values is not None:
                master.start(address, reading=False)
                on_bus += [address << 1, *sent]
                if has_pec and not count:
                    sent += bytes([_checksum(on_bus)])
                master.send(sent)
            if not count:
                return []
            master.start(address, reading=True)
            on_bus.append(address << 1 | 1)
            if counted:
                count = master.receive(1, more=True)[0]
                on_bus.append(count)
                if not 1 <= count <= _LONGEST_BLOCK:
                    master.receive(1)
                    raise OSError(errno.EPROTO, f"a block's count is 1 to 32, not {count}")
            received = master.receive(count + 1 if has_pec else count)
        # Bytes that end in their own checksum have a checksum of 0.
        if has_pec and _checksum([*on_bus, *received]) != 0:
            raise OSError(errno.EBADMSG, "the PEC byte is wrong; the THS7327 sends none")
        return list(received[:count])


def _block_length(length: int) -> int:
    """Return `length`, or raise `InputError` if no block can be that long."""
    if not 0 <= length <= _LONGEST_BLOCK:
        raise InputError(f"a block holds up to {_LONGEST_BLOCK} bytes, not {length}")
    return length


def _checksum(data: Iterable[int]) -> int:
    """SMBus's CRC-8."""
    remainder = 0
    for byte in data:
        remainder ^= byte
        for _ in range(8):
            remainder = remainder << 1 ^ (_PEC_POLYNOMIAL if remainder & 0x80 else 0)
    return remainder

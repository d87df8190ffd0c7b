"""Whole I²C transfers through the C library, to chips that Python keeps."""

import ctypes
import errno
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_bool, c_double, c_int, c_size_t, c_uint8, c_void_p
from functools import cache
from threading import Lock

from backporch_models.ths7327 import Settings

from ..._tools._warnings import warn
from .._chip import THS7327Chip
from ._library import bus_library

_Handler = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_int, c_uint8)
# The result and the arguments of each C function.
_SIGNATURES = {
    "ths7327_bus_new": (c_void_p, []),
    "ths7327_bus_free": (None, [c_void_p]),
    "ths7327_bus_start": (c_bool, [c_void_p]),
    "ths7327_bus_write": (c_bool, [c_void_p, c_uint8]),
    "ths7327_bus_read": (c_uint8, [c_void_p, c_bool]),
    "ths7327_bus_stop": (None, [c_void_p]),
    "ths7327_bus_on_reserved": (None, [c_void_p, _Handler, c_void_p]),
    "backporch_attach": (None, [c_void_p, c_int, c_void_p, c_void_p, c_size_t, c_double]),
}


@cache
def _load() -> ctypes.CDLL:
    library = ctypes.CDLL(str(bus_library()))
    for name, (result, arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype = result
        function.argtypes = arguments
    return library


class Controller:
    """An I²C master that raises the same errors as Linux's adapters.

    Call its methods inside `with transfer():`.
    """

    def __init__(self, chips: Sequence[THS7327Chip]) -> None:
        self.warnings: list[str] = []
        self._c = _load()
        self._bus = self._c.ths7327_bus_new()
        weakref.finalize(self, self._c.ths7327_bus_free, self._bus)
        self._lock = Lock()
        self._chips = chips
        self._address = 0
        for chip in chips:
            run = ctypes.cast(chip.core.native.run, c_void_p)
            state = chip.core.native.state
            self._c.backporch_attach(
                self._bus, chip.address, run, state.ctypes.data, len(state), chip.clk_hz
            )
        # The address, the subaddress and the byte of each write of a reserved code.
        self._reserved: list[tuple[int, int, int]] = []
        note = self._reserved.append  # The handler must not keep `self` alive.
        self._handler = _Handler(lambda _, *write: note(write))
        self._c.ths7327_bus_on_reserved(self._bus, self._handler, None)

    @contextmanager
    def transfer(self) -> Iterator[None]:
        """Holds the bus for one thread, and ends in a STOP whatever happens."""
        with self._lock:
            try:
                yield
            finally:
                self._c.ths7327_bus_stop(self._bus)
                self._warn()

    def start(self, address: int, *, reading: bool) -> None:
        if address not in range(128):
            raise OSError(errno.EINVAL, f"an I²C address is 0x00 to 0x7F, not {address!r}")
        self._address = address
        if not self._c.ths7327_bus_start(self._bus):
            raise OSError(errno.EBUSY, "a chip holds SDA low")
        if not self._c.ths7327_bus_write(self._bus, int(address) << 1 | reading):
            raise OSError(errno.ENXIO, f"no chip acknowledged the address 0x{address:02X}")

    def send(self, data: bytes) -> None:
        for count, byte in enumerate(data, start=1):
            if not self._c.ths7327_bus_write(self._bus, byte):
                raise OSError(
                    errno.EIO,
                    f"the THS7327 at 0x{self._address:02X} did not acknowledge byte {count} of "
                    f"{data.hex(' ').upper()}; it takes a subaddress from 1 to 4 and one byte",
                )

    def receive(self, count: int, *, more: bool = False) -> bytes:
        """Read `count` bytes. The last gets a NACK, unless there is `more` to come."""
        # A chip that has been addressed sends a byte, wanted or not, and may hold SDA until then.
        acks = [True] * (count - 1) + [more]
        return bytes(self._c.ths7327_bus_read(self._bus, ack) for ack in acks)[:count]

    def _warn(self) -> None:
        while self._reserved:
            address, *write = self._reserved.pop(0)
            lines = Settings.from_writes([write]).warnings
            self.warnings += warn(f"at 0x{address:02X}, {line}" for line in lines)

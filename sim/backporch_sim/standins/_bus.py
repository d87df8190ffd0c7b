"""The two open-drain lines between a design's I²C pins and the stand-ins, with their pull-ups."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import cocotb
from cocotb.handle import Force, Release
from cocotb.triggers import Event

from backporch_common.errors import InputError

from ._wires import Watcher, Wire, four_state, is_known

_LINES = ("scl", "sda")
_FLOATING = "Z"
_INVERSE = {"0": "1", "1": "0"}


class Bus:
    """One chip's view of the lines, which are low while the design or any chip on them pulls.

    Chips are on the same lines if their pin maps share a signal of SDA. `on_change` hears of every
    change.
    """

    _all: ClassVar[list["Bus"]] = []

    def __init__(self, wires: Sequence[Wire], on_change: Callable[[], object]) -> None:
        self._wires = {wire.pins.port: wire for wire in wires}
        self._on_change = on_change
        self._pulling = False
        driven = [self._driven_wire(line) for line in _LINES]
        # With no pin by which the design hears the chip, the chip must force the inout low.
        self._forces_sda = not self._wires.keys() & {"sda_in", "sda_oe"}
        if self._forces_sda and "sda" not in self._wires:
            raise InputError("the pin map must name sda_in, by which the design hears the chip")
        if self._forces_sda and not four_state():
            raise InputError(
                "a bench cannot pull an inout low in Verilator; map sda_pull or sda_out with "
                "sda_in, or map sda_oe to an input that pulls sda low in your top level"
            )
        self._join()
        self._drivers = {
            line: Watcher(wire, self._update) for line, wire in zip(_LINES, driven, strict=True)
        }
        if self._is_forced:
            self._drivers["sda"].pause()

    @property
    def known(self) -> bool:
        return all(is_known(self._text(line)) for line in _LINES)

    def levels(self) -> dict[str, int]:
        """The lines as the core's inputs. X fails the test."""
        scl, sda = (self._drivers[line].wire.level(self._text(line)) for line in _LINES)
        return {"scl": scl, "sda_i": sda and not self._is_pulled}

    def pull_sda(self, pulling: bool) -> None:
        if pulling != self._pulling:
            was_forced = self._is_forced
            self._pulling = pulling
            if self._is_forced != was_forced:
                self._force_sda()
            for peer in self._peers:
                peer._update()

    @property
    def _is_pulled(self) -> bool:
        return any(peer._pulling for peer in self._peers)

    @property
    def _is_forced(self) -> bool:
        return any(peer._pulling and peer._forces_sda for peer in self._peers)

    def _join(self) -> None:
        """Find the `_peers`: the chips of this test that share these lines, this one included."""
        # cocotb ends a test's tasks with the test, so a task that is done marks a stale bus.
        self._life = cocotb.start_soon(_forever())
        Bus._all = [*(bus for bus in Bus._all if not bus._life.done()), self]
        self._sda_signals = {
            wire.handle for pin, wire in self._wires.items() if pin.startswith("sda")
        }
        self._peers: list[Bus] = [self]
        near = [bus for bus in Bus._all if bus._sda_signals & self._sda_signals]
        peers = list(dict.fromkeys(peer for bus in near for peer in bus._peers))
        for peer in peers:
            peer._peers = peers

    def _force_sda(self) -> None:
        # Icarus 11 crashes if a signal is released while something waits for it to change.
        handle = self._wires["sda"].handle
        watchers = [peer._drivers["sda"] for peer in self._peers]
        if self._pulling:
            for watcher in watchers:
                watcher.pause()
            handle.value = Force(0)
        else:
            handle.value = Release()
            for watcher in watchers:
                watcher.resume()

    def _driven_wire(self, line: str) -> Wire:
        """The wire by which the design drives `line`."""
        names = [line, f"{line}_out", f"{line}_pull"]
        given = [self._wires[name] for name in names if name in self._wires]
        if len(given) != 1:
            raise InputError(f"the pin map must name exactly one of {', '.join(names)}")
        return given[0]

    def _text(self, line: str) -> str:
        """The line's level if the chips leave it alone."""
        driver = self._drivers[line]
        if driver.wire.pins.port.endswith("_pull"):
            return _INVERSE.get(driver.text, driver.text)
        return "1" if driver.text == _FLOATING else driver.text

    def _update(self) -> None:
        """Show the lines to the design, and report the change."""
        for line, driver in self._drivers.items():
            if driver.wire.pins.port == line and driver.wire.text() == _FLOATING:
                driver.wire.handle.value = 1  # The pull-up, until a driver changes.
            if listener := self._wires.get(f"{line}_in"):
                listener.drive(self._text(line) != "0" and not (line == "sda" and self._is_pulled))
        if pull := self._wires.get("sda_oe"):
            pull.drive(any(peer._pulls_through(pull) for peer in self._peers))
        self._on_change()

    def _pulls_through(self, pull: Wire) -> bool:
        own = self._wires.get("sda_oe")
        return self._pulling and own is not None and own.handle is pull.handle


async def _forever() -> None:
    await Event().wait()

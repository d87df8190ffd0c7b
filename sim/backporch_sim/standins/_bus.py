"""The two open-drain lines between a design's I²C pins and a stand-in, with their pull-ups."""

from collections.abc import Callable, Sequence

from cocotb.handle import Force, Release

from backporch_common.errors import InputError

from ._wires import Watcher, Wire, four_state, is_known

_LINES = ("scl", "sda")
BUS_PINS = (*(line + role for line in _LINES for role in ("", "_out", "_pull", "_in")), "sda_oe")


class Bus:
    """A line is low while the design or the chip pulls it. `on_change` hears of the design's."""

    def __init__(self, wires: Sequence[Wire], on_change: Callable[[], object]) -> None:
        self._wires = {wire.pins.port: wire for wire in wires}
        self._on_change, self._pulling = on_change, False
        self._drivers = {line: self._driver(line) for line in _LINES}
        self._forces_sda = not self._wires.keys() & {"sda_in", "sda_oe"}
        if self._forces_sda and "sda" not in self._wires:
            raise InputError("the pin map must name sda_in, by which the design hears the chip")
        if self._forces_sda and not four_state():
            raise InputError(
                "a bench cannot pull an inout low in Verilator; map sda_pull or sda_out with "
                "sda_in, or map sda_oe to an input that pulls sda low in your top level"
            )

    @property
    def known(self) -> bool:
        return all(is_known(self._text(line)) for line in _LINES)

    def levels(self) -> dict[str, int]:
        """The lines as the core's inputs. X fails the test."""
        scl, sda = (self._drivers[line].wire.level(self._text(line)) for line in _LINES)
        return {"scl": scl, "sda_i": sda and not self._pulling}

    def pull_sda(self, pulling: bool) -> None:
        if pulling != self._pulling:
            self._pulling = pulling
            if self._forces_sda:
                self._force_sda()
            self._update()

    def _force_sda(self) -> None:
        # Icarus 11 crashes if a signal is released while something waits for it to change.
        line = self._drivers["sda"]
        if self._pulling:
            line.pause()
            line.wire.handle.value = Force(0)
        else:
            line.wire.handle.value = Release()
            line.resume()

    def _driver(self, line: str) -> Watcher:
        names = [line, f"{line}_out", f"{line}_pull"]
        given = [self._wires[name] for name in names if name in self._wires]
        if len(given) != 1:
            raise InputError(f"the pin map must name exactly one of {', '.join(names)}")
        return Watcher(given[0], self._update)

    def _text(self, line: str) -> str:
        """The line's level if the chip leaves it alone."""
        driver = self._drivers[line]
        meaning = {"0": "1", "1": "0"} if driver.wire.pins.port.endswith("_pull") else {"Z": "1"}
        return meaning.get(driver.text, driver.text)

    def _update(self) -> None:
        for line, driver in self._drivers.items():
            if driver.wire.pins.port == line and driver.wire.text() == "Z":
                driver.wire.handle.value = 1  # The pull-up, until a driver changes.
            if listener := self._wires.get(f"{line}_in"):
                listener.drive(self._text(line) != "0" and not (line == "sda" and self._pulling))
        if "sda_oe" in self._wires:
            self._wires["sda_oe"].drive(self._pulling)
        self._on_change()

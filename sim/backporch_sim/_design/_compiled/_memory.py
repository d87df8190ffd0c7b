"""A memory chip beside the design: which of the design's ports go to its pins."""

import re
from typing import NamedTuple

from backporch_common.errors import InputError, choose_name

from .._hdl._ports import PortBits
from ._nets import DesignNets

#: An SDRAM's data follow its clock by this much, as in the usual parts for 133 to 166 MHz.
ACCESS_SECONDS = 5.4e-9


class _Pin(NamedTuple):
    least_width: int = 1
    most_width: int = 1
    #: Its level if the user leaves it out, or None if it needs a port.
    level: int | None = None


_PINS = {
    "sram": {
        "addr": _Pin(1, 24),
        "data": _Pin(1, 64),
        "we_n": _Pin(),
        "oe_n": _Pin(level=0),
        "ce_n": _Pin(level=0),
        "lb_n": _Pin(level=0),
        "ub_n": _Pin(level=0),
    },
    "sdram": {
        "clk": _Pin(),
        "ras_n": _Pin(),
        "cas_n": _Pin(),
        "we_n": _Pin(),
        "addr": _Pin(11, 13),
        "ba": _Pin(1, 2),
        "dq": _Pin(4, 32),
        "cke": _Pin(level=1),
        "cs_n": _Pin(level=0),
        "dqm": _Pin(1, 4, level=0),
    },
}
_COLUMNS = ("256", "512", "1024", "2048")
# More columns than the real chip has do little harm: only a burst of a whole page wraps elsewhere.
_USUAL_COLUMNS = "1024"
_COMMA_BEFORE_A_KEY = re.compile(r",(?=[^,]*=)")


class Memory:
    """One `--memory`, read from text such as `sram:addr=A17,A,data=D,we_n=WE`.

    Where a pin has several ports, the highest comes first.
    """

    def __init__(self, text: str, nets: DesignNets) -> None:
        kind, _, rest = text.partition(":")
        self.kind = choose_name("kind of memory", kind.strip(), _PINS)
        given = self._split(rest)
        columns = ",".join(given.pop("columns", [_USUAL_COLUMNS]))
        columns = choose_name("number of columns", columns, _COLUMNS)
        #: Each pin's ports, or its fixed level. The data are kept apart, in `data`.
        self.pins = {pin: self._wired(pin, given.get(pin), nets) for pin in _PINS[self.kind]}
        data = self.pins.pop("data" if self.kind == "sram" else "dq")
        assert isinstance(data, list)
        self.data = data
        self.width = _width(data)
        bus = re.sub(r"[^][:\w]", "_", str(data[0]))
        #: The parameters of its model in ram_chip.sv.
        self.parameters: dict[str, object] = {
            "NAME": f'"the {self.kind.upper()} on {bus}"',
            "WIDTH": self.width,
            **self._sizes(int(columns)),
        }
        for bits in data:
            if bits.port.direction != "inout":
                raise InputError(
                    f"the {self.kind}'s data needs an inout, and {bits} is an {bits.port.direction}"
                )

    def _split(self, text: str) -> dict[str, list[str]]:
        """The names that the text gives for each key."""
        given: dict[str, list[str]] = {}
        keys = list(_PINS[self.kind])
        if self.kind == "sdram":
            keys.append("columns")
        for entry in filter(None, _COMMA_BEFORE_A_KEY.split(text)):
            key, _, ports = entry.partition("=")
            pin = choose_name(f"pin of an {self.kind}", key.strip(), keys)
            if pin in given:
                raise InputError(f"the {self.kind}'s {pin} is given twice")
            given[pin] = [name.strip() for name in ports.strip("{ }").split(",")]
        return given

    def _wired(self, pin: str, names: list[str] | None, nets: DesignNets) -> list[PortBits] | int:
        """The ports that have these names, or else the pin's level."""
        least, most, level = _PINS[self.kind][pin]
        if names is None:
            if level is None:
                needed = ", ".join(
                    name for name, other in _PINS[self.kind].items() if other.level is None
                )
                raise InputError(f"the {self.kind} has no port for {pin}; it needs {needed}")
            return level
        if level is not None and names in (["0"], ["1"]):
            return int(names[0])
        ports = [nets.port(name) for name in names]
        if not least <= _width(ports) <= most:
            wanted = f"{least} to {most} bits" if most > 1 else "1 bit"
            raise InputError(
                f"the {self.kind}'s {pin} takes {wanted}, and {','.join(names)} has {_width(ports)}"
            )
        return ports

    def _sizes(self, columns: int) -> dict[str, int]:
        if self.kind == "sram":
            return {"ADDRESS_BITS": _width(self.pins["addr"])}
        lanes = _width(self.pins["dqm"])
        if self.width % lanes:
            raise InputError(f"the sdram's {self.width} data bits do not make {lanes} equal lanes")
        return {
            "BANK_BITS": _width(self.pins["ba"]),
            "ROW_BITS": _width(self.pins["addr"]),
            "COLUMN_BITS": columns.bit_length() - 1,
            "LANES": lanes,
        }


def _width(wired: list[PortBits] | int) -> int:
    return 1 if isinstance(wired, int) else sum(bits.width for bits in wired)

"""An iCE40's I/O cells: their delays, and the changes to a netlist that move a pin's time."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from ._sdf import Silicon, Span

# From the cells IO_PAD, PRE_IO, IoInMux and GlobalMux in Project IceStorm's timing files.
_EVERY_SERIES = Silicon(
    edge_share=0.85,
    pad_in=Span(0.540, 0.590),
    pad_out=Span(2.291, 2.354),
    pad_enable=Span(1.902, 2.354),
)
# By the start of nextpnr's option for the part.
_SERIES = {
    "--hx": _EVERY_SERIES._replace(
        fast_share=0.804,
        cell_in=Span(0.463, 0.617),
        cell_out=Span(2.006, 2.237),
        cell_register=Span(0.112, 0.140),
        cell_enable=Span(0.175, 0.210),
        global_muxes=0.414,
    ),
    "--lp": _EVERY_SERIES._replace(
        fast_share=0.633,
        cell_in=Span(0.682, 0.910),
        cell_out=Span(2.956, 3.297),
        cell_register=Span(0.165, 0.207),
        cell_enable=Span(0.258, 0.310),
        global_muxes=0.610,
    ),
    "--u": _EVERY_SERIES._replace(
        fast_share=0.371,
        cell_in=Span(0.490, 0.490),
        cell_out=Span(0.755, 0.768),
        cell_register=Span(1.413, 1.526),
        cell_enable=Span(0.456, 0.534),
        global_muxes=0.914,
    ),
}

# An I/O cell's register has no synchronous reset or set, so a LUT takes its place. For each kind of
# register, this has that LUT's table, of D and the reset or set, and the name of the second pin.
_NEXT_STATE = {"SB_DFFSR": (0x2222, "R"), "SB_DFFSS": (0xEEEE, "S")}
# The table of a LUT that passes on its first input.
_BUFFER = 0xAAAA
_LUT_INPUTS = 4
# An SB_IO's PIN_TYPE for an output from its own register, with an enable and without.
_REGISTERED_THREE_STATE = "100101"
_REGISTERED_OUTPUT = "010101"
_DIRECTIONS = {"O": "output", "PACKAGE_PIN": "inout"}


def ice40_silicon(nextpnr_options: Sequence[str]) -> Silicon:
    part_option = nextpnr_options[0]
    return next(silicon for series, silicon in _SERIES.items() if part_option.startswith(series))


@dataclass(frozen=True)
class Tuning:
    """What one attempt at routing changes, to move the times at the pins."""

    #: The placer's seed.
    seed: int = 1
    #: The outputs whose register goes into their I/O cell.
    registered: frozenset[str] = frozenset()
    #: The number of LUTs that delay each input.
    delays: Mapping[str, int] = field(default_factory=dict)


def tuned(netlist: str, top: str, tuning: Tuning) -> str:
    """Yosys's JSON `netlist`, changed after synthesis so that nothing optimises the change away."""
    if not tuning.registered and not tuning.delays:
        return netlist
    design = json.loads(netlist)
    module = _Module(design["modules"][top])
    for port in sorted(tuning.registered):
        module.register_output(port)
    for port, luts in tuning.delays.items():
        module.delay_input(port, luts)
    return json.dumps(design)


class _Module:
    """A module of Yosys's JSON, which the methods change in place."""

    def __init__(self, module: dict[str, Any]) -> None:
        self._ports = module["ports"]
        self._cells = module["cells"]
        self._names = module["netnames"]
        nets = (bit for name in self._names.values() for bit in name["bits"])
        self._new_nets = count(1 + max(net for net in nets if isinstance(net, int)))

    def delay_input(self, port: str, luts: int) -> None:
        """Put a chain of as many `luts` between an input and all its loads."""
        [pad] = self._ports[port]["bits"]
        loads = self._connections()
        net = pad
        for index in range(luts):
            net = self._lut(f"{port}$delay{index}", _BUFFER, net)
        for bits in loads:
            bits[:] = [net if bit == pad else bit for bit in bits]

    def register_output(self, port: str) -> None:
        """Copy the register that drives an output into the output's I/O cell.

        The output is left alone unless a register without an enable drives it.
        """
        [data] = self._ports[port]["bits"]
        enable = {}
        three_state_buffer = self._driver("Y", data)
        if three_state_buffer:
            buffer_pins = self._cells[three_state_buffer]["connections"]
            [data] = buffer_pins["A"]
            enable = {"OUTPUT_ENABLE": buffer_pins["E"][0]}
        register = self._driver("Q", data)
        if register is None:
            return
        kind = self._cells[register]["type"]
        if kind not in ("SB_DFF", *_NEXT_STATE):
            return
        pins = {pin: net for pin, [net] in self._cells[register]["connections"].items()}
        if kind in _NEXT_STATE:
            table, control = _NEXT_STATE[kind]
            pins["D"] = self._lut(f"{port}$next", table, pins["D"], pins[control])

        pad = next(self._new_nets)
        self._ports[port]["bits"] = [pad]
        self._names[port]["bits"] = [pad]
        self._cells.pop(three_state_buffer, None)
        # The name is the one that nextpnr gives to a port's cell.
        self._add(
            f"{port}$sb_io",
            "SB_IO",
            {"PIN_TYPE": _REGISTERED_THREE_STATE if enable else _REGISTERED_OUTPUT},
            {"PACKAGE_PIN": pad, "OUTPUT_CLK": pins["C"], "D_OUT_0": pins["D"], **enable},
        )
        if not self._has_load(data):
            del self._cells[register]

    def _connections(self) -> list[list[int | str]]:
        """The nets on each pin of each cell."""
        return [bits for cell in self._cells.values() for bits in cell["connections"].values()]

    def _has_load(self, net: int) -> bool:
        ends = self._connections() + [port["bits"] for port in self._ports.values()]
        # One end is the net's driver.
        return ends.count([net]) > 1

    def _driver(self, pin: str, net: int) -> str | None:
        """The name of the cell that has `net` on its output `pin`, if any has."""
        cells = self._cells.items()
        return next((name for name, cell in cells if cell["connections"].get(pin) == [net]), None)

    def _lut(self, name: str, table: int, *inputs: int) -> int:
        """Add a LUT, and return the net of its output."""
        output = next(self._new_nets)
        tied_low = ["0"] * (_LUT_INPUTS - len(inputs))
        pins = {f"I{index}": net for index, net in enumerate([*inputs, *tied_low])}
        self._add(name, "SB_LUT4", {"LUT_INIT": f"{table:016b}"}, pins | {"O": output})
        return output

    def _add(
        self, name: str, kind: str, parameters: Mapping[str, str], pins: Mapping[str, object]
    ) -> None:
        self._cells[name] = {
            "type": kind,
            "parameters": parameters,
            "port_directions": {pin: _DIRECTIONS.get(pin, "input") for pin in pins},
            "connections": {pin: [net] for pin, net in pins.items()},
        }

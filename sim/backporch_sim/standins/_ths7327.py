"""A THS7327 on the I²C bus of a design under test."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import cocotb
from cocotb.handle import HierarchyObject
from cocotb.triggers import Event, ReadOnly, Timer

from backporch_common.chips import THS7327, SwitchingTable
from backporch_common.errors import InputError, choose_name
from backporch_models.ths7327 import ADDRESSES, Settings
from backporch_rtl.blocks import I2CTiming
from backporch_synth import export

from .._design._pin_names import BUS_PINS, PinMap
from .._ths7327._chip import read_registers
from .._tools._warnings import warn
from ._bus import Bus
from ._bus_limits import BUS_MODES, BusLimits
from ._delays import DELAYS, DelayedWire
from ._stepped import SteppedCore
from ._wires import Watcher, Wire, connect, is_known

_CORE_ONLY_PORTS = ("clk", "scl", "sda_i", "sda_oe")
# For the synchroniser and the core's own registers, beyond the time that a level must last.
_PIPELINE_CLOCKS = 9
_TIMING = cast(SwitchingTable, THS7327.timing)


class THS7327StandIn:
    """The chip at `address`, with `pins` naming the signal of `dut` at each pin in use.

    The bus is `scl` and an inout `sda`, or split pins: `scl_pull` and `sda_pull` (1 pulls low) or
    `scl_out` and `sda_out` (0 pulls low) from the design, and `scl_in` and `sda_in` to it. Any
    other port of the core may be mapped too. `parameters` are the core's.

    The chip needs no clock from the bench, and powers up once none of its inputs is X. The syncs
    and the MUX pins act at once. Stand-ins that are given the same SDA signals share one bus.

    With `delays`, as for `ConverterStandIn`, the syncs take the datasheet's time, and a master that
    breaks a timing limit fails the test. `bus_mode` picks those limits: "standard" or, by default,
    "fast". Given alone, it checks the bus and delays nothing.

    Raises `InputError` for an address that the chip cannot have, or for a wrong pin map or word.

    `puc` is the level of the PUC pin at power-up.
    """

    def __init__(  # noqa: PLR0913
        self,
        dut: HierarchyObject,
        pins: PinMap,
        *,
        address: int = ADDRESSES[0],
        puc: bool = False,
        parameters: Mapping[str, object] | None = None,
        delays: str | None = None,
        bus_mode: str | None = None,
    ) -> None:
        if address not in ADDRESSES:
            choices = ", ".join(f"0x{choice:02X}" for choice in ADDRESSES)
            raise InputError(f"the THS7327 has no address {address:#04x}; choose from {choices}")
        delays = delays and choose_name("delays", delays, DELAYS)
        mode = choose_name("bus_mode", bus_mode or "fast", BUS_MODES)
        design = export("ths7327", parameters)
        self._core = core = SteppedCore(design)
        core.inputs |= {"addr": ADDRESSES.index(address), "puc": puc, "mux_mode": 1}
        self._period = Timer(1 / design.parameters["clk_hz"], "sec", round_mode="round")
        timing = I2CTiming.for_clock(**design.parameters)
        self._busy_clocks = timing.spike_clocks + timing.steady_clocks + _PIPELINE_CLOCKS
        self._is_powered = False
        self._reserved: list[str] = []
        self.warnings: list[str] = []
        """A line for each reserved code that a register has taken. Each was logged as well."""

        widths = {port: bits for port, bits in core.widths.items() if port not in _CORE_ONLY_PORTS}
        wires = connect(dut, pins, dict.fromkeys(BUS_PINS, 1) | widths)
        self._stirred = Event()  # An input has changed, so the core's clock must run.
        self._bus_moved = Event()
        self._bus = Bus([wire for wire in wires if wire.pins.port in BUS_PINS], self._hear_bus)
        wires = [wire for wire in wires if wire.pins.port not in BUS_PINS]
        self._outputs = [_delayed(wire, delays) for wire in wires if wire.pins.port in core.outputs]
        self._inputs = [
            Watcher(wire, self._pass_on if _acts_at_once(wire) else self._stirred.set)
            for wire in wires
            if wire.pins.port in core.inputs
        ]
        cocotb.start_soon(self._run())
        if delays or bus_mode:
            cocotb.start_soon(self._check(BusLimits(_TIMING.limits, mode)))

    @property
    def registers(self) -> bytes:
        """Registers 1 to 4 as they are now. The bus sees nothing of this."""
        self._sample()
        return read_registers(self._core.core.copy(), ADDRESSES[self._core.inputs["addr"]])

    @property
    def settings(self) -> Settings:
        """What the registers mean."""
        return Settings.from_bytes(self.registers)

    def _sample(self) -> None:
        self._core.inputs |= self._bus.levels()
        for watcher in self._inputs:
            watcher.apply(self._core.inputs)

    def _hear_bus(self) -> None:
        self._stirred.set()
        self._bus_moved.set()

    async def _check(self, limits: BusLimits) -> None:
        while True:
            await self._bus_moved.wait()
            await ReadOnly()  # Changes at one time are reported in any order.
            self._bus_moved.clear()
            if self._bus.known:
                limits.check(*self._bus.levels().values())

    def _drive_outputs(self) -> None:
        for wire in self._outputs:
            wire.drive(self._core.outputs[wire.pins.port])

    def _pass_on(self) -> None:
        """Show what an input does to the outputs, with a clock that is then taken back."""
        if not self._is_powered:
            self._stirred.set()
            return
        for watcher in self._inputs:
            if _acts_at_once(watcher.wire):
                watcher.apply(self._core.inputs)
        self._core.step(taken_back=True)
        self._drive_outputs()

    def _warn_of_reserved_codes(self) -> None:
        known = self._reserved
        self._reserved = self.settings.warnings
        self.warnings += warn(line for line in self._reserved if line not in known)

    async def _run(self) -> None:
        """Clock the core, but only while a change of an input is on its way through."""
        while not (self._bus.known and all(is_known(watcher.text) for watcher in self._inputs)):
            self._stirred.clear()
            await self._stirred.wait()
        core = self._core
        remaining = self._busy_clocks
        self._is_powered = True
        pulling = False
        while True:
            self._sample()
            core.step()
            was_pulling = pulling
            pulling = bool(core.outputs["sda_oe"])
            self._bus.pull_sda(pulling)
            self._drive_outputs()
            if was_pulling and not pulling:  # Every write ends in an acknowledge.
                self._warn_of_reserved_codes()
            await self._period
            remaining -= 1
            if self._stirred.is_set() or not remaining:
                await self._stirred.wait()
                self._stirred.clear()
                remaining = self._busy_clocks


def _acts_at_once(wire: Wire) -> bool:
    return wire.pins.port in THS7327.asynchronous


def _delayed(wire: Wire, delays: str | None) -> Wire | DelayedWire:
    through = _TIMING.delay("through", wire.pins.port)
    if not (delays and through):
        return wire
    wire.drive(0)
    # Such a pin is driven when its input moves, as another is when the clock rises.
    table = replace(_TIMING, delays=(replace(through, kind="output"),))
    return DelayedWire(wire, table, delays, None)

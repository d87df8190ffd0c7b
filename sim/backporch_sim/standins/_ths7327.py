"""A THS7327 on the I²C bus of a design under test."""

from collections.abc import Mapping

import cocotb
from cocotb.handle import HierarchyObject
from cocotb.triggers import Event, Timer

from backporch_common.errors import InputError
from backporch_models.i2c._conditions import Sampling
from backporch_models.ths7327 import ADDRESSES, Settings
from backporch_synth import export

from .._i2c_link import read_registers
from ._bus import BUS_PINS, Bus
from ._stepped import SteppedCore
from ._wires import PinMap, Watcher, connect, is_known

_CORE_ONLY_PORTS = ("clk", "scl", "sda_i", "sda_oe")
# For the synchroniser and the core's own registers, beyond the time that a level must last.
_PIPELINE_CLOCKS = 8


class THS7327StandIn:
    """The chip at `address`, with `pins` naming the signal of `dut` at each pin in use.

    The bus is `scl` and an inout `sda`, or split pins: `scl_pull` and `sda_pull` (1 pulls low) or
    `scl_out` and `sda_out` (0 pulls low) from the design, and `scl_in` and `sda_in` to it. Any
    other port of the core may be mapped too. `parameters` are the core's.

    The chip needs no clock from the bench, and powers up once none of its inputs is X.
    """

    def __init__(
        self,
        dut: HierarchyObject,
        pins: PinMap,
        *,
        address: int = ADDRESSES[0],
        puc: bool = False,
        parameters: Mapping[str, object] | None = None,
    ) -> None:
        if address not in ADDRESSES:
            choices = ", ".join(f"0x{each:02X}" for each in ADDRESSES)
            raise InputError(f"the THS7327 has no address {address:#04x}; choose from {choices}")
        design = export("ths7327", parameters)
        self._core = core = SteppedCore(design)
        core.inputs |= {"addr": ADDRESSES.index(address), "puc": puc, "mux_mode": 1}
        self._period = Timer(1 / design.parameters["clk_hz"], "sec", round_mode="round")
        self._busy_clocks = Sampling.at(**design.parameters).shortest_level + _PIPELINE_CLOCKS

        widths = {k: v for k, v in core.widths.items() if k not in _CORE_ONLY_PORTS}
        wires = connect(dut, pins, dict.fromkeys(BUS_PINS, 1) | widths)
        self._stirred = Event()
        self._bus = Bus([wire for wire in wires if wire.pins.port in BUS_PINS], self._stirred.set)
        wires = [wire for wire in wires if wire.pins.port not in BUS_PINS]
        self._outputs = [wire for wire in wires if wire.pins.port in core.outputs]
        self._inputs = [
            Watcher(wire, self._stirred.set) for wire in wires if wire.pins.port in core.inputs
        ]
        cocotb.start_soon(self._run())

    @property
    def registers(self) -> bytes:
        """Registers 1 to 4 as they are now. The bus sees nothing of this."""
        self._sample()
        with self._core.aside() as core:
            return read_registers(core, ADDRESSES[self._core.inputs["addr"]])

    @property
    def settings(self) -> Settings:
        """What the registers mean."""
        return Settings.from_bytes(self.registers)

    def _sample(self) -> None:
        self._core.inputs |= self._bus.levels()
        for watcher in self._inputs:
            watcher.apply(self._core.inputs)

    async def _run(self) -> None:
        """The core's clock runs only while a change is on its way through."""
        while not (self._bus.known and all(is_known(each.text) for each in self._inputs)):
            self._stirred.clear()
            await self._stirred.wait()
        core, remaining = self._core, self._busy_clocks
        while True:
            self._sample()
            core.step()
            self._bus.pull_sda(bool(core.outputs["sda_oe"]))
            for wire in self._outputs:
                wire.drive(core.outputs[wire.pins.port])
            await self._period
            remaining -= 1
            if self._stirred.is_set() or not remaining:
                await self._stirred.wait()
                self._stirred.clear()
                remaining = self._busy_clocks

"""One THS7327: its compiled RTL between the bus and the analog paths."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common import chips
from backporch_common.chips import Role
from backporch_common.errors import InputError
from backporch_models.i2c import Master, clocks_in
from backporch_models.ths7327 import ADDRESSES, SUBADDRESSES, Settings
from backporch_synth import export

from .._engine._core import CompiledCore
from .._tools._warnings import warn

if TYPE_CHECKING:
    from backporch_models.ths7327_analog import AnalogPaths, InputPins, OutputPins

#: With input B high and input A low, the core's sync outputs say which of the two is selected.
SYNC_PROBE = {"hsync_in": 0b10, "vsync_in": 0b10}
#: The core's outputs that steer the analog paths.
CONTROLS = tuple(
    pin.name
    for pin in chips.THS7327.pins
    if pin.direction == "output" and pin.role in (Role.STATUS, Role.SYNC)
)


class THS7327Chip:
    """A whole THS7327, just powered up: the bus and volts go in, and volts come out.

    `address` is 0x2C to 0x2F. `puc`, `mux_mode` and `mux_sel` are the levels on those pins, and
    attributes that may change at any time; with `mux_mode` high the registers choose the inputs.
    `parameters` are the core's, and `analog` takes the keywords of `AnalogPaths`: `supply`,
    `device`, `seed`, `schmitt_adjust`, `coupling_farads`, `output_farads`, `sag_farads`,
    `dc_source_ohms` and `load_ohms`.

    Raises `InputError` or `ParameterError` for a value that the chip cannot have.
    """

    def __init__(
        self,
        address: int = ADDRESSES[0],
        *,
        puc: bool = False,
        mux_mode: bool = True,
        mux_sel: bool = False,
        parameters: Mapping[str, object] | None = None,
        **analog: Any,
    ) -> None:
        if address not in ADDRESSES:
            raise InputError(f"a THS7327's address is 0x2C to 0x2F, not {_wrong_address(address)}")
        self.address = address
        self.puc = puc
        self.mux_mode = mux_mode
        self.mux_sel = mux_sel
        #: The compiled RTL. Whatever drives it directly must give it `straps`.
        self.core = CompiledCore(export(chips.THS7327.name, parameters or {}))
        self.clk_hz: int = self.core.design.parameters["clk_hz"]
        self._pulling = False
        self.run_bus(1, 1)
        self._analog = analog
        self._paths: AnalogPaths | None = None
        self._samples = 0
        if analog:
            self.paths(100e6)  # A wrong value is refused now, and not with the first video.

    def __repr__(self) -> str:
        return f"THS7327Chip(0x{self.address:02X})"

    @property
    def straps(self) -> dict[str, int]:
        """The levels of the pins that a board ties, by the core's port names."""
        pins = {name: int(bool(getattr(self, name))) for name in ("puc", "mux_mode", "mux_sel")}
        return {"addr": ADDRESSES.index(self.address), **pins}

    @property
    def registers(self) -> bytes:
        """Registers 1 to 4. Looking at them leaves the bus and the register pointer alone."""
        twin = self.core.copy()
        twin.run(self.straps)
        return read_registers(twin, self.address)

    @property
    def settings(self) -> Settings:
        """The registers as named values."""
        return Settings.from_bytes(self.registers)

    @property
    def controls(self) -> dict[str, int]:
        """The core's outputs that steer the analog paths, as `AnalogPaths` takes them."""
        outputs = self.core.copy().run(self.straps | SYNC_PROBE)
        return {name: int(outputs[name][0]) for name in CONTROLS}

    def run_bus(self, scl: ArrayLike, sda: ArrayLike) -> NDArray[np.bool_]:
        """Drive the bus with a level for each clock of `clk_hz`; returns where SDA is pulled."""
        return self._run_core(scl, sda)["sda_oe"].astype(np.bool_)

    def configure(self, settings: Settings | str) -> None:
        """Write all four registers over I²C at 400 kHz, with a warning for each reserved code.

        Text is read by `Settings.parse`, and what it leaves out stays as it is. Raises
        `InputError` for text that it refuses, or if the core's clock is too slow for the bus.
        """
        if isinstance(settings, str):
            settings = Settings.parse(settings, self.settings)
        master = Master()
        for write in settings.to_writes():
            master.write(self.address, write)
            master.stop()
        pulled = self._run_core(*master.sample(self.clk_hz))["sda_oe"]
        if master.wrong_answers(pulled, self.clk_hz):
            raise InputError(f"the core does not follow a 400 kHz bus at {self.clk_hz} Hz")
        warn(settings.warnings)

    def paths(self, rate: float) -> "AnalogPaths":
        """The analog paths at `rate` hertz, steered as the core stands. A new rate starts anew."""
        from backporch_models.ths7327_analog import AnalogPaths  # The bus alone needs no Numba.

        if self._paths is None or self._paths.rate != rate:
            self._paths = AnalogPaths(rate, **self._analog)
            self._samples = 0
        self._paths.steer(self.controls)
        return self._paths

    def settle(
        self, input_a: "InputPins | None", input_b: "InputPins | None" = None, *, rate: float
    ) -> None:
        """Charge the capacitors as if these inputs had been repeating for ever."""
        self.paths(rate).settle(input_a, input_b)

    def process(  # noqa: PLR0913
        self,
        input_a: "InputPins | None",
        input_b: "InputPins | None" = None,
        *,
        rate: float,
        scl: ArrayLike | None = None,
        sda: ArrayLike | None = None,
        monitor: bool = True,
        ripple: ArrayLike | None = None,
    ) -> "OutputPins":
        """Run a block of samples at `rate` hertz. An input that is None is at 0 V.

        `scl` and `sda` are the bus during the block, a logic level for each sample; a register that
        they write acts from that moment on. The bus may also be driven between blocks. Without
        `monitor`, that video path stands still. `ripple` is the analog supply less its nominal
        voltage, for each sample. Raises `InputError` for shapes that do not match.
        """
        paths = self.paths(rate)
        if scl is None and sda is None:
            return paths.process(input_a, input_b, monitor=monitor, ripple=ripple)
        scl = np.asarray(scl)
        sda = np.asarray(sda)
        wanted = np.shape(getattr(input_a or input_b, "video", ()))[1:]
        if scl.ndim != 1 or not scl.shape == sda.shape == wanted:
            raise InputError("scl and sda must each have a level for every sample of the video")
        at = self._samples_at_edges(len(scl), rate)
        was_pulling = self._pulling
        pins = self._run_core(scl[at], sda[at])
        stream = {name: pins[name] for name in CONTROLS}
        outputs = paths.process(input_a, input_b, stream, at=at, monitor=monitor, ripple=ripple)
        # The pull on SDA lasts from one edge of the core's clock to the next.
        spans = np.diff(np.concatenate([[0], at, [len(scl)]]))
        pulls = np.append(was_pulling, pins["sda_oe"]).astype(np.bool_)
        return replace(outputs, sda_low=pulls.repeat(spans))

    def _samples_at_edges(self, samples: int, rate: float) -> NDArray[np.int64]:
        """The sample of the next block in which each of the core's clock edges falls."""
        start = self._samples
        self._samples = self._samples + samples
        step = rate / self.clk_hz
        edges = np.arange(math.floor(start / step), math.ceil(self._samples / step) + 1)
        at: NDArray[np.int64] = np.floor(edges * step).astype(np.int64) - start
        return at[(at >= 0) & (at < samples)]

    def _run_core(self, scl: ArrayLike, sda: ArrayLike) -> NDArray[np.void]:
        # The core never listens to its own pull on SDA, so the bus need not be fed back to it.
        pins = self.core.run({"scl": scl, "sda_i": sda, **self.straps, **SYNC_PROBE})
        if len(pins):
            self._pulling = bool(pins["sda_oe"][-1])
        return pins


def read_registers(core: CompiledCore, address: int) -> bytes:
    """Read registers 1 to 4 over I²C. This ends a transfer that is under way, and stores nothing.

    SCL does not fall before the first START, for that could complete a byte.
    """
    master = Master()
    data_bits = []
    for subaddress in SUBADDRESSES:
        master.write(address, [subaddress])
        master.read(address, [0xFF])
        data_bits += master.answers[-9:-1]  # The byte just read, without its acknowledge.
        master.stop()
    clk_hz = core.design.parameters["clk_hz"]
    # The core never listens to its own pull on SDA, so the bus need not be fed back to it.
    scl, sda = master.sample(clk_hz)
    pulled = core.run({"scl": scl, "sda_i": sda})["sda_oe"]
    return np.packbits(pulled[[clocks_in(bit.end, clk_hz) for bit in data_bits]] == 0).tobytes()


def _wrong_address(address: object) -> str:
    """`address` for a message, with a hint if it is a right one with its read/write bit."""
    if not isinstance(address, int):
        return repr(address)
    if address >> 1 in ADDRESSES:
        return f"0x{address:02X}, which is the 8-bit form of 0x{address >> 1:02X}"
    return f"0x{address:02X}"

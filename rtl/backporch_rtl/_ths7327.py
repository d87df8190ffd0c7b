"""The digital side of the THS7327, a 3-channel RGBHV video buffer with I²C control."""

import logging

from amaranth.hdl import Cat, Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from backporch_common import chips

from ._core import Core
from ._parameters import Parameter
from .blocks import I2CTarget, I2CTiming
from .blocks._choose import choose
from .blocks._delay import named

_CLK_HZ = Parameter("clk_hz", 27_000_000, range(1, 1_000_000_001), "the frequency of clk")
_SPIKE_NS = Parameter(
    "spike_ns", 50, range(1, 101), "the widest bus spike to ignore; 10 for high-speed mode"
)

# How far SDA may change ahead of SCL's fall, by the I²C-Bus Specification's notes on hold time.
_BRIDGED_NS = 300

_FIXED_ADDRESS = Const(0b01011, 5)
_CHANNELS = (1, 2, 3)
_SUBADDRESSES = (*_CHANNELS, 4)
_FILTERS = 5
_DISABLED = 0b000
_AC_BIAS = 0b100
_SYNC_INPUT_B = 0b01

# The datasheet's Tables 3 and 4, from bit 0 up.
_CHANNEL_REGISTER = data.StructLayout({"mode": 3, "mux_and_filter": 4, "stc_fast": 1})
_SYNC_REGISTER = data.StructLayout(
    {"hv_on": 1, "h_mux": 2, "v_mux": 2, "keep_buffer": 1, "keep_monitor": 1, "reserved": 1}
)

_CHANNEL_PORTS = {
    "input_b": 1,
    "stc_fast": 1,
    "buffer_on": 1,
    "monitor_on": 1,
    "filter": 3,
    "mode": 3,
}


class THS7327(Core):
    """The I²C target, the four registers, the controls of the analog paths, and the H and V paths.

    The real chip has no clock; this core oversamples the bus. Every output but `sda_oe` is a
    combinational function of the registers and the MUX and sync pins.

    Ports:
        scl, sda_i, sda_oe: the bus; `sda_oe` pulls SDA low.
        addr: A1:A0, for the addresses 0x2C to 0x2F.
        puc: high to power up, and reset, with the monitors and the syncs on.
        mux_mode, mux_sel: with `mux_mode` low, `mux_sel` switches all five MUXes to input B.
        hsync_in, vsync_in: the syncs after their Schmitt triggers; bit 0 is input A.
        hsync, vsync, hv_on: the selected syncs, low while `hv_on` is.
        chN_input_b, chN_stc_fast, chN_buffer_on, chN_monitor_on: channel N's switches.
        chN_filter: 0 to 4 for 9, 16, 35 and 75 MHz, and bypass.
        chN_mode: the input mode in force, coded as in the datasheet's Table 3.

    Raises `ParameterError` if `clk_hz` is too low for `spike_ns`. Logs a warning if the core cannot
    bridge 300 ns of SDA ahead of SCL's fall, which is so in high-speed mode alone.
    """

    description = chips.THS7327
    parameters = (_CLK_HZ, _SPIKE_NS)

    def __init__(self, *, clk_hz: int = _CLK_HZ.default, spike_ns: int = _SPIKE_NS.default) -> None:
        self._timing = I2CTiming.for_clock(_CLK_HZ.check(clk_hz), _SPIKE_NS.check(spike_ns))
        bridged_ns = self._timing.steady_clocks * 10**9 // _CLK_HZ.check(clk_hz)
        if bridged_ns < _BRIDGED_NS:
            warning = (
                f"a THS7327 core for high-speed mode lets SDA change only {bridged_ns} ns before "
                f"SCL falls, not the {_BRIDGED_NS} ns that a bus of up to 400 kHz may need; "
                "for such a bus, leave spike_ns at 50"
            )
            self.warnings = (warning,)
            logging.getLogger("backporch").warning(warning)
        super().__init__(
            {
                "scl": In(1, init=1),
                "sda_i": In(1, init=1),
                "sda_oe": Out(1),
                "addr": In(2),
                "puc": In(1),
                "mux_mode": In(1),
                "mux_sel": In(1),
                "hsync_in": In(2),
                "vsync_in": In(2),
                "hsync": Out(1),
                "vsync": Out(1),
                "hv_on": Out(1),
            }
            | {
                f"ch{channel}_{name}": Out(width)
                for channel in _CHANNELS
                for name, width in _CHANNEL_PORTS.items()
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.i2c = i2c = I2CTarget(self._timing)
        m.d.comb += [
            i2c.scl.eq(self.scl),
            i2c.sda_i.eq(self.sda_i),
            i2c.address.eq(Cat(self.addr, _FIXED_ADDRESS)),
            self.sda_oe.eq(i2c.sda_oe),
        ]

        registers = {number: Signal(8, name=f"register{number}") for number in _CHANNELS}
        registers[4] = Signal(8, name="register4", reset_less=True)
        _serve_registers(m, i2c, registers)

        # An FPGA's flip-flops cannot power up to the value of a pin, so the first clock loads it.
        powered_up = Signal(reset_less=True)
        m.d.sync += powered_up.eq(1)
        with m.If(~powered_up | ResetSignal(allow_reset_less=True)):
            monitors_and_syncs = _SYNC_REGISTER.const({"keep_monitor": 1, "hv_on": 1})
            m.d.sync += registers[4].eq(Mux(self.puc, monitors_and_syncs, 0))

        shared = _SYNC_REGISTER(registers[4])
        for channel in _CHANNELS:
            self._decode_channel(m, channel, _CHANNEL_REGISTER(registers[channel]), shared)
        m.d.comb += self.hv_on.eq(shared.hv_on)
        for output, inputs, mux in (
            (self.hsync, self.hsync_in, shared.h_mux),
            (self.vsync, self.vsync_in, shared.v_mux),
        ):
            selected = Mux(self._takes_input_b(mux == _SYNC_INPUT_B), inputs[1], inputs[0])
            m.d.comb += output.eq(shared.hv_on & selected)
        return m

    def _takes_input_b(self, by_register: Value) -> Value:
        return Mux(self.mux_mode, by_register, self.mux_sel)

    def _decode_channel(self, m: Module, channel: int, own: data.View, shared: data.View) -> None:
        port = {name: getattr(self, f"ch{channel}_{name}") for name in _CHANNEL_PORTS}

        # The reserved codes match no case, and so act as input A at 9 MHz.
        wants_input_b = Signal(name=f"ch{channel}_wants_input_b")
        with m.Switch(own.mux_and_filter):
            for code in range(2 * _FILTERS):
                with m.Case(code):
                    input_b, low_pass = divmod(code, _FILTERS)
                    m.d.comb += [wants_input_b.eq(input_b), port["filter"].eq(low_pass)]

        enabled = named(m, own.mode != _DISABLED, f"ch{channel}_enabled")
        kept_on = ~enabled & (shared.keep_buffer | shared.keep_monitor)
        m.d.comb += [
            port["input_b"].eq(self._takes_input_b(wants_input_b)),
            port["stc_fast"].eq(own.stc_fast),
            port["buffer_on"].eq(enabled | shared.keep_buffer),
            port["monitor_on"].eq(enabled | shared.keep_monitor),
            port["mode"].eq(Mux(kept_on, _AC_BIAS, own.mode)),
        ]


def _serve_registers(m: Module, i2c: I2CTarget, registers: dict[int, Signal]) -> None:
    """A write is a subaddress and at most one byte; a read is one byte from that register."""
    # Two bits tell the four subaddresses apart.
    pointer = Signal(2, init=1)
    on_first_byte = Signal()
    on_data_byte = Signal()
    with m.If(i2c.addressed):
        m.d.sync += [on_first_byte.eq(1), on_data_byte.eq(0)]
    with m.Elif(i2c.rx_valid | i2c.tx_ready):
        m.d.sync += [on_first_byte.eq(0), on_data_byte.eq(on_first_byte)]

    is_subaddress = Signal()
    m.d.sync += is_subaddress.eq(on_first_byte & i2c.rx_data.matches(*_SUBADDRESSES))
    m.d.comb += [i2c.rx_ready.eq(is_subaddress | on_data_byte), i2c.tx_valid.eq(on_first_byte)]
    with m.If(i2c.rx_valid & is_subaddress):
        m.d.sync += pointer.eq(i2c.rx_data[:2])

    # One clock later, which keeps the 32 clock enables off the protocol's longest path.
    writing = Signal()
    m.d.sync += writing.eq(i2c.rx_valid & on_data_byte)
    with m.Switch(pointer):
        for subaddress, register in registers.items():
            with m.Case(subaddress % 4):
                with m.If(writing):
                    m.d.sync += register.eq(i2c.rx_data)
    by_pointer = sorted(registers, key=lambda subaddress: subaddress % 4)
    m.d.comb += i2c.tx_data.eq(choose(pointer, by_pointer, registers.__getitem__))

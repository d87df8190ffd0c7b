"""A converter with colour bars at its inputs: chip and camera in one."""

from amaranth.hdl import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from backporch_common.chips import ConverterChip, FormatStrap, Role
from backporch_common.errors import ParameterError
from backporch_rtl import CORES
from backporch_rtl.blocks import ColourBars, TimingCodes, delayed

from ._pins import FLAG_PINS

LINE_HZ = {"ntsc": 4.5e6 / 286, "pal": 15_625.0}
_BT601_HZ = 13.5e6
# The most clocks after which a format repeats.
_LONGEST_FORMAT = 8


class ConverterWithBars(wiring.Component):  # type: ignore[misc]
    """The converter `chip`, strapped for one format. A frame's first sample is in slot 0.

    `sync_n` is the bars' composite sync, in step with the words on the data ports. `controls` names
    it and the other one-bit outputs. With `timing_codes`, the last port gets BT.656's codes.

    Raises `ParameterError` if the chip cannot carry the bars.
    """

    def __init__(
        self, chip: ConverterChip, format: FormatStrap, standard: str, timing_codes: bool = False
    ) -> None:
        self._chip = chip
        self._standard = standard
        self._timing_codes = timing_codes
        self._wiring = chip.wire(format.select, standard, chip.default_options)
        self.line_clocks = 2 * round(self._clock_hz(format) / LINE_HZ[standard] / 2)
        if not hasattr(CORES[chip.name], "latency"):
            raise ParameterError(f"colour bars need the latency of {chip.name}; its core has none")
        self._latency: int = CORES[chip.name].latency

        self._shown = chip.names(Role.CLAMP_WINDOW) + chip.names(Role.FORMAT_FLAG)
        # Without flags of the chip's own, a receiver takes the phase from the format's sync pin.
        port_widths = [pins for any_format in chip.formats.values() for pins in any_format.pins]
        flags_on_port = any(0 < pins <= FLAG_PINS for pins in port_widths)
        flagged = flags_on_port or chip.pin(Role.FORMAT_FLAG)
        self._markers = () if flagged else chip.names(Role.FORMAT_SYNC)
        self.controls = ("sync_n", *self._shown, *self._markers)
        data = dict.fromkeys(chip.names(Role.DATA), Out(8))
        super().__init__(data | dict.fromkeys(self.controls, Out(1)))

    def _clock_hz(self, format: FormatStrap) -> float:
        """The chip's usual clock if it counts lines itself, or else a multiple of BT.601's."""
        usual_hz = self._chip.clock_hz.get(self._standard, _BT601_HZ)
        if "sync_n" in self._wiring.timing.values():
            return usual_hz
        return _BT601_HZ * max(round(usual_hz / _BT601_HZ), 2 if format.ccir_656 else 1)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chip = self._chip
        m.submodules.bars = bars = ColourBars(self._standard, self.line_clocks)
        m.submodules.chip = core = CORES[chip.name]()

        lines = {"sync_n": bars.sync_n, "clamp": bars.clamp, "clamp_n": ~bars.clamp}
        format_sync = delayed(m, Const(1), chip.format_sync_lag, "started")
        inputs: dict[str, Value | int] = {
            **dict(zip(chip.names(Role.CODE), (bars.y, bars.cb, bars.cr), strict=True)),
            **self._wiring.straps,
            **{port: lines[line] for port, line in self._wiring.timing.items()},
            **dict.fromkeys(chip.names(Role.FORMAT_SYNC), format_sync),
            **dict.fromkeys(chip.names(Role.OUTPUT_ENABLE), chip.enabled_level({})),
        }
        for pin in chip.pins:
            if pin.on_core and pin.name in inputs:
                m.d.comb += getattr(core, pin.name).eq(inputs[pin.name])
        outputs = {port: getattr(core, port) for port in (*chip.names(Role.DATA), *self._shown)}
        if self._timing_codes:
            stream = chip.names(Role.DATA)[-1]
            m.submodules.codes = codes = TimingCodes(self._standard, delay=self._latency + 1)
            m.d.comb += codes.word.eq(outputs[stream])
            outputs[stream] = codes.stream
        m.d.comb += [getattr(self, port).eq(value) for port, value in outputs.items()]
        m.d.comb += self.sync_n.eq(delayed(m, bars.sync_n, self._latency + 1, "sync_n", init=1))

        # A marker is high for one clock in each repeat, where the format's sync pin would rise.
        for port in self._markers:
            phase = chip.format_sync_lag % _LONGEST_FORMAT
            since_rise = Signal(range(_LONGEST_FORMAT), init=-phase % _LONGEST_FORMAT)
            marker = Signal(init=phase == 0)
            m.d.sync += [since_rise.eq(since_rise + 1), marker.eq(since_rise.all())]
            m.d.comb += getattr(self, port).eq(marker)
        return m

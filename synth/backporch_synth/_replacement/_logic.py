"""A replacement's clocked logic: the core, and what closes its clamp through one pin a channel."""

from collections.abc import Mapping
from typing import Literal

from amaranth.hdl import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from backporch_common.chips import ConverterChip, Pin, Role
from backporch_common.errors import ParameterError
from backporch_rtl import CORES
from backporch_rtl.blocks import MeanIntegrator, OneBitDac, PulseClamp

from .._export import chosen_options
from ._ports import ReplacementPorts

_CHANNELS = len(ReplacementPorts.ADC_CODES)
# These signals of the core get no pin in the socket.
_INSIDE = (Role.CODE, Role.OVER, Role.UNDER, Role.CLAMP_WINDOW)

ClampCircuit = Literal["pump", "clpv", "dac"]


def resolve_options(chip: ConverterChip, given: Mapping[str, object]) -> dict[str, str]:
    """The value of each option that the chip's replacement has. The defaults add no pin."""
    choices = {"level_shifters": ("off", "on")}
    if chip.pin(Role.CLAMP_WINDOW) and chip.pin(Role.CLAMP_FEEDBACK) and not _dac_words(chip):
        choices["clamp_circuit"] = ("pump", "clpv")
    return chosen_options(f"a replacement for {chip.name}", choices, given)


def clamp_circuit(chip: ConverterChip, options: Mapping[str, str]) -> ClampCircuit:
    if _dac_words(chip):
        return "dac"
    return "clpv" if options.get("clamp_circuit") == "clpv" else "pump"


def clamp_levels(chip: ConverterChip) -> tuple[int, int, int]:
    """The codes of black on a board with every default."""
    first_format = next(iter(chip.formats.values()))
    return chip.wire(first_format.select, "ntsc", chip.default_options).levels


def socket_signals(chip: ConverterChip) -> list[Pin]:
    """The signals that pass between core and socket as they are, with their `_oe`."""
    return [pin for pin in chip.pins if pin.role not in _INSIDE and pin not in _dac_words(chip)]


def added_ports(chip: ConverterChip, options: Mapping[str, str]) -> dict[str, Member]:
    """The ports that take the place of the chip's analog side."""
    ports = {}
    if clamp_circuit(chip, options) == "clpv":
        ports[ReplacementPorts.CLAMP_SWITCH] = Out(1)
    if chip.pin(Role.OVER) or chip.pin(Role.UNDER):
        ports[ReplacementPorts.OUT_OF_RANGE] = In(_CHANNELS)
    if _dac_words(chip):
        ports[ReplacementPorts.DAC] = Out(_CHANNELS)
    if _analog_clamp_pulse(chip):
        ports[ReplacementPorts.PUMP] = Out(_CHANNELS)
        ports[f"{ReplacementPorts.PUMP}_oe"] = Out(_CHANNELS)
    return ports | dict.fromkeys(ReplacementPorts.ADC_CODES, In(8))


def _dac_words(chip: ConverterChip) -> list[Pin]:
    """The core's outputs for its clamp's DACs, if its feedback is a word for each channel."""
    feedback = [pin for pin in chip.pins if pin.role is Role.CLAMP_FEEDBACK]
    return feedback if len(feedback) == _CHANNELS and feedback[0].width > 1 else []


def _analog_clamp_pulse(chip: ConverterChip) -> Pin | None:
    """The clamp pulse's pin, if the chip's clamp is all analog and so the core has no such port."""
    pulse = chip.pin(Role.CLAMP_PULSE)
    return pulse if pulse and not pulse.on_core else None


class ReplacementLogic(wiring.Component):  # type: ignore[misc]
    """The core of `chip`, with the ports of `socket_signals` and `added_ports`."""

    def __init__(
        self, chip: ConverterChip, parameters: Mapping[str, int], options: Mapping[str, str]
    ) -> None:
        self._chip = chip
        self._parameters = parameters
        socket = {
            pin.name: In(pin.width) if pin.direction == "input" else Out(pin.width)
            for pin in socket_signals(chip)
        }
        added = added_ports(chip, options)
        if clashes := socket.keys() & added.keys():
            name = min(clashes)
            raise ParameterError(f"a replacement needs the name {name}, which {chip.name} has")
        super().__init__(socket | added)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        chip = self._chip
        m.submodules.chip = core = CORES[chip.name](**self._parameters)
        for pin in socket_signals(chip):
            if pin.on_core:
                outer = getattr(self, pin.name)
                inner = getattr(core, pin.name)
                m.d.comb += inner.eq(outer) if pin.direction == "input" else outer.eq(inner)

        codes = [getattr(self, port) for port in ReplacementPorts.ADC_CODES]
        for port, code in zip(chip.names(Role.CODE), codes, strict=True):
            m.d.comb += getattr(core, port).eq(code)
        # An ADC has one flag for both ends of its range, and the code says which end it is.
        upper_half = Cat(code[-1] for code in codes)
        for role, side in ((Role.OVER, upper_half), (Role.UNDER, ~upper_half)):
            for port in chip.names(role):
                m.d.comb += getattr(core, port).eq(
                    getattr(self, ReplacementPorts.OUT_OF_RANGE) & side
                )

        if ReplacementPorts.CLAMP_SWITCH in self.signature.members:
            [window] = chip.names(Role.CLAMP_WINDOW)
            m.d.comb += getattr(self, ReplacementPorts.CLAMP_SWITCH).eq(getattr(core, window))

        # A filtered one-bit DAC is too slow for the chip's own integrator.
        if hasattr(core, "clamp_integrator"):
            core.clamp_integrator = MeanIntegrator
        for index, word in enumerate(_dac_words(chip)):
            m.submodules[f"{word.name}_modulator"] = modulator = OneBitDac(word.width)
            m.d.comb += [
                modulator.word.eq(getattr(core, word.name)),
                self.dac[index].eq(modulator.o),
            ]

        if pulse := _analog_clamp_pulse(chip):
            latency = self._parameters.get("adc_latency", 0)
            m.submodules.pulse_clamp = pump = PulseClamp(clamp_levels(chip), adc_latency=latency)
            m.d.comb += [
                pump.pulse.eq(getattr(self, pulse.name)),
                *(sink.eq(code) for sink, code in zip(pump.codes, codes, strict=True)),
                self.pump.eq(pump.out),
                self.pump_oe.eq(pump.oe),
            ]
        return m

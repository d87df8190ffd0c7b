"""A converter with colour bars at its inputs: chip and camera in one."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from backporch_rtl import CORES
from backporch_rtl.blocks import ColourBars, delayed

from ._formats import OutputFormat

DATA_PORTS = ("port_a", "port_b", "port_c")
LINE_HZ = {"ntsc": 4.5e6 / 286, "pal": 15_625.0}

_FOUR_FSC = {"ntsc": 910, "pal": 1136}
_13_5_MHZ = {"ntsc": 858, "pal": 864}
_27_MHZ = {standard: 2 * clocks for standard, clocks in _13_5_MHZ.items()}


class _Context(NamedTuple):
    """What a chip's control pins are tied to."""

    select: int
    pal: bool
    bars: ColourBars
    every_eighth: Value


class _Hookup(NamedTuple):
    latency: int
    line_clocks: Mapping[str, int]
    shown: tuple[str, ...]
    """The chip's one-bit ports that go to the header."""
    controls: Callable[[_Context], Mapping[str, Value | int]]
    """Inputs that are left out stay low."""


_HOOKUPS = {
    "tlc5733a": _Hookup(
        5,
        _FOUR_FSC,
        ("clamp",),
        lambda on: {"mode": on.select, "clpen": 1, "pal": on.pal, "extclp": on.bars.sync_n},
    ),
    "tlv5734": _Hookup(
        5, _13_5_MHZ, ("clamp",), lambda on: {"mode": on.select, "yuv": 1, "extclp": on.bars.clamp}
    ),
    "sda9205": _Hookup(
        9, _27_MHZ, ("fsy",), lambda on: {"cont": on.select, "oen": 0b111, "fsy": on.every_eighth}
    ),
    "hi2303": _Hookup(
        5,
        _13_5_MHZ,
        ("clamp", "tgr"),
        lambda on: {"ctl": on.select, "sy": 1, "cle": 1, "clp": on.bars.clamp},
    ),
}


class StandIn(wiring.Component):  # type: ignore[misc]
    """The converter `chip`, strapped for one format. A frame's first sample is in slot 0.

    `sync_n` is the bars' composite sync, in step with the words on the data ports.
    """

    def __init__(self, chip: str, output_format: OutputFormat, standard: str) -> None:
        self._chip, self._select, self._standard = chip, output_format.select, standard
        self._hookup = _HOOKUPS[chip]
        line_clocks = _27_MHZ if output_format.ccir_656 else self._hookup.line_clocks
        self.line_clocks = line_clocks[standard]
        self.controls = ("sync_n", *self._hookup.shown)
        super().__init__(dict.fromkeys(DATA_PORTS, Out(8)) | dict.fromkeys(self.controls, Out(1)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bars = bars = ColourBars(self._standard, self.line_clocks)
        m.submodules.chip = chip = CORES[self._chip]()

        sample_number = Signal(3)
        every_eighth = Signal(init=1)
        m.d.sync += [sample_number.eq(sample_number + 1), every_eighth.eq(sample_number.all())]

        context = _Context(self._select, self._standard == "pal", bars, every_eighth)
        codes = {"code_a": bars.y, "code_b": bars.cb, "code_c": bars.cr}
        for port, value in (codes | dict(self._hookup.controls(context))).items():
            m.d.comb += getattr(chip, port).eq(value)
        for port in (*DATA_PORTS, *self._hookup.shown):
            m.d.comb += getattr(self, port).eq(getattr(chip, port))
        m.d.comb += self.sync_n.eq(
            delayed(m, bars.sync_n, self._hookup.latency + 1, "sync_n", init=1)
        )
        return m

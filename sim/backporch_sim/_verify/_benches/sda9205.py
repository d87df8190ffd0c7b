"""The SDA 9205-2's regression: formats, FSY, output coding and the range flags."""

from typing import Any

import cocotb
import numpy as np

from .._regress._setup import Setup
from .checker import ConverterBench
from .converter import converter_setups, enabling
from .format_table import COLUMNS, FRAMES
from .recording import Stream, Words, expect_pin
from .sda9205_tables import DSP_FUNCTIONS, DSP_TAPS, INDEX_DELAY, TABLES
from .stimulus import CHANNELS, CODES, PORTS, delayed, pulses, random_codes

SETUPS = converter_setups(
    tests=("sda9205", "averagers"),
    pads=("sda9205.format_table",),
    variant=Setup(
        "variant",
        ("sda9205.fsy_in_phase_disturbs_nothing", "sda9205.range_flags"),
        {"adc_latency": 4, "oen_active_low": True},
    ),
)

_CLOCKS = COLUMNS * (FRAMES + 4)
_CONT_CODES = range(len(DSP_FUNCTIONS))
_CONT_422 = (0b1100, 0b1101)
_FIRST_RISE = 13
_FLAG_LATENCY = 9


async def _check_format(
    bench: ConverterBench, cont: int, codes: Words, rise: int, fsy: Stream, dt: int = 0
) -> None:
    """Play `codes` in the format `cont`, and check its table from the `rise` of FSY on.

    Time index 0 is on the pins one clock after the edge that sees FSY rise.
    """
    pins = await bench.play({**codes, "cont": cont, "fsy": fsy, "dt": dt, **enabling(bench)})
    indices = rise + 1 - INDEX_DELAY + np.arange(COLUMNS * FRAMES)
    luma, chroma = DSP_FUNCTIONS[cont]
    results = {}
    for channel, name, function in zip(CHANNELS, CODES, (luma, chroma, chroma), strict=True):
        mean = np.mean([codes[name][indices + tap] for tap in DSP_TAPS[function]], axis=0)
        results[channel] = np.ceil(mean - 0.5).astype(np.int64)

    def coding(port: str, words: Stream) -> Stream:
        if dt >> PORTS.index(port) & 1:
            return (words - 128) % 256
        return words.clip(1, 254) if cont in _CONT_422 else words

    TABLES[cont >> 1].check(pins, rise + 1, results, coding)


@cocotb.test
@cocotb.parametrize(cont=_CONT_CODES)
async def format_table(dut: Any, cont: int) -> None:
    """Every cell from the first word on, with FSY rising at every phase."""
    bench = ConverterBench(dut)
    for rise in range(_FIRST_RISE, _FIRST_RISE + COLUMNS):
        fsy = pulses(_CLOCKS, [(rise, int(bench.rng.choice([1, 3, _CLOCKS])))])
        await _check_format(bench, cont, random_codes(bench.rng, _CLOCKS), rise, fsy)


@cocotb.test
async def fsy_in_phase_disturbs_nothing(dut: Any) -> None:
    bench = ConverterBench(dut)
    fsy = pulses(_CLOCKS, [(rise, 4) for rise in range(_FIRST_RISE, _CLOCKS, COLUMNS)])
    for cont in _CONT_CODES:
        await _check_format(bench, cont, random_codes(bench.rng, _CLOCKS), _FIRST_RISE, fsy)


@cocotb.test
async def twos_complement(dut: Any) -> None:
    """Table 1: each DT pin recodes the samples on its own port, in every format."""
    bench = ConverterBench(dut)
    fsy = pulses(_CLOCKS, [(_FIRST_RISE, 1)])
    for cont in _CONT_CODES:
        for dt in (0b001, 0b010, 0b100):
            await _check_format(bench, cont, random_codes(bench.rng, _CLOCKS), _FIRST_RISE, fsy, dt)


@cocotb.test
async def suppression_of_0_and_255(dut: Any) -> None:
    """Table 2: only in 4:2:2, and only on a binary port."""
    bench = ConverterBench(dut)
    fsy = pulses(_CLOCKS, [(_FIRST_RISE, 1)])
    # Held for two frames, each code survives averaging.
    corners = np.repeat([0, 0, 255, 1, 254, 127, 128, 2, 253, 255], 2 * COLUMNS)
    codes = {name: np.roll(corners, 2 * COLUMNS * n) for n, name in enumerate(CODES)}
    for cont in _CONT_CODES:
        for dt in range(8) if cont in _CONT_422 else [0]:
            await _check_format(bench, cont, codes, _FIRST_RISE, fsy, dt)


@cocotb.test
async def range_flags(dut: Any) -> None:
    """OFL and UFL follow their channel with the latency of 8:8:8, whatever the format."""
    bench = ConverterBench(dut)
    cont = np.repeat(_CONT_CODES, 32)
    is_outside, is_high = bench.rng.integers(8, size=(2, len(cont)))
    codes = {name: 255 * (is_high >> channel & 1) for channel, name in enumerate(CODES)}
    flags = {"over": is_outside & is_high, "under": is_outside & ~is_high}
    # The datasheet gives a delay only for 8:8:8 without averaging.
    pins = await bench.play({**codes, **flags, "cont": 0 if bench.datasheet_only else cont})
    expect_pin(pins, "ofl", 0, delayed(flags["over"], _FLAG_LATENCY), "overflow")
    expect_pin(pins, "ufl", 0, delayed(flags["under"], _FLAG_LATENCY), "underflow")

"""The SDA 9205-2's averagers, measured from the pins."""

from typing import Any

import cocotb
import numpy as np
from numpy.random import Generator

from .checker import ConverterBench
from .converter import enabling
from .recording import Stream, Words, expect_pin
from .sda9205_tables import DSP_FUNCTIONS, DSP_TAPS, INDEX_DELAY
from .stimulus import CODES, pulses

# The level of CONT for each number of taps: 8:8:8, 8:2:2 and 8:1:1, with averaging.
_CONT = {2: 0b0001, 4: 0b0101, 8: 0b0111}
_CONT_422 = 0b1101
# Another core's first words after FSY need not be valid, so FSY rises this long before.
_LEAD_CLOCKS = 16
_FIRST_INDEX = 8 + _LEAD_CLOCKS


async def _averages(bench: ConverterBench, taps: int, codes: Words) -> Words:
    """The average of each block of `taps` codes, as it is read back from the pins."""
    # The table of 8:2:2 is unclear. 4:2:2 has the same averages, and all codes in two's complement.
    in_422 = bench.datasheet_only and taps == 4
    cont = _CONT_422 if in_422 else _CONT[taps]
    blocks = len(codes["code_a"]) // taps
    _, chroma_function = DSP_FUNCTIONS[cont]
    lead = _FIRST_INDEX + min(DSP_TAPS[chroma_function])
    first = _FIRST_INDEX + INDEX_DELAY
    padded = {name: np.pad(values, (lead, first)) for name, values in codes.items()}
    fsy = pulses(len(padded["code_a"]), [(first - 1 - _LEAD_CLOCKS, 1)])
    pins = await bench.play(
        {**padded, "cont": cont, "fsy": fsy, "dt": 0b111 if in_422 else 0, **enabling(bench)}
    )
    words = {name: values[first : first + blocks * taps] for name, values in pins.items()}
    if in_422:
        return {"β": words["port_b"][::4] ^ 0x80, "γ": words["port_b"][2::4] ^ 0x80}
    if taps == 2:
        return {"α": words["port_a"][::2], "β": words["port_b"][::2], "γ": words["port_c"][::2]}
    # Each word of port B has two bits of β over two of γ, the highest pair first.
    pairs = words["port_b"][:: taps // 4].reshape(blocks, 4)
    weights = [64, 16, 4, 1]
    return {"β": (pairs >> 6) @ weights, "γ": (pairs >> 4 & 3) @ weights}


def _split(rng: Generator, sums: Stream, taps: int) -> Stream:
    """Random codes in blocks of `taps`, where each block adds up to one of `sums`."""
    columns = []
    rest = sums
    for still_to_come in reversed(range(taps)):
        least = np.maximum(rest - 255 * still_to_come, 0)
        most = np.minimum(rest, 255)
        columns.append(rng.integers(least, most, endpoint=True))
        rest = rest - columns[-1]
    return rng.permuted(np.column_stack(columns), axis=1).ravel()


@cocotb.test
@cocotb.parametrize(taps=list(_CONT))
async def rounding(dut: Any, taps: int) -> None:
    """A fraction up to 0.5 rounds down, and a larger one up. Every possible sum is tried."""
    bench = ConverterBench(dut)
    sums = np.arange(255 * taps + 1)
    averages = await _averages(bench, taps, {name: _split(bench.rng, sums, taps) for name in CODES})
    whole, remainder = np.divmod(sums, taps)
    expected = np.where(remainder / taps > 0.5, whole + 1, whole)
    for name in averages:
        expect_pin(averages, name, 0, expected, f"{taps} taps; the clock counts sums")


@cocotb.test
@cocotb.parametrize(taps=list(_CONT))
async def frequency_response(dut: Any, taps: int) -> None:
    """A sine comes out with the gain and the phase of a boxcar, its nulls included."""
    bench = ConverterBench(dut)
    amplitude = 120
    clocks = np.arange(96 * taps)
    # The frequencies are in cycles a clock, each just off one that decimation would fold onto 0.
    for frequency in np.arange(8) / 16 + 0.009:
        sine = np.rint(128 + amplitude * np.cos(2 * np.pi * frequency * clocks)).astype(np.int64)
        boxcar = np.sinc(frequency * taps) / np.sinc(frequency)
        phase = 2 * np.pi * frequency * (clocks[::taps] + (taps - 1) / 2)
        basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(phase)])
        for name, words in (await _averages(bench, taps, dict.fromkeys(CODES, sine))).items():
            in_phase, quadrature, _ = np.linalg.lstsq(basis, words)[0]
            gain = complex(in_phase, -quadrature) / amplitude
            # Rounding at the input and at the output leaves a fraction of one code.
            assert abs(gain - boxcar) < 0.5 / amplitude, (
                f"{name} at {frequency:.3f} of the clock: expected {boxcar:.3f}, actual {gain:.3f}"
            )

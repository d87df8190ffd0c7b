"""Step 4: the datasheet's tables as directed tests, which run beside the shared ones."""

import cocotb

from backporch_sim.regression import (
    ConverterBench,
    FormatTable,
    Setup,
    converter_setups,
    expect_pin,
    pulses,
    random_codes,
    samples_from,
)

SETUPS = converter_setups(
    tests=("bench",), pads=("bench",), variant=Setup("variant", ("bench",), {"adc_latency": 3})
)

LATENCY = 3
CLOCKS = 150
PACKED = FormatTable(
    "PACK high",
    """
    A  a0  a1  a2  a3  a4  a5  a6  a7
    B  c0  b0  c2  b2  c4  b4  c6  b6
    C  Z   Z   Z   Z   Z   Z   Z   Z
    """,
)


@cocotb.test
async def packed_format(dut):
    bench = ConverterBench(dut)
    for rise in (1, 2):
        codes = random_codes(bench.rng, CLOCKS)
        pins = await bench.play({**codes, "pack": 1, "start": pulses(CLOCKS, [(rise, 1)])})
        PACKED.check(pins, rise + LATENCY, samples_from(codes, rise))


@cocotb.test
async def clamp_window(dut):
    pins = await ConverterBench(dut).play({"key": pulses(20, [(4, 10)])})
    expect_pin(pins, "keyed", 0, pulses(20, [(6, 10)]), "KEYED is KEY, two clocks later")

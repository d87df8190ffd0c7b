"""Tests that hold for every converter, and the builds that each gets."""

from dataclasses import replace
from typing import Any

import cocotb
import numpy as np

from backporch_common.chips import Role

from .._regress._setup import Setup, pads_top
from .checker import ConverterBench
from .pins import Inputs
from .recording import Expectation, Stream, Words, expect_all, expect_pin
from .stimulus import CODES, PORTS, delayed, pulses, random_codes, random_inputs, settled

_ON_PADS = ("converter.power_up", "converter.random_run", "converter.output_enables")
# Where a datasheet does not say that an enable needs no clock, it may take this many.
_ENABLE_CLOCKS = 4
# By then a restart of the format has reached the pins of any design.
_RESTART_CLOCKS = 48


def converter_setups(
    *, tests: tuple[str, ...], pads: tuple[str, ...] = (), variant: Setup | None = None
) -> tuple[Setup, ...]:
    """A converter's builds, each with the shared tests that suit it and the chip's own.

    `tests` run on the default core, `pads` on the module with tri-state pins, and `variant` is a
    core with other parameters.
    """
    variants = [replace(variant, tests=("converter", *variant.tests))] if variant else []
    return (
        Setup("default", ("converter", *tests, "closed_loop")),
        *variants,
        Setup("pads", (*_ON_PADS, *pads), top=pads_top, four_state=True),
    )


def enabling(bench: ConverterBench, ports: Stream | int = 0b111) -> dict[str, Stream | int]:
    """The output-enable input that lets `ports` drive, bit 0 being port A."""
    chip = bench.model.description
    all_off = 0b111 ^ chip.enabled_level(bench.target.parameters)
    return dict.fromkeys(chip.names(Role.OUTPUT_ENABLE), ports ^ all_off)


def _full_rate(bench: ConverterBench) -> dict[str, int]:
    """The straps of the first format, which puts each channel on its own port."""
    return bench.straps(next(iter(bench.model.description.formats)))


@cocotb.test(stage=-1)
async def power_up(dut: Any) -> None:
    """The pins power up as a reset leaves them, even before the first edge. `rst` stays low."""
    bench = ConverterBench(dut)
    await bench.drive(enabling(bench), clocked=False)
    bench.take().expect(bench.reference({"rst": [1], **enabling(bench)}), first_clock=-1)
    # The first edges see the inputs at rest, so that a wrong initial value has time to show.
    inputs = random_inputs(bench.rng, bench.input_widths, 400)
    del inputs["rst"]
    await bench.drive({name: delayed(values, 12) for name, values in inputs.items()})
    bench.check()


@cocotb.test
async def random_run(dut: Any) -> None:
    """Every input changes at random: modes, phases and resets fall in mid-stream."""
    bench = ConverterBench(dut)
    for clocks in (1000, 9000):
        await bench.play(random_inputs(bench.rng, bench.input_widths, clocks))


@cocotb.test
async def reset(dut: Any) -> None:
    """A single edge with `rst` high erases any history."""
    bench = ConverterBench(dut)
    history = 30
    length = 60
    for _ in range(16):
        inputs = random_inputs(bench.rng, bench.input_widths, length)
        inputs["rst"] = pulses(length, [(history - 1, 1)])
        await bench.reset()
        await bench.drive(inputs)
        pins = bench.check()
        await bench.reset()
        await bench.drive({name: values[history:] for name, values in inputs.items()})
        for name, words in bench.check().items():
            expect_pin(pins, name, history, words, "as with no history")


@cocotb.test
async def latency(dut: Any) -> None:
    """Every code reaches its port after the datasheet's latency, whatever `adc_latency` is."""
    bench = ConverterBench(dut)
    clocks = bench.model.latency
    codes = {name: np.resize(bench.rng.permutation(256), 257 + clocks) for name in CODES}
    pins = await bench.play({**codes, **_full_rate(bench)})
    # Until the first codes are due, the pins show our power-up state.
    first = clocks + 1 if bench.datasheet_only else 0
    for code, port in zip(CODES, PORTS, strict=True):
        expect_pin(pins, port, first, delayed(codes[code], clocks)[first:], "latency")


@cocotb.test
async def output_enables(dut: Any) -> None:
    """Each enable switches its own port. In our cores it needs no clock, and nothing else moves."""
    bench = ConverterBench(dut)
    if not bench.datasheet_only:
        await check_enables_without_a_clock(bench)
        return
    ports = np.tile(np.arange(8), 2).repeat(2 * _ENABLE_CLOCKS)
    pins = await bench.play({**_full_rate(bench), **enabling(bench, ports)})
    for name, drive in _drives(ports).items():
        expect_pin(pins, name, 0, drive, "output enable", checked=settled(ports, _ENABLE_CLOCKS))
    for format in bench.model.description.formats:
        await _check_enables_in(bench, format)


async def _check_enables_in(bench: ConverterBench, format: str) -> None:
    """Check in `format` that an enable only floats its port, and a clamp pulse changes no word.

    The design's own run with all ports on is the reference, so that no choice of ours counts.
    """
    chip = bench.model.description
    ports = bench.rng.permutation(np.tile(np.arange(8), 3)).repeat(3 * _ENABLE_CLOCKS)
    ports[:_RESTART_CLOCKS] = 0b111
    clocks = len(ports)
    [restart] = chip.names(Role.FORMAT_SYNC)
    inputs: Inputs = {
        **random_codes(bench.rng, clocks),
        **bench.straps(format),
        restart: pulses(clocks, [(8, clocks)]),
    }
    undisturbed = await bench.play(inputs)
    pulse_pins = bench.input_widths.keys() & chip.names(Role.CLAMP_PULSE)
    clamping = dict.fromkeys(pulse_pins, np.arange(clocks) // 40 % 2)
    pins = await bench.play({**inputs, **enabling(bench, ports), **clamping})

    steady = settled(ports, _ENABLE_CLOCKS)
    steady[:_RESTART_CLOCKS] = 0
    words: Words = {}
    checked: Words = {}
    for port, (drive, enabled) in zip(PORTS, _drives(ports).items(), strict=True):
        words[drive] = undisturbed[drive] & enabled
        checked[drive] = steady
        words[port] = undisturbed[port]
        checked[port] = steady & words[drive]
    rule = f"in {format}, an enable only floats its port, and the clamp pulse changes no word"
    expect_all(pins, Expectation(words, checked, rule=rule))


async def check_enables_without_a_clock(bench: ConverterBench) -> None:
    """While the clock stands still, each enable switches its own port."""
    pins = await bench.play({**random_codes(bench.rng, 20), **_full_rate(bench)})
    ports = np.tile(np.arange(8), 8)
    if bench.datasheet_only:
        await bench.drive(_full_rate(bench) | enabling(bench, ports), clocked=False)
        expect_all(bench.take().outputs, Expectation(_drives(ports), {}, rule="with no clock"))
        return
    noise = {
        name: bench.rng.integers(1 << width, size=len(ports))
        for name, width in bench.input_widths.items()
    }
    await bench.drive(noise | enabling(bench, ports), clocked=False)
    held = {name: words[-1] for name, words in pins.items()}
    bench.take().expect(held | _drives(ports), first_clock=20)


def _drives(ports: Stream) -> Words:
    """Each port's `_oe` word while `ports` are enabled, bit 0 being port A."""
    return {f"{port}_oe": 0xFF * (ports >> bit & 1) for bit, port in enumerate(PORTS)}

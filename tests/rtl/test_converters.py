"""Long random runs of the exported converters against their references, at every parameter."""

from functools import cache
from itertools import starmap

import numpy as np
import pytest

from backporch_models.converters import converter
from backporch_sim import CompiledCore
from backporch_synth import export

CLOCKS = 300_000
LEVELS = np.array([0, 1, 15, 16, 17, 127, 128, 129, 254, 255])


def held(rng, width, mean_clocks):
    """Random values, each kept for a random time."""
    changes = np.cumsum(rng.random(CLOCKS) < 1 / mean_clocks)
    return rng.integers(0, 2**width, changes[-1] + 1)[changes]


def codes(rng):
    """Noise, codes that the clamps and CCIR 656 single out, and long stays at either rail."""
    kinds = [rng.integers(0, 256, CLOCKS), rng.choice(LEVELS, CLOCKS), 255 * held(rng, 1, 500)]
    return np.choose(held(rng, 2, 700) % 3, kinds)


def faulty_sync(rng, pal):
    """Lines whose lengths and sync widths crowd the gates' limits, with spikes and dropouts."""
    sync_n = np.ones(CLOCKS, int)
    start = 20
    while start < CLOCKS:
        line, earliest = (1136, 1075) if pal[start] else (910, 867)
        widths = [0, 33, 56, 57, 58, 59, 67, 67, 67, 67, 84, 126, 127, 128, 129, 390, 2000]
        sync_n[start : start + rng.choice(widths)] = 0
        for offset in rng.choice([-57, -56, -58, -20, 30, 56, 57, 300], rng.poisson(0.4)):
            sync_n[start + offset : start + offset + rng.integers(1, 4)] ^= 1
        lengths = [line, line + rng.integers(-2, 15), earliest + rng.integers(-1, 3)]
        start += rng.choice([*lengths, rng.integers(200, 12 * line)], p=[0.6, 0.2, 0.1, 0.1])
    return sync_n


@cache
def stimulus(chip):
    design = export(chip)
    rng = np.random.default_rng(1)
    inputs = {"rst": (rng.random(CLOCKS) < 1e-5) | (np.arange(CLOCKS) % 100_000 == 777)}
    for port in design.ports[2:]:
        if port.name.startswith("code_"):
            inputs[port.name] = codes(rng)
        elif port.direction == "input":
            paces = [held(rng, port.width, mean_clocks) for mean_clocks in (2, 90)]
            inputs[port.name] = np.choose(held(rng, 1, 3000), paces)
    if chip == "tlc5733a":
        inputs["pal"] = held(rng, 1, 40_000)
        inputs["clpen"] = (np.arange(CLOCKS) % 70_000 > 500) & (rng.random(CLOCKS) > 1e-5)
        inputs["extclp"] = np.where(
            inputs["clpen"], faulty_sync(rng, inputs["pal"]), inputs["extclp"]
        )
    return {name: values.astype(np.uint8) for name, values in inputs.items()}


CASES = [
    *((chip, {"adc_latency": k}) for chip in ("tlc5733a", "tlv5734", "hi2303") for k in range(6)),
    *(("sda9205", {"adc_latency": k, "oen_active_low": k == 3}) for k in range(5)),
    ("tlc5733a", {"late_clocks": 0, "pal_clamp_clocks": 1}),
    ("tlc5733a", {"late_clocks": 12, "pal_clamp_clocks": 255}),
]


def case(chip, parameters):
    """Each case compiles a core, so only the least and the most latency are quick tests."""
    is_between = 0 < parameters.get("adc_latency", 0) < (4 if chip == "sda9205" else 5)
    return pytest.param(chip, parameters, marks=[pytest.mark.signoff] if is_between else [])


@pytest.mark.parametrize(("chip", "parameters"), list(starmap(case, CASES)), ids=str)
def test_every_pin_matches_the_reference_on_every_clock(chip, parameters):
    design = export(chip, parameters)
    # Only the sync gate has corners that take hundreds of lines to reach; no latency affects it.
    clocks = CLOCKS if chip == "tlc5733a" and not parameters.get("adc_latency") else 40_000
    inputs = {name: values[:clocks] for name, values in stimulus(chip).items()}
    expected = converter(chip).reference(inputs, **parameters)
    pins = CompiledCore(design).run(inputs)
    for port in design.ports:
        if port.direction == "output":
            wrong = np.flatnonzero(pins[port.name] != expected[port.name])
            assert wrong.size == 0, f"{port.name} differs at clocks {wrong[:5]}"

"""Spikes and skew: what a real bus does to a sound master's edges."""

from dataclasses import replace
from typing import Any

import cocotb

from backporch_models.i2c import FAST_MODE, Line
from backporch_models.ths7327 import ADDRESSES

from .i2c_bench import I2CBench
from .i2c_masters import exchange, limits

_LINES: tuple[Line, ...] = ("scl", "sda")
# The inputs beside the bus, each with its number of values.
_SIDE_PINS = {"addr": 4, "puc": 2, "mux_mode": 2, "mux_sel": 2, "hsync_in": 4, "vsync_in": 4}


def _add_spikes(bench: I2CBench) -> None:
    """Put full-width spikes on, and just beside, edges; no more than one to an SCL pulse."""
    reach = 2 * (bench.spike_ns + bench.clock_ns)
    quiet_until = 0.0
    for edge in sorted(bench.master.edges["scl"] + bench.master.edges["sda"]):
        at = edge + bench.rng.uniform(-reach, reach)
        if at > quiet_until and bench.rng.integers(2):
            bench.master.spike(_LINES[bench.rng.integers(2)], at, bench.spike_ns)
            quiet_until = at + bench.rated.high + 2 * reach


@cocotb.test
async def spikes_beside_edges(dut: Any) -> None:
    """The worst place for a spike is where it holds an edge back, with no hold or least set-up."""
    bench = I2CBench(dut)
    timings = list(limits(bench.rated))
    if bench.rated is FAST_MODE:
        timings.append(replace(FAST_MODE, data_hold=-bench.clock_ns))
    for timing in timings * 4:
        bench.master.timing = timing
        exchange(bench)
    _add_spikes(bench)
    await bench.check()


@cocotb.test
async def spikes_in_every_phase(dut: Any) -> None:
    """Spikes on either line or on both, in the middle of each level, and on an idle bus too."""
    bench = I2CBench(dut)
    slow = 4 * bench.rated.start_hold
    bench.master.timing = replace(bench.rated, high=slow, start_hold=slow, bus_free=slow)
    for _ in range(2):
        exchange(bench)
    edges = sorted({*bench.master.edges["scl"], *bench.master.edges["sda"]})
    choices = (_LINES, _LINES[:1], _LINES[1:])
    for before, after in zip([0, *edges], edges, strict=False):
        for line in choices[bench.rng.integers(len(choices))]:
            bench.master.spike(line, (before + after) / 2, bench.spike_ns)
    await bench.check()


@cocotb.test
async def sda_moves_before_scl_falls(dut: Any) -> None:
    """No hold time, SDA a clock early, and SDA as early as a slow fall of SCL can make it."""
    bench = I2CBench(dut)
    high = bench.rated.high
    slow_fall = 300 if bench.rated is FAST_MODE else 30
    for timing in (
        bench.rated,
        replace(bench.rated, data_hold=-bench.clock_ns),
        replace(bench.rated, data_hold=-slow_fall, high=high + slow_fall, start_hold=3 * high),
    ):
        bench.master.timing = timing
        for _ in range(2):
            exchange(bench)
    await bench.check()


@cocotb.test
async def random_traffic(dut: Any) -> None:
    """Times on both sides of every threshold, wide spikes, resets and moving pins.

    No master could say what the answers should be, so only the reference judges them.
    """
    bench = I2CBench(dut)
    master = bench.master
    rng = bench.rng
    high = bench.rated.high
    for _ in range(100):
        data_hold = rng.uniform(-0.2, 1.1) * high
        master.timing = replace(
            bench.rated,
            low=high,
            data_hold=data_hold if rng.random() < 0.3 else 0.0,
            **{
                name: high * rng.uniform(0.5, 1.2)
                for name in ("high", "start_setup", "start_hold", "stop_setup", "bus_free")
            },
        )
        pins = {name: bench.random_below(bound) for name, bound in _SIDE_PINS.items()}
        bench.set(at=master.now, **pins)
        address = ADDRESSES[pins["addr"]]
        if rng.random() < 0.6:
            data = [bench.random_below(6), bench.random_byte(), bench.random_byte()]
            master.write(address, data[: rng.choice([1, 2, 2, 2, 3])])
        else:
            master.read(address, [0xFF] * rng.integers(3))
        for _ in range(rng.choice([0, 0, 3, 9])):
            master.clock(bench.random_below(2))
        if rng.integers(2):
            master.stop()
    for at in rng.uniform(0, master.now, 200):
        master.spike(_LINES[rng.integers(2)], at, rng.uniform(0, high) * rng.random())
    for at in rng.uniform(0, master.now, 20):
        bench.pulse_reset(at)
    master.answers.clear()
    await bench.check()

"""The package models' delays and timing checks, against figures typed from the datasheets."""

from dataclasses import replace
from functools import cache

import pytest

from backporch_common.chips import describe
from backporch_models.i2c import Master, Timing
from backporch_sim._verify._testbench._measure import measure_delays, variants
from backporch_sim._verify._testbench._probe import PinProbe, PinScript
from backporch_sim._verify._testbench._symbol import Symbol

STEP = 0.001


def alike(kind, *figures):
    return {(kind, level, None): figures for level in ("high", "low")}


# The pins that have each delay, and then min, typ and max by kind, level and supply.
DELAYS = {
    "tlc5733a": ({"output": 24}, alike("output", 0, 18, 30)),
    "tlv5734": ({"output": 24}, alike("output", 0, 18, 18)),
    "sda9205": ({"output": 30}, alike("output", 6, 25, 25)),
    "hi2303": (
        {"output": 25, "enable": 24, "disable": 24},
        {
            ("output", "high", 5): (4.5, 8.5, 11),
            ("output", "low", 5): (4.5, 7.4, 11),
            ("output", "high", 3.3): (3.8, 10, 13.8),
            ("output", "low", 3.3): (3.8, 6.7, 13.8),
            ("enable", "high", 5): (4.2, 7.1, 11.3),
            ("enable", "low", 5): (4.2, 8.0, 11.3),
            ("enable", "high", 3.3): (3.5, 8.4, 12.8),
            ("enable", "low", 3.3): (3.5, 7.2, 12.8),
            ("disable", "high", 5): (3.6, 6.8, 9.5),
            ("disable", "low", 5): (3.6, 6.3, 9.5),
            ("disable", "high", 3.3): (2.9, 6.8, 10.5),
            ("disable", "low", 3.3): (2.9, 6.0, 10.5),
        },
    ),
    "ths7327": ({"through": 4}, alike("through", 0, 6.5, 6.5)),
}


@pytest.mark.parametrize("chip", DELAYS)
def test_the_measured_delays_are_the_datasheets(chip, simulator):
    counts, table = DELAYS[chip]
    measured = measure_delays(chip, simulator)
    for key, figures in table.items():
        for corner, ns in zip(("min", "typ", "max"), figures, strict=True):
            rows = [
                row
                for row in measured
                if (row.kind, row.level, row.supply_volts, row.corner) == (*key, corner)
            ]
            assert {time for row in rows for time in (row.shortest_ns, row.longest_ns)} == {ns}
            assert sum(len(row.pins) for row in rows) == counts[key[0]]


@cache
def probe(chip, simulator):
    """The same build as `measure_delays` uses."""
    symbol = Symbol(describe(chip))
    return PinProbe(symbol, variants(symbol), simulator)


def play(chip, events, through):
    script = PinScript(Symbol(describe(chip)))
    for at, port, level in sorted(events, key=lambda event: event[0]):
        script.wait(at - script.now).set(**{port: level})
    return through.run(script)


PERIOD = 200
CLOCK = [(PERIOD * (1 + half / 2), "clk", 1 - half % 2) for half in range(100)]
CONT = {f"CONT{bit}": ("cont", 1 << bit) for bit in range(4)}
DT = {f"DT{port}": ("dt", 1 << bit) for bit, port in enumerate("ABC")}
CTL = {f"CTL{bit}": ("ctl", 1 << bit) for bit in range(3)}
# Each limit in ns, with -1 for a least one and 1 for a greatest.
LIMITS = [
    *(("tlc5733a", "CLK", kind, 25, -1) for kind in ("high", "low")),
    ("tlc5733a", "INIT", "setup", 5, -1),
    *(("tlv5734", "CLK", kind, 16.666, -1) for kind in ("high", "low")),
    ("tlv5734", "INIT", "setup", 3, -1),
    ("tlv5734", "INIT", "low", 33.3, -1),
    ("tlv5734", "EXTCLP", "high", 16 * PERIOD, -1),
    *(("sda9205", "CLK", kind, 10, -1) for kind in ("high", "low")),
    ("sda9205", "CLK", "period", 33.33, -1),
    *(("sda9205", pin, "setup", 7, -1) for pin in ("FSY", *CONT, *DT)),
    *(("sda9205", pin, "hold", 6, -1) for pin in ("FSY", *CONT, *DT)),
    ("sda9205", "CLAMP", "high", 10 * PERIOD, -1),
    *(("hi2303", "CLK", kind, 9, -1) for kind in ("high", "low")),
    *(("hi2303", "CLK", kind, 1.1e6, 1) for kind in ("high", "low")),
    ("hi2303", "CLK", "period", 20, -1),
    ("hi2303", "CLK", "period", 2000, 1),
    *(("hi2303", pin, "setup", 3.5, -1) for pin in ("SY", *CTL)),
    *(("hi2303", pin, "hold", 4.5, -1) for pin in ("SY", *CTL)),
    *(("hi2303", "SY", kind, PERIOD, -1) for kind in ("high", "low")),
    *(("hi2303", "CLP", kind, 2 * PERIOD, -1) for kind in ("high", "low")),
]


def waveform(pin, kind, ns):
    """Events that keep every limit but this one with room to spare, and when it would be broken."""
    port, high = (CONT | DT | CTL).get(pin, (pin.lower(), 1))
    if pin == "CLK":
        up, down = {"high": (ns, 100), "low": (100, ns), "period": (10, ns - 10)}[kind]
        times = [100, 100 + up, 100 + up + down]
        broken_at = times[1] if kind == "high" else times[2]
        return [(at, port, 1 - n % 2) for n, at in enumerate(times)], [broken_at]
    if kind in ("setup", "hold"):
        edges = [3 * PERIOD, 30 * PERIOD]
        times = [edge + (ns if kind == "hold" else -ns) for edge in edges]
        events = [(times[0], port, high), (times[1], port, 0)]
        return CLOCK + events, times if kind == "hold" else edges
    rest = 1 if kind == "low" else 0
    # SEL makes the HI2303's clamp pulse active low.
    before = [(50, "sel", rest if pin == "CLP" else 0), (50, port, rest)]
    return [*CLOCK, *before, (4250, port, 1 - rest), (4250 + ns, port, rest)], [4250 + ns]


@pytest.mark.parametrize(("chip", "pin", "kind", "limit", "outwards"), LIMITS)
def test_a_check_fires_just_outside_its_limit_and_not_on_it(
    chip, pin, kind, limit, outwards, simulator
):
    def violations(ns):
        events, times = waveform(pin, kind, ns)
        found = play(chip, events, probe(chip, simulator))[0].violations
        if limit >= 1e6:
            # A pulse of a millisecond cannot help breaking the period too.
            found = [violation for violation in found if violation.kind != "period"]
        return found, times

    assert violations(limit)[0] == []
    outside = round(limit + outwards * STEP, 3)
    found, times = violations(outside)
    assert found == [(pin, kind, outside, round(at, 3), limit) for at in times]


def clamp_violations(simulator, period, gap, width, sync_ns=4700):
    """What a TLV5734 says of a pulse of `width` clocks, `gap` clocks after a sync."""
    sync_end = 500 + sync_ns
    halves = range(round(2 * (sync_end + 4000) / period))
    events = [(period * (1 + half / 2), "clk", 1 - half % 2) for half in halves]
    # The usual references are 1 V and 2 V, and the sync tip is 0.3 V below black.
    events += [(0, "millivolts", 1060), (500, "millivolts", 760), (sync_end, "millivolts", 1060)]
    rise = sync_end + gap * period
    events += [(rise, "extclp", 1), (rise + width * period, "extclp", 0)]
    found = play("tlv5734", events, probe("tlv5734", simulator))[0].violations
    return [(violation.kind, round(violation.limit_ns / period, 3)) for violation in found]


# The columns of Table 3, and then the times of its last column at the rated 30 MHz.
@pytest.mark.parametrize(
    ("period", "gap", "width"),
    [(69.84, 8, 16), (56.354, 8, 16), (37.038, 16, 32), (33.334, 18, 36)],
)
def test_the_clamp_limits_follow_the_clock(period, gap, width, simulator):
    assert clamp_violations(simulator, period, gap, width) == []
    assert clamp_violations(simulator, period, gap, width - 1) == [("high", width)]
    assert clamp_violations(simulator, period, gap - 1, width) == [("after sync", gap)]
    # The stand-ins take their limits from here.
    limits = {limit.symbol: limit for limit in describe("tlv5734").timing.limits}
    assert [limits[symbol].least_ns(period) for symbol in "AB"] == [gap * period, width * period]


def test_a_pulse_may_begin_in_a_field_sync_but_not_in_a_line_sync(simulator):
    assert clamp_violations(simulator, 37.038, -10, 40) == [("after sync", 16)]
    assert clamp_violations(simulator, 37.038, -10, 40, sync_ns=27_100) == []


def test_the_clamp_pulse_is_checked_only_at_its_active_level(simulator):
    events = [*CLOCK, (50, "clp", 1), (4250, "clp", 0), (4260, "clp", 1)]
    assert play("hi2303", events, probe("hi2303", simulator))[0].violations == []


BUS_LIMITS = {
    ("SCL", "period"): (10_000, 2500),
    ("SCL", "high"): (4000, 600),
    ("SCL", "low"): (4700, 1300),
    ("SDA", "setup"): (250, 100),
    ("SDA", "hold"): (0, 0),
    ("SDA", "bus free"): (4700, 1300),
    ("SDA", "start setup"): (4700, 600),
    ("SDA", "start hold"): (4000, 600),
    ("SDA", "stop setup"): (4000, 600),
}


@pytest.fixture
def bus_probe(simulator):
    modes = [{"BUS_MODE": "standard"}, {"BUS_MODE": "fast"}]
    return PinProbe(Symbol(describe("ths7327")), modes, simulator)


@pytest.mark.parametrize("mode", [0, 1], ids=["standard", "fast"])
@pytest.mark.parametrize(("pin", "kind"), BUS_LIMITS)
def test_a_bus_check_fires_just_outside_its_limit_and_not_on_it(pin, kind, mode, bus_probe):
    slow = dict.fromkeys(("high", "low", "start_setup", "start_hold", "stop_setup"), 7000)
    easy = Timing(**slow, bus_free=7000, data_hold=300, data_setup=250)
    shortest_high = BUS_LIMITS["SCL", "high"][mode]

    def violations(ns):
        changes = {
            "period": {"high": shortest_high, "low": ns - shortest_high},
            "setup": {"data_hold": easy.low - ns},
            "hold": {"data_hold": ns},
        }.get(kind, {kind.replace(" ", "_"): ns})
        master = Master(replace(easy, **changes))
        for stop in (False, True, True):
            master.start()
            for bit in (1, 0, 1):
                master.clock(bit)
            if stop:
                master.stop()
        events = [
            (at, port, index % 2)
            for line, port in (("scl", "scl"), ("sda", "sda_i"))
            for index, at in enumerate(sorted(master.edges[line]))
        ]
        found = play("ths7327", events, bus_probe)[mode].violations
        return {(pin, kind, took_ns, limit_ns) for pin, kind, took_ns, _, limit_ns in found}

    limit = BUS_LIMITS[pin, kind][mode]
    outside = round(limit - STEP, 3)
    assert violations(limit) == set()
    assert violations(outside) == {(pin, kind, outside, limit)}
    if kind == "hold":
        # Further ahead than SCL's slowest fall, a rise of SDA is a STOP.
        assert (pin, kind, -300, 0) in violations(-300)
        assert kind not in {found for _, found, _, _ in violations(-301)}


def test_a_range_is_unknown_from_the_hold_time_to_the_delay_and_checks_can_be_off(need):
    need("iverilog")
    through = PinProbe(Symbol(describe("sda9205")), [{"DELAYS": "range", "CHECKS": 0}], "icarus")
    events = [*CLOCK, (50, "oen", 7), (50, "millivolts", 5000), (PERIOD, "fsy", 1)]
    [record] = play("sda9205", events, through)
    edge = 10 * PERIOD
    changes = [(ns, after) for ns, pin, _, after in record.changes if pin == "A7" and ns > PERIOD]
    assert changes == [(edge + 6, "x"), (edge + 25, "1")]
    assert record.violations == []

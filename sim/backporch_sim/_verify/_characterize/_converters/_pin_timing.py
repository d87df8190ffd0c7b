"""The rows of a switching table, read back from the chip's package model."""

import shutil
from functools import cache

from ..._testbench._measure import MeasuredDelay, measure_delays
from ._rows import Lab, Limits, Row, fact, row

_NAMES = {"output": "Output delay", "enable": "Enable time", "disable": "Disable time"}
_NO_SIMULATOR = "This was not measured, because Icarus Verilog (iverilog) is not on PATH."
_GIVEN = "The package model was given this time, and the row only reads it back from the pins."
_ONLY_A_LIMIT = "The datasheet has no typical figure, so every device is at the limit."
_SLOWEST = "The worst device is the slowest. The package model can also run at the minimum."


def delay(kind: str, limits: Limits, level: str = "", volts: float | None = None) -> Row:
    """The longest delay of any pin. `level` and `volts` pick one of several figures."""

    def test(lab: Lab) -> list[float]:
        corner = "max" if lab.rig.device == "worst" else "typ"
        times = [
            found.longest_ns
            for found in _delays_of(lab.rig.chip, kind, corner)
            if level in ("", found.level) and volts in (None, found.supply_volts)
        ]
        return [max(times)]

    conditions = f"{level}, {volts:g} V" if volts else ""
    minimum, typical, _ = limits
    remark = _ONLY_A_LIMIT if typical is None else ""
    for_worst = "" if minimum is None else _SLOWEST
    return _with_simulator(
        row(_NAMES[kind], conditions, "ns", limits, test).remarked(remark, worst=for_worst)
    )


def output_hold(limits: Limits) -> Row:
    def test(lab: Lab) -> list[float]:
        return [min(found.shortest_ns for found in _delays_of(lab.rig.chip, "output", "min"))]

    return _with_simulator(row("Output hold time", "", "ns", limits, test).remarked(_ONLY_A_LIMIT))


def _with_simulator(measured: Row) -> Row:
    """`measured` where Icarus Verilog is installed, and elsewhere a row that only quotes it.

    Verilator could measure it too, but its build would take longer than all the other tests.
    """
    figure = measured.figure
    limits = figure.minimum, figure.typical, figure.maximum
    instead = fact(figure.name, figure.unit, limits, figure.conditions).remarked(_NO_SIMULATOR)
    return measured.assumed(_GIVEN)._replace(
        substitute=lambda: None if shutil.which("iverilog") else instead
    )


def _delays_of(chip: str, kind: str, corner: str) -> list[MeasuredDelay]:
    return [found for found in _delays(chip) if (found.kind, found.corner) == (kind, corner)]


@cache
def _delays(chip: str) -> list[MeasuredDelay]:
    return measure_delays(chip, "icarus")

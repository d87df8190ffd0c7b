"""The converters' clamps, settling and then drooping, against the same circuits in ngspice.

The netlists hold the parts and the datasheets' voltages, and take nothing from the models. Their
converter is a pair of comparators without a clock, so the pipeline's delay is among the errors.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pytest

from backporch_models.analog import Circuit, Grade, Range
from backporch_sim import ClosedLoop

LINE_SECONDS = 64e-6
PULSE_START_SECONDS = 6e-6
PULSE_SECONDS = 3e-6
CLAMPED_LINES = 130
LINES = 190
START_ERRORS = np.array([0.3, -0.3, 0.1])

# Table 2 of the TLV5734: charge below the level's code, hold within it, and discharge above it.
COMPARATORS = """
bup up 0 v = v(pulse) * (1 + tanh((level - lsb/2 - v(pin)) / 0.2m)) / 2
bdown down 0 v = v(pulse) * (1 + tanh((v(pin) - level - lsb/2) / 0.2m)) / 2
"""
PUMP = """
vdd vdd 0 {supply}
bpullup vdd pin i = v(up) * v(vdd, pin) / ((supply - nominal) / amps)
bpulldown pin 0 i = v(down) * v(pin) / (nominal / amps)
"""
CLPV = """
vdd vdd 0 {supply}
bhigh vdd clpout i = v(up) * v(vdd, clpout) / 1
blow clpout 0 i = v(down) * v(clpout) / 1
r clpout clpv 4.7k
c2 clpv 0 100n ic={start}
sw1 clpv pin pulse 0 switch
.model switch sw vt=0.5 ron=10 roff=1e12
"""
CURRENT_SOURCES = "bclamp 0 pin i = 200u * v(pulse) * tanh((level - v(pin)) / 0.5m)"


class Case(NamedTuple):
    chip: str
    options: dict
    clock_hz: float
    references: tuple
    zero_scale_volts: float
    farads: float
    leakage_amps: float
    parts: str

    @property
    def lsb(self):
        return np.ptp(self.references) / 256

    @property
    def nominal(self):
        return self.references[0] + np.array([16, 128, 128]) * self.lsb


def pump(supply, amps):
    return f".param supply={supply} amps={amps}{COMPARATORS}{PUMP}"


def clpv(supply):
    return f".param supply={supply}{COMPARATORS}{CLPV}"


EXTERNAL = {"clamp": "external"}
DATASHEET = EXTERNAL | {"clamp_circuit": "clpv"}
CASES = {
    "tlc5733a": Case("tlc5733a", EXTERNAL, 20e6, (0.5, 2.5), -43e-3, 1e-7, 1e-6, pump(5, 100e-6)),
    "tlv5734": Case("tlv5734", {}, 30e6, (1, 2), -2e-3, 1e-7, 1e-6, pump(3.3, 150e-6)),
    "tlc5733a-clpv": Case("tlc5733a", DATASHEET, 20e6, (0.5, 2.5), -43e-3, 1e-7, 1e-6, clpv(5)),
    "tlv5734-clpv": Case("tlv5734", DATASHEET, 30e6, (1, 2), -2e-3, 1e-7, 1e-6, clpv(3.3)),
    "sda9205": Case("sda9205", {}, 27e6, (0.5, 2.5), 0, 1e-8, 100e-9, CURRENT_SOURCES),
}


def netlist(case):
    """A hump of picture on each line, over some hum, behind each of three capacitors."""
    bottom = case.references[0] + case.zero_scale_volts
    top = case.references[1]
    lsb = (top - bottom) / 256
    starts = case.nominal + START_ERRORS
    channels = (
        f"x{name} video pulse {name} channel level={bottom + code * lsb} nominal={at} start={start}"
        for name, code, at, start in zip("abc", (16, 128, 128), case.nominal, starts, strict=True)
    )
    return "\n".join(
        [
            f".param lsb={lsb}",
            ".subckt channel video pulse pin level=0 nominal=0 start=0",
            f"c1 pin video {case.farads} ic={{start}}",
            f"ileak pin 0 {case.leakage_amps}",
            case.parts,
            ".ends",
            *channels,
            f"bvideo video 0 v = 0.4 * max(0, -sin(2*pi * time / {LINE_SECONDS}))^2",
            "+ + 0.02 * sin(2*pi * 60 * time)",
            f"vlines lines 0 pulse(0 1 {PULSE_START_SECONDS} 1n 1n {PULSE_SECONDS} {LINE_SECONDS})",
            f"bpulse pulse 0 v = time < {CLAMPED_LINES * LINE_SECONDS} ? v(lines) : 0",
            ".save v(a) v(b) v(c)",
            ".options reltol=1e-5",
            f".tran 0.1u {LINES * LINE_SECONDS} 0 0.5u uic",
        ]
    )


def modelled(case, farads=None):
    """The times of all clocks, and the pins' volts in closed loop with the RTL."""
    circuit = Circuit(
        case.chip,
        options=case.options,
        clock_hz=case.clock_hz,
        offset_volts=case.nominal + START_ERRORS,
        coupling="ac",
        clamp_farads=farads,
    )
    # A device with the greatest leakage, and without what a netlist cannot know: its random errors.
    figures = circuit.figures
    nothing = Grade(0, 0)
    slight = Grade(1e-3, 1)
    circuit.figures = replace(
        figures,
        zero_scale_volts=Range.exactly(figures.zero_scale_volts.typical),
        full_scale_volts=Range.exactly(0),
        inl_lsb=slight,
        dnl_lsb=slight,
        noise_lsb=nothing,
        leakage_amps=Grade(figures.leakage_amps.worst, 0),
    )
    if case.chip == "sda9205":
        circuit.figures = replace(circuit.figures, clamp=replace(figures.clamp, error_lsb=nothing))
    seconds = np.arange(round(LINES * LINE_SECONDS * case.clock_hz)) / case.clock_hz
    line, within = np.divmod(seconds + 1e-12, LINE_SECONDS)
    pulse = (within >= PULSE_START_SECONDS) & (within < PULSE_START_SECONDS + PULSE_SECONDS)
    video = 0.4 * np.maximum(0, -np.sin(2 * np.pi * seconds / LINE_SECONDS)) ** 2
    video += 0.02 * np.sin(2 * np.pi * 60 * seconds)
    return seconds, ClosedLoop(circuit).run(video, clamp=pulse & (line < CLAMPED_LINES)).volts


@pytest.mark.parametrize("name", CASES)
def test_the_pins_follow_ngspice_at_every_clock_but_not_with_a_wrong_capacitor(ngspice, name):
    case = CASES[name]
    vectors = ngspice(netlist(case))

    def errors(farads):
        seconds, volts = modelled(case, farads)
        judged = [np.interp(seconds, vectors["time"], vectors[f"v({pin})"]) for pin in "abc"]
        return np.abs(volts - judged).max(axis=1)

    allowed = min(case.lsb, 5e-3)
    assert errors(None).max() < allowed
    assert errors(1.2 * case.farads).min() > allowed

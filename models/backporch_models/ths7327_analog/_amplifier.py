"""The buffer or the monitor of one channel, from the input pin to the output stage."""

import math

import numpy as np

from ._controls import Mode
from ._datasheet import (
    BUFFER,
    LARGE_PEAK,
    MONITOR,
    TURN_OFF_SECONDS,
    TURN_ON_SECONDS,
    Characteristics,
)
from ._device import ChannelFigures
from ._distortion import Curvature, Nonlinearity, curvature
from ._low_pass import FilterDesign, LowPass, design
from ._pickup import Pickup, Strengths, Surroundings, strengths
from ._signals import Volts


class Power:
    """Whether a path is on. It follows what is asked of it after the turn-on or turn-off time."""

    def __init__(self, rate: float) -> None:
        self._turn_on_samples = round(TURN_ON_SECONDS * rate)
        self._turn_off_samples = round(TURN_OFF_SECONDS * rate)
        self.on = self._wanted = False
        #: The samples until it changes.
        self.wait = math.inf

    def ask(self, on: bool) -> None:
        if on == self._wanted:
            return
        self._wanted = on
        if on == self.on:  # The change that was on its way is called off.
            self.wait = math.inf
        else:
            self.wait = self._turn_on_samples if on else self._turn_off_samples

    def advance(self, samples: float) -> None:
        if samples >= self.wait:
            self.on = self._wanted
            self.wait = math.inf
        else:
            self.wait -= samples


class Amplifier:
    """A path's pickup, gain, filter, distortion and slew rate, which act in that order."""

    def __init__(
        self,
        sheet: Characteristics,
        figures: ChannelFigures,
        rate: float,
        load_ohms: float | None,
        *,
        midrail: bool,
        monitor: bool,
    ) -> None:
        self._sheet = sheet
        self._figures = figures
        self._rate = rate
        self._monitor = monitor
        self.levels = figures.monitor if monitor else figures.buffer
        output = sheet.monitor if monitor else sheet.buffer
        # The datasheet's gains and levels are those into its own load.
        ohms = 0 if figures.ideal else output.ohms
        load = load_ohms or output.load_ohms
        self._loading = (1 + ohms / output.load_ohms) / (1 + ohms / load)
        #: The far end of the load, where the output floats while it is off.
        self.termination = sheet.supply / 2 if midrail else 0.0
        self._lift = self.termination * ohms / (load + ohms)
        self.swing = self.levels.swing(load, midrail)
        narrowest = sheet.monitor_response if monitor else sheet.filters[0]
        self._pickup = Pickup(figures.monitor_noise_key if monitor else figures.buffer_noise_key)
        lowest, highest = self.swing
        self._distortion = Nonlinearity(
            rate, narrowest.corner.typical, output.slew_rate, highest - lowest
        )
        self._filter = LowPass(self._design(0), rate)
        self._strengths = Strengths()
        self._curvature = Curvature()
        self.power = Power(rate)
        #: The most volts by which the output was asked to go below and above its swing.
        self.overdrive = np.zeros(2)

    @property
    def delay(self) -> float:
        return self._filter.design.delay

    @property
    def gain(self) -> float:
        return self._loading * self.levels.gain

    def select_filter(self, code: int) -> None:
        self._filter.design = self._design(code)
        if not self._figures.ideal:
            path = MONITOR if self._monitor else BUFFER[code]
            self._strengths = strengths(path, self._sheet.supply_rejection_db, self._rate)
            self._curvature = curvature(path, self._rate, self._distortion.stride)

    def aim(self, pin: float, mode: int) -> float:
        """The output for a steady voltage on the pin, without distortion or clipping."""
        above = pin - self._figures.pin_reference(mode)
        return self._loading * (self.levels.rest[mode] + self.levels.gain * above) + self._lift

    def rest_at(self, pin: float, around: Surroundings, mode: int) -> None:
        """Forget the past, as if the pin had always been at `pin` volts."""
        self._pickup.rest_at(around)
        self._filter.rest_at(self.aim(pin, mode))
        self._distortion.rest_at(self.aim(pin, mode))

    def run(self, pin: Volts, around: Surroundings, mode: int, out: Volts) -> None:
        """Fill `out` with the volts that the output is asked for, before its swing limits them."""
        gain = self.gain
        rest = self._loading * self.levels.rest[mode]
        picked_up = self._pickup.run(pin, around, self._strengths, gain, self.aim(0, mode))
        self._filter.run(picked_up, out)
        if not self._figures.ideal:
            middle = rest if mode == Mode.AC_BIAS else rest + gain * LARGE_PEAK
            self._distortion.run(out, self._curvature, gain, rest, middle)

    def note_overdrive(self, lowest: float, highest: float) -> None:
        beyond = self.swing[0] - lowest, highest - self.swing[1]
        self.overdrive = np.maximum(self.overdrive, beyond)

    def _design(self, code: int) -> FilterDesign:
        amplifier = self._sheet.monitor_response if self._monitor else self._sheet.filters[-1]
        is_bypassed = code == len(self._figures.filters)
        if self._monitor or is_bypassed:
            return design(self._rate, amplifier, None, tail=not self._figures.ideal)
        return design(self._rate, amplifier, self._figures.filters[code], tail=False)

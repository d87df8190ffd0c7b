"""One of the three video channels: MUX, bias, and the buffer and monitor paths."""

import numpy as np
from numpy.typing import NDArray

from ._controls import Controls, Mode
from ._coupling import Bias, InputCapacitor, MonitorLoad
from ._datasheet import CLAMP_FILTERS, Characteristics
from ._device import ChannelFigures, OutputLevels
from ._low_pass import FilterDesign, LowPass, design

Volts = NDArray[np.float32]

_FILTER_MEMORY = 2e-6  # seconds
_GROUNDED = (0.0, 0.0)


class Channel:
    def __init__(
        self,
        sheet: Characteristics,
        figures: ChannelFigures,
        rate: float,
        coupling_farads: float,
        load: MonitorLoad,
    ) -> None:
        self._sheet, self._figures, self._rate, self._load = sheet, figures, rate, load
        self._capacitors = [InputCapacitor(coupling_farads, rate) for _ in "AB"]
        self.controls = Controls()
        #: The volts by which the buffer and the monitor were asked to go below and above the swing.
        self.overdrive = np.zeros((2, 2))
        self._filter = LowPass(self._selected_filter())
        self._monitor = LowPass(design(rate, sheet.monitor_response, None))

    @property
    def delay(self) -> float:
        return self._filter.design.delay

    @property
    def monitor_delay(self) -> float:
        return self._monitor.design.delay

    def steer(self, controls: Controls) -> None:
        self.controls = controls
        self._filter.design = self._selected_filter()

    def settle(self, source: Volts) -> None:
        self.overdrive[:] = 0
        if self.controls.mode >= Mode.AC_BIAS:
            self._capacitors[self.controls.input_b].settle(source, self._bias())
        # One repeat brings the capacitor back to the same charge, and fills the filters.
        pin, figures = self.pin(source), self._figures
        for levels, path in (figures.buffer, self._filter), (figures.monitor, self._monitor):
            wanted = self._amplified(pin[-round(_FILTER_MEMORY * self._rate) :], levels)
            path.rest_at(float(wanted[0]))
            path.run(wanted, np.empty_like(wanted))
        mean = self._amplified(pin.mean(keepdims=True), figures.monitor)[0]
        self._load.settle(float(mean), self._swing(figures.monitor, self.controls.monitor_on))

    def pin(self, source: Volts) -> Volts:
        """The selected input as the amplifiers see it. The other's capacitor keeps its charge."""
        if self.controls.mode <= Mode.MUTE:
            return np.zeros_like(source)
        if self.controls.mode < Mode.AC_BIAS:
            return source
        return self._capacitors[self.controls.input_b].run(source, self._bias())

    def drive_buffer(self, pin: Volts, out: Volts) -> None:
        levels = self._figures.buffer
        self._filter.run(self._amplified(pin, levels), out)
        if self._is_on(self.controls.buffer_on):
            self._note_overdrive(0, (float(out.min()), float(out.max())), levels)
        out.clip(*self._swing(levels, self.controls.buffer_on), out=out)

    def drive_monitor(self, pin: Volts, out: Volts) -> None:
        levels = self._figures.monitor
        self._monitor.run(self._amplified(pin, levels), out)
        if self._is_on(self.controls.monitor_on):
            self._note_overdrive(1, self._load.run(out, levels.swing), levels)
        else:
            out[:] = 0

    def _note_overdrive(self, path: int, asked: tuple[float, float], levels: OutputLevels) -> None:
        beyond = levels.swing[0] - asked[0], asked[1] - levels.swing[1]
        self.overdrive[path] = np.maximum(self.overdrive[path], beyond)

    def _amplified(self, pin: Volts, levels: OutputLevels) -> Volts:
        mode = self.controls.mode
        shift = levels.rest[mode] - levels.gain * self._figures.pin_reference(mode)
        return pin * np.float32(levels.gain) + np.float32(shift)

    def _is_on(self, enable: int) -> bool:
        return bool(enable) and self.controls.mode != Mode.DISABLED

    def _swing(self, levels: OutputLevels, enable: int) -> tuple[float, float]:
        return levels.swing if self._is_on(enable) else _GROUNDED

    def _bias(self) -> Bias:
        return Bias(
            self._figures.pin_reference(self.controls.mode),
            self._sheet.bias_ohms,
            self._figures.sink_currents.get(self.controls.mode),
            CLAMP_FILTERS[self.controls.stc_fast],
        )

    def _selected_filter(self) -> FilterDesign:
        corner = (*self._figures.corners, None)[self.controls.filter]
        return design(self._rate, self._sheet.filters[-1], corner)

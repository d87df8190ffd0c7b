"""A converter's whole analog side, from the board's signal to the codes at the core's inputs."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import Chip, Role

from .._figures import Figures
from ._clamp import DROOP_CLOCKS, coupled_nodes, direct_nodes, drive, droop, feedback_pins
from ._device import CHANNEL_COUNT, CODES, draw_device
from ._input_stage import InputStage
from ._quantiser import OVER_BIT, UNDER_BIT, code_table, table_column


class FrontEnd:
    """Three channels of input stage, coupling capacitor, clamp circuit and quantiser.

    `Circuit.front_end` makes one. It is the specimen `seed` of the grade `device`, drawn from the
    `figures` of `chip`, and its input has `oversampling` samples for each cycle of `clock_hz`.
    Raises `InputError` for an unknown grade, or a chip that lacks the pins that its clamp needs.

    A pin starts at `rest_volts` plus `gains` times the input. With `clamp_codes` it is AC-coupled
    and the chip's clamp can move it; without, it is wired straight through.

    `condition` does in bulk what needs no feedback. Each of its samples then goes through `convert`
    before a clock edge and `respond` after it; a compiled loop calls the kernels behind those two.
    """

    def __init__(  # noqa: PLR0913
        self,
        chip: Chip,
        figures: Figures,
        clock_hz: float,
        *,
        device: str = "typical",
        seed: int = 0,
        gains: ArrayLike = 1.0,
        rest_volts: ArrayLike = 0.0,
        clamp_codes: tuple[int, int, int] | None = None,
        oversampling: int = 1,
    ) -> None:
        self.device = draw_device(figures, device, seed)
        self.table = code_table(self.device)
        self.feedback_pins = feedback_pins(figures, chip)
        self._window_pins = chip.names(Role.CLAMP_WINDOW)
        self._code_pins = chip.names(Role.CODE)
        self._flag_bits = dict.fromkeys(chip.names(Role.OVER), OVER_BIT)
        self._flag_bits |= dict.fromkeys(chip.names(Role.UNDER), UNDER_BIT)
        self._bottom = figures.bottom_volts.typical
        self._lsb = figures.span_volts.typical / CODES
        every_channel = np.ones(CHANNEL_COUNT)
        lsb_per_volt = every_channel * np.asarray(gains) / self._lsb
        shift = (every_channel * np.asarray(rest_volts) - self._bottom) / self._lsb
        if clamp_codes is None:
            rest = shift
            self.nodes = direct_nodes(shift)
        else:
            rest = np.array(clamp_codes, np.float64)
            self.nodes = coupled_nodes(shift, figures, self.device, clamp_codes, clock_hz)
        self._stage = InputStage(self.device, lsb_per_volt, rest, clock_hz, oversampling, seed)
        self.clock = 0
        self._pins = np.zeros(CHANNEL_COUNT)

    def condition(self, volts: NDArray[np.float32]) -> NDArray[np.float32]:
        """The next stretch of input, shape (3, samples), as levels in LSB, shape (3, clocks)."""
        return self._stage.process(volts)

    def convert(self, levels: Sequence[float] | NDArray[np.float32]) -> dict[str, int]:
        """The quantiser's outputs for one clock's three levels, by the core's port names."""
        levels = np.asarray(levels, np.float32)
        shift = self.nodes["shift"]
        self._pins = levels + shift
        columns = [table_column(level) for level in levels + shift.astype(np.float32)]
        entries = self.table[range(CHANNEL_COUNT), columns].tolist()
        flags = {
            name: sum(((entry >> place) & 1) << channel for channel, entry in enumerate(entries))
            for name, place in self._flag_bits.items()
        }
        codes = {name: entry % CODES for name, entry in zip(self._code_pins, entries, strict=True)}
        return flags | codes

    def respond(self, pins: Mapping[str, int], pulse: bool, clocks: float | None = None) -> None:
        """Let a clock pass, given the core's outputs after the edge and the board's clamp pulse.

        A clock that is not the board's own lasts `clocks` of its periods.
        """
        feedback = np.array([pins[name] for name in self.feedback_pins], np.int64)
        pulse = pulse or any(pins.get(name) for name in self._window_pins)
        self.clock += 1
        for channel, level in enumerate(self._pins.tolist()):
            drive(self.nodes, channel, level, pulse, feedback, 1.0 if clocks is None else clocks)
            if clocks is not None:
                droop(self.nodes, channel, level, 1, clocks)
            elif self.clock % DROOP_CLOCKS == 0:
                droop(self.nodes, channel, level)

    def volts(self, levels: NDArray[np.float32]) -> NDArray[np.float32]:
        """The voltage of a pin at `levels`."""
        return levels * np.float32(self._lsb) + np.float32(self._bottom)

"""A converter on a video board: its circuit, with a clock and a gain that suit the raster."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.errors import InputError, choose

from ..analog import Circuit
from ._raster import STANDARDS, WHITE_VOLTS, Raster

_START_ERROR_VOLTS = 0.3


class Board:
    """How one converter is wired to digitise video.

    `format` and `options` are by name, as `converter(chip).formats` and `.options` list them.
    The clock is the chip's usual one for the standard, or the line-locked one nearest `clock_hz`.

    `reference_volts` are the volts on the bottom and the top reference pins. `gain` is that from
    the source to the pins, in volts a volt, for all channels or for each; by default it puts white
    at code 235. With a `coupling` of "ac", the default wherever the chip can clamp, the capacitors
    of `clamp_farads` start 0.3 V wrong. With "dc", blanking is at the chip's clamp levels.

    Raises `InputError` for an unknown name, or a value that the datasheet does not allow.
    """

    def __init__(
        self,
        chip: str,
        *,
        format: str | None = None,
        standard: str = "ntsc",
        clock_hz: float | None = None,
        options: Mapping[str, object] | None = None,
        clamp_farads: float | None = None,
        reference_volts: tuple[float, float] | None = None,
        gain: ArrayLike | None = None,
        coupling: str | None = None,
    ) -> None:
        standard = choose("standard", standard, STANDARDS).name
        circuit = partial(
            Circuit,
            chip,
            format=format,
            options=options,
            standard=standard,
            reference_volts=reference_volts,
            clamp_farads=clamp_farads,
        )
        asked = circuit(clock_hz=clock_hz, gain=1.0 if gain is None else gain)
        self.converter, self.format, self.options = asked.converter, asked.format, asked.options
        self.wiring, self.clamp_farads = asked.wiring, asked.clamp_farads
        self.raster = Raster.at(standard, clock_hz or self._usual_clock_hz(standard))
        if "sync_n" in self.wiring.timing.values():
            self._check_line_counter(standard)

        coupling = (coupling or ("dc" if self.wiring.dc_coupled else "ac")).lower()
        upright = -1 if self.wiring.inverted else 1
        nominal = np.array(self.wiring.spans) * asked.lsb_volts / WHITE_VOLTS
        start_error = _START_ERROR_VOLTS if coupling == "ac" else 0.0
        #: The same board, as any signal sees it.
        self.circuit = circuit(
            clock_hz=self.raster.clock_hz,
            gain=upright * (nominal if gain is None else self._checked_gain(asked)),
            offset_volts=asked.volts_of(self.wiring.levels) + upright * start_error,
            coupling=coupling,
        )

    def __repr__(self) -> str:
        return (
            f"Board({self.converter.name!r}, format={self.format.name!r}, "
            f"standard={self.raster.standard.name!r}, options={self.options})"
        )

    def _usual_clock_hz(self, standard: str) -> float:
        usual = self.converter.clock_hz[standard]
        # A format that halves the luma rate is meant for twice the pixel clock.
        halved = self.format.steps[:1] == (2,) and Raster.at(standard, usual).pixel_clocks == 1
        return usual * 2 if halved else usual

    def _checked_gain(self, asked: Circuit) -> np.ndarray:
        """White may pass the top reference, and clip, but no pin may pass a supply rail."""
        blanking, supply = (
            asked.volts_of(self.wiring.levels),
            self.converter.description.supply_volts,
        )
        room = blanking if self.wiring.inverted else supply - blanking
        # Pb and Pr swing half as far from their blanking level.
        most = room / (WHITE_VOLTS * np.array([1, 1, 1] if self.wiring.rgb else [1, 0.5, 0.5]))
        for channel, gain, limit in zip("ABC", asked.gain, most, strict=True):
            if not 0 < gain <= limit:
                raise InputError(
                    f"the gain of channel {channel} must be above 0 and at most {limit:.2f}, where "
                    f"its pin reaches a rail of the {supply:g} V supply, not {gain:g}"
                )
        return asked.gain

    def _check_line_counter(self, standard: str) -> None:
        usual = Raster.at(standard, self.converter.clock_hz[standard])
        if abs(self.raster.line_clocks - usual.line_clocks) > 2:
            raise InputError(
                f"the sync gate counts {usual.line_clocks} clocks a line and needs a clock of "
                f"{usual.clock_hz / 1e6:.6g} MHz; for another, choose the option clamp=external"
            )

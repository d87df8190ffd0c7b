"""A converter on a video board: its circuit, with a clock and a gain that suit the raster."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.chips import Wiring
from backporch_common.errors import InputError

from ..analog import Circuit
from ._raster._raster import WHITE_VOLTS, Raster
from ._raster._standard import Standard
from ._raster._standards import as_standard

# The coupling capacitors start this far from their right voltage.
_START_ERROR_VOLTS = 0.3
# Composite video reaches from 3/7 of white below blanking to 4/3 of it above. The rest of the
# range is for a device whose gain is a tenth too high.
_COMPOSITE_LEVELS = 64, 128, 128
_COMPOSITE_WHITE = 128
# With another blanking level, the sync's tips and the chroma's peaks stay within these codes.
_TIP_CODE = 4
_PEAK_CODE = 240
# The lowest clamp level that composite video may have, and the lowest that is chosen unasked.
_LOWEST_CLAMP_CODE = 16
_LOWEST_USUAL_CODE = 32
# The chroma reaches this far above its subcarrier.
_CHROMA_HZ = 1.3e6


class Board:
    """How one converter is wired to digitise video.

    `format` and `options` are by name, as `converter(chip).formats` and `.options` list them.
    `standard` is a name, an X11 modeline or a `Standard`. `sync` is "bi-level", "tri-level",
    "composite" or "separate", and by default the standard's usual one. The clock is the line-locked
    one nearest `clock_hz`; by default it is the chip's usual one for television, and otherwise the
    pixel clock. A clamp that counts television lines gives way to a pulse on other rasters.

    `reference_volts` are the volts on the bottom and the top reference pins. `gain` is that from
    the source to the pins, in volts a volt, for all channels or for each; by default it puts white
    at code 235. With a `coupling` of "ac", the default wherever the chip can clamp, the capacitors
    of `clamp_farads` start 0.3 V wrong. With "dc", blanking is at the chip's clamp levels.

    `encoding` and `setup` are as in `Raster`. Composite video and S-Video have blanking at code 64
    and white 128 codes above it, which leaves room for the sync and the chroma. A chip that cannot
    clamp channel A there is DC-coupled. With a lower clamp level the gain falls to suit.

    Raises `InputError` for an unknown name, a raster that is too fast for the chip, or a value
    that the datasheet does not allow.
    """

    def __init__(  # noqa: PLR0913
        self,
        chip: str,
        *,
        format: str | None = None,
        standard: str | Standard = "ntsc",
        clock_hz: float | None = None,
        options: Mapping[str, object] | None = None,
        clamp_farads: float | None = None,
        reference_volts: tuple[float, float] | None = None,
        gain: ArrayLike | None = None,
        coupling: str | None = None,
        sync: str | None = None,
        encoding: str | None = None,
        setup: float | None = None,
    ) -> None:
        timing = as_standard(standard)
        circuit = partial(
            Circuit,
            chip,
            format=format,
            options=options,
            standard=timing.television or timing.name,
            reference_volts=reference_volts,
            clamp_farads=clamp_farads,
        )
        # A first circuit checks the arguments, and tells the wiring that they ask for.
        asked = circuit(clock_hz=clock_hz, gain=1.0 if gain is None else gain)
        self.converter = asked.converter
        self.format = asked.format
        raster = Raster.at(timing, clock_hz or self._usual_clock_hz(timing), sync=sync)
        raster = replace(raster, encoding=encoding or "component", setup=setup or 0.0)
        if raster.encoded:
            self._check_sample_rate(raster, timing.subcarrier_hz)
            options, coupling = _for_composite(asked, options or {}, timing, coupling)
            circuit = partial(circuit, options=options)
            asked = circuit(gain=asked.gain)
        if counts_lines(asked.wiring) and not timing.television:
            circuit = partial(circuit, options=with_external_clamp(asked, options or {}, timing))
            asked = circuit(gain=asked.gain)
        self.options = asked.options
        self.wiring = asked.wiring
        self.clamp_farads = asked.clamp_farads
        self.raster = self._with_clamp_limits(raster)
        if counts_lines(self.wiring):
            self._check_line_counter()

        coupling = (coupling or ("dc" if self.wiring.dc_coupled else "ac")).lower()
        if coupling == "ac":
            self._check_porch()
        upright = -1 if self.wiring.inverted else 1
        #: The codes from blanking to white on each channel.
        self._spans = self._fit_composite(coupling) if raster.encoded else self.wiring.spans
        nominal = np.array(self._spans) * asked.lsb_volts / raster.white_volts
        start_error = _START_ERROR_VOLTS if coupling == "ac" else 0.0
        #: The same board, as any signal sees it.
        self.circuit = circuit(
            clock_hz=self.raster.clock_hz,
            gain=upright * (nominal if gain is None else self._checked_gain(asked)),
            offset_volts=asked.volts_of(self.wiring.levels) + upright * start_error,
            coupling=coupling,
        )
        self.circuit.wiring = self.wiring

    def __repr__(self) -> str:
        encoding = f", encoding={self.raster.encoding!r}" if self.raster.encoded else ""
        return (
            f"Board({self.converter.name!r}, format={self.format.name!r}, "
            f"standard={self.raster.standard.name!r}, options={self.options}{encoding})"
        )

    def check_subcarrier(self, hertz: float) -> None:
        """Raise `InputError` if the clock is too slow for a capture with this subcarrier."""
        self._check_sample_rate(self.raster, hertz)

    def _with_clamp_limits(self, raster: Raster) -> Raster:
        """`raster`, with its clamp pulse moved if the chip's datasheet requires that."""
        limits = self.converter.description.pulse_limits_at(raster.clock_hz)
        fitted = replace(raster, clamp_limits=(limits.delay, limits.width))
        return raster if fitted.clamp_pulse == raster.clamp_pulse else fitted

    def _usual_clock_hz(self, standard: Standard) -> float:
        chip = self.converter.description
        if not standard.television:
            if standard.pixel_hz > chip.rated_hz:
                raise InputError(
                    f"{standard.name} has a pixel clock of {float(standard.pixel_hz) / 1e6:g} MHz, "
                    f"but {chip.name} runs at up to {chip.rated_hz / 1e6:g} MHz"
                )
            return float(standard.pixel_hz)
        usual = chip.clock_hz[standard.television]
        # A format that halves the luma rate is meant for twice the pixel clock.
        halved = self.format.steps[:1] == (2,) and Raster.at(standard, usual).pixel_clocks == 1
        return usual * 2 if halved else usual

    def _check_sample_rate(self, raster: Raster, subcarrier_hz: float) -> None:
        needed = 2 * (subcarrier_hz + _CHROMA_HZ)
        carriers = "AB" if raster.encoding == "s-video" else "A"
        for channel, step in zip(carriers, self.format.steps, strict=False):
            if raster.clock_hz / step < needed:
                raise InputError(
                    f"{raster.encoding} {raster.standard.name} needs {needed / 1e6:.1f} MSPS on "
                    f"channel {channel}, but the format {self.format.name} gives "
                    f"{raster.clock_hz / step / 1e6:.1f} at {raster.clock_hz / 1e6:.4g} MHz"
                )

    def _fit_composite(self, coupling: str) -> tuple[int, ...]:
        """Bias a DC-coupled board, and return the most codes for white that leave room."""
        if coupling == "dc":
            flipped = 0xFF if self.wiring.inverted else 0
            a, b, c = (level ^ flipped for level in _COMPOSITE_LEVELS)
            self.wiring = replace(self.wiring, levels=(a, b, c))
        blanking = self.wiring.blanking[0]
        if self.wiring.rgb or blanking < _LOWEST_CLAMP_CODE:
            raise InputError(
                f"the clamp levels {self.wiring.levels} do not suit {self.raster.encoding} video; "
                "choose those for Y'PbPr, or DC coupling"
            )
        room = (blanking - _TIP_CODE) * 7 // 3, (_PEAK_CODE - blanking) * 3 // 4
        return (min(_COMPOSITE_WHITE, *room),) * 3

    def _checked_gain(self, asked: Circuit) -> np.ndarray:
        """The gain that was asked for. White may clip, but no pin may pass a supply rail."""
        blanking = asked.volts_of(self.wiring.levels)
        supply = self.converter.description.supply_volts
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

    def _check_porch(self) -> None:
        raster = self.raster
        if self.wiring.clamped and not raster.clamp_pulse:
            raise InputError(
                f"the clamp of {self.converter.name} needs a back porch of "
                f"{sum(raster.clamp_limits)} clocks, but {raster.standard.name} has "
                f"{raster.active_start - raster.sync_clocks}; choose DC coupling"
            )

    def _check_line_counter(self) -> None:
        standard = self.raster.standard
        usual = Raster.at(standard, self.converter.clock_hz[str(standard.television)])
        if abs(self.raster.line_clocks - usual.line_clocks) > 2:
            raise InputError(
                f"the sync gate counts {usual.line_clocks} clocks a line and needs a clock of "
                f"{usual.clock_hz / 1e6:.6g} MHz; for another, choose the option clamp=external"
            )


def counts_lines(wiring: Wiring) -> bool:
    """Whether the chip makes its own clamp pulse from television's composite sync."""
    return "sync_n" in wiring.timing.values()


def with_external_clamp(
    asked: Circuit, given: Mapping[str, object], standard: Standard
) -> dict[str, str]:
    """The options, with the one that was not given and that selects a clamp pulse changed."""

    def takes_a_pulse(wiring: Wiring) -> bool:
        return wiring.clamped and not counts_lines(wiring)

    options = _changed(asked, given, standard, takes_a_pulse)
    if options is None:
        raise InputError(
            f"the sync gate of {asked.converter.name} counts television lines, which "
            f"{standard.name} does not have; choose the option clamp=external"
        )
    return options


def _for_composite(
    asked: Circuit, given: Mapping[str, object], standard: Standard, coupling: str | None
) -> tuple[dict[str, str], str]:
    """The options and the coupling that leave the most room for the sync."""
    raised = _changed(asked, given, standard, lambda wiring: wiring.levels == _COMPOSITE_LEVELS)
    high = raised or asked.wiring.blanking[0] >= _LOWEST_USUAL_CODE
    coupling = (coupling or ("ac" if high and asked.wiring.clamped else "dc")).lower()
    if coupling == "ac":
        return raised or asked.options, coupling
    unclamped = _changed(asked, given, standard, lambda wiring: not wiring.clamped)
    return unclamped or asked.options, coupling


def _changed(
    asked: Circuit,
    given: Mapping[str, object],
    standard: Standard,
    suits: Callable[[Wiring], bool],
) -> dict[str, str] | None:
    """The options, with one that was not given set so that the wiring suits; None if none does."""
    chip = asked.converter.description
    fixed = {name.replace("-", "_").casefold() for name in given}
    for name, option in chip.options.items():
        if name in fixed:
            continue
        for choice in option.choices:
            options = {**asked.options, name: choice}
            if suits(chip.wire(asked.format.select, standard.name, options)):
                return options
    return None

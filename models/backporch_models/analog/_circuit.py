"""A converter with the parts round it, whatever the signal is."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import ConverterChip, Role
from backporch_common.errors import InputError, choose, choose_name

from ..converters import converter
from ..converters._converter import beyond_ratings
from ._device import CHANNEL_COUNT, CODES
from ._front_end import FrontEnd
from ._surroundings import with_references, with_supply, with_temperature


class Circuit:
    """A converter on a board: its mode pins, clock, references and input network.

    `format` and `options` are by name, as `converter(chip).formats` and `.options` list them, and
    `standard` matters only to a chip that counts television lines. `clock_hz` is by default the
    chip's usual clock. `reference_volts` are the volts on the bottom and the top reference pins;
    by default they are the datasheet's usual ones, or the chip's self-bias.

    With a `coupling` of "dc", an analog pin is at `offset_volts` plus `gain` times its input. Each
    of those is one number, or three. With "ac", the pin only starts at that voltage. It is then
    behind a capacitor of `clamp_farads`, which leaks and which the chip's clamp charges.

    The board's clock is trimmed for the chip's sampling delay, unless `trimmed_clock` is false.
    `supply_volts` and `celsius` are for a chip whose datasheet says what they change.

    Raises `InputError` for an unknown name, or a value that the datasheet does not allow.
    """

    def __init__(  # noqa: PLR0913
        self,
        chip: str,
        *,
        format: str | None = None,
        options: Mapping[str, object] | None = None,
        standard: str = "ntsc",
        clock_hz: float | None = None,
        reference_volts: tuple[float, float] | None = None,
        gain: ArrayLike = 1.0,
        offset_volts: ArrayLike = 0.0,
        coupling: str = "dc",
        clamp_farads: float | None = None,
        trimmed_clock: bool = True,
        supply_volts: float | None = None,
        celsius: float | None = None,
    ) -> None:
        self.converter = model = converter(chip)
        described = model.description
        self.format = choose(
            f"{model.name} format", format or next(iter(model.formats)), model.formats
        )
        self.options = _options(described, options or {})
        self.wiring = described.wire(self.format.select, standard, self.options)
        self.coupling = choose_name("coupling", coupling, ("ac", "dc"))
        self.clock_hz = _clock_hz(described, standard, clock_hz)
        self.gain = _by_channel("gain", gain)
        self.offset_volts = _by_channel("offset", offset_volts)
        clamp = model.figures.other_clamps.get(self.wiring.clamp_circuit, model.figures.clamp)
        self.clamp_farads = clamp.farads if clamp_farads is None else clamp_farads
        if not 1e-9 <= self.clamp_farads <= 1e-3:
            raise InputError(f"the clamp capacitor must be 1e-9 to 1e-3 F, not {clamp_farads:g}")
        figures = replace(model.figures, clamp=replace(clamp, farads=self.clamp_farads))
        if trimmed_clock:
            figures = replace(figures, sampling_delay_seconds=None)
        figures = with_references(figures, described, reference_volts)
        figures = with_supply(figures, described, supply_volts)
        #: The chip's figures in this circuit.
        self.figures = with_temperature(figures, described, celsius)
        #: Where the circuit is outside the chip's ratings, though the model still runs.
        self.warnings = [*beyond_ratings(model, self.clock_hz, figures.span_volts.typical)]

    @property
    def lsb_volts(self) -> float:
        """The volts at a pin from one code to the next, on a device without errors."""
        return self.figures.span_volts.typical / CODES

    def volts_of(self, codes: ArrayLike) -> NDArray[np.float64]:
        """The volts at a pin in the middle of each of `codes`, on a device without errors."""
        return self.figures.bottom_volts.typical + np.asarray(codes, np.float64) * self.lsb_volts

    def front_end(self, device: str = "typical", seed: int = 0, oversampling: int = 1) -> FrontEnd:
        """The specimen `seed` of the grade `device`, for `oversampling` input samples a clock."""
        return FrontEnd(
            self.converter.description,
            self.figures,
            self.clock_hz,
            device=device,
            seed=seed,
            gains=self.gain,
            rest_volts=self.offset_volts,
            clamp_codes=self.wiring.levels if self.coupling == "ac" else None,
            oversampling=oversampling,
        )

    def controls(
        self,
        sync: NDArray[np.bool_],
        clamp: NDArray[np.bool_],
        start: int = 0,
        parameters: Mapping[str, int] | None = None,
    ) -> dict[str, int | NDArray[np.bool_]]:
        """The level or the stream that the board puts on each of the chip's control pins.

        `sync` and `clamp` are the board's composite sync and clamp pulse, true during a pulse, from
        `start` clocks after sample 0. `parameters` are the core's. A pin that is left out is low.
        """
        chip = self.converter.description
        wiring = self.wiring
        # The pin that restarts the format rests high, which keeps the HI2303 in its mode. It dips
        # for one clock, so that its rise starts the format at sample 0.
        dip = chip.format_sync_lag - 1 - start
        format_sync = np.arange(len(sync)) != dip if 0 <= dip < len(sync) else 1
        lines = {"sync_n": ~sync, "clamp": clamp, "clamp_n": ~clamp}
        pins = {
            **wiring.straps,
            **{name: lines[line] for name, line in wiring.timing.items()},
            **dict.fromkeys(chip.names(Role.FORMAT_SYNC), format_sync),
            **dict.fromkeys(chip.names(Role.OUTPUT_ENABLE), chip.enabled_level(parameters or {})),
        }
        pulse = chip.pin(Role.CLAMP_PULSE)
        if pulse and not pulse.on_core:
            pins[pulse.name] = clamp & wiring.clamped
        return pins


def _options(chip: ConverterChip, given: Mapping[str, object]) -> dict[str, str]:
    """Every option of `chip`: as `given`, or else at its first choice."""
    values = dict(chip.default_options)
    for name, value in given.items():
        name = choose_name(f"{chip.name} option", name.replace("-", "_"), chip.options)
        values[name] = choose_name(name, str(value), chip.options[name].choices)
    return values


def _clock_hz(chip: ConverterChip, standard: str, wanted: float | None) -> float:
    if wanted is None:
        return chip.clock_hz.get(standard, chip.rated_hz)
    if not 0 < wanted < math.inf:
        raise InputError(f"the clock must be above 0 Hz, not {wanted:g}")
    # A clock that is locked to a line may pass the rating by a fraction of a clock a line.
    if wanted > chip.rated_hz * 1.001:
        limit = f"{chip.rated_hz / 1e6:g} MHz"
        raise InputError(f"{chip.name} runs at up to {limit}, not {wanted / 1e6:g} MHz")
    return wanted


def _by_channel(what: str, given: ArrayLike) -> NDArray[np.float64]:
    values = np.asarray(given, np.float64)
    if values.shape not in ((), (1,), (CHANNEL_COUNT,)) or not np.isfinite(values).all():
        raise InputError(f"the {what} takes one finite number, or one for each of three channels")
    return values * np.ones(CHANNEL_COUNT)

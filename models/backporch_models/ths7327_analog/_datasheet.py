"""The THS7327's Electrical Characteristics at 25 °C, in hertz, seconds, volts, amperes and dB."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from backporch_common.errors import InputError


@dataclass(frozen=True)
class Figure:
    """A row of the table. A limit is None where the table has none."""

    typical: float
    minimum: float | None = None
    maximum: float | None = None

    def reach(self, value: float) -> float:
        """How far `value` is from typical towards the limit on its side, as a share."""
        limit = self.minimum if value < self.typical else self.maximum
        return 0.0 if limit is None else (value - self.typical) / (limit - self.typical)

    def towards(self, limit: float | None, reach: float) -> float:
        """The value that is the share `reach` of the way from typical to `limit`."""
        return self.typical if limit is None else self.typical + reach * (limit - self.typical)

    def moved(self, by: float) -> "Figure":
        low = None if self.minimum is None else self.minimum + by
        high = None if self.maximum is None else self.maximum + by
        return Figure(self.typical + by, low, high)


@dataclass(frozen=True)
class Response:
    """A path's corner and delay at 100 kHz, and its attenuation at the frequencies tested."""

    corner: Figure
    delay: Figure
    attenuation: dict[float, Figure]


@dataclass(frozen=True)
class Swing:
    """An output's lowest and highest volts into 150 Ω, and how far each moves into 75 Ω."""

    lowest: Figure
    highest: Figure
    into_75_ohms: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class OutputFigures:
    """An output's level in each input mode, its swing, its speed, and its impedance and load."""

    offset: Figure
    shift: Figure
    bias: Figure
    sync_tip: Figure
    swing: Swing
    slew_rate: float
    ohms: float
    load_ohms: float
    #: With the load to mid-rail and not to ground, where the table has both.
    midrail_swing: Swing | None = None


@dataclass(frozen=True)
class Characteristics:
    """The whole table at one supply."""

    supply: float
    filters: tuple[Response, ...]  # In the order of `chN_filter`; bypass is last.
    monitor_response: Response
    monitor_gain: Figure
    buffer: OutputFigures
    monitor: OutputFigures
    sink_currents: tuple[Figure, ...]  # The sync-tip clamp's low, mid and high bias.
    bias_ohms: float
    supply_rejection_db: float
    schmitt_reference: Figure
    sync_levels: tuple[Figure, Figure]  # The H and V outputs, low and high, into 1 kΩ.


@dataclass(frozen=True)
class Leak:
    """A neighbour's signal comes through at `decibels` when its frequency is `hertz`."""

    hertz: float
    decibels: float


@dataclass(frozen=True)
class Imperfections:
    """The noise, distortion and leaks of the monitor, or of the buffer with one filter."""

    thd_db: float
    snr_db: float
    crosstalk: Leak
    #: None where the datasheet has no row.
    isolation: Leak | None
    #: Differential gain in percent and phase in degrees, at each of `SUBCARRIERS`.
    differential: tuple[tuple[float, float], ...] = ()
    #: The SNR of a path with no filter is not weighted.
    filtered: bool = True

    def noise_weights(self, hertz: NDArray[np.floating]) -> NDArray[np.float64]:
        """How much the noise power at each frequency counts in the SNR."""
        if not self.filtered:
            return ((hertz > 0) & (hertz <= 100e6)).astype(np.float64)
        # Television's unified weighting network, between 10 kHz and 5 MHz.
        turn = 2 * np.pi * hertz * 245e-9
        a = 4.5
        weights = (1 + (turn / a) ** 2) / (1 + (turn * (1 + 1 / a)) ** 2)
        return np.where((hertz >= 10e3) & (hertz <= 5e6), weights, 0)


SCHMITT_RANGE = (0.9, 2.0)
#: The triggers' thresholds, in volts from their reference.
SCHMITT_RISING = 0.25
SCHMITT_FALLING = -0.3
# Into the pin, in the DC modes. The limit is printed as a maximum, which it is in size.
INPUT_CURRENT = Figure(-1.4e-6, minimum=-3e-6)
#: The corners of the filters through which the sync-tip clamp can see its pin.
SLOW_CLAMP_HERTZ = 500e3
FAST_CLAMP_HERTZ = 5e6
#: The peak volts at an input in the tests of large signals and of harmonic distortion.
LARGE_PEAK = 0.5
THD_HERTZ = 1e6
#: From black to white at an input: the signal of a video SNR, and the height of the staircase.
WHITE_VOLTS = 0.7
SUBCARRIERS = {"NTSC": 315e6 / 88, "PAL": 4_433_618.75}
SETTLING_SECONDS = 6e-9
SETTLING_BAND = 0.005  # As a share of the step.
TURN_ON_SECONDS = 5e-6
TURN_OFF_SECONDS = 2e-6
SYNC_DELAY = 6.5e-9
#: In the DC and sync-tip clamp modes.
INPUT_OHMS = 3e6
# The recommended operating conditions.
_SUPPLIES = (2.7, 5.0)

#: In the order of `chN_filter`. The tables for 3.3 V and for 5 V agree on all of these.
BUFFER = (
    Imperfections(-61, 80, Leak(5e6, -58), Leak(5.5e6, -65), ((0.3, 0.45), (0.45, 0.5))),
    Imperfections(-60, 77, Leak(10e6, -65), Leak(11e6, -65)),
    Imperfections(-57, 75, Leak(27e6, -58), Leak(27e6, -65)),
    Imperfections(-55, 73, Leak(60e6, -58), None),
    Imperfections(-60, 66, Leak(100e6, -47), Leak(60e6, -65), filtered=False),
)
MONITOR = Imperfections(
    -60, 71, Leak(100e6, -35), Leak(100e6, -66), ((0.07, 0.07), (0.08, 0.08)), filtered=False
)

_9_MHZ = Response(
    Figure(9e6, 7e6, 10.4e6),
    Figure(56e-9),
    {5.75e6: Figure(0.4, -0.3, 1.5), 27e6: Figure(39, 31)},
)
_16_MHZ = Response(
    Figure(16e6, 13.1e6, 19.6e6),  # Misprinted as 9.6.
    Figure(31e-9),
    {11e6: Figure(0.5, -0.3, 1.5), 54e6: Figure(40, 32)},
)
_35_MHZ = Response(
    Figure(35e6, 28e6, 40.5e6),
    Figure(16e-9),
    {27e6: Figure(1, -0.3, 2.7), 74e6: Figure(27, 19)},
)
_75_MHZ = Response(
    Figure(75e6, 61e6, 86.8e6),
    Figure(8e-9),
    {54e6: Figure(0.6, -0.3, 1.8), 148e6: Figure(25, 17)},
)
_BYPASS = Response(Figure(500e6), Figure(1.3e-9), {})

# The limits of the monitor's lowest output are printed as minimums.
_AT_3V3 = Characteristics(
    supply=3.3,
    filters=(_9_MHZ, _16_MHZ, _35_MHZ, _75_MHZ, _BYPASS),
    monitor_response=Response(Figure(450e6), Figure(1.3e-9), {}),
    monitor_gain=Figure(6, 5.8, 6.25),
    buffer=OutputFigures(
        offset=Figure(0.065, maximum=0.130),
        shift=Figure(0.340, 0.260, 0.410),
        bias=Figure(1.1, 0.95, 1.25),
        sync_tip=Figure(0.345, 0.260, 0.430),
        swing=Swing(Figure(0.14, maximum=0.24), Figure(2.0, 1.8)),
        slew_rate=1050e6,
        ohms=2,
        load_ohms=19e3,
    ),
    monitor=OutputFigures(
        offset=Figure(0.020, maximum=0.090),
        shift=Figure(0.230, 0.160, 0.325),
        bias=Figure(1.7, 1.55, 1.85),
        sync_tip=Figure(0.305, 0.210, 0.400),
        swing=Swing(Figure(0.1, maximum=0.18), Figure(3.05, 2.85), (-0.02, -0.15)),
        midrail_swing=Swing(Figure(0.15, maximum=0.25), Figure(3.15, 2.9), (0.1, -0.1)),
        slew_rate=1050e6,
        ohms=0.4,
        load_ohms=150,
    ),
    sink_currents=(
        Figure(2.3e-6, 0.9e-6, 3.5e-6),
        Figure(5.9e-6, 4.2e-6, 8e-6),
        Figure(8.2e-6, 6.1e-6, 10.8e-6),
    ),
    bias_ohms=25e3,
    supply_rejection_db=50,
    schmitt_reference=Figure(1.48, 1.35, 1.6),
    sync_levels=(Figure(0.01, maximum=0.05), Figure(3.15, 3.05)),
)

_AT_5V = Characteristics(
    supply=5.0,
    filters=(
        replace(_9_MHZ, corner=Figure(9e6, 6.8e6, 10.4e6)),
        _16_MHZ,
        _35_MHZ,
        replace(_75_MHZ, corner=Figure(78e6, 64e6, 89e6)),
        _BYPASS,
    ),
    monitor_response=Response(Figure(500e6), Figure(1.25e-9), {}),
    monitor_gain=Figure(6, 5.8, 6.25),
    buffer=OutputFigures(
        offset=Figure(0.050, maximum=0.120),
        shift=Figure(0.345, 0.265, 0.425),
        bias=Figure(1.55, 1.4, 1.7),
        sync_tip=Figure(0.350, 0.265, 0.430),
        swing=Swing(Figure(0.14, maximum=0.24), Figure(3.4, 3.1)),
        slew_rate=1150e6,
        ohms=2,
        load_ohms=19e3,
    ),
    monitor=OutputFigures(
        offset=Figure(0.005, maximum=0.080),
        shift=Figure(0.230, 0.150, 0.320),
        bias=Figure(2.65, 2.5, 2.8),
        sync_tip=Figure(0.305, 0.210, 0.400),
        swing=Swing(Figure(0.11, maximum=0.19), Figure(4.7, 4.55), (-0.025, -0.1)),
        midrail_swing=Swing(Figure(0.19, maximum=0.25), Figure(4.8, 4.65), (0.05, -0.1)),
        slew_rate=1300e6,
        ohms=0.4,
        load_ohms=150,
    ),
    sink_currents=(
        Figure(2.45e-6, 1e-6, 3.9e-6),
        Figure(6.35e-6, 4.3e-6, 8.4e-6),
        Figure(8.75e-6, 6.4e-6, 11.2e-6),
    ),
    bias_ohms=20e3,
    supply_rejection_db=46,
    schmitt_reference=Figure(1.55, 1.45, 1.65),
    sync_levels=(Figure(0.01, maximum=0.05), Figure(4.8, 4.7)),
)


def datasheet(supply: float) -> Characteristics:
    """The nearer of the two tables, with the levels that follow the supply moved to `supply`.

    Those lie on the line through both tables. Below 3.3 V, where nothing is tabulated, the highest
    outputs keep their distance from the supply instead, which leaves less swing.
    """
    if not _SUPPLIES[0] <= supply <= _SUPPLIES[1]:
        raise InputError(f"the supply must be {_SUPPLIES[0]} to {_SUPPLIES[1]:g} V, not {supply} V")
    near, far = sorted((_AT_3V3, _AT_5V), key=lambda table: abs(table.supply - supply))
    volts = supply - near.supply

    def on_line(ours: Figure, theirs: Figure) -> Figure:
        return ours.moved(volts * (theirs.typical - ours.typical) / (far.supply - near.supply))

    def top(ours: Figure, theirs: Figure) -> Figure:
        return ours.moved(volts) if supply < _AT_3V3.supply else on_line(ours, theirs)

    def swing(ours: Swing, theirs: Swing) -> Swing:
        return replace(ours, highest=top(ours.highest, theirs.highest))

    def output(ours: OutputFigures, theirs: OutputFigures) -> OutputFigures:
        midrail_swing = None
        if ours.midrail_swing and theirs.midrail_swing:
            midrail_swing = swing(ours.midrail_swing, theirs.midrail_swing)
        return replace(
            ours,
            bias=on_line(ours.bias, theirs.bias),
            swing=swing(ours.swing, theirs.swing),
            midrail_swing=midrail_swing,
        )

    return replace(
        near,
        supply=supply,
        buffer=output(near.buffer, far.buffer),
        monitor=output(near.monitor, far.monitor),
        sync_levels=(near.sync_levels[0], top(near.sync_levels[1], far.sync_levels[1])),
    )

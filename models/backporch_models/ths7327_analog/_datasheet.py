"""The THS7327's Electrical Characteristics at 25 °C, in hertz, seconds, volts, amperes and dB."""

from dataclasses import dataclass, replace

from backporch_common.errors import InputError


@dataclass(frozen=True)
class Figure:
    typical: float
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Response:
    """A path's corner and delay at 100 kHz, and its attenuation at the frequencies tested."""

    name: str
    corner: Figure
    delay: Figure
    attenuation: dict[float, Figure]


@dataclass(frozen=True)
class OutputFigures:
    """An output's level in each input mode, its swing, its speed, and its impedance and load."""

    offset: Figure
    shift: Figure
    bias: Figure
    sync_tip: Figure
    lowest: Figure
    highest: Figure
    slew_rate: float
    ohms: float
    load_ohms: float


@dataclass(frozen=True)
class Characteristics:
    filters: tuple[Response, ...]  # In the order of `chN_filter`; bypass is last.
    monitor_response: Response
    monitor_large_signal_corner: float
    monitor_gain: Figure
    buffer: OutputFigures
    monitor: OutputFigures
    sink_currents: tuple[Figure, ...]  # The sync-tip clamp's low, mid and high bias.
    bias_ohms: float
    supply_rejection_db: float
    schmitt_reference: Figure
    sync_levels: tuple[Figure, Figure]  # The H and V outputs, low and high, into 1 kΩ.


SCHMITT_RANGE = (0.9, 2.0)
SCHMITT_RISING, SCHMITT_FALLING = 0.25, -0.3
# Into the pin, in the DC modes. The limit is printed as a maximum, which it is in size.
INPUT_CURRENT = Figure(-1.4e-6, minimum=-3e-6)
CLAMP_FILTERS = (500e3, 5e6)

_9_MHZ = Response(
    "9 MHz filter",
    Figure(9e6, 7e6, 10.4e6),
    Figure(56e-9),
    {5.75e6: Figure(0.4, -0.3, 1.5), 27e6: Figure(39, 31)},
)
_16_MHZ = Response(
    "16 MHz filter",
    Figure(16e6, 13.1e6, 19.6e6),  # Misprinted as 9.6.
    Figure(31e-9),
    {11e6: Figure(0.5, -0.3, 1.5), 54e6: Figure(40, 32)},
)
_35_MHZ = Response(
    "35 MHz filter",
    Figure(35e6, 28e6, 40.5e6),
    Figure(16e-9),
    {27e6: Figure(1, -0.3, 2.7), 74e6: Figure(27, 19)},
)
_75_MHZ = Response(
    "75 MHz filter",
    Figure(75e6, 61e6, 86.8e6),
    Figure(8e-9),
    {54e6: Figure(0.6, -0.3, 1.8), 148e6: Figure(25, 17)},
)
_BYPASS = Response("bypass", Figure(500e6), Figure(1.3e-9), {})

# The monitor's swing is that into 150 Ω to ground. Its low limit is printed as a minimum.
_AT_3V3 = Characteristics(
    filters=(_9_MHZ, _16_MHZ, _35_MHZ, _75_MHZ, _BYPASS),
    monitor_response=Response("monitor", Figure(450e6), Figure(1.3e-9), {}),
    monitor_large_signal_corner=300e6,
    monitor_gain=Figure(6, 5.8, 6.25),
    buffer=OutputFigures(
        offset=Figure(0.065, maximum=0.130),
        shift=Figure(0.340, 0.260, 0.410),
        bias=Figure(1.1, 0.95, 1.25),
        sync_tip=Figure(0.345, 0.260, 0.430),
        lowest=Figure(0.14, maximum=0.24),
        highest=Figure(2.0, 1.8),
        slew_rate=1050e6,
        ohms=2,
        load_ohms=19e3,
    ),
    monitor=OutputFigures(
        offset=Figure(0.020, maximum=0.090),
        shift=Figure(0.230, 0.160, 0.325),
        bias=Figure(1.7, 1.55, 1.85),
        sync_tip=Figure(0.305, 0.210, 0.400),
        lowest=Figure(0.1, maximum=0.18),
        highest=Figure(3.05, 2.85),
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
    filters=(
        replace(_9_MHZ, corner=Figure(9e6, 6.8e6, 10.4e6)),
        _16_MHZ,
        _35_MHZ,
        replace(_75_MHZ, corner=Figure(78e6, 64e6, 89e6)),
        _BYPASS,
    ),
    monitor_response=Response("monitor", Figure(500e6), Figure(1.25e-9), {}),
    monitor_large_signal_corner=425e6,
    monitor_gain=Figure(6, 5.8, 6.25),
    buffer=OutputFigures(
        offset=Figure(0.050, maximum=0.120),
        shift=Figure(0.345, 0.265, 0.425),
        bias=Figure(1.55, 1.4, 1.7),
        sync_tip=Figure(0.350, 0.265, 0.430),
        lowest=Figure(0.14, maximum=0.24),
        highest=Figure(3.4, 3.1),
        slew_rate=1150e6,
        ohms=2,
        load_ohms=19e3,
    ),
    monitor=OutputFigures(
        offset=Figure(0.005, maximum=0.080),
        shift=Figure(0.230, 0.150, 0.320),
        bias=Figure(2.65, 2.5, 2.8),
        sync_tip=Figure(0.305, 0.210, 0.400),
        lowest=Figure(0.11, maximum=0.19),
        highest=Figure(4.7, 4.55),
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
    if supply not in (3.3, 5):
        raise InputError(f"no figures for a supply of {supply!r} V; choose from 3.3, 5")
    return _AT_5V if supply == 5 else _AT_3V3

"""The analog figures of a converter, as its datasheet gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Range:
    """A figure with a lower and an upper limit."""

    minimum: float
    typical: float
    maximum: float

    @classmethod
    def exactly(cls, value: float) -> "Range":
        """A figure that is always `value`."""
        return cls(value, value, value)


@dataclass(frozen=True)
class Grade:
    """A figure with only one limit, as an error or a noise has."""

    typical: float
    worst: float


@dataclass(frozen=True)
class Distortion:
    """A gain for fast signals that depends on the level, as a pin's capacitance does.

    The part of the signal that passes a high-pass pole at `corner_hz` is added to the signal. Its
    weight is `depth` at full scale and 0 at mid-scale. That gives differential gain and phase, and
    a second harmonic that rises with frequency up to the corner.
    """

    corner_hz: float
    depth: Grade
    #: The depths that go with the level's square, cube and fourth power, for higher harmonics.
    higher_depths: tuple[Grade, ...] = ()
    #: A further depth that follows only the level below `slow_corner_hz`, as a bias does. It gives
    #: differential gain and phase, but next to no harmonic.
    slow_depth: Grade | None = None
    slow_corner_hz: float = 0.0


@dataclass(frozen=True)
class SupplyRejection:
    """The effect of the supply: each volt moves the top by `share_a_volt` of the whole range."""

    supply_volts: Range
    share_a_volt: Grade


@dataclass(frozen=True)
class Drift:
    """The linearity at either end of `celsius`. It changes evenly from the typical temperature."""

    celsius: Range
    inl_lsb: Grade
    dnl_lsb: Grade


@dataclass(frozen=True)
class ChargePump:
    """A clamp whose CLP OUT pin charges the coupling capacitor, toward the supply or ground.

    The board has one resistor for each direction, sized for `amps` at the clamp level. With a
    single one the pull up would be several times the pull down, and noise would lift the level.
    """

    farads: float
    amps: float
    supply_volts: float
    #: How far the clamp window lifts the codes. The loop cannot tell, so it ends that much too low.
    pedestal_lsb: Grade | None = None


@dataclass(frozen=True)
class SwitchedClamp:
    """A clamp whose CLP OUT pin charges a second capacitor through one resistor of `ohms`.

    During the clamp window a switch of `switch_ohms` joins that capacitor to the pin. It is
    `hold_ratio` times the coupling capacitor. `pedestal_lsb` is as in `ChargePump`.
    """

    farads: float
    hold_ratio: float
    ohms: float
    switch_ohms: float
    supply_volts: float
    pedestal_lsb: Grade | None = None


@dataclass(frozen=True)
class CurrentClamp:
    """A clamp whose comparator switches `amps` into the coupling capacitor while CLAMP is high."""

    farads: float
    amps: float
    error_lsb: Grade


@dataclass(frozen=True)
class DacClamp:
    """A clamp that adds a DAC's voltage to the input, behind the coupling capacitor.

    The coupling capacitor leaks through the input resistance. That resistance is a capacitor of
    `sampling_farads`, which each clock charges from mid-scale. `pedestal_lsb` is as in
    `ChargePump`.
    """

    farads: float
    sampling_farads: float
    dac_bits: int
    dac_span_lsb: float
    pedestal_lsb: Grade | None = None


Clamp = ChargePump | SwitchedClamp | CurrentClamp | DacClamp


@dataclass(frozen=True)
class Figures:
    """What the analog model needs to know of a converter. Errors are actual less ideal."""

    bottom_volts: Range
    span_volts: Range
    zero_scale_volts: Range
    full_scale_volts: Range
    inl_lsb: Grade
    dnl_lsb: Grade
    noise_lsb: Grade
    bandwidth_hz: Grade
    leakage_amps: Grade
    clamp: Clamp
    #: The part of the INL that is one bow, if the rest is ripple. Without it, there is no ripple.
    bow_lsb: Grade | None = None
    jitter_seconds: Grade | None = None
    distortion: Distortion | None = None
    #: The share of each input that reaches each of the others, at any frequency.
    crosstalk: Grade | None = None
    #: Where the gain is 1 dB down, as a share of the bandwidth, if it is flatter than one pole's.
    one_db_share: float | None = None
    #: From the clock's edge to the moment of a slow input that the code shows.
    sampling_delay_seconds: float | None = None
    supply_rejection: SupplyRejection | None = None
    #: What a supply that is not the typical one adds to the full-scale error; `Circuit` sets it.
    supply_error_volts: Grade | None = None
    drift: Drift | None = None
    #: The circuits that a board may have in place of `clamp`, by `Wiring.clamp_circuit`.
    other_clamps: Mapping[str, Clamp] = field(default_factory=dict)

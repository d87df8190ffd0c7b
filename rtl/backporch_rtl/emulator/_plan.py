"""The plain numbers that an emulator is built from.

A level is in the LSB of its own channel's quantiser, whose range is 0 to 256. A rate is for one
clock. A pulse is a range of clocks, counted from the start of the frame.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from ..blocks._raster import Pulses
from ._rom import stored_shape

#: The scale of every signal and port that carries volts.
COUNTS_A_VOLT = 1 << 14
LEVEL_PORTS = ("level_a", "level_b", "level_c")
TIMING_LINES = ("hsync", "vsync", "de", "field", "sync", "porch")


@dataclass(frozen=True, kw_only=True)
class RasterPlan:
    """A frame of `lines` lines of `line_clocks`."""

    line_clocks: int
    lines: int
    #: The pulses of each of `TIMING_LINES`.
    timing: Mapping[str, Pulses] = field(repr=False)
    #: Where the first channel is `sync_volts` below blanking, and where it is as far above.
    sync_tips: Pulses = field(repr=False)
    sync_crests: Pulses = field(repr=False)
    sync_volts: float
    #: Whether a receiver finds its sync on an H line of its own, and whether in the video.
    separate_sync: bool
    sync_in_video: bool


@dataclass(frozen=True, kw_only=True)
class BarsPlan:
    """Flat colours, which need no memory. The first is also the colour of blanking."""

    #: For each colour, the volts on the three channels, and the clocks that show it.
    volts: Sequence[Sequence[float]]
    pulses: Sequence[Pulses] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class PicturePlan:
    """A picture of `width` by `height` pixels in a memory."""

    #: A word holds the three channels' volts in this many bits each, with the first channel lowest.
    CHANNEL_BITS: ClassVar[int] = 10
    STORED_COUNTS_A_VOLT: ClassVar[int] = 1 << 10

    width: int
    height: int
    #: A word for each pixel, row by row.
    words: Sequence[int] = field(repr=False)
    #: For each channel, whether its bits are in two's complement.
    signed: Sequence[bool]
    #: A stored pixel lasts this many clocks, and this many rows of the frame.
    pixel_clocks: int
    pixel_rows: int
    #: The clocks of each row of the enlarged picture, from the top.
    rows: Pulses = field(repr=False)
    #: The fields of a frame: the next line of a field is this many rows further down.
    fields: int

    @classmethod
    def memory_shape(cls, pixels: int) -> tuple[int, int]:
        """The words and the bits of the memory that holds a picture of that many `pixels`."""
        return stored_shape(pixels, 3 * cls.CHANNEL_BITS, in_file=True)


@dataclass(frozen=True, kw_only=True)
class FaultPlan:
    """What spoils the source. The first three are volts on every channel."""

    offset: float = 0.0
    #: In volts RMS.
    noise: float = 0.0
    #: The amplitude of a sine that lasts `hum_clocks`.
    hum: float = 0.0
    hum_clocks: int = 0
    #: The chance that a line loses its sync and its porch pulse, which lie in `droppable`.
    dropped_syncs: float = 0.0
    droppable: Pulses = field(default=(), repr=False)
    #: The chance that a line has a spike of 1 to `spike_clocks` on its sync.
    sync_spikes: float = 0.0
    spike_clocks: int = 1


@dataclass(frozen=True, kw_only=True)
class PumpPlan:
    """The core's pin pulls the capacitor a share of the way to the level of either rail."""

    supply: float
    ground: float
    pull_up: float
    pull_down: float


@dataclass(frozen=True, kw_only=True)
class SwitchedPlan:
    """The core's pin pulls a second capacitor, which a switch joins to the input in the window."""

    pump: PumpPlan
    #: The second capacitor's level at power-up, and its size as a multiple of the first.
    held: float
    hold_ratio: float
    #: The share of the difference between the two by which the input moves.
    sharing: float


@dataclass(frozen=True, kw_only=True)
class CurrentPlan:
    """During the clamp pulse, the input moves towards `target` by at most `slew`."""

    target: float
    slew: float


@dataclass(frozen=True, kw_only=True)
class DacPlan:
    """Each count of the core's word above mid-scale lifts the input by `step`.

    The input's resistance pulls the capacitor the share `bleed` of the way to the level `rest`.
    """

    step: float
    bleed: float
    rest: float


@dataclass(frozen=True, kw_only=True)
class ChannelPlan:
    """A converter's input. At power-up its level is `offset` plus `gain` times its volts."""

    gain: float
    offset: float
    #: The 255 levels at which the code steps up.
    thresholds: Sequence[float] = field(repr=False)
    #: The converter's own noise, as an RMS level.
    noise: float = 0.0
    #: The circuit that charges the coupling capacitor, or None where there is no capacitor.
    clamp: PumpPlan | SwitchedPlan | CurrentPlan | DacPlan | None = None
    #: How fast the capacitor's level falls, and how far the clamp window lifts the input.
    leak: float = 0.0
    pedestal: float = 0.0


@dataclass(frozen=True, kw_only=True)
class OutputPlan:
    """An output of the THS7327: `gain` times its pin's volts, plus the entry of `offsets`."""

    gain: float
    #: For each input mode.
    offsets: Sequence[float]
    #: The lowest and the highest volts that it reaches.
    swing: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class BufferPlan:
    """A channel of the THS7327, in volts.

    `references`, `pulls` and `sinks` have an entry for each input mode.
    """

    buffer: OutputPlan
    monitor: OutputPlan
    #: The level to which the pin is biased or clamped; None where the mode has no capacitor.
    references: Sequence[float | None]
    #: The share of the way to the reference by which a resistor pulls the pin.
    pulls: Sequence[float]
    #: How fast the sync-tip clamp's sink lowers the pin; 0 where the mode has no such clamp.
    sinks: Sequence[float]
    #: The clamp lifts the pin by this share of what it lacks, and by at most `clamp_slew`.
    clamp_gain: float
    clamp_slew: float
    #: The share by which the clamp's slow filter, and its fast one, follow the pin.
    clamp_filters: tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class EmulatorPlan:
    """All of an emulator: the source, then any `buffer`, then any converter."""

    #: The converter's name, or without `channels` the buffer's.
    chip: str
    #: The parameters of that chip's core.
    parameters: Mapping[str, int]
    raster: RasterPlan
    #: What the camera shows, or None where the ports `level_a` to `level_c` are the source.
    camera: BarsPlan | PicturePlan | None
    #: What the buffer's input B shows, if it is not the same as input A.
    camera_b: PicturePlan | None = None
    #: The volts of the source's blanking. A THS7327 has one supply, and so needs them above 0.
    blanking_volts: float = 0.0
    faults: FaultPlan = field(default_factory=FaultPlan)
    #: The three channels of a THS7327, and the parameters of its core.
    buffer: Sequence[BufferPlan] = ()
    buffer_parameters: Mapping[str, int] = field(default_factory=dict)
    #: The converter's three channels.
    channels: Sequence[ChannelPlan] = ()
    #: The standard whose BT.656 codes go into the converter's last port, if any.
    timing_codes: str = ""
    #: The level of each input that is tied inside, and so is no port.
    straps: Mapping[str, int] = field(default_factory=dict)
    #: The clocks by which the timing lines, but for `porch`, come after the samples.
    timing_delay: int = 0
    #: Picks the noise and the faulty lines.
    seed: int = 0

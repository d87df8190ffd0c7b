"""What a conversion leaves in the cache for its check."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from ..._tools._ghdl import GhdlFile

PLAN_FILE = "plan.pickle"
BENCH = "backporch_bench"
#: What messages call the bench and the stubs.
OURS = "our bench"
#: The plusargs that start a recording: its folder, and the most bytes for one instance.
FOLDER_PLUSARG = "backporch_vhdl_folder"
BYTES_PLUSARG = "backporch_vhdl_bytes"
#: What to do about a fault of GHDL's synthesis.
ADVICE = (
    "write that part another way, try a newer GHDL, or run the design in GHDL's simulator "
    'with a stand-in, as run_bench(simulator="ghdl") does'
)


class BorderRole(Enum):
    """What a signal at a unit's border is to the replay.

    A bench plays the first three in this order. It plays an inout too, and compares it.
    """

    DATA = "data"
    RESET = "resets"
    CLOCK = "clocks"
    INOUT = "inout"
    OUTPUT = "output"


class BorderSignal(NamedTuple):
    """A port of a converted unit, or of a Verilog module within it."""

    name: str
    width: int
    role: BorderRole
    #: The numbers of the clocks and resets that reach an output through no register.
    follows: Sequence[int] = ()
    has_registers: bool = False
    #: The places in an output's logic at which GHDL's synthesis is known to go wrong.
    doubts: Sequence[str] = ()


class StubPlace(NamedTuple):
    """An instance of a Verilog module."""

    #: The labels on the way down to it, without the indices of `generate`.
    labels: tuple[str, ...]
    first_signal: int


class ReplayPlan(NamedTuple):
    """All that is needed to replay the recordings of one converted unit.

    A record is a word of 32 bits for its time, and then as many as the signals need.
    """

    unit: str
    standard: str
    signals: Sequence[BorderSignal]
    #: The signal whose rising edge clocks every register, if there is one.
    only_clock: int | None
    stubs: Sequence[StubPlace]
    #: The design with its bench: as it is written, as hardware behaves, and for finding the stubs.
    original: Sequence[GhdlFile]
    as_hardware: Sequence[GhdlFile]
    survey: Sequence[GhdlFile]
    #: replay.vhd, which still lacks `$places` and `$first`.
    player: GhdlFile
    data: Mapping[str, bytes]

    @property
    def record_bytes(self) -> int:
        return 4 + word_bits(self.signals) // 8


def has_timing(signals: Sequence[BorderSignal]) -> bool:
    """Whether any of the signals is a clock or a reset."""
    return any(signal.role in (BorderRole.CLOCK, BorderRole.RESET) for signal in signals)


def word_bits(signals: Sequence[BorderSignal]) -> int:
    """The bits that a record has for the signals, in whole words of 32."""
    return max(1, (sum(signal.width for signal in signals) + 31) // 32) * 32


@dataclass(frozen=True)
class ConvertedVhdl:
    """What a run needs in order to check the conversions. It is kept in the cache."""

    #: The folder in the cache of each instance's conversion.
    entries: tuple[Path, ...]
    #: GHDL's version.
    made_with: str

"""What is asked of a reading, and what it gives. Nothing here needs pyslang."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from .._vhdl._plan import ConvertedVhdl
from ._lists import GivenSources
from ._ports import DesignPort


class Purpose(Enum):
    """What will run the design. That decides the macros that it sees, and how models are built."""

    COSIM = "cosim"
    VERILATOR = "verilator"
    ICARUS = "icarus"


@dataclass(frozen=True)
class Request:
    """All that decides how a design is read. Its `repr` is part of the cache's key."""

    given: GivenSources
    top: str
    purpose: Purpose = Purpose.COSIM
    black_boxes: tuple[str, ...] = ()
    #: Verilog that is in no file, such as Amaranth's, by a name for messages. It is read last.
    generated: Mapping[str, str] = field(default_factory=dict)
    #: Parameters of the top that are Verilog already, unlike those in `given`.
    expressions: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class UserDesign:
    """A design that has been read, and is ready for a simulator."""

    top: str
    ports: Mapping[str, DesignPort]
    #: The top's parameters, as Verilog expressions.
    parameters: Mapping[str, str]
    #: One file with the whole design, and with the models that it needs.
    verilog: Path
    #: What gives Verilator that file, and a digest of all that Verilator will read.
    arguments: tuple[str, ...]
    digest: str
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    #: The vendors' primitives that our own models stand in for, and the parts of those models.
    primitives: tuple[str, ...]
    black_boxes: tuple[str, ...]
    #: The file and line of the first delay or wait among statements. It needs Verilator's timing.
    delay: str | None
    #: Why each name in a `$readmemh` leads to no one file. That matters only if the call runs.
    unread_files: Mapping[str, str]
    #: For each module that is defined twice, a sentence with both places.
    redefinitions: tuple[str, ...]
    #: The part that was VHDL, whose conversion a run must check.
    vhdl: ConvertedVhdl | None
    #: Every file that was read, the lists included.
    files: tuple[Path, ...]

    def why_unread(self, name: str) -> str:
        """The cause, when a simulator says that it cannot open this file."""
        otherwise = (
            f"the design reads {name}, which is not in the folder that it runs in; a name is "
            "looked for elsewhere only if parameters alone decide it"
        )
        return self.unread_files.get(name, otherwise)

    @property
    def nets_file(self) -> Path:
        """The file of the inner nets. There may be many, and few runs name one."""
        return self.verilog.with_name("nets.pickle")

    @property
    def flat_text_file(self) -> Path:
        return self.verilog.with_name("flat_text.pickle")


class LeadKind(Enum):
    TWO_DRIVERS = auto()
    NO_DRIVER = auto()
    TIED_RESET = auto()
    #: The reset comes from a port of the top, which this run may tie.
    RESET_FROM_PORT = auto()


class Lead(NamedTuple):
    """A fault of wiring that may explain why there is no picture."""

    kind: LeadKind
    text: str
    #: The net, and those that it comes from.
    nets: tuple[str, ...] = ()

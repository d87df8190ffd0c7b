"""The three top levels of a chip, as the jobs that size and time a design see them."""

from dataclasses import dataclass

from backporch_rtl import CORES

from ._cores import required_mhz
from ._design import Design
from ._emulator import Emulator
from ._replacement import Replacement

TopLevel = Design | Replacement | Emulator


@dataclass(frozen=True)
class Clocked:
    """The logic of a top level, with the clocks that it is judged by."""

    #: "core", "replacement" or "emulator".
    kind: str
    design: Design
    #: The clock that it will run at, and the one that its chip is rated for.
    clock_mhz: float
    rated_mhz: float


def clocked(top: TopLevel) -> Clocked:
    if isinstance(top, Design):
        return Clocked("core", top, required_mhz(top), required_mhz(top))
    clock_mhz = round(top.clock_hz / 1e6, 4)
    if isinstance(top, Replacement):
        return Clocked("replacement", top.logic, clock_mhz, required_mhz(top.logic))
    # A real buffer has no clock. Its emulator is rated for the clock that it was built for.
    has_converter = bool(top.plan.channels)
    rated_mhz = CORES[top.chip].rated_mhz if has_converter else clock_mhz
    return Clocked("emulator", top.design, clock_mhz, rated_mhz)

"""A camera, a board and a whole chip as one Amaranth component, in fixed point.

`ChipEmulator` is the component, and it takes an `EmulatorPlan` of plain numbers.
`backporch_sim.export_emulator` works such a plan out from the analog models.
`COUNTS_A_VOLT` is the scale of the ports that carry volts. `LEVEL_PORTS` names the inputs that can
take the camera's place, and `TIMING_LINES` the outputs that follow the raster.
"""

from ._emulator import ChipEmulator
from ._plan import (
    COUNTS_A_VOLT,
    LEVEL_PORTS,
    TIMING_LINES,
    BarsPlan,
    BufferPlan,
    ChannelPlan,
    CurrentPlan,
    DacPlan,
    EmulatorPlan,
    FaultPlan,
    OutputPlan,
    PicturePlan,
    PumpPlan,
    RasterPlan,
    SwitchedPlan,
)

__all__ = [
    "COUNTS_A_VOLT",
    "LEVEL_PORTS",
    "TIMING_LINES",
    "BarsPlan",
    "BufferPlan",
    "ChannelPlan",
    "ChipEmulator",
    "CurrentPlan",
    "DacPlan",
    "EmulatorPlan",
    "FaultPlan",
    "OutputPlan",
    "PicturePlan",
    "PumpPlan",
    "RasterPlan",
    "SwitchedPlan",
]

"""The plans of a converter's three channels, read off the `FrontEnd` of one device."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from backporch_models.analog import (
    CODES,
    ChargePump,
    Circuit,
    CurrentClamp,
    DacClamp,
    SwitchedClamp,
)
from backporch_rtl.emulator import ChannelPlan, CurrentPlan, DacPlan, PumpPlan, SwitchedPlan


@dataclass(frozen=True)
class _Scale:
    """Converts the LSB of a nominal chip, which the models count in, to those of one channel.

    `bottom` and `top` are the ends of that channel's range, in nominal LSB. In its own LSB the
    range is 0 to 256, which spares its quantiser two comparators.
    """

    bottom: float
    top: float

    def step(self, lsb: float) -> float:
        """Convert a difference between two levels."""
        return float(lsb * CODES / (self.top - self.bottom))

    def level(self, lsb: float) -> float:
        """Convert an absolute level."""
        return self.step(lsb - self.bottom)


def channel_plans(
    circuit: Circuit, device: str, seed: int, blanking_volts: Sequence[float]
) -> list[ChannelPlan]:
    """A plan for each channel, on a board set for a source with blanking at `blanking_volts`."""
    front_end = circuit.front_end(device, seed)
    specimen = front_end.device
    plans = []
    for channel, node in enumerate(front_end.nodes):
        scale = _Scale(*specimen.limits[channel])
        gain = scale.step(circuit.gain[channel] / circuit.lsb_volts)
        plans.append(
            ChannelPlan(
                gain=gain,
                offset=scale.level(node["shift"]) - gain * blanking_volts[channel],
                thresholds=[scale.level(step) for step in specimen.thresholds[channel]],
                noise=scale.step(specimen.noise_lsb),
                clamp=_clamp(circuit, node, scale) if circuit.coupling == "ac" else None,
                leak=scale.step(node["leak"]),
                pedestal=scale.step(node["pedestal"]),
            )
        )
    return plans


def _clamp(
    circuit: Circuit, node: np.void, scale: _Scale
) -> PumpPlan | SwitchedPlan | CurrentPlan | DacPlan:
    match circuit.figures.clamp:
        case ChargePump():
            return _pump(node, scale, pull_down=node["pull_down"])
        case SwitchedClamp():
            return SwitchedPlan(
                # One resistor serves both directions.
                pump=_pump(node, scale, pull_down=node["pull_up"]),
                held=scale.level(node["held"]),
                hold_ratio=float(node["hold_ratio"]),
                sharing=float(node["sharing"]),
            )
        case CurrentClamp():
            return CurrentPlan(target=scale.level(node["target"]), slew=scale.step(node["slew"]))
        case DacClamp():
            return DacPlan(
                step=scale.step(node["dac_step"]),
                bleed=float(node["bleed"]),
                rest=scale.level(node["target"]),
            )


def _pump(node: np.void, scale: _Scale, pull_down: float) -> PumpPlan:
    return PumpPlan(
        supply=scale.level(node["supply"]),
        ground=scale.level(node["ground"]),
        pull_up=float(node["pull_up"]),
        pull_down=float(pull_down),
    )

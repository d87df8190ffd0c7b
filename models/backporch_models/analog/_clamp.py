"""The coupling capacitors and the four kinds of clamp circuit that charge them.

A node is one channel's pin with its capacitor. The pin is at the input's level plus the node's
`shift`. All levels are in LSB above the bottom reference, and all rates are per clock.
"""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import Chip, Role
from backporch_common.errors import InputError

from .._figures import ChargePump, CurrentClamp, DacClamp, Figures, SwitchedClamp
from .._jit import inline_kernel
from ._device import CHANNEL_COUNT, CODES, Device

#: Droop, a capacitor's slow discharge, is far below an LSB in this many clocks. It is therefore
#: applied once for all of them. The number is a power of two.
DROOP_CLOCKS = 64

Nodes = NDArray[np.void]


class _Circuit(IntEnum):
    NONE = 0
    CHARGE_PUMP = 1
    SWITCHED = 2
    CURRENT = 3
    DAC = 4


NODE = np.dtype(
    [
        ("circuit", np.int64),  # A `_Circuit`.
        ("shift", np.float64),
        ("leak", np.float64),  # What the leakage current takes from the shift.
        ("bleed", np.float64),  # The share of the way to `target` that the input resistance pulls.
        ("pedestal", np.float64),  # How far the clamp window lifts the pin.
        ("lift", np.float64),  # The part of the shift that is the pedestal, at present.
        # The two rails of CLP OUT, and the share of the way to each that its resistor pulls.
        ("supply", np.float64),
        ("ground", np.float64),
        ("pull_up", np.float64),
        ("pull_down", np.float64),
        # The switched clamp's second capacitor.
        ("held", np.float64),  # Its level.
        ("sharing", np.float64),  # The share of the way to that level that the switch pulls.
        ("hold_ratio", np.float64),  # Its capacitance over the coupling capacitor's.
        # The level that the current clamp or the bleed seeks, and the current clamp's fastest step.
        ("target", np.float64),
        ("slew", np.float64),
        # The word that the DAC has, and the level that one step of it is worth.
        ("dac_word", np.float64),
        ("dac_step", np.float64),
    ]
)


def feedback_pins(figures: Figures, chip: Chip) -> tuple[str, ...]:
    """The core's outputs that `drive` takes, in order. Raises `InputError` if some are missing."""
    pins = chip.names(Role.CLAMP_FEEDBACK)
    match figures.clamp:
        case CurrentClamp():
            return ()
        case DacClamp() if len(pins) == CHANNEL_COUNT:
            return pins
        case ChargePump() | SwitchedClamp() if len(pins) == 1:
            if enable := chip.drive(pins[0]):
                return enable, pins[0]
    raise InputError(f"{chip.name} lacks the feedback pins of a {type(figures.clamp).__name__}")


def direct_nodes(shift: NDArray[np.float64]) -> Nodes:
    """Inputs without capacitor or clamp."""
    nodes = np.zeros(CHANNEL_COUNT, NODE)
    nodes["circuit"] = _Circuit.NONE
    nodes["shift"] = shift
    return nodes


def coupled_nodes(
    shift: NDArray[np.float64],
    figures: Figures,
    device: Device,
    codes: tuple[int, int, int],
    clock_hz: float,
) -> Nodes:
    """Inputs behind capacitors, with the chip's circuit to clamp them to `codes`."""
    clamp = figures.clamp
    lsb = figures.span_volts.typical / CODES
    lsb_per_amp = 1 / (clamp.farads * clock_hz * lsb)
    nodes = direct_nodes(shift)
    nodes["leak"] = device.leakage_amps * lsb_per_amp
    nodes["ground"] = -figures.bottom_volts.typical / lsb
    if device.pedestal_lsb:
        nodes["pedestal"] = [_pedestal(device, channel, code) for channel, code in enumerate(codes)]
    match clamp:
        case ChargePump():
            nodes["circuit"] = _Circuit.CHARGE_PUMP
            nodes["supply"] = nodes["ground"] + clamp.supply_volts / lsb
            nodes["pull_up"] = clamp.amps * lsb_per_amp / (nodes["supply"] - codes)
            nodes["pull_down"] = clamp.amps * lsb_per_amp / (codes - nodes["ground"])
        case SwitchedClamp():
            nodes["circuit"] = _Circuit.SWITCHED
            nodes["held"] = shift
            nodes["hold_ratio"] = clamp.hold_ratio
            nodes["supply"] = nodes["ground"] + clamp.supply_volts / lsb
            nodes["pull_up"] = 1 / (clamp.ohms * clamp.farads * clamp.hold_ratio * clock_hz)
            # The switch sees the two capacitors in series.
            share = clamp.hold_ratio / (1 + clamp.hold_ratio)
            clocks = clamp.switch_ohms * clamp.farads * share * clock_hz
            nodes["sharing"] = -share * np.expm1(-1 / clocks)
        case CurrentClamp():
            nodes["circuit"] = _Circuit.CURRENT
            # The levels are taps of the reference ladder, so they lie in the middle of their codes.
            steps = zip(device.thresholds, codes, strict=True)
            centres = [thresholds[code - 1 : code + 1].mean() for thresholds, code in steps]
            nodes["target"] = centres + device.clamp_error_lsb
            nodes["slew"] = clamp.amps * lsb_per_amp
        case DacClamp():
            nodes["circuit"] = _Circuit.DAC
            nodes["dac_word"] = 1 << (clamp.dac_bits - 1)
            nodes["dac_step"] = clamp.dac_span_lsb / (1 << clamp.dac_bits)
            # The input resistance pulls the capacitor toward mid-scale.
            nodes["bleed"] = device.loaded * clamp.sampling_farads / clamp.farads
            nodes["target"] = CODES / 2
    return nodes


def _pedestal(device: Device, channel: int, code: int) -> float:
    """The lift that moves the mean code by `pedestal_lsb`, on the uneven steps around `code`."""
    steps = device.thresholds[channel]
    levels = steps[code - 1] + np.linspace(-4, 4, 161)
    # Noise rounds each step off. This tanh is within 1% of the normal distribution.
    passed = np.tanh(0.85 * np.subtract.outer(levels, steps) / max(device.noise_lsb, 0.05))
    means = (1 + passed).sum(axis=1) / 2
    return float(np.ptp(np.interp([code - device.pedestal_lsb, code], means, levels)))


@inline_kernel
def droop(
    nodes: Nodes,
    channel: int,
    level: float,
    samples: int = DROOP_CLOCKS,
    clocks: float = DROOP_CLOCKS,
) -> None:
    """Let some `samples`, and the leakage of `clocks`, discharge a capacitor at `level`."""
    node = nodes[channel]
    node["shift"] -= clocks * node["leak"] + samples * node["bleed"] * (level - node["target"])


@inline_kernel
def drive(
    nodes: Nodes,
    channel: int,
    level: float,
    pulse: bool,
    feedback: NDArray[np.int64],
    clocks: float = 1.0,
) -> None:
    """Let the clamp act for one clock on a pin at `level`, given the core's `feedback_pins`.

    `pulse` is true in the clamp window. The clock lasts `clocks` of the board's periods.
    `feedback` is each channel's DAC word, or else CLP OUT's enables and then its levels, each with
    a bit for every channel.
    """
    node = nodes[channel]
    _apply_pedestal(node, pulse)
    if node["circuit"] == _Circuit.CHARGE_PUMP:
        if (feedback[0] >> channel) & 1:
            if (feedback[1] >> channel) & 1:
                node["shift"] += clocks * node["pull_up"] * (node["supply"] - level)
            else:
                node["shift"] -= clocks * node["pull_down"] * (level - node["ground"])
    elif node["circuit"] == _Circuit.CURRENT:
        if pulse:
            slew = clocks * node["slew"]
            node["shift"] += min(max(node["target"] - level, -slew), slew)
    elif node["circuit"] == _Circuit.DAC:
        # The DAC is behind the capacitor, so the level that the capacitor seeks moves with it.
        step = node["dac_step"] * (feedback[channel] - node["dac_word"])
        node["shift"] += step
        node["target"] += step
        node["dac_word"] = feedback[channel]
    elif node["circuit"] == _Circuit.SWITCHED:
        if (feedback[0] >> channel) & 1:
            rail = node["supply"] if (feedback[1] >> channel) & 1 else node["ground"]
            # One resistor pulls both ways.
            node["held"] += clocks * node["pull_up"] * (rail - node["held"])
        if pulse:
            # This share of the way brings the two capacitors to the same level.
            most = node["hold_ratio"] / (1 + node["hold_ratio"])
            step = min(clocks * node["sharing"], most) * (node["held"] - level)
            node["shift"] += step
            node["held"] -= step / node["hold_ratio"]


@inline_kernel
def _apply_pedestal(node: Any, pulse: bool) -> None:
    """Lift the pin as the clamp window opens, and let it down again as the window closes."""
    if node["pedestal"]:
        lift = node["pedestal"] if pulse else 0.0
        node["shift"] += lift - node["lift"]
        node["lift"] = lift

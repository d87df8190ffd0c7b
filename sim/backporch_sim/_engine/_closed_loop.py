"""The one place where a converter's analog side is wired to its RTL."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.chips import Role
from backporch_common.errors import InputError, check_seed
from backporch_models.analog import CHANNEL_COUNT, Circuit, NativeCore, NativeLoop

from .._tools._compiler import find_compiler
from .._tools._warnings import warn
from ._core import checked_input
from ._timing_codes import board_core
from ._training import trained_core

Controls = Mapping[str, ArrayLike]


@dataclass(frozen=True, eq=False)
class Conversion:
    """Some clocks of a closed loop."""

    #: The core's inputs at each edge, with a field for each port.
    inputs: NDArray[np.void] = field(repr=False)
    #: The core's outputs after each edge, with a field for each port: `pins["port_a"]`.
    pins: NDArray[np.void] = field(repr=False)
    _volts: Callable[[], NDArray[np.float32]] = field(repr=False)

    @property
    def codes(self) -> NDArray[np.uint8]:
        """The quantisers' results at each edge, with the shape (3, clocks)."""
        return np.array([self.inputs[f"code_{channel}"] for channel in "abc"], np.uint8)

    @property
    def volts(self) -> NDArray[np.float32]:
        """What each analog pin's sample was, noise included, with the shape (3, clocks)."""
        return self._volts()


class Prepared(NamedTuple):
    """All of a run that needs no feedback, and that another thread can work out ahead."""

    #: The input of each channel, in LSB, ahead of its capacitor.
    levels: NDArray[np.float32]
    #: The clamp pulse, for a chip whose core has no pin for it.
    pulse: NDArray[np.bool_]
    #: The core's inputs at each edge. The loop fills the codes in.
    stimulus: NDArray[np.void]
    #: When each clock of the source starts, where the chip's clock is not the board's.
    times: NDArray[np.float64] | None = None


class ClosedLoop:
    """One device in `circuit`, from power-up on: volts go in, and codes and pins come out.

    `device` is "ideal", "typical" or "worst", and `seed` picks its errors and its noise.
    `parameters` are the core's. The input has `oversampling` samples a clock.

    The loop keeps its state from one `run` to the next, and its results do not depend on how a
    signal is cut into runs. Raises `InputError` for bad arguments and `ToolError` if the RTL cannot
    be compiled.
    """

    def __init__(
        self,
        circuit: Circuit,
        *,
        device: str = "typical",
        seed: int = 0,
        parameters: Mapping[str, object] | None = None,
        oversampling: int = 1,
    ) -> None:
        check_seed(seed)
        if oversampling < 1:
            raise InputError(f"the oversampling must be 1 or more, not {oversampling}")
        self.circuit = circuit
        self._oversampling = oversampling
        warn(circuit.warnings)
        self._chip = circuit.converter.description
        self._front_end = circuit.front_end(device, seed, oversampling)
        find_compiler()
        # All input has been checked; only now does anything slow begin.
        self.design = board_core(circuit, parameters)
        self._core = self._compile()
        self._loop = NativeLoop(
            self._front_end, self._chip, self._core, self.design.parameters["adc_latency"]
        )
        self._load_kernels()

    @property
    def clocks(self) -> int:
        """The clocks that have run so far."""
        return self._front_end.clock

    def run(
        self,
        volts: ArrayLike,
        *,
        sync: ArrayLike = False,
        clamp: ArrayLike = False,
        controls: Controls | None = None,
    ) -> Conversion:
        """Convert the next `volts`: a row for each of three channels, or one row for them all.

        `sync` and `clamp` are the board's composite sync and clamp pulse, true during a pulse; the
        chip gets the one that its options ask for. `controls` override the circuit's levels on the
        chip's control pins. Each of these is one level, or has an element a clock.

        Sample n is in `codes[:, n]`, and on the pins `circuit.converter.latency` clocks later.

        Raises `InputError` for volts that are not finite, or for arrays whose lengths do not match.
        """
        samples = three_rows(volts)
        clocks, spare = divmod(samples.shape[1], self._oversampling)
        if spare:
            raise InputError(f"give {self._oversampling} samples for each clock")
        widths = {
            pin.name: pin.width
            for pin in self._chip.pins
            if pin.direction == "input" and pin.role not in (Role.CODE, Role.OVER, Role.UNDER)
        }

        def stream(name: str, values: ArrayLike, known: Mapping[str, int]) -> NDArray[np.integer]:
            array = checked_input(self._chip.name, known, name, values)
            if array.shape not in ((), (clocks,)):
                raise InputError(f"{name} has {len(array)} elements, but there are {clocks} clocks")
            return np.broadcast_to(array, clocks)

        sync_line = stream("sync", sync, {"sync": 1}) != 0
        clamp_line = stream("clamp", clamp, {"clamp": 1}) != 0
        given = {name: stream(name, values, widths) for name, values in (controls or {}).items()}
        straps = self.circuit.controls(sync_line, clamp_line, self.clocks, self.design.parameters)
        return self._execute(self._prepare(samples, {**straps, **given}))

    def _compile(self) -> NativeCore:
        self._compiled = trained_core(self.design)
        native = self._compiled.native
        return NativeCore(native.run, native.state.ctypes.data, native.inputs, native.outputs)

    def _load_kernels(self) -> None:
        """Run no clocks, which loads the kernels, so that the first run is as fast as the rest."""
        self.run(np.empty((CHANNEL_COUNT, 0)))

    # `run` has two halves, which `Playback` calls on two threads. They are not for library users.

    def _prepare(self, volts: NDArray[np.float32], controls: Controls) -> Prepared:
        levels = self._front_end.condition(volts)
        clocks = levels.shape[1]
        controls = dict(controls)
        pulse_pin = self._chip.pin(Role.CLAMP_PULSE)
        if pulse_pin and pulse_pin.name not in (self._core.inputs.names or ()):
            pulse = controls.pop(pulse_pin.name)  # This pin goes to the analog clamp alone.
        else:
            pulse = np.zeros(clocks, np.bool_)
        return Prepared(levels, np.array(pulse, np.bool_), self._loop.stimulus(controls, clocks))

    def _execute(self, prepared: Prepared) -> Conversion:
        return Conversion(*self._loop.run(prepared.levels, prepared.pulse, prepared.stimulus))


def three_rows(volts: ArrayLike) -> NDArray[np.float32]:
    """`volts` with a row for each channel. Raises `InputError` for a wrong shape or value."""
    samples = np.atleast_2d(np.asarray(volts, np.float32))
    if samples.ndim != 2 or len(samples) not in (1, CHANNEL_COUNT):
        raise InputError(
            f"the volts must have the shape (samples,) or (3, samples), not {samples.shape}"
        )
    if not np.isfinite(samples).all():
        raise InputError("the volts must all be finite")
    return np.require(
        np.broadcast_to(samples, (CHANNEL_COUNT, samples.shape[1])), requirements=("C", "W")
    )

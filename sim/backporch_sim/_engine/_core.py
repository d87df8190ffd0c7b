"""A core that runs as native code, with numpy arrays for pins."""

import copy
import ctypes
from collections.abc import Mapping
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_common.errors import InputError
from backporch_synth import Design

from ._build import record_type, shared_library


class NativeCode(NamedTuple):
    """What other compiled code needs to run a core."""

    #: The C function `run(state, inputs, outputs, int64_t clocks, const Analog *analog)`.
    run: Any
    state: NDArray[np.uint32]
    #: One clock's inputs and outputs, with a field for each port.
    inputs: np.dtype[np.void]
    outputs: np.dtype[np.void]


class CompiledCore:
    """An exported design, from power-up on. It keeps its state from one `run` to the next.

    `training`, typical inputs as `run` takes them, trades a longer build for faster code.
    """

    def __init__(self, design: Design, *, training: Mapping[str, ArrayLike] | None = None) -> None:
        self.design = design
        self._inputs = record_type(design, "input")
        self._outputs = record_type(design, "output")
        widths = {port.name: port.width for port in design.ports}
        self._widths = {name: widths[name] for name in self._inputs.names or ()}

        self._levels = np.zeros(1, self._inputs)
        stimulus = None if training is None else self._stimulus(training, None)
        library = ctypes.CDLL(str(shared_library(design, stimulus)))
        self._hold(np.zeros(library.backporch_state_words(), np.uint32), self._levels)
        library.backporch_power_up(ctypes.c_void_p(self._state.ctypes.data))
        self._run = library.backporch_run
        self._run.argtypes = [ctypes.c_void_p] * 3 + [ctypes.c_int64, ctypes.c_void_p]
        self._run.restype = ctypes.c_int64

    def run(self, inputs: Mapping[str, ArrayLike], clocks: int | None = None) -> NDArray[np.void]:
        """Apply element n of each input at edge n, and return the outputs after each edge.

        An input may be one level; one left out keeps its last. `clocks` is by default the length
        of the arrays. The result has one field a port: `pins["port_a"]`.

        Raises `InputError` for an unknown input, a value that does not fit, or arrays of different
        lengths.
        """
        stimulus = self._stimulus(inputs, clocks)
        pins = np.empty(len(stimulus), self._outputs)
        self._fill(stimulus, pins)
        if len(stimulus):
            self._levels[...] = stimulus[-1]
        return pins

    def step(self, levels: tuple[int, ...]) -> tuple[int, ...]:
        """Apply `levels` at one edge, and return the outputs after it. Nothing is checked.

        Both tuples are in the order of the ports of `native`.
        """
        self._levels[0] = levels
        self._run(*self._addresses, 1, 0)
        return cast("tuple[int, ...]", self._latest.item(0))

    def copy(self) -> Self:
        """A second core in the same state, which goes its own way from here."""
        twin = copy.copy(self)
        twin._hold(self._state.copy(), self._levels.copy())
        return twin

    @property
    def native(self) -> NativeCode:
        """The core's own function and state. They last as long as this object."""
        return NativeCode(self._run, self._state, self._inputs, self._outputs)

    def _hold(self, state: NDArray[np.uint32], levels: NDArray[np.void]) -> None:
        """Take these arrays as the core's own, and note their addresses to keep `step` fast."""
        self._state = state
        self._levels = levels
        self._latest = np.zeros(1, self._outputs)
        self._addresses = [array.ctypes.data for array in (state, levels, self._latest)]

    def _stimulus(self, inputs: Mapping[str, ArrayLike], clocks: int | None) -> NDArray[np.void]:
        """A record of all inputs for each clock. Those not in `inputs` keep their last levels."""
        given = {
            name: checked_input(self.design.name, self._widths, name, values)
            for name, values in inputs.items()
        }
        lengths = {len(values) for values in given.values() if values.ndim}
        if clocks is not None:
            lengths.add(clocks)
        if len(lengths) > 1:
            raise InputError(f"the inputs must have one length, not {sorted(lengths)}")
        stimulus = self._levels.repeat(lengths.pop() if lengths else 1)
        for name, values in given.items():
            stimulus[name] = values
        return stimulus

    def _fill(self, stimulus: NDArray[np.void], pins: NDArray[np.void]) -> None:
        """Run the `stimulus`, and write the outputs into `pins`. The benchmark times this alone."""
        self._run(self._state.ctypes.data, stimulus.ctypes.data, pins.ctypes.data, len(pins), 0)


def checked_input(
    owner: str, widths: Mapping[str, int], name: str, values: ArrayLike
) -> NDArray[np.integer]:
    """`values` as an array. Raises `InputError` unless they fit the input `name` of `owner`."""
    if name not in widths:
        raise InputError(f"{owner} has no input {name!r}; choose from {', '.join(widths)}")
    array = np.asarray(values)
    limit = 1 << widths[name]
    whole = array.ndim <= 1 and array.dtype.kind in "biu"
    if array.size and not (whole and array.min() >= 0 and array.max() < limit):
        raise InputError(f"{name} takes one whole number a clock, from 0 to {limit - 1}")
    return array

"""Everything between the THS7327's signal pins, steered by the outputs of a core."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.errors import InputError

from ._buffer import Buffer
from ._controls import Mode, on_every_channel
from ._signals import InputPins, OutputPins, Volts, ripple_volts, video_length
from ._sync_path import SyncPath

_SYNCS = ("hsync", "vsync")
_Pair = list[Volts | None]  # A pin of input A, and its twin of input B.


class AnalogPaths:
    """The three video channels and the H and V paths of one THS7327, sampled at `rate` hertz.

    They start disabled, as the chip does. Their controls are the core's outputs by port name: the
    `chN_` ports, `hv_on`, `hsync` and `vsync`. Tie the core's `hsync_in` and `vsync_in` to 0b10, so
    that `hsync` and `vsync` say whether input B is selected.

    `schmitt_adjust` is `SchmittTrigger`'s `adjust`, and the other arguments are `Buffer`'s. The
    model adds `video.latency` to every output. Raises `InputError` for a value that those classes
    refuse.
    """

    def __init__(
        self,
        rate: float,
        *,
        supply: float = 3.3,
        device: str = "typical",
        seed: int = 0,
        schmitt_adjust: float | None = None,
        **parts: Any,
    ) -> None:
        self.rate = rate
        self.supply = supply
        disabled = on_every_channel(mode=Mode.DISABLED, buffer_on=0, monitor_on=0)
        #: The video channels, which know their delays and how far they have been overdriven.
        self.video = Buffer(disabled, rate, supply, device, seed, **parts)
        self._syncs = {
            name: SyncPath(schmitt_adjust, supply, device, seed, rate) for name in _SYNCS
        }

    @property
    def sync_delay(self) -> float:
        """The seconds from a sync input to its output, in whole samples, with `video.latency`."""
        return self._syncs[_SYNCS[0]].delay / self.rate

    @property
    def sync_threshold(self) -> float:
        """The volts that a sync input must pass to count as high."""
        return self._syncs[_SYNCS[0]].threshold

    def steer(self, controls: Mapping[str, int]) -> None:
        """Change the controls named, from the next sample on. Raises as `Buffer.steer` does."""
        self.video.steer(controls)
        for name, path in self._syncs.items():
            path.on = bool(controls.get("hv_on", path.on))
            path.input_b = bool(controls.get(name, path.input_b))

    def settle(self, input_a: InputPins | None, input_b: InputPins | None = None) -> None:
        """Put the paths in the state that they reach if these inputs repeat for ever.

        Raises `InputError` as `process` does, and for inputs with no samples.
        """
        self.video.settle(*_pins("video", input_a, input_b))
        samples = _length(input_a, input_b)
        for name, path in self._syncs.items():
            path.run(_sync_pins(name, input_a, input_b), np.empty(samples, np.float32))

    def process(
        self,
        input_a: InputPins | None,
        input_b: InputPins | None = None,
        controls: Mapping[str, ArrayLike] | None = None,
        *,
        at: ArrayLike | None = None,
        monitor: bool = True,
        ripple: ArrayLike | None = None,
    ) -> OutputPins:
        """Run a block of samples. An input that is None is at 0 V.

        `controls` is a stream of the core's outputs, an array for each port. Element k rules from
        sample `at[k]` on; by default the elements are spread evenly over the block. Without
        `monitor`, the monitor's video path stands still, which saves half of the time.
        `ripple` is as for `Buffer.process`.

        Raises `InputError` for shapes that do not match, a sample that is not finite, or a control
        that `steer` refuses.
        """
        samples = _length(input_a, input_b)
        changes = _changes(controls or {}, at, samples)
        supply = ripple_volts(ripple, samples)
        videos = _pins("video", input_a, input_b)
        pins = {name: _sync_pins(name, input_a, input_b) for name in _SYNCS}
        syncs = np.empty((len(_SYNCS), samples), np.float32)
        buffers = []
        monitors = []
        for start, stop in pairwise([*sorted({0, *changes}), samples]):
            if start in changes:
                self.steer(changes[start])
            a, b = _cut(videos, start, stop)
            part_ripple = None if supply is None else supply[start:stop]
            if monitor:
                buffer, passed = self.video.process_with_monitor(a, b, ripple=part_ripple)
            else:
                buffer = self.video.process(a, b, ripple=part_ripple)
                passed = np.empty((3, 0), np.float32)
            buffers.append(buffer)
            monitors.append(passed)
            for (name, path), out in zip(self._syncs.items(), syncs, strict=True):
                path.run(_cut(pins[name], start, stop), out[start:stop])
        sda_low = np.zeros(samples, np.bool_)
        return OutputPins(_joined(buffers), _joined(monitors), syncs[0], syncs[1], sda_low)


def _joined(parts: list[Volts]) -> Volts:
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def _length(*inputs: InputPins | None) -> int:
    if not all(side is None or isinstance(side, InputPins) for side in inputs):
        raise InputError("each input must be an InputPins, or None")
    return video_length({np.shape(side.video) for side in inputs if side})


def _pins(name: str, *inputs: InputPins | None) -> _Pair:
    given = [getattr(side, name, None) for side in inputs]
    return [None if volts is None else np.asarray(volts) for volts in given]


def _cut(pins: _Pair, start: int, stop: int) -> _Pair:
    return [None if volts is None else volts[..., start:stop] for volts in pins]


def _sync_pins(name: str, *inputs: InputPins | None) -> _Pair:
    samples = _length(*inputs)
    pins = _pins(name, *inputs)
    for volts in pins:
        if volts is None:
            continue
        if volts.shape != (samples,):
            raise InputError(f"{name} must have the shape ({samples},), not {volts.shape}")
        if volts.dtype == np.bool_:
            raise InputError(f"{name} must be in volts, not logic levels; try 3.3 * {name}")
    return pins


def _changes(
    controls: Mapping[str, ArrayLike], at: ArrayLike | None, samples: int
) -> dict[int, dict[str, int]]:
    """The controls by the sample from which they rule, wherever one of them changes."""
    streams = {name: np.atleast_1d(levels) for name, levels in controls.items()}
    shapes = {levels.shape for levels in streams.values()}
    if at is not None:
        shapes.add(np.shape(at))
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise InputError(f"the controls must be streams of one length, not {sorted(shapes)}")
    count = shapes.pop()[0] if streams else 0
    starts = np.arange(count) * samples // max(count, 1) if at is None else np.asarray(at)
    if count and (starts[0] < 0 or starts[-1] > samples or (np.diff(starts) < 0).any()):
        raise InputError(f"`at` must rise, within 0 to {samples}")
    changed = np.arange(count) == 0  # The first element always counts.
    for levels in streams.values():
        changed[1:] |= levels[1:] != levels[:-1]
    return {
        int(starts[index]): {name: levels[index].item() for name, levels in streams.items()}
        for index in np.flatnonzero(changed)
    }

"""A THS7327 between the source and the converter."""

import copy
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backporch_common import chips
from backporch_models.ths7327 import SUBADDRESSES, Settings
from backporch_models.ths7327_analog import InputPins
from backporch_models.video import Board, Source, VideoSignal
from backporch_synth import export

from .._engine._stage import OVERSAMPLING, BusCore
from .._tools._warnings import warn
from ._chip import CONTROLS, SYNC_PROBE, THS7327Chip
from ._setup import LIFT_VOLTS, Clipping, chip_for, path_warnings, why_lost
from ._stream import input_pins, output_lines, sync_wires

# The registers are inner signals of the core. No port shows that one holds a reserved code.
_REGISTERS = tuple(f"register{number}" for number in SUBADDRESSES)


class BufferStage:
    """A `Stage`, with `sources` on the inputs A and B of a THS7327.

    The board is trimmed to the chip: the converter's clock and the timing lines are delayed to
    match channel 1's filter, and the converter's own capacitors take the buffer's DC level away.
    A sync that is not in the video goes through the H and V paths.
    """

    def __init__(
        self,
        sources: tuple[Source, Source],
        buffer: THS7327Chip | Settings | str,
        board: Board,
        device: str,
        seed: int,
    ) -> None:
        self._raster = raster = board.raster
        self._sources = sources
        chip, self._setup_warnings = chip_for(buffer, raster, device=device, seed=seed)
        self._settings: Settings | None = chip.settings
        self._rate = raster.clock_hz * OVERSAMPLING
        self._paths = chip.paths(self._rate)
        self._controls = chip.controls
        self._sync_delay = round(self._paths.sync_delay * self._rate)

        # Everything is delayed as much as by the slowest filter, so that any other can be matched.
        self._paths.steer({"ch1_filter": 0})
        grid = math.lcm(2, raster.pixel_clocks)
        self._late_clocks = math.ceil(self._filter_samples() / OVERSAMPLING / grid) * grid
        self._paths.steer(self._controls)
        self._clipping = Clipping(self._paths.video, "buffer", LIFT_VOLTS)
        self._registers = b""
        self._history: dict[str, NDArray[Any]] = {}
        self._blanking: NDArray[np.float32] | None = None

    def __len__(self) -> int:
        return len(self._sources[self.selected])

    @property
    def selected(self) -> int:
        return self._controls["ch1_input_b"]

    def warnings(self) -> list[str]:
        found = [
            why_lost(self._controls, self._raster),
            *path_warnings(self._controls, self._raster, "buffer", self._settings),
            *self._clipping.warnings(self._controls, self._raster),
        ]
        if self._registers:
            found += Settings.from_bytes(self._registers).warnings
        return self._setup_warnings + warn(found)

    def hand_over(self, name: str) -> BusCore:
        self._settings = None
        self._steer(dict.fromkeys(CONTROLS, 0))
        ties = {"mux_mode": 1, **SYNC_PROBE}
        return BusCore(export(chips.THS7327.name, name=name), ties, dict.fromkeys(_REGISTERS, 8))

    def follow(self, signals: Mapping[str, int]) -> None:
        self._registers = bytes(signals[name] for name in _REGISTERS)
        if (controls := {name: signals[name] for name in CONTROLS}) != self._controls:
            self._steer(controls)

    def frame(self, index: int) -> VideoSignal:
        (whole,) = self.blocks(index, self._raster.frame_clocks)
        return whole

    def blocks(self, index: int, clocks: int) -> Iterator[VideoSignal]:
        first, second = self._sources
        a = first.frame(index)
        b = a if second is first else second.frame(index)
        self._clipping.begin_frame(a.volts, b.volts)
        for start in range(0, len(a), clocks):
            if self._blanking is None:
                self._blanking = self._settle(a, b)
            part = a[start : start + clocks]
            yield self._through(part, part if b is a else b[start : start + clocks], self._blanking)

    def _steer(self, controls: dict[str, int]) -> None:
        before = self._controls
        self._controls = controls
        self._paths.steer(controls)
        if any(on > before[port] for port, on in controls.items() if port.endswith("buffer_on")):
            self._blanking = None  # A channel has come on, and the board is trimmed again.

    def _settle(self, a: VideoSignal, b: VideoSignal) -> NDArray[np.float32]:
        """Charge the chip's capacitors on a frame, and return each channel's blanking level."""
        inputs = [InputPins(np.asarray(pins.video)) for pins in self._pins(a, b)]
        self._paths.settle(*inputs)
        volts = copy.deepcopy(self._paths).process(inputs[0], inputs[1], monitor=False).buffer
        shown = b if self.selected else a
        porch = np.roll(shown.clamp, self._late_clocks)
        levels = volts[:, ::OVERSAMPLING][:, porch if porch.any() else slice(None)]
        return np.asarray(np.median(levels, axis=1, keepdims=True), np.float32)

    def _through(
        self, a: VideoSignal, b: VideoSignal, blanking: NDArray[np.float32]
    ) -> VideoSignal:
        """One block of the inputs A and B, as it arrives at the converter."""
        raster = self._raster
        controls = self._controls
        late = self._late_clocks
        pins = self._paths.process(*self._pins(a, b), monitor=False)
        volts = self._delayed("volts", pins.buffer - blanking, self._filter_samples(), OVERSAMPLING)

        # The board makes its clamp pulse and its other timing from the sync that it is given.
        sync_is_from_b = controls["hsync" if sync_wires(raster) else "ch1_input_b"]
        timing = b if sync_is_from_b else a
        alive = why_lost(controls, raster) is None
        lines = {name: self._delayed(name, line & alive, 0) for name, line in timing.lines.items()}
        clocks, phase = divmod(self._sync_delay, OVERSAMPLING)
        for name, line in output_lines(pins, raster, slice(phase, None, OVERSAMPLING)).items():
            lines[name] = self._delayed(f"{name} pin", line, min(clocks, late))
        return VideoSignal(volts, **lines)

    def _pins(self, a: VideoSignal, b: VideoSignal) -> tuple[InputPins, InputPins]:
        first = input_pins(a, self._raster, LIFT_VOLTS)
        return first, first if b is a else input_pins(b, self._raster, LIFT_VOLTS)

    def _filter_samples(self) -> int:
        """The delay of channel 1's filter, as it is set now."""
        return round(self._paths.video.delays[0] * self._rate)

    def _delayed(self, name: str, now: NDArray[Any], late: int, per_clock: int = 1) -> NDArray[Any]:
        """Delay the signal `name`, which is `late` samples late already, to match all the others.

        `now` is its next block, with `per_clock` samples a clock.
        """
        kept = self._late_clocks * per_clock
        past = self._history.get(name, np.zeros((*now.shape[:-1], kept), now.dtype))
        joined = np.concatenate([past, now], axis=-1)
        self._history[name] = joined[..., -kept:].copy()
        return joined[..., late : late + now.shape[-1]]

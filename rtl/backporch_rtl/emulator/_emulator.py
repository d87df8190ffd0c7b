# amaranth: UnusedElaboratable=no
"""The emulator's top level: its ports, and the way from the camera to the pins."""

from collections.abc import Mapping

from amaranth.hdl import Cat, Module, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from backporch_common.chips import Role
from backporch_common.errors import ParameterError

from .._core import Core
from ..blocks import TimingCodes, delayed
from ._camera import Video, add_camera
from ._converter import add_analog_side, converter_core
from ._plan import LEVEL_PORTS, TIMING_LINES, EmulatorPlan
from ._ths7327 import (
    BUFFER_CLOCKS,
    OUTPUT_BITS,
    OUTPUT_PORTS,
    SYNC_PORTS,
    add_video_paths,
    buffer_core,
    syncs_pass,
)

_LEVEL_PORT_WIDTH = 16
# The core's inputs that the emulator's own quantisers drive.
_FROM_QUANTISERS = (Role.CODE, Role.OVER, Role.UNDER)


class ChipEmulator(wiring.Component):
    """The camera, the board and the chip of `plan`, in the `sync` domain.

    It has the cores' own ports, without the codes and the range flags, and without the inputs that
    the plan straps. A clamp pin that the core lacks is an input too. It adds those below.

    Ports:
        hsync, vsync, de, field, sync, porch: the camera's timing, active high. Where the chip has
            an output of the same name, the camera's line is `camera_hsync` or `camera_vsync`.
        level_a, level_b, level_c: without a camera, the source's volts, in two's complement.
        ch1_buffer to ch3_monitor: the outputs of a THS7327 alone, in volts, unsigned.

    A port that carries volts has `COUNTS_A_VOLT` counts to the volt.

    Latency: the chip's own. At edge 0, the timing lines and the chip's analog inputs hold clock 0
    of a frame. A THS7327 delays both by `buffer_clocks`.

    `timing_ports` has the port of each timing line, and `asynchronous_inputs` names the ports that
    may change at any time. `warnings` are the cores'.

    Raises `ParameterError` for a parameter or a strap that the chips cannot take.
    """

    def __init__(self, plan: EmulatorPlan) -> None:
        self._plan = plan
        self._converter = converter_core(plan.chip, plan.parameters) if plan.channels else None
        self._buffer = buffer_core(plan.buffer_parameters) if plan.buffer else None
        cores = [core for core in (self._converter, self._buffer) if core is not None]
        self.buffer_clocks = BUFFER_CLOCKS if plan.buffer else 0
        self.warnings = tuple(warning for core in cores for warning in core.warnings)

        members: dict[str, Member] = {}
        for core in cores:
            members |= self._pins_of(core)
        input_widths = {name: pin.shape for name, pin in members.items() if pin.flow is In}
        _check_straps(plan.straps, input_widths)
        members = {name: pin for name, pin in members.items() if name not in plan.straps}
        self.asynchronous_inputs = tuple(
            name for core in cores for name in _asynchronous(core) if name in members
        )
        self.timing_ports = {
            line: f"camera_{line}" if line in members else line for line in TIMING_LINES
        }
        members |= dict.fromkeys(self.timing_ports.values(), Out(1))
        if plan.camera is None:
            members |= dict.fromkeys(LEVEL_PORTS, In(signed(_LEVEL_PORT_WIDTH)))
        if self._converter is None:
            members |= dict.fromkeys(OUTPUT_PORTS, Out(OUTPUT_BITS))
        super().__init__(members)

    def _pins_of(self, core: Core) -> dict[str, Member]:
        chip = core.description
        inside = chip.names(*_FROM_QUANTISERS)
        if core is self._buffer and self._converter is not None:
            inside += SYNC_PORTS
        analog = {pin.name: In(pin.width) for pin in chip.pins if not pin.on_core}
        own = {name: pin for name, pin in core.signature.members.items() if name not in inside}
        return own | analog

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.camera = camera = Module()
        levels = [getattr(self, port) for port in LEVEL_PORTS if port in self.signature.members]
        video = add_camera(camera, self._plan, levels)
        if self._buffer is not None:
            video = self._add_buffer(m, self._buffer, video)
        if self._converter is not None:
            self._add_converter(m, self._converter, video)

        # The porch pulse is for the chip, and so is never late.
        timing = video.timing
        late = [line for line in TIMING_LINES if line != "porch"]
        timing |= _delayed(
            m, {line: timing[line] for line in late}, self._plan.timing_delay, "late"
        )
        m.d.comb += [
            getattr(self, port).eq(timing[line]) for line, port in self.timing_ports.items()
        ]
        return m

    def _add_buffer(self, m: Module, core: Core, video: Video) -> Video:
        m.submodules.buffer = core
        self._connect(m, core)
        outputs = add_video_paths(m, core, self._plan.buffer, video.inputs)
        timing = video.timing
        if self._converter is None:
            for port, volts in zip(OUTPUT_PORTS, outputs.buffer + outputs.monitor, strict=True):
                m.d.comb += getattr(self, port).eq(volts.value)
        elif not self._plan.raster.sync_in_video:
            # The board makes all of its timing from the syncs that the buffer passes on.
            timing = {line: value & syncs_pass(core) for line, value in timing.items()}
        return Video([outputs.buffer], _delayed(m, timing, self.buffer_clocks, "timing"))

    def _add_converter(self, m: Module, core: Core, video: Video) -> None:
        m.submodules.chip = core
        plan = self._plan
        chip = core.description
        replaced = {}
        if plan.timing_codes:
            port = chip.names(Role.DATA)[-1]
            delay = self.buffer_clocks + core.latency + 1
            m.submodules.codes = codes = TimingCodes(plan.timing_codes, delay)
            m.d.comb += codes.word.eq(getattr(core, port))
            replaced[port] = codes.stream
        self._connect(m, core, replaced)
        pin = chip.pin(Role.CLAMP_PULSE)
        pulse = self._input(pin.name) if pin and not pin.on_core else None
        add_analog_side(m, core, plan.channels, video.inputs[0], pulse=pulse, seed=plan.seed)

    def _connect(self, m: Module, core: Core, replaced: Mapping[str, Value] = {}) -> None:
        """Join the core's ports to ours. Our outputs in `replaced` take that value instead."""
        for name, pin in self._pins_of(core).items():
            if pin.flow is Out:
                m.d.comb += getattr(self, name).eq(replaced.get(name, getattr(core, name)))
            elif name in core.signature.members:
                m.d.comb += getattr(core, name).eq(self._input(name))

    def _input(self, name: str) -> Value:
        straps = self._plan.straps
        return Value.cast(straps[name] if name in straps else getattr(self, name))


def _check_straps(straps: Mapping[str, int], widths: Mapping[str, int]) -> None:
    for name, level in straps.items():
        if name not in widths:
            raise ParameterError(
                f"an emulator cannot strap {name!r}; choose a whole input from {', '.join(widths)}"
            )
        if not 0 <= level < 1 << widths[name]:
            most = (1 << widths[name]) - 1
            raise ParameterError(f"the strap {name} must be 0 to {most}, not {level}")


def _asynchronous(core: Core) -> list[str]:
    """A clamp pin that the core lacks gets a synchroniser of the emulator's."""
    analog = [pin.name for pin in core.description.pins if not pin.on_core]
    return [*core.asynchronous_inputs, *analog]


def _delayed(m: Module, lines: Mapping[str, Value], clocks: int, name: str) -> dict[str, Value]:
    return dict(zip(lines, delayed(m, Cat(lines.values()), clocks, name), strict=True))

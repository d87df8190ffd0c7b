# amaranth: UnusedElaboratable=no
"""Puts the plans of an emulator's parts together, and says what the whole holds."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Unpack

from backporch_common.chips import Role
from backporch_common.errors import InputError, ParameterError
from backporch_rtl import CORES
from backporch_rtl.emulator import BarsPlan, ChipEmulator, EmulatorPlan, PicturePlan, PumpPlan
from backporch_synth import Emulator

from .._engine._timing_codes import check_takes_codes
from .._ths7327._setup import LIFT_VOLTS
from ._board import EmulatedBoard, board_inputs
from ._camera import bars_plan, fault_plan, picture_plan, raster_plan
from ._channels import channel_plans
from ._options import EmulatorOptions
from ._ths7327 import EmulatedBuffer, buffer_parameters

_LATENCY = "adc_latency"
# With larger steps, a pump hunts round its level, and not in step with the models' pump.
_LARGEST_TRUE_STEP_LSB = 0.5


def plan_emulator(chip: str, options: EmulatorOptions) -> Emulator:
    """Check the `options`, and plan the source, any THS7327 and any converter, in that order."""

    def remake(**changes: Unpack[EmulatorOptions]) -> Emulator:
        return plan_emulator(chip, options | changes)

    board = EmulatedBoard(chip, options)
    buffer = EmulatedBuffer(board) if board.has_buffer else None
    parameters = {name.lower(): value for name, value in (options["parameters"] or {}).items()}
    plan = _source_plan(board)
    inputs: dict[str, int | str] = {}
    if buffer is not None:
        of_buffer = buffer_parameters(parameters, board.raster)
        parameters = {name: value for name, value in parameters.items() if name not in of_buffer}
        plan = replace(plan, buffer=buffer.plans(), buffer_parameters=of_buffer)
        inputs |= buffer.board_inputs()
    if board.converter is not None:
        plan = _with_converter(plan, board, buffer, parameters)
        inputs |= board_inputs(board.converter, plan.parameters)
    elif parameters:
        # The THS7327 has none of these, so this raises an error that lists the ones it has.
        CORES[board.chip.name].resolve(parameters)

    component = ChipEmulator(plan)
    inputs = {name: level for name, level in inputs.items() if name not in plan.straps}
    return Emulator(
        name=f"{board.chip.name}_emulator" if options["name"] is None else options["name"],
        plan=plan,
        clock_hz=board.raster.clock_hz,
        standard=board.raster.standard.name,
        format=board.converter.format.name if board.converter else None,
        board_inputs=inputs,
        active_size=(board.raster.width, board.raster.height),
        notes=tuple(_notes(board, plan, inputs)),
        warnings=(*component.warnings, *_wiring_warnings(board, inputs), *_clamp_warnings(plan)),
        arguments=options,
        remake=remake,
    )


def _source_plan(board: EmulatedBoard) -> EmulatorPlan:
    """The plan of the raster, the cameras and the faults, with no chip behind them yet."""
    camera: BarsPlan | PicturePlan | None = None
    if board.has_camera:
        source = board.source_a()
        camera = bars_plan(source) if board.shows_bars else picture_plan(board, source)
    source_b = board.source_b()
    return EmulatorPlan(
        chip=board.chip.name,
        parameters={},
        raster=raster_plan(board.raster),
        camera=camera,
        camera_b=picture_plan(board, source_b) if source_b else None,
        blanking_volts=LIFT_VOLTS if board.has_buffer else 0.0,
        faults=fault_plan(board.faults, board.raster),
        straps=board.straps,
        timing_delay=board.options["timing_delay"],
        seed=board.options["seed"],
    )


def _with_converter(
    plan: EmulatorPlan,
    board: EmulatedBoard,
    buffer: EmulatedBuffer | None,
    given: Mapping[str, object],
) -> EmulatorPlan:
    """`plan` with the converter added. `given` are the user's parameters for its core."""
    assert board.converter is not None
    if _LATENCY in given:
        raise ParameterError(f"an emulator has no outside ADC, and so takes no {_LATENCY}")
    parameters = CORES[board.chip.name].resolve(given)
    parameters.pop(_LATENCY, None)
    circuit = board.converter.circuit
    _check_latches(board)
    if circuit.wiring.timing_codes:
        check_takes_codes(circuit)
        if not board.raster.standard.interlaced:
            raise InputError("timing codes need ntsc or pal")
    blanking_volts = buffer.blanking_volts() if buffer else [0.0, 0.0, 0.0]
    return replace(
        plan,
        parameters=parameters,
        channels=channel_plans(circuit, board.device, board.options["seed"], blanking_volts),
        timing_codes=circuit.wiring.timing_codes,
    )


def _check_latches(board: EmulatedBoard) -> None:
    """Refuse a strap that cannot act, because the pin that latches it is strapped low."""
    for pin in board.chip.pins:
        if pin.latches and board.straps.get(pin.name) == 0 and board.straps.get(pin.latches):
            raise ParameterError(
                f"{pin.latches} counts as 0 until {pin.name} rises, so with this format or strap "
                f"{pin.name} must be strapped to 1 or stay a port"
            )


def _wiring_warnings(board: EmulatedBoard, inputs: Mapping[str, int | str]) -> Iterator[str]:
    """A warning for each strap or option that will not do what its user probably expects."""
    if board.faults.dropped_syncs and not board.has_camera:
        yield "dropped_syncs acts on the timing outputs only; the level ports keep their syncs"
    if board.converter is None:
        return
    for pin in board.chip.pins:
        if pin.latches and board.straps.get(pin.name) == 0 and pin.latches not in board.straps:
            yield f"with the strap {pin.name}=0, the chip takes {pin.latches} as 0 whatever it is"
    yield from board.converter.circuit.warnings
    wired = board_inputs(board.converter, {})
    [format_port] = board.chip.names(Role.FORMAT)
    for name, level in board.straps.items():
        if name == format_port and level != wired[name]:
            yield f"the strap {name}={level} selects no picture format with these options"
        elif name in board.chip.names(Role.CONTROL) and level != wired[name]:
            yield (
                f"the strap {name}={level} differs from the {name}={wired[name]} for which the "
                "board's levels are set; choose the --option that goes with it"
            )
    if board.options["timing_delay"] and "~sync" in inputs.values():
        yield (
            f"the output sync is {board.options['timing_delay']} clocks late, so a chip that takes "
            "it clamps as much later; if that is off the porch, choose the option clamp=external"
        )


def _clamp_warnings(plan: EmulatorPlan) -> Iterator[str]:
    """A warning if a charge pump's steps are too large for it to match the Python models."""
    steps = [
        max(clamp.pull_up, clamp.pull_down) * (clamp.supply - clamp.ground)
        for clamp in (channel.clamp for channel in plan.channels)
        if isinstance(clamp, PumpPlan)
    ]
    if steps and max(steps) > _LARGEST_TRUE_STEP_LSB:
        yield (
            f"the clamp moves this capacitor by up to {max(steps):.2g} LSB a clock, so black can "
            "be more than 1 LSB from that of the Python models; choose a larger --clamp-farads"
        )


def _notes(
    board: EmulatedBoard, plan: EmulatorPlan, inputs: Mapping[str, int | str]
) -> Iterator[str]:
    """The sentences that describe the emulator to its user."""
    raster = board.raster
    ahead = ", behind a THS7327" if board.has_buffer and board.converter else ""
    article = "an" if board.device == "ideal" else "a"
    yield (
        f"An emulator of the {board.chip.title}{ahead}: {article} {board.device} device with seed "
        f"{plan.seed}, on its board."
    )
    yield (
        f"Raster: {raster.standard.name}, {raster.standard.lines} lines of {raster.line_clocks} "
        f"clocks, for a clock of {raster.clock_hz / 1e6:.7g} MHz."
    )
    yield f"Source: {_source_name(plan)}, as {_signals_name(board)}."
    if plan.straps:
        yield f"Tied inside: {_listed(plan.straps)}."
    yield f"Wire the inputs as: {_listed({'rst': 0, **inputs})}."
    if board.has_buffer:
        yield "The THS7327 passes no video until an I2C master has set it up."


def _source_name(plan: EmulatorPlan) -> str:
    match plan.camera:
        case PicturePlan(width=width, height=height):
            return f"a picture of {width}x{height} pixels"
        case BarsPlan():
            return "colour bars"
    return "the level ports"


def _signals_name(board: EmulatedBoard) -> str:
    if board.raster.encoded:
        return f"{board.raster.encoding} video"
    return "G, B and R" if board.rgb else "Y, Pb and Pr"


def _listed(levels: Mapping[str, int | str]) -> str:
    return ", ".join(f"{name}={level}" for name, level in levels.items())

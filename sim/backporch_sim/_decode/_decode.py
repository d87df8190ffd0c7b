"""A capture of a converter's pins in; pictures out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from backporch_common.errors import InputError, choose
from backporch_common.output import FilePath, check_folder, replacing
from backporch_models.converters._format import fields_of
from backporch_models.files import LogicCapture, read_logic, write_png
from backporch_models.video import Board, Frame, Picture
from backporch_models.video._raster import STANDARDS

from ._lines import find_standard
from ._probes import Probe, find_probes, listing
from ._sampling import Times, clock_edges, mean_period, recovered_edges, sample
from ._straps import read_straps
from ._words import Words, input_pins


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoded:
    """What `decode` found."""

    #: The chip, with the format, standard and line length of the capture.
    board: Board
    clocks: int
    #: As measured in the capture.
    clock_hz: float
    #: The capture's signals on each port or pin, highest bit first.
    signals: Mapping[str, tuple[str, ...]]
    #: The format's slot in the first word.
    phase: int
    #: What told the phase: "flag", "init", "fsy", "sy", "option" or "guess"; or "format", if the
    #: format has only one.
    phase_from: str
    #: What marked the lines: "codes", "sync" or "sync_n".
    sync_from: str
    #: The vertical syncs seen. With none, each line is a row.
    fields: int
    #: Only luma was captured.
    grey: bool
    #: One that is not whole has only the rows that were captured.
    frames: tuple[Frame, ...] = field(repr=False)

    @property
    def picture(self) -> Picture:
        """The first frame as R, G and B, with the shape (rows, width, 3)."""
        return self.frames[0].picture()


def decode(
    capture: FilePath | LogicCapture,
    *,
    chip: str,
    format: str | None = None,
    standard: str | None = None,
    clock_hz: float | None = None,
    options: Mapping[str, object] | None = None,
    pins: Mapping[str, str] | None = None,
    phase: int | None = None,
    rate: float | None = None,
    output: FilePath | None = None,
) -> Decoded:
    """Turn a sigrok, VCD or CSV capture of a converter's pins into a picture.

    `pins` names the signals that have no usual name, as in `{"port_c": "D7..D0", "clk": "D8"}`.
    Whatever is not given is found from the capture. `clock_hz` stands in for a clock that was not
    captured, and `rate` is the sample rate of a file that has no times. `output` is a PNG to write.
    """
    # The clamp leaves no mark on the pins, and an external one allows any line length.
    options = {"clamp": "external", **(options or {})}
    board = Board(chip, format=format, standard=standard or "ntsc", options=options)
    if output is not None:
        choose("type of output", Path(output).suffix, {".png": None})
        check_folder(Path(output).parent)
    if not isinstance(capture, LogicCapture):
        capture = read_logic(capture, rate=rate)
    board = read_straps(capture, board, format is not None, options)
    if phase is not None and phase not in range(period := board.format.period):
        raise InputError(f"the phase of {board.format.name} is 0 to {period - 1}, not {phase}")

    probes = find_probes(capture, board.converter, pins or {}, _lone_port(board))
    edges = _edges(capture, probes, clock_hz)
    data = [probe for probe in probes if probe.pins.port != "clk"]
    words = Words(board, sample(data, edges, input_pins(board.converter)), phase)
    measured_hz = 1 / mean_period(edges)
    board = _on_raster(board, words, standard, clock_hz or measured_hz)

    signals: dict[str, tuple[str, ...]] = {}
    for probe in sorted(probes, key=lambda probe: probe.pins):
        signals[probe.pins.port] = (probe.name, *signals.get(probe.pins.port, ()))
    result = Decoded(
        board=board,
        clocks=len(edges),
        clock_hz=measured_hz,
        signals=signals,
        phase=words.phase,
        phase_from=words.phase_from,
        sync_from=words.sync_from,
        fields=len(words.pulses.fields),
        grey=words.grey,
        frames=tuple(words.frames(board)),
    )
    if output is not None:
        with replacing(output) as stream:
            write_png(stream, result.picture)
    return result


def _lone_port(board: Board) -> str:
    """The port that is worth capturing alone: C if it has all three channels."""
    on_port_c = {field.channel for _, port, field in fields_of(board.format) if port == 2}
    return "port_c" if len(on_port_c) == 3 else "port_a"


def _edges(capture: LogicCapture, probes: list[Probe], clock_hz: float | None) -> Times:
    for probe in probes:
        if probe.pins.port == "clk":
            return clock_edges(probe.signal, probe.name)
    if clock_hz is None:
        raise InputError(
            f"no clock found; name it with --map clk=NAME, or give --clock. {listing(capture)}"
        )
    return recovered_edges(probes, clock_hz, capture.duration)


def _on_raster(board: Board, words: Words, standard: str | None, clock_hz: float) -> Board:
    """`board` with the standard and the line length of `words`."""

    def rebuilt(standard: str, clock_hz: float | None = None) -> Board:
        chip, form = board.converter.name, board.format.name
        return Board(chip, format=form, standard=standard, clock_hz=clock_hz, options=board.options)

    usual_lines = {name: rebuilt(name).raster.line_clocks for name in STANDARDS}
    found = (
        board.raster.standard if standard else find_standard(words.pulses, clock_hz, usual_lines)
    )
    return rebuilt(found.name, words.pulses.line_samples * float(found.line_hz))

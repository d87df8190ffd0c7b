"""A capture of a converter's pins in; pictures out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Unpack

from backporch_common.errors import InputError
from backporch_common.keywords import Flag, spelt_out
from backporch_common.output import FilePath
from backporch_models.files import LogicCapture, read_logic
from backporch_models.video import Board, Frame, Picture, PinDecoder, as_standard

from ..._tools._warnings import warn
from .._options import RasterOptions, WiringOptions
from .._outputs import Outputs
from .._result import VideoResult
from ._pin_faults import pin_faults
from ._probes import Probe, find_probes, listing
from ._sampling import Times, clock_edges, mean_period, recovered_edges, sample
from ._straps import match_straps


# fmt: off
class DecodeOptions(WiringOptions, RasterOptions, total=False):
    pins: Annotated[Mapping[str, str] | None, Flag("--map",
        "name the signals on a pin or port, highest bit first, as in clk=D8 or port_a=D7..D0",
        "PIN=SIGNALS", "pairs")]
    phase: Annotated[int | None, Flag("--phase",
        "the first word's slot, if the guess is wrong", "SLOT", "integer")]
    rate: Annotated[float | None, Flag("--rate", "for a file that has no times", "HZ", "hertz")]
    output: Annotated[FilePath | None, Flag("-o --output",
        "the .png to write", "OUT", "path", group="output")]
    plot: Annotated[FilePath | None, Flag("--plot",
        "a vectorscope and one line, as .png, .svg or .pdf", "FILE", "path", group="output")]
# fmt: on


@dataclass(frozen=True, kw_only=True, eq=False)
class Decoded(VideoResult):
    """What `decode` found."""

    #: The chip, with the format, standard and line length of the capture.
    board: Board
    #: The length of the capture, in clocks.
    clocks: int
    #: The clock's rate, as measured in the capture.
    clock_hz: float
    #: The capture's signals on each port or pin, highest bit first.
    signals: Mapping[str, tuple[str, ...]]
    #: The first word's slot: its place, from 0, in the cycle of clocks that the format repeats.
    phase: int
    #: What told the phase: "flag", the name of the chip's pin that restarts the format, "option",
    #: "timing_codes" or "guess"; or "format", if the format has only one.
    phase_from: str
    #: What marked the lines: "timing_codes" (BT.656's), "codes" (sync tips in channel A), or the
    #: pin "sync", "sync_n" or "hsync".
    sync_from: str
    #: The vertical syncs seen. With none, each line is a row.
    fields: int
    #: Whether only luma was captured.
    grey: bool
    #: The whole frames, or else one with the rows that were captured.
    frames: tuple[Frame, ...] = field(repr=False)

    @property
    def picture(self) -> Picture:
        """The first frame as R, G and B, with the shape (rows, width, 3)."""
        return self.frames[0].picture()


@spelt_out
def decode(capture: FilePath | LogicCapture, **options: Unpack[DecodeOptions]) -> Decoded:
    """Turn a sigrok, VCD or CSV capture of a converter's pins into a picture.

    `pins` names the signals that have no usual name, as in `{"port_c": "D7..D0", "clk": "D8"}`.
    Whatever is not given is found from the capture. `clock_hz` stands in for a clock that was not
    captured, and `rate` is the sample rate of a file that has no times. `output` is a PNG to write,
    and `plot` a vectorscope. With an `encoding`, the colour is decoded from the pins.

    Raises `InputError` for a bad argument, or a capture in which there is no picture.
    """
    board = Board(options["chip"], format=options["format"], options=options["options"])
    standard = options["standard"]
    clock_hz = options["clock_hz"]
    given_standard = as_standard(standard) if standard else None
    outputs = Outputs(options["output"], {".png": "picture"})
    outputs.add_plot(options["plot"])
    if not isinstance(capture, LogicCapture):
        outputs.check_not_inputs([capture])
        capture = read_logic(capture, rate=options["rate"])
    board = match_straps(
        capture,
        board,
        keep_format=options["format"] is not None,
        keep_options=options["options"] or {},
    )

    probes = find_probes(capture, board, options["pins"] or {})
    edges = _edges(capture, probes, clock_hz)
    measured_hz = 1 / mean_period(edges)
    if options["encoding"] or options["setup"]:
        board = _with_encoding(board, options["encoding"], options["setup"])
    decoder = PinDecoder(
        board,
        phase=options["phase"],
        find_standard=True,
        standard=given_standard,
        clock_hz=clock_hz or measured_hz,
        sync=options["sync"],
    )
    sampled_probes = [probe for probe in probes if probe.pins.port != "clk"]
    levels = sample(sampled_probes, edges, read_at_edge=PinDecoder.input_pins(board.converter))
    # A bad pin may be why no sync is found, so it is named first.
    pin_warnings = warn(pin_faults(levels, sampled_probes, board.format))
    frames = decoder.feed(levels) + decoder.flush()
    warnings = [*capture.warnings, *pin_warnings, *warn(decoder.warnings)]
    with outputs.opened():
        if outputs.wants("picture"):
            outputs.write_picture(frames[0].picture())
        if outputs.wants("plot"):
            from .._scope import write_scope  # Matplotlib takes a third of a second to load.

            outputs.write_plots(partial(write_scope, frame=frames[0]))
    return Decoded(
        board=decoder.board,
        clocks=len(edges),
        clock_hz=measured_hz,
        signals=_names_by_port(probes),
        phase=decoder.phase,
        phase_from=decoder.phase_from,
        sync_from=decoder.sync_from,
        fields=decoder.fields,
        grey=decoder.grey,
        frames=tuple(frames),
        warnings=warnings,
        files=outputs.written,
    )


def _with_encoding(board: Board, encoding: str | None, setup: float | None) -> Board:
    """The same chip, format and options, on a board for composite video or S-Video."""
    chip = board.converter.description
    return Board(
        chip.name,
        format=board.format.name,
        # Defaults are left out, so that the board can choose the options that suit composite video.
        options=dict(board.options.items() - chip.default_options.items()),
        clock_hz=chip.rated_hz,  # Until the lines have been measured.
        coupling="dc",
        encoding=encoding,
        setup=setup,
    )


def _names_by_port(probes: list[Probe]) -> dict[str, tuple[str, ...]]:
    """The names of the signals on each port or pin, highest bit first."""
    names: dict[str, tuple[str, ...]] = {}
    for probe in sorted(probes, key=lambda probe: probe.pins):
        names[probe.pins.port] = (probe.name, *names.get(probe.pins.port, ()))
    return names


def _edges(capture: LogicCapture, probes: list[Probe], clock_hz: float | None) -> Times:
    """The rising edges of the captured clock, or else of one that is recovered from the data."""
    for probe in probes:
        if probe.pins.port == "clk":
            return clock_edges(probe.signal, probe.name)
    if clock_hz is None:
        raise InputError(
            f"no clock found; name it with --map clk=NAME, or give --clock. {listing(capture)}"
        )
    return recovered_edges(probes, clock_hz, capture.duration)

"""What was built, as a line, as tables and as JSON."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import ClassVar

from .._markdown import markdown_table
from ._pin_timing import PinTime
from ._pins import BoardPin

Table = tuple[list[str], list[tuple[str, ...]]]


@dataclass(frozen=True)
class Bitstream:
    """The `image` for one board, and all the `files` that were written with it.

    `clock_mhz` is what the board's PLL makes, and `wanted_mhz` what the standard or the core asks
    for. `format` and `standard` are None for the THS7327.

    In a `replacement` both clocks are the socket's. It also has the core's `parameters`, its
    `options`, the `straps` of the pins that it does without, and the `pin_timing` of the others.

    An `emulator` has its `parameters` and `straps` too, and the `picture_size` of any picture that
    it stores. Its `format` is None if its pins select one.

    `fmax_mhz` is nextpnr's highest clock, and `warnings` has a sentence for each doubt.
    """

    CAUTION: ClassVar[str] = (
        "No image has run on hardware. The board's pins are 3.3 V and do not tolerate 5 V: "
        "in place of a chip's 5 V pins, they need level shifters."
    )
    NOT_COUNTED: ClassVar[str] = (
        "These times are estimates, which leave out the load, the board's traces and any level "
        "shifter. On an iCE40 they count the pads and the clock's way in, at the worse of two "
        "corners. On an ECP5 they do not count its input and output buffers or its clock tree."
    )

    chip: str
    board: str
    format: str | None
    standard: str | None
    wanted_mhz: float
    clock_mhz: float
    fmax_mhz: float
    pins: tuple[BoardPin, ...]
    image: Path
    files: tuple[Path, ...]
    replacement: bool = False
    parameters: Mapping[str, int] = field(default_factory=dict, hash=False)
    straps: Mapping[str, int | str] = field(default_factory=dict, hash=False)
    pin_timing: tuple[PinTime, ...] = ()
    warnings: tuple[str, ...] = ()
    options: Mapping[str, str] = field(default_factory=dict, hash=False)
    emulator: bool = False
    picture_size: tuple[int, int] | None = None

    @property
    def meets_timing(self) -> bool:
        """Whether the logic reaches the clock, from register to register."""
        return self.fmax_mhz >= self.clock_mhz

    @property
    def summary(self) -> str:
        """What the image holds and how fast it runs, in one line."""
        error = self.clock_mhz / self.wanted_mhz - 1
        off = f" ({error:+.2%} from {self.wanted_mhz:g} MHz)" if error else ""
        return (
            f"{self._contents} on the {self.board}: "
            f"clock {self.clock_mhz:g} MHz{off}, "
            f"timing {'met' if self.meets_timing else 'NOT MET'}, fmax {self.fmax_mhz:g} MHz."
        )

    @property
    def _contents(self) -> str:
        words = [self.chip.upper()]
        if self.replacement:
            words.append("replacement")
        if self.emulator:
            words.append("emulator")
        if self.standard:
            shown = "bars"
            if self.picture_size:
                shown = f"video of a {self.picture_size[0]}x{self.picture_size[1]} picture"
            words.append(f"with {self.standard.upper()} {shown}")
            if self.format:
                words.append(f"in {self.format}")
        return " ".join(words)

    def table(self) -> Table:
        """The pin table's headings and rows."""
        columns = {
            "signal": [pin.signal for pin in self.pins],
            "direction": [str(pin.direction) for pin in self.pins],
            "socket pin": [str(pin.socket_pin or "") for pin in self.pins],
            "header": [pin.header for pin in self.pins],
            "FPGA pin": [pin.fpga_pin for pin in self.pins],
        }
        filled = {heading: cells for heading, cells in columns.items() if any(cells)}
        return list(filled), list(zip(*filled.values(), strict=True))

    def timing_table(self) -> Table:
        """The headings and rows of `pin_timing`."""
        rows: list[tuple[str, ...]] = []
        for time in self.pin_timing:
            figures = (time.ns, time.limit_ns, time.margin_ns)
            texts = ["-" if ns is None else f"{ns:.1f}" for ns in figures]
            rows.append((time.pins, time.kind, *texts))
        return ["pins", "time", "FPGA (ns)", "chip (ns)", "margin (ns)"], rows

    def as_dict(self) -> dict[str, object]:
        """The fields for JSON."""
        fields = asdict(self) | {"image": str(self.image), "files": list(map(str, self.files))}
        if self.replacement:
            times = [asdict(time) | {"margin_ns": time.margin_ns} for time in self.pin_timing]
            fields |= {"pin_timing": times, "not_counted": self.NOT_COUNTED}
        return fields | {"meets_timing": self.meets_timing, "caution": self.CAUTION}


def pin_page(result: Bitstream, loader: str) -> str:
    """The Markdown page that goes beside an image."""
    parts = [f"# {result.image.name}", result.summary, f"**{result.CAUTION}**", *result.warnings]
    if loader:
        parts.append(f"Load it with `{loader} {result.image.name}`.")
    settings: dict[str, Mapping[str, object]] = {
        "Parameters": result.parameters,
        "Options": result.options,
        "Straps": result.straps,
    }
    for title, values in settings.items():
        if values:
            parts.append(f"{title}: {', '.join(f'{name}={values[name]}' for name in values)}.")
    parts.append(markdown_table(*result.table()).rstrip())
    if result.options.get("clamp_circuit") == "pump":
        parts.append(
            "In this circuit each clamp drive goes to its own new divider, as the drawing shows, "
            "and not to its socket pin. To use the old board's R and C2 on that pin, build with "
            "`--option clamp_circuit=clpv`."
        )
    if result.options.get("clamp_circuit") == "clpv":
        parts.append(
            "Each clamp drive reaches its socket pin through the switch S2, as the drawing shows."
        )
    if result.emulator:
        parts.append(
            "Drive every input, since an open one has no certain level. The format's pins are "
            "read at the falling edge of `pixel_clk`."
        )
    if result.pin_timing:
        timing = markdown_table(*result.timing_table()).rstrip()
        parts += ["## Timing at the pins", timing, result.NOT_COUNTED]
    return "\n\n".join(parts) + "\n"

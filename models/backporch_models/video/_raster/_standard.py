"""The timing of a video standard, apart from any clock that samples it."""

from dataclasses import KW_ONLY, dataclass
from fractions import Fraction

from ..._colour_figures import usual_matrix

#: How the sync travels: in the first channel at two or three levels, on a composite sync line, or
#: on separate horizontal and vertical lines.
SYNC_STYLES = ("bi-level", "tri-level", "composite", "separate")


@dataclass(frozen=True)
class Standard:
    """A line and field structure. Lines count from 0 at the start of a frame.

    A line starts at the leading edge of its sync, or in the middle of a tri-level one. The fields
    with defaults are those of interlaced television, sampled as in ITU-R BT.601.
    """

    name: str
    lines: int
    line_hz: Fraction
    mains_hz: int
    #: The colour subcarrier of composite video, or 0 where the standard has none.
    subcarrier_hz: float
    #: The line on which the first field's vertical sync starts.
    broad_line: int
    #: The number of broad pulses, and of any equalising pulses on either side of them.
    vertical_pulses: int
    #: The width of an equalising pulse, or 0 where the standard has none.
    equalising_seconds: float
    first_active_line: int
    active_lines: int
    active_start_seconds: float
    _: KW_ONLY
    interlaced: bool = True
    pixel_hz: Fraction = Fraction(13_500_000)
    active_pixels: int = 720
    #: The width of the line sync, or of each half of a tri-level one.
    sync_seconds: float = 4.7e-6
    #: The width of a separate vertical sync.
    vsync_lines: int = 3
    #: Whether a separate sync is high during its pulse. Composite sync is always low.
    hsync_positive: bool = False
    vsync_positive: bool = False
    #: The usual one of "bi-level", "tri-level", "composite" and "separate".
    sync: str = "bi-level"
    #: The start and the end of a tri-level broad pulse, where the standard fixes them.
    broad_pixels: tuple[int, int] | None = None

    @property
    def frame_hz(self) -> Fraction:
        """The frames a second."""
        return self.line_hz / self.lines

    @property
    def fields(self) -> int:
        """The vertical syncs in a frame."""
        return 2 if self.interlaced else 1

    @property
    def line_pixels(self) -> int:
        """The pixels of a whole line, blanking included."""
        return round(self.pixel_hz / self.line_hz)

    @property
    def television(self) -> str | None:
        """The system whose lines these are, "ntsc" or "pal"; None if there is a pixel clock."""
        if not self.subcarrier_hz:
            return None
        return "pal" if self.mains_hz == 50 else "ntsc"

    @property
    def matrix(self) -> str:
        """The colour matrix of Y'PbPr: "bt709" from 720 rows on, and "bt601" below."""
        return usual_matrix(self.active_lines)

    @property
    def rows_a_line(self) -> int:
        """How many rows show each line: 2 in 240p and 288p, which would else be half as high."""
        return 2 if self.television and not self.interlaced else 1

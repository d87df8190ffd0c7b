"""Names what no monitor would accept in the raster that a `TimingMeter` has measured."""

from collections import Counter
from collections.abc import Iterator

from ._diagnosis import Diagnosis
from ._recording import WatchedPorts
from ._tallies import commonest, spread
from ._thresholds import BLANKING_SHARE, BOUNCE_LINES, FIELD_JITTER_LINES, JITTER_CLOCKS
from ._timing_meter import SYNCS, TimingMeter, in_lines


class TimingFaults:
    """Puts a meter's findings into sentences, which name the `watched` ports."""

    def __init__(self, meter: TimingMeter, watched: WatchedPorts) -> None:
        self._meter = meter
        self._watched = watched

    def diagnosis(self) -> Iterator[Diagnosis]:
        """The faults that are the design's own, however irregular the source may be."""
        if self._meter.syncs_are_swapped():
            text = (
                f"{self._name('vsync')} pulses more often than the hsync, as if they were swapped"
            )
            yield Diagnosis("sync_timing", text)
            return
        for sync in SYNCS:
            if self._meter.never_pulses(sync):
                yield Diagnosis("sync_timing", f"{self._name(sync)} never pulses")
            elif self._meter.has_stopped(sync):
                yield Diagnosis("sync_timing", f"{self._name(sync)} stops, and the pixels go on")
            elif self._meter.polarity(sync) and self._meter.reading(sync).pixels_in_pulse[sync]:
                text = f"{self._name(sync)} is active inside the picture"
                yield Diagnosis("sync_timing", text)
        share = self._meter.colour_in_blanking()
        # Ports without a horizontal sync go to no analog monitor, and may hold any value.
        if share >= BLANKING_SHARE and self._meter.polarity("hsync"):
            where = "the blanking" if self._watched.port_of("de") else "the horizontal sync"
            yield Diagnosis(
                "blanking",
                f"the ports have colour in {share:.0%} of {where}, where an analog monitor needs "
                "black",
            )

    def unsteadiness(self) -> list[str]:
        """A sentence for each way in which the syncs are irregular."""
        if self._meter.syncs_are_swapped():
            return []
        found = [*self._unsteady_lines(), *self._unsteady_fields(), *self._unsteady_widths()]
        # An unsteady sync makes the porches unsteady too.
        return found or list(self._unsteady_porches())

    def warnings(self) -> Iterator[str]:
        """A sentence for each sync whose polarity is not the one that the user has named."""
        for sync in SYNCS:
            if self._meter.polarity(sync) and not self._meter.reading(sync).level:
                is_low = self._watched.is_active_low(sync)
                named = "low" if is_low else "high"
                seen = "high" if is_low else "low"
                port = self._watched.port_of(sync)
                yield f"{port} is watched as an active-{named} {sync}, but its pulses are {seen}"

    def notes(self) -> Iterator[str]:
        """A sentence for each irregularity that may be only the jitter between two clocks."""
        hsync = self._meter.pulses("hsync")
        for what, tally in (("lines", hsync.periods), ("hsync's pulses", hsync.widths)):
            if 0 < spread(tally) <= JITTER_CLOCKS:
                yield (
                    f"the {what} have from {min(tally)} to {max(tally)} clocks, which is right "
                    "only if the sync comes from another clock"
                )

    def _name(self, sync: str) -> str:
        return f"the {sync}, {self._watched.port_of(sync)},"

    def _unsteady_lines(self) -> Iterator[str]:
        periods = self._meter.pulses("hsync").periods
        if not (line := commonest(periods)):
            return
        odd = Counter(
            {
                period: times
                for period, times in periods.items()
                if abs(period - line) > JITTER_CLOCKS
            }
        )
        if not odd:
            return
        at_vsync = odd <= self._meter.reading("hsync").periods_at_vsync
        if all(period > line and in_lines(period, line) % 1 == 0 for period in odd):
            missing = sum((round(period / line) - 1) * times for period, times in odd.items())
            where = ", all at the vertical sync" if at_vsync else ""
            yield f"{self._name('hsync')} misses {missing} of its pulses{where}"
        else:
            where = ", and the odd ones are all at the vertical sync" if at_vsync else ""
            lengths = f"from {min(periods)} to {max(periods)} clocks"
            yield f"the lines are unsteady: they have {lengths}{where}"

    def _unsteady_fields(self) -> Iterator[str]:
        periods = self._meter.pulses("vsync").periods
        line = self._meter.mean_line()
        tolerance = (
            FIELD_JITTER_LINES * line if spread(self._meter.line_periods()) else JITTER_CLOCKS
        )
        if line and spread(periods) > tolerance:
            shortest = round(min(periods) / line, 2)
            longest = round(max(periods) / line, 2)
            yield (
                f"{self._name('vsync')} is unsteady: it comes after {shortest:g} to {longest:g} "
                "lines"
            )

    def _unsteady_widths(self) -> Iterator[str]:
        widths = self._meter.pulses("hsync").widths
        if spread(widths) > JITTER_CLOCKS:
            yield f"{self._name('hsync')} has pulses of {min(widths)} to {max(widths)} clocks"

    def _unsteady_porches(self) -> Iterator[str]:
        """A sentence for each sync against which a picture of a steady size moves."""
        across = self._meter.reading("hsync").front_porches["hsync"]
        if spread(across) > JITTER_CLOCKS and not spread(self._meter.row_widths):
            yield (
                f"the rows move against {self._name('hsync')} and end from {min(across)} to "
                f"{max(across)} clocks before it"
            )
        down = self._meter.reading("vsync").front_porches["vsync"]
        line = self._meter.mean_line()
        if line and spread(down) > BOUNCE_LINES * line and not spread(self._meter.heights):
            yield (
                f"the picture moves against {self._name('vsync')} and ends from "
                f"{min(down) // line:.0f} to {max(down) // line:.0f} lines before it"
            )

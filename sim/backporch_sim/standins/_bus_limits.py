"""Fails a test whose I²C master breaks a limit of the datasheet's timing table."""

from collections.abc import Iterable

from cocotb.simtime import get_sim_time

from backporch_common.chips import TimeLimit

from ._limits import ROUNDING_NS

BUS_MODES = ("standard", "fast")


class BusLimits:
    """Checks a bus against the `limits` of one mode. Give `check` the lines after each change."""

    def __init__(self, limits: Iterable[TimeLimit], bus_mode: str) -> None:
        self._limits: dict[str, TimeLimit] = {
            limit.kind: limit for limit in limits if limit.bus_mode in (bus_mode, None)
        }
        self._lines: tuple[int, int] | None = None
        #: When each event last happened: SCL's "rise" and "fall", SDA's "data", "start" and "stop".
        self._times: dict[str, float] = {}

    def check(self, scl: int, sda: int) -> None:
        """Take the settled lines, and raise `AssertionError` if their change breaks a limit.

        SDA may change as SCL falls, but not as it rises.
        """
        was_scl, was_sda = self._lines or (scl, sda)
        self._lines = (scl, sda)
        if scl < was_scl:
            self._scl_fell()
        if sda != was_sda:
            if scl and was_scl:
                self._condition(stop=bool(sda))
            else:
                self._note("data")
        if scl > was_scl:
            self._since("fall", "low")
            self._since("rise", "period")
            self._since("data", "setup")
            self._note("rise")

    def _scl_fell(self) -> None:
        self._since("rise", "high")
        self._since("start", "start_hold")
        # An SDA edge no further ahead than SCL's slowest fall is data that came too soon.
        slowest_fall = self._limits["fall"].most_ns or 0
        ahead = self._age("stop")
        if ahead is not None and ahead <= slowest_fall + ROUNDING_NS:
            self._compare("hold", -ahead)
        self._note("fall")

    def _condition(self, *, stop: bool) -> None:
        """SDA has moved while SCL is high, which is a STOP or a START."""
        if stop:
            self._since("rise", "stop_setup")
            self._note("stop")
        else:
            self._since("rise", "start_setup")
            self._since("stop", "bus_free")
            self._note("start")

    def _note(self, event: str) -> None:
        self._times[event] = get_sim_time("ns")

    def _age(self, event: str) -> float | None:
        return get_sim_time("ns") - self._times[event] if event in self._times else None

    def _since(self, event: str, kind: str) -> None:
        """Check the time since `event`, if there has been one, against the limit `kind`."""
        if (ns := self._age(event)) is not None:
            self._compare(kind, ns)

    def _compare(self, kind: str, ns: float) -> None:
        limit = self._limits[kind]
        if ns < limit.least_ns() - ROUNDING_NS:
            raise AssertionError(
                f"{'SCL' if limit.ports == ('scl',) else 'SDA'}: {kind} {ns:g} ns at "
                f"{get_sim_time('ns'):.12g} ns, limit {limit.least_ns():g} ns ({limit.symbol})"
            )

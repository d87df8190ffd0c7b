"""The package model's timing checks. They are plain procedures, which every simulator runs."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from backporch_common.chips import PackagePin, Role, TimeLimit

from ._symbol import Symbol
from ._text import real, template

# For each kind of limit on a bus, the variable of bus_checks.sv from which its time counts. That
# file judges a START or a STOP one STEP after it happened, so their limits count from a STEP later.
_BUS_EVENTS = {
    "period": "rose",
    "low": "fell",
    "high": "rose",
    "setup": "data_changed",
    "start_hold": "started",
    "bus_free": "stopped + STEP",
    "start_setup": "rose + STEP",
    "stop_setup": "rose + STEP",
}


def checks_text(symbol: Symbol) -> str:
    """The processes that watch the model's inputs."""
    if symbol.bus:
        return f"{_bus_checks(symbol, symbol.bus)}\n\n{template('reserved.sv')}"
    # These are the factory's test pins, which the model ignores and the chip does not.
    spare = [
        pin for pin in symbol.ports if pin.direction == "input" and not (pin.port or pin.analog)
    ]
    ties = (template("tied_low.sv", pin=pin.identifier).rstrip() for pin in spare)
    clocked = _ClockedChecks(symbol).text()
    return "\n\n".join([*_rate_functions(symbol), clocked, *_gaps(symbol), *ties])


def _rate_functions(symbol: Symbol) -> Iterator[str]:
    """A function for each limit that depends on the clock's rate, like `TimeLimit.least_ns`."""
    for limit in symbol.timing.limits:
        if not limit.clocks_by_rate:
            continue
        choices = [
            f"    if (mhz > {real((slower + hertz) / 2e6)}) clocks = {_scaled(hertz, clocks)};"
            for (slower, _), (hertz, clocks) in pairwise(limit.clocks_by_rate)
        ]
        yield template(
            "by_rate.sv",
            symbol=limit.symbol,
            slowest=_scaled(*limit.clocks_by_rate[0]),
            choices="\n".join(choices),
            fewest=limit.clocks or 0,
        ).rstrip()


def _scaled(hertz: float, clocks: int) -> str:
    return f"$rtoi({clocks} * mhz / {real(hertz / 1e6)} + 0.5)"


def _gaps(symbol: Symbol) -> Iterator[str]:
    """The checks of the time from the video's sync to a clamp pulse."""
    for limit in symbol.timing.limits:
        if limit.kind == "after_sync":
            [pin] = symbol.package.carrying(*limit.ports)
            yield template(
                "after_sync.sv",
                video=symbol.analog("video")[0],
                pin=pin.identifier,
                port=pin.key,
                name=pin.name,
                symbol=limit.symbol,
                least=_least(pin, limit),
            ).rstrip()


class _ClockedChecks:
    """Writes a process for each edge of the clock, and of each pin that has a limit.

    A process checks the limits that end at its edge, and then notes the time for later checks.
    """

    def __init__(self, symbol: Symbol) -> None:
        self._limits: dict[PackagePin, list[TimeLimit]] = {}
        for limit in symbol.timing.limits:
            for pin in symbol.package.carrying(*limit.ports):
                self._limits.setdefault(pin, []).append(limit)
        [self._clock] = symbol.package.carrying("clk")
        self._other_pins = [pin for pin in self._limits if pin is not self._clock]
        # The pins with a limit that is given in clocks, and not in ns.
        self._counted = [
            pin for pin, limits in self._limits.items() if any(map(_counts_clocks, limits))
        ]

    def text(self) -> str:
        sections = [
            "\n".join(self._declarations()),
            _process("posedge", self._clock, self._when_clock_rises()),
            _process("negedge", self._clock, self._when_clock_falls()),
        ]
        for pin in self._other_pins:
            sections.append(_process("posedge", pin, self._when_pin_changes(pin, rises=True)))
            sections.append(_process("negedge", pin, self._when_pin_changes(pin, rises=False)))
        return "\n\n".join(sections)

    def _declarations(self) -> Iterator[str]:
        clock = self._clock.identifier
        yield f"  realtime {clock}_rose = NEVER, {clock}_fell = NEVER;"
        for pin in self._other_pins:
            name = pin.identifier
            yield f"  realtime {name}_rose = NEVER, {name}_fell = NEVER, {name}_changed = NEVER;"
        if self._counted:
            periods = ", ".join(f"{pin.identifier}_period = 0.0" for pin in self._counted)
            yield "  // A width in clocks counts in the shortest period since its pin last changed."
            yield f"  realtime period = 0.0, {periods};"

    def _when_clock_rises(self) -> Iterator[str]:
        clock = self._clock.identifier
        yield from self._checks(self._clock, "low", since=f"{clock}_fell")
        yield from self._checks(self._clock, "period", since=f"{clock}_rose")
        for pin in self._limits:
            yield from self._checks(pin, "setup", since=f"{pin.identifier}_changed")
        if self._counted:
            yield f"if ({clock}_rose != NEVER) period = $realtime - {clock}_rose;"
        for pin in self._counted:
            shortest = f"{pin.identifier}_period"
            yield f"if (period < {shortest} || {shortest} == 0.0) {shortest} = period;"
        yield f"{clock}_rose = $realtime;"

    def _when_clock_falls(self) -> Iterator[str]:
        clock = self._clock.identifier
        yield from self._checks(self._clock, "high", since=f"{clock}_rose")
        yield f"{clock}_fell = $realtime;"

    def _when_pin_changes(self, pin: PackagePin, *, rises: bool) -> Iterator[str]:
        name = pin.identifier
        if rises:
            yield from self._checks(pin, "low", since=f"{name}_fell")
        else:
            yield from self._checks(pin, "high", since=f"{name}_rose")
        yield from self._checks(pin, "hold", since=f"{self._clock.identifier}_rose")
        yield f"{name}_changed = $realtime;"
        if pin in self._counted:
            yield f"{name}_period = period;"
        yield f"{name}_rose = $realtime;" if rises else f"{name}_fell = $realtime;"

    def _checks(self, pin: PackagePin, kind: str, since: str) -> Iterator[str]:
        """The statements for the pin's limits of one `kind`, on the time from `since` to now."""
        for limit in self._limits.get(pin, ()):
            if limit.kind == kind and (limit.ns or limit.most_ns or _counts_clocks(limit)):
                yield from _statements(pin, limit, since)


def _process(edge: str, pin: PackagePin, statements: Iterable[str]) -> str:
    head = f"  always @({edge} {pin.key}) if ($realtime > 0) begin"
    return "\n".join([head, *(f"    {statement}" for statement in statements), "  end"])


def _counts_clocks(limit: TimeLimit) -> bool:
    return bool(limit.clocks or limit.clocks_by_rate)


def _least(pin: PackagePin, limit: TimeLimit) -> str:
    """The least time in ns, as an expression."""
    period = f"{pin.identifier}_period"
    if limit.clocks_by_rate:
        return f"least_{limit.symbol}({period})"
    return f"{limit.clocks} * {period}" if limit.clocks else real(limit.least_ns())


def _statements(pin: PackagePin, limit: TimeLimit, since: str) -> Iterator[str]:
    guard = ""
    if limit.when:
        signal, level = limit.when
        guard = f"if ({signal} == {level}) "
    yield guard + _macro("AT_LEAST", pin, limit, since, _least(pin, limit))
    if limit.most_ns:
        yield guard + _macro("AT_MOST", pin, limit, since, real(limit.most_ns))


def _macro(name: str, pin: PackagePin, limit: TimeLimit, since: str, time: str) -> str:
    kind = limit.kind.replace("_", " ")
    return f'`{name}("{pin.name}", "{kind}", "{limit.symbol}", {since}, {time});'


def _bus_checks(symbol: Symbol, data: PackagePin) -> str:
    [clock] = [
        pin for pin in symbol.package.carrying(*symbol.chip.names(Role.BUS)) if pin is not data
    ]

    def of_kind(kind: str) -> list[TimeLimit]:
        return [limit for limit in symbol.timing.limits if limit.kind == kind]

    def check(kind: str, since: str) -> str:
        limits = of_kind(kind)
        pin = clock if clock.port in limits[0].ports else data
        return _macro("AT_LEAST", pin, limits[0], since, _by_mode(limits))

    return template(
        "bus_checks.sv",
        scl=clock.port,
        sda=data.port,
        sda_name=data.name,
        hold_symbol=of_kind("hold")[0].symbol,
        slowest_fall=real(of_kind("fall")[0].most_ns or 0),
        **{kind: check(kind, since) for kind, since in _BUS_EVENTS.items()},
    ).rstrip()


def _by_mode(limits: Iterable[TimeLimit]) -> str:
    times = {limit.bus_mode: real(limit.least_ns()) for limit in limits}
    return f"STANDARD ? {times['standard']} : {times['fast']}"

"""A switching table's limits as procedures, which every simulator runs."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from backporch_common.chips import PackagePin, Role, TimeLimit

from ._symbol import Symbol
from ._text import real, template

# What the time of each kind of limit on a bus counts from. Those with STEP are judged that late.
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
    spare = [x for x in symbol.ports if x.direction == "input" and not (x.port or x.analog)]
    ties = (template("tied_low.sv", pin=pin.identifier).rstrip() for pin in spare)
    return "\n\n".join([*_rate_functions(symbol), _clocked_checks(symbol), *_gaps(symbol), *ties])


def _rate_functions(symbol: Symbol) -> Iterator[str]:
    """`TimeLimit.least_ns` in SystemVerilog, for each limit that depends on the clock's rate."""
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


def _clocked_checks(symbol: Symbol) -> str:
    watched: dict[PackagePin, list[TimeLimit]] = {}
    for limit in symbol.timing.limits:
        for pin in symbol.package.carrying(*limit.ports):
            watched.setdefault(pin, []).append(limit)
    [clock] = symbol.package.carrying("clk")
    counted = [pin for pin, limits in watched.items() if any(map(_counts_clocks, limits))]

    def checks(pin: PackagePin, kind: str, since: str) -> Iterator[str]:
        for limit in watched.get(pin, ()):
            if limit.kind == kind and (limit.ns or limit.most_ns or _counts_clocks(limit)):
                yield from _statements(pin, limit, since)

    def edge(pin: PackagePin, rising: bool) -> str:
        name = pin.identifier
        rose, fell = f"{name}_rose", f"{name}_fell"
        lines = [*checks(pin, "low", fell)] if rising else [*checks(pin, "high", rose)]
        if pin is clock and rising:
            lines += checks(pin, "period", rose)
            for other in watched:
                lines += checks(other, "setup", f"{other.identifier}_changed")
            if counted:
                lines.append(f"if ({rose} != NEVER) period = $realtime - {rose};")
            for least in (f"{each.identifier}_period" for each in counted):
                lines.append(f"if (period < {least} || {least} == 0.0) {least} = period;")
        elif pin is not clock:
            lines += checks(pin, "hold", f"{clock.identifier}_rose")
            lines.append(f"{name}_changed = $realtime;")
            if pin in counted:
                lines.append(f"{name}_period = period;")
        lines.append(f"{rose if rising else fell} = $realtime;")
        head = f"  always @({'pos' if rising else 'neg'}edge {pin.key}) if ($realtime > 0) begin"
        return "\n".join([head, *(f"    {line}" for line in lines), "  end"])

    pins = [clock, *(pin for pin in watched if pin is not clock)]
    stamps = [
        f"  realtime {', '.join(f'{pin.identifier}_{event} = NEVER' for event in events)};"
        for pin in pins
        for events in [("rose", "fell") if pin is clock else ("rose", "fell", "changed")]
    ]
    if counted:
        periods = ", ".join(f"{pin.identifier}_period = 0.0" for pin in counted)
        stamps += [
            "  // A width in clocks counts in the shortest period since its pin last changed.",
            f"  realtime period = 0.0, {periods};",
        ]
    blocks = (edge(pin, rising) for pin in pins for rising in (True, False))
    return "\n\n".join(["\n".join(stamps), *blocks])


def _counts_clocks(limit: TimeLimit) -> bool:
    return bool(limit.clocks or limit.clocks_by_rate)


def _least(pin: PackagePin, limit: TimeLimit) -> str:
    """The least time in ns, as an expression."""
    period = f"{pin.identifier}_period"
    if limit.clocks_by_rate:
        return f"least_{limit.symbol}({period})"
    return f"{limit.clocks} * {period}" if limit.clocks else real(limit.least_ns())


def _statements(pin: PackagePin, limit: TimeLimit, since: str) -> Iterator[str]:
    guard = f"if ({limit.when[0]} == {limit.when[1]}) " if limit.when else ""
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

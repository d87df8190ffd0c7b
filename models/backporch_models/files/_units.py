"""Times and rates as instruments write them."""

import re

_PREFIXES = {
    **dict.fromkeys(["f", "femto"], 1e-15),
    **dict.fromkeys(["p", "pico"], 1e-12),
    **dict.fromkeys(["n", "nano"], 1e-9),
    **dict.fromkeys(["u", "\N{GREEK SMALL LETTER MU}", "micro"], 1e-6),
    **dict.fromkeys(["m", "milli"], 1e-3),
    "": 1.0,
}
# Text is matched in lower case, so the m of a rate is mega.
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_QUANTITY = re.compile(r"\s*(?P<number>\d+(?:[.,]\d*)?(?:e[-+]?\d+)?)\s*(?P<unit>\S*)\s*")


def seconds_in(unit: str) -> float | None:
    """The length of a unit such as "ns" or "Second", or None if it is no unit of time."""
    match = re.fullmatch(r"(.*?)(s|secs?|seconds?)", unit.strip().casefold())
    return _PREFIXES.get(match[1]) if match else None


def parse_time(text: str) -> float | None:
    """The seconds in "10 ns" or "5e-10", or None if that is not a positive time."""
    match = _QUANTITY.fullmatch(text.casefold())
    if not match:
        return None
    return _scaled(match["number"], seconds_in(match["unit"] or "s"))


def parse_rate(text: str) -> float | None:
    """The hertz in "4 MHz", "1GSa/s" or "2e6", or None if that is not a positive rate."""
    match = _QUANTITY.fullmatch(text.casefold())
    if not match:
        return None
    prefix = re.sub("(hz|sa?/s|sps)$", "", match["unit"])
    return _scaled(match["number"], _MULTIPLES.get(prefix))


def _scaled(number: str, unit: float | None) -> float | None:
    """`number` times `unit`, or None if the unit is unknown or the result is absurd."""
    if unit is None:
        return None
    value = float(number.replace(",", ".")) * unit
    return value if 1e-18 <= value <= 1e18 else None

"""Which proofs each chip has. The properties themselves are in `properties/`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from backporch_common.registry import Registry
from backporch_rtl.blocks import I2CTiming

Parameters = Mapping[str, int]


@dataclass(frozen=True)
class Script:
    """Inputs for `clocks` clocks from power-up, as the file `scripts/<name>.svh` with `macros`.

    A solver cannot search hundreds of clocks deep in reasonable time, but it can follow a script.
    Only covers and the search for a counterexample use one; the proof leaves every input free.
    """

    name: str
    clocks: int
    macros: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Proof:
    """The properties in the file `<source>.svh`, which hold by induction over `depth` clocks.

    The file is included at the end of the core's module, and `claim` says in words what it proves.
    It is looked for in `folder`, and then among the shipped properties. Without a `script`, `depth`
    also spans the pipeline, so that the base case can show a fault.
    """

    source: str
    claim: str
    depth: int
    script: Callable[[Parameters], Script] | None = None
    folder: Path | None = None


def _two_clamp_pulses(parameters: Parameters) -> Script:
    return Script("one_sync_each", 210 + parameters["pal_clamp_clocks"], {"PAUSE": 130})


def _two_missed_lines(parameters: Parameters) -> Script:
    return Script("one_sync_each", 2230, {"PAUSE": 990})


def _both_rails(parameters: Parameters) -> Script:
    return Script("both_rails", 230)


def _bus_timing(parameters: Parameters) -> I2CTiming:
    return I2CTiming.for_clock(parameters["clk_hz"], parameters["spike_ns"])


def _start_bit_stop(parameters: Parameters) -> Script:
    step = _bus_timing(parameters).steady_clocks + 8
    return Script("start_bit_stop", 8 * step, {"STEP": step})


def _write_and_read(parameters: Parameters) -> Script:
    timing = _bus_timing(parameters)
    # SCL stays low until the target's answer stands, and high until the bit has counted.
    low, high = timing.spike_clocks + 6, timing.steady_clocks + 1
    return Script("write_and_read", 54 * (low + high), {"LOW": low, "HIGH": high})


def _format_pins(family: str) -> Proof:
    return Proof(f"{family}_format_pins", "each format drives only its own pins", 8)


_EXTERNAL_CLAMP = Proof("external_clamp", "an external clamp pulse keeps exactly its width", 6)

_SHIPPED: Mapping[str, Mapping[str, Proof]] = {
    "tlc5733a": {
        "clamp_width": Proof(
            "clamp_width", "a generated clamp pulse has exactly its width", 6, _two_clamp_pulses
        ),
        "line_counter": Proof(
            "line_counter", "the line counter stays in range", 6, _two_missed_lines
        ),
        "external_clamp": _EXTERNAL_CLAMP,
        "format_pins": _format_pins("ti"),
    },
    "tlv5734": {"external_clamp": _EXTERNAL_CLAMP, "format_pins": _format_pins("ti")},
    "sda9205": {
        "format_pins": _format_pins("sda9205"),
        "reserved_codes": Proof("reserved_codes", "binary 4:2:2 never sends 0 or 255", 12),
        "averagers": Proof("averagers", "the averagers equal their equations", 14),
    },
    "hi2303": {
        "external_clamp": _EXTERNAL_CLAMP,
        "format_pins": _format_pins("hi2303"),
        "accumulator": Proof("accumulator", "the clamp's accumulators never wrap", 3, _both_rails),
    },
    "ths7327": {
        "bus_conditions": Proof(
            "bus_conditions", "every START, STOP and bit was on the bus", 4, _start_bit_stop
        ),
        "sda_pull": Proof("sda_pull", "SDA is pulled only when addressed", 8, _write_and_read),
        "register_writes": Proof(
            "register_writes", "a register changes only by a complete write", 8, _write_and_read
        ),
    },
}

CATALOGUE: Registry[Mapping[str, Proof]] = Registry(_SHIPPED, "proofs", "PROOFS")


class _Names(Mapping[str, tuple[str, ...]]):
    """A view, since an added chip's proofs cannot be imported before this package is."""

    def __getitem__(self, chip: str) -> tuple[str, ...]:
        return tuple(CATALOGUE[chip])

    def __iter__(self) -> Iterator[str]:
        return iter(CATALOGUE)

    def __len__(self) -> int:
        return len(CATALOGUE)

    def __repr__(self) -> str:
        return repr(dict(self))


PROOFS: Mapping[str, tuple[str, ...]] = _Names()
"""The names of each chip's proofs."""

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
    return Script(
        "one_sync_each", clocks=210 + parameters["pal_clamp_clocks"], macros={"PAUSE": 130}
    )


def _two_missed_lines(parameters: Parameters) -> Script:
    return Script("one_sync_each", clocks=2230, macros={"PAUSE": 990})


def _both_rails(parameters: Parameters) -> Script:
    return Script("both_rails", clocks=230)


def _bus_timing(parameters: Parameters) -> I2CTiming:
    return I2CTiming.for_clock(parameters["clk_hz"], parameters["spike_ns"])


def _start_bit_stop(parameters: Parameters) -> Script:
    step = _bus_timing(parameters).steady_clocks + 8
    return Script("start_bit_stop", clocks=8 * step, macros={"STEP": step})


def _write_and_read(parameters: Parameters) -> Script:
    timing = _bus_timing(parameters)
    # SCL stays low until the target's answer stands, and high until the bit has counted.
    low = timing.spike_clocks + 6
    high = timing.steady_clocks + 1
    return Script("write_and_read", clocks=54 * (low + high), macros={"LOW": low, "HIGH": high})


def _format_pins(family: str) -> Proof:
    return Proof(f"{family}_format_pins", "each format drives only its own pins", depth=8)


_EXTERNAL_CLAMP = Proof(
    "external_clamp", "an external clamp pulse keeps exactly its width", depth=6
)

_SHIPPED: Mapping[str, Mapping[str, Proof]] = {
    "tlc5733a": {
        "clamp_width": Proof(
            "clamp_width",
            "a generated clamp pulse has exactly its width",
            depth=6,
            script=_two_clamp_pulses,
        ),
        "line_counter": Proof(
            "line_counter", "the line counter stays in range", depth=6, script=_two_missed_lines
        ),
        "external_clamp": _EXTERNAL_CLAMP,
        "format_pins": _format_pins("ti"),
    },
    "tlv5734": {"external_clamp": _EXTERNAL_CLAMP, "format_pins": _format_pins("ti")},
    "sda9205": {
        "format_pins": _format_pins("sda9205"),
        "reserved_codes": Proof("reserved_codes", "binary 4:2:2 never sends 0 or 255", depth=12),
        "averagers": Proof("averagers", "the averagers equal their equations", depth=14),
    },
    "hi2303": {
        "external_clamp": _EXTERNAL_CLAMP,
        "format_pins": _format_pins("hi2303"),
        "accumulator": Proof(
            "accumulator", "the clamp's accumulators never wrap", depth=3, script=_both_rails
        ),
    },
    "ths7327": {
        "bus_conditions": Proof(
            "bus_conditions",
            "every START, STOP and bit was on the bus",
            depth=4,
            script=_start_bit_stop,
        ),
        "sda_pull": Proof(
            "sda_pull", "SDA is pulled only when addressed", depth=8, script=_write_and_read
        ),
        "register_writes": Proof(
            "register_writes",
            "a register changes only by a complete write",
            depth=8,
            script=_write_and_read,
        ),
    },
}

CATALOGUE: Registry[Mapping[str, Proof]] = Registry(_SHIPPED, "proofs", "PROOFS")


class _Names(Mapping[str, tuple[str, ...]]):
    """The names in `CATALOGUE`, looked up on use.

    An added chip's proofs import this package, so they cannot be listed while it is imported.
    """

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

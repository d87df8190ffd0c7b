"""The I²C board in a simulator: its clock, its inputs, and a record of all its pins."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from numpy.typing import NDArray

from backporch_synth import Port

from .._regress._setup import UnderTest
from .i2c_board import board_inputs, chip_outputs, numbered
from .i2c_changes import Recorder, play
from .recording import ALL_BITS, KEPT_CLOCKS, Expectation, PinRecording

Pins = dict[str, NDArray[np.uint8]]
"""The value of each pin on every clock, by the pin's name."""

IDLE = {"master_sda": 1, "scl": 1, "mux_mode": 1}
_RESET_CLOCKS = 4
# The value of a pin that has an X or a Z in it.
_UNKNOWN = 0xFF


class BoardProbe:
    """Drives and watches `dut`, which `i2c_board.board` has made of the design `target`."""

    def __init__(self, dut: Any) -> None:
        self.target = UnderTest.current()
        self.seed = cocotb.RANDOM_SEED
        self.chips = int(dut.CHIPS.value)
        #: The width of each input, and of each output in the order of the board's `outputs`.
        self.inputs = board_inputs(self.target.ports)
        one_chip = chip_outputs(self.target.ports, pads=bool(int(dut.PADS.value)))
        # `master_sda_later` is the master's SDA at the falling edge, when the outputs are read.
        self.outputs = {"master_sda_later": 1, "sda": 1} | numbered(one_chip, self.chips)
        # Inputs change a quarter of a period before an edge, which must be whole picoseconds.
        self.period_ps = 4 * round(250e9 / self.target.parameters["clk_hz"])
        self._dut = dut
        self._clock = Clock(dut.clk, self.period_ps, "ps", impl="gpi")

    def apply(self, levels: Mapping[str, int]) -> None:
        for name, level in levels.items():
            getattr(self._dut, name).value = level

    def outputs_now(self) -> dict[str, int]:
        fields = _unpack([str(self._dut.outputs.value)], self.outputs)
        return {name: int(levels[0]) for name, levels in fields.items()}

    async def start(self, levels: Mapping[str, int], *, reset: bool) -> None:
        """Start the clock, and return a quarter of a period before an edge, with `levels` on."""
        self.apply({**levels, **IDLE, "rst": 1} if reset else levels)
        self._clock.start(start_high=False)
        await Timer(self.period_ps // 4, "ps")
        if reset:
            await Timer(_RESET_CLOCKS * self.period_ps, "ps")
            self.apply(levels)

    async def play(self, inputs: Pins) -> None:
        """Apply element n of each input n clocks from now. Element 0 must be there already."""
        await play(inputs, self.period_ps)

    @contextmanager
    def recording(self) -> Iterator["ProbedRun"]:
        """Record the pins during a block. At its end the run gets them, and the clock stops."""
        first_edge_ns = (get_sim_time("ps") + self.period_ps / 4) / 1000
        run = ProbedRun(self, first_edge_ns)
        with Recorder("probe") as probe:
            yield run
        self._clock.stop()
        fields = _unpack(probe.words, {"sda_i": 1} | self.inputs | self.outputs)
        pulls = [levels for name, levels in fields.items() if name.endswith("_sda_oe")]
        # Behind pads, a chip's pull shows only while the master leaves SDA alone.
        on_the_bus = fields["master_sda_later"] & (fields["sda"] != 1)
        fields["pulled"] = np.bitwise_or.reduce(pulls) if pulls else on_the_bus
        in_force = probe.last_word_of_each_period(self.period_ps)
        run.pins = {name: levels[in_force] for name, levels in fields.items()}


class ProbedRun:
    """The record of a run, and the checks on it.

    `pins` has the board's pins on every clock. Its entry `pulled` is 1 while any chip pulls SDA
    low.
    """

    def __init__(self, probe: BoardProbe, first_edge_ns: float) -> None:
        self.pins: Pins = {}
        self._probe = probe
        self._first_edge_ns = first_edge_ns
        absent = probe.target.absent
        # The bus comes last: where it is wrong, so is the chip that makes it so.
        self._outputs = [
            name
            for name in probe.outputs
            if name.startswith("chip") and name.partition("_")[2] not in absent
        ]
        self._outputs.append("sda")

    def expect_all(self, expected: Pins) -> None:
        """Fail at the earliest clock on which an output is not as `expected`."""
        if unchecked := sorted(set(self._outputs) - expected.keys()):
            raise AssertionError(f"the reference has no output {', '.join(unchecked)}")
        differing = [name for name in self._outputs if (self.pins[name] != expected[name]).any()]
        if differing:
            clock = min(int((self.pins[name] != expected[name]).argmax()) for name in differing)
            self._fail({name: expected[name] for name in self._outputs}, slice(None), clock, "")

    def expect(self, name: str, level: int, rule: str, *, clocks: slice) -> None:
        """Fail unless one output has `level` on those `clocks`. An absent output is left out."""
        if name in (*self._outputs, "pulled") and (self.pins[name][clocks] != level).any():
            self._fail({name: np.full_like(self.pins[name], level)}, clocks, clocks.start, rule)

    def _fail(self, expected: Pins, checked: slice, clock: int, rule: str) -> None:
        """Let a recording of the clocks round `clock` find the difference, and describe it."""
        probe = self._probe
        clocks = np.arange(len(self.pins["sda"]))
        mask = np.zeros_like(clocks)
        mask[checked] = ALL_BITS
        shown = slice(max(0, clock - KEPT_CLOCKS), clock + KEPT_CLOCKS)
        outputs = dict.fromkeys([*expected, *self._outputs])
        widths = probe.inputs | probe.outputs | {"pulled": 1}
        ports = [Port(name, "input", widths[name]) for name in probe.inputs]
        ports += [Port(self._label(name), "output", widths[name]) for name in outputs]

        def words(pins: Pins, name: str) -> NDArray[np.int64]:
            return pins[name][shown].astype(np.int64)

        recording = PinRecording(
            target=replace(probe.target, ports=tuple(ports)),
            inputs={name: words(self.pins, name) for name in probe.inputs},
            bits={self._label(name): words(self.pins, name) for name in outputs},
            unknown={
                self._label(name): np.where(words(self.pins, name) == _UNKNOWN, ALL_BITS, 0)
                for name in outputs
            },
            edges_ns=self._first_edge_ns + clocks[shown] * probe.period_ps / 1000,
        )
        wanted = {self._label(name): words(expected, name) for name in expected}
        expectation = Expectation(wanted, dict.fromkeys(wanted, mask[shown]), rule=rule)
        recording.compare(expectation, first_clock=shown.start)

    def _label(self, name: str) -> str:
        """A pin's name in messages. On a board with one chip, it has no chip's number."""
        if name == "pulled":
            return "sda_oe"
        return name.removeprefix("chip0_") if self._probe.chips == 1 else name


def _unpack(words: Sequence[str], widths: Mapping[str, int]) -> Pins:
    """Cut words of 0, 1, X and Z into fields, the first one at the MSB."""
    bits = np.frombuffer("".join(words).encode(), np.uint8).reshape(len(words), -1) - ord("0")
    columns = np.split(bits, np.cumsum(list(widths.values()))[:-1], axis=1)
    fields = {}
    for (name, width), column in zip(widths.items(), columns, strict=True):
        is_unknown = (column > 1).any(axis=1)
        values = column @ (1 << np.arange(width)[::-1])
        fields[name] = np.where(is_unknown, _UNKNOWN, values).astype(np.uint8)
    return fields

"""Plays a master's waveform into the board, and checks every pin on every clock."""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from backporch_models.i2c import FAST_MODE, HIGH_SPEED_MODE, Master, Timing, clocks_in
from backporch_models.ths7327 import ADDRESSES, SUBADDRESSES, Settings, reference

from .dry_run import DryRun, NeedsSimulatorError
from .i2c_board import board_inputs
from .i2c_probe import IDLE, BoardProbe, Pins, ProbedRun

ADDRESS = ADDRESSES[0]
# About as fast as the default core can follow, which keeps the long tests short.
HURRIED = replace(
    FAST_MODE, high=375, low=300, data_setup=0, start_hold=375, stop_setup=375, bus_free=375
)
_DEFAULT_CORE = {"clk_hz": 27_000_000, "spike_ns": 50}
# The datasheet gives its outputs no delay after a write, or after a change of a pin.
_SETTLING_NS = 2000


class _PinChange(NamedTuple):
    ns: float
    name: str
    level: int


class _ExpectedLevel(NamedTuple):
    ns: float
    name: str
    level: int
    rule: str


class I2CBench:
    """The THS7327's bench. Describe a run with `master`, `set` and `expect`, then `await check()`.

    Three things are checked: the chips' pull on SDA against the answers that the test told the
    master to expect, the outputs that the test expects, and all pins against the reference. The
    reference holds our choices, and so is left out with `datasheet_only`.
    """

    def __init__(self, dut: Any, timing: Timing | None = None) -> None:
        self._board = dut if isinstance(dut, DryRun) else BoardProbe(dut)
        self._target = target = self._board.target
        self.datasheet_only = target.datasheet_only
        self.clk_hz = target.parameters["clk_hz"]
        self.clock_ns = 1e9 / self.clk_hz
        self.spike_ns = target.parameters["spike_ns"]
        #: The fastest mode of the bus that the core is built for.
        self.rated = HIGH_SPEED_MODE if self.spike_ns <= 10 else FAST_MODE
        if timing is HURRIED and (self.datasheet_only or target.parameters != _DEFAULT_CORE):
            timing = None
        self.master = Master(timing or self.rated)
        self.rng = np.random.default_rng(self._board.seed)
        self._changes: list[_PinChange] = []
        self._expected: list[_ExpectedLevel] = []

    def set(self, *, at: float | None = None, **pins: int) -> None:
        """Change pins at the end of the master's waveform, or `at` that many ns into it."""
        time = self.master.now if at is None else at
        self._changes += [_PinChange(time, name, level) for name, level in pins.items()]

    def expect(self, rule: str, *, chip: int = 0, **levels: int) -> None:
        """Let the outputs settle. Those of the chip with that number must then have `levels`."""
        self.master.wait(_SETTLING_NS)
        for name, level in levels.items():
            self._expected.append(
                _ExpectedLevel(self.master.now, f"chip{chip}_{name}", level, rule)
            )
        self.master.wait(2 * self.clock_ns)

    def pulse_reset(self, at: float | None = None) -> None:
        """Hold `rst` high for exactly one clock, if the design has it. `at` is as in `set`."""
        if "rst" not in self._target.absent:
            edge = clocks_in(self.master.now if at is None else at, self.clk_hz)
            self.set(at=(edge + 0.5) * self.clock_ns, rst=1)
            self.set(at=(edge + 1.5) * self.clock_ns, rst=0)

    def random_below(self, bound: int) -> int:
        return int(self.rng.integers(bound))

    def random_byte(self, subaddress: int | None = None) -> int:
        """A random byte. With `datasheet_only`, it has no code that `subaddress` reserves."""
        byte = self.random_below(256)
        while self.datasheet_only and subaddress and _is_reserved(subaddress, byte):
            byte = self.random_below(256)
        return byte

    def random_subaddress(self) -> int:
        return 1 + self.random_below(4)

    def store(self, subaddress: int, byte: int, address: int = ADDRESS) -> None:
        """Write one register, as the datasheet's example does."""
        self.master.write(address, [subaddress, byte])
        self.master.stop()

    def read_back(self, subaddress: int, byte: int, address: int = ADDRESS) -> None:
        """Read one register and expect `byte`. A STOP parts the phases, as in the datasheet."""
        self.master.write(address, [subaddress])
        self.master.stop()
        self.master.read(address, [byte])
        self.master.stop()

    @property
    def probe(self) -> BoardProbe:
        """The board in the simulator, for a test that drives it itself."""
        if isinstance(self._board, DryRun):
            raise NeedsSimulatorError
        return self._board

    async def check(self, *, from_power_up: bool = False) -> None:
        """Run what has been described."""
        self.master.wait(self.rated.bus_free)
        inputs = self._levels(self.master, self._changes)
        first = {name: int(levels[0]) for name, levels in inputs.items()}
        if isinstance(self._board, DryRun) and not from_power_up:
            for pins in (self._rest(first, chips=1), inputs):
                self._board.runs.append(
                    {name: levels.astype(np.int64) for name, levels in pins.items()}
                )
            return
        async with self.watching(first, from_power_up=from_power_up) as run:
            await self.probe.play(inputs)
        self._check_answers(run)
        for time, name, level, rule in self._expected:
            run.expect(name, level, rule, clocks=self._clocks(time, time))

    @asynccontextmanager
    async def watching(
        self, first: Mapping[str, int], *, from_power_up: bool = False
    ) -> AsyncIterator[ProbedRun]:
        """Reset and clock the board, whoever drives it; at the end, compare it with the reference.

        The block starts a quarter of a period before edge 0, with the inputs at `first`. Once it
        has ended, what it was given holds the board's pins on every clock.
        """
        probe = self.probe
        levels = dict.fromkeys(probe.inputs, 0) | IDLE | dict(first)
        has_reset = "rst" not in self._target.absent
        # Another core may need its reset to power up.
        await probe.start(levels, reset=has_reset and (self.datasheet_only or not from_power_up))
        if not from_power_up and (self.datasheet_only or not has_reset):
            await probe.play(self._rest(levels, probe.chips))
            probe.apply(levels)
        with probe.recording() as run:
            yield run
        if not self.datasheet_only:
            run.expect_all(self._reference(run.pins))

    def _rest(self, levels: Mapping[str, int], chips: int) -> Pins:
        """Inputs that free the bus, and then write the power-up state into every chip."""
        master = Master(self.rated)
        # Nine clocks and a STOP are sent twice, since the chip may hold SDA low against the first.
        for _ in range(2):
            for _ in range(9):
                master.clock(1)
            master.stop()
        for chip in range(chips):
            address = ADDRESSES[levels["addr"] ^ chip]
            registers = Settings.power_up(puc=bool(levels["puc"] ^ chip % 2)).to_writes()
            for write in [*registers, SUBADDRESSES[:1]]:
                master.write(address, write)
                master.stop()
        master.wait(_SETTLING_NS)
        steady = [_PinChange(0.0, name, levels[name]) for name in ("addr", "puc")]
        return self._levels(master, steady)

    def _levels(self, master: Master, changes: list[_PinChange]) -> Pins:
        """The board's inputs on every clock of the master's waveform."""
        scl, sda = master.sample(self.clk_hz)
        names = board_inputs(self._target.ports)
        inputs = {name: np.full_like(scl, IDLE.get(name, 0)) for name in names}
        for time, name, value in sorted(changes, key=lambda change: change.ns):
            inputs[name][int(np.ceil(time / self.clock_ns)) :] = value
        return inputs | {"scl": scl, "master_sda": sda}

    def _reference(self, pins: Pins) -> Pins:
        """What each chip's outputs and the bus must be, for the inputs that the board saw."""
        chips = range(self.probe.chips)
        names = (name for name in ("sda_i", *self.probe.inputs) if name != "master_sda")
        inputs = {name: pins[name] for name in names}
        expected: Pins = {}
        for chip in chips:
            straps = {"addr": pins["addr"] ^ chip, "puc": pins["puc"] ^ chip % 2}
            outputs = reference(inputs | straps, **self._target.parameters)
            expected |= {f"chip{chip}_{name}": levels for name, levels in outputs.items()}
        pulled = np.bitwise_or.reduce([expected[f"chip{chip}_sda_oe"] for chip in chips])
        return expected | {"sda": pins["master_sda_later"] & ~pulled}

    def _check_answers(self, run: ProbedRun) -> None:
        """Fail at the first bit in which the chips did not answer as the test told the master."""
        for answer in self.master.wrong_answers(run.pins["pulled"], self.clk_hz):
            clocks = self._clocks(answer.begin, answer.end)
            if answer.pulled:
                run.expect("sda", 0, "the chip must send an ACK or a 0 here", clocks=clocks)
            else:
                run.expect("pulled", 0, "the chip must leave SDA alone here", clocks=clocks)

    def _clocks(self, begin_ns: float, end_ns: float) -> slice:
        """The clocks that cover a stretch of the master's waveform."""
        return slice(clocks_in(begin_ns, self.clk_hz), clocks_in(end_ns, self.clk_hz) + 1)


def _is_reserved(subaddress: int, byte: int) -> bool:
    """Whether Table 3 or Table 4 marks a part of `byte` as reserved."""
    if subaddress == 4:
        return (byte & 0b1001_0100) != 0
    input_and_filter = byte >> 3 & 0b1111
    return input_and_filter > 9

"""The bench of the converters' tests, which runs a design beside the chip's reference model."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from backporch_common.chips import Role
from backporch_models.converters import converter

from .._regress._test_plan import open_timing
from .pins import Inputs, PinDriver
from .recording import Stream, Words
from .stimulus import delayed, over_and_under, pulses, random_codes

# This many clocks of zeros empty every pipeline. Their second half, after the format's restart, is
# a whole number of periods of any format.
_REST_CLOCKS = 48
# The length of each trial run that looks for a design's alignment.
_TRIAL_CLOCKS = 96
# Another core's restart may come up to 7 clocks late, and two words after it need not be valid.
_UNSETTLED_CLOCKS = 16


class _Alignment(NamedTuple):
    """How the inputs must move, so that a design's pins keep the times of our own core's."""

    codes_early: int = 0
    restart_late: int = 0


# A simulator holds only one design, so its alignment is found only once.
_alignments: dict[str, _Alignment] = {}


class ConverterBench(PinDriver):
    """Compares every output on every clock with the reference model.

    `play` does a whole run. A bench with feedback calls `reset`, then `step` or `drive` as often
    as it likes, then `check`. A difference raises `AssertionError`, with the clock and the pin.
    `model` is the chip's model, and `rng` a random generator that the run's seed decides.

    The reference model holds our choices. With `datasheet_only` it is therefore left out, and a
    test must check only what the datasheet states.
    """

    def __init__(self, dut: Any) -> None:
        super().__init__(dut)
        self.model = converter(self.target.chip)
        self.datasheet_only = self.target.datasheet_only

    @cached_property
    def _after_reset(self) -> Mapping[str, ArrayLike]:
        return self.reference({"rst": [1]})

    def reference(self, inputs: Inputs) -> Mapping[str, ArrayLike]:
        """The model's outputs for `inputs`, with the parameters of this build."""
        return self.model.reference(inputs, **self.target.parameters)

    async def reset(self) -> None:
        """Bring the power-up state back, whatever came before. The next edge is clock 0.

        That takes one edge with `rst` high. A real chip has no such pin, so where `rst` is absent
        or is only our choice, the inputs rest until the same state comes about.
        """
        if "rst" in self.target.absent or self.datasheet_only:
            await self.drive(self._rest())
            self.take()
        else:
            await self.drive({"rst": 1})
            self.take().expect(self._after_reset, first_clock=-1)

    def check(self) -> Words:
        """Compare all clocks since the reset with the reference, and return their outputs."""
        recording = self.take()
        if not self.datasheet_only:
            recording.expect(self.reference(recording.inputs))
        elif open_timing(self.target.chip).format_restart:
            recording = replace(recording, unsettled_clocks=_UNSETTLED_CLOCKS)
        return recording.outputs

    async def play(self, inputs: Inputs) -> Words:
        """Reset, run and check. Element n of a code is sample n, whatever `adc_latency` is."""
        chip = self.target.chip
        if self.datasheet_only and chip not in _alignments:
            _alignments[chip] = await self._find_alignment()
        return await self._play_aligned(inputs, _alignments.get(chip, _Alignment()))

    async def _play_aligned(self, inputs: Inputs, alignment: _Alignment) -> Words:
        chip = self.model.description
        codes_late = self.target.parameters.get("adc_latency", 0) - alignment.codes_early
        columns = dict(zip(inputs, np.broadcast_arrays(*inputs.values()), strict=True))
        for name in columns.keys() & chip.names(Role.CODE, Role.OVER, Role.UNDER):
            columns[name] = delayed(columns[name], codes_late)
        for name in columns.keys() & chip.names(Role.FORMAT, Role.FORMAT_SYNC):
            columns[name] = _held_back(columns[name], alignment.restart_late)
        await self.reset()
        await self.drive(columns)
        return self.check()

    async def drive(self, inputs: Inputs, *, clocked: bool = True) -> None:
        """Run as many clocks as the inputs are long. Unless `clocked`, `clk` stands still."""
        if self.target.one_range_flag:
            inputs = self._with_one_range_flag(inputs)
        await super().drive(inputs, clocked=clocked)

    def _with_one_range_flag(self, inputs: Inputs) -> Inputs:
        """`inputs`, with `over` and `under` as a replacement makes them of its ADCs' one flag."""
        chip = self.model.description
        flags = chip.names(Role.OVER) + chip.names(Role.UNDER)
        if not inputs.keys() & flags:
            return inputs
        over, under = (np.asarray(inputs.get(name, 0)) for name in flags)
        codes = [np.asarray(inputs.get(name, 0)) for name in chip.names(Role.CODE)]
        return {**inputs, **dict(zip(flags, over_and_under(over | under, codes), strict=True))}

    def _rest(self) -> Inputs:
        """Inputs that bring a chip to its power-up state, even if it has no `rst`.

        They select the full-rate format, and restart it so that clock 0 begins it. All other inputs
        are low.
        """
        chip = self.model.description
        [port] = chip.names(Role.FORMAT)
        [restart] = chip.names(Role.FORMAT_SYNC)
        return {
            "rst": pulses(_REST_CLOCKS, [(0, 1)]),
            port: self.straps(next(iter(chip.formats)))[port],
            restart: pulses(_REST_CLOCKS, [(_REST_CLOCKS // 2 + chip.format_sync_lag, 1)]),
        }

    def straps(self, format: str) -> dict[str, int]:
        """The levels that a board puts on the inputs for `format`, with all ports enabled."""
        chip = self.model.description
        straps = chip.wire(chip.formats[format].select, "ntsc", chip.default_options).straps
        enabled = chip.enabled_level(self.target.parameters)
        return {**straps, **dict.fromkeys(chip.names(Role.OUTPUT_ENABLE), enabled)}

    async def _find_alignment(self) -> _Alignment:
        """Try each timing that the datasheet allows, and return the one with fewest wrong words."""
        chip = self.model.description
        allowed = open_timing(chip.name)
        format = max(chip.formats, key=lambda name: self.model.formats[name].period)
        restarts = self.model.formats[format].period if allowed.format_restart else 1
        [restart] = chip.names(Role.FORMAT_SYNC)
        inputs: Inputs = {
            **random_codes(np.random.default_rng(0), _TRIAL_CLOCKS),
            **self.straps(format),
            restart: pulses(_TRIAL_CLOCKS, [(_UNSETTLED_CLOCKS, _TRIAL_CLOCKS)]),
        }
        ours = self.model.reference(inputs, **{**self.target.parameters, "adc_latency": 0})
        wrong_words = {}
        for codes_early, restart_late in product(range(allowed.more_latency + 1), range(restarts)):
            alignment = _Alignment(codes_early, restart_late)
            pins = await self._play_aligned(inputs, alignment)
            wrong_bits = np.array(
                [(pins[port] ^ ours[port]) & ours[f"{port}_oe"] for port in chip.names(Role.DATA)]
            )
            wrong_words[alignment] = np.count_nonzero(wrong_bits[:, _TRIAL_CLOCKS // 2 :])
        return min(wrong_words, key=lambda alignment: wrong_words[alignment])


def _held_back(values: Stream, clocks: int) -> Stream:
    """`values` made `clocks` later, with the first of them held until then."""
    return np.concatenate([values[:1].repeat(clocks), values])[: len(values)]

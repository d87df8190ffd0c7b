"""The THS7327's vectors: a master that writes and reads, while the pins move."""

import numpy as np
from numpy.typing import NDArray

from backporch_common.chips import THS7327, Role
from backporch_common.errors import InputError, ToolError
from backporch_models.converters.streams import Streams
from backporch_models.i2c import FAST_MODE, Master
from backporch_models.ths7327 import ADDRESSES, SUBADDRESSES, Settings, reference
from backporch_synth import Design

from ._bench import reading_ns
from ._regression import RegressionVectors, folded, joined_tests
from ._symbol import Symbol
from ._vectors import Column, Vectors, cut, expected_columns, input_columns

_ROUNDS = 8
# After each round of transfers, the MUX and sync pins move this many times, this far apart.
_PIN_MOVES = 16
_PIN_MOVE_NS = 500
# Each pass of the reference model gets a little further in agreeing with its own pull on SDA.
_MOST_PASSES = 64


def bus_vectors(symbol: Symbol, design: Design) -> tuple[Vectors, RegressionVectors | None]:
    """The vectors of a master with the shortest times of fast mode, and those of the regression."""
    if symbol.chip is not THS7327:
        raise InputError(f"there are no vectors for {symbol.chip.name}, which is no converter")
    master, changes = _script(symbol)
    # Each line of the bus starts high, so its edges fall and rise in turn.
    for name, times in (("scl", master.edges["scl"]), ("sda_i", master.edges["sda"])):
        changes[name] = {0: 1} | {round(at): index % 2 for index, at in enumerate(sorted(times))}
    starts = np.unique([at for levels in changes.values() for at in levels])
    ends = np.append(starts[1:], round(master.now))

    def levels_at(times: NDArray[np.float64]) -> Streams:
        return {
            name: np.array([*levels.values()])[np.searchsorted([*levels], times, "right") - 1]
            for name, levels in changes.items()
        }

    hertz = design.parameters["clk_hz"]
    edges = np.arange(int(master.now * hertz / 1e9) + 1) * 1e9 / hertz
    sampled = levels_at(edges)
    outputs = _answers(sampled, design)
    if master.wrong_answers(outputs["sda_oe"], hertz):
        raise ToolError(f"the reference model of {symbol.chip.name} answers its master wrongly")
    last_edges = np.searchsorted(edges, ends) - 1
    expected = {name: levels[last_edges] for name, levels in outputs.items()}
    columns = [
        Column("ns", 16, "is how long the vector lasts", ends - starts),
        *input_columns(symbol, levels_at(starts)),
        *expected_columns(symbol, expected),
    ]
    summary = (
        f"Vectors for the {symbol.chip.title}, one for each change of its inputs, with the outputs "
        "as they are just before the next. A master in fast mode writes and reads each register at "
        "each address. Its data line is open drain, and the chip pulls that low while sda_oe is 1."
    )
    return Vectors(summary, len(starts), columns), _regression(symbol, design, sampled)


def _regression(symbol: Symbol, design: Design, before: Streams) -> RegressionVectors | None:
    """The regression's vectors, which follow the inputs in `before` without a reset."""
    slowest_ns = max(delay.high.at("max") for delay in symbol.timing.delays)
    # A faster core would be read before its syncs had passed the package's delay.
    readable = reading_ns(design.parameters["clk_hz"]) > slowest_ns
    stimulus = joined_tests(design) if readable else None
    if not stimulus:
        return None
    streams = stimulus.streams | {"sda_i": stimulus.streams["master_sda"]}
    inputs = {name: np.append(levels, streams[name]) for name, levels in before.items()}
    columns = [*input_columns(symbol, inputs), *expected_columns(symbol, _answers(inputs, design))]
    own_clocks = slice(len(before["scl"]), None)
    return folded(symbol.chip.title, stimulus, cut(columns, own_clocks), period=1)


def _script(symbol: Symbol) -> tuple[Master, dict[str, dict[int, int]]]:
    """The master's waveform, and the level that each other input takes at each time in ns."""
    master = Master(FAST_MODE)
    rng = np.random.default_rng(0)
    others = [pin for pin in symbol.signals("input") if pin.role is not Role.BUS]
    changes = {pin.name: {0: int(pin.name == "puc")} for pin in others}
    registers = list(Settings.power_up(puc=True).to_bytes())

    def read_back(address: int, subaddress: int, *, stop_between: bool) -> None:
        master.write(address, [subaddress])
        if stop_between:
            master.stop()
        master.read(address, [registers[SUBADDRESSES.index(subaddress)]])
        master.stop()

    read_back(ADDRESSES[0], SUBADDRESSES[-1], stop_between=True)
    for turn in range(_ROUNDS):
        strap = turn % len(ADDRESSES)
        changes["addr"][round(master.now)] = strap
        address = ADDRESSES[strap]
        master.wait(_PIN_MOVE_NS)
        for index, subaddress in enumerate(SUBADDRESSES):
            # Every other round inverts the bytes, so that each bit is seen at both levels.
            registers[index] = registers[index] ^ 0xFF if turn % 2 else int(rng.integers(256))
            master.write(address, [subaddress, registers[index]])
            master.stop()
        master.write(ADDRESSES[strap - 1], [SUBADDRESSES[0], 0xFF], acks=0)
        master.stop()
        read_back(address, SUBADDRESSES[turn % len(SUBADDRESSES)], stop_between=turn < _ROUNDS // 2)
        for _ in range(_PIN_MOVES):
            for pin in others:
                if pin.name in symbol.chip.asynchronous:
                    changes[pin.name][round(master.now)] = int(rng.integers(1 << pin.width))
            master.wait(_PIN_MOVE_NS)
    return master, changes


def _answers(inputs: Streams, design: Design) -> Streams:
    """The reference's outputs, once the data line that it sees holds its own pull."""
    pulled = np.zeros_like(inputs["sda_i"])
    for _ in range(_MOST_PASSES):
        line = inputs["sda_i"] & (1 - np.roll(pulled, 1))
        outputs = reference(inputs | {"sda_i": line}, **design.parameters)
        if np.array_equal(outputs["sda_oe"], pulled):
            return {name: levels.astype(np.int64) for name, levels in outputs.items()}
        pulled = outputs["sda_oe"].astype(np.int64)
    raise ToolError(f"the reference model of {design.chip} never settles on its bus")

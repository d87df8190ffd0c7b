"""The diagrams of the THS7327's bus: our I²C master against the chip's reference model."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from backporch_models.i2c import FAST_MODE, Master, Recording
from backporch_models.ths7327 import ADDRESSES, reference

from .diagram import BLANK, Cell, Diagram, Heading, Row, Shape, Signal, Span, levels, words

_CLK_HZ = 27_000_000
_SPIKE_NS = 50
_CLOCK_NS = 1e9 / _CLK_HZ
# SCL is just under 400 kHz, and is high for half its period. The master moves SDA on the same clock
# as the chip does, or else SDA would have a glitch each time that one hands over to the other.
_TIMING = replace(
    FAST_MODE,
    high=33 * _CLOCK_NS,
    low=35 * _CLOCK_NS,
    data_hold=6 * _CLOCK_NS,
    start_hold=33 * _CLOCK_NS,
    stop_setup=33 * _CLOCK_NS,
)
_ADDRESS = ADDRESSES[0]
_SUBADDRESS = 1
_BYTE = 0x36
_BITS_PER_FRAME = 9

Pins = dict[str, NDArray[np.uint8]]


def write() -> Diagram:
    master = Master(_TIMING)
    master.write(_ADDRESS, [_SUBADDRESS, _BYTE])
    master.stop()
    return _transfer("A write to the THS7327", master, start_ns=0, outputs=("ch1_mode",))


def read() -> Diagram:
    """The read of the register that `write` sets. The picture leaves that write out."""
    master = Master(_TIMING)
    master.write(_ADDRESS, [_SUBADDRESS, _BYTE])
    master.stop()
    start_ns = master.now - _TIMING.bus_free / 2
    master.read(_ADDRESS, [_BYTE])
    master.stop()
    return _transfer("A read from the THS7327", master, start_ns, outputs=())


def margins() -> Diagram:
    """The end of an address byte, whose ACK shows whether the core has understood the byte."""
    step_ns = 10
    times = np.arange(-800, 700, step_ns)
    zero = int(np.searchsorted(times, 0))
    rows: list[Row] = []
    for title, lead_ns, spike_at_ns in (
        ("SDA rises 300 ns before SCL falls", 300, None),
        ("SDA rises 400 ns before SCL falls", 400, None),
        (f"SCL has a spike of {_SPIKE_NS} ns just after its fall", 0, 60),
    ):
        master, fall_ns = _address_byte(lead_ns)
        if spike_at_ns is not None:
            master.spike("scl", fall_ns + spike_at_ns, _SPIKE_NS)
        scl, sda = (line[np.ceil(fall_ns + times).astype(int)] for line in master.sample(1e9))
        pull = _on_the_bus(master)["sda_oe"][_clocks(fall_ns + times)]
        rows += [Heading(title), Signal("scl", levels(scl)), Signal("master's SDA", levels(sda))]
        if pull.any():
            rows.append(Span("ACK", zero, int(pull.argmax())))
        rows.append(Signal("sda_oe", levels(pull)))
    ticks = {step: int(time) for step, time in enumerate(times) if time % 200 == 0}
    return Diagram("The THS7327's margins at 27 MHz", "ns", ticks, rows)


def _address_byte(lead_ns: float) -> tuple[Master, float]:
    """A write's address byte, and the time of SCL's eighth fall, which SDA's release leads."""
    master = Master(_TIMING)
    master.write(_ADDRESS, [])
    # SCL's first two edges are the fall in the START and the rise for the first bit.
    fall_ns = master.edges["scl"][2 * 8]
    master.edges["sda"][-1] = fall_ns - lead_ns
    return master, fall_ns


def _transfer(title: str, master: Master, start_ns: float, outputs: tuple[str, ...]) -> Diagram:
    """The bus from `start_ns` on, with a step for each clock of the core."""
    pins = {name: pin[int(_clocks(start_ns)) :] for name, pin in _on_the_bus(master).items()}
    rises = 1 + np.flatnonzero(np.diff(pins["scl"].astype(int)) > 0)
    falls = 1 + np.flatnonzero(np.diff(pins["scl"].astype(int)) < 0)
    rows: list[Row] = [
        Signal("scl", levels(pins["scl"])),
        Signal("sda_i", levels(pins["sda_i"])),
        Signal("decoded", _decoded(pins, falls.tolist())),
        Signal("sda_oe", levels(pins["sda_oe"])),
        *(Signal(name, words(pins[name])) for name in outputs),
    ]
    # The last rise belongs to the STOP.
    ticks = {int(rise): count % _BITS_PER_FRAME + 1 for count, rise in enumerate(rises[:-1])}
    return Diagram(title, "SCL pulse", ticks, rows)


def _decoded(pins: Pins, falls: list[int]) -> list[Cell]:
    """The bytes and acknowledges of the one message on the bus, between the `falls` of SCL."""
    seconds = np.arange(len(pins["scl"])) / _CLK_HZ
    [message] = Recording(seconds, pins["scl"], pins["sda_i"]).decode(_CLK_HZ, _SPIKE_NS).messages
    address, is_read = divmod(message.data[0], 2)
    names = [f"address 0x{address:02X}, {'read' if is_read else 'write'}"]
    names += [f"0x{byte:02X}" for byte in message.data[1:]]
    cells = [BLANK] * falls[0]
    bit_steps = [stop - start for start, stop in pairwise(falls)]
    for frame, (name, is_acknowledged) in enumerate(zip(names, message.acks, strict=True)):
        *data_steps, answer_steps = bit_steps[frame * _BITS_PER_FRAME :][:_BITS_PER_FRAME]
        cells += [Cell(Shape.YELLOW_WORD, name)] * sum(data_steps)
        cells += [Cell(Shape.BLUE_WORD, "A" if is_acknowledged else "N")] * answer_steps
    return cells + [BLANK] * (len(seconds) - len(cells))


def _on_the_bus(master: Master) -> Pins:
    """The chip's inputs and outputs at each clock, with its own pull on the SDA that it sees."""
    scl, sda = master.sample(_CLK_HZ)
    pull = reference({"scl": scl, "sda_i": sda})["sda_oe"]
    inputs = {"scl": scl, "sda_i": sda & (1 - pull)}
    return inputs | reference(inputs)


def _clocks(nanoseconds: ArrayLike) -> NDArray[np.int64]:
    return np.floor(np.multiply(nanoseconds, _CLK_HZ) / 1e9).astype(np.int64)

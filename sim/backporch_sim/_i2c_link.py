"""Talks I²C to the compiled THS7327, as a board's firmware would."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from backporch_models.i2c import Master, clocks_in
from backporch_models.ths7327 import ADDRESSES, SUBADDRESSES, Settings
from backporch_synth import export

from ._native import CompiledCore


def configure(settings: Settings, pins: Mapping[str, int] | None = None) -> dict[str, int]:
    """Write `settings` to a new core at 400 kHz, and return its outputs by port name.

    `pins` sets other inputs, such as `mux_sel`. Unless it says otherwise, `mux_mode` is high, so
    that the registers choose the inputs.
    """
    core = CompiledCore(export("ths7327", {}))
    straps = {"addr": 0, "mux_mode": 1, **(pins or {})}
    core.run({"scl": 1, "sda_i": 1, **straps})
    master = Master()
    for write in settings.to_writes():
        master.write(ADDRESSES[straps["addr"]], write)
        master.stop()
    outputs = _run(core, master)
    if master.wrong_answers(outputs["sda_oe"], core.design.parameters["clk_hz"]):
        raise RuntimeError("the THS7327 core did not acknowledge its settings")
    return {name: int(outputs[name][-1]) for name in outputs.dtype.names or ()}


def read_registers(core: CompiledCore, address: int) -> bytes:
    """Read registers 1 to 4 over I²C. This ends a transfer that is under way, and stores nothing.

    SCL does not fall before the first START, for that could complete a byte.
    """
    master = Master()
    data_bits = []
    for subaddress in SUBADDRESSES:
        master.write(address, [subaddress])
        master.read(address, [0xFF])
        data_bits += master.answers[-9:-1]
        master.stop()
    clocks = [clocks_in(bit.end, core.design.parameters["clk_hz"]) for bit in data_bits]
    return np.packbits(_run(core, master)["sda_oe"][clocks] == 0).tobytes()


def _run(core: CompiledCore, master: Master) -> NDArray[np.void]:
    # The core never listens to its own pull on SDA, so the bus need not be fed back to it.
    scl, sda = master.sample(core.design.parameters["clk_hz"])
    return core.run({"scl": scl, "sda_i": sda})

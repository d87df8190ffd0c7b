"""Replaces a TLV5734 with a modern pipelined ADC and an FPGA, keeping the timing at the pins.

    python modern_adc.py

The ADC gives 10 bits in two's complement, three clocks after it samples. `Replacement` holds the
TLV5734 component and tells it how late the codes are. In Amaranth's simulator, its pins must equal
the original chip's on every clock. Writes replacement.v into the current folder.

For ADCs that give straight binary, `backporch verilog tlv5734 --replace` writes a whole top level.
"""

import sys
from pathlib import Path

import numpy as np
from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from backporch_models.converters import converter
from backporch_rtl import TLV5734
from backporch_synth import export_component

ADC_PIPELINE = 3
CLOCKS = 500


class Replacement(wiring.Component):
    adc_y: In(signed(10))
    adc_u: In(signed(10))
    adc_v: In(signed(10))
    # The pins that the old board uses. It runs the chip in 4:2:2.
    init: In(1)
    luma: Out(8)
    chroma: Out(8)
    chroma_is_u: Out(1)

    def elaborate(self, platform):
        m = Module()
        # The input registers below add one clock to the ADC's own.
        m.submodules.chip = chip = TLV5734(adc_latency=ADC_PIPELINE + 1)
        m.d.sync += [
            chip.code_a.eq((self.adc_y >> 2) + 128),
            chip.code_b.eq((self.adc_u >> 2) + 128),
            chip.code_c.eq((self.adc_v >> 2) + 128),
        ]
        m.d.comb += [
            chip.mode.eq(0b10),
            chip.yuv.eq(1),
            chip.init.eq(self.init),
            self.luma.eq(chip.port_a),
            self.chroma.eq(chip.port_b),
            self.chroma_is_u.eq(chip.port_c[7]),
        ]
        return m


def replacement_pins(samples, init):
    """The pins after each edge, if the ADC takes `samples[n]` at edge n."""
    design = Replacement()
    pins = []
    inputs = design.adc_y, design.adc_u, design.adc_v, design.init
    outputs = design.luma, design.chroma, design.chroma_is_u

    async def bench(context):
        for row in np.column_stack([np.roll(samples, ADC_PIPELINE, axis=0), init]).tolist():
            for signal, value in zip(inputs, row, strict=True):
                context.set(signal, value)
            await context.tick()
            pins.append([context.get(signal) for signal in outputs])

    simulator = Simulator(design)
    simulator.add_clock(1 / 27e6)
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(pins)


def original_pins(samples, init):
    a, b, c = (samples.T + 512) // 4
    pins = converter("tlv5734").reference(
        {"code_a": a, "code_b": b, "code_c": c, "mode": 0b10, "yuv": 1, "init": init}
    )
    return np.column_stack([pins["port_a"], pins["port_b"], pins["port_c"] >> 7])


def main():
    samples = np.random.default_rng(1).integers(-512, 512, (CLOCKS, 3))
    init = np.arange(CLOCKS) % 101 < 2
    filled = slice(converter("tlv5734").latency, None)  # Until then, no sample has come through.
    wrong = (replacement_pins(samples, init) != original_pins(samples, init))[filled].any(axis=1)
    if wrong.any():
        sys.exit(f"{wrong.sum()} of {len(wrong)} clocks differ from the TLV5734's")
    print(f"All {len(wrong)} clocks equal the TLV5734's.")
    Path("replacement.v").write_text(export_component(Replacement(), "replacement").verilog)


if __name__ == "__main__":
    main()

"""Each core beside its chip's description, and in Amaranth's own tools."""

import pytest
from amaranth.back import verilog

from backporch_common.chips import CHIPS
from backporch_models.converters import CONVERTERS
from backporch_rtl import CORES, TLV5734
from backporch_synth import export


@pytest.mark.parametrize("chip", CHIPS)
def test_the_pins_are_the_cores_ports(chip):
    ports = {(port.name, port.direction, port.width) for port in export(chip).ports}
    pins = [(pin.name, pin.direction, pin.width) for pin in CHIPS[chip].pins if pin.on_core]
    assert sorted(ports - {("clk", "input", 1), ("rst", "input", 1)}) == sorted(pins)
    assert set(CHIPS[chip].asynchronous) <= {name for name, way, _ in pins if way == "input"}


@pytest.mark.parametrize("chip", CONVERTERS)
def test_the_core_and_the_model_state_one_latency(chip):
    assert CORES[chip].latency == CONVERTERS[chip].latency


def test_amaranth_converts_a_core_without_a_yosys_on_the_path(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    text = verilog.convert(TLV5734(), name="converted")
    assert "module converted" in text
    assert "output [7:0] port_a" in text

import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from backporch_rtl.blocks import ColourBars
from backporch_sim import CompiledCore
from backporch_synth._cores import export_component

OSCILLATOR_NS = {"iCEBreaker": 1000 / 12, "HX8K breakout": 1000 / 12, "ULX3S 12F": 1000 / 25}


@pytest.fixture(scope="session")
def colour_bars():
    """`colour_bars(standard, line_clocks, clocks)`: the source's outputs at edge 1 and later."""

    @cache
    def design(standard, line_clocks):
        return export_component(ColourBars(standard, line_clocks), "bars")

    return lambda standard, line_clocks, clocks: CompiledCore(design(standard, line_clocks)).run(
        {}, clocks
    )


@pytest.fixture
def simulate(need, tmp_path):
    """Run a project's top level in Icarus, wired as its constraints and its pin table say.

    `bench` is Verilog that sees each signal of the pin table as a net of that name. Returns the
    numbers that it prints, a row for each line; X or Z among them is an error.
    """

    def run(project, bench):
        [verilog] = project.verilog.values()
        constraints = project.constraints
        found = re.findall(r'(\w+) (\w+)$|COMP "(\w+)" SITE "(\w+)"', constraints, re.MULTILINE)
        port_on = {pin: port for port, pin in (filter(None, groups) for groups in found)}
        connections = [f".{port_on[pin.fpga_pin]}({pin.signal})" for pin in project.pins]
        buses = {pin.signal.partition("[")[0] for pin in project.pins if "[" in pin.signal}
        (tmp_path / "top.v").write_text(verilog)
        (tmp_path / "bench.v").write_text(f"""
            `timescale 1ns / 1fs
            module bench;
              reg oscillator = 0;
              always #{OSCILLATOR_NS[project.board.title] / 2} oscillator = !oscillator;
              tri0 [7:0] {", ".join(buses)};
              {project.name} top (.oscillator(oscillator), {", ".join(connections)});
              {bench}
            endmodule
        """)
        plls = Path(__file__).with_name("plls.v")
        build = [need("iverilog"), "-g2005", "-s", "bench", "bench.v", plls, "top.v"]
        subprocess.run(build, cwd=tmp_path, check=True)
        printed = subprocess.check_output([need("vvp"), "-n", "a.out"], cwd=tmp_path, text=True)
        return np.loadtxt(printed.splitlines(), np.int64)

    return run

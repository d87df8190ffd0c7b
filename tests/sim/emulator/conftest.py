import re

import numpy as np
import pytest

from backporch_sim import write_testbench

PORTS = ("port_a", "port_b", "port_c")


@pytest.fixture
def simulate(need, tool, tmp_path):
    """Compile and run some files in the test's folder, on "verilator" or "icarus"."""

    def compile_and_run(simulator, *arguments, run=()):
        if simulator == "icarus":
            tool(need("iverilog"), "-g2005", "-o", "bench.vvp", *arguments, cwd=tmp_path)
            return tool("vvp", "bench.vvp", *run, cwd=tmp_path)
        options = ("--binary", "--output-split", "0", "-Wno-fatal", "-Wno-lint", "-o", "bench")
        tool("verilator", *options, "-CFLAGS", "-std=c++20", *arguments, cwd=tmp_path)
        return tool("obj_dir/bench", *run, cwd=tmp_path)

    return compile_and_run


@pytest.fixture
def record(simulate, tmp_path):
    """Run an emulator's own bench for some `lines`, and return each of `pins` after every edge.

    `wires` replaces what the bench puts on some inputs. `verilog` replaces the emulator's text.
    """

    def run(emulator, lines, simulator="icarus", *, pins=PORTS, wires=None, verilog=None):
        write_testbench(emulator, tmp_path, lines=lines)
        if verilog is not None:
            (tmp_path / f"{emulator.name}.v").write_text(verilog)
        bench = tmp_path / f"{emulator.name}_bench.v"
        words = ", ".join(f"{pin} + 16'd0" for pin in pins)
        recorder = f"""
            integer file;
            initial file = $fopen("pins.txt", "w");
            always @(posedge clk) #1 $fwrite(file, "%h", {{{words}}});
            endmodule
        """
        text = re.sub(r" +\$dump.*\n", "", bench.read_text()).replace("endmodule", recorder)
        for name, source in (wires or {}).items():
            text, found = re.subn(rf" {name} = .*;", f" {name} = {source};", text)
            assert found == 1
        bench.write_text(text.replace("$finish", "$fclose(file); $finish"))
        simulate(simulator, "-f", f"{emulator.name}_bench.f")
        # An X or a Z is no hexadecimal digit, and so fails here.
        recorded = np.frombuffer(bytes.fromhex((tmp_path / "pins.txt").read_text()), ">u2")
        return dict(zip(pins, recorded.reshape(-1, len(pins)).T.astype(int), strict=True))

    return run

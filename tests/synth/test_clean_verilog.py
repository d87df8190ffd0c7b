"""What linters and simulators make of the exported text."""

import re

import pytest
from amaranth.hdl import Module
from amaranth.lib import wiring

from backporch_synth import (
    export,
    export_component,
    export_replacement,
    ice40_netlist,
    write_verilog,
)
from backporch_synth._yosys import run_yosys

LINT = ("verilator", "--lint-only", "--quiet", "-Wall", "--default-language", "1364-2005")


def test_verilator_has_no_warning(chip, exported, tool):
    assert tool(*LINT, f"{chip}.v", cwd=exported) == ""
    assert tool(*LINT, "-f", f"{chip}.f", cwd=exported) == ""
    assert "lint_off" not in export(chip).verilog + export(chip).pads_verilog


@pytest.mark.parametrize(
    ("chip", "parameters"),
    [
        ("tlc5733a", {"adc_latency": 5, "late_clocks": 12, "pal_clamp_clocks": 255}),
        ("tlv5734", {"adc_latency": 5}),
        ("sda9205", {"adc_latency": 4, "oen_active_low": True}),
        ("hi2303", {"adc_latency": 5}),
        ("ths7327", {"clk_hz": 150_000_000, "spike_ns": 10}),
    ],
)
def test_verilator_has_no_warning_at_other_parameters(chip, parameters, tool, tmp_path):
    write_verilog([export(chip, parameters)], tmp_path)
    assert tool(*LINT, "-f", f"{chip}.f", cwd=tmp_path) == ""


@pytest.mark.parametrize(
    ("chip", "format"),
    [("tlc5733a", None), ("tlv5734", "4:1:1"), ("sda9205", "8:4:4"), ("hi2303", None)],
)
def test_verilator_has_no_warning_for_a_replacement(chip, format, tool, tmp_path):
    write_verilog([export_replacement(chip, {"adc_latency": 3}, format=format)], tmp_path)
    assert tool(*LINT, "-f", f"{chip}_replacement.f", cwd=tmp_path) == ""


def test_a_module_may_take_the_name_of_one_of_its_registers(tool, tmp_path):
    assert "reg [7:0] code_a_1;" in export("tlv5734").verilog
    write_verilog([export("tlv5734", name="code_a_1")], tmp_path)
    assert tool(*LINT, "-f", "code_a_1.f", cwd=tmp_path) == ""


@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
def test_icarus_compiles_all_files_together_without_a_warning(
    standard, exported, need, tool, tmp_path
):
    files = sorted(exported.glob("*.v"))
    assert len(files) == 10
    assert tool(need("iverilog"), standard, "-Wall", *files, cwd=tmp_path) == ""


def test_there_is_no_latch_loop_or_undriven_net(chip, exported):
    log = run_yosys(
        f"read_verilog {chip}.v; proc; check -assert; select -assert-none t:*latch* t:$sr; stat",
        exported,
    )
    assert "$dff" in log


def test_ports_and_registers_keep_their_names(chip):
    design = export(chip)
    declared = re.findall(r"\b(?:reg|wire) +(?:\[\d+:0\] )?(\S+?)[,;\s]", design.verilog)
    assert declared[: len(design.ports)] == [port.name for port in design.ports]
    assert [
        name for name in declared if not re.fullmatch(r"[a-z][a-z0-9]+(_[a-z0-9]+)*", name)
    ] == []
    registers = re.findall(r"\breg +(?:\[\d+:0\] )?(\w+)", design.verilog)
    assert [name for name in registers if re.search(r"(signal|stored|_n\d+)$", name)] == []


def bench(design, reset_clocks):
    """Prints the outputs before the first edge, and after each of 200 with random inputs."""
    inputs = [port for port in design.ports[2:] if port.direction == "input"]
    outputs = [port for port in design.ports if port.direction == "output"]
    return f"""
        module bench;
          reg clk = 0, rst = {int(reset_clocks > 0)};
          integer n;
          {"".join(f"reg [{port.width - 1}:0] {port.name} = 0;" for port in inputs)}
          {"".join(f"wire [{port.width - 1}:0] {port.name};" for port in outputs)}
          {design.name} core ({", ".join(f".{port.name}({port.name})" for port in design.ports)});
          initial for (n = 0; n <= 200; n = n + 1) begin
            #1 $display("%b", {{{", ".join(port.name for port in outputs)}}});
            rst = n < {reset_clocks};
            {"".join(f"{port.name} = $random;" for port in inputs)}
            #1 clk = 1;
            #1 clk = 0;
          end
        endmodule
    """


@pytest.fixture
def simulate(need, tool, tmp_path):
    def run(standard, *sources):
        (tmp_path / "all.v").write_text("\n".join(sources))
        tool(need("iverilog"), standard, "-o", "bench.vvp", "all.v", cwd=tmp_path)
        return tool("vvp", "bench.vvp", cwd=tmp_path).split()

    return run


@pytest.mark.parametrize("standard", ["-g2005", "-g2012"])
@pytest.mark.parametrize("reset_clocks", [0, 2])
def test_no_output_is_ever_unknown(chip, standard, reset_clocks, simulate):
    design = export(chip)
    words = simulate(standard, bench(design, reset_clocks), design.verilog)
    assert len(words) == 201
    assert set("".join(words)) == {"0", "1"}


@pytest.mark.signoff
def test_the_ice40_netlist_stands_in_for_the_verilog(chip, simulate):
    design = export(chip)
    netlist = ice40_netlist(design)
    assert "SB_LUT4 #(" in netlist
    expected = simulate("-g2005", bench(design, 0), design.verilog)
    assert simulate("-g2005", bench(design, 0), netlist) == expected


def test_pads_float_what_the_core_does_not_drive(simulate):
    design = export("tlv5734")
    source = """
        module bench;
          reg clk = 0;
          reg [2:0] oe_n = 0;
          wire [7:0] a, b, c;
          wire [2:0] clp_out;
          tlv5734_pads chip (
              .clk(clk), .rst(1'b0), .code_a(8'h0f), .code_b(8'hc0), .code_c(8'h40), .mode(2'd0),
              .init(1'b0), .oe_n(oe_n), .extclp(1'b1), .yuv(1'b1),
              .port_a(a), .port_b(b), .port_c(c), .clamp(), .clp_out(clp_out));
          initial begin
            #1 $display("%b", clp_out);
            repeat (12) #1 clk = !clk;
            $display("%b %b %b %b", a, b, c, clp_out);
            oe_n = 3'b001;
            #1 $display("%b %b", a, b);
          end
        endmodule
    """
    printed = simulate("-g2005", source, design.verilog, design.pads_verilog)
    assert printed == ["zzz", "00001111", "1101zzzz", "10zzzzzz", "101", "zzzzzzzz", "1101zzzz"]


def test_one_enable_floats_a_whole_bus(simulate):
    class Bus(wiring.Component):
        x: wiring.Out(8, init=0xA5)
        x_oe: wiring.Out(1)
        drive: wiring.In(1)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.x_oe.eq(self.drive)
            return m

    design = export_component(Bus(), "bus")
    source = """
        module bench;
          wire [7:0] off, on;
          bus_pads a (.drive(1'b0), .x(off));
          bus_pads b (.drive(1'b1), .x(on));
          initial #1 $display("%b %b", off, on);
        endmodule
    """
    printed = simulate("-g2005", source, design.verilog, design.pads_verilog)
    assert printed == ["zzzzzzzz", "10100101"]


def test_the_i2c_pads_have_one_open_drain_pin():
    pads = export("ths7327").pads_verilog
    header = pads[pads.index("module") : pads.index(");")]
    assert re.findall(r"(\w+) +wire (sda\w*)", header) == [("inout", "sda")]
    assert "assign sda = sda_oe ? 1'b0 : 1'bz;" in pads
    assert ".sda_i(sda)" in pads

"""Modules that a design lacks: our models, black boxes, and the one list of the rest."""

import pytest

from backporch_common.errors import InputError


@pytest.fixture
def read_body(write, read):
    def read_top(body, **options):
        write({"t.v": f"module t #(parameter W = 1) (input clk, output y); {body} endmodule\n"})
        return read(**options)

    return read_top


def test_all_missing_modules_come_in_one_message(read_body):
    body = "ip p(.a(clk)); defparam p.N = 2; codec #(1) c(clk, y); BUFG b(clk, ); cpu u();"
    body += "if (W > 1) begin unused n(); defparam n.N = 1; end"
    with pytest.raises(InputError, match=r"no source for codec, cpu, ip; .*--black-box.*--emulate"):
        read_body(body)
    assert read_body(body, black_boxes=["ip", "codec", "cpu"]).primitives == ("BUFG",)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('altsyncram #(.enable_ecc("TRUE")) m();', "t.m: .* does not honour enable_ecc = TRUE"),
        ("altsyncram m(.clocken2(clk));", "t.v:1: m uses the port clocken2"),
        ("wire gnd = 0; altsyncram m(.clocken2(gnd));", "m uses the port clocken2"),
        ("scfifo f(.eccstatus(y));", "f uses the port eccstatus"),
        ("wire e; scfifo f(.eccstatus(e)); assign y = e;", "f uses the port eccstatus"),
        ("lpm_mult #(.lpm_fast(1)) m();", "t.v:1: .* 'lpm_fast'"),
        ('altsyncram #(.init_file("gone.mif")) m();', "t.v:1: m: gone.mif is not there"),
        ('if (W < 2) $error("too narrow");', "t.v:1: .*too narrow, in the instance t"),
    ],
)
def test_what_is_not_honoured_is_refused_by_name(body, cause, read_body):
    with pytest.raises(InputError, match=cause):
        read_body(body)


@pytest.mark.parametrize("name", ["pll.sv", "cells_sim.v"])
def test_a_file_with_the_name_of_one_of_ours_is_still_the_users(name, write, read):
    write({name: "module t(output [3:0] y); reg c; always #4 c = !c; assign y = 4'h1F; endmodule"})
    design = read(name)
    assert design.delay == f"{name}:1"
    assert "more digits than its width" in design.warnings[0]


def test_a_port_that_is_tied_to_its_default_or_never_read_is_not_in_use(read_body):
    body = "wire vcc; assign vcc = 1; wire [2:0] spare;"
    body += "altsyncram m(.clocken2(vcc), .eccstatus(spare));"
    assert "altsyncram" in read_body(body).primitives


@pytest.mark.parametrize(
    ("name", "more"), [("altera_mf.v", ""), ("lib.v", "module ALTERA_DEVICE_FAMILIES; endmodule")]
)
@pytest.mark.parametrize("sources", [".", "files"])
def test_our_models_replace_those_of_alteras_library(name, more, sources, write, read):
    write({name: f"module scfifo; endmodule {more}", "t.v": "module t; scfifo f(); endmodule"})
    design = read([name, "t.v"] if sources == "files" else sources)
    assert "scfifo" in design.primitives
    assert design.notes == (f"our model of scfifo is used, and not the one in {name}",)


@pytest.mark.signoff
def test_a_black_boxs_pin_stands_for_its_net_and_the_rest_can_be_tied_at_once(write, simulate):
    top = """module t(input clk, input [7:0] keys, input start,
                  output reg [7:0] ticks, seen, level);
      wire fast;
      pll p(.in(clk), .c0(fast));
      cpu #(2) c(.level(level));
      always @(posedge fast) {ticks, seen} <= {ticks + 8'd1, keys | start};
    endmodule"""
    write({"t.v": top})
    wiring = {"black_boxes": ["pll", "cpu"], "clocks": {"p.c0": "3x"}}
    result, _ = simulate(ties={"*": 0, "keys[5:4]": 3, "c.level": 200}, **wiring)
    assert set((result.ports["ticks"][1:] - result.ports["ticks"][:-1]).tolist()) == {3}
    assert set(result.ports["seen"][1:]) == {0x30}
    assert set(result.ports["level"]) == {200}
    assert "the inputs that were left are held at 0: keys[3:0], keys[7:6], start" in result.notes
    with pytest.raises(InputError, match=r"\* can be tied only to 0"):
        simulate(ties={"*": 1}, **wiring)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("localparam N = 1 / clk; assign y = N;", r"^t\.v:1: .*constant"),
        ("assign y = gone;", r"^t\.v:1: .*'gone'"),
        ("assign y = `GONE;", r"^t\.v:1: the macro `GONE is not defined"),
        ("assign y = ;", r"^t\.v:1: expected expression"),
    ],
)
@pytest.mark.signoff
def test_an_error_in_the_design_is_placed_at_its_line(body, cause, write, simulate):
    write({"t.v": f"module t(input clk, output y); {body} endmodule\n"})
    with pytest.raises(InputError, match=cause):
        simulate()


@pytest.mark.signoff
def test_a_file_may_have_any_name_and_a_design_may_wait_for_events(write, simulate):
    top = """module t(input clk);
      reg go = 0;
      initial begin repeat (10) @(posedge clk); go = 1; end
      int n; always @(posedge clk) if (++n == 20) $error("go=%0d in %s", go, `__FILE__);
    endmodule"""
    write({"my%20é design.v": top})
    result, _ = simulate("my%20é design.v")
    assert "my%20é design.v:4: Assertion failed in t: go=1 in my%20é design.v" in result.failures[0]
    assert "design.v:3: a delay or a wait among statements" in result.warnings[0]

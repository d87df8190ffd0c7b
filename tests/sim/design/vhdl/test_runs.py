"""VHDL behind a chip: its picture, its values, and the check against GHDL's simulator."""

import json
import logging
import re
from pathlib import Path

import numpy as np
import pytest

from backporch_common.errors import InputError, ToolError
from backporch_sim._design._vhdl import _check, _recording, _verilog

pytestmark = pytest.mark.signoff

HERE = Path(__file__).parent
PICTURE = {"timing_delay": 6, "watch": {"ycbcr": "px", "de": "ok"}, "min_psnr_db": 40}
# The replay of a large design takes its time.
SMALL_RASTER = "13.5 640 656 720 858 24 26 28 32 -hsync -vsync"
MIXED = [HERE / name for name in ("stage.vhd", "mixed.sv", "styles.vhd")]
COPY = """entity t is port (clk : in std_logic; port_a : in unsigned(7 downto 0);
    y : out unsigned(7 downto 0) := x"00"); end;
    architecture a of t is begin y <= port_a when rising_edge(clk); end;"""


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    """Keeps a test's replays apart from all earlier ones."""
    shared = _check.cached
    monkeypatch.setattr(
        _check, "cached", lambda kind, key, build: shared(kind, [*key, str(tmp_path)], build)
    )


def signed(values, bits):
    return (values.astype(np.int64) + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1)


def test_every_gate_agrees_with_ghdl_and_with_the_language(run):
    generics = {"gain": 2, "SEED": "0xbeef"}
    settings = PICTURE | {"top_parameters": generics, "standard": SMALL_RASTER}
    found = run(HERE / "operators.vhd", top="operators", **settings)
    assert (found.passed, found.vhdl_unchecked) == (True, ())
    assert any("does not simulate as hardware behaves" in text for text in found.warnings)
    ports = found.ports
    x = signed(ports["x_out"], 8)
    sel = ports["sel_out"]
    assert len(set(x)) == 256
    assert (signed(ports["sra2"], 8) == x >> 2).all()
    assert (signed(ports["quo"], 8) == np.trunc(x / 3)).all()
    assert (ports["mag"] == abs(x)).all()
    assert (signed(ports["prod"], 16) == -3 * x).all()
    assert (ports["wide"] == np.where(sel == 3, 0xA5 << 32, 0)).all()
    assert (ports["pick"] == np.array([0x11, 0x22, 0x33, 0x33])[sel]).all()
    assert (ports["rom"] == sel + 1).all()


@pytest.mark.usefixtures("own_cache")
def test_a_run_is_replayed_once_and_another_picture_again(write, run, caplog):
    write({"t.vhd": COPY})
    replays = []
    for seed in (1, 1, 2):
        caplog.clear()
        with caplog.at_level(logging.INFO, "backporch"):
            run("t.vhd", video=np.random.default_rng(seed).integers(0, 256, (9, 9, 3), np.uint8))
        replays.append(caplog.text.count("against GHDL's simulator"))
    assert replays == [1, 0, 1]


def test_a_late_fault_in_the_quieter_of_two_instances_is_found(write, run, monkeypatch):
    """The cache gets a spoilt conversion here, so no other test may have this entity."""
    monkeypatch.setitem(_verilog.EXPRESSIONS, "xor", "{0} | {1}")
    top = """module top (input clk, input [7:0] port_a, output [7:0] busy, quiet);
        int count = 0;
        always @(posedge clk) count <= count + 1;
        late first (port_a, 8'd0, busy);
        late second (8'd1, 8'(count >= 400_000), quiet);
      endmodule"""
    late = """entity late is port (a, b : in unsigned(7 downto 0); y : out unsigned(7 downto 0));
        end; architecture a of late is begin y <= a xor b; end;"""
    write({"top.sv": top, "late.vhd": late})
    with pytest.raises(ToolError, match=r"in late \(second\): at clock (399,999|400,00\d), y is"):
        run(".", top="top")


@pytest.mark.usefixtures("own_cache")
def test_a_replay_that_runs_out_of_time_says_so(write, run, monkeypatch):
    monkeypatch.setattr(_recording.RunEnd, "is_overdue", True)
    write({"t.vhd": COPY})
    [unchecked] = run("t.vhd").vhdl_unchecked
    assert unchecked.startswith("the conversion of t is not checked, as the replay's time was up")


def test_the_last_line_says_what_is_unchecked(write, backporch):
    write({"t.vhd": COPY})
    command = ["cosim", "t.vhd", "--top", "t", "--chip", "tlv5734", "--standard", "240p"]
    short = backporch(*command, env={"BACKPORCH_VHDL_CHECK_SECONDS": "1"}).stdout.splitlines()[-1]
    unchecked = "; and the conversion of t is checked only .* BACKPORCH_VHDL_CHECK_SECONDS"
    assert re.fullmatch(f"t ran, with 1 warning, but nothing of it .*{unchecked}", short)
    without = backporch(*command, "--no-vhdl-check")
    assert "GHDL's simulator" not in without.stderr
    assert without.stdout.endswith("is not checked, as the replay was turned off\n")
    assert json.loads(backporch(*command, "--no-vhdl-check", "--json").stdout)["vhdl_unchecked"]


def test_the_limit_must_be_a_number(write, run, monkeypatch):
    monkeypatch.setenv("BACKPORCH_VHDL_CHECK_SECONDS", "long")
    write({"t.vhd": COPY})
    with pytest.raises(InputError, match="must be a whole number of seconds, not 'long'"):
        run("t.vhd")


def test_verilog_over_vhdl_over_verilog_takes_each_instances_parameters(run):
    found = run(*MIXED, top="mixed", **PICTURE)
    assert (found.passed, found.warnings, found.vhdl_unchecked) == (True, [], ())


def test_verilog_in_loops_of_either_way_and_declared_twice_is_replayed(write, run):
    ports = "port (clk, de : in std_logic; port_a : in unsigned(7 downto 0);"
    write(
        {
            "delay.v": """module delay (input clk, d, output reg q, output qn);
                always @(posedge clk) q <= d; assign qn = ~q; endmodule""",
            "one.vhd": """entity one is port (clk, a : in std_logic; q : out std_logic); end;
                architecture a of one is
                component delay port (clk, d : in std_logic; q : out std_logic); end component;
                begin u : delay port map (clk, a, q); end;""",
            "t.vhd": f"""entity t is {ports} q : out unsigned(7 downto 0);
                late, gated, inverse : out std_logic; n : buffer integer range 3 to 9); end;
                architecture a of t is
                component delay port (d, clk : in std_logic; q, qn : out std_logic); end component;
                signal held : std_logic := '0';
                begin
                g : for i in 1 downto 0 generate h : for j in 0 to 3 generate
                  u : delay port map (port_a(4 * i + j), clk, q(4 * i + j), open);
                end generate; end generate;
                v : entity work.one port map (clk, de, late);
                n <= 3 + (n - 2) mod 7 when rising_edge(clk);
                held <= de when rising_edge(clk); gated <= clk and held; inverse <= not clk;
                end;""",
        }
    )
    found = run(".", standard=SMALL_RASTER)
    gated = "the conversion of t is not checked at gated, where logic joins a clock with registers"
    assert found.warnings == [*found.vhdl_unchecked] == [gated]
    assert (found.ports["q"][1:] == found.ports["port_a"][:-1]).all()
    assert set(found.ports["n"]) == set(range(3, 10))


def test_vendors_primitives_run_under_vhdl_and_what_is_unchecked_is_named(run):
    settings = PICTURE | {"watch": {"ycbcr": "Y,Cb,CR", "de": "OK"}, "ties": {"SENSE": 1}}
    found = run(HERE / "vendors.vhd", top="vendors", **settings)
    assert found.passed
    assert found.vhdl_unchecked == (
        "the conversion of vendors is not checked where its VHDL leaves dont_care unknown",
    )
    edits = [text for text in found.warnings if "as in Quartus" in text]
    assert sorted(text.split(":")[1] for text in edits) == ["82", "94"]
    ports = found.ports
    assert (ports["product"] == ports["port_a"].astype(int) * ports["port_b"]).all()
    assert ports["state_side"].all()
    assert set(np.diff(ports["ticks"])) == {2}
    assert (ports["heard"] == np.where(ports["ticks"] & 8, 2, 1)).all()


def test_a_unit_with_a_driven_inner_net_is_not_refused_but_named(run):
    found = run(*MIXED, top="mixed", clocks={"a.vhdl.force": "2x"}, **PICTURE)
    assert found.vhdl_unchecked == (
        "the conversion of stage (a) is not checked, since a.vhdl.force is driven for it",
    )

"""The models of PLLs, in cosim and in the stand-ins' simulators."""

from pathlib import Path

import pytest

from backporch_common.errors import InputError
from backporch_sim import cosim
from backporch_sim.standins import run_bench

HERE = Path(__file__).parent
# From 50 MHz: megahertz, duty cycle, and nanoseconds after the input's edge where that is fixed.
OUTPUTS = {
    # Arria 10 Core Fabric and General Purpose I/Os Handbook, Clock Multiplication and Division.
    "alt_double": (100, 0.5, 0),
    "alt_early": (100, 0.5, -3),
    "alt_odd": (55, 0.3, None),
    "cascade": (100, 0.5, None),
    "v_first": (100, 0.5, 0),
    "v_third": (100 / 3, 0.5, None),
    "v_late": (100, 0.5, 2.5),
    # UltraScale Architecture Clocking Resources (UG572), Table 3-4, and Static Phase Shift Mode:
    # 90 degrees are a quarter of the output's cycle, and a shift in the feedback is negative.
    "mmcm_fraction": (74.25, 0.5, None),
    "mmcm_quarter": (100, 0.25, 2.5),
    "mmcm_inverse": (100, 0.75, 5),
    "plle2": (100, 0.5, -2.5),
    "spartan6": (100, 0.5, 0),
    # Spartan-3E FPGA Family (DS312), FIXED Phase Shift Mode: 32 of 256 parts of 20 ns are 2.5 ns.
    "dcm_90": (50, 0.5, 7.5),
    "dcm_2x": (100, 0.5, 2.5),
    "dcm_dv": (20, 0.5, None),
    "dcm_fx": (65, 0.5, None),
    # As `icepll -i 50 -o 148.5` and `icepll -i 50 -o 65 -S` give them.
    "ice_simple": (147.5, 0.5, None),
    "ice_delay": (200 / 3, 0.5, None),
    "ice_through": (50, 0.5, 0),
    "ice_half": (100, 0.5, 0),
    "ice_90": (50, 0.5, 5),
    # As ecppll counts a shift: in periods of the VCO and their eighths, from the first output's.
    "ecp_p": (100, 0.5, 0),
    "ecp_s": (100, 0.5, 2.5),
    "gowin": (100, 0.5, 0),
    "gowin_p": (100, 0.25, 2.5),
    "gowin_d": (12.5, 0.5, None),
    "gowin_d3": (100 / 3, 0.5, None),
    # Gowin's prim_sim.v is high for two cycles of the three and a half.
    "gowin_div": (100 / 3.5, 2 / 3.5, None),
}


def check(lines):
    words = [line.split() for line in lines if line.strip()]
    seen = {name: figures for name, *figures in words}
    for name, (megahertz, duty, late) in OUTPUTS.items():
        period, high, edge = map(float, seen[name])
        assert 1000 / period == pytest.approx(megahertz, rel=1e-5), name
        assert high == pytest.approx(duty * period, abs=0.003), name
        if late is not None:
            assert (edge - late + 1) % period == pytest.approx(1, abs=0.003), name
    assert seen["behind"] == ["1"]
    locks = [seen[f"locked_{age}"] for age in (10, 990, 1090, 1900)]
    assert locks == [["0", "0"], ["1", "1"], ["1", "0"], ["1", "1"]]
    return seen


@pytest.mark.signoff
def test_the_harness_makes_every_models_clocks(run):
    result, lines = run("plls", clocks={"sys": 50e6})
    period, high, _ = map(float, check(lines)["smoothed"])
    assert (period, high) == pytest.approx((1000 / 44, 500 / 44), rel=0.02)
    [warning] = [text for text in result.warnings if "PLL" in text]
    assert warning.startswith("the PLL wrong is set up for an input of 100 MHz, but gets 11")


@pytest.mark.signoff
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_delays_make_the_same_clocks_for_a_bench(simulator, need, capfd, tmp_path, monkeypatch):
    if simulator == "icarus":
        need("iverilog")
    monkeypatch.chdir(tmp_path)
    run_bench(HERE / "pll_bench.py", [HERE / "designs/plls.sv"], "plls", simulator=simulator)
    check(capfd.readouterr().out.splitlines())


@pytest.mark.parametrize(
    ("instance", "named"),
    [
        ('altpll #(.operation_mode("EXTERNAL_FEEDBACK")) u (.inclk(clk))', "EXTERNAL_FEEDBACK"),
        ("altpll #(.c0_high(3)) u (.inclk(clk))", "c0_high"),
        ("altpll u (.inclk(clk), .configupdate(de))", "configupdate"),
        ('altera_pll #(.output_clock_frequency0("9 kHz")) u (.refclk(clk))', "9 kHz"),
        ("MMCME2_ADV u (.CLKIN1(clk), .PSEN(de))", "PSEN"),
        ('DCM_CLKGEN #(.SPREAD_SPECTRUM("VIDEO_LINK_M0")) u (.CLKIN(clk))', "SPREAD_SPECTRUM"),
        ("SB_PLL40_PAD #(.FDA_FEEDBACK(3)) u (.PACKAGEPIN(clk))", "FDA_FEEDBACK = 3"),
        ('EHXPLLL #(.DPHASE_SOURCE("ENABLED")) u (.CLKI(clk))', "DPHASE_SOURCE"),
        ('rPLL #(.DYN_IDIV_SEL("true")) u (.CLKIN(clk))', "DYN_IDIV_SEL"),
    ],
)
def test_what_a_model_does_not_honour_is_refused_by_name(tmp_path, instance, named):
    (tmp_path / "t.v").write_text(f"module t (input clk, de); {instance}; endmodule")
    with pytest.raises(InputError, match=named):
        cosim(tmp_path / "t.v", top="t", chip="tlv5734")

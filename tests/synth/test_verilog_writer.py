"""Yosys reads our Verilog back, and proves it equal to what Amaranth built."""

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Array, Assert, Cat, ClockDomain, ClockSignal, Module, Mux, Signal, signed
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from backporch_rtl import CORES
from backporch_synth import ToolError, export
from backporch_synth._cores import export_component
from backporch_synth._yosys import run_yosys

pytestmark = pytest.mark.signoff


def prove_equal(component, verilog, name, folder, proof):
    (folder / "gold.il").write_text(rtlil.convert(component, name="gold"))
    (folder / "gate.v").write_text(verilog)
    return run_yosys(
        f"""
        read_rtlil gold.il
        read_verilog gate.v
        rename {name} gate
        proc -norom
        flatten -nocleanup -separator _
        chformal -remove
        memory -nordff
        setundef -zero
        opt_merge -share_all
        {proof}
        """,
        folder,
    )


def from_power_up(clocks):
    return f"""
        miter -equiv -flatten -make_assert gold gate miter
        sat -verify -prove-asserts -seq {clocks} miter
    """


# By induction from power-up: the ports, and any two registers of the same name, always agree.
FOR_EVER = """
    rename -hide gate/w:* gate/t:$dff %co:+[Q] %d
    equiv_make -make_assert gold gate both
    sat -verify -prove-asserts -tempinduct -maxsteps 2 both
"""


def test_each_core_equals_its_verilog(chip, tmp_path):
    log = prove_equal(CORES[chip](), export(chip).verilog, chip, tmp_path, FOR_EVER)
    assert "Induction step proven" in log


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("!= 8'h10", "== 8'h10"),
        ("code_a_1 = 8'h00", "code_a_1 = 8'h01"),
    ],
)
def test_the_proof_notices_a_slip(right, wrong, tmp_path):
    verilog = export("tlv5734").verilog.replace(right, wrong)
    with pytest.raises(ToolError, match="proof did fail"):
        prove_equal(CORES["tlv5734"](), verilog, "tlv5734", tmp_path, FOR_EVER)


class Custom(wiring.Component):
    """Each of the values that `build(m, a, b, s)` returns, on 12 bits of one output."""

    def __init__(self, build, values):
        self.build = build
        super().__init__({"a": In(5), "b": In(3), "s": In(signed(4)), "y": Out(12 * values)})

    def elaborate(self, platform):
        m = Module()
        for index, value in enumerate(self.build(m, self.a, self.b, self.s)):
            m.d.comb += self.y.word_select(index, 12).eq(value)
        return m


def arithmetic(m, a, b, s):
    return [a + s, b - a, s * b, -s, (a + b)[2:4], ~~a ^ s, abs(s), (a - b) + (a - b)]


def comparisons(m, a, b, s):
    both = Cat(a.any() & b.all(), s.xor(), ~a.bool())
    return [a < s, s >= -3, a > b, a == 0, s != b, (a + b) <= 9, (s + s) < (s - b), both]


def selections(m, a, b, s):
    nested = Mux(Mux(a[0], b[0], s[0]), Mux(a[1], a, b), s)
    shifts = [a << b, a >> b, s >> b, (s << b)[:3], a.bit_select(b, 2), s.bit_select(b, 3)]
    return [*shifts, Array([a, s, 7, b, a + 1])[b], nested]


def storage(m, a, b, s):
    wire = Signal(4, init=9, name="wire")
    free = Signal(5, init=3, reset_less=True)
    m.submodules.table = table = memory.Memory(shape=5, depth=8, init=[3, 1, 4, 1, 5])
    write = table.write_port()
    read = table.read_port(domain="comb")
    m.d.comb += [write.addr.eq(b), write.data.eq(a), write.en.eq(s[0]), read.addr.eq(wire)]
    m.d.sync += [free.eq(free + a), Assert(a != 31)]
    with m.FSM() as fsm:
        with m.State("idle"), m.If(a[0]):
            m.next = "busy"
        with m.State("busy"):
            m.d.sync += wire[1:3].eq(b)
            m.next = "idle"
    return [wire, free, read.data, fsm.ongoing("busy")]


@pytest.mark.parametrize(
    ("build", "values"), [(arithmetic, 8), (comparisons, 8), (selections, 8), (storage, 4)]
)
def test_other_components_are_written_right_and_clean(build, values, tool, tmp_path):
    verilog = export_component(Custom(build, values), "gate_level").verilog
    assert "assert" not in verilog
    log = prove_equal(Custom(build, values), verilog, "gate_level", tmp_path, from_power_up(4))
    assert "SUCCESS" in log
    lint = ("verilator", "--lint-only", "--quiet", "-Wall", "-Wno-DECLFILENAME", "gate.v")
    assert tool(*lint, cwd=tmp_path) == ""


def division(m, a, b, s):
    return [a // b]


def falling_edge(m, a, b, s):
    m.domains.falling = falling = ClockDomain(clk_edge="neg")
    m.d.comb += falling.clk.eq(ClockSignal())
    stored = Signal(5)
    m.d.falling += stored.eq(a)
    return [stored]


@pytest.mark.parametrize("build", [division, falling_edge])
def test_what_cannot_be_written_is_refused(build):
    with pytest.raises(ToolError, match="cannot write"):
        export_component(Custom(build, 1), "refused")

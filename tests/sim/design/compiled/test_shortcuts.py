"""No shortcut changes a result, and the usual ones are really taken."""

import numpy as np
import pytest

from backporch_sim._design._compiled import _build
from backporch_sim._design._compiled._generated import GeneratedModel, readable_code_flags
from backporch_sim._design._compiled._verilate import verilate
from backporch_sim._tools._verilator import find_verilator

OPTIONS = ["-O3", *readable_code_flags(find_verilator().release)]
PICTURE = np.random.default_rng(1).integers(256, size=(24, 64, 3), dtype=np.uint8)


@pytest.mark.signoff
@pytest.mark.parametrize("kind", ["rising", "falling", "latch", "gated"])
def test_pins_ports_and_pictures_are_the_same_without_shortcuts(run, monkeypatch, kind):
    def outcome():
        watch = {"rgb": "first,second,port_a", "de": "valid", "clk": "pixel_clk"}
        result, _ = run(
            "edges", top_parameters={"KIND": kind}, video=PICTURE, watch=watch, frames=2
        )
        assert min(len(set(result.ports[name])) for name in ("first", "second")) > 50
        return [array.tobytes() for array in (result.pins, result.picture, *result.ports.values())]

    short = outcome()
    monkeypatch.setenv(_build.NO_SHORTCUTS, "1")
    assert short == outcome()


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("sys", "parameters", "misuse"),
    [
        (12.501e6, {}, ()),
        (100e6, {"BY_PLL": 1, "DUTY": 0.125}, ("high for 10 ns",)),
    ],
)
def test_so_are_they_for_a_clock_that_is_passed_on_to_the_chip(
    run, monkeypatch, sys, parameters, misuse
):
    def outcome():
        result, _ = run(
            "passed_on",
            top_parameters=parameters,
            clocks={"sys": sys},
            video=PICTURE,
            watch={"ycbcr": "pixel", "de": "valid"},
            lead_in=1,
        )
        assert all(words in text for words, text in zip(misuse, result.misuse, strict=True))
        assert len(set(result.ports["pixel"])) > 50
        arrays = result.pins, result.picture, *result.ports.values()
        return result.misuse, [array.tobytes() for array in arrays]

    short = outcome()
    monkeypatch.setenv(_build.NO_SHORTCUTS, "1")
    assert short == outcome()


@pytest.mark.parametrize(
    ("logic", "quiet"),
    [("always @(posedge c) q <= codes;", True), ("assign q = codes + d;", False)],
)
def test_the_harness_takes_the_sample_only_if_registers_alone_read_it(tmp_path, logic, quiet):
    (tmp_path / "t.sv").write_text(
        "module t (input c, input [63:0] d, output logic [63:0] q);"
        f'wire [63:0] codes = $c64("backporch_sample(", c, ")"); {logic} endmodule'
    )
    verilate([*OPTIONS, str(tmp_path / "t.sv")], tmp_path)
    model = GeneratedModel(tmp_path)
    assert ("c" in model.sampled, model.copies("c") is not None) == (quiet, quiet)


@pytest.mark.parametrize(
    ("logic", "quiet"),
    [
        ("always @(posedge c) q <= d;", True),
        ("always @(posedge c or posedge e) q <= e ? 0 : d;", True),
        ("always @(posedge e) q <= c;", True),
        ("always @* q = c;", True),
        ("always @(negedge c) q <= d;", False),
        ("always @(c) q <= !q;", False),
        ("always @* q = !c;", False),
        ("always_latch if (c) q = d;", False),
        ("always_latch if (e) q = c;", False),
        ("wire f; initial force f = c; always @(posedge f) q <= d;", False),
        ("wire g = c & e; always @(posedge g) q <= d;", False),
    ],
)
def test_a_falling_edge_is_left_out_only_where_nothing_uses_it(tmp_path, logic, quiet):
    (tmp_path / "t.sv").write_text(f"module t (input c, d, e, output logic q); {logic} endmodule")
    verilate([*OPTIONS, str(tmp_path / "t.sv")], tmp_path)
    model = GeneratedModel(tmp_path)
    assert model.bare_logic
    assert model.has_known_phases or "posedge" not in logic
    assert (model.copies("c") is not None) == quiet


@pytest.mark.parametrize(
    ("logic", "quiet"),
    [
        ("always @(posedge c) watch <= d + e;", True),
        ("assign watch = d + e;", False),
        ("always @(posedge c or posedge d[0]) watch <= d[0] ? 0 : e;", False),
    ],
)
def test_late_data_wait_for_the_next_edge_only_if_registers_alone_take_them(tmp_path, logic, quiet):
    ports = "input c, input [3:0] d, e, output logic [3:0] watch"
    (tmp_path / "t.sv").write_text(f"module t ({ports}); {logic} endmodule")
    verilate([*OPTIONS, str(tmp_path / "t.sv")], tmp_path)
    assert GeneratedModel(tmp_path).only_feeds_registers("d") == quiet


def test_a_step_that_clears_events_is_taken_whole(tmp_path):
    (tmp_path / "t.sv").write_text(
        "module t (input c, output q); event e; always @(posedge c) ->e; assign q = e.triggered;"
        "endmodule"
    )
    verilate([*OPTIONS, str(tmp_path / "t.sv")], tmp_path)
    assert GeneratedModel(tmp_path).bare_logic is None


@pytest.mark.parametrize(
    "logic",
    ['always @(posedge c) $strobe("%d", d);', "assert property (@(posedge c) d |=> !d);"],
)
def test_logic_in_a_later_region_is_never_left_out(tmp_path, logic):
    (tmp_path / "t.sv").write_text(f"module t (input c, d); {logic} endmodule")
    verilate([*OPTIONS, str(tmp_path / "t.sv")], tmp_path)
    model = GeneratedModel(tmp_path)
    assert not (model.bare_logic and model.has_known_phases)

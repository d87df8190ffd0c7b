"""A replacement's top level: its pins, its straps and its timing constraints."""

import re
import subprocess

import numpy as np
import pytest

from backporch_models.converters import converter
from backporch_rtl import ParameterError
from backporch_synth import export_replacement, write_verilog

LATE = {"adc_latency": 3}
SHIFTERS = {"level_shifters": "on"}
CLOCKS = 400


def names(replacement):
    return {pin.name for pin in replacement.pins}


@pytest.fixture
def icarus(need, tmp_path):
    """Apply a stream to each input port, and return each output pin's "0", "1" or "z" a clock."""

    def run(replacement, streams):
        inputs = [pin for pin in replacement.pins[1:] if pin.direction == "input"]
        outputs = [pin for pin in replacement.pins if pin.direction == "output"]
        bits = np.array([streams[pin.port] >> (pin.bit or 0) & 1 for pin in inputs]).T
        np.savetxt(tmp_path / "inputs.txt", bits, "%d", delimiter="")
        (tmp_path / "bench.sv").write_text(f"""
            module bench;
              reg CLK = 0, {", ".join(pin.name for pin in inputs)};
              wire {", ".join(pin.name for pin in outputs)};
              reg [{len(inputs) - 1}:0] rows[0:{CLOCKS - 1}];
              {replacement.name} fpga (.*);
              initial begin
                $readmemb("inputs.txt", rows);
                for (int n = 0; n < {CLOCKS}; n++) begin
                  {{CLK, {", ".join(pin.name for pin in inputs)}}} = {{1'b0, rows[n]}};
                  #1 CLK = 1;
                  #1 $display("%b", {{{", ".join(pin.name for pin in outputs)}}});
                end
              end
            endmodule
        """)
        write_verilog([replacement], tmp_path)
        build = [need("iverilog"), "-g2012", "bench.sv", "-f", f"{replacement.name}.f"]
        subprocess.run(build, cwd=tmp_path, check=True)
        rows = subprocess.check_output([need("vvp"), "a.out"], cwd=tmp_path, text=True).split()
        return dict(zip(outputs, np.array(list(map(list, rows))).T, strict=True))

    return run


@pytest.mark.parametrize(
    ("chip", "straps", "options"),
    [
        ("tlc5733a", {"clpen": 0}, {}),
        ("tlv5734", {}, {}),
        ("tlv5734", {"mode": 2, "oe_n": 0b100, "yuv": 1}, {}),
        ("tlv5734", {}, SHIFTERS | {"clamp_circuit": "clpv"}),
        ("sda9205", {}, {}),
        ("sda9205", {"cont": 0b0101, "dt": 0b110}, {}),
        ("hi2303", {}, {}),
        ("hi2303", {}, SHIFTERS),
    ],
)
def test_the_socket_has_the_chips_pins_on_every_clock(icarus, chip, straps, options):
    """The reference gets each sample as it is taken, and the replacement three clocks later."""
    model = converter(chip)
    rng = np.random.default_rng(1)
    replacement = export_replacement(chip, LATE, straps=straps, options=options)
    streams = {
        pin.name: rng.integers(1 << pin.width, size=CLOCKS // 10).repeat(10)
        for pin in model.description.pins
        if pin.direction == "input" and pin.on_core
    }
    codes = rng.integers(256, size=(3, CLOCKS))
    out_of_range = rng.integers(8, size=CLOCKS)
    streams |= dict(zip(("code_a", "code_b", "code_c"), codes, strict=True))
    if "over" in streams:
        upper_half = (codes >> 7 << [[0], [1], [2]]).sum(axis=0)
        streams |= {"over": out_of_range & upper_half, "under": out_of_range & ~upper_half}
    expected = model.reference(streams | straps)

    adcs = dict(zip(("adc_a", "adc_b", "adc_c", "adc_otr"), [*codes, out_of_range], strict=True))
    late = {name: np.roll(values, 3) for name, values in adcs.items()}
    seen = icarus(replacement, {"clamp": np.zeros(CLOCKS, int)} | streams | late)
    by_name = {pin.name: pin for pin in seen}
    for enable in [pin for pin in seen if pin.name.startswith("DRIVE_N_")]:
        # A level shifter, wired as its enable's name says.
        first, last = map(by_name.get, enable.name.split("_")[2:])
        floating = seen.pop(enable) == "1"
        for pin in (p for p in seen if p.port == first.port and first.bit <= p.bit <= last.bit):
            assert "z" not in seen[pin]
            seen[pin] = np.where(floating, "z", seen[pin])
    if "clamp_circuit" in options:
        assert list(seen[by_name["CLAMP_SWITCH"]]) == list(expected["clamp"].astype(str))
    in_socket = [pin for pin in seen if pin.in_socket]
    assert len(in_socket) >= 12
    for pin in in_socket:
        enable = expected.get(f"{pin.port.removesuffix('_out')}_oe", np.full(CLOCKS, 0xFF))
        level, driven = (np.array([expected[pin.port], enable]) >> (pin.bit or 0)) & 1
        wanted = np.where(driven, level.astype(str), "z")
        assert "".join(seen[pin][20:]) == "".join(wanted[20:]), pin.name


def test_the_ports_are_named_and_numbered_as_in_the_datasheets():
    tlc, tlv = (export_replacement(chip, LATE) for chip in ("tlc5733a", "tlv5734"))
    assert len(tlv.pins) == 61
    assert "input  wire CLK /* pin 56 */" in tlc.verilog
    assert "input  wire CLK /* pin 31 */" in tlv.verilog
    assert {"AD1", "AD8", "G_Y", "CLP_OUT_A", "ADC_CLK", "ADC_C7"} <= names(tlv)


@pytest.mark.parametrize(
    ("chip", "options", "gone"),
    [
        ("tlv5734", {"straps": {"G/Y": True, "oe_n[1]": "0"}}, "G_Y OEB_B"),
        ("tlv5734", {"straps": {"MODE1": 1}}, "MODE1"),
        ("tlv5734", {"format": "4:2:2"}, "MODE[01] CD[1-6]"),
        ("tlv5734", {"straps": {"OEB_C": 1, "adc_c": "0x80"}}, "OEB_C CD. ADC_C[0-7]"),
        ("sda9205", {"straps": {"cont": 5, "ofl": "open"}}, "CONT. B[0-3] C[0-7] OFL."),
        ("sda9205", {"straps": {"OENB": 0}}, "OENB B[0-7]"),
        ("hi2303", {"straps": {"ref_sel": "open", "xoe": "open"}}, "REF. X.OE"),
    ],
)
def test_a_strap_saves_its_pin_and_those_that_it_leaves_undriven(chip, options, gone):
    every = names(export_replacement(chip, LATE))
    strapped = export_replacement(chip, LATE, **options)
    expected = {name for name in every if re.fullmatch(gone.replace(" ", "|"), name)}
    assert every - names(strapped) == expected == set(strapped.straps)


@pytest.mark.parametrize(
    ("chip", "options", "cause"),
    [
        ("ths7327", {}, "for one converter, not 'ths7327'; choose from tlc5733a"),
        ("tlv5734", {"straps": {"clk": 1}}, "cannot strap 'clk'; choose from mode, init"),
        ("tlv5734", {"straps": {"mode": 4}}, "must be 0 to 3, not 4"),
        ("tlv5734", {"straps": {"mode": "open"}}, "must be 0 to 3, not 'open'"),
        ("tlv5734", {"straps": {"AD1": 0}}, "is an output"),
        ("tlv5734", {"format": "4:2:2", "straps": {"MODE0": 1}}, "contradicts the format"),
        ("hi2303", {"format": "4:2:2", "straps": {"sy": "open"}}, "CTL1 counts as 0 until SY"),
        ("tlv5734", {"format": "8:8:8"}, "no picture format '8:8:8'"),
        ("tlv5734", {"clock_hz": 31e6}, "1 kHz to 30 MHz"),
        ("sda9205", {"parameters": {"adc_latency": 5}}, "0 to 4"),
        ("hi2303", {"straps": {"xoe": 7, "tgr": "open"}}, "no output"),
        ("hi2303", {"options": {"clamp_circuit": "clpv"}}, "no option .* choose from level_sh"),
        ("tlv5734", {"options": {"level_shifters": 1}}, "must be off or on, not 1"),
        ("hi2303", {"name": "ADC_CLK"}, "one of the module's ports"),
    ],
)
def test_bad_input_is_refused(chip, options, cause):
    with pytest.raises(ParameterError, match=cause):
        export_replacement(chip, **options)


def test_an_enable_goes_with_the_last_of_its_pins():
    replacement = export_replacement("tlv5734", LATE, format="4:1:1", options=SHIFTERS)
    enables = {name for name in names(replacement) if "DRIVE" in name}
    assert enables == {"DRIVE_N_AD1_AD8", "DRIVE_N_BD5_BD8", "DRIVE_N_CD7_CD8"}


def test_the_drawing_the_list_and_the_netlist_have_the_same_parts(tmp_path):
    replacement = export_replacement("tlc5733a", LATE, "x", options={"clamp_circuit": "clpv"})
    write_verilog([replacement], tmp_path)
    drawing, netlist, parts = (
        (tmp_path / f"x_{name}").read_text("utf-8")
        for name in ("circuit.svg", "circuit.cir", "parts.md")
    )
    for text in (drawing, netlist.replace("XU", "U"), parts):
        named = set(re.findall(r"[>\n ]([RCSU]\d)\b", text))
        assert named == {"C1", "C2", "R1", "R2", "S1", "S2", "U1"}
    # The datasheet's AIN, CLP OUT A and CLPV A.
    assert set(re.findall(r"socket pin (\d+)", drawing)) == {"63", "59", "60"}
    assert "S1 held coupled window 0" in netlist
    assert "S2 switched drive window 0" in netlist
    assert re.findall(r"\| (\w+) \|.*it stays", parts) == ["C1", "C2", "R1"]


@pytest.mark.parametrize(
    ("chip", "settings", "adc"),
    [
        ("hi2303", {"options": SHIFTERS}, "ADC08100"),
        ("tlv5734", {"options": {"clamp_circuit": "clpv"}}, "ADC08100"),
        # The ADC08100 needs 20 MHz, and has no out-of-range flag.
        ("tlv5734", {"clock_hz": 13.5e6}, "AD9280"),
        ("sda9205", {}, "AD9280"),
    ],
)
def test_each_new_part_has_an_example_with_its_source(chip, settings, adc, tmp_path):
    write_verilog([export_replacement(chip, LATE, "x", **settings)], tmp_path)
    text = (tmp_path / "x_parts.md").read_text("utf-8")
    rows = re.findall(r"^\| (.+?) \|.*?\| (.+) \| (.*) \|$", text, re.MULTILINE)[2:]
    examples = {name: example for name, must, example in rows if "it stays" not in must}
    assert examples["ADC"] == adc
    not_bought = {name for name, example in examples.items() if not example}
    assert not_bought <= {"video", "references", "supply"}
    for example in filter(None, examples.values()):
        assert re.search(rf"^- \*\*{example}\.\*\* .* Source: ", text, re.MULTILINE)


def test_an_adc_without_latency_is_questioned():
    (warning,) = export_replacement("tlv5734").warnings
    assert "set adc_latency" in warning
    assert export_replacement("tlv5734", LATE).warnings == ()


@pytest.mark.parametrize(
    ("chip", "pin", "most", "least"),
    [
        # The period less the datasheet's setup time or output delay, and then its hold time.
        ("tlc5733a", "INIT", 50 - 5, 0),
        ("tlc5733a", "AD8", 50 - 30, 0),
        ("tlv5734", "INIT", 33.333 - 3, 0),
        ("tlv5734", "CD1", 33.333 - 18, 0),
        ("sda9205", "FSY", 33.333 - 7, 6),
        ("sda9205", "OFLA", 33.333 - 25, -6),
        ("hi2303", "SY", 20 - 3.5, 4.5),
        ("hi2303", "TGR", 20 - 11, -4.5),
    ],
)
def test_the_sdc_has_the_datasheets_times_and_leaves_out_no_pin(chip, pin, most, least, tmp_path):
    replacement = export_replacement(chip, LATE)
    text = write_verilog([replacement], tmp_path)[-1].read_text()
    delays = re.findall(rf"put_delay -clock clk -m.. (\S+) .*\b{pin}\b", text)
    assert list(map(float, delays)) == pytest.approx([most, least], abs=1e-3)
    assert set(" ".join(re.findall(r"get_ports \{(.*?)\}", text)).split()) == names(replacement)


@pytest.mark.parametrize(
    ("chip", "straps", "warnings"),
    [
        ("tlv5734", {"mode": 3}, ["The strap mode=3 selects no picture format of tlv5734."]),
        ("hi2303", {"sy": 0}, ["With SY strapped to 0, hi2303 takes CTL0, CTL1, CTL2 as 0."]),
        ("hi2303", {"sy": 0, "ctl": 0}, []),
        ("hi2303", {"sy": 1, "ctl": 2}, []),
        ("sda9205", {"fsy": 0, "cont": 15}, []),
    ],
)
def test_a_strap_that_spoils_the_format_is_a_warning(chip, straps, warnings):
    assert list(export_replacement(chip, LATE, straps=straps).warnings) == warnings


def test_the_command_wants_replace_for_a_strap(refused):
    assert "goes with --emulate or --replace" in refused("verilog", "tlv5734", "--strap", "mode=1")


@pytest.mark.parametrize(
    ("chip", "options"), [("hi2303", {}), ("tlv5734", SHIFTERS | {"clamp_circuit": "clpv"})]
)
def test_the_top_level_is_free_of_lint(tool, chip, options, tmp_path):
    replacement = export_replacement(chip, LATE, options=options)
    write_verilog([replacement], tmp_path)
    words = "--lint-only", "-Wall", "--quiet", "-f", f"{replacement.name}.f"
    assert tool("verilator", *words, cwd=tmp_path) == ""

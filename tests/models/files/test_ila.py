"""What the logic analysers inside FPGAs export: Vivado's ILA and Quartus's SignalTap."""

import pytest

from backporch_models.files import read_logic, read_waveform

ILA = """Sample in Buffer,Sample in Window,TRIGGER,u_top/port_a[7:0],level[3:0],mode[1:0],o[5:0],state[1:0],t[7:0],en
Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX,SIGNED,BINARY,OCTAL,HEX,ASCII,UNSIGNED
0,0,0,10,-1,10,17,IDLE,a,0
1,1,1,1e,7,01,70,RUN,b,1
"""  # noqa: E501
OWN = "Sample in Buffer,Sample in Window,TRIGGER"
RADIXES = "Radix - UNSIGNED,UNSIGNED,UNSIGNED"
SIGNALTAP = """Groups:
adc:u_adc|q[2..0] =, adc:u_adc|q[2], adc:u_adc|q[1], adc:u_adc|q[0],  {radix}
flags =, ready, adc:u_adc|q[0],  hex

Data:
time unit: {unit}, ready, adc:u_adc|q[2..0], adc:u_adc|q[2], adc:u_adc|q[1], adc:u_adc|q[0], flags,
0, X, X, X, X, X, X,
{0}, 1, {shown[0]}, 1, 1, 0, 2,
{1}, 0, {shown[1]}, 0, 1, 1, 1,
"""
VCD = """$version Vivado v2024.2 (64-bit) $end $timescale 1ps $end $scope module dut $end
$var reg 8 " top_i/adc/d [7:0] $end $var reg 1 * top_i/scl $end
$var reg 1 t _TRIGGER $end $var reg 1 u _WINDOW $end $upscope $end $enddefinitions $end
#0 $dumpvars b10000 " 1* 1t 0u $end #1 b10001 " 0t {} #3 b10011 " 1*
"""


def test_an_ila_export_has_a_radix_for_each_probe(save):
    path = save("iladata.csv", ILA)
    capture = read_logic(path, rate=1)
    found = {name: capture.find(name).values.tolist() for name in ("u_top/port_a", "level", "mode", "o", "en")}  # fmt: skip  # noqa: E501
    assert list(found.values()) == [[0x10, 0x1E], [15, 7], [2, 1], [0o17, 0o70], [0, 1]]
    assert (len(capture.signals), capture.duration, capture.warnings) == (5, 2, ())
    assert read_waveform(path, rate=1, channels=2).samples[:].tolist() == [[-1], [7]]


@pytest.mark.parametrize(
    ("cells", "values"),
    [("10 1e", [16, 30]), ("10 09", [16, 9]), ("10 200", [10, 200]), ("00000010 00000011", [2, 3])],
)
def test_an_ila_export_without_radixes(save, cells, values):
    text = "Sample in Buffer,Sample in Window,TRIGGER,x[7:0]\n0,0,0,{}\n1,1,0,{}\n"
    capture = read_logic(save("a.csv", text.format(*cells.split())), rate=1)
    assert capture.find("x").values.tolist() == values


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ILA[: ILA.index("0,0,0")], "no samples"),
        (
            "Sample in Buffer,Sample in Window,x[7:0]\n0,0,10\n1,1,16\n",
            "radix of x[7:0] is unknown",
        ),
    ],
    ids=lambda value: value[-20:],
)
def test_a_bad_ila_export_is_refused(save, refusal, text, cause):
    assert cause in refusal(read_logic, save("a.csv", text), rate=1)


def test_several_ila_windows_are_a_warning(save, caplog):
    [warning] = read_logic(save("a.csv", ILA.replace("\n1,1,", "\n1,0,")), rate=1).warnings
    assert "2 windows" in warning
    assert caplog.messages == [warning]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("1g", "line 4, column 4: '1g' is no value of u_top/port_a[7:0]"), ("100", "'100' is no")],
)
def test_a_probe_that_cannot_be_read_is_left_out(save, cell, cause):
    capture = read_logic(save("a.csv", ILA.replace(",1e,", f",{cell},")), rate=1)
    assert list(capture.signals) == ["level[3:0]", "mode[1:0]", "o[5:0]", "en"]
    assert [cause in text and text.endswith("left out") for text in capture.warnings] == [True]


@pytest.mark.parametrize("marked", [False, True])
def test_a_probe_keeps_its_value_through_a_gap(save, marked):
    if marked:
        titles = f"{OWN},GAP,d[7:0]"
        rows = ["0,0,0,0,10", "1,1,0,0,11", "2,2,0,1,XX", "3,3,0,0,13"]
    else:
        titles = f"{OWN},d[7:0]"
        rows = ["0,0,0,10", "1,1,0,11", "2,2,0,XX", "3,3,0,13"]
    path = save("a.csv", "\n".join([titles, f"{RADIXES},HEX", *rows]))
    capture = read_logic(path, rate=1)
    assert capture.find("d").values.tolist() == [0x10, 0x11, 0x13]
    assert capture.find("d").times.tolist() == [0, 1, 3]
    assert ["has gaps" in text for text in capture.warnings] == [True]
    assert read_waveform(path, rate=1).samples[:, 0].tolist() == [0x10, 0x11, 0x11, 0x13]


@pytest.mark.parametrize("text", ['"', ",", "\n", " ", 'a",b', '","1', "", '""'])
def test_text_may_hold_anything(save, text):
    title = f"ch[{8 * max(len(text), 1) - 1}:0]"
    rows = [f'{n},{n},0,"{cell}",1{n}' for n, cell in enumerate(["H", "i", text, "z"])]
    path = save("a.csv", "\n".join([f"{OWN},{title},d[7:0]", f"{RADIXES},ASCII,HEX", *rows, ""]))
    capture = read_logic(path, rate=1)
    assert (list(capture.signals), capture.warnings) == (["d[7:0]"], ())
    assert capture.find("d").values.tolist() == [0x10, 0x11, 0x12, 0x13]


def test_vivado_s_vcd_counts_samples(save):
    capture = read_logic(path := save("a.vcd", VCD.format("")), rate=2)
    assert (capture.duration, capture.warnings) == (2, ())
    for name in ("d", "adc.d", "top_i/adc/d"):
        assert capture.find(name).times.tolist() == [0, 0.5, 1.5]
    assert "give the ILA's clock with --rate" in read_logic(path).warnings[0]


def test_vivado_s_vcd_has_gaps_and_windows(save):
    capture = read_logic(save("a.vcd", VCD.format('#2 bxxxxxxxx " x* 1u')), rate=1)
    assert capture.find("d").values.tolist() == [0x10, 0x11, 0x13]
    assert capture.find("scl").values.tolist() == [1]
    assert "2 windows" in capture.warnings[0]
    assert "has gaps" in capture.warnings[1]


@pytest.mark.parametrize(
    ("radix", "shown", "values"),
    [("hex", "63", [6, 3]), ("binary", ["110", "011"], [6, 3]), ("signed dec", [-2, 3], [-2, 3])],
)
def test_signaltap_s_groups_in_any_radix(save, radix, shown, values):
    path = save("stp1.csv", SIGNALTAP.format(20, 40, unit="ns", radix=radix, shown=shown))
    capture = read_logic(path)
    for name in ("q", "u_adc.q", "adc:u_adc|q[2..0]"):
        assert capture.find(name).values.tolist() == [6, 3]
    assert capture.find("q[2]").values.tolist() == capture.find("ready").values.tolist() == [1, 0]
    assert capture.find("flags").values.tolist() == [2, 1]
    assert (capture.duration, capture.warnings) == (pytest.approx(40e-9), ())
    waveform = read_waveform(path, channels="u_adc.q[2:0]")
    assert (waveform.rate, waveform.samples[:][:, 0].tolist()) == (pytest.approx(50e6), values)


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_signaltap_counts_in_ones_unless_it_was_told_the_clock(save, refusal, unit):
    path = save("stp1.csv", SIGNALTAP.format(1, 2, unit=unit, radix="hex", shown="63"))
    assert "give it in hertz with --rate" in refusal(read_logic, path)
    assert read_logic(path, rate=4).find("q").times.tolist() == [0, 0.25]

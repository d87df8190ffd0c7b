"""Sampling a logic file once a clock. IEEE 1364-2005, clause 18, gives the form of a VCD."""

import gzip
import subprocess
import tracemalloc
import zipfile
import zlib
from dataclasses import replace

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import _limits, _on_disk, _reading, _sigrok, open_logic, read_logic

HEAD = """$timescale 1 ns $end $scope module tb $end
$var wire 1 ! clk $end $var wire 4 b d [3:0] $end
{}
$upscope $end $enddefinitions $end
"""
ILA_TITLES = "Sample in Buffer,Sample in Window,TRIGGER"
ILA_RADIXES = "Radix - UNSIGNED,UNSIGNED,UNSIGNED"


@pytest.fixture(params=["whole", "in small blocks"])
def any_blocks(request, monkeypatch):
    """Where a block ends must not matter."""
    if request.param != "whole":
        monkeypatch.setattr(_reading, "_BLOCK_CHARACTERS", 1)


@pytest.fixture
def vcd(save):
    def open_dump(body, declarations=""):
        return open_logic(save("a.vcd", HEAD.format(declarations) + body))

    return open_dump


def samples(stream, name="d", clock="clk"):
    """Each sample as its time in nanoseconds and its bits, with x for those that are unknown."""
    signal = stream.find(name)
    found = []
    for block in stream.sampled([signal], stream.find(clock) if clock else None):
        for time, value, unknown in zip(block.times, *block.values, *block.unknown, strict=True):
            assert not value & unknown
            assert not (value | unknown) >> signal.width
            places = reversed(range(signal.width))
            bits = "".join("x" if unknown >> bit & 1 else str(value >> bit & 1) for bit in places)
            found.append((round(time * 1e9), bits))
    return found


def numbers(stream, name="d", clock="clk"):
    return [int(bits, 2) for _, bits in samples(stream, name, clock)]


def counting(clocks):
    return "".join(f"#{10 * n}\n0!\nb{n % 16:b} b\n#{10 * n + 5}\n1!\n" for n in range(clocks))


@pytest.mark.usefixtures("any_blocks")
@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("#100 0! b1 b #110 b10 b 1! #115 0! #120 1! b11 b", [(110, "0001"), (120, "0010")]),
        ("#0 0! b1 b #5 b10 b #5 1!", [(5, "0001")]),
        ("#0 1! b1 b #1 x! #2 1! #3 z! #4 1! #5 0! #6 z! #7 0! #8 1!", [(8, "0001")]),
        ("#0 L! bHL b #1 H! #2 1!", [(1, "0010")]),
        ("#0 0! b1 b #1 1! 0! #2 1! #3 0! 1!", [(2, "0001")]),
        ("#0 0! #1 1!", [(1, "xxxx")]),
        ("$dumpvars 0! b1 b $end #5 1! #6 $dumpall 1! b1 b $end", [(5, "0001")]),
        ("#0 0! b1 b $comment 1! b $end #1 $comment #0 bad $end #2 1!", [(2, "0001")]),
    ],
    ids=["before", "time twice", "x", "weak", "glitch", "never set", "dumpall", "comment"],
)
def test_a_sample_is_what_a_register_takes(vcd, body, expected):
    stream = vcd(body.replace(" ", "\n") + "\n")
    assert samples(stream) == expected
    assert stream.warnings == ()


@pytest.mark.parametrize(
    ("written", "bits"),
    [
        ("b10", "0010"),
        ("bx10", "xx10"),
        ("bZ1", "xxx1"),
        ("b0x", "000x"),
        ("bz", "xxxx"),
        ("B1z0X", "1x0x"),
        ("bUW-H", "xxx1"),
        ("b0b101", "0101"),
    ],
)
def test_a_short_value_is_extended_by_the_standard_s_rule(vcd, written, bits):
    assert samples(vcd(f"#0 0! {written} b #1 1!\n")) == [(1, bits)]


@pytest.mark.parametrize("length", [1, 2, 8, 9, 16, 17, 32, 33, 63])
def test_values_of_every_length(vcd, length):
    bits = ("1x0110z" * 9)[:length]
    stream = vcd(f"#0 0! b{bits} w #1 1!\n", "$var reg 63 w wide $end")
    assert samples(stream, "wide") == [(1, bits.replace("z", "x").zfill(63))]


@pytest.mark.parametrize("code", ["r", "#", "$", "#1", "b0b", "1!", "n1234", "a_long_name_as_code"])
def test_a_code_may_look_like_any_other_word(vcd, code):
    body = f"#0 0! b1 b b10 {code} b11 b #1 1! b1 {code} #2 0! #3 1!\n"
    assert numbers(vcd(body, f"$var reg 2 {code} e $end"), "e") == [2, 1]


def test_a_pause_in_the_dump_is_a_warning_only_between_samples(vcd):
    pause = "$dumpoff x! bx b $end #{} $dumpon {}! b11 b $end"
    stream = vcd(f"#0 0! b1 b #1 1! #2 {pause.format(7, 1)} #8 0! #9 1!\n")
    assert samples(stream) == [(1, "0001"), (9, "0011")]
    assert "stopped the dump from 2e-09 s to 7e-09 s" in stream.warnings[0]
    stream = vcd(f"#0 {pause.format(7, 0)} #9 1! #10 $dumpoff x! bx b $end\n")
    assert (samples(stream), stream.warnings) == ([(9, "0011")], ())


def test_a_vcd_may_be_cut_anywhere(vcd):
    body = counting(14)
    for length in range(len(counting(11)), len(body)):
        text = body[:length]
        stream = vcd(text)
        assert numbers(stream) == list(range(text.count("1!\n")))
        is_whole = text.endswith("\n") or (body[length] == "\n" and "#" in text[-4:])
        assert ["cut short" in warning for warning in stream.warnings] == (
            [] if is_whole else [True]
        )


def test_a_gzipped_vcd_may_be_cut_too(save, refusal):
    packed = gzip.compress((HEAD.format("") + counting(500)).encode())
    assert len(numbers(open_logic(save("a.vcd.gz", packed)))) == 500
    half = packed[: len(packed) // 2]
    whole_clocks = zlib.decompressobj(wbits=31).decompress(half).count(b"1!\n")
    stream = open_logic(save("a.vcd.gz", half))
    assert numbers(stream) == [n % 16 for n in range(whole_clocks)]
    assert ["cut short" in warning for warning in stream.warnings] == [True]
    assert "damaged gzip" in refusal(read_logic, save("a.vcd.gz", half))


def test_no_timescale_is_a_warning(save, caplog):
    stream = open_logic(save("a.vcd", HEAD.replace("$timescale", "$date").format("") + counting(1)))
    assert samples(stream) == [(5, "0000")]
    assert ["taken as 1 ns" in warning for warning in stream.warnings] == [True]
    assert caplog.messages == list(stream.warnings)


def test_the_limits_of_read_logic_do_not_apply(vcd, monkeypatch):
    for name in "TEXT_BYTES", "CHANGES":
        monkeypatch.setattr(_limits, name, replace(getattr(_limits, name), most=10))
    assert len(samples(vcd(counting(20)))) == 20


@pytest.mark.parametrize(
    ("body", "clock", "cause"),
    [
        ("#0 0! #1 1!\n", None, "name the signal that is its clock"),
        ("#0 0! #1 1!\n", "d", "the clock tb.d is 4 bits wide"),
        ("#0 x! #1 1!\n", "clk", "the clock tb.clk never rises"),
        ("#5 0! #1 1!\n", "clk", "time jumps from #5 to #1"),
        ("#5 0! 1?\n", "clk", "cannot read the change '1?' after #5"),
        ("#5 b102 b\n", "clk", "cannot read the change 'b102' after #5"),
        ("#5 0! #6x\n", "clk", "cannot read the change '#6x' after #5"),
        ("#5 0! \0\0\0 #6\n", "clk", "cannot read the change"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(save, refusal, body, clock, cause):
    path = save("a.vcd", HEAD.format("") + body)
    assert cause in refusal(lambda path: samples(open_logic(path), clock=clock), path)


SCOPES = """$var wire 64 w wide [63:0] $end $var real 64 v volts $end
$comment state is not handled $end $var wire 1 k twice $end $var wire 1 l twice $end
$scope module left $end $var wire 1 c d $end $var wire 1 ! tick $end $var wire 1 e en $end
$var wire 1 c wide $end $upscope $end
$scope module right $end $var wire 1 ! tick $end $var wire 1 f en $end $upscope $end
"""


def test_find_takes_the_outermost_signal_or_any_alias(vcd):
    stream = vcd("", SCOPES)
    assert [stream.find(name).name for name in ("D", "Left.d", "tick")] == [
        "tb.d",
        "tb.left.d",
        "tb.left.tick",
    ]
    assert stream.warnings == ()
    stream.find("twice")
    assert "the second is tb.twice#2" in stream.warnings[0]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("en", "several signals are named en; choose from tb.left.en, tb.right.en"),
        ("wide", "tb.wide is 64 bits wide"),
        ("volts", "tb.volts is a real"),
        ("state", "tb.state is of a type that GHDL leaves out"),
        ("rgb", "no signal named rgb; the capture has tb.clk, tb.d, "),
    ],
)
def test_find_says_why_it_gives_no_signal(vcd, name, cause):
    with pytest.raises(InputError, match=cause):
        vcd("", SCOPES).find(name)


@pytest.mark.parametrize(
    ("parts", "low_bit", "ascending", "bits"),
    [
        ({"[7:4]": "1x00"}, 4, False, "1x00"),
        ({"[4:7]": "1x00"}, 4, True, "1x00"),
        ({"[1]": "0", "[3]": "1", "[2]": "z"}, 1, False, "1x0"),
        ({"[3:2]": "10", "[1:0]": "x"}, 0, False, "10xx"),
        ({"[2:3]": "x0", "[0:1]": "11"}, 0, True, "11x0"),
    ],
)
def test_a_vector_whole_or_in_parts(vcd, parts, low_bit, ascending, bits):
    declarations = ""
    body = "#0 0! "
    for number, (part, value) in enumerate(parts.items()):
        width = abs(int(part[1]) - int(part[-2])) + 1
        declarations += f"$var wire {width} p{number} e {part} $end\n"
        body += f"b{value} p{number} "
    stream = vcd(body + "#1 1!\n", declarations)
    assert (stream.find("e").low_bit, stream.find("e").ascending) == (low_bit, ascending)
    assert (samples(stream, "e"), stream.warnings) == ([(1, bits)], ())


def test_a_bit_that_no_part_has_is_a_warning(vcd):
    stream = vcd("#0 0! 1p 1q #1 1!\n", "$var wire 1 p e [2] $end $var wire 1 q e [0] $end")
    assert samples(stream, "e") == [(1, "101")]
    assert stream.warnings[0].endswith("not captured and read 0: 1")


@pytest.mark.parametrize(
    "text",
    [
        f"{ILA_TITLES},d[3:0]\n{ILA_RADIXES},HEX\n0,0,0,1\n1,1,0,1\n2,2,0,2\n",
        "d\n1\n1\n2\n",
        "Sample,d\n0,1\n2,2\n",
        "Groups:\nd[0..1] =, d[0], d[1], hex\n\nData:\ntime unit: ns, d[0..1], d[0], d[1],\n"
        "0, X, X, X,\n1, 2, 1, 0,\n2, 2, 1, 0,\n3, 1, 0, 1,\n",
        "$timescale 1ps $end $var reg 4 b d [3:0] $end $var reg 1 t _TRIGGER $end\n"
        "$var reg 1 u _WINDOW $end $enddefinitions $end\n#0 b1 b 0t 0u\n#2 b10 b\n",
    ],
    ids=["ILA", "rows", "index", "SignalTap", "ILA's VCD"],
)
def test_a_file_that_counts_samples_needs_no_clock(save, text):
    stream = open_logic(save("export", text), rate=1e8)
    found = [(time, int(bits, 2)) for time, bits in samples(stream, clock=None)]
    assert (found, stream.warnings) == ([(0, 1), (10, 1), (20, 2)], ())


def test_an_ila_s_probes_have_their_declared_widths_or_are_refused_by_name(save):
    text = f"{ILA_TITLES},d[9:2],wide[63:0]\n{ILA_RADIXES},HEX,HEX\n0,0,0,01,0\n"
    stream = open_logic(save("a.csv", text), rate=1)
    assert [stream.find(name).width for name in ("d", "d[9:2]")] == [8, 8]
    with pytest.raises(InputError, match="wide is text, over 53 bits wide or unreadable"):
        stream.find("wide")


@pytest.mark.parametrize(("end", "values"), [("3,", [1, 2]), ("3", [1, 2]), ("3,0", [1, 2, 3])])
def test_a_csv_may_be_cut_in_a_row(save, end, values):
    stream = open_logic(save("a.csv", f"d,e\n1,0\n2,0\n{end}"), rate=1)
    assert numbers(stream, clock=None) == values
    assert len(stream.warnings) == 3 - len(values)


def analyser_samples(data, delay):
    """16 samples a clock. Each rising edge launches a value, and D1 is a sample early."""
    ticks = np.arange(16 * len(data))
    clock = ticks % 16 < 8
    late = np.take(data, (ticks - delay) // 16, mode="clip")
    early = np.take(data, (ticks - delay + 1) // 16, mode="clip")
    return (clock | (late & 1) << 1 | (early & 2) << 1).astype(np.uint8)


def write_session(path, levels):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("version", "2")
        archive.writestr(
            "metadata",
            "[global]\nsigrok version=0.5.2\n[device 1]\ncapturefile=logic-1\ntotal probes=3\n"
            "samplerate=100 MHz\nprobe1=clk\nprobe2=d[0]\nprobe3=d[1]\nunitsize=1\n",
        )
        archive.writestr("logic-1-1", levels.tobytes())
    return path


DATA = np.random.default_rng(0).integers(0, 4, 300)


@pytest.mark.parametrize("delay", [0, 3, 8, 13])
@pytest.mark.parametrize("form", ["sr", "vcd", "unsigned vcd", "csv:time=true:label=channel"])
def test_an_analyser_s_data_are_read_where_they_are_stable(
    tmp_path, need, monkeypatch, form, delay
):
    monkeypatch.setattr(_sigrok, "_BLOCK_BYTES", 49)
    monkeypatch.setattr(_on_disk, "_BLOCK_VALUES", 301)
    path = write_session(tmp_path / "a.sr", analyser_samples(DATA, delay))
    if form != "sr":
        command = [need("sigrok-cli"), "-i", path, "-O", form.split()[-1]]
        text = subprocess.check_output(command, text=True)
        if form == "unsigned vcd":
            text = text[text.index("$timescale") :].replace("libsigrok", "top")
        path = tmp_path / "export"
        path.write_text(text)
    assert numbers(open_logic(path)) == DATA[:-1].tolist()


def test_an_analyser_s_capture_needs_its_own_clock(tmp_path):
    levels = np.random.default_rng(0).integers(0, 4, 2000, np.uint8) << 1
    levels |= np.arange(2000) % 16 < 8
    stream = open_logic(write_session(tmp_path / "a.sr", levels))
    with pytest.raises(InputError, match="do not change in step with the clock"):
        samples(stream)
    with pytest.raises(InputError, match="name the signal that is its clock"):
        samples(stream, clock=None)


@pytest.mark.signoff
@pytest.mark.parametrize("suffix", [".vcd", ".sr", ".csv"])
def test_four_times_the_clocks_take_no_more_memory(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(_reading, "_BLOCK_CHARACTERS", 2**16)
    monkeypatch.setattr(_on_disk, "MOST_BYTES_IN_MEMORY", 2**16)
    peaks = []
    for clocks in 60_000, 240_000:
        path = tmp_path / f"{clocks}{suffix}"
        if suffix == ".vcd":
            path.write_text(HEAD.format("") + counting(clocks))
        elif suffix == ".sr":
            write_session(path, analyser_samples(np.arange(clocks + 1) % 4, delay=3))
        else:
            path.write_text("d,clk\n" + "1,1\n1,1\n1,0\n1,0\n2,1\n2,1\n2,0\n2,0\n" * (clocks // 2))
        tracemalloc.start()
        stream = open_logic(path, rate=1)
        blocks = stream.sampled([stream.find("d")], stream.find("clk"))
        assert sum(len(block.times) for block in blocks) == pytest.approx(clocks, abs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


# Each bench prints what a register in the simulator itself takes at each edge.
VERILOG = """`timescale 1ns / 1ps
module inner(input clk, output reg [11:0] d);
  reg [11:0] count = 1;
  always @(posedge clk) begin
    count <= count * 5 + 3;
    d <= count;
    if (count[2:1] == 0) d <= {2'bzx, count[9:1], 1'bx};
  end
endmodule
module tb;
  reg clk = 0;
  wire [11:0] d;
  inner dut(clk, d);
  always #5 clk = !clk;
  always @(posedge clk) $display("sample %0d %b", $time, d);
  initial begin $dumpfile("dump.vcd"); $dumpvars; #102 $dumpall; #300 $finish; end
endmodule
"""
VHDL = """library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity tb is end;
architecture bench of tb is
  signal clk : std_logic := '0';
  signal count : unsigned(7 downto 0) := x"01";
  signal d : std_logic_vector(0 to 11);
begin
  clk <= not clk after 5 ns;
  process (clk) begin
    if rising_edge(clk) then
      report "sample " & to_string(now / 1 ns) & " " & to_string(to_x01(d));
      count <= count + 37;
      d <= std_logic_vector(count) & "HL10";
      if count(1) = '1' then d(0 to 3) <= "ZW-X"; end if;
    end if;
  end process;
end;
"""
RUNS = {
    "iverilog": ["iverilog tb.v", "vvp a.out"],
    "ghdl": ["ghdl -a --std=08 tb.vhd", "ghdl -r --std=08 tb --vcd=dump.vcd --stop-time=402ns"],
}


@pytest.mark.signoff
@pytest.mark.parametrize("simulator", RUNS)
def test_the_samples_are_the_simulator_s_own(tmp_path, need, simulator):
    need(simulator)
    (tmp_path / "tb.v").write_text(VERILOG)
    (tmp_path / "tb.vhd").write_text(VHDL)
    for command in RUNS[simulator]:
        printed = subprocess.check_output(command.split(), cwd=tmp_path, text=True)
    lines = [line.lower().split() for line in printed.splitlines() if "sample " in line]
    expected = [(int(line[-2]), line[-1].replace("z", "x")) for line in lines]
    stream = open_logic(tmp_path / "dump.vcd")
    assert len(expected) == 40
    assert (samples(stream), stream.warnings) == (expected, ())
    assert stream.find("d").ascending == (simulator == "ghdl")

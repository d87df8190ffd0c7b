"""Logic captures: sigrok sessions, VCD and logic-analyser CSV."""

import io
import struct
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

from backporch_models import InputError
from backporch_models.files import _limits, read_logic, write_vcd

VCD = """$date today $end
$timescale
  1ns
$end
$scope module top $end
$var wire 1 ! SDA $end
$var real 64 % volts $end
$var wire 128 & wide $end
$scope module dut $end
$var wire 1 ! sda $end
$var wire 1 # Channel 0 $end
$var reg 8 b port_a [7:0] $end
$var wire 1 $ data [3] $end
$upscope $end
$upscope $end
$enddefinitions $end
#100
$dumpvars z! x# bz b r0.5 % b1 & $end
#110 0! 1# b1x1 b
$comment #5 1! $end
#120 1! 0! b11111111 b 1$
#130 Z! 1#
#150
"""
METADATA = """[global]
sigrok version=0.5.2
[device 1]
capturefile=logic-1
samplerate=1.5 MHz
unitsize=2
probe1=SCL
probe10=50% duty
"""


def changes(signal, unit):
    return list(zip(np.rint(signal.times / unit).tolist(), signal.values.tolist(), strict=True))


def widths_and_changes(capture, unit):
    signals = capture.signals
    return {name: (signal.width, changes(signal, unit)) for name, signal in signals.items()}


def session(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.fixture
def sigrok(need):
    def convert(path, output):
        return subprocess.check_output([need("sigrok-cli"), "-i", path, "-O", output])

    return convert


def test_every_outside_session_has_sigrok_s_own_samples(outside_data, sigrok):
    paths = sorted((outside_data / "i2c").glob("*.sr"))
    assert len(paths) == 5
    for path in paths:
        rate, layout = {"ad5": (4e6, "u1"), "sam": (1e6, "u1"), "ssd": (2e6, "<u2")}[path.name[:3]]
        raw = sigrok(path, "binary")
        samples = np.frombuffer(raw, layout)
        capture = read_logic(path)
        assert capture.duration == pytest.approx(len(samples) / rate)
        for bit, name in enumerate(["scl", "sda"]):
            signal = capture.find(name)
            lengths = np.diff(np.rint(signal.times * rate), append=len(samples)).astype(int)
            assert np.array_equal(np.repeat(signal.values, lengths), samples >> bit & 1)


@pytest.mark.parametrize("rate", ["1 MHz", "4 MHz", "24 MHz"])
@pytest.mark.parametrize("output", ["vcd", "csv", "csv:time=true:dedup=true:label=channel"])
def test_sigrok_s_exports_match_its_session(save, sigrok, rate, output):
    samples = np.repeat(np.random.default_rng(0).integers(0, 4, 200, np.uint8), 3)
    metadata = (
        f"[global]\nsigrok version=0.5.2\n[device 1]\ncapturefile=logic-1\ntotal probes=2\n"
        f"samplerate={rate}\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n"
    )
    path = save("a.sr", session({"version": "2", "metadata": metadata, "logic-1-1": samples}))
    exported = read_logic(save("export", sigrok(path, output)))
    period = 1e-6 / int(rate.split()[0])
    for name, signal in read_logic(path).signals.items():
        assert len(signal.times) > 50
        assert changes(exported.find(name), period) == changes(signal, period)


def test_chunks_are_joined_in_numerical_order_even_in_mid_sample(save):
    raw = np.array([0, 1, 1, 0x200, 0x200, 0x201], "<u2").tobytes()
    chunks = {f"logic-1-{number + 1}": raw[number : number + 1] for number in range(12)}
    path = save("a.SR", session({"metadata": METADATA, **dict(sorted(chunks.items()))}))
    capture = read_logic(path)
    assert capture.duration == pytest.approx(4e-6)
    assert changes(capture.find("scl"), 1 / 1.5e6) == [(0, 0), (1, 1), (3, 0), (5, 1)]
    assert changes(capture.find("50% duty"), 1 / 1.5e6) == [(0, 0), (3, 1)]
    assert read_logic(path, rate=1).duration == 6


def test_an_old_session_s_trigger_is_no_part_of_a_name(save):
    metadata = METADATA.replace("probe1=SCL\n", "probe1 = SCL\n trigger1 = 0\n")
    capture = read_logic(save("a.sr", session({"metadata": metadata, "logic-1": b"\1\0"})))
    assert list(capture.signals) == ["SCL", "50% duty"]


def test_an_archive_that_would_unpack_too_far_is_refused_unread(save, refusal):
    archive = bytearray(session({f"logic-1-{number}": "x" for number in range(1, 6)}))
    entry = -1
    while (entry := archive.find(b"PK\x01\x02", entry + 1)) > 0:
        struct.pack_into("<I", archive, entry + 24, 4_000_000_000)
    cause = refusal(read_logic, save("a.sr", bytes(archive)))
    assert cause == "too large: 20,000,000,000 bytes when unpacked; the limit is 17,179,869,184"


def test_too_many_changes_are_refused(save, refusal, monkeypatch):
    monkeypatch.setattr(_limits, "CHANGES", replace(_limits.CHANGES, most=10))
    archive = session({"metadata": METADATA, "logic-1": b"\0\0\1\0" * 9})
    for path in save("a.sr", archive), save("a.vcd", VCD):
        assert "changes of logic level; the limit is 10" in refusal(read_logic, path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_vcd_with_scopes_vectors_and_unknowns(save, encoding):
    capture = read_logic(save("dump", VCD.replace("\n", "\r\n").encode(encoding)))
    assert capture.duration == pytest.approx(50e-9)
    assert widths_and_changes(capture, 1e-9) == {
        "top.SDA": (1, [(0, 1), (10, 0), (30, 1)]),
        "top.dut.sda": (1, [(0, 1), (10, 0), (30, 1)]),
        "top.dut.Channel 0": (1, [(0, 0), (10, 1)]),
        "top.dut.port_a": (8, [(0, 0), (10, 5), (20, 255)]),
        "top.dut.data[3]": (1, [(0, 0), (20, 1)]),
    }


@pytest.mark.parametrize(
    ("timescale", "seconds"),
    [
        ("1 s", 1),
        ("10ms", 1e-2),
        ("100 us", 1e-4),
        ("1PS", 1e-12),
        ("10 fs", 1e-14),
        ("41.5 ns", 41.5e-9),
    ],
)
def test_any_timescale(save, timescale, seconds):
    capture = read_logic(save("a.vcd", VCD.replace("1ns", timescale)))
    np.testing.assert_allclose(capture.find("sda").times, np.array([0, 10, 30]) * seconds)


def test_a_vcd_from_icarus(save, need):
    source = save(
        "bench.v",
        """`timescale 1us / 1ns
        module bench; reg [3:0] count = 0; reg pull = 0; wire sda = pull ? 1'b0 : 1'bz;
          initial begin $dumpvars; #1 count = 9; pull = 1; #0.5 count = 4'bxx11; pull = 0; #1; end
        endmodule""",
    )
    subprocess.run([need("iverilog"), source.name], cwd=source.parent, check=True)
    subprocess.run([need("vvp"), "a.out"], cwd=source.parent, check=True)
    capture = read_logic(source.parent / "dump.vcd")
    assert changes(capture.find("count"), 1e-9) == [(0, 0), (1000, 9), (1500, 3)]
    assert changes(capture.find("sda"), 1e-9) == [(0, 1), (1000, 0), (1500, 1)]


def test_find_prefers_the_outer_scope_and_lists_what_there_is(save):
    text = "$timescale 1 s $end $var wire 1 a clk $end\n"
    for scope, clock, sda in ("left", "b", "c"), ("right", "c", "b"):
        text += (
            f"$scope module {scope} $end $var wire 1 {clock} clk $end $var wire 1 {sda} sda $end"
        )
        text += " $var wire 1 a rst $end $upscope $end\n"
    capture = read_logic(save("a.vcd", text + "$enddefinitions $end #0 0a 0b 1c"))
    assert capture.find("clock", "CLK") is capture.signals["clk"]
    assert capture.find("RST") is capture.signals["left.rst"]
    assert capture.find("Right.SDA") is capture.signals["right.sda"]
    with pytest.raises(InputError, match=r"choose from left\.sda, right\.sda"):
        capture.find("sda")
    with pytest.raises(
        InputError, match=r"no signal named da or x; the capture has clk, left\.clk"
    ):
        capture.find("da", "x")


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("Time [s],SCL,FS\n-0.000001,1,0\n0.000001,0,0\n0.000002,0,7\n", None),
        ("Time[s], SCL, FS\n0.0, 1, 0x00\n2e-6, 0, 0x00\n3e-6, 0, 0x07\n", None),
        ("Zeit (ms);SCL;FS;Analog\n0;1;0;0,5\n0,002;0;0;-1\n0,003;0;7;2\n", None),
        ("Sample,SCL,FS\n10,1,0\n12,0,0\n13,0,7\n", 1e6),
        ("FS,SCL\n0,1\n0,1\n0,0\n7,0\n", 1e6),
        ("; Sample rate: 1 MHz\nSCL,FS\n1,0\n1,0\n0,0\n0,7\n", None),
    ],
)
def test_a_logic_analyser_s_csv(save, text, rate):
    capture = read_logic(save("digital.csv", text), rate=rate)
    assert widths_and_changes(capture, 1e-6) == {
        "SCL": (1, [(0, 1), (2, 0)]),
        "FS": (3, [(0, 0), (3, 7)]),
    }


def test_a_written_vcd_holds_reals_and_wires():
    stream = io.BytesIO()
    signals = {"pin a": np.array([0.5, 0.5, -1.25]), "code": (np.uint8([7, 200, 200]), 8)}
    write_vcd(stream, [1e-6, 2e-6, 3.5e-6], signals)
    stream.seek(0)
    names = {}
    found = []
    now = None
    for token in tokenize(stream):
        if token.kind is TokenKind.VAR:
            names[token.data.id_code] = token.data.reference
        elif token.kind is TokenKind.CHANGE_TIME:
            now = token.data
        elif token.kind in (TokenKind.CHANGE_REAL, TokenKind.CHANGE_VECTOR):
            found.append((now / 1e6, names[token.data.id_code], token.data.value))
    assert b"$timescale 1 ps $end" in stream.getvalue()
    assert found == [(1, "pin_a", 0.5), (1, "code", 7), (2, "code", 200), (3.5, "pin_a", -1.25)]


@pytest.mark.parametrize(
    ("times", "signal", "cause"),
    [
        ([1, 0], [0.0, 1.0], "never fall"),
        ([0, 1], [0.0], "1 values for 2"),
        ([0], ([4], 2), "2 bits"),
    ],
)
def test_a_vcd_is_not_written_from_bad_signals(times, signal, cause):
    with pytest.raises(InputError, match=cause):
        write_vcd(io.BytesIO(), times, {"x": signal})


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a", bytes(range(256)), "not a logic capture; use sigrok .sr, VCD or CSV"),
        ("a.sr", "text", "damaged or unsupported sigrok archive"),
        ("a.sal", session({"meta.json": "{}"}), "a Saleae Logic session, which is not read"),
        ("a.sr", session({"metadata": "[device 1]\nanalog1=A"}), "no logic channels"),
        ("a.sr", session({"metadata": METADATA}), "no samples"),
        ("a.sr", session({"metadata": METADATA, "logic-1-2": "ab"}), "chunk 1"),
        ("a.sr", session({"metadata": METADATA.replace("1.5", "0")}), "no sample rate"),
        ("a.sr", session({"metadata": METADATA.replace("=2", "=1")}), "do not fit"),
        ("a.sr", session({"metadata": "#" * 2**21}), "bytes of metadata"),
        ("a.vcd", VCD[:150], "cut short"),
        ("a.vcd", VCD.replace("1ns", "1 week"), "unknown timescale '1 week'"),
        ("a.vcd", VCD.replace("$timescale", "$comment"), "no timescale"),
        ("a.vcd", VCD.replace("#130", "#90"), "time jumps from #120 to #90"),
        ("a.vcd", VCD + "1?", "cannot read the change '1?' after #150"),
        ("a.vcd", VCD + "b12 b", "cannot read the change 'b12' after #150"),
        ("a.vcd", VCD + "b10", "cannot read the change 'b10' after #150"),
        ("a.csv", "SCL,SDA\n1,1\n0,1\n", "give it in hertz with --rate"),
        ("a.csv", "Time,CH1\n0,0.5\n0.1,3.3\n", "no column holds logic levels"),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, str) else "",
)
def test_a_bad_capture_is_refused(save, refusal, name, content, cause):
    assert cause in refusal(read_logic, save(name, content))

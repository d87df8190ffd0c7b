"""Samples in the text that `$readmemh` reads. IEEE 1364-2005, 17.2.9, gives its form."""

import gzip
import subprocess

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.files import read_waveform

RAMP = list(range(100, 200))
WAVE = np.rint(100 * np.sin(np.arange(200) / 9)).astype(int).tolist()


def lines(form, values=RAMP):
    return "".join(format(value, form) + "\n" for value in values)


@pytest.fixture
def read(tmp_path):
    def read(text, name="samples.hex", **keywords):
        data = text.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        waveform = read_waveform(tmp_path / name, rate=1e6, **keywords)
        return np.asarray(waveform.samples).ravel().tolist(), " ".join(waveform.warnings)

    return read


@pytest.mark.parametrize("name", ["a.hex", "a.mem", "a.txt", "a.dat", "a.csv", "a.hex.gz"])
def test_hexadecimal_words_are_read_under_any_name(read, name):
    assert read(lines("02x"), name) == (RAMP, "")


def test_comments_addresses_underscores_and_any_white_space(read):
    text = "// a title\r\n@1_0 6D\t0_1 /* 99\r\n@0 ff */ 2f// ee\r\n@13\r\n\r\n0c/**/1e"
    assert read(text) == ([0x6D, 1, 0x2F, 0x0C, 0x1E], "")


def test_a_long_file_keeps_its_comments_addresses_and_line_numbers(read):
    text = "ad\n" * 300_000 + "/*\n" + "ff\n" * 100_000 + "*/\n" + "@493e0 0c\n"
    assert read(text) == ([0xAD] * 300_000 + [0x0C], "")
    with pytest.raises(InputError, match="line 400004: 'g1' is not a hexadecimal word"):
        read(text + "g1\n")


@pytest.mark.signoff
def test_what_icarus_writes(need, tmp_path):
    (tmp_path / "t.v").write_text(
        "module t; reg [9:0] m [0:119]; integer i; initial begin\n"
        "for (i = 0; i < 100; i = i + 1) m[i + 3] = 100 + i;\n"
        '$writememh("m.hex", m); $writememb("m.memb", m); end endmodule\n'
    )
    subprocess.run([need("iverilog"), "t.v"], cwd=tmp_path, check=True)
    subprocess.run([need("vvp"), "a.out"], cwd=tmp_path, check=True)
    for name in ("m.hex", "m.memb"):
        waveform = read_waveform(tmp_path / name, rate=1e6)
        assert waveform.samples.ravel().tolist() == RAMP
        [warning] = waveform.warnings
        assert warning.endswith("x or z at its start or end are left out: 20 in all")


@pytest.mark.parametrize(
    ("text", "name", "samples", "doubt"),
    [
        ("10\n40\n80\n", "a.hex", [16, 64, 128], "could be decimal, but are read as hex"),
        ("10\n40\n80\n", "a.txt", [10, 40, 80], "could be hex, but are read as decimal"),
        (lines("d"), "a.mem", RAMP, "could be hex, but are read as decimal"),
        (lines("08b"), "a.mem", RAMP, "read as binary"),
        ("ad 0c 1f\nae 0d 20\n", "a.txt", [173, 12, 31, 174, 13, 32], "samples of one channel"),
    ],
)
def test_what_can_be_read_two_ways_is_a_warning(read, text, name, samples, doubt):
    found, warnings = read(text, name)
    assert found == samples
    assert doubt in warnings


@pytest.mark.parametrize(
    ("text", "name", "samples"),
    [
        ("@0\n10\n40\n80\n", "a.hex", [16, 64, 128]),
        ("10\n40\n80\n", "a.csv", [10, 40, 80]),
        (lines("d"), "a.txt", RAMP),
        ("adc\n1\n20\n3\n", "a.txt", [1, 20, 3]),
        ("1e3\n2e2\n5\n", "a.txt", [1000, 200, 5]),
        (lines("#x"), "a.hex", RAMP),
    ],
)
def test_what_can_be_read_one_way_is_not(read, text, name, samples):
    assert read(text, name) == (samples, "")


@pytest.mark.parametrize(("bits", "dtype"), [(8, "int8"), (10, "int16"), (14, "int16")])
def test_twos_complement_is_a_warning_until_the_type_says_so(read, bits, dtype):
    words = [value % 2**bits for value in WAVE]
    samples, warnings = read(lines("x", words))
    assert samples == words
    assert f"give --dtype {dtype} if they are signed" in warnings
    assert read(lines("x", words), dtype=dtype) == (WAVE, "")
    assert read(lines("x", words), dtype="u" + dtype) == (words, "")


def test_a_wide_signed_type_leaves_positive_words_alone(read):
    assert read(lines("04x"), dtype="int16") == (RAMP, "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("ad\n0c\n@8\n1f\n", "line 3: the address is @8 where @2 is next"),
        ("@4 ad 0c\n@4 1f\n", "line 2: the address is @4 where @6 is next"),
        ("ad\n0c\nxx\n1f\n", "line 3: 'xx' is unknown, amid the samples"),
        ("ad\n0c\n1f\n0x20\n", "line 4: '0x20' has '0x' before it"),
        ("ad\n0c\n1f\n-2\n", "line 4: '-2' is not a hexadecimal word"),
        ("ad\n0c\n1f\n/* 20\n", "never ends"),
        ("ad\n0c\n1ffffffff\n", "line 3: '1ffffffff' is wider"),
        ("@0\nxx\nxx\n", "no word has a known value"),
    ],
)
def test_a_gap_or_a_spoilt_word_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)

"""Parts of vectors, gzip, FLAC, sigrok's analog channels and SQLite sidecars."""

import bz2
import gzip
import lzma
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import _limits, read_clip, read_logic, read_waveform

CSV = "Time,CH1\n0,0.5\n1e-6,1.5\n2e-6,2.5\n"
RAMP = np.arange(-30_000, 30_000, 3, dtype="<i2").reshape(-1, 2)


def vcd(declarations, changes):
    wires = "".join(f"$var wire {wire} $end\n" for wire in declarations)
    return f"$timescale 1 s $end $scope module tb $end\n{wires}$enddefinitions $end\n{changes}\n"


def described(signal):
    return signal.width, signal.low_bit, signal.values.tolist()


@pytest.mark.parametrize(
    ("declarations", "changes", "expected"),
    [
        (["4 a bus [7:4]"], "#0 b1010 a #1 b1 a", (4, 4, [10, 1])),
        (["8 a bus[8:1]"], "#0 b1010 a", (8, 1, [10])),
        (["1 a bus [1]", "1 b bus [0]"], "#0 1a 0b #1 1b #2 0a 0b", (2, 0, [2, 3, 0])),
        (["1 a bus [5]", "1 b bus [7]"], "#0 1a 1b", (3, 5, [5])),
        (["4 a bus [3:0]", "4 b bus [7:4]"], "#0 b1 a b10 b #1 b11 b", (8, 0, [0x21, 0x31])),
        (["1 a bus [0]", "2 b bus [2:1]"], "#0 1a b10 b", (3, 0, [5])),
        (["2 a bus [1:0]", "1 b bus [0]"], "#0 b11 a 1b", (2, 0, [3])),
    ],
)
def test_a_vector_is_found_however_it_was_dumped(save, declarations, changes, expected):
    assert described(read_logic(save("a.vcd", vcd(declarations, changes))).find("BUS")) == expected


@pytest.mark.parametrize(
    "declarations", [["1 a bus [3]"], ["8 a bus[0] [7:0]", "8 b bus[1] [7:0]"]]
)
def test_a_lone_bit_or_a_memory_is_no_vector(save, declarations):
    with pytest.raises(InputError, match="no signal named bus"):
        read_logic(save("a.vcd", vcd(declarations, "#0"))).find("bus")


@pytest.mark.parametrize("name", ["a.csv.gz", "A.CSV.GZ", "a.csv", "a"])
def test_gzipped_text(save, name):
    path = save(name, gzip.compress(CSV.encode("utf-16")))
    assert read_waveform(path).samples.tolist() == [[0.5], [1.5], [2.5]]
    path = save(name.replace("csv", "vcd"), gzip.compress(vcd(["2 a x"], "#0 b10 a").encode()))
    assert read_logic(path).find("x").values.tolist() == [2]


def test_gzipped_text_that_is_damaged_or_unpacks_too_far(save, refusal, monkeypatch):
    packed = gzip.compress((CSV + "\n" * 9999).encode())
    assert "damaged gzip file" in refusal(read_waveform, save("a.csv.gz", packed[:-9]))
    monkeypatch.setattr(_limits, "TEXT_BYTES", replace(_limits.TEXT_BYTES, most=999))
    assert "bytes of text; the limit is 999" in refusal(read_waveform, save("a.csv.gz", packed))


@pytest.fixture
def flac(need):
    def encode(raw, bits):
        form = f"--channels=2 --bps={bits} --sample-rate=40000 --endian=little --sign=signed"
        command = [need("flac"), "-s", "--force-raw-format", *form.split(), raw]
        subprocess.run(command, check=True)
        return raw.with_suffix(".flac")

    return encode


@pytest.mark.parametrize(("bits", "shift"), [(8, 8), (16, 0), (24, 8)])
def test_flac_has_the_samples_that_the_reference_encoder_was_given(save, flac, bits, shift):
    samples = RAMP.astype("<i4") << bits >> 16
    raw = samples.view("u1").reshape(-1, 4)[:, : bits // 8].tobytes()
    waveform = read_waveform(flac(save("a.raw", raw), bits), dtype="u8")
    assert (waveform.rate, waveform.samples.shape) == (40_000, RAMP.shape)
    for rows in np.s_[:, 5000:5003, -2:]:
        assert np.array_equal(waveform.samples[rows], samples[rows] << shift)


def test_flac_that_is_cut_short_or_has_no_length(save, flac, refusal):
    whole = flac(save("a.raw", RAMP.tobytes()), 16).read_bytes()
    assert "cut short of its 10,000" in refusal(read_waveform, save("b.flac", whole[:-200]))
    piped = save("b.flac", whole[:22] + bytes(4) + whole[26:])
    assert "does not state its length" in refusal(read_waveform, piped)


def test_the_analog_channels_of_a_session_that_sigrok_saved(tmp_path, need):
    path = tmp_path / "demo.sr"
    sigrok = need("sigrok-cli")
    demo = [
        "-d",
        "demo",
        "--config",
        "samplerate=1m",
        "--channels",
        "D0,A1,A2",
        "--samples",
        "2500",
    ]
    subprocess.run([sigrok, *demo, "-o", path], check=True)
    waveform = read_waveform(path)
    assert (waveform.names, waveform.rate, len(waveform.samples)) == (("A1", "A2"), 1e6, 2500)
    # The demo driver's A1 is a sine of 10 V and A2 a triangle, each with a period of 20 samples.
    sine = np.sin(np.arange(2500) * np.pi / 10)
    expected = np.transpose([10 * sine, 20 / np.pi * np.arcsin(sine)])
    np.testing.assert_allclose(waveform.samples, expected, atol=0.01)


def database(path, orders, white=9):
    with closing(sqlite3.connect(path)) as sidecar, sidecar:
        sidecar.execute(
            "CREATE TABLE capture (capture_id, system, video_sample_rate, field_width, "
            "field_height, white_16b_ire, black_16b_ire)"
        )
        sidecar.execute("INSERT INTO capture VALUES (1, 'PAL', 1e6, 4, 313, ?, 1)", [white])
        sidecar.execute("CREATE TABLE field_record (capture_id, field_id, is_first_field)")
        backwards = reversed(list(enumerate(orders)))
        sidecar.executemany("INSERT INTO field_record VALUES (1, ?, ?)", backwards)


def test_a_tbc_with_an_sqlite_sidecar_and_a_lost_field(save):
    fields = np.arange(5 * 313 * 4, dtype="<u2").reshape(5, -1)
    path = save("a #1?.tbc", fields.tobytes())
    database(sidecar := path.with_suffix(".tbc.db"), [1, 0, 1, 1, 0, 1])
    waveform = read_waveform(path, channels=1)
    expected = np.concatenate([fields[0], fields[1, :-4], fields[3], fields[4, :-4]])
    assert np.array_equal(waveform.samples[:][:, 0], expected)
    assert (waveform.standard, waveform.rate, waveform.black, waveform.white) == ("pal", 1e6, 1, 9)
    assert waveform.files == (path, sidecar)
    assert "holds 5 fields and a #1?.tbc.db describes 6" in waveform.warnings[0]
    assert "dropped 1 of the fields" in waveform.warnings[1]


def test_of_two_sidecars_the_database_wins(save):
    path = save("a.tbc", bytes(2 * 313 * 4 * 2))
    save("a.tbc.json", "{}")
    database(sidecar := path.with_suffix(".tbc.db"), [1, 0])
    assert read_waveform(path).files == (path, sidecar)


def test_a_bad_sqlite_sidecar_is_refused(save, refusal):
    path = save("a.tbc", bytes(2 * 313 * 4 * 2))
    database(sidecar := path.with_suffix(".tbc.db"), [1, 0], white=None)
    assert refusal(read_waveform, path) == "a.tbc.db has no 'white16bIre'"
    assert refusal(read_waveform, sidecar).endswith("name a.tbc beside it")
    sidecar.write_bytes(sidecar.read_bytes()[:200])
    assert "damaged or unsupported a.tbc.db" in refusal(read_waveform, path)


@pytest.mark.parametrize("reader", [read_waveform, read_logic, read_clip])
@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("a.csv.xz", lzma.compress(CSV.encode()), "an xz file"),
        ("a.csv", bz2.compress(CSV.encode()), "a bzip2 file"),
        ("a.u8.gz", gzip.compress(bytes(99)), "a gzipped binary file"),
        ("a.bin", b"AG10" + bytes(99), "a Keysight binary waveform"),
        ("a", b"#9000012345WAVEDESC" + bytes(99), "a LeCroy trace"),
        ("a.WFM", bytes(99), "an oscilloscope's own waveform file"),
        ("a.ldf", b"OggS" + bytes(99), "a LaserDisc RF capture"),
        ("a.fst", bytes(99), "an FST dump"),
        ("a", b"\0\0\0\x20ftypisom" + bytes(99), "an MP4 or QuickTime clip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_is_named(save, refusal, reader, name, content, named):
    cause = refusal(reader, save(name, content))
    assert cause.startswith(f"this is {named}")
    assert "--dtype" not in cause


def test_a_known_format_that_is_read_as_raw_samples_is_a_warning(save):
    [warning] = read_waveform(save("a.bin", b"AG10" + bytes(99)), dtype="u8", rate=1).warnings
    assert "read as raw samples, but this is a Keysight" in warning


GROWTH = """
import re, sys
from backporch_models.files import read_waveform

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

for path in sys.argv[1:]:
    samples = read_waveform(path, rate=1).samples
    total = sum(samples[n : n + 2**17].sum(dtype=float) for n in range(0, len(samples), 2**17))
    print(peak(), total)
"""


@pytest.mark.parametrize(
    ("suffix", "short"),
    [
        (".f32", 2**20),
        (".wav", 2**21),
        (".flac", 2**20),
        pytest.param(".csv.gz", 2**20, marks=pytest.mark.signoff),
    ],
)
def test_a_capture_of_ten_times_the_length_takes_little_more_memory(tmp_path, suffix, short):
    import soundfile

    paths = [tmp_path / f"{count}{suffix}" for count in (short, 10 * short)]
    for path, count in zip(paths, (short, 10 * short), strict=True):
        if suffix == ".f32":
            np.ones(count, "<f4").tofile(path)
        elif suffix == ".csv.gz":
            path.write_bytes(gzip.compress(b"CH1\n" + b"1.0\n" * count, 1))
        else:
            soundfile.write(path, np.ones(count, np.int16), 40_000)
    lines = subprocess.check_output([sys.executable, "-c", GROWTH, *paths]).splitlines()
    (before, first), (after, second) = (map(float, line.split()) for line in lines)
    assert (first, second) == (short, 10 * short)
    assert after < 1.2 * before

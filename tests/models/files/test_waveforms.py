"""Binary waveforms: .tbc, raw samples, WAV and .npy."""

import io
import json
import subprocess
import sys
import tracemalloc
import wave

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import Waveform, read_waveform

SAMPLES = np.array([[0, 1000], [-2000, 3000], [32767, -32768]], np.int16)


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def wav(frames, width):
    stream = io.BytesIO()
    with wave.open(stream, "wb") as writer:
        writer.setparams((2, width, 40_000_000, 0, "NONE", ""))
        writer.writeframes(frames)
    return stream.getvalue()


def description(is_first, **changes):
    video = {
        "fieldWidth": 4,
        "fieldHeight": 263,
        "sampleRate": 1e6,
        "black16bIre": 1,
        "white16bIre": 9,
    }
    fields = [{"isFirstField": first} for first in is_first]
    return json.dumps({"videoParameters": video | changes, "fields": fields})


@pytest.mark.parametrize(
    ("standard", "shape", "rate", "levels", "pulses"),
    [
        ("ntsc", (525, 910), 14_318_182, (18048, 51200), 6),
        ("pal", (625, 1135), 17_734_475, (16384, 54016), 5),
    ],
)
def test_a_real_capture_loops_with_the_standard_s_sync(
    outside_data, standard, shape, rate, levels, pulses
):
    lines, line = shape
    black, white = levels
    waveform = read_waveform(outside_data / f"video/{standard}_composite.tbc")
    assert (waveform.standard, waveform.black, waveform.white) == (standard, black, white)
    assert waveform.rate == pytest.approx(rate)
    assert waveform.samples.shape == (lines * line, 1)

    looped = np.tile(waveform.samples[:][:, 0], 3)
    in_sync = np.convolve(looped, np.ones(16) / 16, "same") < 9000
    edges = np.flatnonzero(np.diff(in_sync))
    edges = edges[int(in_sync[0]) :]
    falls = edges[:-1:2]
    rises = edges[1::2]
    half_lines = falls / (line / 2)
    assert np.abs(half_lines - half_lines.round()).max() < 0.02
    assert set(np.diff(half_lines.round())) == {1, 2}
    # With any line too many or too few, the vertical syncs would not be evenly spaced.
    broad = half_lines.round()[rises - falls > line / 4]
    broad = broad[(broad > 20) & (broad < 5 * lines + 20)].reshape(-1, pulses)
    assert (np.diff(broad) == 1).all()
    assert np.diff(broad[:, 0]).tolist() == [lines] * 4


def test_a_tbc_keeps_whole_frames_and_drops_their_padding(save):
    fields = np.arange(7 * 263 * 4, dtype="<u2").reshape(7, -1)
    save("tape.tbc.JSON", description([False, True, False, True, True, False, True, False]))
    samples = read_waveform(save("Tape.TBC", fields.tobytes())).samples
    expected = np.concatenate([fields[1], fields[2, :-4], fields[4], fields[5, :-4]])[:, None]
    assert np.array_equal(samples, expected)
    for rows in np.s_[2090:2110, -5:, 7:7, 10:4000:7, ::-3, 4000:9999]:
        assert np.array_equal(samples[rows], expected[rows])


@pytest.mark.parametrize(
    ("sidecar", "cause"),
    [
        (None, "a.tbc.json is missing"),
        ("{", "damaged or unsupported a.tbc.json"),
        ("[]", "damaged or unsupported a.tbc.json"),
        ("{}", "a.tbc.json has no 'videoParameters'"),
        (description([True]), "no whole frame"),
        (description([True, False], fieldWidth=10**12), "no whole frame"),
        (description([True, False], fieldHeight=240), "neither NTSC"),
        (description([True, False], sampleRate=0), "sample rate must be a positive"),
        (description([True, False], white16bIre=1), "two finite levels"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_tbc_is_refused(save, refusal, sidecar, cause):
    if sidecar:
        save("a.tbc.json", sidecar)
    assert cause in refusal(read_waveform, save("a.tbc", bytes(2 * 263 * 4 * 2)))


@pytest.mark.parametrize(
    ("name", "dtype", "stored"),
    [
        ("a.raw", "u8", "u1"),
        ("a.raw", "UINT8", "u1"),
        ("a.bin", "int16", "<i2"),
        ("a", "s16be", ">i2"),
        ("a", ">u2", ">u2"),
        ("a.tbc", "uint16", "<u2"),
        ("a.dat", np.float32, "<f4"),
        ("a.S16", None, "<i2"),
        ("a.f64", None, "<f8"),
    ],
)
def test_raw_samples(save, name, dtype, stored):
    path = save(name, np.array([1, 200, 7], stored).tobytes())
    assert read_waveform(path, rate=1e6, dtype=dtype).samples.tolist() == [[1], [200], [7]]


def test_wav_of_16_and_24_bits_and_of_unknown_length(save):
    plain = wav(SAMPLES.tobytes(), 2)
    waveform = read_waveform(save("no suffix", plain))
    assert (waveform.samples.tolist(), waveform.rate) == (SAMPLES.tolist(), 40e6)
    piped = plain[:4] + b"\xff" * 4 + plain[8:40] + b"\xff" * 4 + plain[44:]
    assert np.array_equal(read_waveform(save("a.wav", piped)).samples, SAMPLES)
    deep = b"".join(b"\0" + sample.tobytes() for sample in SAMPLES.flat)
    assert np.array_equal(read_waveform(save("a.WAV", wav(deep, 3))).samples >> 16, SAMPLES)


@pytest.mark.parametrize("array", [SAMPLES, SAMPLES.T, SAMPLES.astype(">f8")])
def test_npy_has_time_along_its_longer_axis(save, array):
    assert np.array_equal(read_waveform(save("a.npy", npy(array)), rate=1).samples, SAMPLES)


def test_samples_on_disk_compute_as_any_array(save):
    samples = read_waveform(save("a.npy", npy(SAMPLES / 2)), rate=1).samples
    assert (type(samples.max()), samples.max()) == (np.float64, 16383.5)
    assert (type(samples * 2), samples[:, 1].tolist()) == (np.ndarray, [500, 1500, -16384])


def test_a_long_wav_of_24_bits_whose_header_counts_only_a_part(save):
    deep = np.tile([0, 1, 2], 2**21).astype(np.uint8).tobytes()
    waveform = read_waveform(save("a.wav", wav(deep, 3) + bytes(2**21)))
    assert (len(waveform.samples), waveform.samples[-1:].tolist()) == (2**20, [[0x02010000] * 2])
    assert "the header counts only 6,291,456 of" in waveform.warnings[0]


def test_a_large_file_is_not_loaded(save):
    path = save("large.f32", b"")
    with path.open("ab") as stream:
        stream.truncate(2**26)
    tracemalloc.start()
    samples = read_waveform(path, rate=40e6, channels=[1, 1]).samples
    assert (len(samples), samples[-3:].shape) == (2**24, (3, 2))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**20


@pytest.mark.parametrize(
    ("name", "content", "options", "cause"),
    [
        ("a.raw", b"abc", {}, "for raw samples give --rate and --dtype"),
        ("a", bytes(range(256)), {}, "for raw samples give --rate and --dtype"),
        ("a.raw", b"abc", {"dtype": "u8"}, "give it in hertz with --rate"),
        ("a.raw", b"abc", {"dtype": "s16", "rate": 1}, "not a whole number of int16"),
        ("a.raw", b"abc", {"dtype": "word", "rate": 1}, "unknown sample type 'word'; choose"),
        ("a.raw", b"abc", {"dtype": "object", "rate": 1}, "unknown sample type"),
        ("a.u8", b"abc", {"rate": -1}, "positive number of hertz"),
        ("a.f32", b"\xff" * 8, {"rate": 1}, "NaN or infinite"),
        ("a.wav", b"RIFF", {}, "damaged or unsupported WAV"),
        ("a.npy", npy(np.array([{}])), {"rate": 1}, "damaged or unsupported .npy"),
        ("a.npy", npy(SAMPLES)[:-1], {"rate": 1}, "damaged or unsupported .npy"),
        ("a.npy", npy(SAMPLES * 1j), {"rate": 1}, "real numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_waveform_file_is_refused(save, refusal, name, content, options, cause):
    assert cause in refusal(read_waveform, save(name, content), **options)


def test_an_array_becomes_a_waveform():
    waveform = Waveform(np.arange(3.0), np.float32(8), standard="PAL")
    assert (waveform.samples.shape, waveform.rate, waveform.standard) == ((3, 1), 8, "pal")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([], 1), "no samples"),
        (([0, np.inf], 1), "NaN or infinite"),
        (([[0], [1, 2]], 1), "different lengths"),
        ((np.zeros((2, 2, 2)), 1), r"shape \(n,\) or \(n, channels\)"),
        ((np.zeros((3, 5000)), 1), "5,000 channels"),
        (([0], np.nan), "sample rate"),
        (([0], "4fsc"), "sample rate"),
        (([0], 1, ["a", "b"]), "2 names for 1"),
        (([0], 1, (), None, None, "secam"), "choose from ntsc, pal"),
    ],
)
def test_a_bad_array_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Waveform(*arguments)


def test_importing_the_readers_loads_no_heavy_library():
    script = "import sys, backporch_models.files; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"PIL", "scipy", "numba", "vcd", "charset_normalizer"} & set(loaded)


@pytest.mark.parametrize("system", ["NTSC", "PAL-M", "PAL_M"])
def test_a_chroma_file_is_a_second_channel(save, system):
    luma = np.arange(2 * 263 * 4, dtype="<u2")
    save("tape.tbc.json", description([True, False], system=system))
    path = save("tape.tbc", luma.tobytes())
    chroma = save("Tape_Chroma.tbc", (~luma).tobytes())
    waveform = read_waveform(path)
    assert np.array_equal(waveform.samples, np.transpose([luma, ~luma])[:-4])
    assert (waveform.roles, waveform.files[-1]) == ({"y": 1, "c": 2}, chroma)
    assert waveform.standard == "ntsc"
    chroma.write_bytes(bytes(100))
    alone = read_waveform(path)
    assert (alone.samples.shape[1], alone.roles) == (1, {})
    assert "Tape_Chroma.tbc is left out" in alone.warnings[0]


@pytest.mark.parametrize(
    ("channels", "names", "roles"),
    [
        (["G=b", "sync=3"], "a b y=1", {"g": 2, "sync": 3}),
        (["y=1"], "y=1", {}),
        ([3, "h=a"], "y=1 a", {"h": 2}),
        (["sync=b", "y=b"], "a b y=1", {"sync": 2, "y": 2}),
    ],
)
def test_a_role_leaves_the_other_channels_in(save, channels, names, roles):
    waveform = read_waveform(save("a.csv", "a,b,y=1\n1,2,3\n4,5,6\n"), rate=1, channels=channels)
    assert (waveform.names, waveform.roles) == (tuple(names.split()), roles)


@pytest.mark.parametrize(
    ("channels", "cause"),
    [
        ("red=1", "unknown role 'red'; choose from r, g, b, y"),
        ("r=9", "no channel 9"),
        ("r=1 r=2", "the role r is given twice"),
        ("r=1 g=1", "channel 1 cannot be both r and g"),
        ("r=1 y=2", "the roles r and y make no one picture"),
        ("sync=1 h=2", "not on both"),
    ],
)
def test_roles_that_cannot_be_are_refused(save, refusal, channels, cause):
    path = save("a.csv", "a,b\n1,2\n4,5\n")
    assert cause in refusal(read_waveform, path, rate=1, channels=channels.split())

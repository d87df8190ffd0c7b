"""Seeded properties: what is written comes back, and damage never gets past `InputError`."""

import io
import json
import zipfile
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from scipy.io import wavfile

from backporch_models import InputError
from backporch_models.files import read_clip, read_logic, read_waveform, write_vcd

seeded = settings(
    max_examples=40,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def session(samples, cut, rate):
    def write(stream):
        probes = "".join(f"probe{bit + 1}=D{bit}\n" for bit in range(16))
        device = f"[device 1]\ncapturefile=logic-1\nunitsize=2\nsamplerate={rate}\n{probes}"
        members = {"metadata": device, "logic-1-1": samples[:cut], "logic-1-2": samples[cut:]}
        with zipfile.ZipFile(stream, "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content)

    return written(write)


def resampled(signal, rate, count):
    assert signal.times[0] == 0
    assert np.diff(signal.values).all()
    return signal.values[np.searchsorted(signal.times, (np.arange(count) + 0.5) / rate) - 1]


class Habits(NamedTuple):
    """The ways in which one program writes its CSV."""

    time_unit: tuple[str, float]  # Its name, and how many make a second.
    marks: str  # The delimiter and the decimal mark.
    encoding: str
    newline: str
    titles: list[str]
    units_row: bool
    trailing_delimiter: bool


@seeded
@given(
    volts=arrays(
        float, st.tuples(st.integers(2, 30), st.integers(1, 4)), elements=st.floats(-99, 99)
    ),
    rate=st.floats(1e3, 1e10),
    start=st.integers(-1000, 1000),
    habits=st.builds(
        Habits,
        time_unit=st.sampled_from([("s", 1), ("ms", 1e3), ("µs", 1e6), ("ns", 1e9)]),
        marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
        encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        newline=st.sampled_from(["\n", "\r\n", "\r"]),
        titles=st.lists(
            st.sampled_from(["", "Run 3", "Model|DS 1102", "Points|600", "# x"]), max_size=4
        ),
        units_row=st.booleans(),
        trailing_delimiter=st.booleans(),
    ),
)
def test_any_mix_of_csv_habits_gives_the_same_waveform(save, volts, rate, start, habits):
    unit, per_second = habits.time_unit
    delimiter, point = habits.marks
    names = [f"CH{number}" for number in range(volts.shape[1])]
    heading = [[f"Time ({unit})", *names]]
    if habits.units_row:
        heading = [["Time", *names], [unit, *["V"] * len(names)]]
    times = (start + np.arange(len(volts))) / rate * per_second
    numbers = [[repr(x).replace(".", point) for x in row] for row in np.c_[times, volts].tolist()]
    rows = [title.split("|") for title in habits.titles] + heading + numbers
    ending = delimiter + habits.newline if habits.trailing_delimiter else habits.newline
    text = "".join(delimiter.join(row) + ending for row in rows)

    waveform = read_waveform(save("a.csv", text.encode(habits.encoding)))
    assert np.array_equal(waveform.samples, volts)
    assert (waveform.rate, waveform.names) == (pytest.approx(rate), tuple(names))


@seeded
@given(st.data(), st.lists(st.integers(1, 63), min_size=1, max_size=5), st.floats(1e3, 1e9))
def test_a_vcd_comes_back(save, data, widths, rate):
    signals = {
        f"s{number}": (
            data.draw(arrays(np.int64, 12, elements=st.integers(0, 2**width - 1))),
            width,
        )
        for number, width in enumerate(widths)
    }
    vcd = written(lambda stream: write_vcd(stream, (7 + np.arange(12)) / rate, signals))
    capture = read_logic(save("a.vcd", vcd))
    assert capture.duration == pytest.approx(11 / rate, abs=2e-12)
    for name, (values, width) in signals.items():
        assert capture.find(name).width == width
        assert np.array_equal(resampled(capture.find(name), rate, 12), values)


@seeded
@given(arrays("<u2", st.integers(1, 40)), st.integers(0, 80), st.integers(1, 10**9))
def test_a_sigrok_session_comes_back(save, samples, cut, rate):
    capture = read_logic(save("a.sr", session(samples.tobytes(), cut, rate)))
    bits = [resampled(capture.find(f"D{bit}"), rate, len(samples)) << bit for bit in range(16)]
    assert np.array_equal(sum(bits), samples)


RAMP = np.arange(48, dtype=np.uint8)
TBC_VIDEO = {
    "fieldWidth": 1,
    "fieldHeight": 263,
    "sampleRate": 9,
    "black16bIre": 1,
    "white16bIre": 2,
}
TBC_FIELDS = [{"isFirstField": True}, {"isFirstField": False}]
INTACT = {
    "a.png": written(lambda stream: Image.fromarray(RAMP.reshape(4, 4, 3)).save(stream, "PNG")),
    "a.jpg": written(lambda stream: Image.fromarray(RAMP.reshape(4, 4, 3)).save(stream, "JPEG")),
    "a.y4m": b"YUV4MPEG2 W4 H4 It C420p10\nFRAME\n" + RAMP.tobytes(),
    "a.wav": written(lambda stream: wavfile.write(stream, 8000, RAMP)),
    "a.npy": written(lambda stream: np.save(stream, RAMP)),
    "a.tbc.json": json.dumps({"videoParameters": TBC_VIDEO, "fields": TBC_FIELDS}).encode(),
    "a.csv": b"X,CH1,Start,Increment\nSequence,Volt,0,1e-8\n0,1.5,\n1,2.5,\n2,3.5,\n",
    "logic.csv": b"; Channels (2/2): A, B\n; Samplerate: 4 MHz\nTime,A,B\n250,0,1\n750,1,1\n",
    "a.sr": session(RAMP.tobytes(), 10, 1000),
    "a.vcd": written(
        lambda stream: write_vcd(stream, [0, 1], {"a": ([0, 1], 1), "b": ([2, 3], 4)})
    ),
}
SPLINTERS = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([mark]) for mark in b'\n ,;"-#$0'), b"9" * 30, b"1e999", b"nan"]
)


def read_whole(path):
    if path.suffix in (".png", ".jpg", ".y4m"):
        return list(read_clip(path))
    if path.suffix in (".sr", ".vcd") or path.stem == "logic":
        return [signal.times for signal in read_logic(path).signals.values()]
    rate = 1 if path.suffix == ".npy" else None
    waveform = read_waveform(path.with_name(path.name.removesuffix(".json")), rate=rate)
    return [waveform.samples[:], waveform.rate]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", INTACT)
@seeded
@given(st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 3, 999]), SPLINTERS), max_size=3))
def test_a_damaged_file_is_read_or_refused_in_one_line(save, name, edits):
    content = bytearray(INTACT[name])
    for where, removed, inserted in edits:
        start = int(where * len(content))
        content[start : start + removed] = inserted
    save("a.tbc", bytes(2 * 263 * 2))
    path = save(name, bytes(content))
    try:
        outcome = read_whole(path)
    except InputError as error:
        outcome = str(error)
    if isinstance(outcome, str):
        assert edits
        assert outcome.startswith(str(path.parent))
        assert len(outcome.splitlines()) == 1
    else:
        assert all(np.isfinite(part).all() for part in outcome)

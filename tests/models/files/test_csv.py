"""Oscilloscope CSV, as instruments and spreadsheets save it."""

import numpy as np
import pytest

from backporch_models.files import read_waveform

VOLTS = [[0.5, -1.25], [0.75, 2.0], [-0.125, 3.5], [1.5, -4.0]]
ROWS = "0.0,0.5,-1.25\n2e-08,0.75,2.0\n4e-08,-0.125,3.5\n6e-08,1.5,-4.0\n"
CLEAN = "Time,CH1,CH2\n" + ROWS
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def rows(*axis, end=""):
    return "".join(f"{x}{a},{b}{end}\n" for x, (a, b) in zip(axis, VOLTS, strict=True))


def quoted(text, delimiter):
    return "".join('"' + '","'.join(line.split(delimiter)) + '"\n' for line in text.splitlines())


def with_column(text, cell):
    """Add a channel, with `cell` in every row."""
    delimiter = text[len("Time")]
    heading, *lines = text.splitlines()
    return f"{heading}{delimiter}CH3\n" + "".join(f"{line}{delimiter}{cell}\n" for line in lines)


NANOSECONDS = rows("-20,", "0,", "20,", "40,")
NO_AXIS = rows("", "", "", "")
TIME_EACH = "".join(f"{2 * n}e-8,{a},,{2 * n}e-8,{b}\n" for n, (a, b) in enumerate(VOLTS))
FORMS = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "UTF-16 big-endian": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "Ctrl-Z": CLEAN + "\x1a",
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n") + ",,\n",
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas, but points in the times": EUROPEAN.replace("e-08", ".00e-08"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": quoted(EUROPEAN, ";"),
    "quoted": quoted(CLEAN, ","),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "typographic minus": CLEAN.replace(",-", ",−"),
    "Excel's sep line": "sep=;\n" + EUROPEAN,
    "title rows": "Bench 2, run 7\nModel,DS1054Z\nRecord Length,4\n\n" + CLEAN,
    "padded title": "2024,,\nTime,12:30,\n" + CLEAN,
    "comments": "# 1, 2, 3\n# " + CLEAN + "# end\n",
    "footer": CLEAN + "End of data\n",
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "units row": "X,CH1,CH2\nSecond,Volt,Volt\n" + ROWS,
    "units row in brackets": "Time,CH1,CH2\n(ns),(V),(V)\n\n" + NANOSECONDS,
    "units in names": "Time [ns],CH1 (V),CH2 (V)\n" + NANOSECONDS,
    "unit as a suffix": "time_ns,CH1,CH2\n" + NANOSECONDS,
    "code page": ("Zeit (µs),CH1,CH2\n" + rows("0,", ".02,", ".04,", ".06,")).encode("cp1252"),
    "upper case": CLEAN.upper(),
    "time last": "CH1,CH2,Time\n0.5,-1.25,0\n0.75,2,2e-8\n-0.125,3.5,4e-8\n1.5,-4,6e-8\n",
    "index and time": "Index,Time (ns),CH1,CH2\n" + rows("1,0,", "2,20,", "3,40,", "4,60,"),
    "start and increment": "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-3e-07,2e-08\n"
    + rows("0,", "1,", "2,", "3,", end=","),
    "every other index": "Increment,1e-8\nIndex,CH1,CH2\n" + rows("0,", "2,", "4,", "6,"),
    "settings rows": '"Points =",4,\n"Channel Data",CH1,CH2\n'
    + '"Pos (V) = ",0.2,-6\n"Inverted = ",NO,NO\n'
    + "Time (s),Voltage (V),Voltage (V)\n"
    + ROWS,
    "settings under the names": "Time,CH1,CH2\nOffset,0.2,-6\nProbe,10,1\n" + ROWS,
    "a time column each": "Channel,CH1,,Channel,CH2\nSample Interval,2e-08,,Sample Interval,2e-08\n"
    + "TIME,CH1,,TIME,CH2\n"
    + TIME_EACH,
    "stated rate": "Sample rate: 50 MSa/s\nCH1,CH2\n" + NO_AXIS,
    "stated interval": "Sample Interval (ns),20\nCH1,CH2\n" + NO_AXIS,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_waveform(save, form):
    waveform = read_waveform(save("Scope 1.CSV", FORMS[form]))
    assert waveform.samples.tolist() == VOLTS
    assert waveform.rate == pytest.approx(50e6)
    assert waveform.names == ("CH1", "CH2")


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        TIME_EACH,
        "x-axis,1,2\nsecond,Volt,Volt\n" + ROWS,
        rows("Record Length,4,,0.0,", "Source,CH1,,2e-8,", ",,,4e-8,", ",,,6e-8,", end=","),
    ],
    ids=["no header", "a time column each", "numbered channels", "settings beside the data"],
)
def test_channels_without_names_are_numbered(save, text):
    waveform = read_waveform(save("scope.txt", text))
    assert (waveform.samples.tolist(), waveform.names) == (VOLTS, ("1", "2"))
    assert waveform.rate == pytest.approx(50e6)


@pytest.mark.parametrize(
    ("name", "axis", "rate", "names"),
    [
        ("DS1054Z-A.csv", 1200, 1 / 5e-10, ("CH1", "CH2", "CH3", "CH4")),
        ("DS1102E-B.csv", 600, 1 / 2e-8, ("CH1",)),
    ],
)
def test_the_outside_captures_match_their_text(outside_data, name, axis, rate, names):
    path = outside_data / "scope" / name
    lines = path.read_text().splitlines()[2:]
    waveform = read_waveform(path)
    assert len(waveform.samples) == axis
    assert waveform.samples.tolist() == [list(map(float, row.split(",")[1:-1])) for row in lines]
    assert (waveform.rate, waveform.names) == (pytest.approx(rate), names)


def test_the_outside_capture_with_settings_rows_matches_its_text(outside_data):
    path = outside_data / "scope" / "DS1052E.csv"
    waveform = read_waveform(path)
    expected = np.loadtxt(path, delimiter=",", skiprows=16, max_rows=8192)[:, 1:]
    assert np.array_equal(waveform.samples, expected)
    assert (waveform.rate, waveform.names) == (pytest.approx(500e6), ("CH 1", "CH 2"))


def test_time_columns_that_disagree_are_a_warning(save):
    text = "Time,CH1,Time,CH2\n" + "".join(f"{n}e-8,1,{2 * n}e-8,2\n" for n in range(4))
    [warning] = read_waveform(save("a.csv", text)).warnings
    assert "the time columns differ by up to 3 samples" in warning


@pytest.mark.parametrize("text", ["Volt\n0,5\n-1,25\n2\n3,5\n", "0.5\n-1.25\n2\n3.5\n"])
def test_a_single_column(save, text):
    assert read_waveform(save("a.csv", text), rate=1e6).samples.tolist() == [
        [0.5],
        [-1.25],
        [2],
        [3.5],
    ]


def test_a_number_with_an_exponent_keeps_its_point_among_decimal_commas(save):
    text = "Time;CH1;CH2\n0.0e+00;0,5;1.500e-3\n2.0e-08;-1,25;2.5E+01\n"
    assert read_waveform(save("a.csv", text)).samples.tolist() == [[0.5, 0.0015], [-1.25, 25]]


@pytest.mark.parametrize("cell", ["1.5e-3 V", ".5 V", "−1.25 mV", "1.000,75", "1,000.75"])
def test_a_channel_that_cannot_be_read_is_not_left_out(save, refusal, cell):
    path = save("a.csv", with_column(CLEAN.replace(",", ";"), cell))
    assert refusal(read_waveform, path) == f"line 2, column 4: {cell!r} is not a number"


@pytest.mark.parametrize("cell", ["21.12.2026", "12:30:05", "OK"])
def test_a_column_of_text_is_left_out(save, cell):
    assert read_waveform(save("a.csv", with_column(EUROPEAN, cell))).samples.tolist() == VOLTS


@pytest.mark.parametrize(("name", "encoding"), [("Яркость", "cp1251"), ("Lumière", "cp1252")])
def test_names_in_a_code_page(save, name, encoding):
    assert (
        read_waveform(save("a.csv", CLEAN.replace("CH1", name).encode(encoding))).names[0] == name
    )


def test_times_that_a_spreadsheet_has_rounded(save):
    text = "t,luma\n" + "".join(f"{n / 13.5e6:.2E},{n % 7}\n" for n in range(5000))
    assert read_waveform(save("a.csv", text)).rate == pytest.approx(13.5e6, rel=1e-4)


def test_a_file_of_several_blocks_keeps_its_rows_and_line_numbers(save, refusal):
    text = "Time,CH1\n" + "".join(f"{n * 1e-8:.12e},{n}.5\n" for n in range(100_000))
    assert np.array_equal(
        read_waveform(save("a.csv", text)).samples[:, 0], np.arange(100_000) + 0.5
    )
    spoilt = save("a.csv", text.replace(",99000.5", ",oops"))
    assert refusal(read_waveform, spoilt) == "line 99002, column 2: 'oops' is not a number"


def test_channels_by_name_or_number_and_a_rate_of_one_s_own(save, refusal):
    path = save("a.csv", CLEAN)
    waveform = read_waveform(path, channels=["ch2", 1, "2"], rate=1e6)
    assert (waveform.names, waveform.rate) == (("CH2", "CH1", "CH2"), 1e6)
    assert waveform.samples[:1].tolist() == [[-1.25, 0.5, -1.25]]
    cause = refusal(read_waveform, path, channels=0)
    assert cause == "no channel 0; choose from CH1, CH2, a number from 1 to 2"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Time,CH1\n", "no columns of numbers"),
        ("Time\n0\n1\n", "no channel"),
        ("CH1,CH2\n" + NO_AXIS, "does not state its sample rate; give it in hertz with --rate"),
        (CLEAN.replace("0.75", "NaN"), "line 3, column 2: 'NaN' is not a number"),
        (CLEAN.replace("0.75", ""), "line 3, column 2: the cell is empty"),
        (CLEAN.replace("0.0,", "#DIV/0!,"), "line 2, column 1: '#DIV/0!' is not a number"),
        (CLEAN + "8e-08,1", "line 6, column 3: the cell is empty"),
        (CLEAN.replace("0.5,", "0,5,"), "line 2 has more cells"),
        (CLEAN + CLEAN, "line 6, column 1: 'Time' is not a number"),
        (CLEAN + ROWS, "time runs backwards"),
        (CLEAN.replace("6e-08", "6e-06"), "not evenly spaced in time (see data row 3)"),
        (EUROPEAN.replace("0,75", "1.000,75"), "'1.000,75' is not a number"),
        (with_column(EUROPEAN, "1.250"), "'1.250' has another decimal mark than the rest"),
        (with_column(CLEAN.replace(",", ";"), "1,5e-3"), "'1,5e-3' has another decimal mark"),
        ("Time\tCH1\n0.0e+00\t1,250\n2.0e-08\t2,500\n", "may group thousands"),
        ("Time,CH1,CH2\n" + rows("0,", "1e-8,", "2e-8,", "3e-8,", end=" mV"), "'-1.25 mV' is not"),
        ("Time (min),CH1,CH2\n" + ROWS, "the unit of the column 'Time' is unknown"),
        ("Time,CH1,CH2\n" + NANOSECONDS, "the unit of the column 'Time' is unknown"),
        ("Time,CH1\n12:00:01,1\n12:00:02,2\n", "'Time' must hold plain numbers"),
        ('Time,CH1\n0,"1,000"\n0.1,"2,500"\n', "may group thousands"),
        ("1," * 2000 + "\n", "2,000 channels; the limit is 1,024"),
        ("1" * 3_000_000, "characters in a line"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_table_is_refused(save, refusal, text, cause):
    assert cause in refusal(read_waveform, save("bad.csv", text))


def test_a_huge_text_file_is_refused_unread(save, refusal):
    path = save("huge.csv", CLEAN)
    with path.open("ab") as stream:
        stream.truncate(2**31 + 1)
    assert "the limit is 2,147,483,648" in refusal(read_waveform, path)

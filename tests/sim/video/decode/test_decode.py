"""`decode` must give the picture that `digitize` gave for the same pins."""

import json
import subprocess
from functools import cache

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import LogicCapture, Signal, read_picture
from backporch_models.video import Board, PictureSource, PinDecoder, make_test_card, psnr
from backporch_sim import decode, digitize

from ..digitize import signals

TI_NAMES = {f"{c}D{bit + 1}": (f"port_{c.lower()}", bit) for c in "ABC" for bit in range(8)}
OTHER_NAMES = {f"{c}{bit}": (f"port_{c.lower()}", bit) for c in "ABC" for bit in range(8)}
PORT_C = {f"D{bit}": ("port_c", bit) for bit in range(8)}


@cache
def digitized(chip, form, standard="ntsc", **options):
    return digitize(chip=chip, format=form, standard=standard, options=options)


def lines(run, first, last, late=0):
    """The pins during some lines, counted from 1; the frame repeats."""
    line = run.board.raster.line_clocks
    return np.take(run.pins, np.arange((first - 1) * line + late, last * line), mode="wrap")


def analysed(pins, names, clock_hz, rate=100e6, delay=0.6):
    """What an analyser sees if the pins change `delay` clocks after the edge, with some skew."""
    time = np.arange(len(pins) * rate / clock_hz) * clock_hz / rate
    levels = {"CLK": (time % 1 < 0.5).astype(np.uint8)}
    for name, (port, bit) in names.items():
        word = (time - delay - 0.01 * bit).astype(int).clip(0)
        levels[name] = (pins[port][word] >> bit & 1).astype(np.uint8)
    return levels


def captured(levels, rate=100e6):
    signals = {}
    for name, values in levels.items():
        changes = np.flatnonzero(np.diff(values.astype(int), prepend=-1))
        width = max(1, int(values.max()).bit_length())
        signals[name] = Signal(width, changes / rate, values[changes].astype(np.int64))
    return LogicCapture(signals, len(values) / rate)


def simulated(ports, period=10e-9):
    """A simulator's dump, in which everything changes on the clock's rising edge."""
    levels = {name: np.repeat(values, 2) for name, values in ports.items()}
    return captured(levels | {"clk": 1 - np.arange(len(levels["port_a"])) % 2}, 2 / period)


def data_of(pins):
    return {port: pins[port] for port in ("port_a", "port_b", "port_c")}


def rows(run, first, last):
    """The rows of `run`'s picture in some lines of the first field."""
    top = run.board.raster.standard.first_active_line + 1
    return run.picture[2 * (first - top) : 2 * (last + 1 - top) : 2]


def middle(picture):
    """The test card is 720 wide."""
    return picture[:, (picture.shape[1] - 720) // 2 :][:, :720]


def test_command_decodes_a_trace(backporch, tmp_path):
    trace = tmp_path / "ma trace é.vcd"
    run = digitize(chip="tlc5733a", format="4:1:1", trace=trace, trace_lines=range(100, 106))
    report = json.loads(backporch("decode", trace, "--chip=TLC5733A", "-oout.png", "--json").stdout)
    expected = {"format": "4:1:1", "standard": "ntsc", "line_clocks": 910, "phase_from": "flag"}
    assert expected.items() | {("sync_from", "sync"), ("height", 6)} <= {
        (key, value) for key, value in report.items() if key not in ("signals", "warnings")
    }
    assert (middle(read_picture(tmp_path / "out.png")) == rows(run, 100, 105)).all()


def test_command_decodes_port_c_from_sigrok(backporch, tmp_path, need):
    run = digitized("sda9205", "4:2:2")
    levels = analysed(lines(run, 70, 80, late=701), PORT_C, 27e6)
    samples = sum(levels[name].astype("<u2") << n for n, name in enumerate([*PORT_C, "CLK"]))
    samples.tofile(tmp_path / "raw.bin")
    source = ["-I", "binary:numchannels=9:samplerate=100000000", "-i", "raw.bin"]
    subprocess.run([need("sigrok-cli"), *source, "-o", "bus.sr"], cwd=tmp_path, check=True)
    words = ["decode", "bus.sr", "--chip=sda9205", "--format=4:2:2", "-o", "out.png"]
    done = backporch(*words, "--map=port_c=7..0", "--map=clk=8")
    assert "1716 clocks a line" in done.stdout
    assert "guessed" in done.stdout
    assert (read_picture(tmp_path / "out.png") == rows(run, 71, 80)).all()


def test_csv_with_a_row_a_clock_and_no_clock_pin(tmp_path):
    run = digitized("sda9205", "4:2:2")
    words = lines(run, 70, 73)["port_c"]
    (tmp_path / "state.csv").write_text("Data\n" + "".join(f"0x{word:02X}\n" for word in words))
    result = decode(
        tmp_path / "state.csv", chip="sda9205", format="4:2:2", rate=27e6, clock_hz=27e6
    )
    assert (result.picture[-3:] == rows(run, 71, 73)).all()


@pytest.mark.parametrize("delay", [0.0, 0.3, 0.75])
@pytest.mark.parametrize("rate", [50e6, 250e6])
def test_analyser_at_any_output_delay(delay, rate):
    run = digitized("tlc5733a", "4:1:1", "pal")
    names = {name: pin for name, pin in TI_NAMES.items() if name[0] == "A" or name[2] > "4"}
    levels = analysed(lines(run, 60, 66, late=333), names, 17.75e6, rate, delay)
    result = decode(captured(levels, rate), chip="tlc5733a", format="4:1:1")
    assert (result.board.raster.standard.name, result.phase_from) == ("pal", "flag")
    assert (middle(result.picture) == rows(run, 61, 66)).all()


def test_a_missing_clock_is_recovered_though_it_drifts():
    run = digitized("sda9205", "4:2:2")
    levels = analysed(lines(run, 70, 90, late=500), PORT_C, 27e6 * (1 + 100e-6))
    del levels["CLK"]
    with pytest.raises(InputError, match=r"no clock found.*--clock.* D0, D1"):
        decode(captured(levels), chip="sda9205", format="4:2:2")
    result = decode(captured(levels), chip="sda9205", format="4:2:2", clock_hz=27e6)
    assert (result.picture == rows(run, 71, 90)).all()


@pytest.mark.parametrize("late", range(400, 408))
def test_the_phase_is_guessed_from_blanking(late):
    run = digitized("sda9205", "8:1:1", twos_complement="a")
    capture = simulated(data_of(lines(run, 70, 74, late)))
    result = decode(capture, chip="sda9205", format="8:1:1", options={"twos_complement": "a"})
    assert result.phase_from == "guess"
    assert (result.picture == rows(run, 71, 74)).all()


def test_mode_pins_give_the_format_and_options_unless_they_are_named():
    run = digitized("sda9205", "8:1:1", twos_complement="a")
    pins = data_of(lines(run, 70, 74, late=400))
    straps = {"dut.cont": 0b0110, "dut.dt": 0b001, "one.fsy": 0, "other.fsy": 1}
    capture = simulated(pins | {k: np.full_like(pins["port_a"], v) for k, v in straps.items()})
    assert (decode(capture, chip="sda9205").picture == rows(run, 71, 74)).all()
    board = decode(capture, chip="sda9205", format="8:2:2", standard="pal").board
    assert (board.format.name, board.raster.standard.name) == ("8:2:2", "pal")


def test_the_vertical_interval_alone_is_refused():
    run = digitized("sda9205", "4:2:2")
    for last, message in [(9, "no sync found"), (20, "no whole line outside the vertical")]:
        with pytest.raises(InputError, match=message):
            decode(simulated(data_of(lines(run, 1, last))), chip="sda9205", format="4:2:2")


def test_fsy_and_the_option_overrule_the_guess():
    run = digitized("sda9205", "4:2:2")
    pins = lines(run, 70, 73, late=401)
    right = decode(simulated(data_of(pins)), chip="sda9205", format="4:2:2")
    swapped = right.frames[0].codes[[0, 2, 1]].astype(int)
    # The edge that sees FSY is the one before the word of slot 0, and follows FSY's own change.
    for slot, codes in [(0, right.frames[0].codes), (2, swapped)]:
        fsy = np.arange(401, 401 + len(pins)) == 1000 + slot - 2
        result = decode(simulated(data_of(pins) | {"fsy": fsy}), chip="sda9205", format="4:2:2")
        assert result.phase_from == "fsy"
        assert np.median(np.abs(result.frames[0].codes - codes)[1:]) <= 1
    phase = (right.phase + 2) % 4
    result = decode(simulated(data_of(pins)), chip="sda9205", format="4:2:2", phase=phase)
    assert np.median(np.abs(result.frames[0].codes - swapped)[1:]) <= 1


def test_a_frame_from_the_middle_of_a_field_is_whole():
    run = digitized("tlc5733a", "4:1:1", "pal")
    capture = simulated(data_of(lines(run, 100, 100 + 625, late=77)))
    result = decode(capture, chip="tlc5733a", format="4:1:1")
    assert (result.fields, result.sync_from) == (2, "codes")
    assert (middle(result.picture) == run.picture).all()


def test_one_field_fills_both_sets_of_rows():
    run = digitized("tlc5733a", "4:1:1", "pal")
    result = decode(simulated(data_of(lines(run, 310, 623))), chip="tlc5733a", format="4:1:1")
    assert (middle(result.picture) == run.picture[1::2].repeat(2, axis=0)).all()


def test_port_a_alone_is_grey():
    run = digitized("tlc5733a", "4:1:1", "pal")
    pins = lines(run, 60, 63, late=300)
    result = decode(simulated({"port_a": pins["port_a"]}), chip="tlc5733a", format="4:1:1")
    coloured = decode(simulated(data_of(pins)), chip="tlc5733a", format="4:1:1")
    assert result.grey
    assert (result.frames[0].codes[0] == coloured.frames[0].codes[0]).all()
    assert np.ptp(result.picture, axis=2).max() == 0


def test_video_without_sync_needs_a_sync_pin():
    run = digitized("tlc5733a", "4:1:1", "pal")
    pins = data_of(lines(run, 60, 66, late=300))
    # The sync pin belongs to the samples, which take five clocks and an edge to reach the pins.
    pin = np.roll(pins["port_a"] > 0, -6)
    pins["port_a"] = pins["port_a"].clip(16)
    with pytest.raises(InputError, match="no sync found"):
        decode(simulated(pins), chip="tlc5733a", format="4:1:1")
    result = decode(simulated(pins | {"CSYNC_N": pin}), chip="tlc5733a", format="4:1:1")
    assert psnr(middle(result.picture), rows(run, 61, 66)) > 45


@pytest.mark.parametrize(
    ("rate", "keywords", "message"),
    [
        (24e6, {}, "capture at three or more times"),
        (100e6, {"pins": {"port_a": "AD8..AD2"}}, "one vector or 8 single bits.*not 7"),
        (100e6, {"pins": {"port_x": "AD1"}}, "unknown pin 'port_x'; choose from clk"),
        (100e6, {"pins": {"clk": "PCLK"}}, "no signal named PCLK; the capture has CLK, AD1"),
        (100e6, {"pins": {"clk": "CD1"}}, "the clock CD1 does not run"),
        (100e6, {"phase": 4}, "the phase of 4:1:1 is 0 to 3"),
        (100e6, {"output": "out.jpg"}, r"choose from \.png"),
    ],
)
def test_mistakes_are_named(rate, keywords, message):
    levels = analysed(lines(digitized("tlc5733a", "4:1:1", "pal"), 60, 63), TI_NAMES, 17.75e6, rate)
    with pytest.raises(InputError, match=message):
        decode(captured(levels, rate), chip="tlc5733a", format="4:1:1", **keywords)


def test_command_refuses_a_capture_of_something_else(refused, tmp_path):
    (tmp_path / "bus.csv").write_text("Time (us),SCL,SDA\n0,1,1\n1,1,0\n2,0,0\n")
    message = refused("decode", "bus.csv", "--chip=hi2303", "-o", "out.png")
    assert "no data pins found" in message
    assert "SCL, SDA" in message


def test_separate_syncs_put_the_picture_in_place(tmp_path):
    clock_hz = 910 * signals.NTSC_HZ
    volts, _, truth = signals.Sender((262,), sync="serrated").captured(count=1, rate=clock_hz)
    luma = np.rint(16 + volts / 0.7 * 219).clip(16, 255).astype(int)
    # On a board, the syncs lead the pins by the chip's five clocks.
    line = (np.arange(len(luma)) + 5 + 20e-6 * clock_hz) / 910
    columns = [luma, line % 1 >= 4.7e-6 * signals.NTSC_HZ, (line - 100) % 262 >= 3]
    text = "".join(f"{a},{h},{v}\n" for a, h, v in np.column_stack(columns).tolist())
    (tmp_path / "h_and_v.csv").write_text("port_a,hsync,vsync\n" + text)
    result = decode(tmp_path / "h_and_v.csv", chip="tlc5733a", rate=clock_hz, clock_hz=clock_hz)
    assert signals.check(result.picture, truth) == []
    assert (result.board.raster.sync, result.warnings) == ("separate", [])


def ideal_pins(board, frames):
    """The test card's words, and its sync lines, which are ahead by the chip's latency."""
    raster = board.raster
    card = make_test_card(raster.width, raster.height)
    signal = PictureSource([card], raster).frame(0)
    codes = np.rint(signal.volts / 0.7 * [[219], [224], [224]] + [[16], [128], [128]]).clip(0, 255)
    levels = dict(zip(("port_a", "port_b", "port_c"), codes.astype(np.uint8), strict=True))
    lines = {
        "composite": {"sync_n": ~signal.sync},
        "separate": {"hsync": signal.hsync, "vsync": ~signal.vsync},
    }
    for pin, line in lines.get(raster.sync, {}).items():
        levels[pin] = np.roll(line, -board.converter.latency)
    clocks = np.arange(round(frames * raster.frame_clocks)) + raster.frame_clocks // 3
    return {pin: values.take(clocks, mode="wrap") for pin, values in levels.items()}, card


@pytest.mark.parametrize(
    ("standard", "sync", "clock_hz"),
    [
        ("vga", "separate", None),
        ("480p", "bi-level", None),
        ("288p", "composite", None),
        ("720p50", "tri-level", 37.125e6),
    ],
)
def test_the_raster_is_found_from_the_pins(standard, sync, clock_hz):
    board = Board("hi2303", standard=standard, sync=sync, clock_hz=clock_hz)
    levels, card = ideal_pins(board, 2.1)
    decoder = PinDecoder(Board("hi2303"), find_standard=True, clock_hz=board.raster.clock_hz)
    frame, *_ = decoder.feed(levels) + decoder.flush()
    assert (decoder.board.raster, decoder.warnings) == (board.raster, [])
    assert psnr(frame.picture()[:: frame.rows_a_line], card) > 48


def test_pins_are_followed_through_a_late_start_and_a_loss():
    board = Board("tlv5734", clock_hz=13.5e6)
    levels, card = ideal_pins(board, 7)
    frame_clocks = board.raster.frame_clocks
    rng = np.random.default_rng(0)
    decoder = PinDecoder(board)
    frames = []
    for pin, words in levels.items():
        words[2 * frame_clocks :][: 40 * 858] = rng.integers(256, size=40 * 858)
        levels[pin] = np.concatenate([np.full(6 * frame_clocks, 16, np.uint8), words])
    for start in range(0, len(levels["port_a"]), 99_991):
        frames += decoder.feed({pin: words[start:][:99_991] for pin, words in levels.items()})
    frames += decoder.flush()
    assert [psnr(frame.picture(), card) > 48 for frame in frames] == [True] * 5
    late, lost = decoder.warnings
    assert "starts only at 0.222 s" in late
    assert "1 frame was lost" in lost


def test_part_of_a_field_keeps_its_place():
    run = digitized("tlc5733a", "4:1:1", "pal")
    result = decode(simulated(data_of(lines(run, 620, 725))), chip="tlc5733a", format="4:1:1")
    assert (middle(result.picture)[:154] == run.picture[:154:2].repeat(2, axis=0)).all()
    assert (len(result.picture), result.picture[156:560].max()) == (576, 0)
    assert "no whole frame" in result.warnings[0]


def test_a_sync_that_noise_hides_is_not_trusted():
    run = digitized("hi2303", None, reference=4)
    capture = simulated(data_of(lines(run, 60, 90)))
    try:
        said = " ".join(decode(capture, chip="hi2303", options={"reference": 4}).warnings)
    except InputError as error:
        said = str(error)
    assert "blanking is at code 1" in said


def test_the_output_never_replaces_the_capture(refused, tmp_path):
    (tmp_path / "pins.csv").write_text("port_a\n0\n")
    (tmp_path / "out.png").symlink_to("pins.csv")
    assert "would replace the input" in refused("decode", "pins.csv", "--chip=hi2303", "-oout.png")


@pytest.mark.parametrize("chip", ["tlv5734", "sda9205"])
def test_the_two_lines_of_a_default_trace_are_enough(tmp_path, chip):
    run = digitize(chip=chip, format="4:2:2", trace=tmp_path / "pins.vcd")
    assert (middle(decode(tmp_path / "pins.vcd", chip=chip).picture) == rows(run, 100, 101)).all()

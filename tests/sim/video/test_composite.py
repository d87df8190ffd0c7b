"""Composite video and S-Video through the chips, in every command."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from tests.models.video.composite import bars

from backporch_common.errors import InputError
from backporch_models.files import Waveform
from backporch_models.video import Board, to_ycbcr
from backporch_sim import buffer, cosim, decode, digitize
from backporch_sim._video._scope import differential
from backporch_sim.standins._stimulus import Shot

signoff = pytest.mark.signoff
EXAMPLE = Path(__file__).parents[3] / "examples" / "ntsc_decoder" / "ntsc_decoder.v"
IDEAL = {"chip": "hi2303", "device": "ideal", "encoding": "composite"}
SETUP = {"ntsc": 7.5, "pal": 0}
WHITE_CODES = 128
# The rates at which hacktv's lines are whole, and the start and the length of its picture.
HACKTV = {
    "ntsc": (14_318_182, 9.2e-6, 52.9e-6),
    "pal": (17_750_000, 10.4e-6, 51.95e-6),
    "525pal": (18_000_000, 9.2e-6, 52.8e-6),
    "secam": (17_750_000, 10.4e-6, 51.95e-6),
}


@pytest.fixture
def hacktv(need, tmp_path):
    """A picture as hacktv encodes it, stretched over its whole active area."""

    def encode(picture, mode):
        Image.fromarray(picture).save(tmp_path / "still.png")
        clip = tmp_path / "still.mkv"
        rate = HACKTV[mode][0]
        words = ["-t", "0.5", "-vf", "setdar=4/3", "-c:v", "ffv1", "-pix_fmt", "bgr0"]
        still = ["-v", "error", "-y", "-loop", "1", "-i", tmp_path / "still.png"]
        subprocess.run([need("ffmpeg"), *still, *words, clip], check=True)
        command = [need("hacktv"), "-o", "file:/dev/stdout", "-m", mode, "-s", str(rate), clip]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as tool:
            samples = np.frombuffer(tool.stdout.read(rate // 8 * 2), np.int16)
            tool.kill()
        white = 32767 * (100 / 140 if mode == "ntsc" else 0.7)
        return Waveform(samples[:, np.newaxis], rate, white=white)

    return encode


def our_bars(standard, **more):
    result = digitize(bars.PICTURE, standard=standard, setup=SETUP[standard], **IDEAL | more)
    raster = result.board.raster
    left = (raster.active_start + (raster.width - 720) // 2) / raster.clock_hz
    return bars.measure(
        result.pins["port_a"], raster.clock_hz, standard, left, 720 / raster.clock_hz
    )


@pytest.mark.parametrize(
    ("standard", "more"),
    [("ntsc", {}), ("pal", {}), pytest.param("ntsc", {"buffer": "filter=9"}, marks=signoff)],
)
def test_bars_on_the_pins_have_the_published_amplitudes_and_angles(standard, more):
    found = our_bars(standard, **more)
    assert found["sync"] / WHITE_CODES == pytest.approx(-bars.BURST[standard], rel=0.02)
    assert found["burst"] / WHITE_CODES == pytest.approx(bars.BURST[standard], rel=0.02)
    assert found["chroma"] / WHITE_CODES == pytest.approx(bars.CHROMA[standard], rel=0.02)
    assert found["luma"] / WHITE_CODES == pytest.approx(bars.LUMA[standard], abs=0.005)
    assert found["degrees"] == pytest.approx(bars.DEGREES, abs=1)


@signoff
@pytest.mark.parametrize("standard", ["ntsc", "pal"])
def test_hacktv_and_we_make_the_same_bars(hacktv, standard):
    rate, left, width = HACKTV[standard]
    waveform = hacktv(bars.PICTURE, standard)
    theirs = bars.measure(waveform.samples[:, 0], rate, standard, left, width)
    ours = our_bars(standard)
    scale = WHITE_CODES / waveform.white
    for name in ("sync", "burst", "chroma"):
        assert ours[name] == pytest.approx(theirs[name] * scale, rel=0.02)
    assert ours["luma"] == pytest.approx(theirs["luma"] * scale, abs=1)
    for name in ("degrees", "burst_degrees"):
        assert ours[name] == pytest.approx(theirs[name], abs=1)


@signoff
@pytest.mark.parametrize("standard", ["ntsc", "pal"])
def test_the_photo_comes_back_from_hacktv(hacktv, photo, decibels, standard):
    rate, left, width = HACKTV[standard]
    size = round(width * rate), 480 if standard == "ntsc" else 576
    sent = Image.fromarray(photo).resize(size, Image.Resampling.LANCZOS)
    result = digitize(hacktv(np.asarray(sent), standard), setup=SETUP[standard], **IDEAL)
    seen = result.picture[8:-8, 30:730]
    _, rows = size
    start = 30 + result.board.raster.active_start - round(left * rate)
    boxes = ((x, 8, x + 700, rows - 8) for x in start + np.arange(-1, 1.1, 0.25))
    aligned = (sent.resize(seen.shape[1::-1], Image.Resampling.LANCZOS, box) for box in boxes)
    best = max(decibels(seen, np.asarray(picture)) for picture in aligned)
    assert best > 36.4


@signoff
def test_hacktvs_pal_m_is_decoded_and_its_secam_is_named(hacktv):
    result = digitize(hacktv(bars.PICTURE, "525pal"), **IDEAL)
    assert result.colour_system == "PAL-M"
    # hacktv's burst is 33/73 of white here, for 3/7, and a receiver takes its gain from the burst.
    grey = (bars.COLOURS @ [0.299, 0.587, 0.114])[:, np.newaxis]
    expected = grey + (bars.COLOURS - grey) * (3 / 7) / (33 / 73)
    assert np.abs(bars.colours_of(result.picture) - expected).max() < 2
    result = digitize(hacktv(bars.PICTURE, "secam"), **IDEAL)
    assert result.warnings == ["the colour is SECAM, which is not decoded, so the picture is grey"]
    assert np.ptp(result.picture, axis=2).max() == 0


@signoff
@pytest.mark.parametrize("standard", ["ntsc", "pal"])
def test_s_video_is_3_db_better_than_composite(photo, standard):
    composite, s_video = (
        digitize(photo, standard=standard, **IDEAL | {"encoding": encoding}).psnr_db
        for encoding in ("composite", "s-video")
    )
    assert s_video > composite + 3
    assert composite > 35


@signoff
@pytest.mark.parametrize("chip", ["hi2303", "sda9205", "tlc5733a", "tlv5734"])
@pytest.mark.parametrize("standard", ["240p", "288p"])
def test_the_worst_devices_clip_neither_the_sync_nor_full_bars(chip, standard):
    full = bars.PICTURE[:240, ::2] // 191 * np.uint8(255)
    for seed in range(2):
        keywords = {"standard": standard, "device": "worst", "seed": seed}
        result = digitize(full, chip=chip, encoding="composite", **keywords)
        low, high = np.percentile(result.pins["port_a"], [0.1, 99.9])
        assert (low > 0, high < 255, result.warnings) == (True, True, [])


@signoff
def test_real_tapes_show_their_colours(outside_data):
    ntsc, pal = (
        digitize(outside_data / "video" / f"{name}_composite.tbc", **IDEAL)
        for name in ("ntsc", "pal")
    )
    assert (ntsc.colour_system, pal.colour_system) == ("NTSC", "PAL")
    # A menu with a light blue frame and a grey panel, in which black is at 7.5 IRE.
    assert ntsc.board.raster.setup == pytest.approx(7.5, abs=0.6)
    red, green, blue = ntsc.picture[100:400, 50:70].mean(axis=(0, 1))
    assert red + 50 < green < blue - 50
    assert np.ptp(ntsc.picture[250:350, 330:450].mean(axis=(0, 1))) < 3
    # Yellow to red of 75% bars.
    middles = [
        pal.picture[100:300, x - 20 : x + 20].mean(axis=(0, 1)) for x in range(112, 900, 180)
    ]
    assert np.abs(middles - bars.COLOURS[1:6]).max() < 12


@signoff
def test_the_summary_names_the_option_that_keeps_a_trapped_burst(backporch, tmp_path):
    luma, chroma = bars.signal(262, bars.NTSC_LINE_HZ, bars.NTSC_HZ, False, 16e6)
    np.save(tmp_path / "tape.npy", luma + chroma)
    words = "digitize", "tape.npy", "--rate", "16e6", "--chip", "hi2303"
    assert "--encoding composite keeps it" in backporch(*words).stdout
    done = backporch(*words, "--encoding", "composite", "--plot", "scope.svg", "--json")
    assert json.loads(done.stdout)["colour_system"] == "NTSC"
    assert "the targets of 75% bars" in (tmp_path / "scope.svg").read_text("utf-8")


@signoff
def test_the_plot_shows_a_devices_differential_gain_and_phase():
    """The HI2303's datasheet gives 3% and 1.5° as typical, over a ramp from black to white."""
    spans = {}
    for device in ("ideal", "typical"):
        result = digitize(bars.PICTURE + 30, **IDEAL | {"device": device, "clock_hz": 13.5e6})
        luma, ratios = differential(to_ycbcr(result.original), to_ycbcr(result.picture))
        errors = np.column_stack([100 * np.abs(ratios), np.angle(ratios, deg=True)])
        spans[device] = 100 * np.abs(np.polyfit(luma, errors, 1)[0])
    assert spans["typical"] == pytest.approx([3, 1.5], rel=0.4)
    assert (spans["ideal"] < [1, 0.5]).all()


@signoff
@pytest.mark.parametrize(
    "board",
    [
        {"chip": "tlc5733a", "encoding": "composite"},
        {"chip": "sda9205", "encoding": "s-video", "format": "8:4:4"},
        {"chip": "hi2303", "encoding": "composite", "options": {"reference": 11}},
    ],
)
def test_decode_finds_the_colour_in_a_trace(tmp_path, board):
    trace = tmp_path / "pins.vcd"
    digitize(bars.PICTURE, standard="pal", trace=trace, trace_lines=range(100, 120), **board)
    result = decode(trace, chip=board["chip"], encoding=board["encoding"])
    assert (result.frames[0].colour_system, result.grey) == ("PAL", False)
    advice = f"the pins carry a colour burst; choose the encoding {board['encoding']}"
    assert advice in decode(trace, chip=board["chip"]).warnings
    assert len(result.warnings) == 1  # That there is no vertical sync.
    margin = (1 - 720 / result.picture.shape[1]) / 2
    first = margin + (1 - 2 * margin) / 16
    assert np.abs(bars.colours_of(result.picture, first, 1 - first) - bars.COLOURS).max() < 12


@signoff
@pytest.mark.parametrize("encoding", ["composite", "s-video"])
def test_colours_hold_through_the_ths7327_alone(encoding):
    result = buffer(bars.PICTURE[:240], standard="240p", encoding=encoding, settings="filter=9")
    assert np.abs(bars.colours_of(result.picture) - bars.COLOURS).max() < 5
    assert result.warnings == []


def test_a_stand_in_sends_rows_on_one_unbroken_subcarrier():
    board = Board("hi2303", encoding="composite")
    first = Shot(board, bars.PICTURE[:5])
    second = Shot(board, bars.PICTURE[:4], before=5)
    codes = np.hstack([first.stimulus.codes, second.stimulus.codes])[0]
    bursts = [bars.tone(codes, np.arange(84, 104) + 910 * line, 0.25)[1] for line in range(9)]
    assert bursts == pytest.approx([-0.2 * WHITE_CODES] * 9, abs=0.6)
    assert np.abs(bars.colours_of(second.frame().picture(), 0.09, 0.91) - bars.COLOURS).max() < 6


@signoff
def test_the_example_decoder_passes(photo):
    watch = {"rgb": "r,g,b", "de": "de", "vsync": "vsync", "field": "odd"}
    for more in {}, {"buffer": "filter=9"}:
        keywords = {"chip": "hi2303", "encoding": "composite", "watch": watch, **more}
        result = cosim(EXAMPLE, top="ntsc_decoder", video=photo, min_psnr_db=28, **keywords)
        assert not result.failures


@signoff
def test_a_design_sees_a_captures_sync_tips_and_burst(tmp_path):
    (tmp_path / "slicer.v").write_text(
        "module slicer(input clk, input [7:0] port_a, output reg [7:0] y, output reg tip);\n"
        "  always @(posedge clk) begin y <= port_a; tip <= port_a < 30; end\n"
        "endmodule\n"
    )
    volts = sum(bars.signal(262, bars.NTSC_LINE_HZ, bars.NTSC_HZ, False, 16e6))
    keywords = {"chip": "hi2303", "encoding": "composite", "outputs": [tmp_path / "ports.npz"]}
    cosim(tmp_path / "slicer.v", top="slicer", video=Waveform(volts[:, None], 16e6), **keywords)
    with np.load(tmp_path / "ports.npz") as ports:
        tip, codes = (ports[name].reshape(262, 910)[30:250] for name in ("tip", "y"))
    assert np.abs(tip[:, :120].sum(axis=1) - 4.7e-6 * 14.318e6).max() < 3
    porch = codes[:, 124:134].mean()
    assert porch - codes[:, 20:60].mean() == pytest.approx(0.4 * WHITE_CODES, rel=0.05)
    assert codes[:, 92:112].std() * 8**0.5 == pytest.approx(0.4 * WHITE_CODES, rel=0.05)


def test_a_clock_that_is_too_slow_for_a_captures_own_subcarrier_is_refused():
    seconds = np.arange(30 * 1271) / 20e6
    within = seconds % (286 / 4.5e6) * 1e6
    burst = 0.15 * np.sin(2 * np.pi * 4_433_618.75 * seconds) * (abs(within - 6.6) < 1.2)
    tape = Waveform(0.4 * (abs(within - 36) < 25) - 0.3 * (within < 4.7) + burst, rate=20e6)
    with pytest.raises(InputError, match=r"needs 11\.[45] MSPS on channel A"):
        digitize(tape, chip="hi2303", encoding="composite", clock_hz=10.5e6)

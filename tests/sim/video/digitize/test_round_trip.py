"""Pictures through source, analog front end, RTL and receiver."""

import subprocess
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image

from backporch_models.converters import CONVERTERS
from backporch_models.video import Faults, make_test_card
from backporch_sim import digitize

FULL_RATE = {"tlc5733a": "4:4:4", "tlv5734": "4:4:4", "sda9205": "8:8:8", "hi2303": "4:4:4"}
PICTURE_FORMATS = [
    (chip, name)
    for chip, model in CONVERTERS.items()
    for name in model.formats
    if not name.startswith("scan")
]
# One clock's slip of the whole photo gives 33 dB, and swapped colour channels 14 dB.
SUBSAMPLED_DB = 41
AVERAGED_DB = 38


@pytest.fixture(scope="module", params=["photo", "card"])
def scene(request):
    """The photo, and a twin that needs no outside data. Both are 640×400.

    The test card is stretched so that 4:1:1 carries its colours. One clock's slip gives 28 dB.
    """
    if request.param == "photo":
        return request.getfixturevalue("photo")
    return np.asarray(Image.fromarray(make_test_card(80, 60)).resize((640, 400), Image.BICUBIC))


@pytest.mark.parametrize("standard", ["ntsc", "pal"])
@pytest.mark.parametrize(("chip", "form"), PICTURE_FORMATS)
def test_a_picture_comes_back_in_every_format(scene, decibels, chip, form, standard):
    result = digitize(scene, chip=chip, format=form, standard=standard, device="ideal")
    measured = decibels(result.picture, scene)
    assert measured >= (44 if form == FULL_RATE[chip] else SUBSAMPLED_DB)
    assert result.psnr_db == pytest.approx(measured)


@pytest.mark.parametrize("form", CONVERTERS["sda9205"].formats)
def test_a_picture_comes_back_averaged_and_in_twos_complement(scene, decibels, form):
    options = {"average": "on", "twos_complement": "bc"}
    result = digitize(scene, chip="sda9205", format=form, device="ideal", options=options)
    assert decibels(result.picture, scene) >= AVERAGED_DB


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("chip", CONVERTERS)
def test_a_typical_device_reaches_34_db(scene, decibels, chip, seed):
    assert decibels(digitize(scene, chip=chip, seed=seed).picture, scene) >= 34


@pytest.mark.parametrize(
    ("chip", "options", "porch"),
    [
        ("tlc5733a", {"clamp": "external"}, (16, 128, 128)),
        ("tlc5733a", {"colour": "rgb"}, (16, 16, 16)),
        ("tlv5734", {"colour": "rgb"}, (16, 16, 16)),
        ("sda9205", {"twos_complement": "abc"}, (144, 0, 0)),
        ("sda9205", {"twos_complement": "a"}, (144, 128, 128)),
        ("hi2303", {"clamp_polarity": "low"}, (16, 128, 128)),
        ("hi2303", {"reference": 3}, (64, 128, 128)),
        ("hi2303", {"reference": 4}, (1, 1, 1)),
        ("hi2303", {"reference": 9}, (223, 127, 127)),
        ("hi2303", {"reference": 15}, (207, 207, 207)),
    ],
    ids=str,
)
def test_options_reach_the_pins_and_the_receiver(decibels, chip, options, porch):
    result = digitize(chip=chip, device="ideal", options=options)
    raster = result.board.raster
    on_porch = result.pins[200 * raster.line_clocks + raster.clocks(7.5e-6)]
    assert tuple(on_porch[f"port_{port}"] for port in "abc") == porch
    assert decibels(result.picture, result.original) >= 42


@pytest.mark.parametrize(
    ("chip", "clock_hz", "line_clocks"),
    [("tlv5734", 27e6, 1716), ("hi2303", 50e6, 3176), ("sda9205", 13.5e6, 858)],
)
def test_another_clock(decibels, chip, clock_hz, line_clocks):
    result = digitize(chip=chip, device="ideal", clock_hz=clock_hz)
    assert len(result.pins) == 525 * line_clocks
    assert decibels(result.picture, result.original) >= 44


def test_the_board_enables_ports_of_either_polarity():
    result = digitize(chip="sda9205", device="ideal", parameters={"oen_active_low": True})
    assert (result.pins["port_a_oe"] == 0xFF).all()


def test_an_outside_adc_leaves_the_pins_as_they_were():
    plain, late = (
        digitize(chip="tlv5734", format="4:1:1", parameters={"adc_latency": n}) for n in (0, 3)
    )
    assert (plain.pins == late.pins).all()
    assert plain.clamp_error_lsb == pytest.approx(late.clamp_error_lsb, abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [((1, 1), (1, 1)), ((101, 33), (101, 33)), ((960, 1280), (480, 640)), ((10, 7620), (1, 762))],
)
def test_a_picture_keeps_its_size_unless_it_is_too_large(shape, expected):
    picture = np.full((*shape, 3), (200, 40, 90), np.uint8)
    result = digitize(picture, chip="tlc5733a", device="ideal")
    assert result.picture.shape == (*expected, 3)
    assert np.abs(result.picture - picture[0, 0].astype(int)).max() <= 3


def test_the_receiver_rides_over_faulty_syncs(decibels):
    faults = Faults(dropped_syncs=0.05, early_syncs=0.03, late_syncs=0.03, sync_spikes=0.3)
    result = digitize(chip="tlv5734", device="ideal", faults=faults)
    assert decibels(result.picture, result.original) >= 42


@pytest.mark.parametrize("standard", ["ntsc", "pal"])
def test_each_frame_of_a_clip_comes_back(tmp_path, need, decibels, standard):
    clip = [np.roll(make_test_card(320, 242), 40 * step, axis=1) for step in range(4)]
    path = tmp_path / "clip.y4m"
    result = digitize(clip, chip="tlv5734", standard=standard, device="ideal", outputs=[path])
    assert result.clocks - result.settling_clocks == 4 * len(result.pins) + 5
    frames = ffmpeg_frames(need, ["-i", path], clip[0].shape)
    assert len(frames) == 4
    assert min(map(decibels, frames, clip)) >= 40


class Stream(NamedTuple):
    """A format on one port, with the pixels in its line and those before the scene."""

    chip: str
    format: str
    width: int
    left: int


@pytest.mark.parametrize(
    "stream",
    [Stream("sda9205", "4:2:2", 858, 122 + 40), Stream("hi2303", "4:2:2-8fs", 910, 129 + 61)],
    ids=lambda stream: stream.chip,
)
def test_ffmpeg_reads_port_c_as_uyvy422(tmp_path, need, scene, decibels, stream):
    chip, form, width, left = stream
    path = tmp_path / "port_c.raw"
    digitize(scene, chip=chip, format=form, device="ideal", outputs=[path], ports="c")
    options = ["-f", "rawvideo", "-pix_fmt", "uyvy422", "-s", f"{width}x525", "-i", path]
    [raster] = ffmpeg_frames(need, options, (525, width, 3))
    # The fields' pictures start on lines 23 and 286, and the scene 20 lines into each.
    woven = np.stack([raster[42:242], raster[305:505]], axis=1).reshape(400, width, 3)
    assert decibels(woven[:, left : left + 640], scene) >= 40


def ffmpeg_frames(need, source, shape):
    exact = ["-sws_flags", "accurate_rnd+full_chroma_int"]
    command = [
        need("ffmpeg"),
        "-v",
        "error",
        *source,
        *exact,
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgb24",
    ]
    rgb = subprocess.run([*command, "-"], capture_output=True, check=True).stdout
    return np.frombuffer(rgb, np.uint8).reshape(-1, *shape)

"""Waveforms as people really capture them: the right picture, or a message that says why not."""

import json
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import Waveform, read_clip
from backporch_models.video import PictureSource, Raster, survey_waveform
from backporch_sim import digitize

from .signals import CARD, CASES, NTSC_HZ, PAL_HZ, US, Sender, card_faults, check, scan, slowed

WARNINGS = {
    "one_screen": "no whole frame",
    "slightly_late_start": "starts only at 0.056 s",
    "late_start": "starts only at 0.106 s",
    "no_back_porch": "back porch",
    "video_on_second_channel": "channel 2",
    "inverted": "inverted",
}
QUICK = {"one_screen", "late_start", "no_back_porch", "long_block_sync", "inverted", "pal_60"}
HARD_SEEDS = 97, 118, 189, 304, 405, 636, 976
signoff = pytest.mark.signoff


def digitised(samples, rate, **keywords):
    return digitize(Waveform(samples, rate), chip="tlc5733a", **keywords)


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=signoff) for name in CASES]
)
def test_each_case_gives_its_pattern(name):
    samples, rate, truth = CASES[name]()
    result = digitised(samples, rate)
    assert check(result.picture, truth) == []
    assert result.survey.channels[0] == truth.channel
    assert result.survey.line_hz == pytest.approx(truth.line_hz, rel=1e-3)
    if name in WARNINGS:
        [warning] = result.warnings
        assert WARNINGS[name] in warning
    else:
        assert not result.warnings


@signoff
def test_the_command_reports_a_loss_and_counts_the_frames_that_it_wrote(backporch, tmp_path):
    samples, rate, truth = CASES["signal_loss"]()
    np.save(tmp_path / "loss.npy", samples)
    words = ["loss.npy", "--rate", rate, "--chip", "tlc5733a", "-o", "out.y4m", "--json"]
    done = backporch("digitize", *words)
    report = json.loads(done.stdout)
    clip = read_clip(tmp_path / "out.y4m")
    assert report["frames"] == len(clip) == 8
    assert [check(frame, truth) for frame in clip] == [[]] * 8
    [warning] = report["warnings"]
    assert warning.startswith("2 frames were lost")
    assert "0.140 s" in warning
    assert warning in done.stderr
    assert "100/40 of the sync's depth" in report["waveform"]["assumed"][-1]


@pytest.fixture(scope="module")
def console():
    """Seven fields of 264 lines at 15.625 kHz."""
    return Sender((264,), PAL_HZ, sync="serrated").captured(count=7, rate=8e6)


def test_a_progressive_source_keeps_its_own_rate(tmp_path, console):
    samples, rate, _ = console
    result = digitised(samples, rate, outputs=[tmp_path / "clip.y4m"])
    tags = {
        tag[:1]: tag[1:] for tag in (tmp_path / "clip.y4m").read_bytes().partition(b"\n")[0].split()
    }
    assert (result.frames, tags[b"I"], tags[b"H"]) == (7, b"p", b"480")
    assert Fraction(*map(int, tags[b"F"].split(b":"))) == pytest.approx(PAL_HZ / 264, abs=1e-3)
    assert (result.picture[0::2] == result.picture[1::2]).all()


@pytest.mark.parametrize("cut_lines", [70, 70.4, 264.5])
def test_a_frame_with_a_splice_is_left_out(tmp_path, console, cut_lines):
    samples, rate, truth = console
    line = rate / PAL_HZ
    start = round((100 + 2 * 264 + 60) * line)
    spliced = np.delete(samples, slice(start, start + round(cut_lines * line)))
    result = digitised(spliced, rate, outputs=[tmp_path / "clip.y4m"])
    clip = read_clip(tmp_path / "clip.y4m")
    assert [check(frame, truth) for frame in clip] == [[]] * (6 if cut_lines < 264 else 5)
    assert ["1 frame was lost" in warning for warning in result.warnings] == [True]


def test_part_of_a_field_is_in_its_place():
    samples, rate, _ = Sender((262,), sync="serrated").captured(count=2, rate=512 * NTSC_HZ)
    whole = digitised(samples, rate, device="ideal").picture.astype(int)
    # From 50 lines before a vertical sync to 130 after it, which hold rows 388 on and up to 224.
    part = digitised(samples[50 * 512 : 230 * 512], rate, device="ideal")
    assert np.abs(part.picture - whole)[np.r_[:220, 396:480]].mean() < 0.5
    assert part.picture[226:386].max() <= 2
    assert whole[226:386].max() > 250
    assert "no whole frame" in part.warnings[0]


@pytest.mark.parametrize(
    ("first", "last", "doubted"), [(0, 300, True), (95, 300, False), (150, 420, True)]
)
def test_rows_before_a_lone_vertical_sync_are_said_to_rest_on_an_assumption(first, last, doubted):
    # The vertical syncs are on lines 100 and 370.
    samples, rate, _ = Sender((270,), sync="serrated").captured(count=2, rate=512 * NTSC_HZ)
    [warning] = digitised(samples[first * 512 : last * 512], rate).warnings
    assert warning.startswith("there is no whole frame")
    assert ("only one vertical sync, a field is taken to have 262 lines" in warning) == doubted


def test_the_silence_beside_a_short_capture_is_not_taken_for_rows():
    samples, rate, _ = Sender((262,), sync="serrated").captured(count=2, rate=512 * NTSC_HZ)
    edges = np.flatnonzero(np.diff((samples < -0.15) * 1) > 0)
    first, last = edges[np.searchsorted(edges, [230 * 512, 400 * 512])]
    lines = samples[first - 4 : last - 4]
    alone, padded = (digitised(np.pad(lines, pad * 512), rate).warnings for pad in (0, 20))
    assert "they fill" in alone[0]
    assert padded == alone


def test_a_standard_that_only_the_line_rate_suggests_is_said_to_be_assumed(console):
    samples, rate, _ = console

    def assumed(lines, **keywords):
        return " ".join(digitised(samples[: lines * 512], rate, **keywords).survey.assumed)

    assert "288p is taken from the line rate" in assumed(300)
    assert "line rate" not in assumed(300, standard="240p") + assumed(700)


def test_lines_without_a_vertical_sync_are_said_to_be_out_of_place(console):
    samples, rate, _ = console
    result = digitised(samples[130 * 512 : 230 * 512], rate)
    assert "no vertical sync" in result.warnings[0]
    assert result.picture[30:130].max() > 250
    assert result.picture[204:].max() <= 4


@signoff
def test_black_and_white_may_be_given(backporch, tmp_path):
    samples, rate, truth = Sender(white=0.5, setup=0.075).captured(count=3, rate=8e6)
    np.save(tmp_path / "dim.npy", samples)
    words = ["digitize", "dim.npy", "--rate", rate, "--chip", "tlc5733a", "-o", "out.png"]
    assert "white is taken as 0.7" in backporch(*words).stdout
    assert "steps" in check(read_clip(tmp_path / "out.png")[0], truth)[-1]
    assert "white is" not in backporch(*words, "--black", 0.0375, "--white", 0.5).stdout
    assert check(read_clip(tmp_path / "out.png")[0], truth) == []


def test_rgb_beside_its_sync_keeps_its_colours(console):
    samples, rate, _ = console
    red = samples.clip(0)
    sync = np.where(samples < -0.15, 3.3, 0)
    result = digitised(np.column_stack([sync, red, 0 * red, red / 2]), rate)
    assert (result.survey.channels, result.survey.sync) == ((2, 3, 4), "composite")
    assert result.picture[60:150, 600:660].mean(axis=(0, 1)) == pytest.approx([255, 0, 128], abs=6)


def blip(samples, rate):
    return np.pad(samples[150 * 512 - 100 : 159 * 512 - 100], (300_000, 0)), rate


def chroma(samples, rate):
    return np.sin(2 * np.pi * 3.58e6 / rate * np.arange(len(samples))) * samples.clip(0), rate


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda samples, rate: (samples.clip(0), rate), "if its sync is separate"),
        (chroma, "only a colour subcarrier"),
        (lambda samples, rate: (samples, rate * 10), "156.2. kHz.*check the rate"),
        (lambda samples, rate: (samples, rate / 3), "5.208.* kHz.*check the rate"),
        (lambda samples, rate: (samples, rate * 1.6), "264 lines a frame .* 25 kHz.*modeline"),
        (blip, "only 9 line syncs.*cut it down"),
        (lambda samples, rate: (samples, 40e3), "40000 samples a second.*--rate"),
    ],
)
def test_each_refusal_names_its_cause(console, spoil, cause):
    with pytest.raises(InputError, match=cause):
        digitised(*spoil(*console[:2]))


@pytest.mark.parametrize("standard", ["ntsc", "pal", "vga"])
@pytest.mark.parametrize("rows", [slice(None), slice(100, 300)], ids=["tall", "short"])
def test_a_bar_in_a_picture_without_sync_is_not_taken_for_one(standard, rows):
    raster = Raster.at(standard)
    picture = np.zeros((raster.height, raster.width), np.uint8)
    picture[rows, 300:350] = 255
    samples = np.tile(PictureSource([picture], raster).frame(0).volts[0].clip(0), 4)
    with pytest.raises(InputError, match="if its sync is separate"):
        digitised(samples, raster.clock_hz)


@pytest.mark.parametrize("fault", ["long vertical sync", "change of heads"])
def test_a_true_sync_may_miss_the_same_lines_of_every_field(fault):
    block = 16 if fault == "long vertical sync" else 3
    samples, rate, _ = Sender((262,), sync="block", sync_lines=block).captured(
        count=4, rate=512 * NTSC_HZ
    )
    if fault == "change of heads":
        line = (np.arange(len(samples)) // 512 - 100) % 262
        samples = np.where((line > 230) & (line < 250), 0, samples)
    assert survey_waveform(Waveform(samples, rate)).field_lines == 262


def drawn(seed):
    """A capture, its truth, and how many frames of it are video."""
    rng = np.random.default_rng(seed)
    tall, interlaced = rng.random(2) < 0.5
    lines = rng.integers(300, 330) if tall else rng.integers(256, 276)
    line_hz = (PAL_HZ if tall else NTSC_HZ) * rng.uniform(0.975, 1.025)
    style = rng.choice(["broadcast", "serrated", "block", "xor"])
    samples, rate, truth = Sender(
        (lines + interlaced / 2,),
        line_hz,
        sync=style,
        sync_lines=None if style == "broadcast" else rng.integers(2, 9),
    ).captured(count=4 + 3 * interlaced, rate=rng.uniform(6e6, 12e6))
    frame = (lines + interlaced / 2) * (1 + interlaced) * rate / line_hz
    start = rng.uniform(0, 1) * frame
    frames = rng.choice([rng.uniform(0.02, 2.2), 2.3])
    samples = samples[round(start) : round(start + frames * frame)]
    silence = np.zeros(round(rng.choice([0, rng.uniform(0, 0.12)]) * rate))
    samples = np.concatenate([silence, samples])

    columns = [samples * rng.choice([1, -1]) * 10 ** rng.uniform(-1, 3)]
    if rng.random() < 0.3:
        columns = [samples.clip(0), (samples < -0.15) * rng.choice([3.3, -3.3])]
    columns = [
        volts + rng.normal(rng.uniform(-2, 2), 0.004 * np.ptp(volts), len(volts))
        for volts in columns
    ]
    if len(columns) == 1 and rng.random() < 0.5:
        columns.append(rng.normal(0, 0.01, len(samples)))
    order = rng.permutation(len(columns))
    truth = replace(truth, channel=1 + order.tolist().index(0))
    return np.column_stack(columns)[:, order], rate, truth, frames


@pytest.mark.parametrize(
    "seed",
    [*range(4), *(pytest.param(seed, marks=signoff) for seed in [*range(4, 60), *HARD_SEEDS])],
)
def test_no_capture_is_wrong_in_silence(seed):
    samples, rate, truth, frames = drawn(seed)
    try:
        result = digitised(samples, rate)
    except InputError as error:
        result = None
        said = str(error)
    else:
        said = " ".join(result.warnings)
        if any("taken from the line rate" in note for note in result.survey.assumed):
            truth = replace(truth, rows=len(result.picture))
    if result is None or check(result.picture, truth):
        assert frames < 2.1, said
        causes = "vertical sync", "vertical interval", "line syncs, too few"
        filled = re.search(r"they fill (\d+) of its (\d+) rows", said)
        assert any(cause in said for cause in causes) or int(filled[1]) < int(filled[2]), said
    else:
        assert result.survey.channels == (truth.channel,)


def wired(seed):
    """A capture in colour: its samples, rate, blocks and roles, and its slowest sync edge."""
    rng = np.random.default_rng(seed)
    grey = rng.random((4, 8, 1))
    colours = rng.random((4, 8, 3))
    blocks = grey + (colours - grey) * rng.choice([0, 0.3, 1, 1])
    blocks = CARD if rng.random() < 0.3 else blocks
    rate = rng.uniform(12e6, 20e6)
    s = scan(blocks, rate, fields=2.2, start=rng.random())
    colour = rng.choice(["rgb", "ypbpr"])
    roles = ("r", "g", "b") if colour == "rgb" else ("y", "pb", "pr")
    channels = dict(zip(roles, s.rgb if colour == "rgb" else (s.luma, s.pb, s.pr), strict=True))
    wiring = rng.choice(["on one", "on all", "sync", "h and v", "luma", "composite"])
    slowest = (1.5 if wiring in ("sync", "h and v") else 0.7) * US
    edges = rng.choice([0, 1], 2) * rng.uniform(0, slowest, 2)
    c, h, v = (slowed(sync, rate, *edges) for sync in (s.c, s.h, s.v))

    def logic(sync):
        return rng.choice([0.3, 3.3, 5]) * (sync if rng.random() < 0.5 else 1 - sync)

    if wiring.startswith("on"):
        one = rng.choice(["g", "g", "r", "b"]) if colour == "rgb" else "y"
        for role in roles if wiring == "on all" else [one]:
            channels[role] = channels[role] - 0.3 * c
    elif wiring == "h and v":
        channels |= {"h": logic(h), "v": logic(v)}
    else:
        beside = s.luma - 0.3 * c + s.chroma * (wiring == "composite")
        channels["sync"] = logic(c) if wiring == "sync" else beside
    if rng.random() < 0.3:
        channels["idle"] = np.zeros(len(c))
    order = rng.permutation(list(channels)).tolist()
    samples = np.column_stack([channels[role] for role in order])
    samples += rng.normal(rng.uniform(-0.5, 0.5, len(order)), 0.004, samples.shape)
    return samples, rate, blocks, {role: order.index(role) + 1 for role in roles}, edges.max()


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=signoff) for n in [*range(1, 36), 45])]
)
def test_no_wiring_is_wrong_in_silence(seed):
    samples, rate, blocks, roles, slowest = wired(seed)
    result = digitize(Waveform(samples, rate), chip="tlv5734", device="ideal")
    if card_faults(result.picture, blocks) and "it is a guess" in " ".join(result.warnings):
        result = digitize(Waveform(samples, rate, roles=roles), chip="tlv5734", device="ideal")
        assert "guess" not in " ".join(result.warnings)
    if faults := card_faults(result.picture, blocks):
        assert slowest > 0.2 * US, faults
        assert any("edge" in warning for warning in result.warnings), faults

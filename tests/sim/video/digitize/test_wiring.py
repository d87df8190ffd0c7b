"""Captures wired as people wire them, and syncs as real sources make them."""

import json
import re
from itertools import permutations

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.files import Waveform, read_clip, read_waveform
from backporch_models.video import Raster, WaveformSource, survey_waveform
from backporch_sim import buffer, digitize

from .signals import (
    CARD,
    PAL_HZ,
    RATE,
    US,
    Progressive,
    Sender,
    card_faults,
    check,
    probed,
    scan,
    slowed,
)

signoff = pytest.mark.signoff
#: Enough to tell roles by, at a fraction of the cost.
BRIEF = {"rate": 10e6, "fields": 0.8, "start": 0.9}
PALE = 0.5 + np.random.default_rng(0).uniform(-0.1, 0.1, (4, 8, 3))


def digitised(*channels, rate=RATE, roles=None, **keywords):
    waveform = Waveform(probed(*channels), rate, roles=roles)
    return digitize(waveform, **{"chip": "tlv5734", "device": "ideal", **keywords})


def surveyed(*channels, names=(), roles=None):
    return survey_waveform(Waveform(probed(*channels), BRIEF["rate"], names, roles=roles))


@pytest.fixture(scope="module")
def card():
    return scan()


@pytest.fixture(scope="module")
def brief():
    return scan(**BRIEF)


@pytest.fixture(scope="module")
def pale():
    return scan(PALE, **BRIEF)


@pytest.mark.parametrize("order", list(permutations(["y", "pb", "pr"])), ids=" ".join)
def test_component_is_found_in_any_order(brief, order):
    signals = {"y": brief.video, "pb": brief.pb, "pr": brief.pr}
    survey = surveyed(*map(signals.get, order))
    assert (survey.roles, survey.warnings) == ({role: order.index(role) + 1 for role in order}, ())


def test_luma_beside_rgb_tells_the_colours_apart(pale):
    survey = surveyed(pale.rgb[2], pale.video, pale.rgb[0], pale.rgb[1])
    assert (survey.roles, survey.warnings) == ({"r": 3, "g": 4, "b": 1, "sync": 2}, ())


def test_sync_is_on_green_and_bars_tell_red_from_blue(brief):
    survey = surveyed(brief.rgb[1] - 0.3 * brief.c, brief.rgb[2], brief.rgb[0])
    assert (survey.roles, survey.warnings) == ({"r": 3, "g": 1, "b": 2}, ())


def test_colours_whose_black_is_below_blanking_are_no_colour_differences(brief):
    lowered = brief.rgb - 0.05 * ((brief.x > 0) & (brief.x < 1))
    assert surveyed(*lowered, 4 * ~brief.c).roles == {"r": 1, "g": 2, "b": 3, "sync": 4}


def test_an_order_that_nothing_shows_is_a_guess_until_it_is_settled(pale):
    channels = *pale.rgb, 4 * ~pale.c
    [warning] = surveyed(*channels).warnings
    assert warning.startswith("it is a guess that R, G and B are on channel 1, channel 2 and")
    assert warning.endswith("--channel r=1 --channel g=2 --channel b=3")
    for told in {"roles": {"b": 1, "g": 2}}, {"names": ["Blue (V)", "Green", "Red", "CH4"]}:
        survey = surveyed(*channels, **told)
        assert (survey.channels, survey.warnings) == ((3, 2, 1), ())


def test_chroma_and_composite_are_told_from_colours(brief):
    assert surveyed(brief.chroma, brief.video).roles == {"y": 2, "c": 1}
    composite = brief.video + brief.chroma
    assert surveyed(composite, 0 * composite, 0 * composite).roles == {"composite": 1}
    scart = *brief.rgb, composite
    assert surveyed(*scart).roles == {"r": 1, "g": 2, "b": 3, "sync": 4}
    assert surveyed(*scart, roles={"composite": 4}).roles == {"composite": 4}


def test_a_picture_that_is_left_out_is_a_warning(brief):
    [warning] = surveyed(brief.video, brief.rgb[0]).warnings
    assert warning.startswith("the picture on channel 2 is left out")
    survey = surveyed(brief.video, brief.rgb[0], roles={"sync": 1, "y": 2})
    assert (survey.roles, survey.sync, survey.warnings) == ({"y": 2, "sync": 1}, "composite", ())


@pytest.mark.parametrize(
    ("roles", "cause"),
    [({"sync": 2}, "on channel 2; channel 1 has one"), ({"r": 2}, "takes three channels")],
)
def test_a_role_that_the_content_contradicts_is_refused(pale, roles, cause):
    with pytest.raises(InputError, match=cause):
        surveyed(pale.video, pale.rgb[0], roles=roles)


WIRINGS = {
    "component on RGB's pins": lambda s: (s.pr, s.video, s.pb),
    "SCART with sync on luma": lambda s: (*s.rgb, s.video),
    "sync on red": lambda s: (s.rgb[0] - 0.3 * s.c, *s.rgb[1:]),
    "sync on all three": lambda s: s.rgb - 0.3 * s.c,
    "syncs that rise slowly": lambda s: (
        *s.rgb,
        *(4 - 4 * slowed(sync, RATE, 0, 1 * US) for sync in (s.h, s.v)),
    ),
}


@signoff
@pytest.mark.parametrize("wiring", WIRINGS)
def test_each_wiring_gives_the_card(card, wiring):
    result = digitised(*WIRINGS[wiring](card), roles={"r": 1} if "red" in wiring else None)
    assert (card_faults(result.picture), result.warnings) == ([], [])


@signoff
def test_a_slow_leading_edge_is_timed_from_its_start(card):
    result = digitised(*card.rgb, 4 * slowed(card.c, RATE, 1 * US, 0))
    assert card_faults(result.picture) == []
    assert ["leading edge takes 2.1 µs" in text for text in result.warnings] == [True]


def test_slow_edges_in_the_video_are_measured(brief):
    [warning] = surveyed(brief.luma - 0.3 * slowed(brief.c, 10e6, 0, 0.6 * US)).warnings
    assert "time constant of 0.5" in warning or "time constant of 0.6" in warning


@signoff
def test_the_command_takes_roles_and_prints_them(backporch, tmp_path):
    s = scan(PALE, fields=2.2)
    np.save(tmp_path / "scart.npy", probed(s.video, *s.rgb[::-1]))
    words = ["digitize", "scart.npy", "--rate", "20MHz", "--chip", "tlv5734", "--sync", "composite"]
    done = backporch(*words, "--channel", "sync=1", "--channel", "r=4", "-o", "out.png", "--json")
    assert json.loads(done.stdout)["waveform"]["roles"] == {"r": 4, "g": 3, "b": 2, "sync": 1}
    assert card_faults(read_clip(tmp_path / "out.png")[0], PALE) == []


GREY = np.repeat(CARD @ [[0.299], [0.587], [0.114]], 3, axis=2)


@signoff
@pytest.mark.parametrize(("start", "length", "volts"), [(2.2, 0.2, 0.25), (1, 0.5, 0.4)])
def test_a_glitch_inside_the_sync_is_passed_over(card, start, length, volts):
    glitch = (card.time > start * US) & (card.time < (start + length) * US) & ~card.v
    result = digitised(card.video + volts * glitch)
    assert (card_faults(result.picture, GREY), result.warnings) == ([], [])


@signoff
@pytest.mark.parametrize("border", [0.1, 0.15, 0.2, 0.233])
@pytest.mark.parametrize("apart", [False, True], ids=["own sync", "sync apart"])
def test_a_short_back_porch_is_measured_and_keeps_its_levels(border, apart):
    raster = Progressive(line=64 * US, left=5.45 * US, width=57 * US, lines=312, top=24, rows=280)
    s = scan(raster=raster, fields=2.2)
    luma = np.where((s.x >= 0) & (s.x < 0.12) & ~s.v, border, s.luma)
    result = digitised(*((luma, 4 * ~s.c) if apart else [luma - 0.3 * s.c]))
    assert result.survey.white == pytest.approx(0.7, abs=0.01)
    assert result.picture[490:510, 300:500].mean() == pytest.approx(128, abs=3)
    assert ["back porch lasts only 0.7" in text for text in result.warnings] == [True]


@signoff
def test_a_sync_that_overlaps_the_picture_takes_a_modeline():
    """A compact Macintosh, whose video is high for black."""
    dot = 1 / 15.6672e6
    raster = Progressive(704 * dot, 288 * dot, 178 * dot, 512 * dot, 370, vsync=4, top=28, rows=342)
    s = scan(CARD, 40e6, raster)
    channels = 3.5 * (s.luma < 0.32), 4 * ~s.h, 4 * ~s.v
    with pytest.raises(InputError, match=r"41% of each line.*370 lines.* 22\.25. kHz.*modeline"):
        digitised(*channels, rate=40e6)
    result = digitised(*channels, rate=40e6, standard="15.6672 512 526 600 704 342 342 346 370")
    assert result.picture.shape == (342, 512, 3)
    white = (GREY[..., 0] > 0.32 / 0.7).repeat(64, axis=1)
    assert np.mean((result.picture[40::85, :, 1] > 128) == white) > 0.99
    assert "overlaps the picture" in result.warnings[0]


def test_a_sync_that_comes_during_the_picture_is_a_warning(brief):
    warnings = surveyed(brief.luma, 4 * ~np.roll(brief.c, -100)).warnings
    assert any("runs on during the line sync" in text and "4.7 µs" in text for text in warnings)


def fields(lines, count, line_hz=PAL_HZ):
    """The samples of `count` fields, which start at a vertical sync."""
    samples, rate, _ = Sender((lines,), line_hz).captured(count=count + 1, rate=6e6)
    return samples[round(99.5 * rate / line_hz) :][: round(count * lines * rate / line_hz)]


@signoff
@pytest.mark.parametrize(
    ("parts", "changes"),
    [
        ([(262, 8), (312, 6)], "at 0.134 s from 240p to 288p; only 240p"),
        ([(262, 2), (312, 12)], "at 0.03. s from 240p to 288p; only 288p"),
        ([(262, 8), (262.5, 6)], "at 0.13. s from 240p to ntsc"),
        ([(312, 6), (262, 6), (312, 4)], "at 0.120 s from 288p to 240p, at 0.22. s from 240p to"),
        ([(262, 8), (400, 5)], "at 0.13. s from 240p to one with 400 lines a frame"),
    ],
)
def test_a_change_of_standard_is_named_with_its_time(parts, changes):
    survey = survey_waveform(Waveform(np.concatenate([fields(*part) for part in parts]), 6e6))
    source = WaveformSource(survey, Raster.at(survey.standard))
    assert len(source) >= 8
    [warning] = source.warnings
    assert re.search(f"the standard changes {changes}", warning), warning


@pytest.mark.parametrize(("lines", "error"), [(312, 0.012), (316, -0.02), (316, 0.008)])
def test_a_rate_that_is_one_percent_off_is_a_warning(tmp_path, lines, error):
    np.save(tmp_path / "a.npy", fields(lines, 3))
    survey = survey_waveform(read_waveform(tmp_path / "a.npy", rate=6e6 * (1 + error)))
    expected = [f"{error:+.1%} off; check the rate"] if abs(error) > 0.01 else []
    assert [part for part in expected if part in survey.warnings[0]] == expected
    assert len(survey.warnings) == len(expected)


def test_fields_of_no_whole_or_half_length_are_a_warning_and_yield_to_the_file():
    samples, rate, _ = Sender((307, 306.5), PAL_HZ).captured(count=4, rate=6e6)
    for own, name in (None, "288p"), ("pal", "pal"):
        survey = survey_waveform(Waveform(samples, rate, standard=own))
        assert survey.standard.name == name
        [warning] = survey.warnings
        assert re.search(r"306\.[78].? lines, which is no whole or half number", warning)


@signoff
@pytest.mark.parametrize("damage", ["stray pulses", "moved", "missing"])
def test_a_tbc_keeps_its_standard_whatever_its_vertical_sync(tmp_path, damage):
    samples, rate, truth = Sender((312.5,), PAL_HZ).captured(count=3, rate=1135 * PAL_HZ)
    lines = samples[100 * 1135 - round(20 * US * rate) :][: 626 * 1135].reshape(626, 1135).copy()
    if damage != "stray pulses":
        lines[312:316] = lines[20]
    if damage != "missing":
        # As a tape's change of heads makes them, which then measure 306.75 lines apart.
        lines[[307, 619], :1000] = -0.3
    (lines * 50_000 + 16_384).astype("<u2").tofile(tmp_path / "tape.tbc")
    levels = {"black16bIre": 16_384, "white16bIre": 51_384, "sampleRate": rate}
    description = {
        "videoParameters": {"system": "PAL", "fieldWidth": 1135, "fieldHeight": 313, **levels},
        "fields": [{"isFirstField": True}, {"isFirstField": False}],
    }
    (tmp_path / "tape.tbc.json").write_text(json.dumps(description))
    result = digitize(tmp_path / "tape.tbc", chip="tlv5734")
    assert (result.survey.standard.name, check(result.picture, truth)) == ("pal", [])
    assert ["vertical sync is damaged" in text for text in result.warnings] == [True]


@signoff
def test_the_text_mode_is_recognised():
    dot = 1 / 28.322e6
    raster = Progressive(900 * dot, 108 * dot, 162 * dot, 720 * dot, 449, vsync=2, top=37, rows=400)
    s = scan(CARD, 30e6, raster)
    result = digitised(*s.rgb, 4 * ~s.h, 4 * s.v, rate=30e6)
    assert (result.survey.standard.name, result.warnings) == ("720x400", [])
    assert result.picture[50::100, 45::90] == pytest.approx(255 * CARD, abs=6)


@signoff
def test_buffer_takes_a_waveform_at_its_own_volts(card):
    def run(white, settings, **keywords):
        samples = probed(*(white / 0.7 * card.rgb), 4 * ~card.c)
        return buffer(Waveform(samples, RATE, white=white), settings=settings, **keywords)

    # A buffer output ends near 2 V on a 3.3 V supply, and no mode has room for this swing.
    overdriven = run(2.45, "mode=dc-shift", line=150)
    assert overdriven.before[0].max() > 2.4
    assert overdriven.after[0].max() == pytest.approx(2.0, abs=0.4)
    assert ["at the top of its swing" in text for text in overdriven.warnings] == [True] * 3
    assert "mode=ac-bias" not in " ".join(overdriven.warnings)
    halved = run(2.45, "mode=dc-shift", line=150, scale=0.25)
    assert halved.warnings == []
    assert halved.picture[400, 200] == pytest.approx([128] * 3, abs=3)
    assert run(0.7, "mode=dc").warnings[0].endswith("mode=ac-bias suits this signal")


@signoff
def test_signaltap_s_export_of_a_port_is_decoded(backporch, tmp_path):
    bits = ", ".join(f"port_a[{bit}]" for bit in range(7, -1, -1))
    rows = ["Groups:", f"port_a[7..0] =, {bits},  hex", "", "Data:"]
    rows += [f"time unit: s, sync_n, port_a[7..0], {bits}, ", "0, X, XX, " + "X, " * 8]
    for n in range(400, 9 * 910):
        code = 0x9E if 130 <= n % 910 < 890 else 0x10
        rows.append(f"{n - 399}, {int(n % 910 >= 67)}, {code:02X}, {', '.join(f'{code:08b}')}, ")
    (tmp_path / "stp1.csv").write_text("\n".join(rows))
    rates = ["--rate", "14.318MHz", "--clock", "14.318MHz"]
    backporch("decode", "stp1.csv", "--chip", "tlc5733a", *rates, "-o", "out.png")
    grey = (0x9E - 16) / 219 * 255
    assert read_clip(tmp_path / "out.png")[0][:6, 100:700] == pytest.approx(grey, abs=1)

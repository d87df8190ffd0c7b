"""What `cosim` says of right and wrong pictures, and the page that it writes about them."""

import json
import os
import re
import subprocess
from html.parser import HTMLParser

import numpy as np
import pytest

from backporch_models.files import read_picture, write_png
from backporch_models.video import make_test_card
from backporch_sim import cosim, digitize

pytestmark = pytest.mark.signoff

RIGHT, BLACK, SWAPPED, RGB, SCALED, LATE, TORN, STUCK, HOSTILE = range(9)
BOARD = {"chip": "tlv5734", "standard": "480p"}
WATCH = "--watch", "ycbcr=px", "--watch", "de=ok"


@pytest.fixture
def run(designs):
    def play(how, kind="ycbcr", **options):
        options = {"watch": {kind: "px", "de": "ok"}, "ties": {"how": how}, **BOARD, **options}
        return cosim(designs / "mistaken.v", top="mistaken", timing_delay=6, **options)

    return play


@pytest.fixture
def command(backporch, designs):
    def play(how, *words, status=0):
        design = designs / "mistaken.v", "--top", "mistaken", "--tie", f"how={how}"
        board = "--chip", "tlv5734", "--standard", "480p", "--timing-delay", 6
        return backporch("cosim", *design, *board, *words, status=status)

    return play


def moving(frames):
    return [np.roll(make_test_card(), 12 * frame, axis=1) for frame in range(frames)]


def test_a_black_picture_fails(command):
    report = json.loads(command(BLACK, *WATCH, "--json", status=1).stdout)
    assert report["failures"] == ["the picture is black, and the source is not"]
    assert [found["cause"] for found in report["diagnosis"]] == ["flat"]


def test_a_black_picture_of_a_black_source_passes(run):
    result = run(BLACK, video=np.zeros((480, 720, 3), np.uint8))
    assert (result.passed, result.judged, result.diagnosis) == (True, True, [])


def test_a_black_picture_of_a_waveform_fails(run, outside_data):
    tbc = outside_data / "video" / "ntsc_composite.tbc"
    assert run(RIGHT, video=tbc, standard=None).passed
    [failure] = run(BLACK, video=tbc, standard=None).failures
    assert "all of one colour" in failure


def test_without_a_watch_the_figure_is_said_to_be_our_receivers(command):
    lines = command(BLACK, "--min-psnr", 40).stdout.splitlines()
    assert "  no port is watched, so the PSNR is our receiver's" in lines
    assert "nothing of it was judged" in lines[-1]


def test_a_wrong_picture_is_named_and_not_passed(command):
    done = command(SWAPPED, *WATCH)
    with_it, without = re.search(
        r"Cb and Cr are swapped: (\S+) dB, and (\S+) dB without that", done.stderr
    ).groups()
    assert f"PSNR {with_it} dB" in done.stdout
    assert float(without) == pytest.approx(digitize(**BOARD).psnr_db, abs=1)
    assert "was not judged" in done.stdout.splitlines()[-1]


def test_the_channel_and_bit_that_are_stuck(run, photo):
    result = run(STUCK, video=photo, min_psnr_db=40)
    assert not result.passed
    assert [text.partition(":")[0] for _, text in result.diagnosis] == ["bit 4 of Y' is stuck at 0"]


def test_rgb_that_keeps_the_codes_range_is_right(run, photo):
    board = {"video": photo, "options": {"colour": "rgb"}}
    result = run(RGB, "rgb", **board)
    assert result.psnr_db == pytest.approx(digitize(**BOARD, **board).psnr_db, abs=0.1)
    assert (result.warnings, result.diagnosis) == ([], [])
    assert "keeps the codes' range" in result.notes[0]


def test_a_scaler_is_compared_at_its_own_scale(run, photo, decibels):
    result = run(SCALED, video=photo, min_psnr_db=39)
    sent = np.pad(photo, [(40, 40), (40, 40), (0, 0)])[:, np.arange(720) % 9 != 4]
    shown = np.s_[40:440, 36:604]
    assert result.psnr_db == pytest.approx(decibels(result.picture[shown], sent[shown]), abs=0.1)
    assert (result.passed, result.warnings) == (True, [])
    assert result.notes[0] == "the 640×480 picture is scaled by 0.889 in width"


def test_a_frame_buffer_may_be_a_frame_late(run):
    result = run(LATE, video=moving(4), frames=4, min_psnr_db=44)
    assert (result.passed, result.warnings) == (True, [])
    assert result.notes == ("the picture is 1 frame late",)


@pytest.mark.parametrize("least_db", [None, 40])
def test_one_torn_frame_in_ten_does_not_pass(run, least_db):
    result = run(TORN, video=moving(10), frames=10, min_psnr_db=least_db)
    assert not (result.passed and result.judged)
    assert result.psnr_db > 44
    [torn] = [number for number, figure in enumerate(result.frame_psnr_db, 1) if figure < 44]
    assert result.worst_frame == torn
    [warning] = result.warnings
    assert warning.startswith(f"frame {torn}: the picture is torn at row 300")


def test_a_report_must_be_a_page(refused, designs):
    words = "cosim", designs / "mistaken.v", "--top", "mistaken", "--chip", "tlv5734"
    assert ".html" in refused(*words, "--report", "mistaken.v")


class Page(HTMLParser):
    """The tags and the text of a page."""

    def __init__(self, html):
        super().__init__()
        self.tags = []
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture
def browse(need, tmp_path):
    """The page as Chromium has built it, and the screen that it fills."""

    def look(path):
        flags = [
            *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
            *("--disable-background-networking", "--disable-component-update"),
            f"--user-data-dir={tmp_path / 'browser'}",
            *("--window-size=1200,1400", f"--screenshot={tmp_path / 'screen.png'}", "--dump-dom"),
        ]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("--no-sandbox")
        command = [need("chromium"), *flags, path.as_uri()]
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
        return Page(done.stdout), read_picture(tmp_path / "screen.png")

    return look


def test_the_report_in_a_browser(command, browse, tmp_path):
    with (tmp_path / "sent.png").open("wb") as stream:
        write_png(
            stream, np.repeat([[[200, 60, 30], [90, 90, 90]]], 360, 1).repeat(480, 0).astype("u1")
        )
    command(SWAPPED, *WATCH, "--input", "sent.png", "--device", "ideal", "--report", "page.html")
    page, screen = browse(tmp_path / "page.html")
    for words in ("was not judged", "Cb and Cr are swapped", "port_a", "Their difference"):
        assert words in page.text
    for words in ("backporch cosim", "mistaken.v", "Watched ports", "858"):
        assert words in page.text
    assert len(set(re.findall(r"(?:swapped|frame 1): (\S+) dB", page.text))) == 1
    assert [attributes["src"][:10] for tag, attributes in page.tags if tag == "img"] == [
        "data:image"
    ] * 4
    # The orange that was sent, the blue that was seen, and the clamp pulse's band are all drawn.
    red, green, blue = np.moveaxis(screen.astype(int), 2, 0)
    assert (np.abs(screen - np.array([200, 60, 30])).max(axis=2) < 3).sum() > 20_000
    assert ((blue > 200) & (red < 60) & (green < 150)).sum() > 20_000
    assert (np.abs(screen - np.array([247, 217, 148])).max(axis=2) < 4).sum() > 2_000


def test_a_designs_names_and_messages_stay_text(backporch, designs, browse, tmp_path):
    name = "<b>&amp;<i>"
    source = (designs / "mistaken.v").read_text().replace("port_c", f"\\{name} ")
    (tmp_path / "<u>.v").write_text(source)
    backporch(
        *("cosim", "<u>.v", "--top", "mistaken", "--chip", "tlv5734", "--tie", f"how={HOSTILE}"),
        *("--map", f"port_c={name}", *WATCH, "--report", "page.html"),
        status=1,
    )
    page, _ = browse(tmp_path / "page.html")
    assert name in page.text
    assert "</li><script>document.title='hacked'</script><img src=x onerror=" in page.text
    assert not {tag for tag, _ in page.tags} & {"script", "b", "i", "u"}
    images = [attributes["src"] for tag, attributes in page.tags if tag == "img"]
    assert all(address.startswith("data:") for address in images)


WIRE = """
module just_a_wire(input clk, de, input [7:0] port_c, output [7:0] word, output ok, gated);
  reg [9:0] late = 0;
  always @(posedge clk) late <= {late[8:0], de};
  assign {word, ok, gated} = {port_c, late[9], late[9]};
endmodule
"""


@pytest.mark.parametrize("enable", [{}, {"ce": "gated"}], ids=["plain", "enabled only in DE"])
def test_a_wire_is_not_blamed_for_a_strong_colour_in_the_last_column(tmp_path, enable):
    (tmp_path / "wire.v").write_text(WIRE)
    y, x = np.indices((480, 720))
    waves = [np.sin(x / 37 + y / 23), np.sin(x / 29 - y / 41), np.cos(x / 53 + y / 19)]
    picture = (128 + 120 * np.dstack(waves)).astype(np.uint8)
    watch = {"ycbcr": "word", "de": "ok", **enable}
    board = {"chip": "sda9205", "format": "4:2:2"}
    result = cosim(tmp_path / "wire.v", top="just_a_wire", video=picture, watch=watch, **board)
    assert (result.picture.shape, result.warnings) == ((480, 720, 3), [])

"""Files as other tools save them, through `digitize` and `decode`."""

import gzip

import numpy as np
import pytest

from backporch_models.files import read_clip
from backporch_models.video import PictureSource, Raster, make_test_card
from backporch_sim import decode, digitize

CLOCK_HZ = 910 * 4.5e6 / 286


def table(head, row, *columns):
    return head + "".join(row % cells for cells in zip(*(c.tolist() for c in columns), strict=True))


def luma_volts(clock_hz):
    raster = Raster.at("ntsc", clock_hz)
    return PictureSource([make_test_card()], raster).frame(0).volts[0], raster.clock_hz


def test_a_scope_s_other_forms_give_the_picture_of_its_plain_csv(save):
    volts, rate = luma_volts(5.1e6)
    times = np.arange(len(volts)) / rate
    plain = table("Time (s),CH1\n", "%.9g,%.4g\n", times, volts)
    settings = (
        f"Model,MSO56\nChannel,CH1,,Channel,CH2\nDelay,{0},,Delay,{0}\n\nTIME,CH1,,TIME,CH2\n"
    )
    files = {
        "plain.csv": plain,
        "plain.csv.gz": gzip.compress(plain.encode(), 1),
        "each.csv": table(settings, "%.9g,%.4g,,%.9g,%.4g\n", times, volts, times, volts * 0),
    }
    expected, *others = (
        digitize(save(*file), chip="tlc5733a", device="ideal").picture for file in files.items()
    )
    assert expected.std() > 40
    assert all(np.array_equal(picture, expected) for picture in others)


def vcd(wires):
    """`wires` maps a declaration, such as "4 port_b [7:4]", to a value for each clock."""
    codes = [chr(65 + number) for number in range(len(wires))]
    head = "$timescale 1ns $end $scope module tb $end $var wire 1 ! clk $end\n"
    for name, code in zip(wires, codes, strict=True):
        head += f"$var wire {name.replace(' ', f' {code} ', 1)} $end\n"
    lines = [head, "$upscope $end $enddefinitions $end"]
    for clock, row in enumerate(zip(*wires.values(), strict=True)):
        changes = (f"b{value:b} {code}" for value, code in zip(row, codes, strict=True))
        lines += [f"#{70 * clock} 1!", *changes, f"#{70 * clock + 35} 0!"]
    return "\n".join(lines) + "\n"


LUMA = (
    np.rint(16 + luma_volts(CLOCK_HZ)[0][910 * 150 - 99 :][:9100] / 0.7 * 219).clip(0).astype(int)
)
GREY, FLAGS = (np.resize(words, len(LUMA)) for words in ([0xA0, 0, 0, 0], [0x80, 0, 0, 0x40]))
WHOLE = {"8 port_a [7:0]": LUMA, "8 port_b [7:0]": GREY, "8 port_c [7:0]": FLAGS}
MODE = {"2 mode [1:0]": LUMA * 0}


@pytest.fixture
def whole(save):
    result = decode(save("whole.vcd", vcd(WHOLE | MODE)), chip="tlc5733a")
    assert result.board.format.name == "4:1:1"
    assert (result.picture == result.picture[..., :1]).all()
    assert result.picture.std() > 40
    return result.picture


@pytest.mark.parametrize(
    "wires",
    [
        WHOLE | {"1 mode [1]": LUMA * 0, "1 mode [0]": LUMA * 0},
        {"8 port_a [7:0]": LUMA, "4 port_b [7:4]": GREY >> 4, "8 port_c [7:0]": FLAGS} | MODE,
        {"4 port_a [3:0]": LUMA & 15, "4 port_a [7:4]": LUMA >> 4, "4 bd [8:5]": GREY >> 4}
        | {"1 port_c [7]": FLAGS >> 7, "1 port_c [6]": FLAGS >> 6 & 1}
        | MODE,
    ],
    ids=["bit by bit", "a slice", "several slices"],
)
def test_parts_of_vectors_decode_as_the_whole_ones(save, whole, wires):
    result = decode(save("parts.vcd", vcd(wires)), chip="tlc5733a")
    assert result.board.format.name == "4:1:1"
    assert np.array_equal(result.picture, whole)


def test_an_ila_export_decodes_to_the_same_luma(save, whole):
    head = "Sample in Buffer,Sample in Window,TRIGGER,port_a[7:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX\n"  # noqa: E501
    rows = np.arange(len(LUMA))
    path = save("ila.csv", table(head, "%d,%d,0,%02x\n", rows, rows, LUMA))
    result = decode(path, chip="tlc5733a", rate=CLOCK_HZ, clock_hz=CLOCK_HZ)
    assert np.array_equal(result.picture, whole)


@pytest.mark.parametrize(
    ("rows", "columns", "order", "kept"),
    [
        (480, 720, "b", 480),
        (478, 720, "t", 478),
        (486, 720, "t", 480),
        (486, 720, "b", 480),
        (576, 720, "t", 480),
        (1080, 1920, "b", 429),
    ],
)
def test_a_bar_that_moves_right_with_every_field_still_does(save, rows, columns, order, kept):
    clip = f"YUV4MPEG2 W{columns} H{rows} F30000:1001 I{order} Cmono\n".encode()
    for frame in range(2):
        luma = np.full((rows, columns), 16, np.uint8)
        top_rows = (1, 0) if order == "b" else (0, 1)  # Of the earlier field and of the later.
        for later in (0, 1):
            left = 100 + 80 * (2 * frame + later)
            luma[top_rows[later] :: 2, left : left + 40] = 235
        clip += b"FRAME\n" + luma.tobytes()
    path = save("in.y4m", clip)
    digitize(path, chip="tlc5733a", device="ideal", outputs=[path.with_name("out.y4m")])

    result = read_clip(path.with_name("out.y4m"))
    first = ["top", "bottom"].index(result.field_order)
    fields = [frame[parity::2, :, 1] for frame in result for parity in (first, 1 - first)]
    assert len(result[0]) == kept
    scale = result[0].shape[1] / columns
    for number, field in enumerate(fields):
        lit = np.flatnonzero(field.max(axis=0) > 60) / scale
        assert (lit[0], lit[-1]) == pytest.approx((100 + 80 * number, 140 + 80 * number), abs=5)

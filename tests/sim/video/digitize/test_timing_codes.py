"""BT.656's codes, held to the recommendation's tables by this file's own arithmetic."""

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.video import Board, PinDecoder, from_ycbcr, with_timing_codes
from backporch_rtl.blocks import TimingCodes
from backporch_sim import CompiledCore, cosim, digitize
from backporch_synth import export_component

# Words and lines, words from the sync to the picture, the lines with F = 0, and those with V = 0.
TABLES = {
    "ntsc": (1716, 525, 244, range(4, 266), [*range(20, 264), *range(283, 526)]),
    # The ADV7180's data sheet, "BT.656-4, ITU-R BT.656-4 Enable".
    "ntsc-656-3": (1716, 525, 244, range(4, 266), [*range(10, 264), *range(273, 526)]),
    "pal": (1728, 625, 264, range(1, 313), [*range(23, 311), *range(336, 624)]),
}
CODED = {"chip": "sda9205", "format": "4:2:2", "options": {"timing_codes": "on"}}


def last_word(standard, line, h):
    _, lines, _, first_field, active = TABLES[standard]
    line = (line - 1) % lines + 1
    f = int(line not in first_field)
    v = int(line not in active)
    return int(f"1{f}{v}{h}{v ^ h}{f ^ h}{f ^ v}{f ^ v ^ h}", 2)


def check_frame(stream, standard):
    words, lines, left, _, active = TABLES[standard]
    assert (stream == 0xFF).sum() == 2 * lines
    for line, row in enumerate(stream.reshape(lines, words).tolist(), 1):
        assert row[left - 4 : left] == [0xFF, 0, 0, last_word(standard, line, 0)]
        assert row[left + 1440 : left + 1444] == [0xFF, 0, 0, last_word(standard, line + 1, 1)]
        picture = row[left : left + 1440]
        blank = row[: left - 4] + row[left + 1444 :] + picture * (line not in active)
        assert blank == [0x80, 0x10] * (len(blank) // 2)
        assert min(picture) > 0


@pytest.mark.parametrize("standard", TABLES)
def test_the_block_and_its_model_follow_the_tables(standard):
    frame = TABLES[standard][0] * TABLES[standard][1]
    words = np.random.default_rng(0).integers(256, size=2 * frame)
    core = CompiledCore(export_component(TimingCodes(standard, delay=1), "codes"))
    stream = core.run({"word": words})["stream"]
    check_frame(stream[frame:], standard)
    assert np.array_equal(stream, with_timing_codes(words, standard))


@pytest.mark.parametrize(("standard", "table"), [("ntsc", "ntsc-656-3"), ("pal", "pal")])
def test_the_third_revision_differs_only_for_ntsc(standard, table):
    board = Board(**CODED | {"options": {"timing_codes": "656-3"}}, standard=standard)
    assert board.wiring.timing_codes == table


def by_codes_alone(stream):
    """Each field's rows, as Y', Cb and Cr."""
    starts = np.flatnonzero(stream[:-1443] == 0xFF)
    for f in (0, 1):
        at = starts[stream[starts + 3] >> 4 == 8 + 4 * f]
        rows = stream[at[:, np.newaxis] + 4 + np.arange(1440)].astype(float)
        sites = np.arange(720) / 2
        cb, cr = ([np.interp(sites, range(360), row[n::4]) for row in rows] for n in (0, 2))
        yield np.rint([rows[:, 1::2], cb, cr]).astype(np.uint8)


@pytest.mark.signoff
@pytest.mark.parametrize("standard", ["ntsc", "pal"])
@pytest.mark.parametrize(
    "board", [CODED, CODED | {"chip": "hi2303", "format": "4:2:2-8fs", "clock_hz": 27e6}]
)
def test_a_receiver_that_uses_only_the_codes_returns_the_photo(board, standard, photo, decibels):
    stream = digitize(photo, standard=standard, device="ideal", **board).pins["port_c"]
    check_frame(stream, standard)
    # NTSC's 480 rows start three lines into each field's active ones.
    spare, height = {"ntsc": (3, 480), "pal": (0, 576)}[standard]
    planes = np.zeros((3, height, 720), np.uint8)
    for f, field in enumerate(by_codes_alone(stream)):
        planes[:, f::2] = field[:, spare:][:, : height // 2]
    area = np.s_[height // 2 - 200 : height // 2 + 200, 40:680]
    # The HI2303's 4:2:2 falls short of 44 dB without codes too, and they must cost nothing.
    plain = digitize(photo, standard=standard, device="ideal", **board | {"options": {}})
    least = 44 if board is CODED else plain.psnr_db - 0.01
    assert decibels(from_ycbcr(planes)[area], photo) >= least

    # From any word on, in any pieces, and without being told of the codes.
    decoder = PinDecoder(Board(board["chip"], format=board["format"]), find_standard=True)
    pieces = np.array_split(np.tile(stream, 5)[123_457:], 37)
    frames = [frame for piece in pieces for frame in decoder.feed({"port_c": piece})]
    frames += decoder.flush()
    assert (decoder.sync_from, decoder.board.raster.standard.name) == ("timing_codes", standard)
    assert len(frames) >= 4
    assert min(decibels(frame.picture()[area], photo) for frame in frames) >= least


@pytest.mark.signoff
def test_decode_says_that_the_codes_gave_it_the_lines(backporch, tmp_path):
    stream = digitize(device="ideal", **CODED).pins["port_c"]
    np.savetxt(tmp_path / "words.csv", stream, "%d", header="port_c", comments="")
    options = ["--chip=sda9205", "--format=4:2:2", "--rate=27MHz", "--clock=27MHz"]
    assert "lines from the timing codes;" in backporch("decode", "words.csv", *options).stdout


RECEIVER = """
module codes(input clk, de, hblank, vblank_n, input [7:0] port_c, output reg [7:0] word,
             output reg ok = 0, output reg [15:0] count = 0, output reg [19:0] blank = 0);
  reg [23:0] past = 0;
  reg [10:0] left = 0;
  always @(posedge clk) begin
    if (de != (!hblank && vblank_n)) $error("de is not what the blankings leave");
    blank <= blank + hblank;
    past <= {past[15:0], port_c};
    word <= port_c;
    ok <= left != 0;
    if (left != 0) left <= left - 1'd1;
    if (past == 24'hFF0000) count <= count + 1'd1;
    if (past == 24'hFF0000 && port_c[5:4] == 0) left <= 1440;
  end
endmodule
"""


@pytest.mark.signoff
@pytest.mark.parametrize("watch", [{"ycbcr": "word", "de": "ok"}, {"port_c": "word"}])
def test_a_design_finds_its_picture_by_the_codes(tmp_path, watch, photo):
    (source := tmp_path / "codes.v").write_text(RECEIVER)
    result = cosim(source, top="codes", video=photo, watch=watch, device="ideal", **CODED)
    assert (result.failures, np.ptp(result.ports["count"])) == ((), 1050)
    assert np.diff(result.ports["blank"].astype(int)).astype(bool).mean() == pytest.approx(
        276 / 1716, 1e-4
    )
    assert result.psnr_db >= 44


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "8:8:8"}, "choose the format 4:2:2"),
        ({"standard": "240p"}, "need ntsc or pal"),
        ({"clock_hz": 29.5e6}, "a clock of 27 MHz"),
        ({"options": {"timing_codes": "on", "twos_complement": "c"}}, "straight binary"),
    ],
)
def test_a_stream_that_cannot_take_codes_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        digitize(**CODED | change)

"""A design behind the emulator on Icarus gets from `judge` what it gets from `cosim`."""

from pathlib import Path

import pytest

from backporch_sim import cosim, export_emulator, judge
from backporch_synth import write_verilog

pytestmark = pytest.mark.signoff

EXAMPLES = Path(__file__).parents[3] / "examples"
WATCH = {"rgb": "r,g,b", "de": "de_out"}
PINS = {"de": "de_in", "port_a": "luma", "port_b": "chroma", "port_c[7]": "is_cb"}
# Icarus needs 25 s for two frames of NTSC, so this raster has as long a line and fewer of them.
STANDARD = "14.318 762 784 852 910 96 99 102 120"
BUGS = {
    "none": ("", "", None),
    "chroma swapped": ("{y3, cb_sum, cr_sum}", "{y3, cr_sum, cb_sum}", "channels_swapped"),
    "a stuck bit": ("limited(grey + 1033 * cb)", "limited(grey + 1033 * cb) | 8'h20", "stuck_bit"),
    "a short row": ("read_at < length", "read_at + 1 < length", "columns"),
}


@pytest.mark.parametrize(("right", "wrong", "cause"), BUGS.values(), ids=BUGS)
def test_both_give_one_verdict(right, wrong, cause, photo, simulate, tmp_path):
    text = (EXAMPLES / "capture" / "capture.v").read_text()
    assert right in text
    (tmp_path / "capture.v").write_text(text.replace(right, wrong) if right else text)
    picture = photo[200:296].repeat(2, axis=1)[:, 300:1062]
    board = {"chip": "tlv5734", "format": "4:2:2", "standard": STANDARD, "sync": "bi-level"}
    write_verilog([export_emulator(picture=picture, **board)], tmp_path)
    benches = [EXAMPLES / "emulator" / name for name in ("capture_bench.v", "frame_writer.v")]
    options = f"-I{EXAMPLES / 'capture'}", "-Pcapture_bench.LINES=490"
    simulate("icarus", *options, *benches, "capture.v", "tlv5734_emulator.v", run=["+vcd=w.vcd"])

    both = {"video": picture, "watch": WATCH, "min_psnr_db": 38, **board}
    judged = judge(tmp_path / "w.vcd", lead_in=2, **both)
    run = cosim(
        tmp_path / "capture.v",
        top="capture",
        includes=[EXAMPLES / "capture"],
        pins=PINS | {"extclp": "clamp_out"},
        **both,
    )
    for result in (judged, run):
        assert [found.cause for found in result.diagnosis] == ([cause] if cause else [])
        assert result.passed == (cause in (None, "columns"))
    assert str(judged.timing) == str(run.timing)
    assert judged.psnr_db == pytest.approx(run.psnr_db, abs=1)

"""A photo through an emulator, in plain HDL benches."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from backporch_common.chips import CHIPS, ConverterChip, Role
from backporch_models.video import PictureSource, Receiver
from backporch_sim import digitize, export_emulator
from backporch_synth import write_verilog

pytestmark = pytest.mark.signoff

EXAMPLES = Path(__file__).parents[3] / "examples"
CONVERTERS = {name: chip for name, chip in CHIPS.items() if isinstance(chip, ConverterChip)}
RUNS = [
    *((name, format, "verilator") for name, chip in CONVERTERS.items() for format in chip.formats),
    *((name, "4:2:2", "icarus") for name in CONVERTERS),
]


@pytest.mark.parametrize(("chip", "format", "simulator"), RUNS)
def test_a_photo_comes_back_within_2_db_of_digitize(
    chip, format, simulator, photo, decibels, record
):
    modelled = digitize(photo, chip=chip, format=format)
    board = modelled.board
    described = CONVERTERS[chip]
    emulator = export_emulator(chip, format=format, picture=photo)
    pins = record(
        emulator, 2 * 525 + 12, simulator, pins=described.names(Role.DATA, Role.FORMAT_FLAG)
    )
    receiver = Receiver(board)
    area = PictureSource([photo], board.raster).area
    words = {name: levels[board.converter.latency :] for name, levels in pins.items()}
    frames = [*receiver.feed(words), *receiver.flush()]
    emulated = decibels(frames[-1].picture()[area], modelled.original)
    print(f"{chip} {format}: {emulated:.2f} dB, and {modelled.psnr_db:.2f} in digitize")
    assert emulated > decibels(modelled.picture, modelled.original) - 2


@pytest.fixture
def example(photo, simulate, tmp_path):
    """Run one of the example benches behind an emulated TLV5734 that shows the photo."""

    def run(bench, *arguments, **options):
        write_verilog(
            [export_emulator("tlv5734", format="4:2:2", picture=photo, **options)], tmp_path
        )
        files = [
            EXAMPLES / "emulator" / f"{bench}.v",
            EXAMPLES / "emulator" / "frame_writer.v",
            EXAMPLES / "capture" / "capture.v",
            "tlv5734_emulator.v",
        ]
        simulate("verilator", f"-I{EXAMPLES / 'capture'}", *files, *arguments)

    return run


@pytest.fixture
def score(photo, decibels, tmp_path):
    """The PSNR of a picture that a bench has written."""
    # The camera puts a small picture in the middle of the 762×480 active area.
    return lambda name: decibels(np.asarray(Image.open(tmp_path / name))[40:440, 61:701], photo)


def test_the_capture_example_gives_the_photo(example, score):
    example("capture_bench")
    assert score("capture.ppm") > 38


def test_the_capture_example_spoils_the_photo_when_its_pulse_is_moved(example, score):
    example("capture_bench", "-GCLAMP_DELAY=300")
    assert score("capture.ppm") < 20


def test_the_i2c_master_gets_a_picture_only_once_it_has_written(example, score, tmp_path):
    example("i2c_master_bench", EXAMPLES / "i2c_master" / "ths7327_setup.v", buffer="")
    assert np.asarray(Image.open(tmp_path / "before.ppm")).max() < 10
    assert score("after.ppm") > 36

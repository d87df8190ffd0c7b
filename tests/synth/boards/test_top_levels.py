"""Each board's top level, from its oscillator to its header pins."""

from typing import NamedTuple

import numpy as np
import pytest

from backporch_models.converters import CONVERTERS, converter
from backporch_models.i2c._master import Master
from backporch_models.video import Board
from backporch_synth._boards._standalone import standalone_project

PORTS = ("port_a", "port_b", "port_c")
LINES = 24  # The vertical interval and the first bars.


class Image(NamedTuple):
    chip: str
    board: str
    format: str
    standard: str


@pytest.mark.parametrize(
    ("image", "mhz"),
    [
        (Image("tlc5733a", "icebreaker", "4:1:1", "ntsc"), 14.25),
        pytest.param(
            Image("tlc5733a", "ulx3s-12f", "4:4:4", "ntsc"), 315 / 22, marks=pytest.mark.signoff
        ),
        (Image("tlv5734", "icebreaker", "4:2:2", "pal"), 13.5),
        pytest.param(
            Image("tlv5734", "hx8k-breakout", "4:4:4", "ntsc"), 13.5, marks=pytest.mark.signoff
        ),
        (Image("tlv5734", "ulx3s-12f", "4:4:4", "pal"), 13.5),
        pytest.param(
            Image("sda9205", "icebreaker", "4:2:2", "ntsc"), 27, marks=pytest.mark.signoff
        ),
        pytest.param(Image("sda9205", "ulx3s-12f", "8:1:1", "ntsc"), 27, marks=pytest.mark.signoff),
        pytest.param(
            Image("hi2303", "icebreaker", "4:2:2", "pal"), 13.5, marks=pytest.mark.signoff
        ),
        pytest.param(
            Image("hi2303", "ulx3s-12f", "4:2:2-8fs", "ntsc"), 27, marks=pytest.mark.signoff
        ),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, Image) else None,
)
def test_a_converters_pins_match_its_reference(simulate, colour_bars, image, mhz):
    chip, board_name, format, standard = image
    project = standalone_project(chip, board_name, format, standard)
    board = Board(chip, format=format, standard=standard, clock_hz=project.wanted_hz)
    clocks = LINES * board.raster.line_clocks
    latency = board.converter.latency

    masks = {}
    for pin in project.pins:
        port, _, bit = pin.signal.rstrip("]").partition("[")
        masks[port] = masks.get(port, 0) | 1 << int(bit or 0)
    del masks["pixel_clk"]
    # The frame's first word is the one with which sync falls.
    bench = f"""
        initial begin
          wait (sync_n === 0);
          repeat ({clocks}) @(posedge pixel_clk)
            $display("%0d{" %0d" * len(masks)}", $time, {", ".join(masks)});
          $finish(0);
        end
    """
    times, *columns = simulate(project, bench).T
    assert 1000 * (clocks - 1) / (times[-1] - times[0]) == pytest.approx(mhz, rel=1e-5)
    assert project.clock_hz == pytest.approx(mhz * 1e6)

    later = colour_bars(standard, board.raster.line_clocks, clocks + latency - 1)
    bars = np.concatenate([later[:1], later])  # Sync's first two samples are alike.
    timing = {"sync_n": bars["sync_n"], "clamp": bars["clamp"]}
    sync_pin, lag = board.converter.format_sync
    inputs = {
        **{"code_a": bars["y"], "code_b": bars["cb"], "code_c": bars["cr"]},
        **board.wiring.straps,
        **{pin: timing[line] for pin, line in board.wiring.timing.items()},
        sync_pin: np.arange(len(bars)) >= lag,
    }
    expected = {port: run[latency:] for port, run in board.converter.reference(inputs).items()}
    expected |= {"sync_n": bars["sync_n"][:clocks], "fsy": np.arange(clocks) % 8 == 6}
    for (port, mask), actual in zip(masks.items(), columns, strict=True):
        assert len(np.unique(actual)) > 1, port
        np.testing.assert_array_equal(actual, expected[port] & mask, port)
        assert np.all(expected.get(f"{port}_oe", mask) == mask), port


@pytest.mark.parametrize("chip", CONVERTERS)
def test_the_straps_and_pins_of_every_format_are_the_models(chip):
    model = converter(chip)
    formats = model.description.formats
    assert set(formats) == {name for name in model.formats if "scan" not in name}
    for name, output_format in formats.items():
        straps = Board(chip, format=name).wiring.straps
        assert output_format.select == model.formats[name].select
        pins = model.reference({**straps, model.format_sync[0]: np.ones(20, int)})
        assert (
            tuple(int(pins[f"{port}_oe"][-1]).bit_count() for port in PORTS) == output_format.pins
        )


@pytest.mark.parametrize("board_name", ["icebreaker", "ulx3s-12f"])
def test_the_ths7327_answers_on_an_open_drain_bus(simulate, tmp_path, board_name):
    master = Master()
    master.write(0x2C, [1, 0xFF], acks=0)
    master.write(0x2D, [1, 0x80])  # Table 3: the fast sync-tip clamp filter.
    master.write(0x2D, [4, 0x03])  # Table 4: syncs on, H from input B and V from input A.
    master.write(0x2D, [4])
    master.read(0x2D, [0x03])
    master.stop()
    scl, sda = master.sample(20e6)
    (tmp_path / "bus.hex").write_text("".join(f"{level}\n" for level in 2 * scl + sda))

    bench = f"""
        reg [1:0] levels[0:{len(scl) - 1}];
        reg [1:0] level = 3;
        integer n;
        pullup (scl), (sda);
        assign scl = level[1] ? 1'bz : 1'b0;
        assign sda = level[0] ? 1'bz : 1'b0;
        assign {{addr[1:0], puc, mux_mode, mux_sel}} = 5'b01_0_1_0;
        assign {{hsync_in[1:0], vsync_in[1:0]}} = 4'b10_10;
        initial begin
          $readmemh("bus.hex", levels);
          #2000 for (n = 0; n < {len(scl)}; n = n + 1) begin
            level = levels[n];
            #50 $display("%0d %0d %0d %0d %0d", sda, hv_on, hsync, vsync, ch1_stc_fast);
          end
          $finish(0);
        end
    """
    seen = simulate(standalone_project("ths7327", board_name, None, None), bench)
    answers = [answer for answer in master.answers if sda[int(answer.end / 50) - 2]]
    assert sum(answer.pulled for answer in answers) == 9 + 6
    for answer in answers:
        assert seen[int(answer.end / 50) - 2, 0] != answer.pulled
    assert seen[0].tolist() == [1, 0, 0, 0, 0]
    assert seen[-1].tolist() == [1, 1, 1, 0, 1]

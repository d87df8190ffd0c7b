"""cocotb tests of the analog loop, the timing lines and the picture monitor, on loop_harness.v."""

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge

from backporch_models import InputError
from backporch_models.video import Board, Timebase, psnr
from backporch_sim import ClosedLoop
from backporch_sim.standins import ConverterStandIn, PictureMonitor, PinMonitor

PORTS = {"clk": "clk", "port_a": "a", "port_b": "b", "port_c": "c"}
CLAMP_PINS = {"tlc5733a": "extclp", "tlv5734": "extclp", "sda9205": "clamp", "hi2303": "clp"}
POWER_UP = 16


async def start(dut):
    for name in ("csync", "de", "vsync", "valid"):
        dut[name].value = 0
    dut.field_n.value = 1
    Clock(dut.clk, 70, "ns").start()
    await ClockCycles(dut.clk, 12)


def stripes(rows, width):
    """A grey for each row, with a lighter right half."""
    greys = 20 + 15 * np.arange(rows)[:, np.newaxis] + 60 * (np.arange(width) >= width // 2)
    return np.repeat(greys[..., np.newaxis], 3, axis=2).astype(np.uint8)


@cocotb.test()
@cocotb.parametrize(name=list(CLAMP_PINS))
async def the_designs_pulse_clamps_as_in_the_compiled_loop(dut, name):
    """The board has no pulse at all: the design makes one of the sync."""
    board = Board(name, options={"clamp": "external"}, clamp_farads=5e-9)
    pin = CLAMP_PINS[name]
    clocks = np.arange(POWER_UP + 700)
    pulse = (clocks % 200 >= 40) & (clocks % 200 < 100)
    volts = np.where(pulse | (clocks < POWER_UP), 0, 0.2 * np.sin(clocks / 9))
    await start(dut)
    pins = PORTS | {"sync": "csync", pin: "pulse"}
    chip = ConverterStandIn(dut, board, pins, device="typical", seed=5)
    first = await chip.send_volts(volts[POWER_UP:333], sync=pulse[POWER_UP:333])
    codes = np.hstack([first, await chip.send_volts(volts[333:], sync=pulse[333:])])

    def compiled(level):
        loop = ClosedLoop(board.circuit, device="typical", seed=5)
        return loop.run(volts, controls={pin: level}).codes[:, POWER_UP:]

    np.testing.assert_array_equal(codes, compiled(pulse))
    assert (codes != compiled(0)).mean() > 0.3
    with pytest.raises(InputError, match="use send_volts"):
        await chip.send_codes(1, 2, 3)


@cocotb.test()
@cocotb.parametrize(name=["tlv5734", "sda9205"])
async def misuse_is_found_and_a_sound_pulse_is_not(dut, name):
    board = Board(name, options={"clamp": "external"})
    pin = CLAMP_PINS[name]
    await start(dut)
    chip = ConverterStandIn(dut, board, {"clk": "clk", "porch": "csync", pin: "pulse"})
    await chip.send_rows(stripes(2, 8))
    assert chip.warnings == []
    # The design's pulse is now the DE of the rows.
    chip = ConverterStandIn(dut, board, {"clk": "clk", "de": "de", pin: "de"})
    await chip.send_rows(stripes(2, 8))
    [warning] = chip.warnings
    assert warning.startswith("frame 1, line 1: the clamp pulse is off the back porch")


@cocotb.test()
async def an_undefined_mode_is_found(dut):
    dut.mode.value = 3
    await start(dut)
    chip = ConverterStandIn(dut, Board("tlc5733a"), {"clk": "clk", "mode": "mode"})
    await chip.send_codes(range(20), 0, 0)
    assert ["mode is 3, an undefined mode" in warning for warning in chip.warnings] == [True]


@cocotb.test()
async def a_flawless_quantiser_follows_the_boards_gain(dut):
    await start(dut)
    usual = Board("tlv5734").circuit.gain
    chip = ConverterStandIn(dut, Board("tlv5734", gain=usual / 2), PORTS)
    assert (await chip.send_volts([0, 0.7 * 200 / 219, 9]))[0].tolist() == [16, 116, 255]
    for volts, lines, cause in [
        (np.zeros((2, 5)), {}, r"not \(2, 5\)"),
        ([np.nan], {}, "finite"),
        ([0, 0], {"sync": [1, 0, 1]}, "sync takes one level, or one for each of 2"),
    ]:
        with pytest.raises(InputError, match=cause):
            await chip.send_volts(volts, **lines)


@cocotb.test()
async def vga_comes_with_its_timing_lines(dut):
    """VESA DMT 0x04: of 800 clocks, 96 of sync, 48 of porch and 640 of pixels; 2 + 33 lines."""
    await start(dut)
    pins = PORTS | {"hsync_n": "hsync_n", "vsync": "vsync", "de": "de", "field_n": "field_n"}
    chip = ConverterStandIn(dut, Board("tlv5734", standard="vga"), pins)
    sending = cocotb.start_soon(chip.send_frame(stripes(1, 8), lines=range(2, 37, 34)))
    await RisingEdge(dut.vsync)
    seen = []
    for _ in range(1600):
        await FallingEdge(dut.clk)
        seen.append([int(dut[name].value) for name in ("hsync_n", "vsync", "de", "field_n")])
    edges = [np.flatnonzero(np.diff(line)) + 1 for line in np.transpose(seen)]
    assert [times.tolist() for times in edges] == [[96, 800, 896], [800], [944, 1584], []]
    assert (await sending).codes.shape == (3, 1, 640)


@cocotb.test()
@cocotb.parametrize(standard=["576p", "vga"])
async def progressive_rows_come_back_through_both_monitors(dut, standard):
    board = Board("tlv5734", standard=standard)
    picture = stripes(3, board.raster.width)
    await start(dut)
    chip = ConverterStandIn(dut, board, PORTS | {"de": "de", "sync": "csync"})
    on_pins = PinMonitor(dut, board, PORTS | {"sync": "csync"})
    pins = {"clk": "clk", "y": "a", "cb": "b", "cr": "c", "de": "late_de"}
    pixels = PictureMonitor(dut, pins, edge="rising")
    with pytest.raises(AssertionError, match=r"late_de \(pin de\) has not yet been active"):
        pixels.picture()
    await chip.send_rows(picture)
    await ClockCycles(dut.clk, 20)
    assert psnr(pixels.picture(), picture) > 45
    assert psnr(on_pins.picture(), picture) > 45


@cocotb.test()
@cocotb.parametrize(ending=["13 15 21", "14 18 33 interlace"])
async def a_whole_frame_comes_back_through_both_monitors(dut, ending):
    board = Board("tlv5734", standard=f"12 96 104 120 176 12 {ending}")
    assert board.raster.standard.interlaced == ending.endswith("interlace")
    picture = stripes(12, 96)
    await start(dut)
    syncs = {"hsync_n": "hsync_n", "vsync": "vsync"}
    chip = ConverterStandIn(dut, board, PORTS | syncs | {"de": "de", "field_n": "field_n"})
    on_pins = PinMonitor(dut, board, PORTS | syncs)
    pins = {"clk": "clk", "y": "a", "cb": "b", "cr": "c"}
    pixels = PictureMonitor(dut, pins | {"de": "late_de", "field_n": "late_field_n"})
    await chip.send_frame(picture)
    await ClockCycles(dut.clk, 20)
    assert psnr(pixels.picture(), picture) > 45
    assert psnr(on_pins.picture(), picture) > 45


async def show(dut, rows, field=0, width=2):
    """Rows of one RGB444 colour each, at two clocks a pixel, and then a vertical interval."""
    dut.field_n.value = 1 - field
    for colour in rows:
        for clock in range(2 * width + 3):
            dut.de.value = int(clock < 2 * width)
            dut.valid.value = clock % 2
            dut.rgb444.value = colour if clock < 2 * width and clock % 2 else "X" * 12
            await RisingEdge(dut.clk)
    await ClockCycles(dut.clk, 20)


@cocotb.test()
async def fields_are_woven_and_pictures_told_apart(dut):
    await start(dut)
    pins = {"clk": "clk", "rgb": "rgb444", "de": "de", "ce": "valid"}
    woven = PictureMonitor(dut, pins | {"field_n": "field_n"})
    apart = PictureMonitor(dut, pins)
    await ClockCycles(dut.clk, 2)
    for field, rows in [(1, [0xFFF]), (0, [0xF00, 0x00F]), (1, [0x0F0, 0x888])]:
        await show(dut, rows, field)
    red = [255, 0, 0]
    green = [0, 255, 0]
    blue = [0, 0, 255]
    grey = [136] * 3
    assert [picture[:, 1].tolist() for picture in woven.pictures()[1:]] == [
        [red, green, blue, grey]
    ]
    assert [picture.shape for picture in apart.pictures()] == [(1, 2, 3), (2, 2, 3), (2, 2, 3)]


@cocotb.test()
async def a_ragged_picture_and_a_bad_map_are_named(dut):
    await start(dut)
    pins = {"clk": "clk", "rgb": "rgb444", "de": "de", "ce": "valid", "vsync": "vsync"}
    monitor = PictureMonitor(dut, pins)
    await ClockCycles(dut.clk, 2)
    await show(dut, [1, 2])
    await show(dut, [3], width=3)
    with pytest.raises(AssertionError, match="row 2 has 3 pixels, but row 0 has 2"):
        monitor.picture()
    for wrong, cause in [({"r": "a"}, "must name de, and r, g and b"), ({"rgb": "a"}, "8 bits")]:
        with pytest.raises(InputError, match=cause):
            PictureMonitor(dut, pins | wrong)


async def send_pixels(dut, rows, gap, pause_every=0):
    """Rows of words, each followed by a gap, with pauses of three clocks inside them."""
    for row in rows:
        for column, word in enumerate(row):
            dut.de.value = 1
            dut.rgb444.value = word
            await ClockCycles(dut.clk, 1)
            if pause_every and column % pause_every == 0:
                dut.de.value = 0
                await ClockCycles(dut.clk, 3)
        dut.de.value = 0
        await ClockCycles(dut.clk, gap)


@cocotb.test()
async def the_monitor_takes_the_keys_and_the_rows_of_cosim(dut):
    await start(dut)
    monitor = PictureMonitor(dut, {"clk": "clk", "de": "de", "ycbcr": "rgb444,rgb444"}, row_gap=16)
    await ClockCycles(dut.clk, 20)
    await send_pixels(dut, [[0x800] * 6, [0x700, 0x900] * 3], gap=17, pause_every=2)
    grey, coloured = monitor.picture()
    assert grey.tolist() == [[130] * 3] * 6
    # Y' 112, Cb 112 and Cr 144, by the equations of ITU-R BT.601.
    assert coloured[2].tolist() == [137, 105, 80]

    # A sync that is out of place, within each row's data enable, does not cut the row in two.
    dut.csync.value = 1
    monitor = PictureMonitor(dut, {"clk": "clk", "de": "de", "rgb": "rgb444", "hsync": "csync"})
    for clock in range(40):
        dut.de.value = int(clock % 10 < 6)
        dut.csync.value = int(clock % 10 == 3)
        await ClockCycles(dut.clk, 1)
    assert monitor.picture().shape == (2, 6, 3)

    # The gap between rows counts every clock, even if the clock enable rests during it.
    pins = {"clk": "clk", "de": "de", "rgb": "rgb444", "ce": "csync"}
    monitor = PictureMonitor(dut, pins, row_gap=3)
    for clock in range(35):
        dut.de.value = int(clock % 10 >= 4)
        dut.csync.value = int(clock % 10 in (4, 6, 8))
        await ClockCycles(dut.clk, 1)
    assert monitor.picture().shape == (3, 3, 3)


@cocotb.test()
async def the_row_that_is_under_way_may_be_unknown_on_both_sides_of_a_pause(dut):
    await start(dut)
    monitor = PictureMonitor(dut, {"clk": "clk", "de": "de", "rgb": "rgb444"}, row_gap=4)
    for level in "..XX..XX......####......####......":
        dut.de.value = int(level != ".")
        dut.rgb444.value = "X" * 12 if level == "X" else 0
        await ClockCycles(dut.clk, 1)
    assert monitor.picture().shape == (2, 4, 3)


@cocotb.test()
@cocotb.parametrize(
    (("phase", "clock_ps", "swing"), [(0, 39722, 219), (0.5, 39722, 0), (0, 79444, 0)])
)
async def with_a_timebase_the_video_keeps_the_simulators_time(dut, phase, clock_ps, swing):
    board = Board("hi2303", standard="vga")
    timebase = Timebase(board.raster, phase=phase)
    chip = ConverterStandIn(dut, board, PORTS, timebase=timebase)
    Clock(dut.clk, clock_ps, "ps").start()
    sending = cocotb.start_soon(chip.send_rows(np.tile(np.array([255, 0], np.uint8), (1, 320))))
    began = get_sim_time("us")
    seen = []
    while not sending.done():
        await ClockCycles(dut.clk, 1)
        seen.append(int(dut.a.value))
    assert get_sim_time("us") - began == pytest.approx((16 + 800) / 25.175, abs=0.15)
    assert np.ptp(seen[len(seen) // 2 :][:40]) == pytest.approx(swing, abs=10)


@cocotb.test(expect_fail=True)
async def with_a_timebase_a_clock_beyond_the_rating_fails(dut):
    board = Board("tlv5734")
    chip = ConverterStandIn(dut, board, PORTS, timebase=Timebase(board.raster), device="ideal")
    Clock(dut.clk, 20, "ns").start()
    await chip.send_rows(np.zeros((1, 8), np.uint8))


@cocotb.test()
async def timing_codes_follow_the_lines_that_are_sent(dut):
    board = Board("sda9205", format="4:2:2", options={"timing_codes": "on"})
    chip = ConverterStandIn(dut, board, PORTS)
    monitor = PinMonitor(dut, board, PORTS)
    Clock(dut.clk, 37, "ns").start()
    await chip.send_frame(np.full((480, 720), 255, np.uint8), lines=range(285, 287))
    words = monitor.words()["port_c"].tolist()
    starts = [n for n, word in enumerate(words) if word == 0xFF]
    assert [words[n + 3] for n in starts] == [0xC7, 0xDA, 0xC7, 0xDA]
    assert words[starts[2] + 4 : starts[3]] == [128, 235] * 720

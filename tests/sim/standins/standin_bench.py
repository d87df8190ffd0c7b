"""cocotb tests of the stand-ins on harness.v; test_standins.py runs them."""

import cocotb
import numpy as np
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, Timer
from cocotbext.i2c import I2cMaster

from backporch_models import InputError
from backporch_models.converters import converter
from backporch_models.ths7327 import ChannelSettings, Settings
from backporch_models.video import Board
from backporch_sim.standins import ConverterStandIn, PinMonitor, THS7327StandIn

FOUR_STATE = cocotb.SIM_NAME.startswith("Icarus")
PORTS = {"clk": "chip_clk", "port_a": "a", "port_b": "b", "port_c": "c"}
TI = {"mode": "mode", "init": "restart", "oe_n": "enables", "extclp": "pulse"}
CONTROLS = {
    "tlc5733a": TI,
    "tlv5734": TI,
    "sda9205": {"cont": "cont", "fsy": "restart", "oen": "enables"},
    "hi2303": {"ctl": "ctl", "sy": "restart", "xoe": "enables", "clp": "pulse"},
}
OTHER_OUTPUTS = {
    "tlc5733a": {"clamp": "flag", "clp_out": "three"},
    "tlv5734": {"clamp": "flag", "clp_out": "three"},
    "sda9205": {},
    "hi2303": {"tgr": "flag"},
}
# BT.601's 100% colour bars: white, yellow, red and blue.
BARS = np.array([[255, 255, 255], [255, 255, 0], [255, 0, 0], [0, 0, 255]], np.uint8)
BAR_CODES = [[235, 128, 128], [210, 16, 146], [81, 90, 240], [41, 240, 110]]


async def start(dut):
    dut.next_controls.value = 0
    Clock(dut.clk, 10, "ns").start()
    await ClockCycles(dut.chip_clk, 3)


def shown(word, driven, width):
    floating = "Z" if FOUR_STATE else "0"
    return "".join(str(word >> n & 1) if driven >> n & 1 else floating for n in range(width))[::-1]


@cocotb.test()
@cocotb.parametrize(name=list(CONTROLS))
async def equals_the_reference_under_the_designs_control(dut, name):
    rng = np.random.default_rng(cocotb.RANDOM_SEED)
    clocks = 400
    board = Board(name, options={"clamp": "external"})
    outputs = {port: signal for port, signal in PORTS.items() if port != "clk"} | OTHER_OUTPUTS[
        name
    ]
    await start(dut)
    chip = ConverterStandIn(dut, board, PORTS | outputs | CONTROLS[name])
    codes = rng.integers(256, size=(3, clocks))
    codes[:, :16] = [[16], [128], [128]]  # The stand-in begins with these by itself.

    async def send_in_two_parts():
        await chip.send_codes(*codes[:, 16:123])
        await chip.send_codes(*codes[:, 123:])

    cocotb.start_soon(send_in_two_parts())
    seen = []
    word = 0
    for _ in range(clocks + 1):
        await FallingEdge(dut.chip_clk)
        signals = [*outputs.values(), *CONTROLS[name].values(), "taken_a"]
        seen.append({signal: str(dut[signal].value) for signal in signals})
        word ^= int((rng.random(14) < 0.05) @ (1 << np.arange(14)))
        dut.next_controls.value = word

    # The design changes the enables just after an edge, and they act before the next one.
    inputs = {
        port: [int(row[signal], 2) for row in (seen[1:] if signal == "enables" else seen[:-1])]
        for port, signal in CONTROLS[name].items()
    }
    inputs |= dict(zip(["code_a", "code_b", "code_c"], codes, strict=True))
    expected = converter(name).reference({**board.wiring.straps, **inputs})
    for port, signal in outputs.items():
        driven = expected.get(f"{port.removesuffix('_out')}_oe", np.full(clocks, -1))
        texts = [
            shown(*pair, len(dut[signal])) for pair in zip(expected[port], driven, strict=True)
        ]
        assert [row[signal] for row in seen[1:]] == texts, port
    assert [row["taken_a"] for row in seen[2:]] == [row["a"] for row in seen[1:-1]]


@cocotb.test()
@cocotb.parametrize(
    (
        ("name", "form", "pins"),
        [
            ("tlc5733a", "4:1:1", {"port_a": "a", "port_b[7:4]": "nibble", "port_c[7]": "flag"}),
            ("sda9205", "4:2:2", {"port_c": "c"}),
            ("hi2303", "4:2:2", {"port_a": "a", "port_b": "b", "tgr": "flag", "sync_n": "csync_n"}),
        ],
    )
)
async def rows_come_back_through_a_monitor(dut, name, form, pins):
    board = Board(name, format=form)
    pins = {"clk": "chip_clk"} | pins
    await start(dut)
    chip = ConverterStandIn(dut, board, pins)
    monitor = PinMonitor(dut, board, pins)
    bars = np.array([BARS, BARS[::-1]]).repeat(40, axis=1)
    sent = await chip.send_rows(bars)
    await ClockCycles(dut.chip_clk, 20)

    (frame,) = monitor.frames()
    middles = (board.raster.width - 160) // 2 + 20 + 40 * np.arange(4)
    for codes in (sent.codes, frame.codes):
        assert np.moveaxis(codes[:, :, middles], 0, -1).tolist() == [BAR_CODES, BAR_CODES[::-1]]
    assert (frame.codes[0] == sent.codes[0]).all()
    assert np.abs(monitor.picture()[0, middles].astype(int) - BARS).max() <= 1


@cocotb.test()
async def chosen_lines_come_with_their_sync_and_clamp(dut):
    """Line 9 has two equalising pulses, so the TLC5733A's counter clamps there at count 76."""
    await start(dut)
    pins = {"clk": "chip_clk", "sync_n": "csync_n", "porch": "porch", "clamp": "flag"}
    chip = ConverterStandIn(dut, Board("tlc5733a"), pins)
    sending = cocotb.start_soon(chip.send_frame(BARS[np.newaxis], lines=range(9, 11)))
    await FallingEdge(dut.csync_n)
    seen = []
    for _ in range(2 * 910):
        await FallingEdge(dut.chip_clk)
        seen.append([1 - int(dut.csync_n.value), int(dut.porch.value), int(dut.flag.value)])
    sync, porch, clamp = (np.flatnonzero(np.diff(row, prepend=0)) for row in np.transpose(seen))
    assert sync.tolist() == [0, 33, 455, 488, 910, 977]  # 2.3 µs, twice, and 4.7 µs.
    assert 977 < porch[-2] < porch[-1] < 910 + 128
    assert (clamp - 1).tolist() == [76, 76 + 54, 977 + 6, 977 + 6 + 54]
    assert (await sending).codes.shape == (3, 0, 762)


@cocotb.test()
async def mistakes_are_named(dut):
    board = Board("tlv5734")
    for pins, message in [
        (
            PORTS | {"port_a": "luma"},
            r"harness has no signal 'luma'; choose from a, b, c, chip_clk",
        ),
        (PORTS | {"port_d": "a"}, r"unknown pin 'port_d'; choose from clk, .*port_a.* sync_n"),
        (PORTS | {"port_b": "nibble"}, r"nibble has a width of 4, but port_b of 8"),
        (PORTS | {"port_b[4:7]": "nibble"}, r"choose bits of port_b\[7:0\], highest first"),
        ({"port_a": "a"}, r"must name the converter's clock"),
    ]:
        with pytest.raises(InputError, match=message):
            ConverterStandIn(dut, board, pins)
    chip = ConverterStandIn(dut, board, PORTS)
    with pytest.raises(InputError, match="from 0 to 255"):
        await chip.send_codes([256], 0, 0)
    with pytest.raises(InputError, match="from 1 to 525"):
        await chip.send_frame(BARS[np.newaxis], lines=range(3))
    with pytest.raises(InputError, match="exactly one of scl, scl_out, scl_pull"):
        THS7327StandIn(dut, {"sda": "sda"})
    with pytest.raises(InputError, match="choose from 0x2C, 0x2D, 0x2E, 0x2F"):
        THS7327StandIn(dut, {}, address=0x58)


async def exercise(dut, chip, heard):
    """cocotbext-i2c's master runs SCL at half its `speed`."""
    master = I2cMaster(sda=heard, sda_o=dut.master_sda, scl=dut.master_scl, speed=800e3)
    await Timer(2, "us")
    assert chip.registers == bytes([0, 0, 0, 0x41])
    await master.send_start()
    assert await master.send_byte(0x2C << 1)
    await master.send_start()
    assert [await master.send_byte(byte) for byte in (0x2E << 1, 2)] == [False] * 2
    assert chip.settings.ch2 == Settings().ch2  # A look in mid-transfer disturbs nothing.
    assert not await master.send_byte(0x36)
    await master.send_stop()
    assert await master.read(0x2E, 1) == b"\x36"
    await master.send_stop()
    assert chip.settings.ch2 == ChannelSettings(filter=16, input="B", mode="ac-stc-mid")


@cocotb.test()
async def ths7327_on_split_pins(dut):
    dut.hsync_in.value = 0
    pins = {"scl_out": "master_scl", "sda_out": "master_sda", "sda_in": "sda_in"}
    pins |= {"scl_in": "scl_in", "hsync_in": "hsync_in", "hsync": "flag", "ch2_filter": "three"}
    await exercise(dut, THS7327StandIn(dut, pins, address=0x2E, puc=True), dut.sda_in)
    assert (dut.three.value, dut.scl_in.value) == (1, 1)
    for level in (1, 0):
        dut.hsync_in.value = level
        await Timer(40, "ns")
        assert dut.flag.value == level


@cocotb.test()
async def ths7327_on_a_bus_in_the_top_level(dut):
    pins = {"scl": "master_scl", "sda": "wired_sda", "sda_oe": "chip_pulls"}
    await exercise(dut, THS7327StandIn(dut, pins, address=0x2E, puc=True), dut.wired_sda)


@cocotb.test()
async def ths7327_on_inout_pins(dut):
    pins = {"scl": "scl", "sda": "sda"}
    if FOUR_STATE:
        await exercise(dut, THS7327StandIn(dut, pins, address=0x2E, puc=True), dut.heard)
    else:
        with pytest.raises(InputError, match="cannot pull an inout low in Verilator; map sda_pull"):
            THS7327StandIn(dut, pins)


def unknown(pin):
    return pytest.RaisesExc(AssertionError, match=rf"never_set \(pin {pin}\) is X at .* of reset")


if FOUR_STATE:

    @cocotb.xfail(raises=unknown("init"))
    @cocotb.test()
    async def x_on_a_control_pin_fails(dut):
        await start(dut)
        chip = ConverterStandIn(dut, Board("tlv5734"), PORTS | {"init": "never_set"})
        await chip.send_codes(range(5), 0, 0)

    @cocotb.xfail(raises=unknown("sync"))
    @cocotb.test()
    async def x_on_a_monitored_pin_fails(dut):
        await start(dut)
        PinMonitor(dut, Board("tlv5734"), {"clk": "clk", "sync": "never_set"})
        await ClockCycles(dut.clk, 3)

    @cocotb.test()
    async def x_on_the_bus_fails(dut):
        pins = {"scl_pull": "never_set", "sda_out": "master_sda", "sda_in": "sda_in"}
        chip = THS7327StandIn(dut, pins)
        await Timer(1, "us")
        with unknown("scl_pull"):
            chip.settings.describe()

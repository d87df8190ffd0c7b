"""cocotb tests of THS7327 stand-ins on shared_bus.v; test_stand_in.py runs them."""

from dataclasses import replace

import cocotb
import pytest
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster

from backporch_models.i2c import FAST_MODE, STANDARD_MODE, Master
from backporch_sim.standins import THS7327StandIn

SPLIT = {"scl_out": "master_scl", "sda_out": "master_sda", "sda_in": "sda_in"}
WIRED = {"scl": "master_scl", "sda": "wired_sda"}
# The signal that the master hears, and each chip's pin map.
WIRINGS = {
    "split": ("sda_in", [SPLIT] * 4),
    "mixed": (
        "sda_in",
        [
            SPLIT | {"sda_in": "other_sda_in"},
            {"scl_pull": "scl_pull", "sda_pull": "sda_pull", "sda_in": "sda_in"},
            SPLIT,
            SPLIT,
        ],
    ),
    "one_pull": ("wired_sda", [WIRED | {"sda_oe": "pulls_0"}] * 4),
    "own_pulls": ("wired_sda", [WIRED | {"sda_oe": f"pulls_{k}"} for k in range(4)]),
}
if not cocotb.SIM_NAME.startswith("Verilator"):
    WIRINGS["inout"] = ("heard", [{"scl": "scl", "sda": "sda"}] * 4)


async def master_of(dut, heard):
    for k in range(4):
        dut[f"pulls_{k}"].value = 0
    dut.master_scl.value = 1
    # It runs SCL at half its `speed`.
    master = I2cMaster(sda=dut[heard], sda_o=dut.master_sda, scl=dut.master_scl, speed=800e3)
    await Timer(2, "us")
    return master


async def write(master, address, *data):
    await master.send_start()
    acks = [not await master.send_byte(byte) for byte in (address << 1, *data)]
    await master.send_stop()
    return acks


@cocotb.test()
@cocotb.parametrize(wiring=list(WIRINGS))
async def four_chips_share_the_bus(dut, wiring):
    heard, maps = WIRINGS[wiring]
    chips = [THS7327StandIn(dut, pins, address=0x2C + k) for k, pins in enumerate(maps)]
    master = await master_of(dut, heard)
    for k in range(4):
        assert await write(master, 0x2C + k, 1, 0x11 * (k + 1)) == [True] * 3
    assert await write(master, 0x30) == [False]
    assert await master.read(0x2D, 1) == b"\x22"
    await master.send_stop()
    assert [chip.registers[0] for chip in chips] == [0x11, 0x22, 0x33, 0x44]


@cocotb.test()
async def a_chip_that_pulls_as_its_test_ends(dut):
    THS7327StandIn(dut, SPLIT)
    master = await master_of(dut, "sda_in")
    await master.send_start()
    await master.send_byte(0x2C << 1 | 1)
    assert dut.sda_in.value == 0


@cocotb.test()
async def is_gone_in_the_next_test_where_a_reserved_code_warns(dut):
    chip = THS7327StandIn(dut, SPLIT)
    master = await master_of(dut, "sda_in")
    assert await write(master, 0x2C, 1, 0xDC) == [True] * 3
    assert await write(master, 0x2C, 1, 0x1C) == [True] * 3
    (warning,) = chip.warnings
    assert "register 1 holds 0xDC" in warning


@cocotb.test()
async def syncs_pass_without_a_clock(dut):
    names = ("hsync_in", "mux_mode", "mux_sel", "hsync")
    dut.hsync_in.value = dut.mux_mode.value = dut.mux_sel.value = 0
    THS7327StandIn(dut, SPLIT | {name: name for name in names}, puc=True)
    await master_of(dut, "sda_in")
    # 1080p's H pulse, pulses far shorter than a clock, and the pin that switches the MUX.
    steps = [(0b01, 0, 1, 296), (0b00, 0, 0, 3), (0b01, 0, 1, 3), (0b01, 1, 0, 5), (0b10, 1, 1, 5)]
    for inputs, selected, expected, nanoseconds in steps:
        dut.hsync_in.value = inputs
        dut.mux_sel.value = selected
        await Timer(1, "ps")
        assert dut.hsync.value == expected
        await Timer(nanoseconds, "ns")
        assert dut.hsync.value == expected


@cocotb.test()
async def syncs_can_take_the_datasheets_delay(dut):
    dut.hsync_in.value = 0
    THS7327StandIn(dut, SPLIT | {"hsync_in": "hsync_in", "hsync": "hsync"}, puc=True, delays="typ")
    await master_of(dut, "sda_in")
    dut.hsync_in.value = 1
    await Timer(6400, "ps")
    assert dut.hsync.value == 0
    await Timer(200, "ps")
    assert dut.hsync.value == 1


async def play_checked(dut, timing, bus_mode):
    master = Master(timing)
    for _ in range(2):
        master.write(0x2C, [])
        master.write(0x2C, [])
        master.stop()
    dut.master_scl.value = dut.master_sda.value = 1
    await Timer(1, "ns")
    THS7327StandIn(dut, SPLIT, bus_mode=bus_mode)
    now = 0
    levels = {"scl": 1, "sda": 1}
    edges = [(time, line) for line in levels for time in master.edges[line]]
    for time, line in sorted(edges):
        if time > now:
            await Timer(time - now, "ns")
        now = time
        levels[line] = 1 - levels[line]
        dut[f"master_{line}"].value = levels[line]
    await Timer(1, "ns")


@cocotb.test()
async def a_master_on_every_limit_passes(dut):
    await play_checked(dut, STANDARD_MODE, "standard")


def breaks(name, message, bus_mode="fast", **times):
    async def test(dut):
        await play_checked(dut, replace(FAST_MODE, **times), bus_mode)

    fails = cocotb.xfail(raises=pytest.RaisesExc(AssertionError, match=message))
    return fails(cocotb.test(name=f"too_short_{name}")(test))


mode = breaks("for_standard_mode", "SDA: start_hold 600 ns at .* limit 4000 ns", "standard")
high = breaks("high", r"SCL: high 599 ns at .* limit 600 ns \(tw\(H\)\)", high=599, low=2000)
low = breaks("low", "SCL: low 1299 ns", low=1299, high=1300)
period = breaks("period", "SCL: period 2499 ns", low=1899)
setup = breaks("setup", "SDA: setup 99 ns", data_hold=1801)
hold = breaks("hold", "SDA: hold -10 ns", data_hold=-10, high=700)
start_setup = breaks("start_setup", "SDA: start_setup 599 ns", start_setup=599)
stop_setup = breaks("stop_setup", "SDA: stop_setup 599 ns", stop_setup=599)
bus_free = breaks("bus_free", "SDA: bus_free 1299 ns", bus_free=1299)

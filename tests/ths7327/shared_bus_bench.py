"""cocotb tests of THS7327 stand-ins on shared_bus.v; test_stand_in.py runs them."""

import cocotb
from cocotb.triggers import Timer
from cocotbext.i2c import I2cMaster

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
        dut.hsync_in.value, dut.mux_sel.value = inputs, selected
        await Timer(1, "ps")
        assert dut.hsync.value == expected
        await Timer(nanoseconds, "ns")
        assert dut.hsync.value == expected

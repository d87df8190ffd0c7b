"""Each expected value is what the vendor's model gives. The tests share the design, in order."""

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer


async def put(dut, **values):
    for name, value in values.items():
        getattr(dut, name).value = value
    await Timer(1, "ns")


async def tick(dut, count=1, **values):
    await put(dut, **values)
    for _ in range(count):
        await put(dut, clk=1)
        await put(dut, clk=0)


async def write_one_word(dut):
    await tick(dut, clear=1, write=0, read=0)
    await tick(dut, 3, clear=0)
    await tick(dut, write=1)
    await put(dut, write=0)


async def write_and_read_one_word(dut):
    await write_one_word(dut)
    await tick(dut, 9)
    await tick(dut, read=1)
    await tick(dut, 9, read=0)


async def clocks_until_low(dut, flag):
    for count in range(40):
        if flag.value == 0:
            return count
        await tick(dut)
    return None


@cocotb.test()
async def the_dividers_and_the_traffic_print_their_figures(dut):
    await put(dut, clk=0, sys=0, other=0, clear=0, enable=1, write=0, read=0, high=0, low=0)
    Clock(dut.sys, 10, "ns").start()
    # With this offset, no edge of one clock falls on an edge of the other.
    await Timer(250, "ps")
    Clock(dut.other, 7, "ns").start()
    await Timer(9100, "ns")


@cocotb.test()
async def a_sum_of_products_is_known_before_any_product_changes(dut):
    await tick(dut, 20)
    assert dut.zero_product.value == 0


@cocotb.test()
async def an_empty_dcfifo_shows_its_next_cell_ahead(dut):
    await write_and_read_one_word(dut)
    assert dut.ahead_word.value == 0


@cocotb.test()
async def a_half_read_word_counts_and_a_half_written_one_does_not(dut):
    await write_and_read_one_word(dut)
    assert dut.narrowing_used.value == 1
    assert dut.widening_empty.value == 1


@cocotb.test()
async def synchronised_clocks_need_one_stage(dut):
    await write_one_word(dut)
    assert await clocks_until_low(dut, dut.synchronised_empty) == 2


@cocotb.test()
async def the_first_cyclone_has_later_flags_and_is_full_sooner(dut):
    await write_one_word(dut)
    assert await clocks_until_low(dut, dut.cyclone_empty) == 7
    await tick(dut, clear=1)
    await put(dut, clear=0)
    taken = 0
    for _ in range(40):
        if dut.cyclone_full.value == 0:
            taken += 1
        await tick(dut, write=1)
    assert taken == 15


@cocotb.test()
async def an_scfifo_loses_its_word_when_cleared_or_when_its_logic_cells_are_empty(dut):
    await write_and_read_one_word(dut)
    assert dut.logic_word.value == 0
    assert dut.registered_word.value == 77
    await tick(dut, clear=1)
    assert dut.registered_word.value == 0


@cocotb.test()
async def a_disabled_ddr_pin_alternates_except_on_xilinx(dut):
    await tick(dut, 3, enable=1, high=1, low=0)
    await put(dut, enable=0, high=0, low=1)
    for level in (1, 0, 1, 0):
        await put(dut, clk=level)
        assert (dut.altera_pin.value, dut.ice_pin.value, dut.xilinx_pin.value) == (level, level, 0)


@cocotb.test()
async def an_enable_that_comes_after_the_rising_edge_sends_nothing_new(dut):
    await tick(dut, 3, enable=1, high=0, low=1)
    await put(dut, clk=1)
    await put(dut, enable=0)
    await put(dut, clk=0)
    await put(dut, clk=1)
    await put(dut, enable=1, low=0)
    await put(dut, clk=0)
    assert dut.xilinx_pin.value == 0
    assert (dut.altera_pin.value, dut.ice_pin.value, dut.ice_fell.value) == (1, 1, 1)


@cocotb.test()
async def a_preset_also_sets_a_registered_output_enable(dut):
    await tick(dut, clear=0)
    await put(dut, clear=1)
    assert dut.set_pin.value == 1

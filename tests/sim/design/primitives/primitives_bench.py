"""Each model against its vendor's description. The tests share the design, and run in order."""

import cocotb
from cocotb.triggers import Timer

INPUTS = ("clk", "other", "clear", "write", "read", "a", "b", "address", "second")


async def put(dut, **values):
    for name, value in values.items():
        getattr(dut, name).value = value
    await Timer(1, "ns")


async def tick(dut, clock="clk", **values):
    await put(dut, **values)
    await put(dut, **{clock: 1})
    await put(dut, **{clock: 0})


async def start(dut):
    await put(dut, enable=1, **dict.fromkeys(INPUTS, 0))
    await tick(dut, clear=1)
    await put(dut, clear=0)


async def edges_until(dut, clock, done):
    for count in range(10):
        if done():
            return count
        await tick(dut, clock)
    return None


@cocotb.test()
async def memories_start_with_their_files(dut):
    await start(dut)
    from_mif = []
    from_hex = []
    for address in range(14):
        await tick(dut, address=address, second=1)
        from_mif.append(int(dut.rom.value))
        from_hex.append(int(dut.hex_rom.value))
    assert from_mif == [0x3FFF, 0xBEEF, 10, 11, 12, *[0x3FFF] * 3, 1, 2, 1, 2, 1, 0x3FFF]
    assert from_hex[:4] == [0x1234, 0xABCD, 7, 0]
    assert dut.wide.value == 0xBEEF


@cocotb.test()
async def a_port_reads_its_own_write_as_its_mode_says(dut):
    await start(dut)
    await tick(dut, address=3, a=0x1111, b=0b11, write=1, read=1)
    await tick(dut, a=0x2233, b=0b10)
    assert (dut.single.value, dut.old.value) == (0x2233, 0x1111)
    await tick(dut, write=0)
    assert (dut.single.value, dut.old.value, dut.masked.value) == (0x2233, 0x2233, 0x2211)
    # No clock enable, no read enable and a stalled address each keep the word.
    await tick(dut, address=4, enable=0, read=0, b=0b100)
    assert (dut.single.value, dut.old.value, dut.masked.value) == (0x2233, 0x2233, 0x2211)
    await tick(dut, enable=1, read=1, b=0)
    assert (dut.single.value, dut.old.value, dut.masked.value) == (0, 0, 0)


@cocotb.test()
async def two_ports_share_their_words(dut):
    await start(dut)
    await tick(dut, address=6, a=0xA1B2, write=1)
    await tick(dut, address=7, a=0x00C3)
    await tick(dut, "other", second=9, b=0x5555)
    await tick(dut, "other", second=6, write=0)
    assert (dut.piped.value, dut.both_b.value) == (0, 0xA1B2)
    await tick(dut, "other")
    assert dut.piped.value == 0xA1B2
    await put(dut, clear=1)
    assert dut.piped.value == 0
    await tick(dut, address=9, second=12)
    assert (dut.both_a.value, dut.narrow.value) == (0x5555, 0xB2)
    await tick(dut, second=13)
    assert dut.narrow.value == 0xA1
    await tick(dut, second=3)
    assert dut.wide.value == 0xC3B2


@cocotb.test()
async def taps_are_their_distance_apart(dut):
    await start(dut)
    for value in range(1, 41):
        await tick(dut, a=value, enable=1)
        await tick(dut, a=99, enable=0)
        taps = [max(value + 1 - distance, 0) for distance in (12, 8, 4)]
        assert [*int(dut.taps.value).to_bytes(3)] == taps
        assert dut.shifted.value == taps[0]


@cocotb.test()
async def scfifo_has_the_guides_latencies(dut):
    """FIFO Intel FPGA IP User Guide, "Output Latency of the Status Flags for SCFIFO"."""
    await start(dut)
    await tick(dut, a=7, write=1)
    assert dut.used.value == 1
    seen = []
    for _ in range(3):
        seen.append([int(dut.empty.value) >> n & 1 for n in range(4)])
        await tick(dut, write=0)
    assert [1 + sum(flags) for flags in zip(*seen, strict=True)] == [1, 2, 2, 3]
    assert int(dut.q.value) >> 16 == 0x0707
    await tick(dut, read=1)
    assert (int(dut.q.value) & 0xFFFF, dut.empty.value) == (0x0707, 0b1111)


@cocotb.test()
async def scfifo_neither_overflows_nor_underflows(dut):
    await start(dut)
    for count in range(1, 11):
        await tick(dut, a=count, write=1)
        flags = dut.almost_empty.value, dut.almost_full.value, dut.full.value
        assert flags == (count < 2, count >= 6, 0b1111 * (count >= 8))
    for count in range(1, 11):
        await tick(dut, write=0, read=1)
        assert (int(dut.q.value) & 0xFF, dut.used.value) == (min(count, 8), max(8 - count, 0))


@cocotb.test()
async def dcfifo_flags_cross_through_its_synchronisers(dut):
    """Two stages to the reader and three to the writer, and a count is a clock behind its flag."""
    await start(dut)
    await tick(dut, a=5, write=1)
    assert (dut.wrempty.value, dut.wrusedw.value) == (0, 0)
    await tick(dut, write=0)
    assert dut.wrusedw.value == 1
    assert await edges_until(dut, "other", lambda: dut.rdempty.value == 0) == 2
    assert await edges_until(dut, "other", lambda: dut.rdusedw.value == 1) == 1
    await tick(dut, "other", read=1)
    assert (dut.crossed.value, dut.rdempty.value, dut.pair_empty.value) == (5, 1, 1)
    assert await edges_until(dut, "clk", lambda: dut.wrempty.value == 1) == 3


@cocotb.test()
async def dcfifo_keeps_its_depth_of_words_in_order(dut):
    await start(dut)
    for count in range(1, 11):
        await tick(dut, a=count, write=1)
        assert dut.wrfull.value == (count >= 8)
    assert await edges_until(dut, "other", lambda: dut.rdfull.value == 1) == 2
    assert dut.pair.value == 0x0201
    for count in range(1, 11):
        await tick(dut, "other", read=1)
        assert dut.crossed.value == min(count, 8)
        assert count > 3 or dut.pair.value == 0x0201 + 0x0202 * count


@cocotb.test()
async def products_keep_their_top_bits_signs_and_latency(dut):
    await start(dut)
    await tick(dut, a=0x03C8, b=0x05F6)
    assert (dut.top_bits.value, dut.product.value) == (200 * 246 >> 8, 0)
    await tick(dut, a=0, b=0)
    assert (dut.product.value.to_signed(), dut.sum.value) == (-56 * -10, 0)
    await tick(dut, enable=0)
    assert (dut.product.value, dut.sum.value.to_signed()) == (560, 200 * -10 - 3 * 5)
    await put(dut, clear=1)
    assert (dut.product.value, dut.sum.value) == (0, 0)


@cocotb.test()
async def a_remainder_is_positive_unless_the_hint_says_not(dut):
    for numerator, denominator, *right in [
        (7, 3, 2, 1, 2, 1),
        (7, -3, -2, 1, -2, 1),
        (-7, 3, -3, 2, -2, -1),
        (-7, -3, 3, 2, 2, -1),
        (-6, 3, -2, 0, -2, 0),
    ]:
        await put(dut, a=numerator & 0xFF, b=denominator & 0xF)
        results = dut.quotient, dut.remain, dut.truncated, dut.signed_remain
        assert [port.value.to_signed() for port in results] == right


@cocotb.test()
async def ddr_registers_take_the_second_bit_on_the_edge_of_their_mode(dut):
    """UG953, ODDR: OPPOSITE_EDGE samples D2 at the falling edge, and SAME_EDGE at the rising."""
    await start(dut)
    same_edge = 0b1010101
    opposite_edge = 0b0101010
    before = 0
    for first, early, late in [(1, 0, 1), (0, 1, 0), (1, 1, 0), (0, 0, 1), (0, 0, 0)]:
        await put(dut, a=first | early << 1)
        await put(dut, clk=1)
        assert (dut.ddr.value, dut.ice_inverted.value) == (0b1111111 * first, 1 - first)
        assert dut.taken.value == first << 1 | before
        before = late
        await put(dut, a=0b11 * late)
        await put(dut, clk=0)
        assert dut.ddr.value == same_edge * early | opposite_edge * late
        assert dut.ice_taken.value == first << 1 | late
    await tick(dut, a=0b11, clear=1)
    assert int(dut.ddr.value) & 0b11111 == 0


@cocotb.test()
async def flip_flops_clear_at_once_or_at_the_edge(dut):
    await start(dut)
    await tick(dut, a=0b01)
    assert dut.plain.value == 0b11110
    await put(dut, clear=1)
    assert dut.plain.value == 0b11101
    await tick(dut)
    assert dut.plain.value == 0b11001
    await tick(dut, a=0, enable=0)
    assert dut.plain.value == 0b01001


@cocotb.test()
async def gated_and_switched_clocks_have_only_whole_pulses(dut):
    await start(dut)
    before = int(dut.forwarded.value)
    for enable in (1, 0, 0, 1, 1, 0):
        await put(dut, enable=enable)
        await put(dut, clk=1)
        await put(dut, enable=1 - enable)
        assert dut.gated.value == enable
        await put(dut, clk=0)
    assert int(dut.forwarded.value) - before == 3
    levels = []
    for change in ({"clk": 1}, {"read": 1, "other": 1}, {"clk": 0}, {"other": 0}, {"other": 1}):
        await put(dut, **change)
        levels.append((dut.chosen.value, dut.selected.value))
    assert levels == [(1, 1), (1, 1), (0, 1), (0, 0), (1, 1)]


@cocotb.test()
async def buffers_pass_their_input_or_let_go(dut):
    for bit in (0, 1):
        await put(dut, a=0b10 >> bit, read=0, write=0)
        assert (dut.buffered.value, dut.differential.value, dut.pad_read.value) == (
            bit,
            1 << bit,
            bit,
        )
        await put(dut, read=1)
        assert dut.pad_read.value == 1 - bit
        await put(dut, write=1)
        assert dut.pad_read.value == bit


@cocotb.test()
async def yosys_gives_the_models_that_it_has(dut):
    await start(dut)
    for _ in range(4):
        await tick(dut)
    await tick(dut, a=0x4321, address=2, second=2, write=1)
    await put(dut, a=0, write=0)
    assert await edges_until(dut, "clk", lambda: dut.shift16.value == 1) == 3
    assert dut.ice_word.value == 0x4321

"""A picture from a memory, enlarged by repeating its pixels and its rows."""

from amaranth.hdl import Module, Mux, Signal, Value

from ..blocks import delayed
from ..blocks._raster import Pulses, earlier
from ._number import Number
from ._plan import COUNTS_A_VOLT, PicturePlan
from ._rom import Rom

# The memory's own register, and one more behind the multiplexer that joins its blocks.
_READ_CLOCKS = 2


def picture_pulses(plan: PicturePlan, name: str) -> dict[str, Pulses]:
    """The lines that `add_picture` needs from the raster."""
    pulses = {f"{name}_row": earlier(plan.rows, _READ_CLOCKS)}
    for field, row in enumerate(plan.rows[: plan.fields]):
        # Each field starts on a row of its own: the top one, or the one below it.
        restart = row.start - _READ_CLOCKS - 2
        pulses[f"{name}_top{field}"] = [range(restart, restart + 1)]
    return pulses


def add_picture(parent: Module, plan: PicturePlan, name: str, raster: object) -> list[Number]:
    """The three channels' volts, which are 0 outside the picture."""
    parent.submodules[f"{name}_reader"] = m = Module()
    in_row = getattr(raster, f"{name}_row")
    tops = [
        getattr(raster, f"{name}_top{field}") for field in range(min(plan.fields, len(plan.rows)))
    ]
    row_start = _row_start(m, plan, in_row, tops)

    width = len(plan.signed) * plan.CHANNEL_BITS
    parent.submodules[name] = memory = Rom(plan.words, width, in_file=True)
    address = Signal.like(memory.address, name="address")
    clocks_shown = Signal(range(plan.pixel_clocks))
    with m.If(~in_row):
        m.d.sync += [address.eq(row_start), clocks_shown.eq(0)]
    with m.Elif(clocks_shown == plan.pixel_clocks - 1):
        m.d.sync += [address.eq(address + 1), clocks_shown.eq(0)]
    with m.Else():
        m.d.sync += clocks_shown.eq(clocks_shown + 1)
    m.d.comb += memory.address.eq(address)

    # Outside a row, the address may be beyond the memory's end.
    read = Signal(width)
    m.d.sync += read.eq(Mux(in_row, memory.word, 0))
    word = delayed(m, read, _READ_CLOCKS - 1, "word")
    volts = []
    for channel, is_signed in enumerate(plan.signed):
        bits = word.word_select(channel, plan.CHANNEL_BITS)
        counts = Number.of(bits.as_signed() if is_signed else bits)
        volts.append(counts.times(COUNTS_A_VOLT / plan.STORED_COUNTS_A_VOLT))
    return volts


def _row_start(m: Module, plan: PicturePlan, in_row: Value, tops: list[Value]) -> Value:
    """The address of the first pixel that the next line shows."""
    row_start = Signal(range(max(2, len(plan.words))))
    rows_shown = Signal(range(plan.pixel_rows))
    whole_rows, further = divmod(plan.fields, plan.pixel_rows)
    with m.If(delayed(m, in_row, 1, "in_row") & ~in_row):
        with m.If(rows_shown >= plan.pixel_rows - further):
            m.d.sync += [
                row_start.eq(row_start + (whole_rows + 1) * plan.width),
                rows_shown.eq(rows_shown + further - plan.pixel_rows),
            ]
        with m.Else():
            m.d.sync += [
                row_start.eq(row_start + whole_rows * plan.width),
                rows_shown.eq(rows_shown + further),
            ]
    for row, top in enumerate(tops):
        with m.If(top):
            m.d.sync += [
                row_start.eq(row // plan.pixel_rows * plan.width),
                rows_shown.eq(row % plan.pixel_rows),
            ]
    return row_start

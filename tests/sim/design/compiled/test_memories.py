"""An SRAM and an SDRAM beside a design. Element n of a script's result is what its edge n sees."""

import pytest

from backporch_common.errors import InputError

SDRAM = (
    "sdram:clk=ram_clk,cke=cke,cs_n=cs_n,ras_n=ras_n,cas_n=cas_n,we_n=we_n,ba=ba1,ba0,addr=addr,"
    "dq=dq,dqm=dqm,columns=256"
)
SRAM = "sram:addr=addr,data=d,we_n=sram_we_n,oe_n=oe_n,ce_n=ce_n,lb_n=dqm[0],ub_n=dqm[1]"
# The truth table that all single-data-rate parts share, as RAS#, CAS# and WE#.
LOAD, REFRESH, PRECHARGE, ACTIVE, WRITE, READ, TERMINATE, NOP = range(8)
ALL = AUTO = 1 << 10
CKE = 1 << 36
DRIVE = 1 << 40


def pins(command=NOP, addr=0, data=None, *, ba=0, dqm=0, sram=0b111):
    """One word of the player's script."""
    word = sram << 37 | CKE | command << 32 | dqm << 30 | ba << 28 | addr << 16
    return word if data is None else word | DRIVE | data


def start(latency=2, burst=0, more=0):
    mode = latency << 4 | burst | more
    return [pins(), pins(PRECHARGE, ALL), pins(REFRESH), pins(REFRESH), pins(LOAD, mode), pins()]


def burst(column, *words, **more):
    return [pins(WRITE, column, words[0], **more), *(pins(data=word) for word in words[1:])]


def idle(clocks):
    return [pins()] * clocks


@pytest.fixture
def play(run, tmp_path):
    def play_script(before, script=(), shifted=0, misused=False):
        words = [*before, *script, pins() | 1 << 41]
        (tmp_path / "script").write_text("".join(f"{word:x}\n" for word in words))
        result, lines = run(
            "player",
            clocks={"sys": 100e6},
            ties={"shifted": shifted},
            memories=[SDRAM, SRAM],
            plusargs=[f"script={tmp_path / 'script'}"],
        )
        assert bool(result.misuse) == misused, result.misuse
        if misused:
            assert result.misuse[0] in result.failures
            return result.misuse[0]
        return [int(line, 16) for line in lines[len(before) :] if len(line) == 4][: len(script)]

    return play_script


@pytest.mark.signoff
@pytest.mark.parametrize("shifted", [0, 1])
@pytest.mark.parametrize("latency", [2, 3])
def test_data_come_after_the_cas_latency_even_with_an_early_clock(play, latency, shifted):
    written = [*start(latency), pins(ACTIVE, 5), *burst(9, 0xBEEF)]
    assert play(written, [pins(READ, 9), *idle(4)], shifted) == [
        0xBEEF * (edge == latency) for edge in range(5)
    ]


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("mode", "first", "order"),
    [
        (1, 1, [1, 0]),
        (2, 1, [1, 2, 3, 0]),
        (2 | 8, 1, [1, 0, 3, 2]),
        (3, 5, [5, 6, 7, 0, 1, 2, 3, 4]),
        (3 | 8, 5, [5, 4, 7, 6, 1, 0, 3, 2]),
    ],
)
def test_a_burst_wraps_in_its_block(play, mode, first, order):
    words = [0x100 + column for column in range(len(order))]
    seen = play([*start(2, mode), pins(ACTIVE), *burst(0, *words)], [pins(READ, first), *idle(11)])
    assert seen[2 : 3 + len(order)] == [*(0x100 + column for column in order), 0]


@pytest.mark.signoff
@pytest.mark.parametrize("stop", [TERMINATE, PRECHARGE])
def test_a_whole_page_wraps_until_it_is_stopped(play, stop):
    written = [*start(3, 7), pins(ACTIVE), *burst(254, 1, 2, 3, 4), pins(TERMINATE, data=5)]
    assert play(written, [pins(READ, 255), *idle(2), pins(stop), *idle(4)])[3:] == [2, 3, 4, 0, 0]
    assert play(written, [pins(READ, 1), *idle(5)])[3:] == [4, 0, 0]


@pytest.mark.signoff
def test_masks_banks_single_writes_and_a_held_clock(play):
    opened = [*start(2, 1, more=1 << 9), pins(ACTIVE, 1), pins(ACTIVE, 1, ba=2)]
    written = [*opened, *burst(0, 0x1111, 0x9999), *burst(0, 0x2222, ba=2), *burst(0, 0x33, dqm=2)]
    assert play(written, [pins(READ), pins(), pins(READ, ba=2), *idle(2)])[2:] == [
        0x1133,
        0,
        0x2222,
    ]
    assert play(written, [pins(READ, dqm=1), *idle(2)])[2] == 0x1100
    assert play(written, [pins(READ), pins() & ~CKE, *idle(3)])[2:] == [0x1133, 0x1133, 0]
    other_row = [*written, pins(PRECHARGE), pins(ACTIVE, 2)]
    assert play(other_row, [pins(READ), *idle(2)])[2] == 0


@pytest.mark.signoff
def test_an_sram_keeps_its_bytes_apart_and_reads_at_once(play):
    written = [pins(addr=1, data=0x1234, sram=0b010), pins(addr=2, data=0x5678, sram=0b010)]
    written.append(pins(addr=1, data=0xABCD, sram=0b010, dqm=1))
    reads = [pins(addr=addr, dqm=dqm, sram=0b001) for addr, dqm in ((1, 0), (2, 0), (2, 2), (3, 0))]
    assert play(written, reads) == [0xAB34, 0x5678, 0x0078, 0]


CONTENTION = "bus contention: the design drives the data pins while the {} is read"


@pytest.mark.signoff
@pytest.mark.parametrize(
    ("script", "words"),
    [
        ([pins(), pins(ACTIVE)], "the SDRAM on dq gets ACTIVE before its initialisation"),
        ([pins(), pins(LOAD, 0x20), pins(ACTIVE)], "the SDRAM on dq gets ACTIVE before its init"),
        (
            [*start(), pins(READ, ba=1)],
            "the SDRAM on dq gets a READ of bank 1, whose row is closed",
        ),
        (
            [*start(), pins(ACTIVE), *burst(AUTO, 1), *idle(2), *burst(0, 1)],
            "the SDRAM on dq gets a WRITE of bank 0, whose row is closed",
        ),
        ([*start(), pins(ACTIVE), pins(ACTIVE)], "the SDRAM on dq gets ACTIVE for bank 0, whose"),
        ([*start(), pins(ACTIVE), pins(REFRESH)], "the SDRAM on dq gets AUTO REFRESH while a row"),
        (start(latency=5), "the SDRAM on dq gets the reserved mode 0x050"),
        (
            [*start(), pins(ACTIVE), pins(READ), pins(), pins(data=1)],
            CONTENTION.format("SDRAM on dq"),
        ),
        ([pins(), pins(data=1, sram=0b001)], CONTENTION.format("SRAM on d")),
    ],
)
def test_misuse_fails_with_its_frame_and_line(play, script, words):
    assert play([*script, *idle(2)], misused=True).startswith(f"frame 1, line 1: {words}")


@pytest.mark.signoff
def test_a_start_that_precharges_one_bank_works_with_a_warning(play, caplog):
    before = [pins(), pins(PRECHARGE), *start()[2:], pins(ACTIVE), *burst(0, 0x1234)]
    assert 0x1234 in play(before, [pins(READ), *idle(3)])
    assert "initialised without a PRECHARGE ALL" in caplog.text


@pytest.mark.parametrize(
    ("memory", "words"),
    [
        ("ddr:addr=addr", "kind of memory"),
        ("sram:addr=addr,data=d", "no port for we_n"),
        ("sram:addr=addr,data=addr,we_n=we_n", "needs an inout, and addr is an output"),
        ("sram:addr=addr,data=d,we_n=dqm", "we_n takes 1 bit, and dqm has 2"),
        ("sram:addr=addr,data=d,we=we_n", "pin of an sram"),
        (SDRAM.replace("256", "100"), "number of columns"),
    ],
)
def test_a_memory_that_is_wired_wrongly_is_refused(run, memory, words):
    with pytest.raises(InputError, match=words):
        run("player", memories=memory)

import json
import subprocess
import zipfile

import numpy as np
import pytest
from scipy.signal import lfilter

from backporch_models.files import write_vcd
from backporch_models.i2c import (
    FAST_MODE,
    HIGH_SPEED_MODE,
    STANDARD_MODE,
    Master,
    Recording,
    bits_of,
)
from backporch_sim import replay

OUTSIDE_CAPTURES = {
    "ad5258_read_32_write_63_read_63.sr": "scl=SCL:sda=SDA",
    "ad5258_read_32_write_63_read_63_directly_restart.sr": "scl=SCL:sda=SDA",
    "ad5258_read_32_write_63_read_63_directly_stopstart.sr": "scl=SCL:sda=SDA",
    "samsung_syncmaster203b.sr": "scl=scl:sda=sda",
    "ssd1306-i2c.sr": "scl=SCL:sda=SDA",
}


def save(master, path, names=("SCL", "SDA"), begin=0):
    """The master's waveform, from `begin` ns on, as a VCD."""
    times = np.unique([begin, *master.edges["scl"], *master.edges["sda"], master.now])
    times = times[times >= begin]
    levels = [
        1 - np.searchsorted(sorted(e), times, side="right") % 2 for e in master.edges.values()
    ]
    with path.open("wb") as stream:
        signals = {name: (line, 1) for name, line in zip(names, levels, strict=True)}
        write_vcd(stream, (times - begin) * 1e-9, signals)
    return path


def bus_levels(sent, ending=((0, 0), (1, 0), (0, 0), (1, 0), (1, 1))):
    """SCL and SDA: a START and acknowledged bytes, with `ending` in place of the last ACK."""
    bits = [bit for byte in sent for bit in (*bits_of(byte), 0)][:-1]
    pulses = [(scl, bit) for bit in bits for scl in (0, 1, 1, 0)]
    return np.array([(1, 1), (1, 0), (0, 0), *pulses, *ending]).repeat(10, axis=0).T


def save_table(path, scl, sda, header="Time (s),SCL,SDA"):
    rows = np.column_stack([np.arange(len(scl)) / 4e6, scl, sda])
    np.savetxt(path, rows, "%.9g", ",", header=header, comments="")
    return path


def set_up(address=0x2C, timing=FAST_MODE):
    master = Master(timing)
    master.write(address, [2, 0x36])
    master.stop()
    master.write(address, [2])
    master.read(address, [0xFF, 0xFF])
    master.stop()
    return master


def in_sigroks_words(transfers):
    repeated = False
    for transfer in transfers:
        direction = "read" if transfer.read else "write"
        yield from ("Start repeat" if repeated else "Start", direction.capitalize())
        kinds = ["Address"] + ["Data"] * len(transfer.data)
        values = [transfer.address, *transfer.data]
        for kind, value, ack in zip(kinds, values, transfer.acks, strict=True):
            yield from (f"{kind} {direction}: {value:02X}", "ACK" if ack else "NACK")
        yield from ["Stop"] * transfer.stop
        repeated = not transfer.stop


def test_every_outside_capture_is_listed(outside_data):
    assert {path.name for path in (outside_data / "i2c").glob("*.sr")} == set(OUTSIDE_CAPTURES)


@pytest.mark.signoff  # sigrok-cli takes 20 s over the bus scan.
@pytest.mark.parametrize(("name", "channels"), OUTSIDE_CAPTURES.items())
def test_same_transfers_as_sigrok(outside_data, need, name, channels):
    capture = outside_data / "i2c" / name
    command = [need("sigrok-cli"), "-i", capture, "-P", f"i2c:{channels}", "-A", "i2c=addr-data"]
    lines = subprocess.check_output(command, text=True).splitlines()
    assert lines
    ours = list(in_sigroks_words(replay(capture).transfers))
    assert ours == [line.removeprefix("i2c-1: ") for line in lines]


@pytest.mark.parametrize("address", [0x2C, 0x2F])
def test_a_bus_scan_finds_one_address(outside_data, address):
    transfers = replay(outside_data / "i2c" / "ssd1306-i2c.sr", as_address=address).transfers
    assert len({transfer.address for transfer in transfers}) > 64
    assert [transfer.address for transfer in transfers if transfer.answered] == [address]


@pytest.mark.parametrize("timing", [STANDARD_MODE, FAST_MODE, HIGH_SPEED_MODE])
def test_settings_and_answers_at_every_speed(tmp_path, timing):
    result = replay(save(set_up(timing=timing), tmp_path / "bus.vcd"), puc=True)
    assert result.parameters["spike_ns"] == (10 if timing is HIGH_SPEED_MODE else 50)
    assert [t.chip_acks for t in result.transfers] == [(True,) * 3, (True,) * 2, (True,)]
    assert result.transfers[2].chip_data == (0x36, 0xFF)
    assert result.registers.hex() == "00360041"
    assert result.settings.ch2.mode == "ac-stc-mid"


def test_a_change_of_core_is_announced(tmp_path, caplog):
    master = set_up()
    began = master.now
    master.timing = HIGH_SPEED_MODE
    master.write(0x2C, [1, 0x0A])
    master.stop()
    capture = save(master, tmp_path / "bus.vcd")
    result = replay(capture)
    assert result.registers.hex() == "0a360000"
    skew, warning = result.warnings
    assert f"at {began / 1e9:.6f} s" in warning
    assert "built for high-speed mode" in warning
    assert warning in caplog.messages
    assert "this core may miss" in replay(capture, parameters={"spike_ns": 50}).warnings[0]
    assert "not the 300 ns" in skew


@pytest.mark.parametrize(("scl_ns", "sda_ns"), [(100, None), (150, 150), (120, 2000), (300, 5000)])
@pytest.mark.parametrize("stopped", [True, False])
def test_noise_after_the_last_transfer_does_not_change_the_core(tmp_path, scl_ns, sda_ns, stopped):
    master = set_up()
    rng = np.random.default_rng(1)
    if not stopped:
        master.write(0x2C, [1, 0x0C])
    for line, mean in (("scl", scl_ns), ("sda", sda_ns)):
        if mean:
            gaps = 60 + rng.exponential(mean - 60, 300_000 // mean)
            master.edges[line] += (master.now + 5000 + gaps.cumsum()).tolist()
    master.wait(500_000)
    result = replay(save(master, tmp_path / "bus.vcd"))
    assert (result.parameters["spike_ns"], result.warnings) == (50, [])
    assert result.transfers[0].data == (2, 0x36)


def test_an_scl_that_rings_as_the_power_fails_does_not_change_the_core(tmp_path):
    master = set_up()
    master.edges["sda"].append(master.now)
    master.edges["scl"] += [master.now + 1000 + 125 * edge for edge in range(81)]
    master.wait(30_000)
    result = replay(save(master, tmp_path / "bus.vcd"))
    assert (result.parameters["spike_ns"], len(result.transfers)) == (50, 3)


def test_spikes_do_not_make_a_bus_seem_fast(tmp_path):
    master = set_up()
    for edge in list(master.edges["scl"]):
        master.spike("scl", edge + 200, 50)
    result = replay(save(master, tmp_path / "bus.vcd"))
    assert result.parameters["spike_ns"] == 50
    assert result.registers.hex() == "00360000"


@pytest.mark.parametrize("address", [0x00, 0x1A, 0x2E, 0x53, 0x7F])
def test_as_address_answers_that_address_alone(tmp_path, address):
    master = set_up(address)
    master.write(0x2C, [1, 0xFF])
    master.stop()
    result = replay(save(master, tmp_path / "bus.vcd"), as_address=address)
    assert [t.address for t in result.transfers] == [address] * 3 + [0x2C]
    assert [t.answered for t in result.transfers] == [True] * 3 + [False]
    assert result.registers.hex() == "00360000"


def test_a_day_of_idle_bus_is_skipped(tmp_path):
    master = Master()
    for subaddress in (1, 3):
        master.wait(43_200e9)
        master.write(0x2C, [subaddress, 0x0A])
        master.stop()
    result = replay(save(master, tmp_path / "bus.vcd"))
    assert [t.time for t in result.transfers] == pytest.approx([43_200, 86_400], abs=1e-3)
    assert result.registers.hex() == "0a000a00"


@pytest.mark.parametrize("last_bit", [0, 1])
def test_a_capture_that_ends_in_a_bytes_last_bit_stores_nothing(tmp_path, last_bit):
    master = Master()
    master.write(0x2C, [1])
    for bit in (1, 1, 1, 1, 1, 1, 1, last_bit):
        master.clock(bit)
    master.edges["scl"].pop()
    result = replay(save(master, tmp_path / "bus.vcd"))
    assert [(t.data, t.spare_bits, t.stop) for t in result.transfers] == [((1,), 7, False)]
    assert result.registers == bytes(4)


@pytest.mark.parametrize(
    ("ending", "ack", "stop"),
    [
        ([(0, 1)], None, False),
        ([(0, 0)], None, False),
        ([(0, 0), (1, 0)], True, False),
        ([(0, 1), (1, 1)], False, False),
        ([(0, 0), (1, 0), (1, 1)], True, True),
        ([(0, 1), (1, 1), (1, 0)], False, False),
    ],
)
@pytest.mark.parametrize("sent", [(0x58,), (0x58, 1, 0x36)])
def test_an_acknowledge_is_sda_as_the_ninth_clock_rises(tmp_path, sent, ending, ack, stop):
    result = replay(save_table(tmp_path / "bus.csv", *bus_levels(sent, ending)))
    (transfer,) = result.transfers
    assert (transfer.data, transfer.stop, transfer.spare_bits) == (sent[1:], stop, 0)
    assert transfer.acks == (True,) * (len(sent) - 1) + (ack,)
    assert transfer.chip_acks == (True,) * len(sent)
    assert result.registers[0] == (0x36 if len(sent) == 3 else 0)


def test_the_command_marks_an_acknowledge_that_was_never_clocked(backporch, tmp_path):
    save_table(tmp_path / "cut.csv", *bus_levels((0x58, 1, 0x36), [(0, 1)]))
    assert "write 0x2C+ 01+ 36?  ->  ACK ACK ACK" in backporch("replay", "cut.csv").stdout


def test_a_reserved_code_is_a_warning_and_no_filter(backporch, tmp_path):
    save_table(tmp_path / "bus.csv", *bus_levels((0x58, 1, 0xDC)))
    done = backporch("replay", "bus.csv", "--json")
    report = json.loads(done.stdout)
    assert report["settings"]["ch1"]["filter"] is None
    (warning,) = report["warnings"]
    assert "0xDC" in warning
    assert "reserved" in done.stderr


def test_only_a_reserved_code_that_the_chip_took_is_a_warning(tmp_path):
    master = Master()
    for address, write in [(0x2D, [1, 0xDC]), (0x2C, [4, 0x05]), (0x2C, [4, 0x01, 0x05])]:
        master.write(address, write)
        master.stop()
    (warning,) = replay(save(master, tmp_path / "bus.vcd")).warnings
    assert "register 4 holds 0x05" in warning


def test_an_older_sigrok_session_with_a_trigger(tmp_path):
    scl, sda = bus_levels((0x58, 1, 0x36))
    device = "capturefile = logic-1\nunitsize = 1\ntotal probes = 2\nsamplerate = 4 MHz\n"
    probes = "probe1 = SCL\n trigger1 = 0\nprobe2 = SDA\n"
    with zipfile.ZipFile(tmp_path / "bus.sr", "w") as archive:
        archive.writestr("version", "1")
        archive.writestr("metadata", f"[global]\n[device 1]\n{device}{probes}")
        archive.writestr("logic-1", (scl | sda << 1).astype(np.uint8).tobytes())
    assert [t.data for t in replay(tmp_path / "bus.sr").transfers] == [(1, 0x36)]


def scope_volts(supply=3.3, noise=0.08, idle=0, oversampling=1):
    """A write of 36 to register 1, with slow edges and noise, after `idle` samples."""
    lines = np.pad(bus_levels((0x58, 1, 0x36)).repeat(oversampling, 1), ((0, 0), (idle, 0)), "edge")
    pole = np.exp(-1 / (2 * oversampling))
    volts = supply * (1 - lfilter([1 - pole], [1, -pole], 1.0 - lines))
    return volts + np.random.default_rng(1).normal(0, noise, volts.shape)


def only_transfer(result):
    (transfer,) = result.transfers
    return transfer.address, transfer.data, transfer.acks, transfer.stop


WRITE_OF_36 = (0x2C, (1, 0x36), (True,) * 3, True)


@pytest.mark.parametrize(
    "volts",
    [
        scope_volts(),
        scope_volts(supply=0.18, noise=0.005) - 2,
        np.rint(scope_volts(supply=200, noise=3) + 20),
        [bus_levels((0x58, 1, 0x36))[0], scope_volts()[1]],
    ],
    ids=["3.3 V", "probe and offset", "codes", "one line of logic"],
)
def test_an_oscilloscopes_volts(tmp_path, volts):
    assert only_transfer(replay(save_table(tmp_path / "scope.csv", *volts))) == WRITE_OF_36


def test_hysteresis_rides_out_noise_on_a_slow_edge(tmp_path):
    volts = scope_volts(noise=0.2, oversampling=4)
    np.save(tmp_path / "volts.npy", volts.T)
    np.save(tmp_path / "sliced.npy", (volts.T > 1.65).astype(float))
    sliced, with_hysteresis = (
        Recording.read(tmp_path / name, scl="1", sda="2", rate=1e6)
        for name in ("sliced.npy", "volts.npy")
    )
    # 27 bits and the STOP.
    assert np.count_nonzero(np.diff(sliced.scl)) > 56
    assert np.count_nonzero(np.diff(with_hysteresis.scl)) == 56


def test_a_long_idle_and_a_glitch_do_not_move_the_thresholds(tmp_path):
    volts = scope_volts(noise=0.15, idle=500_000)
    volts[:, 100:104] = 10
    np.save(tmp_path / "scope.npy", volts.T)
    assert only_transfer(replay(tmp_path / "scope.npy", scl="1", sda="2", rate=4e6)) == WRITE_OF_36


@pytest.mark.parametrize(("line", "peak"), [(0, -30), (1, 25), (0, 9.9e37)])
def test_a_spike_far_beyond_the_swing_does_not_hide_the_bus(tmp_path, line, peak):
    volts = scope_volts(idle=100)
    volts[line, 20:22] = peak
    assert only_transfer(replay(save_table(tmp_path / "scope.csv", *volts))) == WRITE_OF_36


def test_a_circuit_simulators_uneven_rows(tmp_path):
    volts = 5.0 * bus_levels((0x58, 1, 0x36))
    moves = np.diff(volts).any(axis=0)
    corners = np.flatnonzero(np.append(moves, True) | np.append(True, moves))
    rows = np.column_stack([corners / 4e6, *volts[:, corners]])
    np.savetxt(tmp_path / "spice.txt", rows, "%e", "\t", header="time\tscl\tsda", comments="")
    assert only_transfer(replay(tmp_path / "spice.txt")) == WRITE_OF_36


def test_volts_with_other_names_are_listed(refused, tmp_path):
    save_table(tmp_path / "scope.csv", *scope_volts(), header="Time (s),CH1,CH2")
    assert "CH1, CH2; say which is SCL with --scl" in refused("replay", "scope.csv")


def test_a_capture_that_begins_in_a_zero_bit_has_no_start_there(tmp_path):
    master = Master()
    master.start()
    master.clock(0)
    begin = master.now - 400
    for byte in (0x2C << 1, 1, 0xFF):
        master.send(byte, ack=False)
    result = replay(save(master, tmp_path / "bus.vcd", begin=begin))
    assert (result.transfers, result.registers) == ((), bytes(4))


def test_the_command_prints_transfers_answers_and_settings(backporch, tmp_path):
    save(set_up(0x1A), tmp_path / "bus é.vcd", names=("D0", "D1"))
    words = ("replay", "bus é.vcd", "--scl", "d0", "--sda", "D1", "--as-address", "0x1A")
    text = backporch(*words).stdout
    assert "write 0x1A- 02- 36- STOP  ->  ACK ACK ACK" in text
    assert "ACK, sends 36 FF" in text
    assert "channel 2: input B, 16 MHz filter, sync-tip clamp at mid bias" in text

    report = json.loads(backporch(*words, "--json").stdout)
    assert report["registers"] == [0, 0x36, 0, 0]
    assert report["settings"]["ch2"]["filter"] == 16
    assert [transfer["answered"] for transfer in report["transfers"]] == [True] * 3


def test_the_command_reads_a_logic_analysers_csv(backporch, tmp_path):
    scl, sda = set_up().sample(4e6)
    rows = [f"{n / 4e6:.9f},{c},{d}" for n, (c, d) in enumerate(zip(scl, sda, strict=True))]
    (tmp_path / "bus.csv").write_text("\n".join(["Time [s],scl,sda", *rows]))
    assert "registers: 00 36 00 00" in backporch("replay", "bus.csv").stdout


@pytest.mark.parametrize("rate", ["4e6", "4MHz"])
def test_the_command_takes_the_rate_of_a_file_without_times(backporch, tmp_path, rate):
    rows = [f"{scl},{sda}" for scl, sda in zip(*set_up().sample(4e6), strict=True)]
    (tmp_path / "bus.csv").write_text("\n".join(["scl,sda", *rows]))
    assert "registers: 00 36 00 00" in backporch("replay", "bus.csv", "--rate", rate).stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["bus.vcd"], "D1; say which is SCL with --scl"),
        (["bus.vcd", "--scl", "D0", "--sda", "d0"], "two different signals"),
        (["bus.vcd", "--as-address", "0xA0"], "0x00 to 0x7F"),
        (["bus.vcd", "--as-address", "1A"], "such as 0x1A"),
        (["bus.vcd", "--scl", "D0", "--sda", "D1", "--set", "clk_hz=1e6"], "at least 11666667"),
        (["missing.sr"], "missing.sr"),
    ],
)
def test_bad_input(refused, tmp_path, words, message):
    save(set_up(), tmp_path / "bus.vcd", names=("D0", "D1"))
    assert message in refused("replay", *words)


@pytest.mark.parametrize("tool", ["signaltap", "vivado"])
def test_an_export_from_inside_an_fpga_is_played_at_its_rate(tmp_path, tool):
    levels = list(enumerate(zip(*set_up().sample(8e6), strict=True)))
    if tool == "signaltap":
        head = "Groups:\n\nData:\ntime unit: s, i2c:u0|scl, i2c:u0|sda, \n0, X, X, \n"
        rows = [f"{n + 1}, {scl:d}, {sda:d}, \n" for n, (scl, sda) in levels]
    else:
        names = zip("cdtw", ["top/scl", "top/sda", "_TRIGGER", "_WINDOW"], strict=True)
        wires = "".join(f"$var reg 1 {code} {name} $end\n" for code, name in names)
        head = f"$timescale 1ps $end $scope module dut $end\n{wires}$enddefinitions $end\n"
        rows = [f"#{n}\n{scl:d}c\n{sda:d}d\n" for n, (scl, sda) in levels]
    (tmp_path / "export").write_text(head + "".join(rows))
    result = replay(tmp_path / "export", rate=8e6)
    expected = replay(save(set_up(), tmp_path / "bus.vcd"))
    assert (result.registers, result.warnings) == (expected.registers, [])
    assert any(result.registers)

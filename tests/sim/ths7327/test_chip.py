"""The whole chip: the bus and volts in, volts out, and the RTL between them."""

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.i2c import Master
from backporch_models.ths7327 import Settings
from backporch_models.ths7327_analog import AnalogPaths, Buffer, InputPins
from backporch_sim import THS7327Chip

RATE = 100e6
LATENCY = 8
# The H and V outputs in the datasheet's table for 3.3 V.
LOW = 0.01
HIGH = 3.15


def steady(video, hsync=0.0, vsync=0.0, samples=600):
    return InputPins(np.full((3, samples), video), np.full(samples, hsync), np.full(samples, vsync))


def ideal(settings="", **pins):
    chip = THS7327Chip(device="ideal", **pins)
    if settings:
        chip.configure(settings)
    return chip


def last_levels(chip):
    out = chip.process(steady(0.5, hsync=3.3), steady(0.9, vsync=3.3), rate=RATE)
    syncs = out.hsync, out.vsync, out.hsync_monitor, out.vsync_monitor
    return [*out.buffer[:, -1], *out.monitor[:, -1], *(sync[-1] for sync in syncs)]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("", [0, 0, 0, 0, 0, 0, LOW, LOW, LOW, LOW]),
        ("mode=dc,hv_on=1", [0.5, 0.5, 0.5, 1, 1, 1, HIGH, LOW, HIGH, LOW]),
        ("mode=dc,ch2.input=B,hv_on=1,v_input=B", [0.5, 0.9, 0.5, 1, 1.8, 1, *[HIGH] * 4]),
        ("mode=dc,input=B,hv_on=1,h_input=B", [0.9, 0.9, 0.9, 1.8, 1.8, 1.8, *[LOW] * 4]),
        ("mode=dc,v_input=B", [0.5, 0.5, 0.5, 1, 1, 1, *[LOW] * 4]),
    ],
)
def test_the_registers_choose_what_reaches_each_output(settings, expected):
    assert last_levels(ideal(settings)) == pytest.approx(expected, abs=1e-4)


def test_the_mux_pin_switches_all_five_paths():
    chip = ideal("mode=dc,hv_on=1", mux_mode=False)
    assert last_levels(chip)[::3] == pytest.approx([0.5, 1, HIGH, LOW], abs=1e-4)
    chip.mux_sel = True
    assert last_levels(chip)[::3] == pytest.approx([0.9, 1.8, LOW, HIGH], abs=1e-4)


def test_puc_powers_up_with_the_monitors_biased_and_the_syncs_on():
    chip = ideal(puc=True)
    chip.settle(steady(0.5), rate=RATE)
    assert last_levels(chip)[2:7] == pytest.approx([0, 1.7, 1.7, 1.7, HIGH], abs=1e-3)


def test_a_sync_passes_its_schmitt_trigger_and_no_clock():
    volts = np.zeros(400)
    volts[101:104] = 1.5
    volts[104:140] = 1.0
    volts[200:300] = 1.4
    out = ideal("hv_on=1", schmitt_adjust=1.2).process(
        InputPins(np.zeros((3, 400)), volts), rate=1e9
    )
    assert np.flatnonzero(out.hsync > 1).tolist() == list(range(101 + LATENCY, 140 + LATENCY))


def test_a_write_acts_in_the_middle_of_a_block_however_the_blocks_are_cut():
    master = Master()
    master.write(0x2C, [2, 0b0_1001_010])  # Channel 2 from input B, bypassed and DC-coupled.
    eighth_bit_ends = master.answers[-2].end * RATE / 1e9
    master.stop()
    scl, sda = master.sample(RATE)

    def run(size):
        chip = ideal("mode=dc,filter=bypass")
        outputs = []
        for start in range(0, len(scl), size):
            bus = {"scl": scl[start : start + size], "sda": sda[start : start + size]}
            a, b = (steady(volts, samples=len(bus["scl"])) for volts in (0.5, 0.9))
            outputs.append(chip.process(a, b, rate=RATE, **bus))
            assert chip.registers[0] == 0b0_0100_010
        return (np.hstack([getattr(out, pin) for out in outputs]) for pin in ("buffer", "sda_low"))

    buffer, sda_low = run(len(scl))
    assert 0 < np.argmax(buffer[1] > 0.7) - eighth_bit_ends < 1e-6 * RATE
    assert buffer[:, -1] == pytest.approx([0.5, 0.9, 0.5], abs=1e-4)
    assert not master.wrong_answers(sda_low, RATE)
    for whole, cut in zip((buffer, sda_low), run(777), strict=True):
        np.testing.assert_array_equal(whole, cut)


def test_a_stream_of_controls_steers_the_paths():
    paths = AnalogPaths(RATE, device="ideal")
    paths.steer(ideal("mode=dc,filter=bypass").controls)
    stream = {"ch1_input_b": [0, 1, 1], "hv_on": [0, 0, 1]}
    out = paths.process(steady(0.5, hsync=3.3), steady(0.9), stream)
    assert np.argmax(out.buffer[0] > 0.7) == 200 + LATENCY
    assert np.argmax(out.hsync > 1) == 400 + LATENCY


def test_a_buffer_reads_settings_as_the_core_does():
    chip = ideal()
    rng = np.random.default_rng(0)
    video = rng.uniform(0.2, 0.8, (2, 3, 200))
    for registers in rng.integers(256, size=(40, 4)):
        settings = Settings.from_bytes(registers)
        chip.configure(settings)
        assert chip.registers == settings.to_bytes()
        by_core, by_settings = (Buffer(steering, RATE) for steering in (chip.controls, settings))
        np.testing.assert_array_equal(
            by_core.process_with_monitor(*video), by_settings.process_with_monitor(*video)
        )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: THS7327Chip(0x58), "0x2C to 0x2F, not 0x58, which is the 8-bit form of 0x2C"),
        (lambda: THS7327Chip(supply=6), "2.7 to 5 V"),
        (lambda: ideal().process(np.zeros((3, 9)), rate=RATE), "InputPins"),
        (lambda: ideal().process(steady(0), steady(0, samples=9), rate=RATE), "one shape"),
        (lambda: ideal().process(InputPins(np.zeros((3, 2)), [0.0]), rate=RATE), r"shape \(2,\)"),
        (lambda: ideal().process(InputPins(np.zeros((3, 1)), [True]), rate=RATE), "in volts"),
        (lambda: ideal().process(steady(0, hsync=np.nan), rate=RATE), "NaN"),
        (lambda: ideal().process(steady(0), rate=RATE, scl=[1]), "every sample"),
        (lambda: AnalogPaths(RATE).process(steady(0), None, {"hv_on": [1]}, at=[601]), "0 to 600"),
    ],
)
def test_bad_input_is_refused_by_name(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()

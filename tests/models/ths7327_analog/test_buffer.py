"""What the buffer does to video: MUX, bias, clamp, monitor, and streaming."""

from itertools import pairwise

import numpy as np
import pytest

from backporch_models import InputError
from backporch_models.ths7327_analog import Buffer, SchmittTrigger
from backporch_models.ths7327_analog._controls import on_every_channel

RATE = 100e6
LINE = 6400
SYNC = 470
TIP = slice(350, 450)
PORCH = slice(600, 900)
DISABLED, MUTE, DC, SHIFT, AC_BIAS, TIP_LOW, TIP_MID, TIP_HIGH = range(8)
BYPASS = 4


def ideal(rate=RATE, board=None, **controls):
    return Buffer(on_every_channel(**controls), rate, device="ideal", **board or {})


def three(volts):
    return np.tile(np.asarray(volts, np.float32), (3, 1))


def video(lines, picture=0.7, offset=0.0):
    line = np.zeros(LINE)
    line[:SYNC] = -0.3
    line[1100:6200] = picture
    return three(np.tile(line + offset, lines))


def by_line(out):
    return out[0].reshape(-1, LINE)


def test_each_channel_picks_its_own_input_and_other_ports_are_ignored():
    buffer = Buffer({"ch2_input_b": 1, "sda_oe": 1, "hv_on": 0}, RATE, device="ideal")
    a, b = np.ones((2, 3, 500)) * [[[0.3], [0.4], [0.5]], [[1.3], [1.4], [1.5]]]
    np.testing.assert_allclose(buffer.process(a, b)[:, -1], [0.3, 1.4, 0.5], atol=1e-5)
    np.testing.assert_allclose(buffer.process(None, b)[:, -1], [0.14, 1.4, 0.14], atol=1e-5)


def test_mute_holds_a_level_and_disable_grounds_each_path():
    def outputs(**controls):
        buffer, monitor = ideal(**controls).process_with_monitor(video(1, offset=0.5))
        return buffer[:, 300:], monitor[:, 300:]

    buffer, monitor = outputs(mode=MUTE)
    np.testing.assert_allclose(buffer, 0.34, atol=1e-5)
    np.testing.assert_allclose(monitor, 0.23, atol=1e-5)
    assert not np.any(outputs(mode=DISABLED, buffer_on=0, monitor_on=0))
    buffer, monitor = outputs(mode=AC_BIAS, buffer_on=0)
    assert not buffer.any()
    assert np.ptp(monitor) > 1
    buffer, monitor = outputs(mode=AC_BIAS, monitor_on=0)
    assert np.ptp(buffer) > 0.5
    assert not monitor.any()


@pytest.mark.parametrize(("supply", "bias", "ohms"), [(3.3, 1.1, 25e3), (5, 1.55, 20e3)])
def test_ac_bias_recovers_from_a_step_through_the_input_resistance(supply, bias, ohms):
    buffer = Buffer(on_every_channel(mode=AC_BIAS), 20e6, supply, "ideal")
    buffer.settle(three(np.zeros(100)))
    out = buffer.process(three(np.full(round(ohms * 0.1e-6 * 20e6), 0.5)))
    assert out[0, -1] == pytest.approx(bias + 0.5 / np.e, abs=1e-3)


@pytest.mark.parametrize("supply", [2.7, 3.0, 4.0, 4.5])
def test_between_the_tables_the_swing_and_the_bias_follow_the_supply(supply):
    def outputs(mode, volts):
        buffer = Buffer(on_every_channel(mode=mode), RATE, supply, "ideal")
        buffer.settle(three(np.full(100, volts)))
        return [out[0, -1] for out in buffer.process_with_monitor(three(np.full(100, volts)))]

    # The tables leave 1.3 to 1.6 V above the buffer, and 0.25 to 0.3 V above the monitor.
    buffer, monitor = outputs(DC, supply)
    assert 1.299 < supply - buffer < 1.6
    assert 0.249 < supply - monitor < 0.3
    # They bias the monitor just above mid-rail, and the buffer near a third of the supply.
    assert outputs(AC_BIAS, 0) == pytest.approx([supply / 3, supply * 0.52], rel=0.06)


def test_a_load_to_midrail_holds_a_disabled_or_coupled_output_there():
    off = ideal(board={"midrail_load": True}, mode=DISABLED, buffer_on=0, monitor_on=0)
    np.testing.assert_allclose(off.process_with_monitor(video(1)), 1.65)
    for sag_farads in None, 33e-6:
        parts = {"midrail_load": True, "output_farads": 47e-6, "sag_farads": sag_farads}
        coupled = ideal(10e6, parts)
        coupled.settle(steady := three(np.full(50_000, 0.4)))
        np.testing.assert_allclose(coupled.process_with_monitor(steady)[1], 1.65, atol=1e-3)


@pytest.mark.parametrize("mode", [TIP_LOW, TIP_MID, TIP_HIGH])
@pytest.mark.parametrize("fast", [0, 1])
def test_the_clamp_holds_the_sync_tip_whatever_the_picture(mode, fast):
    buffer = ideal(mode=mode, stc_fast=fast)
    for picture in (0.0, 0.7):
        last = by_line(buffer.process(video(20, picture, offset=-0.4)))[-1]
        assert last[TIP].mean() == pytest.approx(0.345, abs=0.004)
        assert last[PORCH].mean() == pytest.approx(0.645, abs=0.004)


def test_the_clamp_sources_two_milliamperes_at_most():
    buffer = ideal(mode=TIP_MID, stc_fast=1)
    buffer.settle(three(np.zeros(100)))
    out = buffer.process(three(np.full(600, -0.2)))[0]
    assert (out[500] - out[200]) / 300 * RATE * 0.1e-6 == pytest.approx(2e-3, rel=0.01)


def test_a_higher_sink_current_recovers_sooner():
    def lines_to_recover(mode):
        buffer = ideal(mode=mode)
        buffer.settle(video(1))
        tips = by_line(buffer.process(video(80, offset=0.1)))[:, TIP].mean(axis=1)
        return np.argmax(tips < 0.345)

    expected = [0.1 * 0.1e-6 / amperes / 64e-6 for amperes in (2.3e-6, 5.9e-6, 8.2e-6)]
    assert list(map(lines_to_recover, (TIP_LOW, TIP_MID, TIP_HIGH))) == pytest.approx(
        expected, abs=2
    )


@pytest.mark.parametrize(("fast", "corner"), [(0, 500e3), (1, 5e6)])
def test_the_clamp_sees_a_tone_through_its_filter(fast, corner):
    tone = three(0.2 * np.sin(2 * np.pi * np.arange(5000) / 50))
    buffer = ideal(mode=TIP_LOW, stc_fast=fast, filter=BYPASS)
    buffer.settle(tone)
    trough_seen = 0.2 / np.hypot(1, 2e6 / corner)
    assert buffer.process(tone).mean() == pytest.approx(0.345 + trough_seen, abs=0.003)


@pytest.mark.parametrize("mode", [SHIFT, AC_BIAS, TIP_LOW, TIP_HIGH])
@pytest.mark.parametrize("board", [{}, {"output_farads": 47e-6, "sag_farads": 33e-6}])
def test_after_settling_the_first_line_is_like_the_last(mode, board):
    buffer = ideal(mode=mode, board=board)
    buffer.settle(video(1, picture=0.4, offset=0.31))
    for out in buffer.process_with_monitor(video(40, picture=0.4, offset=0.31)):
        np.testing.assert_allclose(by_line(out)[0], by_line(out)[-1], atol=2e-3)


def test_an_unselected_input_keeps_its_charge():
    buffer = ideal(mode=TIP_MID)
    a = video(10)
    b = video(10, offset=-0.5)
    buffer.settle(a, b)
    buffer.steer(on_every_channel(input_b=1))
    assert by_line(buffer.process(a, b))[-1, TIP].mean() == pytest.approx(0.345, abs=0.004)
    buffer.steer(on_every_channel(input_b=0))
    assert by_line(buffer.process(a, b))[0, TIP].mean() == pytest.approx(0.345, abs=0.004)


def test_switching_the_filter_removes_an_interferer():
    signal = three(1 + 0.2 * np.sin(2 * np.pi * 20e6 / RATE * np.arange(2000)))
    buffer = ideal(filter=BYPASS)
    before = buffer.process(signal)[:, 500:].std(axis=1)
    buffer.steer({"ch1_filter": 0})
    after = buffer.process(signal)[:, 500:].std(axis=1)
    butterworth = 10 * np.log10(1 + (20 / 9) ** 10)
    np.testing.assert_allclose(20 * np.log10(before / after), [butterworth, 0, 0], atol=0.05)


def test_delays_tell_how_late_a_ramp_comes_out():
    buffer = Buffer({"ch2_filter": 2, "ch3_filter": BYPASS}, RATE, device="ideal")
    ramp = np.linspace(0.3, 1.3, 1001)
    late = (ramp - buffer.process(three(ramp)))[:, 500:].mean(axis=1) * 1000 / RATE
    np.testing.assert_allclose(buffer.delays, late, atol=0.05e-9)


@pytest.mark.parametrize("sag_farads", [None, 33e-6])
@pytest.mark.parametrize("hertz", [20, 60, 1000])
def test_the_coupled_monitor_follows_a_nodal_analysis(hertz, sag_farads):
    s = 2j * np.pi * hertz
    output = s * 47e-6
    expected = 2 * output / (output + 1 / 150)
    if sag_farads:
        # Currents at the feedback tap, which the amplifier holds at 1.878 V, and at the load.
        sag = 1 / (150 + 1 / (s * sag_farads))
        nodes = [[1 / 675, sag], [output, -output - sag - 1 / 150]]
        expected = np.linalg.solve(nodes, [1.878 * (1 / 675 + sag) + 1e-3, -1.878 * sag])[1]

    turn = np.exp(s * np.arange(500_000) / 10e6)
    signal = three(0.6 + 0.1 * turn.real)
    buffer = ideal(10e6, {"output_farads": 47e-6, "sag_farads": sag_farads})
    buffer.settle(signal)
    buffer.process_with_monitor(signal)
    load = buffer.process_with_monitor(signal)[1][0]
    assert 2 * np.mean(load / turn) / 0.1 == pytest.approx(expected, rel=0.01)


def test_sag_correction_lessens_the_tilt_of_a_field():
    def tilt(**board):
        buffer = ideal(10e6, {"output_farads": 47e-6, **board})
        buffer.settle(three(np.full(10, 0.4)))
        load = buffer.process_with_monitor(three(np.full(50_000, 0.7)))[1][0]
        return 1 - load[-1] / load[50]

    assert tilt() == pytest.approx(1 - np.exp(-5e-3 / (150 * 47e-6)), abs=0.005)
    assert 0 < tilt(sag_farads=33e-6) < tilt() - 0.05


@pytest.mark.parametrize("seed", range(4))
def test_blocks_of_any_size_give_identical_samples(seed):
    random = np.random.default_rng(seed)
    a, b = video(6) + random.normal(0, 0.05, (2, 3, 6 * LINE)).astype(np.float32)
    first = {"ch1_mode": TIP_MID, "ch2_mode": AC_BIAS, "ch3_mode": SHIFT, "ch3_filter": seed}
    second = {"ch1_input_b": 1, "ch1_filter": 3, "ch2_mode": TIP_HIGH, "ch2_stc_fast": 1}

    def run(cuts):
        buffer = Buffer(first, RATE, seed=seed, output_farads=47e-6, sag_farads=33e-6)
        blocks = []
        for start, stop in pairwise(sorted([0, 20_000, 6 * LINE, *cuts])):
            buffer.steer(second if start == 20_000 else {})
            blocks.append(buffer.process_with_monitor(a[:, start:stop], b[:, start:stop]))
        return np.concatenate(blocks, axis=-1)

    np.testing.assert_array_equal(run([]), run([1, 2, 2, 5, *random.integers(0, 6 * LINE, 30)]))


def test_the_seed_picks_the_device_and_its_channels_differ():
    def levels(seed):
        return Buffer({}, RATE, seed=seed).process(three(np.ones(500)))[:, -1].tolist()

    assert levels(1) == levels(1)
    assert len({*levels(1), *levels(2)}) == 6


@pytest.mark.parametrize("adjust", [0.9, 2.0])
def test_the_schmitt_trigger_ignores_what_stays_within_its_hysteresis(adjust):
    volts = adjust + np.array([0, 0.24, 0.26, 0, -0.29, 0.1, -0.31, 0.24, 1])
    expected = [0, 0, 1, 1, 1, 1, 0, 0, 1]
    assert SchmittTrigger(adjust).process(volts).tolist() == expected
    trigger = SchmittTrigger(adjust)
    assert [trigger.process([sample])[0] for sample in volts] == expected


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Buffer({}, RATE, supply=2.5), "2.7 to 5 V"),
        (lambda: Buffer({}, RATE, supply=np.nan), "2.7 to 5 V"),
        (lambda: Buffer({}, RATE, device="best"), "choose from ideal, typical, worst"),
        (lambda: Buffer({}, RATE, seed=-1), "seed"),
        (lambda: Buffer({}, 114.5), "10 MHz to 20 GHz"),
        (lambda: Buffer({"ch1_filter": 9}, RATE), "ch1_filter is 9; choose from 0 to 4"),
        (lambda: Buffer({"ch0_mode": 2}, RATE), "unknown control 'ch0_mode'"),
        (lambda: Buffer({"ch1_filtre": 2}, RATE), "unknown control 'ch1_filtre'"),
        (lambda: Buffer({"filter": 3}, RATE), "unknown control 'filter'"),
        (lambda: ideal().steer({"CH1_MODE": 3}), "unknown control 'CH1_MODE'"),
        (lambda: Buffer("filter=9", RATE), "a Settings or a mapping"),
        (lambda: Buffer({}, RATE, coupling_farads=0), "10 nF or more"),
        (lambda: Buffer({}, RATE, sag_farads=33e-6), "needs an output capacitor"),
        (lambda: ideal().process(np.zeros((9, 3))), r"\(3, n\)"),
        (lambda: ideal().process(np.zeros((3, 9)), np.zeros((3, 8))), "one shape"),
        (lambda: ideal().process(three([np.nan])), "NaN"),
        (lambda: ideal().settle(three([])), "no samples"),
        (lambda: SchmittTrigger(2.5), "0.9 to 2.0 V"),
        (lambda: SchmittTrigger().process(three([0])), r"\(n,\)"),
    ],
)
def test_bad_input_is_refused_by_name(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()

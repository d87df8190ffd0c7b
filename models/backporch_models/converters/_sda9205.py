"""Siemens SDA 9205-2, from its preliminary data sheet."""

import numpy as np

from backporch_common import chips

from .._figures import CurrentClamp, Distortion, Figures, Grade, Range, SupplyRejection
from ._converter import Converter
from ._format import FLOATING, Format, by_name, multiplex
from .streams import CHANNELS, Stream, Streams, bit, delayed, latest, rises, since

# The clocks until a DSP result, and a change of CONT or DT, is on the pins.
_INDEX_TO_PINS = 6
_CONTROL_TO_PINS = 3
_SIGN = 0x80

_BIT_PAIRS = [f"B0[{top}:{top - 1}] C0[{top}:{top - 1}] ZZZZ" for top in (7, 5, 3, 1)]
_PAIRS_ONCE = "|".join(_BIT_PAIRS)
_PAIRS_TWICE = "|".join(f"{pair}|{pair}" for pair in _BIT_PAIRS)

# "Output Coding". `select` is CONT3..CONT1; CONT0 turns the averagers on.
_FORMATS = by_name(
    Format("8:8:8", 0b000, ("A0", "B0", "C0")),
    Format("8:4:4", 0b001, ("A0", "B0 | C0", FLOATING)),
    Format("8:2:2", 0b010, ("A0", _PAIRS_ONCE, FLOATING)),
    Format("8:1:1", 0b011, ("A0", _PAIRS_TWICE, FLOATING)),
    Format("4:8:8", 0b100, ("A0 | A0", "B0", "C0")),
    Format("4:4:4", 0b101, ("A0 | A0", "B0 | B0", "C0 | C0")),
    Format("4:2:2", 0b110, ("A0 | A0", "B0 | B0 | C0 | C0", "B0 | A0 | C0 | A2")),
    Format("4:1:1", 0b111, ("A0 | A0", _PAIRS_TWICE, FLOATING)),
)

# "Digital Signal Processing": the samples that each function takes, counted back from its index.
_PLAIN = range(3, 4)
_TWO = range(3, 5)
_FOUR = range(2, 6)
_EIGHT = range(8)
# The function that averages a channel, for each value of `select`.
_LUMA_AVERAGE = (_TWO,) * 8
_CHROMA_AVERAGE = (_TWO, _TWO, _FOUR, _EIGHT) * 2


class SDA9205(Converter):
    description = chips.SDA9205
    latency = 9
    formats = _FORMATS
    figures = Figures(
        bottom_volts=Range.exactly(0.5),
        span_volts=Range.exactly(2.0),
        zero_scale_volts=Range.exactly(0.0),
        full_scale_volts=Range(-3 / 128, 0.0, 3 / 128),  # The gain error of 3 LSB.
        inl_lsb=Grade(0.5, 1.0),
        dnl_lsb=Grade(0.3, 0.5),
        # The typical is assumed. With its distortion, the worst is at the minimum of 10 MHz.
        bandwidth_hz=Grade(15e6, 10.4e6),
        noise_lsb=Grade(0.3, 0.59),  # Fitted to the SNR of 46 and of 42 dB.
        # The worst is fitted to the limits of the harmonics, and the sign to the differential
        # gain's 3%, which the INL's bow would use up. The rest is assumed.
        distortion=Distortion(
            corner_hz=30e6,
            depth=Grade(-0.05, -0.13),
            higher_depths=(Grade(0, -0.62), Grade(0, 0), Grade(0, 0.5)),
        ),
        # Only the worst is the datasheet's.
        supply_rejection=SupplyRejection(Range(4.75, 5, 5.25), share_a_volt=Grade(0.01, 0.024)),
        leakage_amps=Grade(5e-9, 100e-9),
        clamp=CurrentClamp(farads=10e-9, amps=200e-6, error_lsb=Grade(1.0, 3.0)),
    )

    def from_power_up(self, inputs: Streams, **parameters: int) -> Streams:
        early = parameters.get("adc_latency", 0)
        cont = delayed(inputs["cont"], _CONTROL_TO_PINS)
        twos_complement = delayed(inputs["dt"], _CONTROL_TO_PINS)
        select = cont >> 1
        averaging = bit(cont, 0)
        # Slot 0 follows one edge after FSY's rise. At power-up, the first edge is in the last slot.
        slot = since(delayed(rises(inputs["fsy"]).astype(np.int64), 1) == 1, first=7)
        steps = np.array([form.steps for form in _FORMATS.values()])[select]

        latched = []
        for index, channel in enumerate(CHANNELS):
            samples = delayed(inputs[f"code_{channel}"], _INDEX_TO_PINS - early)
            averages = {taps: _mean(samples, taps) for taps in (_PLAIN, _TWO, _FOUR, _EIGHT)}
            functions = _LUMA_AVERAGE if channel == "a" else _CHROMA_AVERAGE
            averaged = np.choose(select, [averages[taps] for taps in functions])
            result = np.where(averaging, averaged, averages[_PLAIN])
            # A format that skips samples holds each result until the channel's next is due.
            latched.append(result[latest(slot % steps[:, index] == 0)])

        def coded(port: int, channel: int, _age: int) -> Stream:
            # Tables 1 and 2: binary 4:2:2 keeps 0 and 255 free for timing references.
            value = latched[channel]
            binary = np.where(select == _FORMATS["4:2:2"].select, value.clip(1, 254), value)
            return np.where(bit(twos_complement, port), value ^ _SIGN, binary)

        enabled = ~inputs["oen"] if parameters.get("oen_active_low") else inputs["oen"]
        return multiplex(_FORMATS, select, slot, coded, enabled) | {
            "ofl": delayed(inputs["over"], self.latency - early),
            "ufl": delayed(inputs["under"], self.latency - early),
        }


def _mean(samples: Stream, taps: range) -> Stream:
    """The mean of the samples, with a fraction of exactly one half rounded down."""
    total = np.sum([delayed(samples, tap) for tap in taps], axis=0)
    rounded: Stream = np.ceil(total / len(taps) - 0.5).astype(np.int64)
    return rounded

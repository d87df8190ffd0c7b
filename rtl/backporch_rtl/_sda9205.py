"""Siemens SDA 9205-2, after its preliminary datasheet."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from backporch_common import chips

from ._converter import CHANNELS, Converter, adc_latency_up_to
from ._formats import CCIR_656, CHROMA_BIT_PAIRS, CHROMA_BYTES, FULL_RATE, PortWords, half_rate
from ._parameters import Parameter
from .blocks import Averager, SlotCounter
from .blocks._choose import choose
from .blocks._delay import delay_taps, delayed, named

_LATENCY = 9
_CONTROL_LATENCY = 3
# The four registers of an averager and the latch behind it come out of the latency.
_AGE_AT_DSP = _LATENCY - 5

_ADC_LATENCY = adc_latency_up_to(_AGE_AT_DSP)
_OEN_ACTIVE_LOW = Parameter("oen_active_low", False, range(2), "a low OEN enables its port")

_HALF_LUMA = half_rate(("A0",))

# By CONT3..CONT1: the tables under "Output Coding".
_FORMATS = (
    FULL_RATE,  # 8:8:8
    PortWords(("A0",), CHROMA_BYTES),  # 8:4:4
    PortWords(("A0",), CHROMA_BIT_PAIRS),  # 8:2:2
    PortWords(("A0",), half_rate(CHROMA_BIT_PAIRS)),  # 8:1:1
    PortWords(_HALF_LUMA, ("B0",), ("C0",)),  # 4:8:8
    PortWords(_HALF_LUMA, half_rate(("B0",)), half_rate(("C0",))),  # 4:4:4
    CCIR_656,  # 4:2:2
    PortWords(_HALF_LUMA, half_rate(CHROMA_BIT_PAIRS)),  # 4:1:1
)

# CONT's fields. A step is the log2 of the clocks for which one value stands.
_CONT = data.StructLayout({"averaged": 1, "chroma_step": 2, "luma_step": 1})


class SDA9205(Converter):
    """Triple 8-bit, 30 MSPS video ADC with averaging filters and eight output formats.

    Latency 9: without averaging, the code at edge n is on the pins after edge n + 9. `cont` and
    `dt` at edge n govern the word after edge n + 3, and a rise of `fsy` at edge n makes the word
    after edge n + 1 the first of its frame.

    `adc_latency`, 0 to 4, is the number of clocks by which the codes arrive late. With
    `oen_active_low`, a low `oen` enables its port. Raises `ParameterError` for a value out of
    range.
    """

    description = chips.SDA9205
    latency = _LATENCY
    parameters = (_ADC_LATENCY, _OEN_ACTIVE_LOW)

    def __init__(
        self, *, adc_latency: int = _ADC_LATENCY.default, oen_active_low: bool = False
    ) -> None:
        members = {
            "over": In(3),
            "under": In(3),
            "cont": In(4),
            "fsy": In(1),
            "dt": In(3),
            "oen": In(3),
            "ofl": Out(3),
            "ufl": Out(3),
        }
        super().__init__(members, adc_latency=adc_latency, oen_active_low=oen_active_low)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.phase = phase = SlotCounter(3)
        m.d.comb += phase.align.eq(self.fsy)

        *_, cont_for_dsp, cont = delay_taps(m, self.cont, _CONTROL_LATENCY, "cont")
        results = self._dsp(m, _CONT(cont_for_dsp), phase.next_slot)

        mode = cont[1:]
        dt = delayed(m, self.dt, _CONTROL_LATENCY, "dt")
        self.drive_ports(
            m,
            _FORMATS,
            mode=mode,
            slot=phase.slot,
            samples_by_port=_coded(m, results, mode, dt),
            enables=~self.oen if self._values["oen_active_low"] else self.oen,
            held=True,
        )

        m.d.sync += [
            self.ofl.eq(self.from_adc(m, "over", _LATENCY)),
            self.ufl.eq(self.from_adc(m, "under", _LATENCY)),
        ]
        return m

    def _dsp(self, m: Module, cont: data.View, slot: Value) -> list[Signal]:
        """Return α, β and γ, each latched in the first `slot` of its step."""
        chroma_taps = Mux(cont.averaged, choose(cont.chroma_step, (1, 1, 2, 3), Const), 0)
        luma = cont.averaged, named(m, _starts_step(slot, cont.luma_step), "luma_due")
        chroma = (
            named(m, chroma_taps, "chroma_log2_taps"),
            named(m, _starts_step(slot, cont.chroma_step), "chroma_due"),
        )
        results = [Signal(8, name=name) for name in ("alpha", "beta", "gamma")]
        channels = zip(self.samples(m, _AGE_AT_DSP), (luma, chroma, chroma), results, strict=True)
        for sample, (log2_taps, due), result in channels:
            m.submodules[f"{result.name}_averager"] = averager = Averager()
            m.d.comb += [averager.i.eq(sample), averager.log2_taps.eq(log2_taps)]
            with m.If(due):
                m.d.sync += result.eq(averager.o)
        return results


def _starts_step(slot: Value, step: Value) -> Value:
    """Whether `slot` is a multiple of 2 ** `step`."""
    return choose(step, range(2 ** len(step)), lambda bits: ~slot[:bits].any())


def _coded(m: Module, results: list[Signal], mode: Value, dt: Value) -> list[list[Value]]:
    """α, β and γ in the coding of each port, as in Tables 1 and 2."""
    ccir_656 = named(m, mode == _FORMATS.index(CCIR_656), "ccir_656")
    by_port: list[list[Value]] = [[] for _ in CHANNELS]
    for result in results:
        binary = named(
            m, Mux(ccir_656, _without_0_and_255(result), result), f"{result.name}_binary"
        )
        signed = named(m, result ^ 0x80, f"{result.name}_signed")
        for port, is_signed, coded in zip(CHANNELS, dt, by_port, strict=True):
            coded.append(named(m, Mux(is_signed, signed, binary), f"{result.name}_for_{port}"))
    return by_port


def _without_0_and_255(code: Value) -> Value:
    """CCIR 656 reserves both for timing. Their neighbours, 1 and 254, differ only in bit 0."""
    upper = code[1:]
    return Cat((code[0] | ~upper.any()) & ~upper.all(), upper)

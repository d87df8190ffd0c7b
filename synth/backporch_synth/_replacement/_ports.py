"""The names of the ports that a replacement has beside those of its chip."""


class ReplacementPorts:
    """The values of `ReplacementPin.port` that no chip's description gives."""

    #: The socket's clock, and its copy for the ADCs.
    CLOCK = "clk"
    ADC_CLOCK = "adc_clk"
    #: Each ADC's code.
    ADC_CODES = ("adc_a", "adc_b", "adc_c")
    #: The ADCs' out-of-range flags, with a bit for each channel.
    OUT_OF_RANGE = "adc_otr"
    #: The control of the analog switches in the clamp circuit "clpv".
    CLAMP_SWITCH = "clamp_switch"
    #: The clamp's three-state drive, for a chip that had its whole clamp inside.
    PUMP = "pump"
    #: The outputs of the one-bit DACs, for a chip whose clamp had a DAC for each channel.
    DAC = "dac"

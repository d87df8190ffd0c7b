"""A converter lab's measurements, on arrays of samples from any source.

`Verdict` is the type of `Measurement.verdict`.
"""

from ._linearity import Linearity, ramp_linearity
from ._measurement import Measurement, Verdict
from ._responses import corner_frequency, settling_index
from ._sine import fit_sine
from ._staircase import Differential, differential_errors
from ._tone import Tone, amplitude_spectrum, analyse_tone

__all__ = [
    "Differential",
    "Linearity",
    "Measurement",
    "Tone",
    "Verdict",
    "amplitude_spectrum",
    "analyse_tone",
    "corner_frequency",
    "differential_errors",
    "fit_sine",
    "ramp_linearity",
    "settling_index",
]

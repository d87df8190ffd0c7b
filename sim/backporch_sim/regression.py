"""The helpers for writing a converter's own cocotb tests, and the types of a regression's results.

`SIMULATOR_NAMES` lists the simulators that the regression runs on.
"""

from ._verify._benches.checker import ConverterBench
from ._verify._benches.converter import converter_setups
from ._verify._benches.format_table import FormatTable, samples_from
from ._verify._benches.recording import expect_pin
from ._verify._benches.stimulus import pulses, random_codes
from ._verify._regress._coverage import Coverage, CoverageHole
from ._verify._regress._failure import FailureWaves
from ._verify._regress._jobs import SIMULATOR_NAMES, regression_tests
from ._verify._regress._result import LeftOutTest, RegressionRun, junit_xml
from ._verify._regress._setup import Setup
from ._verify._regress._test_plan import Requirement

__all__ = [
    "SIMULATOR_NAMES",
    "ConverterBench",
    "Coverage",
    "CoverageHole",
    "FailureWaves",
    "FormatTable",
    "LeftOutTest",
    "RegressionRun",
    "Requirement",
    "Setup",
    "converter_setups",
    "expect_pin",
    "junit_xml",
    "pulses",
    "random_codes",
    "regression_tests",
    "samples_from",
]

"""Simulation of the exported Verilog: the cocotb regression and the compiled closed loop."""

from importlib import import_module
from typing import TYPE_CHECKING

# Imported on first use: no caller needs all of cocotb, Numba and the readers.
_EXPORTS = {
    "Buffered": "._buffer._result",
    "Characterization": "._characterize._results",
    "ClosedLoop": "._loop._closed_loop",
    "CompiledCore": "._native",
    "Conversion": "._loop._closed_loop",
    "Cosimulated": "._cosim._result",
    "Decoded": "._decode._decode",
    "Digitized": "._digitize._run",
    "Kit": "._testbench._kit",
    "Measurement": "backporch_models.measure",
    "RegressionResult": "._regress._result",
    "Replay": "._replay",
    "Sweep": "._characterize._results",
    "THS7327Chip": "._buffer._chip",
    "Transfer": "._replay",
    "buffer": "._buffer._buffer",
    "characterize": "._characterize._characterize",
    "cosim": "._cosim._cosim",
    "decode": "._decode._decode",
    "digitize": "._digitize._digitize",
    "regress": "._regress._runner",
    "replay": "._replay",
    "write_testbench": "._testbench._kit",
}
__all__ = [
    "Buffered",
    "Characterization",
    "ClosedLoop",
    "CompiledCore",
    "Conversion",
    "Cosimulated",
    "Decoded",
    "Digitized",
    "Kit",
    "Measurement",
    "RegressionResult",
    "Replay",
    "Sweep",
    "THS7327Chip",
    "Transfer",
    "buffer",
    "characterize",
    "cosim",
    "decode",
    "digitize",
    "regress",
    "replay",
    "write_testbench",
]

if TYPE_CHECKING:
    from backporch_models.measure import Measurement

    from ._buffer._buffer import buffer
    from ._buffer._chip import THS7327Chip
    from ._buffer._result import Buffered
    from ._characterize._characterize import characterize
    from ._characterize._results import Characterization, Sweep
    from ._cosim._cosim import cosim
    from ._cosim._result import Cosimulated
    from ._decode._decode import Decoded, decode
    from ._digitize._digitize import digitize
    from ._digitize._run import Digitized
    from ._loop._closed_loop import ClosedLoop, Conversion
    from ._native import CompiledCore
    from ._regress._result import RegressionResult
    from ._regress._runner import regress
    from ._replay import Replay, Transfer, replay
    from ._testbench._kit import Kit, write_testbench
else:

    def __getattr__(name: str) -> object:
        if name not in _EXPORTS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_EXPORTS[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__

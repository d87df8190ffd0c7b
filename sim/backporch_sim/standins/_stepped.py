"""The compiled core, one clock at a time."""

from backporch_synth import Design

from .._engine._core import CompiledCore


class SteppedCore:
    """A core whose `inputs` stay as they are set. A step costs far less than a simulator's."""

    def __init__(self, design: Design) -> None:
        self.core = CompiledCore(design)
        self.inputs = dict.fromkeys(self.core.native.inputs.names or (), 0)
        self.outputs = dict.fromkeys(self.core.native.outputs.names or (), 0)
        self.widths = {port.name: port.width for port in design.ports}

    def step(self, *, taken_back: bool = False) -> None:
        """Apply one edge. If it is `taken_back`, `outputs` change but the core's state stays."""
        core = self.core.copy() if taken_back else self.core
        levels = core.step(tuple(self.inputs.values()))
        self.outputs = dict(zip(self.outputs, levels, strict=True))

"""Marks each synchroniser's registers, so that every vendor's tools keep them as flip-flops."""

from amaranth.hdl import Module, Signal
from amaranth.lib.cdc import FFSynchronizer

MARK = "backporch_synchroniser"

# Vivado reads the first two, Yosys `keep`, Synplify `syn_preserve`, and Quartus the last two.
ATTRIBUTES = (
    '(* ASYNC_REG = "TRUE", SHREG_EXTRACT = "NO", keep = "true", syn_preserve = 1, preserve,',
    '   altera_attribute = "-name SYNCHRONIZER_IDENTIFICATION FORCED_IF_ASYNCHRONOUS" *)',
)


class AnyVendor:
    """The platform that a design is elaborated for. Amaranth asks it for each synchroniser."""

    def get_ff_sync(self, wanted: FFSynchronizer) -> Module:
        # Amaranth gives its platforms no other way to these settings.
        m, value = Module(), wanted.i
        for index in range(wanted._stages):
            stage = Signal(
                value.shape(),
                name=f"stage{index}",
                init=wanted._init,
                reset_less=wanted._reset_less,
                attrs={MARK: 1},
            )
            m.d[wanted._o_domain] += stage.eq(value)
            value = stage
        m.d.comb += wanted.o.eq(value)
        return m

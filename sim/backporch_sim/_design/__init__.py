"""A user's design, as both `cosim` and the stand-ins see it.

`_hdl` reads its sources into one text of Verilog, with any VHDL converted by `_vhdl`. `_compiled`
wires that text to a chip, compiles the two and runs them. The modules beside these folders are
shared by them, or check how a design uses the chip.
"""

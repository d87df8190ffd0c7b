"""VHDL, converted to Verilog by way of GHDL's synthesis and checked against its simulator.

`_mixed` is the way in for a reading. It finds an entity's files (`_libraries`), declares what they
lack (`_components`), and has `_conversion` turn GHDL's netlist into Verilog.

That Verilog records the signals at its border while it runs. `_check` is the way in for a run: it
replays each recording on the VHDL in GHDL's simulator, and compares the outputs.
"""

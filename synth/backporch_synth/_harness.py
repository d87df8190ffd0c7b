"""A three-pin top level, to time a core on a part that has fewer pins than the core has ports."""

from ._design import Design

THREE_STATE_AS_LOGIC = r"""
module \$_TBUF_ (input A, input E, output Y);
  assign Y = A & E;
endmodule
"""
"""A map for Yosys. Only a pin can float, so the checksum takes a three-state output's two nets."""


def harness_verilog(design: Design) -> str:
    """`<name>_harness`: a shift register drives every input, and every output feeds a checksum."""
    widths = {"input": 0, "output": 0}
    clock, *others = design.ports
    connections = [f".{clock.name}(clk)"]
    for port in others:
        connections.append(
            f".{port.name}({port.direction}s[{widths[port.direction]} +: {port.width}])"
        )
        widths[port.direction] += port.width
    return f"""\
module {design.name}_harness (input wire clk, input wire serial_in, output wire serial_out);
  reg [{widths["input"] - 1}:0] inputs;
  wire [{widths["output"] - 1}:0] outputs;
  reg [{widths["output"] - 1}:0] checksum;
  {design.name} core ({", ".join(connections)});
  always @(posedge clk) begin
    inputs <= (inputs << 1) | serial_in;
    checksum <= (checksum >> 1) ^ outputs;
  end
  assign serial_out = checksum[0];
endmodule
"""

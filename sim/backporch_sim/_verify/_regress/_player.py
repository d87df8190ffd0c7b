"""A harness that plays a file of inputs into a design, and writes its outputs to another file.

A bench that knows its inputs ahead then needs no Python step for each clock.
"""

from collections.abc import Sequence

from backporch_synth import Design, Port

from ..._tools._simulators import Top

STIMULUS_FILE = "stimulus.txt"
RECORD_FILE = "record.txt"


def player_top(design: Design) -> Top:
    """Each change of `start` plays `rows` lines, after which `done` follows `start`.

    A line has the bits of the ports in their order. The design's clock stands still between plays.
    """
    name = f"{design.name}_player"
    inputs, outputs = played_ports(design.ports)
    connections = [".clk(clk & running)"]
    for ports, bus in ((inputs, "inputs"), (outputs, "outputs")):
        top_bit = _bits(ports) - 1
        for port in ports:
            connections.append(f".{port.name}({bus}[{top_bit} -: {port.width}])")
            top_bit -= port.width
    harness = f"""\
module {name} (input wire clk, input wire start, input wire [31:0] rows, output reg done);
  reg [{_bits(inputs) - 1}:0] inputs, row;
  wire [{_bits(outputs) - 1}:0] outputs;
  reg running;
  integer stimulus, record, played, unused_count;
  initial {{done, running, inputs}} = 0;

  {design.name} core ({", ".join(connections)});

  always @(negedge clk) if (start == !done) begin
    if (running) $fwrite(record, "%b\\n", outputs);
    else begin
      stimulus = $fopen("{STIMULUS_FILE}", "r");
      record = $fopen("{RECORD_FILE}", "w");
      played = 0;
    end
    if (played == rows) begin
      $fclose(stimulus);
      $fclose(record);
      running <= 0;
      done <= start;
    end else begin
      unused_count = $fscanf(stimulus, "%b", row);
      inputs <= row;
      running <= 1;
      played = played + 1;
    end
  end
endmodule
"""
    return Top(name, (design.verilog, harness))


def played_ports(ports: Sequence[Port]) -> tuple[list[Port], list[Port]]:
    """The inputs but for the clock, and the outputs."""
    return (
        [port for port in ports if port.direction == "input" and port.name != "clk"],
        [port for port in ports if port.direction == "output"],
    )


def _bits(ports: Sequence[Port]) -> int:
    return sum(port.width for port in ports)

"""The Verilog round a design under test, which plays a file of inputs and records the outputs.

A bench that knows its inputs ahead then needs no Python step for each clock.
"""

import math
from collections.abc import Sequence

from backporch_synth import Design, Port

from ..._tools._simulators import Top

STIMULUS_FILE = "stimulus.bin"
RECORD_FILE = "record.bin"
_WORD_BITS = 32


def player_top(design: Design) -> Top:
    """`design` inside a module that has a net of the same name for each of its ports.

    A bench puts the first row of inputs on those nets itself, sets `player_rows` and inverts
    `player_start`. Each falling edge of `clk` then writes the outputs to `RECORD_FILE`, and reads
    the next row from `STIMULUS_FILE`. After the last row, `player_done` follows `player_start`.

    A row of inputs has whole bytes for each port. A row of outputs has two words for each port:
    its bits, and those of them that are X or Z.
    """
    name = f"{design.name}_player"
    inputs, outputs = played_ports(design.ports)
    nets = [f"  reg [{port.width - 1}:0] {port.name};" for port in inputs]
    nets += [f"  wire [{port.width - 1}:0] {port.name};" for port in outputs]
    connections = ", ".join(f".{port.name}({port.name})" for port in design.ports)
    words = ", ".join(f"{_WORD_BITS - port.width}'d0, {port.name}" for port in reversed(outputs))
    row_bits = 8 * sum(map(row_bytes, inputs))
    loads = []
    low_bit = row_bits
    for port in inputs:
        low_bit -= 8 * row_bytes(port)
        loads.append(f"      {port.name} <= player_row[{low_bit} +: {port.width}];")
    harness = _HARNESS.format(
        name=name,
        nets="\n".join(nets),
        design=design.name,
        connections=connections,
        row_top=row_bits - 1,
        words=words,
        loads="\n".join(loads),
        stimulus_file=STIMULUS_FILE,
        record_file=RECORD_FILE,
    )
    return Top(name, (design.verilog, harness), label=design.name)


def played_ports(ports: Sequence[Port]) -> tuple[list[Port], list[Port]]:
    """The inputs but for the clock, and the outputs."""
    inputs = [port for port in ports if port.direction == "input" and port.name != "clk"]
    outputs = [port for port in ports if port.direction == "output"]
    return inputs, outputs


def row_bytes(port: Port) -> int:
    """How many bytes an input takes in each row of `STIMULUS_FILE`."""
    return math.ceil(port.width / 8)


_HARNESS = """\
// verilator coverage_off
module {name} (
    input wire clk, input wire player_start, input wire [31:0] player_rows, output reg player_done
);
{nets}
  {design} core ({connections});

  reg [{row_top}:0] player_row;
  reg player_started;
  integer player_stimulus, player_record, player_played, player_bytes;
  initial {{player_done, player_started, player_played}} = 0;

  always @(posedge clk) player_started <= player_start === 1'b1;
  always @(negedge clk) if (player_started != player_done) begin
    if (player_played == 0) begin
      player_stimulus = $fopen("{stimulus_file}", "rb");
      player_record = $fopen("{record_file}", "wb");
    end
    $fwrite(player_record, "%z", {{{words}}});
    player_played = player_played + 1;
    if (player_played == player_rows) begin
      $fclose(player_stimulus);
      $fclose(player_record);
      player_played = 0;
      player_done <= player_started;
    end else begin
      player_bytes = $fread(player_row, player_stimulus);
{loads}
    end
  end
endmodule
"""

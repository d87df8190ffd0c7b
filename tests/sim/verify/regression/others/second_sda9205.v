// Siemens SDA 9205-2 triple 8-bit video ADC: the digital side, from the datasheet's text
// (its figures were not available). "Choice" marks what the text leaves open.
module second_sda9205 (
    input        clk,
    input  [7:0] code_a, code_b, code_c,
    input  [2:0] over, under,
    input  [3:0] cont,
    input        fsy,
    input  [2:0] dt, oen,
    output [7:0] port_a, port_b, port_c,
    output [2:0] ofl, ufl
);
    // Choice: CONT and DT are straps. They act at the output register, with no pipeline.
    wire       half_rate_a  = cont[3];    // 4:x:x rather than 8:x:x
    wire [1:0] chroma       = cont[2:1];  // 0 to 3 for x:8:8, x:4:4, x:2:2, x:1:1
    wire       averaging    = cont[0];
    wire       format_422   = cont[3:1] == 3'b110;

    // ---- Sample history ----
    // At edge t, byte i of a history is the sample of edge t-1-i.
    // Choice: the 9 clocks of delay are those of DSP 1.0 / 2.0 and include the 3 of
    // alpha(n) = a(n-3). So a(n) is byte 5, and a(n-3) is byte 8.
    reg [13*8-1:0] history_a = 0, history_b = 0, history_c = 0;

    // Table 1: out of range reads full scale. Choice: forced here, and over beats under.
    function [7:0] saturate(input [7:0] code, input is_over, input is_under);
        saturate = is_over ? 8'hFF : is_under ? 8'h00 : code;
    endfunction

    always @(posedge clk) begin
        history_a <= {history_a[12*8-1:0], saturate(code_a, over[0], under[0])};
        history_b <= {history_b[12*8-1:0], saturate(code_b, over[1], under[1])};
        history_c <= {history_c[12*8-1:0], saturate(code_c, over[2], under[2])};
    end

    // Choice: the flags belong to the converter, not the port. They follow every sample by
    // 9 clocks in every format, are not averaged or held, and OEN does not turn them off.
    reg [10*3-1:0] over_delay = 0, under_delay = 0;
    always @(posedge clk) begin
        over_delay  <= {over_delay[9*3-1:0], over};
        under_delay <= {under_delay[9*3-1:0], under};
    end
    assign ofl = over_delay[9*3 +: 3];
    assign ufl = under_delay[9*3 +: 3];

    // ---- DSP ----
    // Mean of 1, 2, 4 or 8 samples (function x.0 to x.3). An exact half rounds down.
    function [7:0] dsp(input [13*8-1:0] history, input [1:0] kind);
        reg [10:0] sum;
        integer i;
        begin
            sum = 0;
            case (kind)
                2'd0: dsp = history[8*8 +: 8];                                   // n-3
                2'd1: begin                                                      // n-4 .. n-3
                    for (i = 8; i <= 9; i = i + 1) sum = sum + {3'b0, history[i*8 +: 8]};
                    dsp = sum[8:1];
                end
                2'd2: begin                                                      // n-5 .. n-2
                    for (i = 7; i <= 10; i = i + 1) sum = sum + {3'b0, history[i*8 +: 8]};
                    dsp = sum[9:2] + {7'b0, sum[1:0] > 2'd2};
                end
                2'd3: begin                                                      // n-7 .. n
                    for (i = 5; i <= 12; i = i + 1) sum = sum + {3'b0, history[i*8 +: 8]};
                    dsp = sum[10:3] + {7'b0, sum[2:0] > 3'd4};
                end
            endcase
        end
    endfunction

    wire [1:0] chroma_dsp = !averaging ? 2'd0 : chroma == 2'd0 ? 2'd1 : chroma;

    // ---- Format phase ----
    // Choice: the edge that first samples FSY high puts the first format byte on the pins.
    // FSY's width does not matter and the count runs free between pulses. The bytes that the
    // datasheet calls invalid after an out-of-step FSY are simply valid here.
    reg        fsy_before = 0;
    reg  [2:0] next_slot  = 0;
    wire [2:0] slot       = fsy && !fsy_before ? 3'd0 : next_slot;  // what this edge puts out

    // A word is taken in the first slot of its group and held for the rest.
    // Choice: the 8:2:2 table draws each bit pair from another sample (and bits 4,4 in its sixth
    // column). Taken as misprints, since DSP 2.2 defines every fourth word only.
    wire take_a  = !half_rate_a || !slot[0];
    wire take_bc = chroma == 2'd0 ? 1'b1 :
                   chroma == 2'd1 ? slot[0] == 1'b0 :
                   chroma == 2'd2 ? slot[1:0] == 2'd0 : slot == 3'd0;

    reg  [7:0] held_alpha = 0, held_beta = 0, held_gamma = 0;
    wire [7:0] alpha = take_a  ? dsp(history_a, {1'b0, averaging}) : held_alpha;
    wire [7:0] beta  = take_bc ? dsp(history_b, chroma_dsp)        : held_beta;
    wire [7:0] gamma = take_bc ? dsp(history_c, chroma_dsp)        : held_gamma;

    always @(posedge clk) begin
        fsy_before <= fsy;
        next_slot  <= slot + 3'd1;
        held_alpha <= alpha;
        held_beta  <= beta;
        held_gamma <= gamma;
    end

    // ---- Output coding ----
    // Choice: DT goes with the port, as the text says, so DTB also codes gamma on port B and DTC
    // all of the CCIR 656 stream. In 4:2:2 every binary port is kept within 1..254; two's
    // complement is not limited (Table 2 is blank at its top end).
    function [7:0] encode(input [7:0] word, input twos_complement, input limit);
        if (twos_complement)             encode = word ^ 8'h80;
        else if (limit && word == 8'h00) encode = 8'h01;
        else if (limit && word == 8'hFF) encode = 8'hFE;
        else                             encode = word;
    endfunction

    wire [7:0] beta_on_b  = encode(beta,  dt[1], format_422);
    wire [7:0] gamma_on_b = encode(gamma, dt[1], format_422);
    wire [7:0] ccir_word  = slot[0] ? alpha : slot[1] ? gamma : beta;

    // The serial formats send two bits of each word at a time, most significant first.
    wire [1:0] pair = chroma == 2'd3 ? slot[2:1] : slot[1:0];
    wire [7:0] bit_pairs = {beta_on_b[7 - 2*pair -: 2], gamma_on_b[7 - 2*pair -: 2], 4'b0};

    reg [7:0] out_a = 0, out_b = 0, out_c = 0;
    always @(posedge clk) begin
        out_a <= encode(alpha, dt[0], format_422);
        out_c <= encode(format_422 ? ccir_word : gamma, dt[2], format_422);
        case (cont[3:1])
            3'b000, 3'b100, 3'b101: out_b <= beta_on_b;                         // x:8:8, 4:4:4
            3'b001:                 out_b <= slot[0] ? gamma_on_b : beta_on_b;  // 8:4:4
            3'b110:                 out_b <= slot[1] ? gamma_on_b : beta_on_b;  // 4:2:2
            default:                out_b <= bit_pairs;                         // 8:2:2, x:1:1
        endcase
    end

    // Choice: OEN, and the format's own three-stating, act at once and not on the clock.
    wire serial_chroma = chroma[1] && !format_422;
    wire port_c_used   = chroma == 2'd0 || cont[3:1] == 3'b101 || format_422;

    assign port_a      = oen[0]                   ? out_a      : 8'bz;
    assign port_b[7:4] = oen[1]                   ? out_b[7:4] : 4'bz;
    assign port_b[3:0] = oen[1] && !serial_chroma ? out_b[3:0] : 4'bz;
    assign port_c      = oen[2] && port_c_used    ? out_c      : 8'bz;
endmodule

// Altera's multipliers and dividers, and the pipeline that they and the FIFOs are built from.

module backporch_delay #(parameter WIDTH = 1, STAGES = 1) (
    input clock, enable, aclr, sclr,
    input [WIDTH-1:0] d,
    output [WIDTH-1:0] q
);
  if (STAGES == 0) assign q = d;
  else begin : pipeline
    reg [STAGES*WIDTH-1:0] stages = 0;
    always @(posedge clock or posedge aclr)
      if (aclr) stages <= 0;
      else if (enable) stages <= sclr ? 0 : {stages, d};
    assign q = stages[(STAGES-1)*WIDTH+:WIDTH];
  end
endmodule

// A result that is narrower than the product holds its highest bits.
module lpm_mult #(
    parameter lpm_widtha = 1, lpm_widthb = 1, lpm_widthp = 1, lpm_widths = 1,
    parameter lpm_representation = "UNSIGNED", lpm_pipeline = 0,
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "lpm_mult"
) (
    input clock = 0, input clken = 1, input aclr = 0, input sclr = 0,
    input [lpm_widtha-1:0] dataa,
    input [lpm_widthb-1:0] datab,
    input [lpm_widths-1:0] sum = 0,
    output [lpm_widthp-1:0] result
);
  localparam SIGNED = lpm_representation == "SIGNED";
  localparam FULL = lpm_widths > lpm_widtha + lpm_widthb ? lpm_widths : lpm_widtha + lpm_widthb;
  localparam DROPPED = FULL > lpm_widthp ? FULL - lpm_widthp : 0;
  `REFUSE(!SIGNED && lpm_representation != "UNSIGNED" && lpm_representation != "UNUSED",
          ("lpm_representation = %0s", lpm_representation))

  wire [lpm_widthp+DROPPED-1:0] as_signed = $signed(dataa) * $signed(datab) + $signed(sum);
  wire [lpm_widthp+DROPPED-1:0] whole = SIGNED ? as_signed : dataa * datab + sum;
  backporch_delay #(lpm_widthp, lpm_pipeline) delay (clock, clken, aclr, sclr, whole[DROPPED+:lpm_widthp], result);
endmodule

// The remainder is never negative, unless the hint gives it the numerator's sign.
module lpm_divide #(
    parameter lpm_widthn = 1, lpm_widthd = 1, lpm_pipeline = 0,
    parameter lpm_nrepresentation = "UNSIGNED", lpm_drepresentation = "UNSIGNED",
    parameter lpm_remainderpositive = "TRUE", maximize_speed = 5,
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "lpm_divide"
) (
    input clock = 0, input clken = 1, input aclr = 0,
    input [lpm_widthn-1:0] numer,
    input [lpm_widthd-1:0] denom,
    output [lpm_widthn-1:0] quotient,
    output [lpm_widthd-1:0] remain
);
  function automatic hinted(input [8*256-1:0] hint);
    integer n;
    hinted = 0;
    for (n = 0; n < 240; n = n + 1) if (hint[8*n+:8*14] == "POSITIVE=FALSE") hinted = 1;
  endfunction
  localparam POSITIVE = lpm_remainderpositive == "TRUE" && !hinted(lpm_hint);
  localparam TOP = lpm_widthn > lpm_widthd ? lpm_widthn : lpm_widthd;
  `REFUSE(lpm_nrepresentation != "SIGNED" && lpm_nrepresentation != "UNSIGNED",
          ("lpm_nrepresentation = %0s", lpm_nrepresentation))
  `REFUSE(lpm_drepresentation != "SIGNED" && lpm_drepresentation != "UNSIGNED",
          ("lpm_drepresentation = %0s", lpm_drepresentation))

  wire signed [TOP:0] n = $signed({lpm_nrepresentation == "SIGNED" && numer[lpm_widthn-1], numer});
  wire signed [TOP:0] d = $signed({lpm_drepresentation == "SIGNED" && denom[lpm_widthd-1], denom});
  wire signed [TOP:0] step = POSITIVE && n % d < 0 ? (d < 0 ? 1 : -1) : 0;
  wire signed [TOP:0] whole = d == 0 ? -1 : n / d + step, left = n - whole * d;
  backporch_delay #(lpm_widthn + lpm_widthd, lpm_pipeline) delay (
      clock, clken, aclr, 1'b0, {whole[lpm_widthn-1:0], left[lpm_widthd-1:0]}, {quotient, remain});
endmodule

// A sum of up to four products, on clock0, with fixed signs and directions.
module altmult_add #(
    parameter number_of_multipliers = 1, width_a = 1, width_b = 1, width_result = 1,
    parameter representation_a = "UNSIGNED", representation_b = "UNSIGNED",
    parameter multiplier1_direction = "ADD", multiplier3_direction = "ADD",
    parameter output_register = "CLOCK0", output_aclr = "ACLR3", extra_latency = 0,
    parameter input_register_a0 = "CLOCK0", input_register_a1 = "CLOCK0", input_register_a2 = "CLOCK0",
    parameter input_register_a3 = "CLOCK0", input_aclr_a0 = "ACLR3", input_aclr_a1 = "ACLR3",
    parameter input_aclr_a2 = "ACLR3", input_aclr_a3 = "ACLR3", input_source_a0 = "DATAA",
    parameter input_source_a1 = "DATAA", input_source_a2 = "DATAA", input_source_a3 = "DATAA",
    parameter input_register_b0 = "CLOCK0", input_register_b1 = "CLOCK0", input_register_b2 = "CLOCK0",
    parameter input_register_b3 = "CLOCK0", input_aclr_b0 = "ACLR3", input_aclr_b1 = "ACLR3",
    parameter input_aclr_b2 = "ACLR3", input_aclr_b3 = "ACLR3", input_source_b0 = "DATAB",
    parameter input_source_b1 = "DATAB", input_source_b2 = "DATAB", input_source_b3 = "DATAB",
    parameter multiplier_register0 = "CLOCK0", multiplier_register1 = "CLOCK0",
    parameter multiplier_register2 = "CLOCK0", multiplier_register3 = "CLOCK0",
    parameter multiplier_aclr0 = "ACLR3", multiplier_aclr1 = "ACLR3", multiplier_aclr2 = "ACLR3",
    parameter multiplier_aclr3 = "ACLR3",
    // These change only how it is built, or belong to ports that are refused.
    parameter addnsub_multiplier_register1 = "CLOCK0", addnsub_multiplier_register3 = "CLOCK0",
    parameter addnsub_multiplier_aclr1 = "ACLR3", addnsub_multiplier_aclr3 = "ACLR3",
    parameter addnsub_multiplier_pipeline_register1 = "CLOCK0",
    parameter addnsub_multiplier_pipeline_register3 = "CLOCK0",
    parameter addnsub_multiplier_pipeline_aclr1 = "ACLR3", addnsub_multiplier_pipeline_aclr3 = "ACLR3",
    parameter signed_register_a = "CLOCK0", signed_register_b = "CLOCK0", signed_aclr_a = "ACLR3",
    parameter signed_aclr_b = "ACLR3", signed_pipeline_register_a = "CLOCK0",
    parameter signed_pipeline_register_b = "CLOCK0", signed_pipeline_aclr_a = "ACLR3",
    parameter signed_pipeline_aclr_b = "ACLR3", port_signa = "PORT_UNUSED", port_signb = "PORT_UNUSED",
    parameter port_addnsub1 = "PORT_UNUSED", port_addnsub3 = "PORT_UNUSED",
    parameter dedicated_multiplier_circuitry = "AUTO", dsp_block_balancing = "AUTO",
    parameter intended_device_family = "", lpm_hint = "UNUSED", lpm_type = "altmult_add"
) (
    input clock0 = 1, input ena0 = 1, input aclr0 = 0, input aclr3 = 0,
    input [number_of_multipliers*width_a-1:0] dataa,
    input [number_of_multipliers*width_b-1:0] datab,
    output [width_result-1:0] result,
    (* refused *) input clock1 = 1, (* refused *) input clock2 = 1, (* refused *) input clock3 = 1,
    (* refused *) input ena1 = 1, (* refused *) input ena2 = 1, (* refused *) input ena3 = 1,
    (* refused *) input addnsub1 = 1, (* refused *) input addnsub3 = 1, (* refused *) input aclr1 = 0,
    (* refused *) input aclr2 = 0, (* refused *) input signa = 0, (* refused *) input signb = 0,
    (* refused *) input addnsub1_round = 0, (* refused *) input addnsub3_round = 0,
    (* refused *) input mult01_round = 0, (* refused *) input mult23_round = 0,
    (* refused *) input mult01_saturation = 0, (* refused *) input mult23_saturation = 0,
    (* refused *) input [width_a-1:0] scanina = 0, (* refused *) input [width_b-1:0] scaninb = 0,
    (* refused *) input [number_of_multipliers-1:0] sourcea = 0,
    (* refused *) input [number_of_multipliers-1:0] sourceb = 0,
    (* refused *) output [width_a-1:0] scanouta, (* refused *) output [width_b-1:0] scanoutb,
    (* refused *) output mult0_is_saturated, (* refused *) output mult1_is_saturated,
    (* refused *) output mult2_is_saturated, (* refused *) output mult3_is_saturated
);
  `REFUSE(extra_latency != 0, ("extra_latency = %0d", extra_latency))
  `REFUSE(width_result < width_a + width_b, ("width_result = %0d", width_result))
  `REFUSE(port_addnsub1 == "PORT_USED" || port_addnsub3 == "PORT_USED" || port_signa == "PORT_USED"
          || port_signb == "PORT_USED", ("a port_addnsub or a port_sign of PORT_USED"))

  wire [4*width_result-1:0] products;
  for (genvar n = 0; n < number_of_multipliers; n++) begin : multiplier
    `REFUSE((n == 0 ? input_source_a0 : n == 1 ? input_source_a1 : n == 2 ? input_source_a2 : input_source_a3) != "DATAA"
         || (n == 0 ? input_source_b0 : n == 1 ? input_source_b1 : n == 2 ? input_source_b2 : input_source_b3) != "DATAB",
            ("an input_source other than DATAA and DATAB"))
    wire [width_a-1:0] a;
    wire [width_b-1:0] b;
    wire [width_result-1:0] product = $signed({representation_a == "SIGNED" && a[width_a-1], a})
                                    * $signed({representation_b == "SIGNED" && b[width_b-1], b});
    backporch_dsp_register #(width_a,
        n == 0 ? input_register_a0 : n == 1 ? input_register_a1 : n == 2 ? input_register_a2 : input_register_a3,
        n == 0 ? input_aclr_a0 : n == 1 ? input_aclr_a1 : n == 2 ? input_aclr_a2 : input_aclr_a3
    ) input_a (clock0, ena0, aclr0, aclr3, dataa[n*width_a+:width_a], a);
    backporch_dsp_register #(width_b,
        n == 0 ? input_register_b0 : n == 1 ? input_register_b1 : n == 2 ? input_register_b2 : input_register_b3,
        n == 0 ? input_aclr_b0 : n == 1 ? input_aclr_b1 : n == 2 ? input_aclr_b2 : input_aclr_b3
    ) input_b (clock0, ena0, aclr0, aclr3, datab[n*width_b+:width_b], b);
    backporch_dsp_register #(width_result,
        n == 0 ? multiplier_register0 : n == 1 ? multiplier_register1 : n == 2 ? multiplier_register2 : multiplier_register3,
        n == 0 ? multiplier_aclr0 : n == 1 ? multiplier_aclr1 : n == 2 ? multiplier_aclr2 : multiplier_aclr3
    ) multiplied (clock0, ena0, aclr0, aclr3, product, products[n*width_result+:width_result]);
  end

  // An `always @*` would leave the sum unknown until a product first changes.
  function automatic [width_result-1:0] total(input [4*width_result-1:0] terms);
    total = 0;
    for (int n = 0; n < number_of_multipliers; n++)
      if (n == 1 && multiplier1_direction == "SUB" || n == 3 && multiplier3_direction == "SUB")
        total = total - terms[n*width_result+:width_result];
      else total = total + terms[n*width_result+:width_result];
  endfunction
  wire [width_result-1:0] sum = total(products);
  backporch_dsp_register #(width_result, output_register, output_aclr) summed (clock0, ena0, aclr0, aclr3, sum, result);
endmodule

module backporch_dsp_register #(parameter WIDTH = 1, CLOCK = "CLOCK0", CLEAR = "ACLR3") (
    input clock0, ena0, aclr0, aclr3,
    input [WIDTH-1:0] d,
    output [WIDTH-1:0] q
);
  `REFUSE(CLOCK != "CLOCK0" && CLOCK != "UNREGISTERED", ("a register on %0s", CLOCK))
  wire clear = CLEAR == "ACLR0" && aclr0 || CLEAR == "ACLR3" && aclr3;
  backporch_delay #(WIDTH, CLOCK == "CLOCK0") delay (clock0, ena0, clear, 1'b0, d, q);
endmodule

// TI THS7327 RGBHV video buffer: the digital side, from the datasheet's terminal functions and
// I2C sections. "Choice" marks where the datasheet is silent or contradicts itself.
module second_ths7327 (
    input  wire       clk,  // 27 MHz
    input  wire       rst,  // power-up
    input  wire       scl,
    inout  wire       sda,
    input  wire [1:0] addr,
    input  wire       puc, mux_mode, mux_sel,
    input  wire [1:0] hsync_in, vsync_in,
    output wire       hsync, vsync,
    output wire       ch1_input_b,    ch2_input_b,    ch3_input_b,
    output wire       ch1_stc_fast,   ch2_stc_fast,   ch3_stc_fast,
    output wire [2:0] ch1_filter,     ch2_filter,     ch3_filter,
    output wire [2:0] ch1_mode,       ch2_mode,       ch3_mode,
    output wire       ch1_buffer_on,  ch2_buffer_on,  ch3_buffer_on,
    output wire       ch1_monitor_on, ch2_monitor_on, ch3_monitor_on
);
    // ---- Bus inputs ----
    // Choice: a level counts after three equal samples, which drops spikes of 50 ns. That serves
    // standard and fast mode; high-speed mode (not guaranteed by TI) is not supported.
    logic [3:0] scl_samples, sda_samples;  // bit 0 only synchronises
    logic [2:0] scl_level, sda_level;      // filtered, newest in bit 0

    function automatic logic filtered(input logic [2:0] samples, input logic previous);
        filtered = &samples || (previous && |samples);
    endfunction

    always_ff @(posedge clk)
        if (rst) begin
            scl_samples <= '1;
            sda_samples <= '1;
            scl_level   <= '1;
            sda_level   <= '1;
        end else begin
            scl_samples <= {scl_samples[2:0], scl};
            sda_samples <= {sda_samples[2:0], sda};
            scl_level   <= {scl_level[1:0], filtered(scl_samples[3:1], scl_level[0])};
            sda_level   <= {sda_level[1:0], filtered(sda_samples[3:1], sda_level[0])};
        end

    // SCL must be high on both sides of SDA's edge, as the data hold time may be zero.
    wire start    = &scl_level && sda_level[2:1] == 2'b10;
    wire stop     = &scl_level && sda_level[2:1] == 2'b01;
    wire scl_rose = scl_level[1:0] == 2'b01;
    wire scl_fell = scl_level[1:0] == 2'b10;

    // ---- I2C slave ----
    typedef enum logic [2:0] {IDLE, ADDRESS, SUBADDRESS, WRITE, READ} state_t;
    state_t     state;
    logic [3:0] clocks;  // SCL pulses begun in this byte, 0 to 9
    logic [7:0] shifter;
    logic [7:0] subaddress;
    logic       pull_sda;
    logic [7:0] channel1, channel2, channel3, control;  // registers 1 to 4

    assign sda = pull_sda ? 1'b0 : 1'bz;

    // Choice: reserved bits and codes read back as written, whatever the MUX pins say. All eight
    // bits of the subaddress count; an unknown one is acknowledged, ignores data and reads 0.
    wire [7:0] read_data = subaddress == 8'd1 ? channel1 :
                           subaddress == 8'd2 ? channel2 :
                           subaddress == 8'd3 ? channel3 :
                           subaddress == 8'd4 ? control  : 8'h00;

    always_ff @(posedge clk)
        if (rst) begin
            state      <= IDLE;
            clocks     <= 4'd0;
            shifter    <= 8'h00;
            pull_sda   <= 1'b0;
            subaddress <= 8'd1;  // Choice: a read before any write gives channel 1.
            // Choice: no values are given. "Monitor on, buffer off, syncs on" can only be had
            // with mode 000 and register 4's bits 6 and 0. PUC is read at power-up only, and a
            // write changes only its own register.
            channel1   <= 8'h00;
            channel2   <= 8'h00;
            channel3   <= 8'h00;
            control    <= puc ? 8'h41 : 8'h00;
        end else if (start) begin  // Choice: a repeated start is as good as stop and start.
            state    <= ADDRESS;
            clocks   <= 4'd0;
            pull_sda <= 1'b0;
        end else if (stop) begin
            state    <= IDLE;
            pull_sda <= 1'b0;
        end else if (state != IDLE && scl_rose) begin
            clocks <= clocks + 4'd1;
            if (clocks < 4'd8) shifter <= {shifter[6:0], sda_level[0]};
        end else if (state != IDLE && scl_fell) begin
            if (clocks == 4'd8) begin  // the byte is over, the acknowledge begins
                case (state)
                    ADDRESS:  // The pins are not latched. Choice: they are compared here.
                        if (shifter[7:1] == {5'b01011, addr}) pull_sda <= 1'b1;
                        else state <= IDLE;
                    SUBADDRESS: begin
                        pull_sda   <= 1'b1;
                        subaddress <= shifter;
                    end
                    WRITE: begin  // Choice: data acts at its acknowledge, not at the stop.
                        pull_sda <= 1'b1;
                        if (subaddress == 8'd1) channel1 <= shifter;
                        if (subaddress == 8'd2) channel2 <= shifter;
                        if (subaddress == 8'd3) channel3 <= shifter;
                        if (subaddress == 8'd4) control  <= shifter;
                    end
                    default: pull_sda <= 1'b0;  // READ: the master's turn
                endcase
            end else if (clocks == 4'd9) begin  // the acknowledge is over
                clocks   <= 4'd0;
                pull_sda <= 1'b0;
                case (state)
                    ADDRESS:
                        if (shifter[0]) begin  // 1 reads (one sentence has it the other way)
                            state    <= READ;
                            shifter  <= read_data;
                            pull_sda <= !read_data[7];
                        end else state <= SUBADDRESS;
                    SUBADDRESS: state <= WRITE;
                    // No multi-byte transfers. Choice: further bytes are not acknowledged and
                    // not written, further reads see a released bus, the subaddress stays.
                    default: state <= IDLE;
                endcase
            end else if (state == READ) pull_sda <= !shifter[7];
        end

    // ---- Controls ----
    // Choice: MUX MODE low gives the MUX to the pin, as its own row says (MUX Select's row says
    // high). The pin then switches the syncs too; the filters still come from the registers.
    wire pin_controls_mux = !mux_mode;

    // Choice: Table 4 is followed (bit 6 monitor, bit 5 buffer, bit 0 syncs), not the prose that
    // makes bit 0 the buffer's enable.
    wire keep_monitor = control[6];
    wire keep_buffer  = control[5];
    wire syncs_on     = control[0];

    // Choice: reserved sync selections mean input A, and disabled syncs are driven low.
    wire vsync_on_b = pin_controls_mux ? mux_sel : control[4:3] == 2'b01;
    wire hsync_on_b = pin_controls_mux ? mux_sel : control[2:1] == 2'b01;
    assign vsync = syncs_on && vsync_in[vsync_on_b];
    assign hsync = syncs_on && hsync_in[hsync_on_b];

    localparam logic [2:0] MODE_DISABLED = 3'b000, MODE_AC_BIAS = 3'b100;

    wire [23:0] settings = {channel3, channel2, channel1};
    wire [2:0]  input_b, stc_fast, buffer_on, monitor_on;
    wire [8:0]  filter, mode;

    for (genvar n = 0; n < 3; n = n + 1) begin : channel
        wire [7:0] setting   = settings[8*n +: 8];
        wire [3:0] selection = setting[6:3];
        wire       disabled  = setting[2:0] == MODE_DISABLED;

        // Choice: the reserved selections, 10 to 15, act as 0 (input A, 9 MHz).
        wire selects_a = selection <= 4'd4;
        wire selects_b = selection >= 4'd5 && selection <= 4'd9;

        assign input_b[n]       = pin_controls_mux ? mux_sel : selects_b;
        assign filter[3*n +: 3] = selects_a ? selection[2:0] :
                                  selects_b ? selection[2:0] - 3'd5 : 3'd0;  // modulo 8
        // Choice: the clamp filter bit is passed on in every mode, and mute leaves both paths on.
        assign stc_fast[n]   = setting[7];
        assign buffer_on[n]  = !disabled || keep_buffer;
        assign monitor_on[n] = !disabled || keep_monitor;
        // Choice: a disabled channel that register 4 keeps running is in AC-bias. That is what
        // makes the power-up state with PUC high come out of the registers alone.
        assign mode[3*n +: 3] = disabled && (keep_buffer || keep_monitor) ? MODE_AC_BIAS
                                                                          : setting[2:0];
    end

    assign {ch3_input_b,    ch2_input_b,    ch1_input_b}    = input_b;
    assign {ch3_stc_fast,   ch2_stc_fast,   ch1_stc_fast}   = stc_fast;
    assign {ch3_filter,     ch2_filter,     ch1_filter}     = filter;
    assign {ch3_mode,       ch2_mode,       ch1_mode}       = mode;
    assign {ch3_buffer_on,  ch2_buffer_on,  ch1_buffer_on}  = buffer_on;
    assign {ch3_monitor_on, ch2_monitor_on, ch1_monitor_on} = monitor_on;
endmodule

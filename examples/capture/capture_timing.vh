// The TLV5734 at 14.318 MHz. Its Table 3 asks for a clamp pulse of 16 clocks or more, which starts
// at least 8 clocks after the sync has ended.
`define CLAMP_DELAY 12
`define CLAMP_WIDTH 40

// A sample taken at one edge is read from the pins six edges later.
`define CHIP_CLOCKS 6

// Stands in for Xilinx's output pad.
/* verilator lint_off UNUSEDPARAM */
module OBUF #(
    parameter CAPACITANCE = "DONT_CARE",
    parameter DRIVE = 12,
    parameter IOSTANDARD = "DEFAULT",
    parameter SLEW = "SLOW"
) (
    output wire O,
    input  wire I
);
  assign O = I;
endmodule

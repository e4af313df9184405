// Stands in for Xilinx's three-state output pad. T high lets go of it.
/* verilator lint_off UNUSEDPARAM */
module OBUFT #(
    parameter CAPACITANCE = "DONT_CARE",
    parameter DRIVE = 12,
    parameter IOSTANDARD = "DEFAULT",
    parameter SLEW = "SLOW"
) (
    output wire O,
    input  wire I,
    input  wire T
);
  assign O = T ? 1'bz : I;
endmodule

// Stands in for Xilinx's input pad.
/* verilator lint_off UNUSEDPARAM */
module IBUF #(
    parameter CAPACITANCE = "DONT_CARE",
    parameter IBUF_LOW_PWR = "TRUE",
    parameter IOSTANDARD = "DEFAULT"
) (
    output wire O,
    input  wire I
);
  assign O = I;
endmodule

// Stands in for Xilinx's clock buffer.
module BUFG (
    output wire O,
    input  wire I
);
  assign O = I;
endmodule

// Stands in for Lattice's bidirectional pad. T high lets go of it.
module BB (
    input  wire I,
    input  wire T,
    output wire O,
    inout  wire B
);
  assign B = T ? 1'bz : I;
  assign O = B;
endmodule

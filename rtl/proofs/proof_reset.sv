// Lets reset come at any time, for at least two clocks, and makes it come first.
// Until its second clock the registers hold anything, so nothing is claimed before settled_o.
module proof_reset (
    input  logic clk_i,
    input  logic rst_ni,
    output logic settled_o,
    output logic running_o   // reset was high at the last edge
);

  logic [1:0] past_q = 2'b01;  // rst_ni, newest in bit 0
  logic [1:0] started_q = 2'b00;

  always_ff @(posedge clk_i) begin
    past_q <= {past_q[0], rst_ni};
    started_q <= {started_q[0], 1'b1};
  end

  always_comb if (!started_q[0] || past_q == 2'b10) assume (!rst_ni);

  assign settled_o = started_q[1];
  assign running_o = settled_o && past_q[0];

endmodule

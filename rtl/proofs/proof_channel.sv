// AXI's rule for one channel: what is offered stays, unchanged, until it is taken.
module proof_channel #(
    parameter int Bits = 1
) (
    input  logic            clk_i,
    input  logic            rst_ni,
    input  logic            valid_i,
    input  logic            ready_i,
    input  logic [Bits-1:0] payload_i,
    output logic            waited_o,   // an offer was left waiting at the last edge
    output logic            kept_o,
    output logic            moves_o
);

  logic waited_q = 1'b0;
  logic [Bits-1:0] payload_q;

  always_ff @(posedge clk_i) begin
    waited_q  <= rst_ni && valid_i && !ready_i;
    payload_q <= payload_i;
  end

  assign waited_o = waited_q;
  assign kept_o   = !waited_q || (valid_i && payload_i == payload_q);
  assign moves_o  = valid_i && ready_i;

endmodule

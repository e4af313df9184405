// Sends bytes of eight bits with no parity. A byte is taken when valid_i meets ready_o.
module uart_tx #(
    parameter int ClocksPerBit = 868
) (
    input  logic       clk_i,
    input  logic       rst_ni,
    input  logic       valid_i,
    input  logic [7:0] data_i,
    output logic       ready_o,
    output logic       tx_o
);

  localparam int CountBits = $clog2(ClocksPerBit);

  logic [CountBits-1:0] count_q;
  logic [3:0] bits_q;  // still to follow the one on the line
  logic [7:0] data_q;

  always_ff @(posedge clk_i) begin
    if (ready_o) begin
      count_q <= CountBits'(ClocksPerBit - 1);
      bits_q  <= 4'd9;
      data_q  <= data_i;
      if (valid_i) {ready_o, tx_o} <= '0;
    end else if (count_q != '0) begin
      count_q <= count_q - 1'b1;
    end else begin
      count_q <= CountBits'(ClocksPerBit - 1);
      bits_q <= bits_q - 4'd1;
      {data_q, tx_o} <= {1'b1, data_q};
      ready_o <= bits_q == '0;
    end

    if (!rst_ni) {ready_o, tx_o} <= '1;
  end

endmodule

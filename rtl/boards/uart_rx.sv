// Receives bytes of eight bits with no parity. One that lacks its stop bit arrives as 00h.
module uart_rx #(
    parameter int ClocksPerBit = 868
) (
    input  logic       clk_i,
    input  logic       rst_ni,
    input  logic       rx_i,
    output logic       valid_o,
    output logic [7:0] data_o
);

  localparam int CountBits = $clog2(ClocksPerBit);

  logic [2:0] line_q;  // two stages against metastability, and one to find the edge
  logic [CountBits-1:0] count_q;
  logic [3:0] bits_q;  // samples still to take

  always_ff @(posedge clk_i) begin
    line_q  <= {line_q[1:0], rx_i};
    valid_o <= 1'b0;
    if (bits_q == '0) begin
      count_q <= CountBits'(ClocksPerBit / 2 - 1);
      if (line_q[2:1] == 2'b10) bits_q <= 4'd10;
    end else if (count_q != '0) begin
      count_q <= count_q - 1'b1;
    end else begin
      count_q <= CountBits'(ClocksPerBit - 1);
      bits_q  <= bits_q - 4'd1;
      if (bits_q == 4'd10) begin
        if (line_q[1]) bits_q <= '0;  // a glitch, and no start bit
      end else if (bits_q != 4'd1) begin
        data_o <= {line_q[1], data_o[7:1]};
      end else begin
        valid_o <= 1'b1;
        if (!line_q[1]) data_o <= '0;
      end
    end

    if (!rst_ni) {line_q, bits_q, valid_o} <= '0;
  end

endmodule

// Stands in for the registers in a read-only build, and answers every access with DECERR.
module nor_no_regs (
    input  logic        clk_i,
    input  logic        rst_ni,
    input  logic        awvalid_i,
    output logic        awready_o,
    input  logic        wvalid_i,
    output logic        wready_o,
    output logic [ 1:0] bresp_o,
    output logic        bvalid_o,
    input  logic        bready_i,
    input  logic        arvalid_i,
    output logic        arready_o,
    output logic [31:0] rdata_o,
    output logic [ 1:0] rresp_o,
    output logic        rvalid_o,
    input  logic        rready_i,
    output logic        quiet_o
);

  localparam logic [1:0] DecodeError = 2'b11;

  always_ff @(posedge clk_i) begin
    awready_o <= rst_ni && awvalid_i && wvalid_i && !awready_o && !bvalid_o;
    bvalid_o  <= rst_ni && (bvalid_o ? !bready_i : awready_o);
    rvalid_o  <= rst_ni && (rvalid_o ? !rready_i : arvalid_i);
  end

  assign wready_o = awready_o;
  assign arready_o = !rvalid_o;
  assign {bresp_o, rresp_o} = {2{DecodeError}};
  assign rdata_o = '0;
  assign quiet_o = !(awvalid_i && wvalid_i) && !bvalid_o && !arvalid_i && !rvalid_o;

endmodule

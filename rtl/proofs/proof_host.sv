// The whole controller, seen from its ports: AXI's handshakes, and no write that nobody asked for.
// The flash may give anything, and so may the units that ci/prove cuts out.
module proof_host (
    input logic clk_i,
    input logic rst_ni,
    input logic strap_amd_i,
    input logic strap_x8_i,
    input logic strap_muxed_i,
    input logic strap_golden_i,
    input logic [4:0] strap_size_i,
    input logic [3:0] s_axi_arid_i,
    input logic [23:0] s_axi_araddr_i,
    input logic [7:0] s_axi_arlen_i,
    input logic [2:0] s_axi_arsize_i,
    input logic [1:0] s_axi_arburst_i,
    input logic s_axi_arvalid_i,
    input logic s_axi_rready_i,
    input logic [7:0] s_axil_awaddr_i,
    input logic s_axil_awvalid_i,
    input logic [31:0] s_axil_wdata_i,
    input logic [3:0] s_axil_wstrb_i,
    input logic s_axil_wvalid_i,
    input logic s_axil_bready_i,
    input logic [7:0] s_axil_araddr_i,
    input logic s_axil_arvalid_i,
    input logic s_axil_rready_i,
    input logic [15:0] flash_dq_i,
    input logic flash_wait_i,
    input logic flash_ry_by_i,
    input logic flash_binv_i
);

  (* anyconst *) logic strap_startup_i;
  logic settled, running, flash_we_n_o;
  logic s_axi_arready_o, s_axi_rlast_o, s_axi_rvalid_o;
  logic s_axil_awready_o, s_axil_wready_o, s_axil_bvalid_o, s_axil_arready_o, s_axil_rvalid_o;
  logic [3:0] s_axi_rid_o;
  logic [31:0] s_axi_rdata_o, s_axil_rdata_o;
  logic [1:0] s_axi_rresp_o, s_axil_bresp_o, s_axil_rresp_o;

  proof_reset u_reset (
      .clk_i,
      .rst_ni,
      .settled_o(settled),
      .running_o(running)
  );

  nor_ctrl u_ctrl (
      .irq_o(),
      .flash_ce_n_o(),
      .flash_oe_n_o(),
      .flash_rst_n_o(),
      .flash_adv_n_o(),
      .flash_clk_o(),
      .flash_wp_n_o(),
      .flash_byte_n_o(),
      .flash_addr_o(),
      .flash_dq_o(),
      .flash_dq_oe_o(),
      .flash_binv_o(),
      .flash_binv_oe_o(),
      .flash_capture_o(),
      .flash_capture_age_o(),
      .quiet_o(),
      .*
  );

  logic
      r_waited,
      r_kept,
      r_moves,
      b_waited,
      b_kept,
      b_moves,
      lite_r_waited,
      lite_r_kept,
      lite_r_moves;
  logic aw_kept, aw_moves, w_kept, w_moves;
  proof_channel #(39) u_r (
      .clk_i,
      .rst_ni,
      .valid_i(s_axi_rvalid_o),
      .ready_i(s_axi_rready_i),
      .payload_i({s_axi_rid_o, s_axi_rdata_o, s_axi_rresp_o, s_axi_rlast_o}),
      .waited_o(r_waited),
      .kept_o(r_kept),
      .moves_o(r_moves)
  );
  proof_channel #(8) u_aw (
      .clk_i,
      .rst_ni,
      .valid_i(s_axil_awvalid_i),
      .ready_i(s_axil_awready_o),
      .payload_i(s_axil_awaddr_i),
      .waited_o(),
      .kept_o(aw_kept),
      .moves_o(aw_moves)
  );
  proof_channel #(36) u_w (
      .clk_i,
      .rst_ni,
      .valid_i(s_axil_wvalid_i),
      .ready_i(s_axil_wready_o),
      .payload_i({s_axil_wdata_i, s_axil_wstrb_i}),
      .waited_o(),
      .kept_o(w_kept),
      .moves_o(w_moves)
  );
  proof_channel #(2) u_b (
      .clk_i,
      .rst_ni,
      .valid_i(s_axil_bvalid_o),
      .ready_i(s_axil_bready_i),
      .payload_i(s_axil_bresp_o),
      .waited_o(b_waited),
      .kept_o(b_kept),
      .moves_o(b_moves)
  );
  proof_channel #(34) u_lite_r (
      .clk_i,
      .rst_ni,
      .valid_i(s_axil_rvalid_o),
      .ready_i(s_axil_rready_i),
      .payload_i({s_axil_rdata_o, s_axil_rresp_o}),
      .waited_o(lite_r_waited),
      .kept_o(lite_r_kept),
      .moves_o(lite_r_moves)
  );

  // The window's request. The next may be taken while this one's last beat waits, so a beat is
  // counted when it first appears.
  logic open_q, new_beat, ar_moves;
  logic [7:0] beats_left_q;
  logic [3:0] id_q;
  assign new_beat = s_axi_rvalid_o && !r_waited;
  assign ar_moves = s_axi_arvalid_i && s_axi_arready_o;

  logic open;
  logic [7:0] beats_left;
  assign open = open_q && !(new_beat && beats_left_q == '0);
  assign beats_left = beats_left_q - 8'(new_beat);

  always_ff @(posedge clk_i) begin
    {open_q, beats_left_q} <= {open, beats_left};
    if (ar_moves) {open_q, beats_left_q, id_q} <= {1'b1, s_axi_arlen_i, s_axi_arid_i};
    if (!rst_ni) open_q <= 1'b0;
  end

  // The prover would take long to find that the two counters agree, so it is asked to show it.
  (* hierconn *) wire [7:0] \u_ctrl.u_window.beats_q ;
  logic beat_is_right;
  assign beat_is_right = open_q && s_axi_rid_o == id_q && s_axi_rlast_o == (beats_left_q == '0);

  // The registers' accesses that await a response.
  logic aw_open_q, w_open_q, lite_open_q, lite_ar_moves;
  assign lite_ar_moves = s_axil_arvalid_i && s_axil_arready_o;

  always_ff @(posedge clk_i) begin
    aw_open_q <= rst_ni && (aw_moves || (aw_open_q && !b_moves));
    w_open_q <= rst_ni && (w_moves || (w_open_q && !b_moves));
    lite_open_q <= rst_ni && (lite_ar_moves || (lite_open_q && !lite_r_moves));
  end

  // Writes are allowed from a write to COMMAND, or a reset with start-up on, until STATUS has shown
  // that the engine is idle.
  localparam int Busy = 8;
  logic commanded, allowed_q, watching_q, was_commanded_q;
  assign commanded = aw_moves && s_axil_awaddr_i[7:2] == nor_regs_pkg::RegCommand;

  always_ff @(posedge clk_i) begin
    if (lite_ar_moves) watching_q <= s_axil_araddr_i == {nor_regs_pkg::RegStatus, 2'b00};
    if (lite_r_moves && watching_q && !s_axil_rdata_o[Busy]) allowed_q <= 1'b0;
    if (commanded) {allowed_q, watching_q, was_commanded_q} <= 3'b101;
    if (!rst_ni) {allowed_q, watching_q, was_commanded_q} <= {strap_startup_i, 2'b00};
  end

  // The steps from a write strobe back to the request. They are proved with it, and guide the prover.
  (* hierconn *) wire \u_ctrl.g_engine.u_engine.busy ;
  (* hierconn *) wire \u_ctrl.g_engine.u_engine.play ;
  (* hierconn *) wire \u_ctrl.g_engine.u_engine.read ;
  (* hierconn *) wire \u_ctrl.g_engine.u_engine.poll ;
  (* hierconn *) wire \u_ctrl.g_engine.u_engine.u_sequencer.calling_q ;
  (* hierconn *) wire [4:0] \u_ctrl.g_engine.u_engine.u_sequencer.state_q ;
  (* hierconn *) wire [3:0] \u_ctrl.g_engine.u_engine.u_player.state_q ;
  (* hierconn *) wire [2:0] \u_ctrl.g_engine.u_engine.u_reader.state_q ;
  (* hierconn *) wire [3:0] \u_ctrl.u_bus.state_q ;
  (* hierconn *) wire \u_ctrl.u_bus.write_q ;
  logic busy, play, read, poll, calling, sequencing, playing, reading, writing, chain_holds;
  assign busy = \u_ctrl.g_engine.u_engine.busy ;
  assign play = \u_ctrl.g_engine.u_engine.play ;
  assign read = \u_ctrl.g_engine.u_engine.read ;
  assign poll = \u_ctrl.g_engine.u_engine.poll ;
  assign calling = \u_ctrl.g_engine.u_engine.u_sequencer.calling_q ;
  assign sequencing = \u_ctrl.g_engine.u_engine.u_sequencer.state_q != '0;
  assign playing = \u_ctrl.g_engine.u_engine.u_player.state_q != '0;
  assign reading = \u_ctrl.g_engine.u_engine.u_reader.state_q != '0;
  assign writing = \u_ctrl.u_bus.state_q != '0 && \u_ctrl.u_bus.write_q ;
  assign chain_holds = (flash_we_n_o || writing) && (!writing || playing) && (!playing || play) &&
      (!reading || read || poll) && 2'(calling) == 2'(play) + 2'(read) + 2'(poll) &&
      (!calling || sequencing) && (!sequencing || busy) && (!busy || allowed_q);

  always_comb begin
    assume (aw_kept && w_kept);

    if (running) begin
      no_write_strobe_unasked : assert ((flash_we_n_o || allowed_q) && chain_holds);
      window_beat_stays_until_taken : assert (r_kept);
      window_gives_each_request_its_beats :
      assert ((!new_beat || beat_is_right) && s_axi_arready_o == !open &&
              (!open || beats_left == \u_ctrl.u_window.beats_q ));
      register_responses_stay_until_taken : assert (b_kept && lite_r_kept);
      register_responses_follow_requests :
      assert ((!s_axil_bvalid_o || (aw_open_q && w_open_q)) && (!s_axil_rvalid_o || lite_open_q));
      registers_drop_no_request :
      assert (!(aw_moves && aw_open_q) && !(w_moves && w_open_q) &&
              !(lite_ar_moves && lite_open_q));

      cover_a_commanded_write : cover (!flash_we_n_o && was_commanded_q);
      cover_a_start_up_write : cover (!flash_we_n_o && !was_commanded_q);
      cover_a_command_seen_to_end : cover (was_commanded_q && !allowed_q);
      cover_a_beat_kept_waiting : cover (r_waited && r_moves && !s_axi_rlast_o);
      cover_responses_kept_waiting : cover (b_waited && lite_r_waited);
    end else if (settled) begin
      nothing_is_valid_in_reset :
      assert (!s_axi_rvalid_o && !s_axil_bvalid_o && !s_axil_rvalid_o && flash_we_n_o);
    end
  end

endmodule

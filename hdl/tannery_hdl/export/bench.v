// @{name}_tb: a self-checking bench for @{name}, written by Tannery.
//
// It sends the input vectors three times: at full throughput, with random gaps and backpressure,
// and to a sink that waits for tvalid. Each output beat must equal the model's, and X equals
// nothing. It prints PASS, or else FAIL and ends with a non-zero status. Run it in the folder of
// the vectors, in either of these ways:
//
//   $ iverilog -o bench @{name}_tb.v @{name}.v && vvp bench
//   $ verilator --binary -o bench @{name}_tb.v @{name}.v && obj_dir/bench

module @{name}_tb;
  parameter INPUT_FILE = "@{name}_input.hex";
  parameter OUTPUT_FILE = "@{name}_output.hex";
  parameter INPUT_BEATS = @{input_beats};
  parameter OUTPUT_BEATS = @{output_beats};
  // A core that moves no beat for this many cycles has hung.
  parameter [63:0] TIMEOUT = 64'd@{timeout};
  // How long to watch for a beat too many.
  parameter [63:0] QUIET = 64'd@{quiet};

  localparam IN = @{input_bits}, OUT = @{output_bits}, USER = @{status_bits};
  localparam FULL_THROUGHPUT = 0, RANDOM = 1, SINK_WAITS = 2, ROUNDS = 3;

  reg clk = 1'b0;
  reg rst = 1'b1;
  reg [IN-1:0] s_axis_tdata = 0;
  reg s_axis_tvalid = 1'b0;
  wire s_axis_tready;
  reg s_axis_tlast = 1'b0;@{user_declaration}
  wire [OUT-1:0] m_axis_tdata;
  wire m_axis_tvalid;
  reg m_axis_tready = 1'b0;
  wire m_axis_tlast;
  wire [USER-1:0] m_axis_tuser;

  @{name} dut (
@{connections}
  );

  // The bit above each line stays set where a file is short or missing.
  reg [IN@{user_bits}+1:0] inputs [0:INPUT_BEATS-1];
  reg [USER+OUT+1:0] outputs [0:OUTPUT_BEATS-1];
  wire [USER+OUT:0] beat = {m_axis_tuser, m_axis_tlast, m_axis_tdata};

  integer sent = 0, received = 0;
  reg [63:0] idle = 0;
  reg [31:0] noise = 32'h1;
  reg taken = 1'b0, stalled = 1'b0, failed = 1'b0;

  // Verilog-2005 has no way to set the exit status.
  task fail;
    begin
      failed = 1'b1;
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $stop;
      $finish;
`endif
    end
  endtask

  task check;
    begin
      idle = idle + 1;
      taken = s_axis_tvalid && s_axis_tready;
      if (^{s_axis_tready, m_axis_tvalid} === 1'bx) begin
        $display("FAIL: s_axis_tready is %b and m_axis_tvalid is %b", s_axis_tready, m_axis_tvalid);
        fail;
      end else if (stalled && !m_axis_tvalid) begin
        $display("FAIL: m_axis_tvalid fell before the beat was taken");
        fail;
      end else if (m_axis_tvalid && received == ROUNDS * OUTPUT_BEATS) begin
        $display("FAIL: a beat came after the last frame");
        fail;
      end else if (m_axis_tvalid && {1'b0, beat} !== outputs[received % OUTPUT_BEATS]) begin
        $display("FAIL: in round %0d the core gave %h, but line %0d of %0s is %h",
                 received / OUTPUT_BEATS + 1, beat, received % OUTPUT_BEATS + 1, OUTPUT_FILE,
                 outputs[received % OUTPUT_BEATS][USER+OUT:0]);
        fail;
      end else if (idle > TIMEOUT) begin
        $display("FAIL: timeout after %0d beats in and %0d out", sent, received);
        fail;
      end
      if (taken) begin
        sent = sent + 1;
        idle = 0;
      end
      if (m_axis_tvalid && m_axis_tready) begin
        received = received + 1;
        idle = 0;
      end
      stalled = m_axis_tvalid && !m_axis_tready;
    end
  endtask

  task drive;
    begin
      // Xorshift, because $random differs between simulators.
      noise = noise ^ (noise << 13);
      noise = noise ^ (noise >> 17);
      noise = noise ^ (noise << 5);
      if (taken || !s_axis_tvalid) begin
        s_axis_tvalid = sent < ROUNDS * INPUT_BEATS && (sent / INPUT_BEATS != RANDOM || noise[0]);
        if (s_axis_tvalid) {@{user_port}s_axis_tlast, s_axis_tdata} = inputs[sent % INPUT_BEATS][IN@{user_bits}:0];
        else {@{user_port}s_axis_tlast, s_axis_tdata} = {@{user_noise}noise[1], {(IN / 8){noise[15:8]}}};
      end
      case (received / OUTPUT_BEATS)
        FULL_THROUGHPUT: m_axis_tready = 1'b1;
        SINK_WAITS: m_axis_tready = stalled;
        default: m_axis_tready = noise[16];
      endcase
    end
  endtask

  // Outputs are read just before the rising edge, and inputs change on the falling one.
  task tick;
    begin
      #1 clk = 1'b1;
      #5 clk = 1'b0;
    end
  endtask

  integer line;
  reg complete = 1'b1;
  initial begin
    for (line = 0; line < INPUT_BEATS; line = line + 1) inputs[line] = ~0;
    for (line = 0; line < OUTPUT_BEATS; line = line + 1) outputs[line] = ~0;
    $readmemh(INPUT_FILE, inputs);
    $readmemh(OUTPUT_FILE, outputs);
    for (line = 0; line < INPUT_BEATS; line = line + 1)
      if (inputs[line][IN@{user_bits}+1] !== 1'b0 || ^inputs[line] === 1'bx) complete = 1'b0;
    for (line = 0; line < OUTPUT_BEATS; line = line + 1)
      if (outputs[line][USER+OUT+1] !== 1'b0 || ^outputs[line] === 1'bx) complete = 1'b0;
    if (!complete) begin
      $display("FAIL: %0s or %0s is missing or incomplete", INPUT_FILE, OUTPUT_FILE);
      fail;
    end

    #4 tick;
    rst = 1'b0;
    while (!failed && (sent < ROUNDS * INPUT_BEATS || received < ROUNDS * OUTPUT_BEATS
                       || idle < QUIET)) begin
      drive;
      #4 check;
      tick;
    end
    if (!failed) $display("PASS: %0d beats equal the model's", received);
    $finish;
  end
endmodule

// The stream contract, as assertions on the ports of the module `CORE. Resets, backpressure, data,
// tuser and tlast are free. The source is only assumed to hold a beat until it is taken.
// The LENGTHS hold each control word's beats in 32 bits, or 0 if it names nothing. The BEATS are the
// most of them.
module stream_contract #(
    parameter IN_BITS = 8, IN_BEATS = 1, OUT_BITS = 8, OUT_BEATS = 1, STATUS_BITS = 2, BOUND = 1,
    parameter MOST_FRAMES = 6, USER_BITS = 1, IN_LENGTHS = 1, OUT_LENGTHS = 1
) (
    input clk, rst, s_valid, s_last, m_ready,
    input [IN_BITS-1:0] s_data,
    input [USER_BITS-1:0] s_user
);
  wire s_ready, m_valid, m_last;
  wire [OUT_BITS-1:0] m_data;
  wire [STATUS_BITS-1:0] m_status;
  `CORE core (
      .clk(clk), .rst(rst),
      .s_axis_tdata(s_data), .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tlast(s_last),
`ifdef CONTROLS
      .s_axis_tuser(s_user),
`endif
      .m_axis_tdata(m_data), .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tlast(m_last),
      .m_axis_tuser(m_status)
  );

  reg s_stalled = 0, m_stalled = 0, dropping = 0;
  reg [IN_BITS:0] s_held = 0;
  reg [OUT_BITS+STATUS_BITS:0] m_held = 0;
  reg [$clog2(IN_BEATS):0] s_index = 0;
  reg [$clog2(OUT_BEATS):0] m_index = 0;
  reg [$clog2(BOUND + 1):0] waited = 0;
  // The frames inside, oldest first: a one in `present` for each, and whether it was misframed.
  reg [MOST_FRAMES:0] present = 0, misframed = 0;

  wire taken = s_valid && s_ready, sent = m_valid && m_ready;
`ifdef CONTROLS
  // The number on the first beat of the frame that is coming in, and the control word of each one inside.
  reg [USER_BITS-1:0] first_user = 0, user_held = 0;
  reg [USER_BITS*(MOST_FRAMES+1)-1:0] words = 0;
  wire [USER_BITS-1:0] number = s_index == 0 ? s_user : first_user;
  wire [31:0] named_beats = IN_LENGTHS >> 32 * number;
  wire unknown = named_beats == 0;
  wire [USER_BITS-1:0] s_word = unknown ? 0 : number, m_word = words[USER_BITS-1:0];
`else
  wire unknown = 0, s_word = 0, m_word = 0;
`endif
  wire [31:0] s_beats = IN_LENGTHS >> 32 * s_word, m_beats = OUT_LENGTHS >> 32 * m_word;
  wire s_final = s_index == s_beats - 1;
  wire frame_in = taken && !dropping && (s_last || s_final), frame_out = sent && m_last;
  wire [MOST_FRAMES:0] staying = present >> frame_out;
  wire [MOST_FRAMES:0] arriving = frame_in ? ~staying & {staying, 1'b1} : 0;

  always @(posedge clk) begin
    {s_stalled, s_held} <= {s_valid && !s_ready, s_last, s_data};
    {m_stalled, m_held} <= {m_valid && !m_ready, m_status, m_last, m_data};
    if (taken) begin
      s_index <= dropping || frame_in ? 0 : s_index + 1;
      dropping <= !s_last && (dropping || s_final);
    end
    if (sent) m_index <= m_last ? 0 : m_index + 1;
    present <= staying | arriving;
    misframed <= misframed >> frame_out | (s_last != s_final || unknown ? arriving : 0);
    // The core owes a beat while it holds a frame, and otherwise owes it to take one.
    waited <= (present[0] ? !m_valid : s_valid && !s_ready) ? waited + 1 : 0;
    if (rst) {s_stalled, m_stalled, dropping, s_index, m_index, waited, present, misframed} <= 0;
  end

`ifdef CONTROLS
  integer place;
  always @(posedge clk) begin
    user_held <= s_user;
    if (taken) first_user <= number;
    if (frame_out) words <= words >> USER_BITS;
    for (place = 0; place <= MOST_FRAMES; place = place + 1)
      if (arriving[place]) words[USER_BITS*place+:USER_BITS] <= s_word;
  end

  always @* begin
    if (s_stalled) assume (s_user == user_held);
`ifdef PROVE_FRAMES
`ifdef STATUS_HAS_CODE
    if (m_valid) assert (m_status[STATUS_BITS-1-:USER_BITS] == m_word);
`endif
`endif
  end
`endif

  always @* begin
    if (s_stalled) assume (s_valid && {s_last, s_data} == s_held);
`ifdef PROVE_HOLD
    if (m_stalled) assert (m_valid && {m_status, m_last, m_data} == m_held);
`endif
`ifdef PROVE_FRAMES
    assert (!present[MOST_FRAMES]);
    if (m_valid) begin
      assert (present[0]);
      assert (m_last == (m_index == m_beats - 1));
      assert (m_status[1] == misframed[0]);
    end
`endif
`ifdef PROVE_BOUNDED
    assert (waited <= BOUND);
`endif
  end
endmodule

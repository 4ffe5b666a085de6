"""How memories become a Gowin's block RAMs: in one mode only, the one with the fewest known faults.

Yosys's own library also offers the following, none of which a simulation would show to be wrong.

- Two full ports. nextpnr does not time the second port's address and output, and Gowin has
  withdrawn the mode from some data sheets.
- A reset of the output. A Tang Nano 9K has been seen to give wrong words with it.
- Ports of unequal width, for which nextpnr wires the data inputs by the output's width.

It also ties OCE high. By Gowin's model that pin is idle without the output register, but chips have
been seen to read while disabled unless it follows the read enable. So here it does.
"""

_LIBRARY = """
ram block $__GOWIN_BLOCK_ {
  abits 14;
  widths 1 2 4 9 18 36 global;
  byte 9;
  cost 128;
  init no_undef;
  port sw "W" { clock posedge; wrbe_separate; }
  port sr "R" { clock posedge; clken; }
}"""


def _instance(cell: str, rows: str) -> str:
    contents = ", ".join(f".INIT_RAM_{row:02X}({rows.format(row)})" for row in range(64))
    return f"""
    {cell} #(.BIT_WIDTH_0(WIDTH), .BIT_WIDTH_1(WIDTH), .READ_MODE(1'b0), .RESET_MODE("SYNC"),
      .BLK_SEL_0(3'b0), .BLK_SEL_1(3'b0), {contents}
    ) _TECHMAP_REPLACE_ (
      .CLKA(PORT_W_CLK), .CEA(PORT_W_WR_EN), .RESETA(1'b0), .BLKSELA(3'b0), .ADA(write_address),
      .CLKB(PORT_R_CLK), .CEB(PORT_R_CLK_EN), .RESETB(1'b0), .BLKSELB(3'b0), .ADB(PORT_R_ADDR),
      .OCE(PORT_R_CLK_EN), .DI(written), .DO(read));"""


_MAP = f"""
module $__GOWIN_BLOCK_ (...);
  parameter INIT = 0, WIDTH = 36, PORT_W_WR_BE_WIDTH = 4;
  input PORT_W_CLK, PORT_W_WR_EN, PORT_R_CLK, PORT_R_CLK_EN;
  input [13:0] PORT_W_ADDR, PORT_R_ADDR;
  input [PORT_W_WR_BE_WIDTH-1:0] PORT_W_WR_BE;
  input [WIDTH-1:0] PORT_W_WR_DATA;
  output [WIDTH-1:0] PORT_R_RD_DATA;

  // The low address pins of a wide port enable its bytes.
  wire [13:0] write_address = WIDTH < 18 ? PORT_W_ADDR : PORT_W_ADDR | PORT_W_WR_BE;
  wire [(WIDTH < 9 ? 31 : 35):0] written = PORT_W_WR_DATA, read;
  assign PORT_R_RD_DATA = read;

  function [255:0] without_ninth_bits(input [287:0] row);
    integer i;
    for (i = 0; i < 32; i = i + 1) without_ninth_bits[8*i+:8] = row[9*i+:8];
  endfunction

  if (WIDTH < 9) {_instance("SDPB", "without_ninth_bits(INIT[288*{}+:288])")}
  else {_instance("SDPX9B", "INIT[288*{}+:288]")}
endmodule"""

MAP_MEMORIES = (
    f"write_file gowin_blocks.txt <<END{_LIBRARY}\nEND",
    f"write_file gowin_blocks.v <<END{_MAP}\nEND",
    "memory_libmap -lib +/gowin/lutrams.txt -lib gowin_blocks.txt",
    "techmap -map gowin_blocks.v",
)

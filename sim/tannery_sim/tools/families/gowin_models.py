"""Verilog models of the cells that synthesis leaves: Yosys's, and ours of the block RAM."""

import re

from ..synthesis import yosys_file

_FROM_YOSYS = r"^module (?:LUT\d|DFF[RSCP]?E?|RAM16SDP\d|VCC|GND)\b.*?^endmodule"


def _block_ram(name: str, byte: int) -> str:
    """Only as `gowin_memories` uses it: equal ports, no output register, reset or block select."""
    rows = [f"INIT_RAM_{row:02X}" for row in range(64)]
    return f"""
module {name} (
    input CLKA, CEA, RESETA, CLKB, CEB, RESETB, OCE,
    input [2:0] BLKSELA, BLKSELB,
    input [13:0] ADA, ADB,
    input [{4 * byte - 1}:0] DI,
    output reg [{4 * byte - 1}:0] DO
);
  parameter BIT_WIDTH_0 = 1, BIT_WIDTH_1 = 1, READ_MODE = 0, RESET_MODE = "SYNC";
  parameter BLK_SEL_0 = 0, BLK_SEL_1 = 0;
  parameter [{32 * byte - 1}:0] {", ".join(f"{row} = 0" for row in rows)};
  localparam WIDTH = BIT_WIDTH_0, SPARE = $clog2(WIDTH + 1) - 1, DEPTH = 16384 >> SPARE;

  reg [WIDTH-1:0] words[0:DEPTH-1];
  reg [{2048 * byte - 1}:0] contents;
  integer i;
  initial begin
    DO = 0;
    contents = {{{", ".join(reversed(rows))}}};
    for (i = 0; i < DEPTH; i = i + 1) words[i] = contents[WIDTH*i+:WIDTH];
  end

  // The low address pins of a wide port enable its bytes.
  wire [3:0] bytes = WIDTH < 16 ? 4'hf : ADA[3:0];
  wire [WIDTH-1:0] mask = {{{", ".join(f"{{{byte}{{bytes[{i}]}}}}" for i in (3, 2, 1, 0))}}};
  always @(posedge CLKA) if (CEA) words[ADA>>SPARE] <= words[ADA>>SPARE] & ~mask | DI & mask;
  always @(posedge CLKB) if (CEB) DO <= words[ADB>>SPARE];
endmodule"""


def models() -> str:
    """Their text."""
    logic = re.findall(_FROM_YOSYS, yosys_file("gowin/cells_sim.v"), re.MULTILINE | re.DOTALL)
    return "\n".join([*logic, _block_ram("SDPB", 8), _block_ram("SDPX9B", 9)])

"""Synthesis for the Gowin GW1N and GW2A."""

from ..synthesis import CellLibrary, Synthesis
from .gowin_memories import MAP_MEMORIES
from .gowin_models import models

# Wide LUTs and carry chains both take more sites than plain LUTs, and gain the cores no speed.
# Also, nextpnr 0.11 lets a neighbour's carry into any chain whose carry comes from logic.
# Block RAM is left to `gowin_memories`.
_OPTIONS = "-nowidelut -noalu -nodsp -nobram -noiopads -setundef"
# Amaranth makes every output a three-state buffer, which Apicula 0.32 does not count as an output.
# It then sets the pin's bank to 1.2 V, whatever the platform asks for.
_PLAIN_OUTPUTS = (
    """write_file gowin_outputs.v <<END
module TBUF (input I, OEN, output O);
  parameter _TECHMAP_CONSTMSK_OEN_ = 0, _TECHMAP_CONSTVAL_OEN_ = 0;
  wire _TECHMAP_FAIL_ = !_TECHMAP_CONSTMSK_OEN_ || _TECHMAP_CONSTVAL_OEN_;
  OBUF _TECHMAP_REPLACE_ (.I(I), .O(O));
endmodule
END""",
    "techmap -map gowin_outputs.v",
)

LIBRARY = CellLibrary(
    Synthesis("synth_gowin", _OPTIONS, "SDP*B", _PLAIN_OUTPUTS + MAP_MEMORIES), models
)

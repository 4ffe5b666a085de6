"""Design a tiny code, measure it, verify its decoder, and build that for an iCEBreaker.

    python examples/design_to_bitstream.py [FOLDER]

It needs g++. The first run also compiles the FPGA tools, which takes a few minutes.
"""

import sys
from pathlib import Path

from tannery_boards import build
from tannery_design import qc_code
from tannery_hdl import export
from tannery_model import write_code
from tannery_sim import Experiment, Settings, Stop, make_core, simulate, verify


def main(folder: Path) -> int:
    code = qc_code(rows=3, columns=5, size=7)
    write_code(code, folder / "code.tannery")
    print(f"code: n = {code.n}, k = {code.k}, girth {code.girth}")

    # The same settings make the model and the core, so the curve is that of the hardware.
    settings = Settings(iterations=10)
    campaign = simulate(Experiment(code, "gallager-b", "bsc", settings), [0.01, 0.03], Stop(100))
    for row in campaign.rows:
        print(f"crossover {row['at']}: frame error rate {row['fer']:.3f}")

    core = make_core("gallager-b", code, settings)
    checked = verify(core, count=8)
    print(f"simulated: {checked.frames} frames, {checked.mismatches} mismatches")
    if checked.mismatches:
        return 1
    print("Verilog:", export(core, folder)["verilog"])

    built = build(core, "icebreaker", folder)
    if built.problem:
        print(built.problem, file=sys.stderr)
        return 1
    print(f"placed and routed: {built.usage.lut4} LUT4, {built.usage.fmax_mhz:g} MHz")
    print("bitstream:", built.bitstream)
    return 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/example")))

"""Stands in for ``yosys-abc -c SCRIPT`` under SymbiYosys.

YoWASP has ABC only inside Yosys, whose ``abc`` pass runs any script but keeps what it prints. So
the script also writes its verdict to a file, and that is reported in ABC's own words. This file is
run on its own, with the command for Yosys in YOSYS.
"""

import os
import shlex
import subprocess
import sys
from pathlib import Path


def _run(script: str) -> tuple[list[str], str]:
    """The words of ABC's verdict, and what Yosys complained of."""
    Path("gate.v").write_text("module gate(input a, b, output y); assign y = a & b; endmodule\n")
    Path("script.abc").write_text(
        script.replace("; write_cex", "\nwrite_status verdict\nwrite_cex")
    )
    Path("verdict").write_text("")
    # Yosys then fails to read its gate back, so its own status says nothing.
    passes = "read_verilog gate.v; simplemap; abc -script script.abc"
    yosys = [*shlex.split(os.environ["YOSYS"]), "-q", "-p", passes]
    complaints = subprocess.run(yosys, capture_output=True, text=True, check=False).stderr
    return Path("verdict").read_text().split(), complaints


def main(script: str) -> int:
    """Returns the exit status."""
    # Merging equivalent registers speeds a proof up, but a counterexample has to name them all.
    words, complaints = _run(script.replace("; pdr", "; scorr; dc2; pdr"))
    if words[:1] != ["snl_UNSAT"]:
        words, complaints = _run(script)
    if words[:1] == ["snl_UNSAT"]:
        print("Property proved.")
    elif words[:1] == ["snl_SAT"]:
        print(f"Output {words[3]} of miter design was asserted in frame {words[4]}.")
    else:
        print(f"Error: ABC gave no verdict. {complaints}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[2]))

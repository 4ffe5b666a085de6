"""Time an AFF3CT program that the user has built."""

import re
import subprocess
import tempfile
from pathlib import Path

from tannery_model import Code, write_code


def aff3ct_rates(program: Path, code: Code, frames: int, options: str) -> dict[str, float]:
    """Frames a second on one thread: of its decoder alone, and of its whole simulation."""
    with tempfile.TemporaryDirectory() as folder:
        matrix = Path(folder, "code.alist")
        write_code(code, matrix)
        command = [program, "-C", "LDPC", "-K", str(code.k), "-N", str(code.n), "-t", "1"]
        command += ["--dec-h-path", matrix, "--src-type", "AZCW", "--enc-type", "AZCW"]
        command += ["-n", str(frames), "-e", str(frames), "--sim-crit-nostop", "--sim-stats"]
        command += options.split()
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def rate(row: str) -> float:
        cells = re.split(r"\|+", next(line for line in report.splitlines() if row in line))
        return 1e6 / float(cells[-3])  # The mean latency, in microseconds.

    return {"AFF3CT": rate("decode_siho"), "AFF3CT, whole chain": rate("TOTAL")}

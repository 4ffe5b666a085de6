"""The model's encoder on the standard codes: its start-up, and its rate beside AFF3CT's."""

import argparse
import functools
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from measure import cpu_seconds, in_turns, machine, print_table, timed
from scaling import cost

# AFF3CT's encoder for each code, and the frames in one of its runs.
PEERS = {
    "wifi-1944-r56": ("LDPC_QC", 400),
    "nr-bg1-z384": ("LDPC_QC", 2),
    "dvbs2-64800-r23": ("LDPC_DVBS2", 20),
}
RUN_ONCE = {"nr-bg1-z384"}  # AFF3CT first inverts the parity part, which takes a minute here.
LONGEST = [*PEERS, "wimax-2304-r12", "dvbs2-64800-r35", "ccsds-ar4ja-k16384-r12", "ccsds-c2"]
BATCH, BITS_IN_A_TURN = 512, 100_000_000
READY = "import sys, tannery as t; t.Encoder(t.builtin_code(sys.argv[1])).plan"


def aff3ct_encoder(program: Path, name: str, folder: str) -> Callable[[], float]:
    """A measurement of AFF3CT's seconds in its encoder for a frame, on one thread."""
    from tannery import Code, builtin_code, write_code

    code, (kind, frames) = builtin_code(name), PEERS[name]
    options = f"-C LDPC -K {code.k} -N {code.n} --enc-type {kind} -t 1 -i 1 -m 9 -M 9"
    options += f" -n {frames} -e {frames} --sim-crit-nostop --sim-stats --ter-freq 0"
    command = [program, *options.split()]
    if kind == "LDPC_QC":
        matrix = Path(folder, "code.qc")
        write_code(Code(code.matrix, circulant_size=code.circulant_size), matrix)
        command += ["--dec-h-path", matrix]

    def seconds() -> float:
        clock, processor = time.perf_counter(), cpu_seconds()
        report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        # It times itself by the clock. Like ours, it must not pay for other programs' time.
        share = min((cpu_seconds() - processor) / (time.perf_counter() - clock), 1)
        task = next(line for line in report.splitlines() if re.search(r"\| +encode \|", line))
        return share * float(re.split(r"\|+", task)[-3]) / 1e6

    return functools.cache(seconds) if name in RUN_ONCE else seconds


def rate_row(name: str, aff3ct: Path | None, turns: int) -> list[str]:
    import numpy as np

    from tannery import Encoder, builtin_code

    code = builtin_code(name)
    encoder, batches = Encoder(code), -(-BITS_IN_A_TURN // (BATCH * code.n))
    messages = np.random.default_rng(0).integers(0, 2, (BATCH, code.k), np.uint8)
    if code.syndrome(encoder.encode(messages)[::64]).any():
        sys.exit(f"{name}: the encoder gave words that are not codewords")

    def encode_batches() -> None:
        for _ in range(batches):
            encoder.encode(messages)

    measurements = {
        "batch": lambda: timed(encode_batches)() / (batches * BATCH),
        "single": timed(lambda: encoder.encode(messages[0])),
    }
    with tempfile.TemporaryDirectory() as folder:
        if aff3ct:
            measurements["peer"] = aff3ct_encoder(aff3ct, name, folder)
        seconds = in_turns(measurements, turns)
    ours, peer = seconds["batch"], seconds.get("peer")
    row = [f"`{name}`", f"{code.n / 1e6 / ours:,.0f}", f"{code.k / 1e6 / ours.median:,.0f}"]
    row.append(f"{seconds['single'].median * 1e6:,.0f}")
    if peer is None:
        return [*row, "", "", ""]
    return [*row, f"{code.n / 1e6 / peer:.3g}", f"{peer.median * 1e6:,.0f}", f"{peer / ours:,.0f}"]


def size_cells(name: str) -> list[str]:
    from tannery import Encoder, builtin_code

    code = builtin_code(name)
    plan = Encoder(code).plan
    return [f"{number:,}" for number in (code.matrix.nnz, plan.gap, len(plan.sources))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--aff3ct", type=Path, help="the path of an AFF3CT 3 program")
    parser.add_argument("--turns", type=int, default=7)
    arguments = parser.parse_args()

    print(machine(), end="\n\n")
    # Before this process imports much, since a child's peak memory starts from its parent's.
    cost(sys.executable, "-c", READY, "ccsds-c2")  # Fills Numba's cache.
    ready = {name: cost(sys.executable, "-c", READY, name) for name in LONGEST}
    print_table(
        ["code", "edges", "gap", "terms", "ready to encode"],
        ([f"`{name}`", *size_cells(name), cell] for name, cell in ready.items()),
    )
    print()
    head = ["code", "coded Mb/s", "information Mb/s", "one frame, µs", "AFF3CT, coded Mb/s"]
    print_table(
        [*head, "AFF3CT, one frame, µs", "against AFF3CT"],
        (rate_row(name, arguments.aff3ct, arguments.turns) for name in PEERS),
    )


if __name__ == "__main__":
    main()

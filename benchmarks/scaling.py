"""Time and memory at DVB-S2's size and at ten times it, on long streams, and past the limits.

Each figure is a whole process, start-up included, after a run that fills Numba's cache.
"""

import argparse
import gzip
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path

from measure import machine, print_table

TANNERY = [sys.executable, "-m", "tannery_cli"]
PYTHON = [sys.executable, "-c"]
LOAD = "import sys, tannery_model as t; code = t.read_code(sys.argv[1])"
FRAMES = 16


def write_matrix(kind: str, bits: int, path: str) -> None:
    """``dvb`` has the degrees, period and staircase of DVB-S2 at rate 1/2, with random addresses.

    ``gf256`` has column weight two and rate 3/4, with a ring. ``random`` is (3,6) with no order.
    """
    import numpy as np
    from scipy import sparse

    from tannery_model import Code, write_code

    rng, q = np.random.default_rng(0), 256 if kind == "gf256" else 2
    n = bits // 8 if kind == "gf256" else bits
    m = n // 4 if kind == "gf256" else n // 2
    k, steps = n - m, np.arange(m)
    if kind == "dvb":
        groups, stride = k // 360, m // 360
        owners = np.repeat(np.arange(groups), np.where(np.arange(groups) < 0.4 * groups, 8, 3))
        addresses = rng.permutation(len(owners)) % stride + stride * rng.integers(
            360, size=len(owners)
        )
        rows = np.append((addresses[:, None] + stride * np.arange(360)) % m, [*steps, *steps[1:]])
        columns = np.append(
            360 * owners[:, None] + np.arange(360), k + np.append(steps, steps[:-1])
        )
    elif kind == "gf256":
        rows = np.append(rng.permutation(2 * k) % m, np.column_stack([steps, np.roll(steps, 1)]))
        columns = np.arange(2 * n) // 2
    else:
        rows, columns = rng.permutation(3 * n) % m, np.arange(3 * n) // 3
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)))
    matrix.data = rng.integers(1, q, matrix.nnz)
    write_code(Code(matrix, q), path)


def write_samples(path: str, frames: int) -> int:
    """Write messages for a code, and their LLRs at 5 dB. Returns its edges."""
    import numpy as np

    from tannery_model import Encoder, read_code, transmit, write_frames

    code = read_code(path)
    messages = np.random.default_rng(0).integers(2, size=(frames, len(code.information_bits)))
    write_frames("messages.txt", [messages])
    transmit(Encoder(code).encode(messages), "awgn", 5, rate=code.rate, seed=0).tofile("llrs.f32")
    return code.matrix.nnz


def apart(function, *arguments):
    """Call in another process: a child's peak memory starts from that of its parent."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def finish(process: subprocess.Popen, start: float, expected: int = 0) -> str:
    """Wait for a process, and give its seconds by the clock, CPU seconds and peak memory."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != expected:
        sys.exit(f"{process.args} ended with status {process.returncode}, not {expected}")
    wall, cpu = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return f"{wall:.1f} ({cpu:.1f}) s, {usage.ru_maxrss >> 10} MiB"


def cost(*command: str, expected: int = 0) -> str:
    start, errors = time.perf_counter(), subprocess.PIPE if expected else None
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors)
    if process.stderr and b"limit" not in (message := process.stderr.read()):
        sys.exit(f"not refused for a limit: {message!r}")
    return finish(process, start, expected)


def decode(path: str, frames: str, decoder: str = "bp") -> list[str]:
    return [*TANNERY, "decode", path, frames, "--raw", "float32", "--decoder", decoder]


def size_row(name: str, path: str, decoder: str) -> list[str]:
    return [
        name,
        f"{apart(write_samples, path, FRAMES):,}",
        cost(*PYTHON, LOAD, path),
        cost(*PYTHON, f"{LOAD}; t.Encoder(code).plan", path),
        cost(*TANNERY, "info", path),
        cost(*TANNERY, "encode", path, "messages.txt"),
        cost(*decode(path, "llrs.f32", decoder)),
    ]


def size_rows(others: list[Path]) -> Iterator[list[str]]:
    for kind, sizes in (
        ("dvb", (64_800, 648_000)),
        ("gf256", (64_800, 648_000)),
        ("random", (64_800,)),
    ):
        for bits in sizes:
            apart(write_matrix, kind, bits, "code.alist")
            decoder = "fft-bp" if kind == "gf256" else "bp"
            yield size_row(f"{kind}, {bits:,} bits", "code.alist", decoder)
    for path in others:
        yield size_row(path.name, str(path), "fft-bp")


def through_a_pipe(command: list[str], sample: str, frames: int) -> str:
    content, start = Path(sample).read_bytes(), time.perf_counter()
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    with process.stdin:
        process.stdin.writelines([content] * (frames // FRAMES))
    return finish(process, start)


def stream_rows() -> Iterator[list[str]]:
    apart(write_matrix, "dvb", 64_800, "code.alist")
    apart(write_samples, "code.alist", FRAMES)
    for frames in (400, 4000):
        yield [
            f"{frames:,}",
            through_a_pipe([*TANNERY, "encode", "code.alist", "-"], "messages.txt", frames),
            through_a_pipe(decode("code.alist", "-"), "llrs.f32", frames),
        ]


def refusal_rows() -> Iterator[list[str]]:
    for name, text in {
        "a.alist": "1000000000 500000000\n3 6\n",
        "a.qc": "2 1 1000000000\n0 1\n",
        "a.mtx": "%%MatrixMarket matrix coordinate pattern general\n1000 2000 1000000000\n",
    }.items():
        Path(name).write_text(text)
        yield [
            f"a header that claims a billion, `{name}`",
            cost(*TANNERY, "info", name, expected=2),
        ]
    with gzip.open("a.txt.gz", "wb", 1) as stream:
        stream.writelines([b"0 " * 499 + b"0\n"] * 600_000)
    yield ["600 MB in gzip", cost(*TANNERY, "info", "a.txt.gz", expected=2)]
    apart(write_matrix, "random", 648_000, "code.alist")
    yield ["the gap of random, 648,000 bits", cost(*TANNERY, "info", "code.alist", expected=2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="further codes, for fft-bp")
    others = [path.resolve() for path in parser.parse_args().files]
    print(f"\n{machine()}\n")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for kind, decoder in ("dvb", "bp"), ("gf256", "fft-bp"):
            apart(write_matrix, kind, 3600, "code.alist")
            size_row("to fill the cache", "code.alist", decoder)
        head = ["code", "edges", "load", "ready to encode", "`info`", "`encode`", "`decode`"]
        print_table(head, size_rows(others))
        print()
        print_table(["frames through a pipe", "`encode`", "`decode`"], stream_rows())
        print()
        print_table(["past a limit", "refusal"], refusal_rows())


if __name__ == "__main__":
    main()

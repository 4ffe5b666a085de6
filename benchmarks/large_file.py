"""A large file through `tannery protect`, a lossy pipe and `tannery recover`: time and memory."""

import argparse
import filecmp
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import machine, print_table

TANNERY = [sys.executable, "-m", "tannery_cli"]
PACKET_BYTES = 1280 + 63


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--loss", type=float, default=0.3)
    arguments = parser.parse_args()

    generator = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        with original.open("wb") as stream:
            stream.writelines(generator.randbytes(10**6) for _ in range(arguments.megabytes))
        start = time.perf_counter()
        sender = subprocess.Popen(
            [*TANNERY, "protect", original, "-o", "-"], stdout=subprocess.PIPE
        )
        receiver = subprocess.Popen([*TANNERY, "recover", "-", "-o", copy], stdin=subprocess.PIPE)
        with receiver.stdin:
            while packet := sender.stdout.read(PACKET_BYTES):
                if generator.random() >= arguments.loss:
                    receiver.stdin.write(packet)
        peaks = [os.wait4(process.pid, 0)[2].ru_maxrss / 1024 for process in (sender, receiver)]
        seconds = time.perf_counter() - start
        assert filecmp.cmp(original, copy, shallow=False)
    print(f"\n{machine()}\n")
    print_table(
        ["file, MB", "loss", "seconds", "`protect`, peak MiB", "`recover`, peak MiB"],
        [[arguments.megabytes, arguments.loss, round(seconds), *map(round, peaks)]],
    )


if __name__ == "__main__":
    main()

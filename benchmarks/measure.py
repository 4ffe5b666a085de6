"""What the benchmarks share: timing, and tables in the Markdown of docs/benchmarks.md."""

import os
import platform
import resource
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


def cpu_seconds() -> float:
    """The processor time of this process and of its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


@dataclass(frozen=True)
class Spread:
    """One figure, measured once a turn. `f"{spread:.1f}"` is "median (least to most)"."""

    values: tuple[float, ...]

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    def __add__(self, other: "Spread") -> "Spread":
        """The sum within each turn."""
        return Spread(tuple(a + b for a, b in zip(self.values, other.values, strict=True)))

    def __truediv__(self, other: "Spread") -> "Spread":
        """The ratio within each turn, where both met the same load on the machine."""
        return Spread(tuple(a / b for a, b in zip(self.values, other.values, strict=True)))

    def __rtruediv__(self, amount: float) -> "Spread":
        """A rate, from an amount of work and its seconds."""
        return Spread(tuple(amount / value for value in self.values))

    def __format__(self, spec: str) -> str:
        return f"{self.median:{spec}} ({min(self.values):{spec}} to {max(self.values):{spec}})"


def timed(work: Callable[[], object]) -> Callable[[], float]:
    """`work` as a measurement of its processor time, which leaves out other programs' time."""

    def seconds() -> float:
        start = cpu_seconds()
        work()
        return cpu_seconds() - start

    return seconds


def in_turns(measurements: Mapping[str, Callable[[], float]], turns: int = 7) -> dict[str, Spread]:
    """Take every measurement once a turn, after a turn that compiles and warms the caches."""
    taken = [[measure() for measure in measurements.values()] for _ in range(1 + turns)]
    return dict(zip(measurements, map(Spread, zip(*taken[1:], strict=True)), strict=True))


def seconds_in_turns(work: Mapping[str, Callable[[], object]], turns: int = 7) -> dict[str, Spread]:
    """The processor time of each piece of work. `seconds[peer] / seconds[ours]` is our speed-up."""
    return in_turns({name: timed(piece) for name, piece in work.items()}, turns)


def machine() -> str:
    """The processor, in a line."""
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    names = [line.partition(":")[2].strip() for line in info.splitlines() if "model name" in line]
    vectors = next((name for name in ("avx512f", "avx2") if name in info), "no AVX2")
    if target := os.environ.get("NUMBA_CPU_NAME"):
        vectors += f", with our kernels compiled for {target}"
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, {vectors}"


def print_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    for lines in ([head, ["---"] * len(head)], rows):
        for line in lines:
            print("|", " | ".join(map(str, line)), "|", flush=True)

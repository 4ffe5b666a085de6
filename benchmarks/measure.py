"""What the benchmarks share: timing, and tables in the Markdown of docs/benchmarks.md."""

import os
import platform
import resource
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def cpu_seconds() -> float:
    """The processor time of this process and of its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of several runs, after one that compiles and warms the caches.

    Unlike the clock, it leaves out the time that other programs have the core.
    """
    work()
    times = []
    for _ in range(repeats):
        start = cpu_seconds()
        work()
        times.append(cpu_seconds() - start)
    return min(times)


def machine() -> str:
    """The processor, in a line."""
    info = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    names = [line.partition(":")[2].strip() for line in info.splitlines() if "model name" in line]
    vectors = next((name for name in ("avx512f", "avx2") if name in info), "no AVX2")
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, {vectors}"


def print_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row as soon as it is known."""
    for lines in ([head, ["---"] * len(head)], rows):
        for line in lines:
            print("|", " | ".join(map(str, line)), "|", flush=True)


def print_rates(rates: dict[str, float], baselines: Sequence[str], unit: str = "frames/s") -> None:
    """Rates, with their ratios to those baselines that were measured."""
    measured = [name for name in baselines if name in rates]
    print(f"\n{machine()}\n")
    print_table(
        ["", unit, *(f"against {name}" for name in measured)],
        (
            [name, f"{rate:,.0f}", *(f"{rate / rates[other]:.1f}" for other in measured)]
            for name, rate in rates.items()
        ),
    )

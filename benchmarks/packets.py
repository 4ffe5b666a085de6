"""Packet recovery beside RaptorQ (pip install raptorq): speed, and packets needed."""

import random
import statistics
from collections.abc import Callable

import raptorq

from measure import best_seconds, machine, print_table
from tannery_model import RecoveryError, protect, recover

SOURCES, SIZE, LOSS, PATTERNS = 600, 1280, 0.35, 100

Recover = Callable[[list[bytes]], bytes | None]


def with_tannery(packets: list[bytes]) -> bytes | None:
    try:
        return recover(packets)
    except RecoveryError:
        return None


def with_raptorq(packets: list[bytes]) -> bytes | None:
    decoder = raptorq.Decoder.with_defaults(SOURCES * SIZE, SIZE)
    return next(filter(None, map(decoder.decode, packets)), None)


def measure(data: bytes, packets: list[bytes], rebuild: Recover) -> tuple[float, list[int]]:
    """The mean seconds for a file, and how many packets beyond the source each order needed."""
    assert len(packets) == 2 * SOURCES
    orders = [random.Random(seed).sample(packets, len(packets)) for seed in range(PATTERNS)]
    arrivals = [order[: round(len(packets) * (1 - LOSS))] for order in orders]
    assert all(rebuild(arrived) == data for arrived in arrivals)
    seconds = best_seconds(lambda: sum(len(rebuild(arrived) or b"") for arrived in arrivals))
    extras = [next(x for x in range(SOURCES) if rebuild(order[: SOURCES + x])) for order in orders]
    return seconds / PATTERNS, extras


def main() -> None:
    data = random.Random(0).randbytes(SOURCES * SIZE)
    theirs = raptorq.Encoder.with_defaults(data, SIZE).get_encoded_packets(SOURCES)
    results = {
        "Tannery": measure(data, list(protect(data, packet_size=SIZE)), with_tannery),
        "`raptorq`": measure(data, theirs, with_raptorq),
    }
    print(f"\n{machine()}\n")
    print_table(
        ["", "ms a file", "speed against `raptorq`", "extra packets, mean", f"worst of {PATTERNS}"],
        (
            [
                name,
                f"{seconds * 1e3:.2f}",
                f"{results['`raptorq`'][0] / seconds:.1f}",
                f"{statistics.mean(extras):.2f} ({statistics.mean(extras) / SOURCES:.2%})",
                max(extras),
            ]
            for name, (seconds, extras) in results.items()
        ),
    )


if __name__ == "__main__":
    main()

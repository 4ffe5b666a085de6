"""What to try next, when a run of nextpnr has not routed the design.

There are three remedies, and each has its price: more area lengthens the wires, another seed helps
only by chance, and a run that ignores timing lowers the clock. The last is the strongest. A
timing-driven router lets an arc on a slow path rip up others almost for free, and where most paths
are equally slow, as in a decoder, the arcs keep ripping each other up.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .progress import NEARLY_ROUTED
from .reports import Attempt, Placer

_MOST_STALLS = 3
_SEEDS = 1 << 31  # Older versions of nextpnr take none larger.


class Plan(NamedTuple):
    """A run to make, in the terms of an `Attempt`, and what to tell the user."""

    seed: int
    spread: float
    announcement: str
    timing_driven: bool = True
    placer: Placer = "heap"


def may_be_chance(stall: Attempt) -> bool:
    """Whether the router came so near that another seed may do."""
    return (stall.arcs_left or 0) <= NEARLY_ROUTED * (stall.arcs or 0)


def describe_stall(stall: Attempt) -> str:
    """How far the router came."""
    if stall.arcs is None:
        return "the router stalled"
    return f"the router stalled with {stall.arcs_left:,} of {stall.arcs:,} arcs to go"


def next_plan(
    attempts: Sequence[Attempt],
    share_for: Callable[[int], float],
    wider: Callable[[float], float | None],
) -> Plan | None:
    """The run to follow ``attempts``, or None. The functions are those of a `Spreading`."""
    last = attempts[-1]
    if last.placer == "static" and last.outcome != "routed":
        return Plan(last.seed, 0, "that placement does not route; trying nextpnr's usual placer")
    attempts = [attempt for attempt in attempts if attempt.placer == last.placer]
    if last.outcome == "congested":
        spread = share_for(last.wire_length or 0)
        return Plan(last.seed, spread, f"the wires are dense; placing again {_spreading(spread)}")

    stalls = [attempt for attempt in attempts if attempt.outcome == "stalled"]
    if last.outcome == "no room" and last.spread and not stalls:
        # The wire length gave only a forecast, which must not cost a design that would route.
        return Plan(last.seed, 0, "the spread design has no room; placing it again as it was")
    if last.outcome == "routed" or not 0 < len(stalls) < _MOST_STALLS:
        return None

    stall = stalls[-1]
    if last is not stall and last.spread <= stall.spread:
        return None  # The placer gave up, and spreading was not the cause.
    has_room = all(attempt.outcome != "no room" for attempt in attempts)
    return _after_stall(stall, wider(stall.spread) if has_room else None)


def _after_stall(stall: Attempt, wider_share: float | None) -> Plan | None:
    seed, spread, timing_driven, changes = stall.seed, stall.spread, stall.timing_driven, []
    if wider_share:
        spread = wider_share
        changes.append(_spreading(spread))
    is_first_spreading = wider_share and not stall.spread
    if timing_driven and not may_be_chance(stall) and not is_first_spreading:
        timing_driven = False
        changes.append("without regard to timing, which lowers the clock")
    if not changes and may_be_chance(stall):
        seed = (seed + 1) % _SEEDS
        changes.append(f"with seed {seed}")
    if not changes:
        return None
    announcement = f"{describe_stall(stall)}; placing again {' and '.join(changes)}"
    return Plan(seed, spread, announcement, timing_driven)


def _spreading(share: float) -> str:
    return f"over {1 / (1 - share):.1f} times the area"

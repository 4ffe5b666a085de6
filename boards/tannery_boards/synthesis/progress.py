"""nextpnr's log, read as it is written: how far the run has come, and whether it has stalled.

An arc is a connection from a net's driver to one of its sinks. The router takes an arc from its
queue in each iteration, and puts back those that it rips up to make way. It never gives up by
itself. It stalls in two ways: it rips up as much as it routes, or its search for each arc grows
so long that it crawls. The second is judged by processor time, so a busy machine is no stall.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from tannery_sim.tools.running import Report, Update

from .reports import Outcome

OUT_OF_ROOM = (
    "Unable to place cell",
    "Unable to find legal placement",
    "Failed to expand region",
)
_NO_ROUTE = "Failed to find a route for arc"
_NO_SUCH_PLACER = "Placer algorithm 'static' is not supported"  # Older versions lack it.
_PLACER_STEP = re.compile(r"at iteration #(\d+), type \w+: wirelen solved|iter=(\d+0) steplen")
_REFINER_STEP = re.compile(r"at iteration #(\d+): temp = .* wirelen = (\d+)")
_ARCS = re.compile(r"Routing (\d+) arcs")
# The iterations so far, two pairs of counts of arcs routed, and the arcs that remain.
_ROUTER_ROW = re.compile(r"Info: +(\d+) \|[ \d]+\|[ \d]+\| *(\d+)\|")

# A router has stalled if a window of its iterations disposes of too small a share of the arcs left.
# The last few arcs may be fought over for long, and still be routed.
_SHORTEST_WINDOW, _SHORTEST_LAST_WINDOW = 30_000, 100_000
_LEAST_GAIN = 0.05
NEARLY_ROUTED = 0.1  # The share of arcs left.
# A large, timing-driven run is ended sooner, since one that ignores timing would overtake it. A run
# that goes well disposes of about half an arc in each iteration.
_MANY_ARCS, _LEAST_ARCS_AN_ITERATION = 50_000, 0.2
# It crawls if, at its pace in the last ten processor minutes, it would need two hours more.
_PACE_SECONDS, _MOST_SECONDS_TO_GO = 10 * 60, 2 * 60 * 60
_LONGEST_SILENCE = 20 * 60  # In seconds. A sound run writes a line every minute or so.


class _Mark(NamedTuple):
    """The fewest arcs that had been left, by an iteration and a processor time in seconds."""

    iteration: int
    spent: float
    left: int


class Stopped(Exception):
    """The run is not worth finishing."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Progress:
    """Watches one run, tells ``report`` how far it has come, and raises `Stopped` to end it.

    Attributes:
        wire_length: The analytic placer's. ``is_congested`` is asked about it at once.
        arcs, arcs_left: How many there are, and the fewest that have been unrouted.
        complaint: What it means if the run then fails, where the design is the cause.
    """

    def __init__(
        self, report: Report, is_congested: Callable[[int], bool], timing_driven: bool
    ) -> None:
        self._report, self._is_congested, self._timing_driven = report, is_congested, timing_driven
        self.wire_length: int | None = None
        self.arcs: int | None = None
        self.complaint: Outcome | None = None
        self._marks: list[_Mark] = []

    @property
    def arcs_left(self) -> int | None:
        """The fewest that have been unrouted."""
        return self._marks[-1].left if self._marks else None

    def read(self, line: str, spent: float) -> None:
        """Take the next line of the log."""
        if any(complaint in line for complaint in (*OUT_OF_ROOM, _NO_SUCH_PLACER)):
            self.complaint = "no room"
        elif _NO_ROUTE in line:
            self.complaint = "stalled"
        elif found := _PLACER_STEP.search(line):
            self._report(Update(f"placing: step {found[1] or found[2]}"))
        elif found := _REFINER_STEP.search(line):
            self._report(Update(f"refining the placement: step {found[1]}"))
            if self.wire_length is None:
                self.wire_length = int(found[2])
                if self._is_congested(self.wire_length):
                    raise Stopped("congested")
        elif found := _ARCS.search(line):
            self.arcs = int(found[1])
            self._marks = [_Mark(0, spent, self.arcs)]
        elif (found := _ROUTER_ROW.match(line)) and self.arcs:
            left = min(int(found[2]), self._marks[-1].left)
            self._routed(self.arcs, _Mark(int(found[1]), spent, left))

    def wait(self, seconds: float) -> None:
        """End a run that hangs: a placer with no room left can search for hours."""
        if seconds > _LONGEST_SILENCE:
            raise Stopped("stalled" if self.arcs else "no room")

    def _routed(self, arcs: int, now: _Mark) -> None:
        self._marks.append(now)
        percent = 100 * (arcs - now.left) // arcs
        self._report(Update(f"routing: {percent}%, with {now.left:,} of {arcs:,} arcs to go"))
        if now.left and (self._goes_in_circles(arcs, now) or self._crawls(now)):
            raise Stopped("stalled")

    def _goes_in_circles(self, arcs: int, now: _Mark) -> bool:
        is_nearly_routed = now.left <= NEARLY_ROUTED * arcs
        window = max(_SHORTEST_LAST_WINDOW if is_nearly_routed else _SHORTEST_WINDOW, arcs // 3)
        least_gain = _LEAST_GAIN * now.left
        if self._timing_driven and arcs >= _MANY_ARCS and not is_nearly_routed:
            least_gain = max(least_gain, _LEAST_ARCS_AN_ITERATION * window)
        earlier = [mark for mark in self._marks if mark.iteration <= now.iteration - window]
        return bool(earlier) and earlier[-1].left - now.left < least_gain

    def _crawls(self, now: _Mark) -> bool:
        earlier = [mark for mark in self._marks if mark.spent <= now.spent - _PACE_SECONDS]
        if not earlier:
            return False
        arcs_a_second = (earlier[-1].left - now.left) / (now.spent - earlier[-1].spent)
        return now.left > arcs_a_second * _MOST_SECONDS_TO_GO

"""Area and speed, read from the tools' own reports."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from ..families import Family

CELLS, TIMING = "cells.json", "timing.json"
YOSYS_REPORT = f"tee -q -o {CELLS} stat -json"


Outcome = Literal["routed", "congested", "stalled", "no room"]
Placer = Literal["heap", "static"]


@dataclass(frozen=True)
class Attempt:
    """One run of nextpnr.

    Attributes:
        seed: The placer's.
        spread: The share of the device's logic that was kept empty, to leave room for wires.
        outcome: ``routed``; ``congested``, if placement showed that it must be spread;
            ``stalled``; or ``no room``, if the placer gave up.
        wire_length: In tiles, after analytic placement, if it came so far.
        arcs: The connections to route, if routing began.
        arcs_left: The fewest of them that were ever unrouted.
        timing_driven: Whether the placer and the router favoured the slowest paths.
        placer: nextpnr's name for it.
    """

    seed: int
    spread: float
    outcome: Outcome
    wire_length: int | None = None
    arcs: int | None = None
    arcs_left: int | None = None
    timing_driven: bool = True
    placer: Placer = "heap"


@dataclass(frozen=True)
class Usage:
    """What a design takes.

    Attributes:
        lut4: Four-input LUTs. On the ECP5 they include those used for carries and as RAM; on a
            Gowin, those used as RAM and those that only lead to a flip-flop.
        ff: Flip-flops.
        bram: Block RAMs: 4 kbit each on the iCE40, and 18 kbit on the others.
        fmax_mhz: The routed clock, or None if the design was not routed.
        resources: ``used`` and ``available``, for each kind that the design uses.
        attempts: Each run of the placer and the router, in order.
    """

    lut4: int
    ff: int
    bram: int
    fmax_mhz: float | None
    resources: dict[str, dict[str, int]]
    attempts: list[Attempt] = field(default_factory=list)

    @property
    def stall(self) -> Attempt | None:
        """The last attempt that stalled, if the design was never routed."""
        stalled = [attempt for attempt in self.attempts if attempt.outcome == "stalled"]
        return stalled[-1] if stalled and self.fmax_mhz is None else None

    @property
    def shortages(self) -> dict[str, dict[str, int]]:
        """The resources of which the device has too few."""
        return {kind: r for kind, r in self.resources.items() if r["used"] > r["available"]}


def read_usage(folder: Path, log: str, family: Family, spacers: int = 0) -> Usage:
    """The figures of a run, with nextpnr's ``log``, even if that gave up, less spacer LUTs."""
    rows = re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", log, re.MULTILINE)
    resources = {kind: {"used": int(used), "available": int(most)} for kind, used, most in rows}
    if family.recount:
        family.recount(resources, log)
    if spacers:
        resources[family.lut4]["used"] -= spacers
    cells = json.loads((folder / CELLS).read_text())["design"]["num_cells_by_type"]

    def count(name: str) -> int:
        if name in resources:
            return resources[name]["used"]
        return sum(number for cell, number in cells.items() if cell.startswith(name))

    fmax = None
    if (folder / TIMING).exists():
        clocks = json.loads((folder / TIMING).read_text())["fmax"].values()
        fmax = round(min(clock["achieved"] for clock in clocks), 2)
    used = {kind: row for kind, row in resources.items() if row["used"]}
    return Usage(count(family.lut4), count(family.ff), count(family.bram), fmax, used)

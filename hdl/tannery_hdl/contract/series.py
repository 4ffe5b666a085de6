"""How the model, the status, the timing and the cost of blocks in a row follow from their own."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tannery_model.frames import Frames

from .block import Block, Difficulty
from .controls import Controls
from .cost import Cost
from .interface import Status, StatusField
from .streams import Items

_FLAGS = "success", "framing_error"


def _status_names(blocks: Sequence[Block]) -> Iterator[dict[str, str]]:
    """For each block, the row's name for each of its own fields. A repeated name gets a number."""
    taken = set(_FLAGS)
    for place, block in enumerate(blocks, 1):
        own = (name for name in block.status_fields if name not in _FLAGS)
        names = {name: f"{name}_{place}" if name in taken else name for name in own}
        taken.update(names.values())
        yield names


def _joined(texts: Iterable[str], separator: str) -> str:
    return separator.join(dict.fromkeys(filter(None, texts)))


class Series(Block):
    """Blocks that each feed the next, as the frames of one control word find them.

    A frame succeeds if it does in every block, and its status has the fields of them all.

    Args:
        members: The blocks' variants for that word. At least one holds whole frames.
    """

    def __init__(
        self, name: str, members: Sequence[Block], controls: Controls, number: int
    ) -> None:
        self._members, self.number = members, number
        self._status_names = self._names_in_status(members)
        # The places of the members that hold whole frames. The others only pass beats on.
        self._holders = [place for place, member in enumerate(members) if member.holds_frames]
        status: dict[str, StatusField] = {}
        for member, names in zip(members, self._status_names, strict=True):
            status |= {ours: member.status_fields[own] for own, ours in names.items()}
        successes = (each.status_fields["success"].meaning for each in members if each.can_fail)
        success = _joined(successes, "; and ") or "the frame was well formed"
        formats = members[0].input_format, members[-1].output_format
        Block.__init__(self, name, *formats, controls, success, status)

        cores = [member for member in members if member.coded]
        self.item_meanings = {**members[-1].item_meanings, **members[0].item_meanings}
        self.frames_at_once = max(member.frames_at_once for member in members)
        self.long_wires = sum(member.long_wires for member in members)
        self.to_shrink = _joined((core.to_shrink for core in cores), ", or ") or "shorter frames"
        self.to_speed_up = (
            _joined((core.to_speed_up for core in cores), ", or ") or self.to_speed_up
        )

    def _names_in_status(self, members: Sequence[Block]) -> list[dict[str, str]]:
        """For each member, the row's name for each field of its status that the row passes on.

        A ``success`` that has a name here is only reported, and does not clear the row's.
        """
        return list(_status_names(members))

    def _can_fail_the_row(self, place: int) -> bool:
        return self._members[place].can_fail and "success" not in self._status_names[place]

    @property
    def settings(self) -> dict[str, Any]:
        def described(block: Block) -> dict[str, Any]:
            code = {"code": block.coded.code.fingerprint} if block.coded else {}
            return {"block": block.name, **code, **block.settings}

        return {"blocks": [described(member) for member in self._members]}

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        statuses: list[Status] = [{"success": 1} for _ in frames]
        for place, names in enumerate(self._status_names):
            frames, own_statuses = self._members[place].model(frames)
            for status, own in zip(statuses, own_statuses, strict=True):
                status["success"] &= own["success"] if self._can_fail_the_row(place) else 1
                status |= {ours: own[name] for name, ours in names.items() if name in own}
        return frames, statuses

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        """Frames that reach the first core as its own samples, if the blocks before it can tell."""
        place = next((at for at in self._holders if self._members[at].can_fail), 0)
        frames: Items | None = self._members[place].sample(difficulty, count, generator)
        for member in reversed(self._members[:place]):
            frames = None if frames is None else member.frames_giving(frames, generator)
        return self._members[0].sample(difficulty, count, generator) if frames is None else frames

    def to_items(self, frames: Frames) -> Items:
        return self._members[0].to_items(frames)

    def _own_status(self, place: int, status: Status) -> Status:
        """A member's part of the row's status."""
        names = {flag: flag for flag in _FLAGS} | self._status_names[place]
        return {own: status[ours] for own, ours in names.items() if ours in status}

    @property
    def _added_latency(self) -> int:
        """The most cycles in a frame's latency that are not the latency of a holder."""
        members, first, last = self._members, self._holders[0], self._holders[-1]
        cycles = sum(member.max_latency for member in members if not member.holds_frames)
        # The last input beat waits for whatever holds up the beats ahead of it.
        cycles += sum(member.pauses for member in members[1 : first + 1])
        # The whole frame has to pass from each holder to the next.
        for giver, taker in pairwise(self._holders):
            cycles += members[giver].output_format.beats
            cycles += sum(member.pauses for member in members[giver : taker + 1])
        # The first output beat may need several beats of the last holder's, with gaps among them.
        if any(member.max_latency > 1 for member in members[last + 1 :]):
            cycles += sum(member.pauses for member in members[last:-1])
        return cycles

    @property
    def _added_period(self) -> int:
        """The most cycles in the time for a frame that are not that of a holder."""
        return sum(member.pauses for member in self._members if not member.holds_frames)

    @property
    def max_latency(self) -> int:
        return self._added_latency + sum(self._members[at].max_latency for at in self._holders)

    def stated_latency(self, frame: Items, status: Status) -> range:
        least, most = 0, self._added_latency
        for place, member in enumerate(self._members[: self._holders[-1] + 1]):
            if member.holds_frames:
                own = member.stated_latency(frame, self._own_status(place, status))
                least, most = least + own[0], most + own[-1]
            if place < self._holders[-1]:
                (frame,), _ = member.model(frame[None])
        return range(least, most + 1)

    def stated_period(self, status: Status, latency: int) -> int | None:
        cycles = self._added_period
        for place in self._holders:
            own = self._members[place].stated_period(self._own_status(place, status), latency)
            if own is None:
                return None
            cycles += own
        return cycles

    def passes(self, status: Status) -> int:
        place = next(at for at, names in enumerate(self._status_names) if "iterations" in names)
        return self._members[place].passes(self._own_status(place, status))

    @property
    def frames_inside(self) -> int:
        return sum(member.frames_inside for member in self._members)

    @property
    def timing(self) -> str:
        blocks = "\n".join(f"- `{member.name}`: {member.timing}" for member in self._members)
        return f"It is at most {self.max_latency} cycles. For each block:\n\n{blocks}"

    @property
    def cost(self) -> Cost:
        """That of its largest block, with the others as further terms, which have no weights."""
        costs = [member.cost for member in self._members]
        largest = max(costs, key=lambda cost: sum(cost.logic.values()))
        others = sum(sum(cost.logic.values()) for cost in costs if cost is not largest)
        return Cost(
            largest.form,
            {**largest.logic, "other blocks": largest.logic.get("other blocks", 0) + others},
            [memory for cost in costs for memory in cost.memories],
            max(cost.path for cost in costs),
            sum(cost.registers for cost in costs),
        )

    @property
    def summary(self) -> str:
        return _joined((member.summary for member in self._members), "; ")

    @property
    def on_input(self) -> str:
        return self._members[0].on_input

    @property
    def on_success(self) -> str:
        return _joined((member.on_success for member in self._members), " ")

"""Blocks in a row, as one block that stands alone.

```text
          ┌───────┐    ┌─────────┐    ┌─────────┐    ┌╌╌╌╌╌╌╌┐
input ──► │ guard │ ─► │ block 1 │ ─► │ block 2 │ ─► ╎ store ╎ ──► output
          └───┬───┘    └─────────┘    └─────────┘    └╌╌╌╌╌╌╌┘
              └──────► side band ───► side band ───► side band ──► status
```

The guard repairs frames of the wrong length. A `SideBand` carries a frame's controls, and its
status so far, past each block. Whatever would do nothing is left out: the guard before a core that
has its own, a side band with nothing to carry, and the store where the status is known in time.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring

from tannery_model import InputError

from .block import Block, Hardware
from .controls import Control, Controls
from .frame_store import FrameStore
from .series import Series
from .side_band import SideBand


class Link(NamedTuple):
    """A stream between two blocks, and what is known of the frame that is on it."""

    beats: stream.Interface
    controls: dict[str, Value]
    status: dict[str, Value]


def _signals_like(values: dict[str, Value], prefix: str) -> dict[str, Value]:
    return {name: Signal(len(value), name=f"{prefix}_{name}") for name, value in values.items()}


def _shared_controls(blocks: Sequence[Block]) -> Controls:
    """Those of all the blocks, in order. Blocks that use the same name share the control."""
    fields: dict[str, Control] = {}
    for block in blocks:
        if not block.controls.lists_lengths:
            raise InputError(
                f"a row cannot hold this {block.name} core, whose controls give its frames too "
                "many lengths; join its streams in a design of your own"
            )
        for name, control in block.controls.fields.items():
            earlier = fields.get(name, control)
            if earlier.values != control.values:
                raise InputError(
                    f"the control {name} has {control.values} values in {block.name}, and "
                    f"{earlier.values} in an earlier block; rename one of them"
                )
            fields[name] = earlier._replace(sets_length=earlier.sets_length or control.sets_length)
    return Controls(fields)


def _needs_store(blocks: Sequence[Block]) -> bool:
    """Whether some of the status would be known only on the last beat that leaves the blocks."""
    for block in reversed(blocks):
        if block.holds_frames:
            return False
        if block.can_fail or block.status_fields.keys() - {"success", "framing_error"}:
            return True
    return True


def _check_match(giver: Block, taker: Block, values: dict[str, int]) -> None:
    given, taken = (
        f"{frame.items} items of {frame.item_bits} bits, {frame.lanes} in a beat"
        for frame in (giver.output_format, taker.input_format)
    )
    if given != taken:
        setting = ", ".join(f"{name} = {value}" for name, value in values.items())
        raise InputError(
            f"{f'with {setting}, ' * bool(setting)}{giver.name} gives {given}, "
            f"but {taker.name} takes {taken}"
        )


class Row(Series):
    """Blocks that each feed the next. Its model, timing and cost follow from theirs.

    Args:
        blocks: Streaming blocks, cores and rows. Each must give the frames that the next takes.
        name: By default, the names of the blocks.

    Attributes:
        blocks: As they were given.
    """

    def __init__(self, *blocks: Block, name: str | None = None) -> None:
        if not blocks or not all(isinstance(block, Block) for block in blocks):
            raise InputError("a row takes one or more blocks, each as an argument of its own")
        cores = [block for block in blocks if block.coded]
        if len(set(map(id, cores))) < len(cores):
            raise InputError("a core can stand in a row only once; make a second one")
        self.blocks, self.controls = blocks, _shared_controls(blocks)
        self._most_beats = max(each.output_format.beats for each in blocks[-1].variants)
        name = name or "-".join(block.name for block in blocks)
        Series.__init__(self, name, self._members_for(0), self.controls, 0)
        for word in self.controls.length_words:
            self._members_for(word)  # Refuses blocks that match for some lengths only.

    def _values_for(self, number: int) -> dict[str, int]:
        """The controls of the blocks, for a control word of the row. One that is left out is 0."""
        return self.controls.values(number)

    def _members_for(self, number: int) -> list[Block]:
        """Each block's variant for a control word of the row, and the store if there is one."""
        values, members = self._values_for(number), []
        for block in self.blocks:
            own = {name: values.get(name, 0) for name in block.controls.fields}
            members.append(block.variant(block.controls.word(**own)))
        for giver, taker in pairwise(members):
            _check_match(giver, taker, values)
        if _needs_store(self.blocks):
            members.append(FrameStore(members[-1].output_format, self._most_beats))
        return members

    def _variant(self, number: int) -> Block:
        if not self.controls.bits:
            return self
        return Series(self.name, self._members_for(number), self.controls, number)

    @property
    def max_latency(self) -> int:
        if not self.controls.bits:
            return super().max_latency
        return max(each.max_latency for each in self.variants)

    @property
    def frames_inside(self) -> int:
        return sum(block.frames_inside for block in self._built)

    @property
    def _built(self) -> list[Block]:
        """The blocks that have hardware: those that were given, and any store."""
        return [*self.blocks, *self._members[len(self.blocks) :]]

    def create(self) -> wiring.Component:
        return Hardware(self, self._add_logic)

    def _add_logic(self, m: Module, source: stream.Interface, sink: stream.Interface) -> None:
        link = self._first_link(m, source)
        for place in range(len(self._built)):
            link = self._add_block(m, place, link)
        self._give(m, link, sink)

    def _first_link(self, m: Module, source: stream.Interface) -> Link:
        """What the first block is fed from."""
        first, *others = self._built
        beats, status = source, {}
        if not first.stands_alone or any(block.controls.bits for block in others):
            beats = self._add_guard(m, source).output
            status = {"framing_error": beats.p.error}
        return Link(beats, {name: beats.p[name] for name in self.controls.fields}, status)

    def _give(self, m: Module, link: Link, sink: stream.Interface) -> None:
        """Put the frames of the last link on the row's output."""
        misframed = link.status["framing_error"]
        status = link.status | {"success": link.status.get("success", 1) & ~misframed}
        m.d.comb += [
            sink.valid.eq(link.beats.valid),
            sink.p.data.eq(link.beats.p.data),
            sink.p.last.eq(link.beats.p.last),
            link.beats.ready.eq(sink.ready),
            *(sink.p.status[name].eq(value) for name, value in status.items()),
        ]

    def _add_block(self, m: Module, place: int, before: Link) -> Link:
        """Add a block's hardware behind a link, and return the link behind it."""
        block = self._built[place]
        label = f"block{place + 1}_{re.sub('[^A-Za-z0-9]', '_', block.name)}"
        m.submodules[label] = hardware = block.create()
        into, out_of = hardware.input, hardware.output

        needed = self._needed_after(place)
        controls = {name: value for name, value in before.controls.items() if name in needed}
        status, has_room = dict(before.status), 1
        carried = [*controls.values(), *status.values()]
        if carried and not block.passes_beats_at_once:
            m.submodules[f"{label}_side_band"] = band = self._side_band(block, len(Cat(carried)))
            controls, status = _signals_like(controls, label), _signals_like(status, label)
            m.d.comb += [
                band.offered.eq(into.valid),
                band.arriving.eq(Cat(carried)),
                band.frame_in.eq(into.valid & into.ready & into.p.last),
                band.frame_out.eq(out_of.valid & out_of.ready & out_of.p.last),
                Cat(*controls.values(), *status.values()).eq(band.leaving),
            ]
            has_room = band.has_room
        m.d.comb += [
            into.valid.eq(before.beats.valid & has_room),
            before.beats.ready.eq(into.ready & has_room),
            into.p.data.eq(before.beats.p.data),
            into.p.last.eq(before.beats.p.last),
            *(into.p[name].eq(before.controls.get(name, 0)) for name in block.controls.fields),
        ]

        own = out_of.p.status
        status |= {ours: own[name] for name, ours in self._status_names[place].items()}
        if self._can_fail_the_row(place):
            status["success"] = own.success & status.get("success", 1)
        if "framing_error" not in status:  # The row has no guard, so this block used its own.
            status["framing_error"] = own.framing_error
        return Link(out_of, controls, status)

    def _needed_after(self, place: int) -> set[str]:
        """The controls that have to be carried past a block."""
        return {name for later in self._built[place + 1 :] for name in later.controls.fields}

    def _side_band(self, block: Block, width: int) -> SideBand:
        return SideBand(width, block.frames_inside, not block.holds_frames)


def standing_alone(block: Block) -> Block:
    """The block itself if it keeps the whole stream contract, or else a row of it alone."""
    return block if block.stands_alone else Row(block)

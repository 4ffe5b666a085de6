"""`ChainCore`: one end of a standard's chain, as a row of stages round an LDPC core.

```text
          ┌────────┐    ┌─────────┐    ┌───────────┐    ┌─────────┐    ┌──────┐
input ──► │ intake │ ─► │ stage 1 │ ─► │ LDPC core │ ─► │ stage n │ ─► │ skid │ ──► output
          └───┬────┘    └─────────┘    └───────────┘    └─────────┘    └──────┘
              └─ quantities ──────────► side band ─────► side band ──► status
```

The intake works out from a frame's controls all that the stages need to know of it, and repairs its
length. From there on it is a `Row`, with those quantities for controls.
"""

import copy
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from amaranth import Const, Module, Signal
from amaranth.lib import stream, wiring
from numpy.typing import ArrayLike

from tannery_model import Chain, InputError
from tannery_model.frames import Frames

from ..contract.block import Block
from ..contract.cost import Cost
from ..contract.interface import Interface, Status, StatusField
from ..contract.row import Link, Row
from ..contract.series import Series
from ..contract.side_band import SideBand
from ..contract.streams import Items
from ..parts.skid import SkidBuffer
from .controls import ChainControls, ChainIntake
from .settling import Number
from .stage import moves

_MOST_FRAMES_IN_A_BLOCK = 16  # A side band of that depth is one row of LUT RAM.
_SKID_CYCLES = 4  # Of the registers at both ends, and of the wait for the first to empty.
_WORDS_TO_TEST = 8
_CODEWORD = "the LDPC decoder ended on a codeword, from a frame that was not silence"
# Settings of the LDPC core that a user of the chain never meets, or that are only its first code's.
_INTERNAL = "puncture", "message", "codes", "width", "buffer", "input_scale", "offset", "blocks"


class ChainCore(Row):
    """A transmitter or a receiver. Its variants are copies of it, for one control word each.

    Args:
        blocks: The stages, and an LDPC core among them.
        ldpc: That core, or the one whose hardware a stage holds.
        options: What shapes it besides the chain's name and that core, for `settings`.

    Attributes:
        pattern: Its name, with the keys that it fixes.
        chain: That of this variant.
        is_transmitter: Whether it takes payloads.
        has_symbols: Whether its side towards the channel has complex symbols, and not bits or LLRs.
        succeeds_if: What ``success`` means.
        echoes: Quantities that come back in the status, with their meanings.
    """

    controls: ChainControls
    is_transmitter = False
    has_symbols = False
    succeeds_if = "the frame had the right length, and controls that name a frame"
    echoes: Mapping[str, str] = {}

    def __init__(
        self,
        name: str,
        controls: ChainControls,
        blocks: Sequence[Block],
        ldpc: Block,
        **options: Any,
    ) -> None:
        self.name, self.controls, self.pattern = name, controls, controls.pattern
        self.blocks, self.ldpc, self._options = tuple(blocks), ldpc, options
        self._most_beats = self._most_output_beats()
        self._covers_all_words = True
        self._describe(0)

    def _most_output_beats(self) -> int:
        """Only a chain whose status is not known before its last beat needs to say."""
        return 0

    def _describe(self, word: int) -> None:
        """Take the formats, the model and the timing of one control word."""
        self.quantities = self.controls.derived(word)
        Series.__init__(self, self.name, self._members_for(word), self.controls, word)
        _, _, *own = self.status_fields.items()
        status = dict(own) | {
            name: StatusField(quantity.most.bit_length(), meaning)
            for name, meaning in self.echoes.items()
            if not (quantity := self.controls.quantities[name]).is_fixed
        }
        if "codeword" in status:  # The decoder's own words refer to a data sheet of its own.
            status["codeword"] = StatusField(1, _CODEWORD)
        formats = self.input_format, self.output_format
        Interface.__init__(self, self.name, *formats, self.controls, self.succeeds_if, status)
        if self.is_unframed:
            self.status_fields["framing_error"] = StatusField(1, "a control was out of range")
        self.item_meanings = self.meanings
        self.easy_wire_length = self.ldpc.easy_wire_length
        self.prefers_static_placer = self.ldpc.prefers_static_placer
        self.to_shrink = f"{self.ldpc.to_shrink}, or more keys in the chain's name"
        self.to_speed_up = self.ldpc.to_speed_up

    @property
    def chain(self) -> Chain:
        """That of this variant."""
        return self.controls.chain(self.number)

    @property
    def frame_in_words(self) -> str:
        """What this variant takes a frame for, to tell a user who gave the controls as numbers."""
        return self.chain.name

    @property
    def settings(self) -> dict[str, Any]:
        inner = {key: value for key, value in self.ldpc.settings.items() if key not in _INTERNAL}
        return {"chain": self.pattern.name} | self._options | inner

    @property
    def on_success(self) -> str:
        """The decoder's own advice speaks of inputs that are inside the chain."""
        return ""

    @property
    def summary(self) -> str:
        open_keys = ", ".join(self.controls.fields)
        lanes = self.ldpc.settings.get("lanes")
        return "; ".join(
            [f"using {lanes} lanes"] * (not self.is_transmitter and lanes != 1)
            + [f"each frame's controls are {open_keys}"] * bool(open_keys)
        )

    @property
    @abstractmethod
    def meanings(self) -> dict[str, str]:
        """For the data sheet, what each field of an item means."""

    @property
    def frame_table(self) -> list[dict[str, Any]]:
        """For the data sheet, a row for each kind of frame, if they are few enough to list."""
        return []

    @property
    def on_frames(self) -> str:
        """For the data sheet, how the controls set what is in a frame."""
        return ""

    # A user's frames.

    @abstractmethod
    def to_items(self, frames: ArrayLike) -> Items:
        """Payload bits, symbols or LLRs, with a row for each frame, as input items."""

    @abstractmethod
    def from_items(self, items: Items) -> Frames:
        """Output items as the payload's bits, the bits that are sent, or symbols."""

    # The model.

    def _values_for(self, number: int) -> dict[str, int]:
        return self.controls.derived(number)

    def _names_in_status(self, members: Sequence[Block]) -> list[dict[str, str]]:
        """Of an LDPC core's status, only the iterations are news."""
        names = super()._names_in_status(members)
        return [
            {own: ours for own, ours in each.items() if own == "iterations" or not member.coded}
            for member, each in zip(members, names, strict=True)
        ]

    def _succeeds(self, status: Mapping[str, Number]) -> Number:
        """From the status that the blocks give, in the model or in the hardware."""
        return status.get("success", 1)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        outputs, statuses = super().model(frames)
        echoed = {name: self.quantities[name] for name in self.echoes if name in self.status_fields}
        return outputs, [own | echoed | {"success": self._succeeds(own)} for own in statuses]

    # Variants.

    def _variant(self, number: int) -> Self:
        if not self.controls.bits:
            return self
        variant = copy.copy(self)
        variant._covers_all_words = False
        variant._describe(number)
        return variant

    def variant(self, number: int) -> Self:
        """The variant for a control word, as from `ChainControls.word_for`."""
        if refusal := self.controls.refusal(number):
            raise InputError(refusal)
        return self._variant(number)

    def variant_of(self, chain: Chain | str, **controls: int) -> Self:
        """The variant for the frames of one chain. ``controls`` are those that are no keys."""
        return self._variant(self.controls.word_for(chain, **controls))

    @abstractmethod
    def _extreme_words(self) -> Sequence[int]:
        """Words among which are those of the longest frames and of the longest latency."""

    @cached_property
    def variants(self) -> Sequence[Self]:
        """That of the word 0, and then those of the longest and the slowest frames."""
        return [self._variant(word) for word in dict.fromkeys([0, *self._extreme_words()])]

    def variants_to_test(self, seed: int = 0) -> Sequence[Self]:
        words = self.controls.words_to_test(_WORDS_TO_TEST, np.random.default_rng(seed))
        return [self._variant(word) for word in words]

    # Timing and cost.

    @property
    def _added_latency(self) -> int:
        return super()._added_latency + self.controls.intake_cycles + _SKID_CYCLES

    @property
    def _added_period(self) -> int:
        return super()._added_period + self.controls.intake_cycles + _SKID_CYCLES

    @property
    def max_latency(self) -> int:
        if self._covers_all_words and self.controls.bits:
            return max(each.max_latency for each in self.variants)
        return self._added_latency + sum(self._members[at].max_latency for at in self._holders)

    def stated_latency(self, frame: Items, status: Status) -> range:
        return range(1, self.max_latency + 1)

    def stated_interference(self, status: Status) -> int:
        holders = ((at, self._members[at]) for at in self._holders)
        return sum(each.stated_interference(self._own_status(at, status)) for at, each in holders)

    def passes(self, status: Status) -> int:
        """The latency depends on more than the iterations, so none is measured for one of them."""
        return 0

    @property
    def frames_inside(self) -> int:
        return sum(min(block.frames_inside, _MOST_FRAMES_IN_A_BLOCK) for block in self._built)

    @property
    def timing(self) -> str:
        return (
            f"For a frame that has the core to itself, it is at most {self.max_latency} cycles. "
            "The stages work on different frames at once, so back to back a frame takes as long "
            "as it does in the slowest. `tannery verify --controls` measures that."
        )

    @property
    def cost(self) -> Cost:
        cost = super().cost
        intake = 150 + 12 * self.controls.bits + 4 * self.controls.settling_cycles
        return cost._replace(logic={**cost.logic, "intake": intake})

    # The hardware.

    def _first_link(self, m: Module, source: stream.Interface) -> Link:
        m.submodules.intake = intake = ChainIntake(self.controls, self.input_format)
        m.submodules.input_skid = skid = SkidBuffer(intake.beats.signature)
        m.d.comb += [intake.input.valid.eq(source.valid), intake.input.p.eq(source.p)]
        m.d.comb += source.ready.eq(intake.input.ready)
        wiring.connect(m, intake.beats, skid.input)

        # The quantities change only once the last beat of the frame before has left the skid.
        descriptor = Signal(intake.frames.p.shape(), reset_less=True)
        m.d.comb += intake.frames.ready.eq(~skid.output.valid)
        with m.If(moves(intake.frames)):
            m.d.sync += descriptor.eq(intake.frames.p)
        quantities = {name: descriptor[name] for name, _ in descriptor.shape()}
        echoed = {name: quantities[name] for name in self.echoes if name in quantities}
        return Link(skid.output, quantities, {"framing_error": skid.output.p.error} | echoed)

    def _add_block(self, m: Module, place: int, before: Link) -> Link:
        """Fixed quantities are constants, which go round every side band."""
        needed = self._built[place].controls.fields.keys() - before.controls.keys()
        quantities = self.controls.quantities
        fixed = {name: Const(quantities[name].most) for name in needed if name in quantities}
        return super()._add_block(m, place, before._replace(controls=before.controls | fixed))

    def _side_band(self, block: Block, width: int) -> SideBand:
        frames = min(block.frames_inside, _MOST_FRAMES_IN_A_BLOCK)
        return SideBand(width, frames, not block.holds_frames, in_ram=True)

    def _give(self, m: Module, link: Link, sink: stream.Interface) -> None:
        m.submodules.output_skid = skid = SkidBuffer(self.output_signature)
        status = link.status | {"success": self._succeeds(link.status)}
        super()._give(m, link._replace(status=status), skid.input)
        wiring.connect(m, skid.output, wiring.flipped(sink))

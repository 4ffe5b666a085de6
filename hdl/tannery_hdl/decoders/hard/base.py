"""What the decoder cores for hard decisions share: their streams, status and model."""

import dataclasses
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value
from numpy.typing import NDArray

from tannery_model import Code, Decoded, Encoder, transmit
from tannery_model.channels.design_point import design_ebn0
from tannery_model.decoders.hard import HardParameters
from tannery_model.decoders.success import SuccessRule
from tannery_model.frames import Bits, Frames, received_frames

from ...contract.block import UNCORRECTABLE, Difficulty
from ...contract.core import Core
from ...contract.guard import FrameGuard
from ...contract.interface import Status, StatusField
from ...contract.streams import FrameFormat, Items
from ...logic import lanes_marked
from ...parts.success import EmptyFrames


def lanes_among(bits: NDArray[np.intp], layout: FrameFormat, beat: Value) -> Value:
    """Which lanes of a beat hold one of some bits of a frame, whose items are bits."""
    places = np.arange(layout.beats * layout.lanes).reshape(layout.beats, layout.lanes)
    return lanes_marked(np.isin(places, bits), beat)


class HardCore(Core):
    """Takes a hard bit and its level for each bit of the binary image, and gives the decision.

    A level past the highest counts as the highest. An unknown bit has the item of a 0 at the lowest
    level, so the core cannot count the heard bits, and leaves that to the host's `uninformed`. With
    several levels it can fail an *empty* frame, which has no other item outside shortened bits.
    """

    architecture: ClassVar[str]
    # Whether the search for empty frames bypasses the guard's padding, which shortens a wide path.
    _hears_before_the_guard = False

    def __init__(self, code: Code, parameters: HardParameters, width: int) -> None:
        self.parameters = parameters
        self.image = code.binary_image()
        self.level_bits = (parameters.levels - 1).bit_length()
        self.unknown_item, self.zero_item = 0, (parameters.levels - 1) << 1
        bit, level = ("bit", 1), ("level", self.level_bits)
        super().__init__(
            self._algorithm,
            code,
            FrameFormat(code.bits, (bit, level) if self.level_bits else (bit,), width),
            FrameFormat(code.bits, (bit,), width),
            success="the word is a codeword, and can be believed (see below)",
            iterations=StatusField(max(parameters.iterations.bit_length(), 1), "iterations run"),
        )

    @property
    @abstractmethod
    def _algorithm(self) -> str:
        """The core's name."""

    @abstractmethod
    def _reference(self, bits: Bits, levels: Bits) -> Decoded:
        """What the plain reference makes of some frames."""

    @property
    def settings(self) -> dict[str, Any]:
        shape = {"architecture": self.architecture, "width": self.input_format.lanes}
        options = dataclasses.asdict(self.parameters)
        # An option that is not in use stays out, so that older cores keep their identity.
        return shape | {name: value for name, value in options.items() if value is not None}

    @abstractmethod
    def latency(self, iterations: int) -> int:
        """The most cycles from an idle core's last input beat to its first output beat."""

    @property
    def max_latency(self) -> int:
        return self.latency(self.parameters.iterations)

    def to_items(self, frames: Frames) -> Items:
        return self.raw_items(received_frames(self.code, frames))

    def raw_items(self, llrs: Frames) -> Items:
        bits, levels = self.parameters.quantize(llrs)
        return (bits | levels << 1).astype(np.uint16)

    def uninformed(self, frames: Frames) -> NDArray[np.bool_]:
        return SuccessRule(self.code).heard_too_few(received_frames(self.code, frames))

    @property
    def _fails_empty_frames(self) -> bool:
        return self.level_bits > 0

    @property
    def on_success(self) -> str:
        cannot_tell = (
            "An item cannot mark a bit as unknown, so the core takes a frame without information "
            "for the zero word, and sets `success`."
        )
        if self._fails_empty_frames:
            cannot_tell = (
                "It is also clear if every item but those of shortened bits is 0, as in a frame "
                "without information, so give hard bits the highest level. An unknown bit looks "
                "like a 0 at level 0, so a frame that is nearly empty can still "
                "have `success`."
            )
        return (
            f"`success` is never set for a word with a 1 in a shortened bit. {cannot_tell} If your "
            "source can lose bits, count those that it knows, apart from shortened ones: with "
            f"fewer than {len(self.code.information_bits)}, the frame has failed. "
            "`Core.uninformed` does that, and so does `tannery run`."
        )

    def to_bits(self, items: Items) -> Frames:
        return items.astype(np.uint8)

    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        bits = (frames & 1).astype(np.uint8)
        levels = np.minimum(frames >> 1, self.parameters.levels - 1).astype(np.uint8)
        result = self._reference(bits, levels)
        if self._fails_empty_frames:
            result.success[~np.delete(frames, self.code.shortened_bits, axis=1).any(axis=1)] = False
        pairs = zip(result.success.tolist(), result.iterations.tolist(), strict=True)
        status = [{"success": int(success), "iterations": count} for success, count in pairs]
        return result.words.astype(np.uint16), status

    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        code = self.code
        if difficulty in UNCORRECTABLE:
            return generator.integers(0, 2 << self.level_bits, (count, code.bits), np.uint16)
        words = Encoder(code).encode(generator.integers(0, 2, (count, len(code.information_bits))))
        words = words[:, code.transmitted_bits] if code.repeated else words
        if difficulty == "clean":
            return self.to_items(words)
        # From the waterfall up, so that frames take anything from one iteration to many.
        rate = code.k / (code.n - len(code.shortened))
        points = design_ebn0(rate) + generator.uniform(-0.5, 7 * (1 - rate) ** 0.6, count)
        pairs = zip(words, points, strict=True)
        received = [transmit(word, "awgn", at, rate=rate, seed=generator) for word, at in pairs]
        return self.to_items(np.array(received))

    def _watch_for_empty(self, m: Module, guard: FrameGuard, release: Value) -> Value:
        """Whether the oldest frame that is not yet released is empty.

        This looks at the input stream, and so adds no wires among the nodes.
        """
        if not self._fails_empty_frames:
            return Const(0)
        layout, beat = self.input_format, guard.output
        m.submodules.empty_frames = frames = EmptyFrames(layout.lanes)
        source = guard.input if self._hears_before_the_guard else beat
        if self._hears_before_the_guard:
            m.d.comb += frames.is_padding.eq(~source.ready)
        items = (source.p.data.word_select(lane, layout.item_bits) for lane in range(layout.lanes))
        used = (layout.items - 1) % layout.lanes + 1
        ignored = Mux(beat.p.last, Const(-1 << used, layout.lanes), 0)
        if self.code.shortened:
            ignored |= lanes_among(self.code.shortened_bits, layout, guard.index)
        m.d.comb += [
            frames.taken.eq(beat.valid & beat.ready),
            frames.heard.eq(Cat(item.any() for item in items) & ~ignored),
            frames.last.eq(beat.p.last),
            frames.release.eq(release),
        ]
        return frames.empty

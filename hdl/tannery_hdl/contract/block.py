"""A block: two streams, a model of what goes from one to the other, and its timing."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring

from tannery_model import InputError
from tannery_model.frames import Frames

from ..logic import QuietComponent
from .cost import Costed
from .guard import FrameGuard
from .interface import Status
from .streams import Items
from .timing import Timed

if TYPE_CHECKING:
    from .core import CodedBlock

Difficulty = Literal["clean", "correctable", "uncorrectable", "hopeless"]
# The two words mean the same. Callers use the first, which cores written for 0.1.0 know.
UNCORRECTABLE: tuple[Difficulty, ...] = ("hopeless", "uncorrectable")
DIFFICULTIES: tuple[Difficulty, ...] = ("clean", "correctable", UNCORRECTABLE[0])

AddLogic = Callable[[Module, stream.Interface, stream.Interface], None]

RESTART = "restart"  # The control with which a block that `is_unframed` forgets its stream.

_CONTROL_WORDS_TO_TEST = 16


class Block(Timed, Costed):
    """A description of some hardware, which `create` makes. It needs no `Code`.

    Write a `StreamingBlock` or a `Core`, and join them in a `Row`.

    A block's *variants* describe it as the frames of one control word find it. Each is a block too,
    with its own formats, model and timing, but no hardware. Those of the block itself are for the
    word 0, except that its `max_latency` covers all.

    Attributes:
        stands_alone: Whether it keeps the whole stream contract, or needs a `Row` round it.
        holds_frames: Whether it takes all of a frame before it gives any, and has the frame's
            status on every output beat. One that stands alone does.
        passes_beats_at_once: Whether a beat is on its output only while one of the same frame is
            on its input, so that a row needs no queue for what goes with the frame.
        is_unframed: Whether its input is one stream, which it cuts into frames of equal length by
            itself. It ignores ``last``, and its `model` takes frames that follow each other. A new
            stream begins with a reset, the control `RESTART`, or a change of any other control.
        can_fail: Whether it drives ``success``. If not, only a framing error clears that.
        number: In a variant, its control word.
        item_meanings: For the data sheet, what each field of an item means.
    """

    stands_alone = holds_frames = True
    passes_beats_at_once = is_unframed = False
    can_fail = True
    number = 0
    item_meanings: Mapping[str, str] = {}

    @property
    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """As JSON values, everything but a code that shapes the block or its results."""

    @abstractmethod
    def model(self, frames: Items) -> tuple[Items, list[Status]]:
        """The output frames and their status, by the golden model."""

    @abstractmethod
    def sample(self, difficulty: Difficulty, count: int, generator: np.random.Generator) -> Items:
        """Random input frames."""

    def frames_giving(self, outputs: Items, generator: np.random.Generator) -> Items | None:
        """Input frames that give about these output frames, if the block can tell.

        A row needs them to send its decoder frames that can be decoded.
        """
        return None

    def to_items(self, frames: Frames) -> Items:
        """A user's frames as the items of input frames. Unless a code is behind them, they are."""
        layout, items = self.input_format, np.atleast_2d(frames)
        is_whole = items.dtype.kind in "iuO" and items.shape[1:] == (layout.items,)
        if not is_whole or not 0 <= int(items.min()) <= int(items.max()) < 1 << layout.item_bits:
            raise InputError(
                f"a frame of {self.name} is {layout.items} unsigned integers of "
                f"{layout.item_bits} bits"
            )
        return items.astype(layout.item_type)

    def create(self) -> wiring.Component:
        """The hardware, with the streams ``input`` and ``output`` in the ``sync`` domain."""
        raise InputError(f"this variant only describes {self.name}; use the block that it is of")

    @property
    def coded(self) -> "CodedBlock | None":
        """The same block, if its frames are those of a code."""
        return None

    @property
    def on_input(self) -> str:
        """For the data sheet: advice on the values of input items."""
        return ""

    @property
    def on_success(self) -> str:
        """For the data sheet: when a word that satisfies every check is still a failure."""
        return ""

    @cached_property
    def variants(self) -> Sequence["Block"]:
        """One for each length of frame: for each of the `Controls.length_words`."""
        return tuple(map(self._variant, self.controls.length_words))

    def variant(self, number: int) -> "Block":
        """The variant that a user asks for by its control word, as from `Controls.word`."""
        if not self.controls.allows(number):
            raise InputError(f"the control word {number} names nothing in {self.name}")
        return self._variant(number)

    def variant_for(self, number: int) -> "Block":
        """The variant that serves a frame with this control word, which may name nothing."""
        return self._variant(number if self.controls.allows(number) else 0)

    def variants_to_test(self, seed: int = 0) -> Sequence["Block"]:
        """All its variants, or where there are many, some of them. The first is that of 0."""
        words = self.controls.words_to_test(_CONTROL_WORDS_TO_TEST, np.random.default_rng(seed))
        return [self._variant(word) for word in words]

    def words_for(self, count: int) -> list[int]:
        """The control words with which so many frames give what this variant's `model` does."""
        first = self.number | (self.controls.word(**{RESTART: 1}) if self.is_unframed else 0)
        return [first, *[self.number] * (count - 1)][:count]

    def _variant(self, number: int) -> "Block":
        """For a word that is allowed. A block with controls overrides this."""
        return self

    def _add_guard(self, m: Module, source: stream.Interface) -> FrameGuard:
        """Put a `FrameGuard` behind the input stream of the block's hardware."""
        formats = (each.input_format for each in self.variants)
        m.submodules.guard = guard = FrameGuard(*formats, controls=self.controls)
        wiring.connect(m, wiring.flipped(source), guard.input)
        return guard


class Hardware(QuietComponent):
    """The component of a block whose logic is one function of a module and the two streams."""

    def __init__(self, block: Block, add_logic: AddLogic) -> None:
        self._add_logic = add_logic
        super().__init__(block._ports())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._add_logic(m, self.input, self.output)
        return m

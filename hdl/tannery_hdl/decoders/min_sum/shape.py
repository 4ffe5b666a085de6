"""The sizes of a min-sum core, from its codes, its arithmetic and its lanes."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from amaranth.lib import data
from amaranth.utils import ceil_log2

from tannery_model import Code
from tannery_model.decoders.min_sum.layers import layers_of, lifting_size
from tannery_model.decoders.min_sum.parameters import MinSumParameters

from ...contract.cost import Memory
from ...logic import LUT_RAM_DEPTH, tight_layout
from ...parts.shifter import shifter_delay
from ..soft.tags import Tags
from .program import Instruction, Program, plan_program

BELIEFS_READ = 2
# Past these, the multiplexer that splits a beat costs more than a bit a clock loses.
_MOST_PARTS, _FEWEST_SPLIT_LANES = 4, 24


class Order(NamedTuple):
    """How a frame's bits, in their own order, fill the words.

    They fill a *group* of words at a time: lane 0 of each, then lane 1 of each, and so on. Groups
    have ``early`` words before word ``change``, and ``late`` words from there on.
    """

    words: int
    early: int
    change: int
    late: int


@lru_cache(maxsize=32)
def _planned(
    code: Code, _size: int, lanes: int, write_latency: int, absent: tuple[int, ...]
) -> Program:
    """Cores of any arithmetic share it. Equal codes may state different lifting sizes."""
    return plan_program(layers_of(code, lanes), write_latency, list(absent))


class Shape:
    """What the parts of one core agree on.

    Stages are counted from the cycle in which a block's word is addressed:

    | stage           | what is ready                                                       |
    | `BELIEFS_READ`  | the word of beliefs, in a register                                  |
    | `aligned`       | that word, rotated. `checks.py` has the stages from here on         |
    | `held`          | after a layer's last block: its minima                              |
    | `write_latency` | the layer's first new beliefs are in RAM, and can be addressed      |
    """

    def __init__(
        self, codes: Sequence[Code], parameters: MinSumParameters, lanes: int, width: int | None
    ) -> None:
        self.parameters, self.lanes, self._width, self.codes = parameters, lanes, width, codes
        self.layers = [layers_of(code, lanes) for code in codes]
        self.shift_levels = ceil_log2(lanes)
        self.aligned = BELIEFS_READ + shifter_delay(self.shift_levels) + 1
        self.held = self.aligned + 4
        self.write_latency = self.held + 3
        self.magnitude_bits = parameters.message_bits - 1
        self.largest_magnitude = int(parameters.magnitudes[-1])
        self.tags = Tags(len(codes), parameters.iterations)
        self.can_saturate = any(map(parameters.can_saturate, codes))
        self.words = max(len(layers.bits) for layers in self.layers)
        blocks = (block for layers in self.layers for run in layers.runs for block in run)
        self.absent_lanes = sorted({lane for block in blocks for lane in block.absent})

    @cached_property
    def programs(self) -> list[Program]:
        """One for each code."""
        shape = self.lanes, self.write_latency, tuple(self.absent_lanes)
        return [_planned(code, lifting_size(code), *shape) for code in self.codes]

    @cached_property
    def instructions(self) -> list[Instruction]:
        """All programs, end to end."""
        return [each for p in self.programs for each in (*p.iteration, *p.unloading)]

    @cached_property
    def instruction_layout(self) -> data.StructLayout:
        """An `Instruction`, with no more bits than these programs need."""
        return tight_layout(self.instructions)

    @cached_property
    def orders(self) -> list[Order]:
        """One for each code."""
        orders = []
        for bits, _ in self.layers:
            groups = (bits[:, 1] - bits[:, 0]).tolist() if self.lanes > 1 else [1]
            orders.append(Order(len(bits), groups[0], groups.index(groups[-1]), groups[-1]))
        return orders

    @cached_property
    def in_words(self) -> bool:
        """Whether a beat is a circulant, and so whole words. Otherwise it is one bit."""
        parts, *others = {size for order in self.orders for size in (order.early, order.late)}
        is_cheap = parts == 1 or (parts <= _MOST_PARTS and self.lanes >= _FEWEST_SPLIT_LANES)
        return not others and (is_cheap or self._width == parts * self.lanes)

    @property
    def parts(self) -> int:
        """The clocks that a beat takes."""
        return self.orders[0].early if self.in_words else 1

    @property
    def natural_width(self) -> int:
        """The bits in a beat that need no gearbox."""
        return self.lanes * self.parts if self.in_words else 1

    def memories(self, buffered: bool) -> list[Memory]:
        """The program, the beliefs, q, the messages in two parts, and the buffers."""
        p, lanes, layout = self.parameters, self.lanes, self.instruction_layout
        reads = max(program.reads for program in self.programs)
        extra = layout["word"].width + ceil_log2(reads) + layout["absent"].width
        beliefs = Memory(lanes * p.belief_bits, self.words)
        inputs = Memory(lanes * p.input_bits, self.words)
        return [
            Memory(layout.size, len(self.instructions), "rom"),
            beliefs._replace(kind="block") if self.words > LUT_RAM_DEPTH else beliefs,
            Memory(lanes * (p.belief_bits + 1) + extra, 2 << layout["slot"].width),
            Memory(lanes * 2, reads),
            Memory(lanes * 2 * self.magnitude_bits, max(each.layers for each in self.programs)),
            Memory(lanes, self.words),
            *[inputs if self.in_words else inputs._replace(grain=p.input_bits)] * buffered,
        ]

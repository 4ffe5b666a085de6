"""The sizes of a programmable encoder's words and memories, and its tables.

A frame has a *buffer* in RAM, of words of `Shape.lanes` bits. Its message lies there as it came,
whatever the size of a block. Each result begins a word, and what follows its last bit is anything.

```text
0                            message_words     + words      + 2 words
│ the message, and then zeros │ result 0     │ result 1     │ ...
```

The results of a staircase code are its checks' sums, and go to a `SumsMemory` instead.
"""

from typing import NamedTuple

from amaranth.lib import data
from amaranth.utils import ceil_log2

from tannery_model import InputError

from ...logic import tight_layout
from ...programmable.family import ID_BITS, Family
from .program import Term, outline_of, programs_of

MOST_WIDTH = 32
_LANES = 16, 32, 64, 128
_MOST_LANES_A_GRAIN = 8
_MOST_STAIRCASE_LANES = 32  # Past this, each bank of the sums would take a second block RAM.
_SLACK = 1.25  # The lanes are not doubled for less than this factor in throughput.
_SHALLOW_WORDS = 512  # A block RAM is at least so deep, so buffers within that are free.


class CodeRow(NamedTuple):
    """What the core must know of a code, beside the descriptor of a frame.

    Attributes:
        words: Those of one block.
        message_bits: Those of the message's blocks, with no bit shortened.
        first_term: Where its program begins in ROM.
        steps: Those of the program, with all ``rows`` in use.
    """

    size: int
    words: int
    message_bits: int
    message_words: int
    first_term: int
    steps: int
    rows: int
    is_staircase: bool


class Shape:
    """All that follows from a family.

    Attributes:
        grain: The bits that the sender reads in a clock: the width, up to a power of two.
        lanes: The bits that the engine adds in a clock.
        terms: Every program, one after the other.
        reductions: The subtractions that bring any program's rotations below its codes' sizes.
        lines: The grains that hold one bit of each block row of a staircase code; 0 if none is.
        buffers: The frames that the RAM holds.
        word_bits: The width of a word's address within a buffer.
        job: The layout of what goes with a frame from one part of the core to the next.
    """

    def __init__(self, family: Family) -> None:
        if not 1 <= family.width <= MOST_WIDTH:
            raise InputError(
                f"the programmable encoder takes a --width from 1 to {MOST_WIDTH}, "
                f"not {family.width}"
            )
        self.family, self.grain = family, max(1 << ceil_log2(family.width), 2)
        self.sizes = [member.form.size for member in family.members]
        self.outlines = [outline_of(member) for member in family.members]
        self.programs = programs_of(family.members, self.outlines)
        pairs = zip(self.programs, self.sizes, strict=True)
        self.reductions = max(ceil_log2(program.size // size) for program, size in pairs)
        staircases = [outline.rows for outline in self.outlines if outline.is_staircase]
        self.lines = -(-max(staircases, default=0) // self.grain)
        self.has_results_in_buffers = len(staircases) < len(self.outlines)
        self.lanes = self._fewest_lanes()

        self.terms: list[Term] = []
        self.codes: list[CodeRow] = []
        first_terms: dict[int, int] = {}
        for number, program in enumerate(self.programs):
            if id(program) not in first_terms:
                first_terms[id(program)] = len(self.terms)
                self.terms += program.terms
            self.codes.append(self._code_row(number, first_terms[id(program)]))

        self.most_words = max(row.words for row in self.codes)
        used = (r.message_words + r.steps * r.words * (not r.is_staircase) for r in self.codes)
        self.word_bits = max(ceil_log2(max(used)), 2)
        self.buffers = 4 if 4 << self.word_bits <= _SHALLOW_WORDS else 2
        self.job = self._job_layout()

    def _fewest_lanes(self) -> int:
        """Enough for the slowest program to take about as long as the longest frame's beats."""
        most = _MOST_STAIRCASE_LANES if self.lines else _MOST_LANES_A_GRAIN * self.grain
        allowed = [lanes for lanes in _LANES if self.grain <= lanes <= most]
        beats = max(code.n for code in self.family.codes) / self.family.width

        def slowest(lanes: int) -> int:
            pairs = zip(self.programs, self.sizes, strict=True)
            return max(reads(program.terms, size, lanes) for program, size in pairs)

        enough = _SLACK * max(beats, slowest(allowed[-1]))
        return next(lanes for lanes in allowed if slowest(lanes) <= enough)

    def _code_row(self, number: int, first_term: int) -> CodeRow:
        size, outline = self.sizes[number], self.outlines[number]
        message_bits = len(outline.message) * size
        return CodeRow(
            size=size,
            words=-(-size // self.lanes),
            message_bits=message_bits,
            message_words=-(-message_bits // self.lanes),
            first_term=first_term,
            steps=self.programs[number].steps,
            rows=outline.rows,
            is_staircase=outline.is_staircase,
        )

    def _job_layout(self) -> data.StructLayout:
        """A `CodeRow` whose ``steps`` are those in use, and the positions that the sender needs.

        The output is the codeword from ``first_out`` to ``stop``, without the bits that lie
        between ``message_stop`` and the end of the message's blocks.
        """
        position = range(max(code.n for code in self.family.codes) + 1)
        return data.StructLayout(
            {
                **tight_layout(self.codes).members,
                **dict.fromkeys(("first_out", "message_start", "message_stop", "stop"), position),
                "buffer": range(self.buffers),
                "code": range(len(self.codes)),
                "id": ID_BITS,
                "is_misframed": 1,
            }
        )

    @property
    def lane_bits(self) -> int:
        """The width of a bit's place in a word."""
        return ceil_log2(self.lanes)

    @property
    def grain_bits(self) -> int:
        """The width of a bit's place in a grain."""
        return ceil_log2(self.grain)

    @property
    def address_bits(self) -> int:
        """The width of a word's address, with its buffer."""
        return self.word_bits + ceil_log2(self.buffers)

    @property
    def row_bits(self) -> int:
        """The width of a staircase code's block row."""
        return self.grain_bits + ceil_log2(self.lines)

    @property
    def place_bits(self) -> int:
        """The width of a bit's place, in a buffer or among a frame's sums."""
        in_sums = self.row_bits + ceil_log2(self.most_words) + self.lane_bits
        return max(self.word_bits + self.lane_bits, in_sums if self.lines else 0)

    @property
    def write(self) -> data.StructLayout:
        """A word on its way to a buffer."""
        return data.StructLayout({"address": self.address_bits, "word": self.lanes})


def reads(terms: tuple[Term, ...], size: int, lanes: int) -> int:
    """The engine's reads: one for each word of a term, and a second where its block wraps round."""
    return len(terms) * -(-size // lanes) + sum(term.rotation % size != 0 for term in terms)

"""The programs of a family's codes: lists of terms, each of which adds one rotated block to a sum.

A program names blocks and rotations, and no addresses. So it also serves each code whose lifting
size divides its own, and whose shifts are its own modulo that size: 16 serve the 102 codes of 5G.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

from tannery_model import InputError
from tannery_model.codes.adjustable import AdjustableCode
from tannery_model.codes.structure import ends_in_staircase
from tannery_model.encoding.block_sums import MOST_BLOCK_ROWS, BlockSum, plan_program


class Outline(NamedTuple):
    """A code in blocks, whatever their size.

    Attributes:
        message: The block columns of the message, with any shortened bits at its end.
        is_staircase: Whether the parity is the running XOR of the checks' sums, as in DVB-S2.
    """

    columns: int
    rows: int
    fewest_rows: int
    message: range
    is_staircase: bool


class Term(NamedTuple):
    """One word of a program. The flags are integers, so that one that is never set takes no ROM.

    A *step* is a run of terms, whose sum is stored as a *result*. The results are numbered as the
    parity blocks lie in the codeword, and sums that are only needed on the way come after those.

    Attributes:
        block: The number of a block of the message, or if ``is_result`` that of a result.
        rotation: How far the block is rotated towards its higher bits.
        waits: The block may still be on its way to RAM.
        keeps: On a step's first term: the sum begins as that of the step before, and not as 0.
        closes: The term is its step's last.
        skip: Then, how far the step's result is from the one that follows the previous step's.
    """

    block: int
    is_result: int
    rotation: int
    waits: int = 0
    keeps: int = 0
    closes: int = 0
    skip: int = 0


class Program(NamedTuple):
    """The terms for blocks of ``size`` bits. Each block row that can be left out is a last step."""

    size: int
    steps: int
    terms: tuple[Term, ...]

    def first_steps(self, steps: int) -> tuple[Term, ...]:
        """The terms of so many steps."""
        ends = [index for index, term in enumerate(self.terms, 1) if term.closes]
        return self.terms[: ends[steps - 1]]


def outline_of(member: AdjustableCode) -> Outline:
    """The outline of a code whose message is in one run, unless the core cannot encode it."""
    code, form, spans, size = member.code, member.form, member.spans, member.form.size

    def refuse(needs: str) -> NoReturn:
        raise InputError(
            f"the programmable encoder needs {needs} in {code.name}; "
            "give that code a core of its own, with --architecture serial"
        )

    if size == 1:
        refuse("circulants")
    start, stop = spans.message_start, spans.message_stop + len(code.shortened)
    if code.shortened and spans.shortened_start != spans.message_stop:
        refuse("the shortened bits at the end of the message")
    if start % size or stop % size or len(code.parity_positions) != code.n - (stop - start):
        refuse(f"the message and the parity in whole blocks of {size} bits")
    is_staircase = bool(form.missing) or form.is_permuted
    if is_staircase:
        if (start, stop) != (0, code.n - code.m) or not ends_in_staircase(code):
            refuse("either plain circulants, or a message and then a staircase of parity bits")
        if spans.first_sent > stop:
            refuse("a first parity bit that is not punctured")
    elif member.fewest_rows > MOST_BLOCK_ROWS:
        refuse(f"at most {MOST_BLOCK_ROWS} block rows")
    message = range(start // size, stop // size)
    return Outline(code.n // size, member.rows, member.fewest_rows, message, is_staircase)


def programs_of(members: Sequence[AdjustableCode], outlines: Sequence[Outline]) -> list[Program]:
    """A program for each code. Codes that can share one get that of the largest among them."""
    programs: dict[int, Program] = {}
    planned: dict[Outline, list[int]] = {}
    for number in sorted(range(len(members)), key=lambda number: -members[number].form.size):
        member, outline = members[number], outlines[number]
        # With dependent checks, a program need not be right for another code's messages.
        is_full_rank = outline.rows == outline.columns - len(outline.message)
        alike = planned.setdefault(outline, []) if is_full_rank else []
        larger = next((other for other in alike if _reduces_to(members[other], member)), None)
        if larger is None:
            steps = _steps(member, outline)
            programs[number] = Program(member.form.size, len(steps), _terms(steps, outline))
            alike.append(number)
        else:
            programs[number] = programs[larger]
    return [programs[number] for number in range(len(members))]


def _reduces_to(large: AdjustableCode, small: AdjustableCode) -> bool:
    size = small.form.size
    reduced = ((row, column, shift % size) for row, column, shift in large.form.circulants)
    return large.form.size % size == 0 and Counter(reduced) == Counter(small.form.circulants)


def _steps(member: AdjustableCode, outline: Outline) -> list[BlockSum]:
    """The steps, whose slots are block columns, or past those the sums that are needed twice."""
    size, first_parity = member.form.size, outline.columns - outline.rows
    rows: list[list[tuple[int, int]]] = [[] for _ in range(outline.rows)]
    for row, column, shift in member.form.circulants:
        rows[row].append((column, shift))

    if outline.is_staircase:
        return [
            BlockSum(first_parity + row, [(c, -s % size) for c, s in entries if c < first_parity])
            for row, entries in enumerate(rows)
        ]

    # The rows that every frame uses are planned alone, so that they need none of the others.
    optional = outline.rows - outline.fewest_rows

    def moved(slot: int) -> int:
        return slot if slot < outline.columns - optional else slot + optional

    always = plan_program(member.adjusted(outline.fewest_rows), size, list(outline.message))
    steps = [BlockSum(moved(to), [(moved(slot), by) for slot, by in terms]) for to, terms in always]
    for row in range(outline.fewest_rows, outline.rows):
        *known, (column, own_shift) = sorted(rows[row])
        steps.append(BlockSum(column, [(c, (own_shift - s) % size) for c, s in known]))
    return steps


def _terms(steps: list[BlockSum], outline: Outline) -> tuple[Term, ...]:
    message = outline.message

    def result(slot: int) -> int:
        return slot if slot < message.start else slot - len(message)

    terms: list[Term] = []
    on_their_way: set[int] = set()
    previous = None
    for target, sources in steps:
        # A bidiagonal part adds each parity block to the next, which the sum then does by itself.
        keeps = len(sources) > 1 and (previous, 0) in sources
        sources = [source for source in sources if not keeps or source != (previous, 0)]
        # A step needs a term, and the same one twice adds nothing.
        sources = sorted(sources, key=lambda s: s[0] in on_their_way) or [(message.start, 0)] * 2
        for index, (slot, rotation) in enumerate(sources):
            block = slot - message.start if slot in message else result(slot)
            waits, is_first = slot in on_their_way, index == 0
            flags = {"waits": int(waits), "keeps": int(keeps and is_first)}
            terms.append(Term(block, int(slot not in message), rotation, **flags))
            if waits:
                on_their_way.clear()
        following = 0 if previous is None else result(previous) + 1
        terms[-1] = terms[-1]._replace(closes=1, skip=result(target) - following)
        on_their_way.add(target)
        previous = target
    return tuple(terms)

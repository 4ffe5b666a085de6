"""The codes of a programmable core, and the controls that choose among them for each frame."""

from collections.abc import Iterator, Sequence
from numbers import Integral
from typing import NamedTuple, NoReturn

import numpy as np

from tannery_model import Code, InputError
from tannery_model.codes.adjustable import AdjustableCode, Spans

from ..contract.controls import Control, Controls

ID_BITS = 8


class Choice(NamedTuple):
    """A frame's controls. One that the core lacks is 0."""

    code: int = 0
    rows: int = 0
    shortened: int = 0
    punctured: int = 0
    iterations: int = 0
    id: int = 0

    @property
    def counts(self) -> tuple[int, int, int]:
        """The arguments of `AdjustableCode.adjusted`."""
        return self.rows, self.shortened, self.punctured


class Family(Controls):
    """The controls of a programmable core. What each may be depends on the frame's code.

    A control that could only be 0 is left out. Lengths are worked out from the controls, by
    `FrameIntake`, since there are far too many to list.

    Args:
        codes: By their numbers.
        width: The items in a beat.
        is_encoder: Whether frames come in as messages.
        puncture: Whether a codeword on a stream is only the bits that are sent.
        message: Whether a decoder gives only the message.
        iterations: The most that a decoder runs.

    Attributes:
        members: The codes, with the limits of their counts.
    """

    lists_lengths = False

    def __init__(
        self,
        codes: Sequence[Code],
        width: int,
        *,
        is_encoder: bool = False,
        puncture: bool = False,
        message: bool = False,
        iterations: int = 0,
    ) -> None:
        self.codes, self.width, self.iterations = list(codes), width, iterations
        self.is_encoder, self.puncture, self.message = is_encoder, puncture, message
        self.members = members = [AdjustableCode(code, width) for code in codes]
        for member in members:
            self._check(member)
        with_rows = [member.rows for member in members if member.fewest_rows < member.rows]
        largest = {
            "code": (len(members) - 1, "the frame's code"),
            "rows": (max(with_rows, default=0), "the block rows in use, or 0 for all"),
            "shortened": (
                max(member.most_shortened for member in members),
                "how many bits at the end of the message are known to be zero",
            ),
            "punctured": (
                max(member.most_punctured() for member in members) * puncture,
                "how many bits at the end of the parity in use are not sent",
            ),
            "iterations": (iterations, "the iteration limit, or 0 for the highest"),
            "id": ((1 << ID_BITS) - 1, "any number, which comes back in the status"),
        }
        super().__init__(
            {name: Control(most + 1, meaning) for name, (most, meaning) in largest.items() if most}
        )

    def _check(self, member: AdjustableCode) -> None:
        def refuse(needs: str, remedy: str) -> NoReturn:
            raise InputError(f"a programmable core needs {needs} in {member.code.name}; {remedy}")

        if self.puncture and member.code.repeated:
            refuse("no repeated bits for --puncture", "leave out --puncture")
        if self.puncture and not member.is_punctured_at_ends:
            refuse("the punctured bits at the ends for --puncture", "leave out --puncture")
        if (self.message or self.is_encoder) and not member.has_message_in_one_run:
            remedy = (
                "give it its own, with --architecture serial"
                if self.is_encoder
                else "leave out --message"
            )
            refuse("the message in one run of bits", remedy)
        if self.width > (shortest := min(self.lengths(member.spans))):
            raise InputError(f"a frame of {member.code.name} allows a --width of up to {shortest}")

    def lengths(self, spans: Spans) -> tuple[int, int]:
        """The items in an input frame and in an output frame."""
        word = spans.sent if self.puncture else spans.bits
        if self.is_encoder:
            return spans.message, word
        return word, spans.message if self.message else spans.bits

    @property
    def on_lengths(self) -> str:
        """For the data sheet: how the counts change the lengths of the frames."""
        parity = ["the lifting size for each block row that is left out"] * ("rows" in self.fields)
        parity += ["`punctured`"] * ("punctured" in self.fields)
        message = ["`shortened`"] * ("shortened" in self.fields)
        word = parity + message * self.puncture
        less = (message, word) if self.is_encoder else (word, message if self.message else word)
        lines = [
            ", less ".join([f"An {side} frame has the table's items", *counts]) + "."
            for side, counts in zip(("input", "output"), less, strict=True)
        ]
        if message and not self.puncture:
            value = "as zeros" if self.is_encoder else "and each must have the largest input"
            lines.append(f"A whole word still holds its shortened bits, {value}.")
        return " ".join(lines)

    def choice(self, word: int) -> Choice:
        """The fields of a control word."""
        return Choice(**self.values(word))

    def word_for(self, choice: Choice) -> int:
        """The inverse of `choice`."""
        return self.word(**{name: getattr(choice, name) for name in self.fields})

    def refusal(self, word: int) -> str | None:
        """Why a control word names nothing, if it does."""
        if not (isinstance(word, Integral) and 0 <= word < 1 << self.bits):
            return f"a control word is a number of {self.bits} bits, as from core.controls.word()"
        choice = self.choice(word)
        if choice.code >= len(self.members):
            return f"there is no code {choice.code}; the core holds {len(self.members)}, from 0"
        if choice.iterations > self.iterations:
            return f"the core runs up to {self.iterations} iterations, not {choice.iterations}"
        return self.members[choice.code].refusal(*choice.counts)

    def allows(self, word: int) -> bool:
        return self.refusal(word) is None

    def random_choice(self, code: int, generator: np.random.Generator) -> Choice:
        """Controls for one code. Each count is often 0, now and then its largest, or else any."""

        def count(most: int, least: int = 0) -> int:
            usual = int(generator.integers(least, most + 1))
            modest = least + (usual - least) // 4
            return int(generator.choice([0, most, modest, usual], p=[0.25, 0.05, 0.4, 0.3]))

        member = self.members[code]
        rows = count(member.rows, member.fewest_rows) * (member.fewest_rows < member.rows)
        punctured = count(member.most_punctured(rows)) * self.puncture
        identifier = int(generator.integers(1 << ID_BITS))
        iterations = count(self.iterations)
        return Choice(code, rows, count(member.most_shortened), punctured, iterations, identifier)

    def words_to_test(self, count: int, generator: np.random.Generator) -> list[int]:
        """The word 0, and then random controls for each code in turn: for every one, at least."""
        codes = (n % len(self.members) for n in range(max(count - 1, len(self.members))))
        return [0, *(self.word_for(self.random_choice(code, generator)) for code in codes)]

    def words_naming_nothing(self, count: int) -> list[int]:
        """Those of any `Controls`, and counts just past the limits of the first and last codes."""

        def just_past(code: int) -> Iterator[Choice]:
            member, plain = self.members[code], Choice(code, id=code % 100 + 1)
            yield plain._replace(rows=member.fewest_rows - 1)
            yield plain._replace(rows=member.rows + 1)
            yield plain._replace(shortened=member.most_shortened + 1)
            rows = member.fewest_rows * (member.fewest_rows < member.rows)
            yield plain._replace(rows=rows, punctured=member.most_punctured(rows) + 1)

        def has_a_word(choice: Choice) -> bool:
            sizes = {name: control.values for name, control in self.fields.items()}
            return all(value < sizes.get(name, 1) for name, value in choice._asdict().items())

        choices = (choice for code in {0, len(self.members) - 1} for choice in just_past(code))
        words = [self.word_for(choice) for choice in choices if has_a_word(choice)]
        return [w for w in (*super().words_naming_nothing(1), *words) if not self.allows(w)]

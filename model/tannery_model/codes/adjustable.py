"""A quasi-cyclic code whose length and rate are set for each frame, by three counts.

```text
0       first_sent       shortened_start   shortened_stop          sent_stop       bits
│ punctured │     sent     │   shortened     │         sent           │ punctured │ rows not in use
                       ◄───┘ `shortened`                 `punctured` ◄┘    `rows` ◄┘
```

Shortening takes bits off the end of the message, and puncturing off the end of the parity. A block
row can be left out if it is the last, and the last block column meets no other row, as in 5G NR.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .code import Code
from .structure import quasi_cyclic_form


class Spans(NamedTuple):
    """Where the parts of a frame begin and end. Each ``stop`` is one past the last bit."""

    first_sent: int
    shortened_start: int
    shortened_stop: int
    sent_stop: int
    bits: int
    message_start: int
    message_stop: int

    @property
    def sent(self) -> int:
        """How many bits are sent."""
        return self.sent_stop - self.first_sent - (self.shortened_stop - self.shortened_start)

    @property
    def message(self) -> int:
        """How many bits the message has."""
        return self.message_stop - self.message_start


def _is_one_run(positions: tuple[int, ...] | list[int]) -> bool:
    return not positions or positions[-1] - positions[0] == len(positions) - 1


class AdjustableCode:
    """A binary ``code``, and how far each count can go.

    Args:
        least_message: Shortening must leave so many bits of the message, and puncturing as many.

    Attributes:
        form: The code's circulants.
        rows: Its block rows.
        spans: Those of the code as it is given. The next two say which of them are true.
        is_punctured_at_ends: Whether all its punctured bits lie outside the span that is sent.
        has_message_in_one_run: If not, the message's span has the right length and no more.
    """

    def __init__(self, code: Code, least_message: int = 1) -> None:
        if code.q != 2:
            raise InputError(
                f"{code.name} is over GF({code.q}), and a programmable core takes only binary "
                "codes; give it a core of its own, of another --architecture"
            )
        if not _is_one_run(code.shortened):
            raise InputError(
                f"a programmable core needs {code.name}'s shortened bits in one run; give it a "
                "core of its own, of another --architecture"
            )
        self.code, self.form, self._least_message = code, quasi_cyclic_form(code), least_message
        self.rows = code.m // self.form.size

        message = code.information_positions.tolist()
        self.has_message_in_one_run = bool(message) and _is_one_run(message)
        start = message[0] if self.has_message_in_one_run else 0
        unpunctured = np.setdiff1d(np.arange(code.n), code.punctured)
        first, stop = int(unpunctured[0]), int(unpunctured[-1]) + 1
        self.is_punctured_at_ends = len(unpunctured) == stop - first
        shortened = (min(max(start + len(message), first), stop),) * 2
        if code.shortened:
            shortened = code.shortened[0], code.shortened[-1] + 1
        self.spans = Spans(first, *shortened, stop, code.n, start, start + len(message))

    @cached_property
    def fewest_rows(self) -> int:
        """The block rows that every frame uses."""
        size, code, rows = self.form.size, self.code, self.rows
        if self.form.is_permuted or self.spans.sent_stop < code.n or not self._can_puncture:
            return rows
        meeting: dict[int, list[int]] = {}
        for circulant in self.form.circulants:
            meeting.setdefault(circulant.column, []).append(circulant.row)
        columns = code.n // size
        while meeting.get(columns - 1) == [rows - 1] and rows > 1:
            if (columns - 1) * size < self.least_sent_stop:
                break
            rows, columns = rows - 1, columns - 1
        return rows

    @property
    def _can_puncture(self) -> bool:
        return self.is_punctured_at_ends and self.has_message_in_one_run and not self.code.repeated

    @cached_property
    def most_shortened(self) -> int:
        """The largest count of shortened bits. No bit can be both shortened and punctured."""
        spans = self.spans
        if not self.has_message_in_one_run or spans.message_stop != spans.shortened_start:
            return 0
        punctured = [bit + 1 for bit in self.code.punctured if bit < spans.message_stop]
        lowest = max([spans.message_start + self._least_message, *punctured[-1:]])
        return max(spans.message_stop - lowest, 0)

    @property
    def least_sent_stop(self) -> int:
        """Puncturing spares the message and the shortened bits, and keeps the rate below 1."""
        spans = self.spans
        if not self._can_puncture:
            return spans.sent_stop
        by_rate = spans.sent_stop - (spans.sent - max(spans.message + 1, self._least_message))
        return min(max(by_rate, spans.message_stop, spans.shortened_stop), spans.sent_stop)

    def refusal(self, rows: int = 0, shortened: int = 0, punctured: int = 0) -> str | None:
        """Why the counts name no code, if they do not. For ``rows``, 0 means all."""
        name = self.code.name
        if rows and not self.fewest_rows <= rows <= self.rows:
            return f"{name} uses {self.fewest_rows} to {self.rows} block rows, not {rows}"
        if shortened > self.most_shortened:
            return f"up to {self.most_shortened} bits of {name} can be shortened, not {shortened}"
        if punctured > (most := self.most_punctured(rows)):
            return f"up to {most} bits of {name} can be punctured here, not {punctured}"
        return None

    def most_punctured(self, rows: int = 0) -> int:
        """The largest count of punctured bits, with so many block rows in use."""
        return self.spans_with(rows).sent_stop - self.least_sent_stop

    def spans_with(self, rows: int = 0, shortened: int = 0, punctured: int = 0) -> Spans:
        """The spans for counts that have no `refusal`."""
        spans, unused = self.spans, (self.rows - (rows or self.rows)) * self.form.size
        return spans._replace(
            shortened_start=spans.shortened_start - shortened,
            message_stop=spans.message_stop - shortened,
            sent_stop=spans.sent_stop - unused - punctured,
            bits=spans.bits - unused,
        )

    def adjusted(self, rows: int = 0, shortened: int = 0, punctured: int = 0) -> Code:
        """The code of a frame with these counts."""
        code, spans = self.code, self.spans_with(rows, shortened, punctured)
        if spans == self.spans:
            return code
        checks = code.m - (code.n - spans.bits)
        own = [bit for bit in code.punctured if bit < spans.sent_stop]
        return code.replace(
            matrix=code.matrix[:checks, : spans.bits],
            punctured=[*own, *range(spans.sent_stop, spans.bits)],
            shortened=range(spans.shortened_start, spans.shortened_stop),
            message_at=code.message_at and range(spans.message_start, spans.message_stop),
            circulant_size=self.form.size if checks < code.m else code.circulant_size,
            epr=None,
        )

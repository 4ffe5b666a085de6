"""A frame's controls: the numbers that come with it on ``s_axis_tuser``.

The fields lie side by side in a *control word*, the first in its lowest bits. A word in which some
field is out of range *names nothing*. Such a frame is treated as if its word were 0, and flagged.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from tannery_model import InputError

from ..logic import any_of, lookup

# The lengths are a table in logic, with an entry for each value of the fields that set them.
_MOST_LENGTH_BITS = 12
_RESERVED = "data", "last", "error", "valid", "ready"


class Control(NamedTuple):
    """One field of the control word.

    Attributes:
        values: It takes the values from 0 to one less than this.
        meaning: For the data sheet.
        sets_length: Whether the lengths of the frames depend on it.
    """

    values: int
    meaning: str
    sets_length: bool = False


class Controls:
    """All the controls of a block, by name. A block without any has the one word 0, of no bits.

    Attributes:
        lists_lengths: Whether `length_words` has every length of frame, so that logic round the
            block can look a length up.
    """

    lists_lengths = True

    def __init__(self, fields: Mapping[str, Control] | None = None) -> None:
        self.fields = dict(fields or {})
        for name, control in self.fields.items():
            if not (name.isascii() and name.isidentifier()) or name in _RESERVED:
                raise InputError(f"{name!r} cannot name a control")
            if control.values < 2:
                raise InputError(f"the control {name} needs 2 or more values")
        self.widths = {name: ceil_log2(control.values) for name, control in self.fields.items()}
        self.bits = sum(self.widths.values())
        self._layout = data.StructLayout(self.widths)
        self._setting_length = [name for name, each in self.fields.items() if each.sets_length]
        if (bits := sum(self.widths[name] for name in self._setting_length)) > _MOST_LENGTH_BITS:
            raise InputError(
                f"the controls that set lengths have {bits} bits, past the limit of "
                f"{_MOST_LENGTH_BITS}; number the lengths that are needed"
            )

    @property
    def is_only_a_code(self) -> bool:
        """Whether the word is just the number of the frame's code."""
        return list(self.fields) == ["code"]

    def word(self, **values: int) -> int:
        """The control word with these values. A field that is left out is 0."""
        for name, value in values.items():
            if name not in self.fields:
                known = ", ".join(self.fields) or "none"
                raise InputError(f"there is no control {name}; the block has {known}")
            if value % 1:
                raise InputError(f"{name} is a whole number, not {value}")
            if not 0 <= value < self.fields[name].values:
                raise InputError(f"{name} is from 0 to {self.fields[name].values - 1}, not {value}")
        return sum(int(value) << self._layout[name].offset for name, value in values.items())

    def values(self, word: int) -> dict[str, int]:
        """The fields of a control word."""
        return {name: word >> field.offset & (1 << field.width) - 1 for name, field in self._layout}

    def allows(self, word: int) -> bool:
        """Whether a word names something."""
        in_range = (value < self.fields[name].values for name, value in self.values(word).items())
        return 0 <= word < 1 << self.bits and all(in_range)

    @cached_property
    def length_words(self) -> list[int]:
        """A word for each setting of the fields that set lengths, with the others at 0; rising."""
        names = self._setting_length
        settings = itertools.product(*(range(self.fields[name].values) for name in names))
        return sorted(self.word(**dict(zip(names, values, strict=True))) for values in settings)

    def length_word_of(self, word: int) -> int:
        """The one of `length_words` whose frames are as long as those of ``word``."""
        return self.word(**{name: self.values(word)[name] for name in self._setting_length})

    def words_to_test(self, count: int, generator: np.random.Generator) -> list[int]:
        """Every word if there are at most ``count``; or else the least, the most and some more."""
        sizes = {name: control.values for name, control in self.fields.items()}
        words = {0, self.word(**{name: size - 1 for name, size in sizes.items()})}
        while len(words) < min(count, math.prod(sizes.values())):
            spare_bytes = generator.bytes(self.bits // 8 + 8)
            drawn, values = int.from_bytes(spare_bytes), {}
            for name, size in sizes.items():
                drawn, values[name] = divmod(drawn, size)
            words.add(self.word(**values))
        return sorted(words)

    def words_naming_nothing(self, count: int) -> list[int]:
        """For each field, its first ``count`` values that are out of range, and its highest."""
        words = []
        for name, field in self._layout:
            unused = range(self.fields[name].values, 1 << field.width)
            words += [value << field.offset for value in sorted({*unused[:count], *unused[-1:]})]
        return words

    def word_in(self, payload: data.View) -> Value:
        """The control word of a stream's beat, which has a field for each control."""
        return Cat(payload[name] for name in self.fields)

    def names_nothing(self, word: Value) -> Value:
        """The logic for the opposite of `allows`."""
        fields = self._layout(word)
        return any_of(fields[name] >= control.values for name, control in self.fields.items())

    def by_length(self, entries: Sequence[int], word: Value) -> Value:
        """As logic, the entry for a word that is allowed. There is one for each `length_words`."""
        index = Controls({name: self.fields[name] for name in self._setting_length})
        by_index = dict(zip(index.length_words, entries, strict=True))
        table = [by_index.get(place, entries[0]) for place in range(max(by_index) + 1)]
        return lookup(table, index.word_in(self._layout(word)))

"""A programmable core as its neighbours and its bench see it."""

import hashlib
from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from amaranth.utils import ceil_log2

from tannery_model import InputError

from ..contract.block import Block
from ..contract.core import CodedBlock
from ..contract.interface import Status, StatusField
from ..contract.streams import FrameFormat
from .family import ID_BITS, Choice, Family

Fields = tuple[tuple[str, int], ...]

_FEWEST_WORDS_TO_TEST = 6


class ProgrammableBlock(CodedBlock):
    """The description of a core for a `Family`, or with a ``word`` its variant for those controls.

    A family of cores derives its own such class, and its core from that and `Core`.

    Args:
        items: The fields of an input item, and those of an output item.
        status: The fields between the two flags and ``code``. The last is always ``id``.

    Attributes:
        choice: The controls of this variant.
        member: Its code as the core holds it.
        code: That code, adjusted by the controls.
        spans: Where the parts of its frames lie.
    """

    architecture = "programmable"
    controls: Family

    def __init__(
        self,
        name: str,
        family: Family,
        word: int | None,
        items: tuple[Fields, Fields],
        success: str,
        **status: StatusField,
    ) -> None:
        self.family, self.code_count = family, len(family.codes)
        self.number, self._covers_all_words = word or 0, word is None
        self.choice = family.choice(self.number)
        self.member = family.members[self.choice.code]
        self.spans = self.member.spans_with(*self.choice.counts)
        self.code = self.member.adjusted(*self.choice.counts)
        pairs = zip(family.lengths(self.spans), items, strict=True)
        frame_in, frame_out = (FrameFormat(count, kind, family.width) for count, kind in pairs)
        if self.code_count > 1:
            status["code"] = StatusField(ceil_log2(self.code_count), "the frame's code")
        status["id"] = StatusField(ID_BITS, "the frame's `id`")
        Block.__init__(self, name, frame_in, frame_out, family, success, status)

    @abstractmethod
    def _described(self, word: int) -> "ProgrammableBlock":
        """A new description of the same hardware, for a control word that is allowed."""

    @property
    def is_encoder(self) -> bool:
        return self.family.is_encoder

    @property
    def settings(self) -> dict[str, Any]:
        family = self.family
        options = {name: True for name in ("puncture", "message") if getattr(family, name)}
        # A board keeps its settings in RAM, which a hundred fingerprints would fill.
        fingerprints = "".join(code.fingerprint for code in family.codes).encode()
        codes = {"codes": hashlib.sha256(fingerprints).hexdigest()} if self.code_bits else {}
        return {"architecture": self.architecture, "width": family.width} | options | codes

    @property
    def _echoed(self) -> Status:
        """The fields of the status that repeat the controls."""
        return ({"code": self.choice.code} if self.code_bits else {}) | {"id": self.choice.id}

    @property
    def facts(self) -> dict[str, object]:
        """Further columns for this variant, in the data sheet's table of codes."""
        member, fields = self.member, self.family.fields
        limits = {
            "rows": f"{member.fewest_rows} to {member.rows}",
            "shortened": f"0 to {member.most_shortened}",
            "punctured": f"0 to {member.most_punctured()}"
            + f", less {member.form.size} for each row left out"
            * (member.fewest_rows < member.rows),
        }
        counts = {f"`{name}`": limit for name, limit in limits.items() if name in fields}
        return {"lifting size": member.form.size, **counts}

    @cached_property
    def variants(self) -> Sequence["ProgrammableBlock"]:
        """One for each code, with its other controls at 0. ``code`` is a word's lowest field."""
        return tuple(map(self._described, range(self.code_count)))

    def _variant(self, number: int) -> "ProgrammableBlock":
        return self.variants[number] if number < self.code_count else self._described(number)

    def variant(self, number: int) -> "ProgrammableBlock":
        """The variant for a control word, as from `Controls.word`. A code's number is one."""
        if refusal := self.family.refusal(number):
            raise InputError(refusal)
        return self._variant(number)

    def variant_for(self, number: int) -> "ProgrammableBlock":
        """A frame whose controls name nothing keeps its ``id``, so that it can be told apart."""
        family = self.family
        if not family.allows(number):
            number = family.word_for(Choice(id=family.choice(number).id))
        return self._variant(number)

    def variants_to_test(self, seed: int = 0) -> Sequence["ProgrammableBlock"]:
        words = self.family.words_to_test(_FEWEST_WORDS_TO_TEST, np.random.default_rng(seed))
        return [self._variant(word) for word in words]

    @property
    def _covered(self) -> Sequence[Self]:
        """The variants over which a worst case is taken. No count makes a frame slower."""
        return self.variants if self._covers_all_words else [self]  # type: ignore[return-value]

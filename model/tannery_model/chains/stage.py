"""What a chain is made of, and what a standard's file declares.

```text
payload ─► outer stages ─► LDPC words ─► inner stages ─► the bits that are sent
           CRC, BCH,       `Coding`      rate matching, interleaver,
           segmentation                  randomiser, marker: each a `Wiring`
```

A receiver undoes the inner stages on LLRs, and the outer ones on the decoder's bits. Every stage
takes an array with a row for each frame, in which a frame's code blocks lie end to end.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..channels.constellations import Constellation
from ..decoders.success import Flags
from ..frames import Bits
from .keys import Key

if TYPE_CHECKING:
    from .coding import Coding
    from .wiring import Wiring


class Stage(ABC):
    """One step of a transmitter.

    Attributes:
        name: That of its output.
        summary: What it does, and the standard's clause.
        length: The bits of a frame that it gives.
    """

    name: str
    summary: str
    length: int

    @abstractmethod
    def encode(self, bits: Bits) -> Bits:
        """Its output for the output of the stage before."""


class Checked(NamedTuple):
    """What a receiver makes of an outer stage.

    Attributes:
        bits: Its input, as well as that can be told.
        holds: If it checks anything, by frame and block, whether the check holds.
        corrected: If it corrects anything, how many bits of each frame.
    """

    bits: Bits
    holds: Flags | None = None
    corrected: NDArray[np.int32] | None = None


class OuterStage(Stage):
    """A stage before the LDPC encoder. If it ``checks``, `decode` says where the check holds."""

    checks = False

    @abstractmethod
    def decode(self, bits: Bits) -> Checked:
        """Undo it."""


@dataclass(frozen=True)
class Layout:
    """The stages of one chain.

    Attributes:
        facts: What the standard works out from the keys, under the standard's own symbols.
        transmissions: If a frame is sent in several, the bits of each.
        constellation: The one that the keys fix, if they do.
        labelling: The standard's version of a modulation that a user chooses.
        marker: The bits that begin each frame, by which a receiver can find it.
        ending: Fixed bits that end each frame, if a change of polarity within one can leave a
            codeword. They tell such a change from one between two frames.
        may_send_zeros: Whether a real link can send the zero codeword.
    """

    payload_bits: int
    outer: Sequence[OuterStage]
    coding: "Coding"
    inner: Sequence["Wiring"]
    facts: Mapping[str, Any] = field(default_factory=dict)
    transmissions: tuple[int, ...] = ()
    constellation: Constellation | None = None
    labelling: Callable[[str], Constellation] = Constellation.named
    marker: Bits | None = None
    ending: Bits | None = None
    may_send_zeros: bool = True


class Family(NamedTuple):
    """The chains of one standard. ``layout`` takes the value of each key by its name."""

    name: str
    standard: str
    payload: str
    keys: Sequence[Key]
    layout: Callable[..., Layout]
    example: str

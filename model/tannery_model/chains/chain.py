"""`Chain`: all that a standard does between a payload and the symbols on the channel."""

from collections.abc import Iterator, Mapping
from functools import cached_property, reduce
from itertools import accumulate, pairwise
from typing import Any

from numpy.typing import ArrayLike

from ..channels.constellations import Constellation, Signals
from ..channels.demapper import Demapper
from ..channels.names import Demapping
from ..codes.code import Code
from ..errors import InputError
from ..frames import Bits, as_known_bits
from ..spelling import nearest
from .catalogue import family_of
from .keys import parse_keys, spelled, split_pairs
from .stage import Layout, Stage
from .wiring import Wiring

PAYLOAD, SENT = "payload", "sent"


class Chain:
    """A standard's coding chain. Two are equal when their names are.

    Args:
        name: ``family:key=value,...``, as ``tannery codes`` lists them.
        keys: Further keys, which replace those in the name. A list stands for ``0+2+3``.

    Attributes:
        name: With the keys in the family's order, and without those at their defaults.
        keys: The value of every key.
        payload_bits, sent_bits: Those of a frame.
        transmissions: The bits of each transmission that a frame is made of.
    """

    def __init__(self, name: str, **keys: Any) -> None:
        family_name, _, pairs = name.partition(":")
        self.family = family_of(family_name.strip().lower())
        try:
            given = split_pairs(pairs) | {
                key: spelled(value).lower() for key, value in keys.items()
            }
            given = {key: text for key, text in given.items() if keys.get(key, text) is not None}
            self.keys: Mapping[str, Any] = parse_keys(self.family.keys, given)
            self.layout: Layout = self.family.layout(**self.keys)
        except InputError as error:
            example = f"; an example is {self.family.name}:{self.family.example}" * (not pairs)
            raise InputError(f"{self.family.name}: {error}{example}") from None
        stated = (
            f"{key.name}={spelled(value)}"
            for key, value in zip(self.family.keys, self.keys.values(), strict=True)
            if value is not None and spelled(value) != key.default
        )
        self.name = f"{self.family.name}:{','.join(stated)}"
        self.payload_bits, self.sent_bits = self.layout.payload_bits, self.layout.inner[-1].length
        self.transmissions = self.layout.transmissions or (self.sent_bits,)

    def replace(self, **keys: Any) -> "Chain":
        """The chain with some keys changed, such as ``rv`` for a retransmission."""
        return Chain(self.name, **keys)

    @property
    def rate(self) -> float:
        """Payload bits for each bit that is sent, in all transmissions together."""
        return self.payload_bits / self.sent_bits

    @property
    def code(self) -> Code:
        """The LDPC code, before rate matching."""
        return self.layout.coding.code

    @property
    def blocks(self) -> int:
        """The codewords in a frame."""
        return self.layout.coding.blocks

    @property
    def stages(self) -> dict[str, Stage]:
        """The transmitter's steps in their order, by the names of their outputs."""
        row = *self.layout.outer, self.layout.coding, *self.layout.inner
        return {stage.name: stage for stage in row}

    @property
    def widest_stage(self) -> int:
        """The most bits that a frame has on its way, which bounds how many to take at once."""
        return max(stage.length for stage in self.stages.values())

    def finds_frames(self, modulation: str | None = None) -> bool:
        """Whether a marker can find its frames in a stream, which may be of these symbols."""
        return self.layout.marker is not None and self.constellation(modulation).bits <= 2

    def check_stage(self, name: str) -> None:
        """Refuse a name that is neither ``payload`` nor that of a stage."""
        names = PAYLOAD, *self.stages
        if name not in names:
            raise InputError(
                f"{self.name} has no stage {name[:40]!r}; nearest: {nearest(name, names)}; "
                f"its stages are {', '.join(names)}"
            )

    def encode(self, payloads: ArrayLike, stage: str = SENT) -> Bits:
        """The bits that are sent for one payload or an array of them, or an earlier stage's."""
        self.check_stage(stage)
        return next(bits for name, bits in self.each_stage(payloads) if name == stage)

    def each_stage(self, payloads: ArrayLike) -> Iterator[tuple[str, Bits]]:
        """The name and the output of every stage in turn, from ``payload`` to ``sent``."""
        refusal = "a payload is made of the bits 0 and 1 alone"
        bits = as_known_bits(payloads, self.payload_bits, refusal)
        yield PAYLOAD, bits
        for name, stage in self.stages.items():
            yield name, (bits := stage.encode(bits))

    def constellation(self, modulation: str | None = None) -> Constellation:
        """The one that its keys fix; or else that of ``modulation``, by default BPSK."""
        own = self.layout.constellation
        if own and modulation not in (None, own.name):
            raise InputError(
                f"{self.name} is sent as {own.name}; leave out --modulation, or change its keys"
            )
        return own or self.layout.labelling(modulation or "bpsk")

    def encode_symbols(self, payloads: ArrayLike, modulation: str | None = None) -> Signals:
        """`encode`, as complex symbols."""
        return self.constellation(modulation).map(self.encode(payloads))

    def demapper(
        self,
        modulation: str | None = None,
        *,
        esn0: float | None = None,
        demapping: Demapping = "exact",
    ) -> Demapper:
        """One for a stream of this chain's frames."""
        constellation = self.constellation(modulation)
        return Demapper(constellation, self.transmissions, esn0=esn0, demapping=demapping)

    @cached_property
    def wirings(self) -> list[Wiring]:
        """For each transmission, all the inner stages as one."""
        whole = reduce(Wiring.then, self.layout.inner)
        return [whole.part(*span) for span in pairwise(accumulate(self.transmissions, initial=0))]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chain) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.name,)

    def __repr__(self) -> str:
        return f"Chain({self.name!r})"

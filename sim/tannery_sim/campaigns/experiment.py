"""What a campaign measures: all that its counts depend on, besides the points."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from tannery_model import (
    Chain,
    Channel,
    Code,
    Constellation,
    InputError,
    code_from_json,
    code_to_json,
)
from tannery_model.chains.suitability import final_code
from tannery_model.channels.catalogue import (
    BUILT_IN,
    carries_symbols,
    channel_from_json,
    channel_of,
    channel_to_json,
    modulated,
)
from tannery_model.channels.names import Demapping, Metrics
from tannery_model.formats.documents import member
from tannery_model.seeded import stream

from ..algorithms.catalogue import DECODERS, extension_for, metrics_for
from ..algorithms.declaration import Send
from ..algorithms.settings import Settings

# A file leaves these out at their defaults, so that releases without them can read it.
_MODULATION_DEFAULTS = {"modulation": None, "demapping": "exact", "metrics": None}


@dataclass(frozen=True)
class Experiment:
    """A decoder on a channel.

    Attributes:
        code: A code, a chain, or the name of a chain.
        decoder: A name in `DECODERS`.
        channel: ``bsc``, ``bec``, ``awgn``, ``rayleigh``, or a `Channel` of your own.
        settings: The decoder's options.
        codewords: ``random``, or ``zero``, which is quicker but flatters a decoder that breaks
            ties towards 0.
        send: ``image`` for the code's transmitted bits; ``extended`` for the
            extended bits that the decoder takes. Eb/N0 charges for every bit sent.
        seed: For the messages and the noise.
        noise: ``tester`` for counts from the error-rate tester, whose noise source is its own.
        modulation: On ``awgn`` or ``rayleigh``. By default, a chain's own or BPSK.
        demapping: ``exact`` or ``max-log``.
        metrics: For a modulated code over GF(q), ``bits`` or ``symbols``. By default, a decoder
            that takes the likelihoods of symbols gets them.
    """

    code: Code | Chain
    decoder: str
    channel: str | Channel
    settings: Settings = field(default_factory=Settings)
    codewords: Literal["random", "zero"] = "random"
    send: Send = "image"
    seed: int = 0
    noise: Literal["software", "tester"] = "software"
    modulation: str | None = None
    demapping: Demapping = "exact"
    metrics: Metrics | None = None

    def __post_init__(self) -> None:
        # One spelling for each choice, so that equal experiments compare equal.
        channel = channel_of(self.channel)
        self.__dict__["channel"] = channel.name if channel.name in BUILT_IN else channel
        if isinstance(self.code, str):
            self.__dict__["code"] = Chain(self.code)
        if self.codewords not in ("random", "zero") or self.send not in ("image", "extended"):
            raise InputError("codewords are random or zero, and what is sent is image or extended")
        if isinstance(self.code, Chain) and (self.codewords, self.send) != ("random", "image"):
            raise InputError("a chain sends random payloads, and no extended bits")
        self._settle_modulation(channel)
        if self.codewords == "zero" and (
            channel.name not in BUILT_IN or self.constellation.bits > 2
        ):
            raise InputError(
                f"the zero word may flatter the channel {self.channel_model.title}, which is not "
                "known to treat 0 and 1 alike; send random codewords"
            )
        if self.send == "extended" and self.ldpc_code.repeated:
            raise InputError("extended bits are each sent once, so the code cannot repeat any")
        if self.message_bits == 0:
            raise InputError("the code has no message; is its matrix transposed (--transpose)?")

    def _settle_modulation(self, channel: Channel) -> None:
        if not carries_symbols(channel) and self.is_modulated_by_choice:
            raise InputError(
                "--modulation, --demapping and --metrics go with --channel awgn or rayleigh, "
                f"not {channel.name}"
            )
        if self.send == "extended" and self.metrics == "symbols":
            raise InputError("extended bits have no symbol metrics; leave out --metrics")
        metrics = metrics_for(self.decoder, self.ldpc_code, self.constellation, self.metrics)
        is_fixed = isinstance(self.code, Chain) and self.code.layout.constellation is not None
        modulation = None if is_fixed or self.modulation == "bpsk" else self.modulation
        self.__dict__.update(metrics=metrics, modulation=modulation)
        self.channel_model  # noqa: B018 (It refuses a bad way to demap.)

    @property
    def is_modulated_by_choice(self) -> bool:
        """Whether any option about symbols is given."""
        return any(getattr(self, name) != usual for name, usual in _MODULATION_DEFAULTS.items())

    @property
    def ldpc_code(self) -> Code:
        """``code``, or if it is a chain, the one that its receiver decodes."""
        if isinstance(self.code, Chain):
            return final_code(self.code) or self.code.code
        return self.code

    @cached_property
    def constellation(self) -> Constellation:
        """That of the channel's symbols. A channel of bits counts as BPSK."""
        if isinstance(self.code, Chain) and carries_symbols(channel_of(self.channel)):
            return self.code.constellation(self.modulation)
        return Constellation.named(self.modulation or "bpsk")

    @cached_property
    def channel_model(self) -> Channel:
        """``channel`` as an object, with the modulation."""
        channel = channel_of(self.channel)
        field_bits = self.ldpc_code.field.bits if self.metrics == "symbols" else 1
        if carries_symbols(channel):
            return modulated(channel, self.constellation, self.demapping, field_bits)
        return channel

    @cached_property
    def message_bits(self) -> int:
        """Those in which errors are counted: a code's message, or a chain's payload."""
        code = self.code
        return code.payload_bits if isinstance(code, Chain) else len(code.information_bits)

    @cached_property
    def sent_bits(self) -> int:
        """Bits that go through the channel for each frame, with any that fill its last symbol."""
        if isinstance(self.code, Chain):
            bits = self.code.sent_bits
        elif self.send == "image":
            bits = len(self.code.transmitted_bits)
        else:
            bits = extension_for(self.decoder, self.code).length
        return self.constellation.filled(bits)

    @property
    def transmissions(self) -> int:
        """How many a frame has. HARQ makes it more than one."""
        return len(self.code.transmissions) if isinstance(self.code, Chain) else 1

    @property
    def rate(self) -> float:
        """Message bits for each bit sent."""
        return self.message_bits / self.sent_bits

    @property
    def efficiency(self) -> float:
        """Message bits for each symbol sent, which is Es/N0 over Eb/N0."""
        return self.rate * self.constellation.bits

    def key(self, purpose: str, at: float) -> np.uint64:
        """That of the random numbers for the ``messages`` or the ``noise`` at a point."""
        return np.uint64(stream(purpose, self.seed, self.channel_model.name, float(at))[0])

    @cached_property
    def changed_defaults(self) -> dict[str, Any]:
        """The options that spell out each default that the first release did not have."""
        # A campaign of someone's own decoder can be opened and plotted without its declaration.
        kind = DECODERS.get(self.decoder)
        if kind is None or isinstance(self.code, Chain):  # That release had no chains.
            return {}
        return dict(kind.changed_defaults(self.code, self.settings))

    def with_defaults_of(self, changed_defaults: Mapping[str, Any]) -> "Experiment":
        """This experiment as it ran in a release whose `changed_defaults` were those given."""
        if Settings.of(**changed_defaults) == Settings.of(**self.changed_defaults):
            return self
        options = changed_defaults or DECODERS[self.decoder].first_defaults(self.settings)
        return dataclasses.replace(
            self, settings=Settings.of(**self.settings.given() | {**options})
        )

    def to_json(self) -> dict[str, Any]:
        """As JSON values."""
        plain = {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}
        if not self.is_modulated_by_choice:
            plain = {name: own for name, own in plain.items() if name not in _MODULATION_DEFAULTS}
        code = self.code
        return plain | {
            "code": {"chain": code.name} if isinstance(code, Chain) else code_to_json(code),
            "channel": channel_to_json(self.channel_model),
            "settings": self.settings.given(),
        }

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Experiment":
        """The inverse of `to_json`."""
        code = document["code"]
        parts: dict[str, Any] = {
            "code": Chain(member(code, "chain", str)) if "chain" in code else code_from_json(code),
            "channel": channel_from_json(document["channel"]),
            "settings": Settings.of(**document["settings"]),
        }
        return cls(**document | parts)

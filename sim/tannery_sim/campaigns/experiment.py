"""What a campaign measures: all that its counts depend on, besides the points."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from tannery_model import Channel, Code, InputError, code_from_json, code_to_json
from tannery_model.channels.catalogue import (
    BUILT_IN,
    channel_from_json,
    channel_of,
    channel_to_json,
)

from ..algorithms.catalogue import DECODERS, extension_for
from ..algorithms.declaration import Send
from ..algorithms.settings import Settings


@dataclass(frozen=True)
class Experiment:
    """A decoder on a channel.

    Attributes:
        code: The code.
        decoder: A name in `DECODERS`.
        channel: ``bsc``, ``bec``, ``awgn``, or a `Channel` of your own.
        settings: The decoder's options.
        codewords: ``random``, or ``zero``, which is quicker but flatters a decoder that breaks
            ties towards 0.
        send: ``image`` for the code's transmitted bits; ``extended`` for the
            extended bits that the decoder takes. Eb/N0 charges for every bit sent.
        seed: For the messages and the noise.
        noise: ``tester`` for counts from the error-rate tester, whose noise source is its own.
    """

    code: Code
    decoder: str
    channel: str | Channel
    settings: Settings = field(default_factory=Settings)
    codewords: Literal["random", "zero"] = "random"
    send: Send = "image"
    seed: int = 0
    noise: Literal["software", "tester"] = "software"

    def __post_init__(self) -> None:
        # One spelling for each channel, so that equal experiments compare equal.
        channel = channel_of(self.channel)
        self.__dict__["channel"] = channel.name if channel.name in BUILT_IN else channel
        if self.codewords not in ("random", "zero") or self.send not in ("image", "extended"):
            raise InputError("codewords are random or zero, and what is sent is image or extended")
        if self.codewords == "zero" and channel.name not in BUILT_IN:
            raise InputError(
                f"the zero word may flatter the channel {channel.name}, which is not known to "
                "treat 0 and 1 alike; send random codewords"
            )
        if self.send == "extended" and self.code.repeated:
            raise InputError("extended bits are each sent once, so the code cannot repeat any")
        if self.code.k == 0:
            raise InputError("the code has no message; is its matrix transposed (--transpose)?")

    @cached_property
    def channel_model(self) -> Channel:
        """``channel`` as an object, also where it is a name."""
        return channel_of(self.channel)

    @cached_property
    def sent_bits(self) -> int:
        """Bits that go through the channel for each frame."""
        if self.send == "image":
            return len(self.code.transmitted_bits)
        return extension_for(self.decoder, self.code).length

    @property
    def rate(self) -> float:
        """Message bits for each bit sent."""
        return len(self.code.information_bits) / self.sent_bits

    @cached_property
    def changed_defaults(self) -> dict[str, Any]:
        """The options that spell out each default that the first release did not have."""
        # A campaign of someone's own decoder can be opened and plotted without its declaration.
        kind = DECODERS.get(self.decoder)
        return dict(kind.changed_defaults(self.code, self.settings)) if kind else {}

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
        return plain | {
            "code": code_to_json(self.code),
            "channel": channel_to_json(self.channel_model),
            "settings": self.settings.given(),
        }

    @classmethod
    def from_json(cls, document: dict[str, Any]) -> "Experiment":
        """The inverse of `to_json`."""
        parts: dict[str, Any] = {
            "code": code_from_json(document["code"]),
            "channel": channel_from_json(document["channel"]),
            "settings": Settings.of(**document["settings"]),
        }
        return cls(**document | parts)

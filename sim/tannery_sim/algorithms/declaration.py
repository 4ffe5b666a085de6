"""What a family's file declares: its options, its decoders and its cores.

The command line reads these files to print its help, so they load nothing heavy until a decoder
or a core is made.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from tannery_hdl import Core, Resources
    from tannery_model import Channel, Code, Decoder, Frames, PeelingDecoder
    from tannery_model.codes.puncturing import Recovery
    from tannery_model.decoders.hard import HardDecoder
    from tannery_model.frames import Bits

Send = Literal["image", "extended"]
Channels = Mapping[Send, tuple[str, ...]]
ALL_CHANNELS = ("bsc", "bec", "awgn")
# From a code, the settings as the user gave them, and the lowest frame error rate that was
# simulated (None for a core): a line about each choice that would serve that user better.
Advice = Callable[["Code", Any, float | None], Iterable[str]]


class Option(NamedTuple):
    """What an option has besides its name and type.

    Attributes:
        parse: From the command line's text, if the type is not a number, a word or a switch.
        flags: Its spellings there, if they do not follow from its name.
        needs: Another option, and the value without which this one has no meaning.
    """

    help: str
    parse: Callable[[str], Any] | None = None
    flags: tuple[str, ...] = ()
    needs: tuple[str, Any] | None = None


def option(help: str, **more: Any) -> Any:
    """A field of `Options`; ``more`` is for `Option`. Each algorithm has its own default for it."""
    return field(default=None, metadata={"option": Option(help, **more)})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


@dataclass(frozen=True)
class Options:
    """A family's options are the fields of a frozen dataclass that derives from this."""

    def __post_init__(self) -> None:
        # Lists, as from JSON, become tuples, so that equal settings compare equal.
        self.__dict__.update({name: _frozen(value) for name, value in vars(self).items()})

    def given(self, *names: str) -> dict[str, Any]:
        """Those of the named settings, or of all, that are not left at their default."""
        values = {name: getattr(self, name) for name in names or (f.name for f in fields(self))}
        return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class IterationOptions(Options):
    """Those that most decoders share."""

    iterations: int | None = option("The most iterations.")
    early_stop: bool | None = option("Stop at the first codeword.")
    schedule: Literal["fixed", "adaptive", "exit", "layered", "flooding"] | None = option(
        "Margins: fixed, adaptive or exit. Soft decoders: layered or flooding."
    )


@dataclass(frozen=True)
class CoreOptions(Options):
    """Those that most cores share. Only min-sum's ``lanes`` can change how a frame is decoded."""

    width: int | None = option("Code bits in a beat; for the peeler, symbols.")
    architecture: (
        Literal[
            "parallel",
            "folded",
            "serial",
            "wide",
            "block",
            "accumulate",
            "pipelined",
            "fixed",
            "programmable",
        ]
        | None
    ) = option(
        "Hard decoders: parallel or folded. min-sum: fixed or programmable. Peeler: serial or "
        "pipelined. Encoders: serial, wide, block, accumulate or programmable."
    )
    tester: bool | None = option("Put the decoder in the error-rate tester.", flags=("--tester",))
    puncture: bool | None = option(
        "An encoder gives, and a decoder takes, only the bits that are sent.", flags=("--puncture",)
    )
    message: bool | None = option("A decoder gives only the message.", flags=("--message",))
    lanes: int | None = option(
        "What a core works on in a clock. min-sum: edges, a divisor of the lifting size, or if "
        "programmable their most. "
        "ems: costs. encoder: terms. peeler: edges, each of a frame of its own."
    )


@dataclass(frozen=True)
class Chosen:
    """A default that the algorithm works out for itself, and its words for the help."""

    words: str


class Extension(NamedTuple):
    """The extended bits that a decoder can take in place of a codeword."""

    length: int
    encode: Callable[["Bits"], "Bits"]


class NoisePoint(NamedTuple):
    """A channel at one strength, for a code of that rate."""

    channel: "Channel"
    at: float
    rate: float


class TesterKind(NamedTuple):
    """How the host drives a family's error-rate tester. ``parameters`` are the decoder's.

    Attributes:
        noise: From the parameters, the tester's lanes, a `NoisePoint` and a key for the seeds: the
            model of the tester's noise source, which also goes into a job.
        frames: From the parameters, the code and some such models: the first frame of each, in a
            form that ``decode`` takes.
        codewords: What the tester sends.
        fixed_by_the_core: Options that change the decoded bits, and that a board's core has chosen
            if the user has not.
    """

    noise: Callable[[Any, int, NoisePoint, str], Any]
    frames: Callable[[Any, "Code", Sequence[Any]], "Frames"]
    codewords: Literal["random", "zero"]
    fixed_by_the_core: tuple[str, ...] = ()


@dataclass(frozen=True)
class Algorithm:
    """A name, and the default of each option that applies to it."""

    name: str
    defaults: Mapping[str, Any]

    @property
    def settings(self) -> tuple[str, ...]:
        """The options that apply."""
        return tuple(self.defaults)


@dataclass(frozen=True)
class DecoderKind(Algorithm):
    """A decoder.

    Attributes:
        make: From a code and the settings, in which the defaults are filled in.
        channels: For each kind of bits that can be sent, the usual one first, where it works.
        extension: If extended bits can be sent, which those of a code are.
        packed_levels, packed_erasures: From the decoder, an equal one that takes a quantised
            channel, or erasures, as packed bits. A simulation then never unpacks a frame.
        candidates: For `tune`, the values to try for each option, the weightiest option first.
            It skips those for which ``make`` raises `InputError`.
        alternatives: For `tune`, sets of options that exclude each other. It tries these first.
        advice: What `simulate` prints after its results.
        recovery: How it finds punctured bits, which decides the codes that it can decode at all.
        changed_defaults: From a code and the user's settings, the options that spell out a default
            that is no longer the first release's. A saved campaign keeps them.
        first_defaults: From those settings, the options that spell out the first release's default.
        tester: If its core can go in the error-rate tester.
        takes_likelihoods: Whether the decoder has `Decoder.decode_likelihoods`.
        edge_time: Roughly the nanoseconds that a failing frame takes for each edge of the binary
            image. `floor` sizes its work by this, since a clock would make its result vary.
        is_chaotic: From the decoder, whether one more wrong bit often turns a failure into a
            success. `floor` then looks for failures among the frames that take many iterations.
    """

    make: Callable[["Code", Any], "Decoder"]
    channels: Channels = field(default_factory=lambda: {"image": ALL_CHANNELS})
    extension: Callable[["Code"], Extension] | None = None
    packed_levels: Callable[[Any], "HardDecoder | None"] = lambda _: None
    packed_erasures: Callable[[Any], "PeelingDecoder | None"] = lambda _: None
    candidates: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    advice: Advice = lambda *_: ()
    alternatives: Callable[["Code"], Sequence[Mapping[str, Any]]] = lambda _: ()
    recovery: "Recovery" = "symbols"
    changed_defaults: Callable[["Code", Any], Mapping[str, Any]] = lambda *_: {}
    first_defaults: Callable[[Any], Mapping[str, Any]] = lambda _: {}
    tester: TesterKind | None = None
    takes_likelihoods: bool = False
    edge_time: float = 100
    is_chaotic: Callable[[Any], bool] = lambda _: False


class Choices(NamedTuple):
    """What `explore` tries of a core: each of its shapes, with each of its decodings.

    Attributes:
        decoder: The name of its model.
        decodings: For a code and a channel, settings that change the decoded bits, the most
            useful first.
        shapes: For a code and a device, settings that do not. They leave nothing to the board.
            One that the core refuses is skipped.
        errors: The frame errors that place its curve within 0.1 dB, for 2,000 bits and a FER of
            1e-3. A steep curve needs few.
    """

    decoder: str
    channels: tuple[str, ...]
    decodings: Callable[["Code", str], Sequence[Mapping[str, Any]]]
    shapes: Callable[["Code", "Resources"], Iterable[Mapping[str, Any]]]
    errors: int = 30


@dataclass(frozen=True)
class CoreKind(Algorithm):
    """A core.

    Attributes:
        make: From a code, the settings as for a decoder, and the device, if it is known.
        smaller: For a core that did not fit, the settings to try next, if there are any.
        choices: For `explore`. The core must then state its `Core.cost`.
        advice: What the hardware commands print once they have made the core.
        takes_chain: Whether ``make`` takes a chain or its name in place of a code.
    """

    make: Callable[[Any, Any, "Resources | None"], Any]
    smaller: Callable[["Core"], Mapping[str, Any]] = lambda _: {}
    choices: Choices | None = None
    advice: Advice = lambda *_: ()
    takes_chain: bool = False

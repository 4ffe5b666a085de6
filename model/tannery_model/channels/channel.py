"""`Channel`: what happens to a frame between the encoder and the decoder."""

import json
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..errors import InputError
from ..frames import ERASED, Bits, Frames
from .measure import Measure
from .noise import Floats

if TYPE_CHECKING:
    from .frame_noise import FrameNoise

Output = Literal["llrs", "bits", "erasures"]

_OUTPUTS: dict[Output, str] = {
    "llrs": "floating-point LLRs, none of them NaN",
    "bits": "integers that are 0 or 1",
    "erasures": "integers that are each the bit that was sent, or ERASED",
}
_DESCRIBED = "name", "measure", "gives"  # A saved campaign has these beside the settings.
_NO_TESTER = "the tester's channels are bsc and awgn"


def _json_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)


def _is_mostly_wrong(bits: Bits, llrs: Frames) -> bool:
    """Whether the signs are wrong more often than right, by far more than chance would make it."""
    heard = np.count_nonzero(llrs)
    wrong = np.count_nonzero(np.where(bits, llrs > 0, llrs < 0))
    return bool(2 * wrong - heard > 6 * math.sqrt(heard))


class Channel(ABC):
    """A kind of noise, at any strength. A subclass needs a ``name`` and `transmit`.

    Attributes:
        name: For messages, charts and saved campaigns.
        measure: What the strength ``at`` means. With LLRs, the default is Eb/N0 in dB.
        gives: ``llrs``, log P(0)/P(1); ``bits``, which may be wrong; or ``erasures``, which are
            bits that are right or `ERASED`. A decoder that suits ``awgn``, ``bsc`` or ``bec`` suits
            every channel that gives the same.
    """

    name: str
    measure: Measure = Measure.ebn0()
    gives: Output = "llrs"

    @abstractmethod
    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        """What arrives of some frames: an array of the same shape, with a row for each.

        A user's channel gets the bits as signed integers, so that ``1 - 2 * bits`` does not wrap.
        All that is random must come from ``generator``, and several threads may call at once.
        ``rate`` is the message bits for each bit that is sent, as `noise_sigma` takes it.
        """

    @property
    def title(self) -> str:
        """What a chart calls it. Channels of one title have one capacity."""
        return self.name

    @property
    def settings(self) -> dict[str, Any]:
        """As JSON values, what tells it from another of its name.

        By default, that is its attributes and those of its class. A saved campaign goes on only
        with a channel that has the same.
        """
        kinds = (kind for kind in reversed(type(self).__mro__) if kind not in Channel.__mro__)
        own = {
            key: value
            for kind in kinds
            for key, value in vars(kind).items()
            if not key.startswith(("__", "_abc")) and not hasattr(value, "__get__")
        }
        own = {key: value for key, value in (own | vars(self)).items() if key not in _DESCRIBED}
        return dict(json.loads(json.dumps(own, default=_json_value)))

    def capacity_limit(self, rate: float) -> float | None:
        """The point at which its capacity equals ``rate``, if that is known. Charts draw it."""
        return None

    def check(self, at: float) -> None:
        """Refuse a strength that it cannot have."""
        scale = self.measure
        if not scale.least <= at <= scale.most:
            article = "an" if scale.name[0] in "aeiou" else "a"
            what = f"{article} {scale.name}" if scale.is_probability else "Eb/N0 in dB"
            raise InputError(
                f"{self.name} takes {what} from {scale.least} to {scale.most}, not {at:g}"
            )

    def transmit_checked(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        """What `transmit` gives, unless a decoder would silently take it for something else."""
        received = np.asarray(self.transmit(bits.astype(np.int8), at, rate, generator))
        if received.shape != bits.shape:
            raise InputError(
                f"the channel {self.name} must give the shape {bits.shape}, not {received.shape}"
            )
        if self.gives == "llrs":
            is_right = received.dtype.kind == "f" and not np.isnan(received).any()
        else:
            others = 1 - bits if self.gives == "bits" else ERASED
            is_right = received.dtype.kind in "biu" and (
                ((received == bits) | (received == others)).all()
            )
        if not is_right:
            raise InputError(
                f"the channel {self.name} gives {self.gives}, so its transmit must return "
                f"{_OUTPUTS[self.gives]}; correct that, or its attribute gives"
            )
        return received.astype(np.float32 if self.gives == "llrs" else np.uint8, copy=False)

    def receive(self, bits: Bits, at: float, rate: float, noise: "FrameNoise") -> Frames:
        """`transmit` for a campaign, in which each frame's noise follows from its number alone."""
        frames, has_drawn = [], False
        for frame, generator in zip(bits[:, None], noise.generators(), strict=True):
            before = None if has_drawn else generator.bit_generator.state
            frames.append(self.transmit_checked(frame, at, rate, generator))
            has_drawn = has_drawn or generator.bit_generator.state != before
        received = np.concatenate(frames)
        if not has_drawn:
            warnings.warn(
                f"the channel {self.name} drew nothing from its generator; noise from any other "
                "source may be the same in every frame",
                stacklevel=1,
            )
        if self.gives == "llrs" and _is_mostly_wrong(bits, received):
            warnings.warn(
                f"most LLRs from the channel {self.name} speak against the bits that were sent; "
                "an LLR is log P(0)/P(1), and so positive for a 0",
                stacklevel=1,
            )
        return received

    def for_soft_decoder(self, received: Frames, at: float) -> Frames:
        """What `receive` gave, as LLRs if the channel knows better ones than the decoder would."""
        return received

    @property
    def packed(self) -> "PackedChannel | None":
        """The same channel, if it can work on packed bits."""
        return None

    def level_shares(self, at: float, rate: float, boundaries: Sequence[float]) -> Floats:
        """For the hard tester: the probability of each quantised output for a sent 0.

        They go from the surest wrong one up, and leave out the surest right one.
        """
        raise InputError(_NO_TESTER)

    def input_distribution(self, at: float, rate: float, scale: float, largest: int) -> Floats:
        """For the soft tester: the probability that a sent 0 gives at most each quantised LLR.

        Those go from ``-largest`` to ``largest``, with ``scale`` steps for one unit of LLR.
        """
        raise InputError(_NO_TESTER)


class PackedChannel(Channel):
    """A channel without memory, which a campaign can apply to packed frames of whole codewords."""

    @property
    def packed(self) -> "PackedChannel":
        return self

    @abstractmethod
    def quantised(
        self, words: Any, at: float, rate: float, noise: "FrameNoise", boundaries: Sequence[float]
    ) -> tuple[Any, Any | None]:
        """What a hard decoder's quantiser makes of the channel, in packed planes.

        The first plane has the hard decisions. Each further one marks the bits whose LLRs reach one
        of the ``boundaries``. With the planes come the bits that arrived, if the channel erases.
        """

    @abstractmethod
    def spoilt_share(self, at: float, rate: float) -> float:
        """The share of the bits whose hard decisions are wrong or unknown."""

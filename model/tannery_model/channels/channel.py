"""`Channel`: what happens to a frame between the encoder and the decoder."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ..errors import InputError
from ..frames import ERASED, Bits, Frames
from .measure import EBN0, Measure
from .noise import Floats

if TYPE_CHECKING:
    from .frame_noise import FrameNoise

Output = Literal["llrs", "bits", "erasures"]

_OUTPUTS: dict[Output, str] = {
    "llrs": "floating-point LLRs, none of them NaN",
    "bits": "integers that are 0 or 1",
    "erasures": "integers that are each the bit that was sent, or ERASED",
}
_NO_TESTER = "the tester's channels are bsc and awgn"


def _json_value(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else repr(value)


class Channel(ABC):
    """A kind of noise, at any strength. A subclass needs a ``name`` and `transmit`.

    Attributes:
        name: For messages, charts and saved campaigns.
        measure: What the strength ``at`` means. By default it is Eb/N0 in dB.
        gives: ``llrs``, log P(0)/P(1); ``bits``, which may be wrong; or ``erasures``, which are
            bits that are right or `ERASED`. A decoder that suits ``awgn``, ``bsc`` or ``bec`` suits
            every channel that gives the same.
    """

    name: str
    measure: Measure = EBN0
    gives: Output = "llrs"

    @abstractmethod
    def transmit(
        self, bits: Bits, at: float, rate: float, generator: np.random.Generator
    ) -> Frames:
        """What arrives of some frames: an array of the same shape, with a row for each.

        All that is random must come from ``generator``, and several threads may call at once.
        ``rate`` is the message bits for each bit that is sent, as `noise_sigma` takes it.
        """

    @property
    def settings(self) -> dict[str, Any]:
        """As JSON values, what tells it from another of its name. By default, its attributes.

        A saved campaign goes on only with a channel that has the same.
        """
        own = {key: value for key, value in vars(self).items() if key not in ("name", "measure")}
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

    def checked_output(self, bits: Bits, received: Frames) -> Frames:
        """What `transmit` gave, unless a decoder would silently take it for something else."""
        received = np.asarray(received)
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
        pairs = zip(bits[:, None], noise.generators(), strict=True)
        received = [
            # A copy, since the frames may be a view of the words that the result is compared with.
            self.checked_output(frame, self.transmit(frame.copy(), at, rate, generator))
            for frame, generator in pairs
        ]
        return np.concatenate(received)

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

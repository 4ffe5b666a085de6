"""What the number at a point of a campaign means: an Eb/N0, or a probability."""

import math
from dataclasses import dataclass

from ..errors import InputError

_SEARCHED_DB = 51.2  # A search for an operating point goes down to about 1e-5 of the noisiest.


@dataclass(frozen=True)
class Measure:
    """A scale of noise. Searches run on it in dB: of Eb/N0, or of one over the probability.

    Attributes:
        name: For a chart's axis.
        short_name: For the head of a table's column.
        least, most: The ends of the scale.
        searched: In dB, the noisy end and the quiet end of a search.
    """

    name: str
    short_name: str
    is_probability: bool
    least: float
    most: float
    searched: tuple[float, float]

    @classmethod
    def ebn0(cls) -> "Measure":
        """Eb/N0 in dB, which counts the message's bits against all that are sent."""
        return cls("Eb/N0, dB", "Eb/N0", False, -50, 50, (-2.0, 23.6))

    @classmethod
    def probability(cls, name: str, most: float = 1) -> "Measure":
        """A probability, or anything else that goes from 0 for no noise up to ``most``."""
        if not 0 < most < math.inf:
            raise InputError(f"the largest {name} must be above 0, not {most}")
        noisiest = round(0.01 - 10 * math.log10(most), 2)
        return cls(name, name, True, 0, most, (noisiest, round(noisiest + _SEARCHED_DB, 1)))

    def to_db(self, at: float) -> float:
        """The place of a point in a search. It rises as the noise falls."""
        return -10 * math.log10(at) if self.is_probability else at

    def from_db(self, db: float) -> float:
        """The inverse of `to_db`."""
        return 10 ** (-db / 10) if self.is_probability else db

    def rounded(self, at: float) -> float:
        """A point that was found by simulation, without the digits that mean nothing."""
        return float(f"{at:.3g}") if self.is_probability else round(at, 2)

    def in_words(self, at: float) -> str:
        """A point, for a sentence."""
        return f"{self.name} {at:g}" if self.is_probability else f"Eb/N0 = {at:g} dB"

    def figures(self, at: float, rate: float) -> dict[str, float]:
        """What a campaign's row has about a point, besides ``at``."""
        if self.is_probability:
            return {}
        return {"ebn0": at, "esn0": round(at + 10 * math.log10(rate), 6)}

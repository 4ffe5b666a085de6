"""Whether an operating point lies in an error floor, by the points that its search simulated."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from tannery_model import Code
from tannery_model.channels.catalogue import PACKED
from tannery_model.channels.names import ChannelName
from tannery_sim.campaigns.results import Point

_FEWEST_ERRORS = 15  # A point with fewer says little of the slope.
_DECADE, _LAST_FALL = math.log(10), math.log(3)
# A waterfall only steepens, so this has to exceed no more than the chance error of two slopes.
_FLATTER = 1.6
_NEARLY_RIGHT = 1 / 1000  # Of the bits that the channel spoils.


class _Sample(NamedTuple):
    """A point on axes where a waterfall is concave, even as the error rate nears 1.

    Attributes:
        db: Eb/N0, or one over the probability.
        height: The log of the error events in a frame, if they come independently.
    """

    db: float
    height: float

    @classmethod
    def of(cls, channel: ChannelName, at: float, fer: float) -> "_Sample":
        return cls(PACKED[channel].measure.to_db(at), math.log(-math.log1p(-fer)))

    def slope_to(self, quieter: "_Sample") -> float:
        return (self.height - quieter.height) / (quieter.db - self.db)


def _has_flattened(samples: Iterable[_Sample], end: _Sample) -> bool:
    """Whether the last threefold fall was much slower than the steepest tenfold one."""
    before = sorted(s for s in samples if s.db < end.db and s.height - end.height >= _LAST_FALL)
    slopes = [
        noisy.slope_to(quiet)
        for noisy, quiet in combinations(before, 2)
        if noisy.height - quiet.height >= _DECADE
    ]
    return bool(slopes) and before[-1].slope_to(end) * _FLATTER < max(slopes)


def lies_in_floor(
    code: Code, channel: ChannelName, at: float, fer: float, points: Iterable[Point]
) -> bool:
    """Whether the curve has flattened by ``at``, or the frames that fail there are nearly right.

    The second test finds a long code's floor even where it is too high to have a waterfall above.
    """
    counted = [point for point in points if point.frame_errors >= _FEWEST_ERRORS]
    if not counted:
        return False
    nearest = min(counted, key=lambda point: abs(point.at - at))
    spoilt = PACKED[channel].spoilt_share(nearest.at, code.rate)
    wrong = nearest.bit_errors / nearest.frame_errors / len(code.information_bits)
    samples = (
        _Sample.of(channel, point.at, point.frame_errors / point.frames)
        for point in counted
        if point.frame_errors < point.frames
    )
    return wrong < _NEARLY_RIGHT * spoilt or _has_flattened(samples, _Sample.of(channel, at, fer))

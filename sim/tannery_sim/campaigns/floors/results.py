"""What `estimate_floor` has found so far, and the figures that follow from it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from tannery_model.channels.catalogue import PACKED

from ..experiment import Experiment
from ..intervals import rate_interval
from ..results import Campaign, Point
from .candidates import Census
from .causes import Cause
from .descent import Descent, Kept, Library, Sighting

_FEWEST_AFTER_PILOTS = 4  # Until there are so many descents, the pilots count too.
# The Markov chains never mix fully, which biases all descents alike, and mostly downwards.
_COMMON_ERROR, _SHORTFALL_OF_SPLITTING = 0.08, 0.15
_FLAT_POWER = 3  # Of the share of bits that the channel spoils.
_FEWEST_CHECKED, _TOLERATED_RATIO, _WIDE_RATIO, _HIGHEST_FLOOR = 10, 1.5, 4, 0.1


class Estimate(NamedTuple):
    """A mean, with its 95% interval."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Sequence[float], split: float = 0) -> "Estimate":
        """Student's interval, on a logarithmic scale since descents are skewed upwards.

        Its upper end rises with ``split``, the share of the estimate that is from splitting.
        """
        if not (mean := float(np.mean(values))):
            return cls(0, 0, 1)
        count = len(values)
        spread = float(np.std(np.divide(values, mean), ddof=1)) if count > 1 else 1
        reach = special.stdtrit(max(count - 1, 1), 0.975) * spread / math.sqrt(count)
        factor = math.exp(math.hypot(reach, _COMMON_ERROR))
        high = mean * factor * (1 + _SHORTFALL_OF_SPLITTING * split)
        return cls(mean, mean / factor, min(high, 1))


class Counted(NamedTuple):
    """A point that is noisy enough for plain simulation, and the causes of some of its failures."""

    point: Point
    causes: list[Cause]


def _about(rows: list[dict[str, Any]], words: str) -> list[str]:
    """A sentence about those points, if there are any."""
    points = ", ".join(format(row["at"], "g") for row in rows)
    return [f"at {points} {words}"] if rows else []


@dataclass
class Floor:
    """Estimates of an experiment's error rates.

    Attributes:
        points: Probabilities, or Eb/N0 in dB.
        start: Where descents begin, in dB as `Measure.to_db` has it. Noisier points are counted.
        libraries, census: The impulses and the trapping sets that the search found.
        searched_to: The quietest level, in dB, for which that search ran to its end.
        pilots: The descents that served the search.
        check: A plain simulation, as far down as that was affordable.
        kept: For each point, some failing frames. These are not saved.
    """

    experiment: Experiment
    points: list[float]
    start: float | None = None
    counted: dict[float, Counted] = field(default_factory=dict)
    libraries: list[Library] = field(default_factory=list)
    census: Census = field(default_factory=dict)
    searched_to: float | None = None
    pilots: list[Descent] = field(default_factory=list)
    descents: list[Descent] = field(default_factory=list)
    check: Point | None = None
    seconds: float = 0.0
    kept: dict[float, list[Kept]] = field(default_factory=dict, repr=False)

    def to_db(self, at: float) -> float:
        """A point on the scale of ``start``."""
        return self.experiment.channel_model.measure.to_db(at)

    @property
    def estimated(self) -> list[float]:
        """The points that descents go through, the noisiest first."""
        start = math.inf if self.start is None else self.start
        return sorted((at for at in self.points if self.to_db(at) > start), key=self.to_db)

    @property
    def is_search_complete(self) -> bool:
        """Whether the search for impulses ran to its end, for all the points."""
        reached = -math.inf if self.searched_to is None else self.searched_to
        return all(self.to_db(at) <= reached for at in self.estimated)

    def sightings(self, at: float, *, with_pilots: bool = True) -> list[Sighting]:
        """Those that a point's figures rest on."""
        final, early = (
            [seen for descent in descents for seen in descent.sightings if seen.at == at]
            for descents in (self.descents, self.pilots)
        )
        return final + early * (with_pilots and len(final) < _FEWEST_AFTER_PILOTS)

    def fer_at(self, db: float) -> Estimate | None:
        """The estimate at any level that descents have passed."""
        final, early = (
            [fer for descent in descents if (fer := descent.fer_at(db)) is not None]
            for descents in (self.descents, self.pilots)
        )
        rates = final + early * (len(final) < _FEWEST_AFTER_PILOTS)
        return Estimate.of(rates) if rates else None

    def _last_seen(self, at: float) -> float:
        """Where no descent has a failure left, the highest rate at which one lost its last."""
        curves = (descent.curve for descent in (*self.pilots, *self.descents))
        seen = ([fer for db, fer in curve if fer and db <= self.to_db(at)] for curve in curves)
        return max((rates[-1] for rates in seen if rates), default=1.0)

    def _classes(self, causes: list[Cause]) -> list[dict[str, Any]]:
        """The causes by their (a, b), the largest share first."""
        shares = defaultdict[tuple[int, int], float](float)
        orbits = defaultdict[tuple[int, int], dict[int, int]](dict)
        for cause in causes:
            shares[cause.a, cause.b] += cause.share
            orbits[cause.a, cause.b][cause.orbit] = cause.members
        counts = {own: max(self.census.get(own, 0), sum(orbits[own].values())) for own in shares}
        return [
            {"a": a, "b": b, "count": counts[a, b], "share": min(round(share, 6), 1)}
            for (a, b), share in sorted(shares.items(), key=lambda item: (-item[1], item[0]))
        ]

    def _figures(self, at: float) -> tuple[dict[str, Any], list[Cause]]:
        if at in self.counted:
            point, causes = self.counted[at]
            counts = Campaign(self.experiment, [point]).row(point)
            rates = {key: own for key, own in counts.items() if key.startswith(("fer", "ber"))}
            return rates | {"method": "counted", "descents": 0, "sampled": 0.0}, causes
        seen = self.sightings(at)
        total = sum(each.fer for each in seen) or 1
        sampled = round(sum(each.sampled * each.fer for each in seen) / total, 3)
        figures: dict[str, Any] = {}
        for name in ("fer", "ber"):
            rates_seen = [getattr(each, name) for each in seen]
            mean, low, high = Estimate.of(rates_seen, 1 - sampled) if seen else (None, 0.0, 1.0)
            high = self._last_seen(at) if mean == 0 else high
            figures |= {name: mean, f"{name}_low": low, f"{name}_high": high}
        causes = [c._replace(share=c.share * own.fer / total) for own in seen for c in own.causes]
        return figures | {"method": "estimated", "descents": len(seen), "sampled": sampled}, causes

    def _is_flat(self, at: float) -> bool:
        """Whether the rate has lately fallen too slowly for a waterfall, whatever the cause."""
        channel, levels = self.experiment.channel_model, [self.to_db(at), self.to_db(at) - 1]
        here, before = map(self.fer_at, levels)
        if not (here and before):
            return False
        spoilt, spoilt_before = (
            PACKED[channel.name].spoilt_share(channel.measure.from_db(db), self.experiment.rate)
            for db in levels
        )
        return here.mean > before.mean * (spoilt / spoilt_before) ** _FLAT_POWER

    def row(self, at: float) -> dict[str, Any]:
        """A point's figures. Its rates are None if the time ran out before it was reached."""
        figures, causes = self._figures(at)
        is_floor = sum(cause.share for cause in causes) >= 0.5 or self._is_flat(at)
        return {
            "at": at,
            **self.experiment.channel_model.measure.figures(at, self.experiment.efficiency),
            **figures,
            "waterfall": bool(figures["fer"]) and (figures["fer"] > _HIGHEST_FLOOR or not is_floor),
            "sets": self._classes(causes),
        }

    @property
    def rows(self) -> list[dict[str, Any]]:
        """`row` for each point."""
        return [self.row(at) for at in self.points]

    @property
    def sets_at(self) -> float:
        """The quietest point at which there are failures."""
        reached = [row["at"] for row in self.rows if row["fer"]]
        return max(reached or self.points, key=self.to_db)

    @property
    def sets(self) -> list[dict[str, Any]]:
        """The classes of trapping sets that cause the failures at `sets_at`."""
        return list(self.row(self.sets_at)["sets"])

    @property
    def comparison(self) -> dict[str, Any] | None:
        """The ``check`` beside the estimate. ``agrees`` is None if too few errors came to tell."""
        point = self.check
        estimate = self.fer_at(self.to_db(point.at)) if point and point.frames else None
        if point is None or estimate is None:
            return None
        low, high = rate_interval(point.frame_errors, point.frames)
        fer = point.frame_errors / point.frames
        is_apart = estimate.high < low or high < estimate.low
        is_near = fer / _TOLERATED_RATIO <= estimate.mean <= fer * _TOLERATED_RATIO
        can_tell = point.frame_errors >= _FEWEST_CHECKED
        return {
            "at": point.at,
            "frames": point.frames,
            "frame_errors": point.frame_errors,
            **{"fer": fer, "fer_low": low, "fer_high": high},
            **dict(zip(("estimate", "estimate_low", "estimate_high"), estimate, strict=True)),
            "agrees": False if is_apart and not is_near else can_tell or None,
        }

    @property
    def is_sound(self) -> bool:
        """Whether every point has a figure, and plain simulation does not contradict them."""
        is_contradicted = (self.comparison or {}).get("agrees") is False
        return not is_contradicted and all(row["fer"] is not None for row in self.rows)

    @property
    def doubts(self) -> list[str]:
        """A sentence for each reason to doubt the figures."""
        found, rows, compared = [], self.rows, self.comparison
        if compared and compared["agrees"] is False:
            found.append(
                f"plain simulation disagrees: at {compared['at']:g} it counts a FER of "
                f"{compared['fer']:.2e}, where the estimate is {compared['estimate']:.2e}; "
                "do not rely on the estimates; try a longer --time-limit, or use simulate"
            )
        elif self.estimated and not (compared and compared["agrees"]):
            found.append(
                "plain simulation counted too few errors to check the estimates; raise --time-limit"
            )
        if not self.is_search_complete:
            found.append(
                "the time limit cut the search for trapping sets short, so the estimates may be "
                "far too low; raise --time-limit"
            )
        found += _about(
            [r for r in rows if r["fer"] is None], "the time ran out before there was a figure"
        )
        found += _about(
            [r for r in rows if r["fer"] and r["fer_high"] > _WIDE_RATIO * r["fer_low"]],
            "the interval is wide, and the truth is more likely above the figure than below it; "
            "raise --time-limit",
        )
        return found + _about(
            [r for r in rows if r["fer"] == 0],
            "no failure was found; the interval ends at the last rate that was seen",
        )

    @property
    def warnings(self) -> list[str]:
        """The `doubts`, and a sentence for the points that lie in the waterfall."""
        return self.doubts + _about(
            [row for row in self.rows if row["waterfall"]],
            "the decoder is in its waterfall: most failures there end in no small trapping set",
        )

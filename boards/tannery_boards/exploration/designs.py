"""A design's figures, the limits that it has to meet, and which designs no other beats."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

from scipy import special

from tannery_hdl import Core
from tannery_hdl.fitting.estimates import Errors
from tannery_model import Code, InputError
from tannery_model.channels.catalogue import channel_of
from tannery_model.channels.names import ChannelName
from tannery_sim import Settings, make_core

_NEARLY = 0.1  # A tenth in area or throughput is within the estimates' error.
EXACT = Errors()


@dataclass(frozen=True)
class Design:
    """A core with its options, and its figures alone, without the serial link.

    Attributes:
        options: For `Settings`. They leave nothing to the board.
        at: Where the model reaches the FER ``fer``: an Eb/N0 in dB, or a probability.
        cycles: The mean for a frame at that noise, back to back.
        worst_cycles: The same for frames that take the longest.
        latency_cycles: The most from a frame's last input beat to its first output beat.
        estimated: Whether area, clock and ``cycles`` come from the cost model.
        error_floor: Whether ``at`` lies in an error floor. It is then uncertain, and a lower FER
            costs much more.
        errors: By how much the cost model has been known to flatter such a design.
    """

    code: Code = field(repr=False)
    core: str
    options: Mapping[str, Any]
    channel: ChannelName
    fer: float
    at: float
    lut4: int
    bram: int
    mhz: float
    cycles: float
    worst_cycles: float
    latency_cycles: int
    estimated: bool = True
    error_floor: bool = False
    errors: Errors = EXACT

    @property
    def cautious(self) -> "Design":
        """The same with each estimate at the bad end of its known errors. Limits apply to this."""
        return replace(
            self,
            lut4=round(self.lut4 * (1 + self.errors.lut4)),
            mhz=self.mhz / (1 + self.errors.period),
            cycles=self.cycles * (1 + self.errors.cycles),
            errors=EXACT,
        )

    @property
    def ebn0(self) -> float | None:
        """``at``, on the Gaussian channel."""
        return None if channel_of(self.channel).measure.is_probability else self.at

    @property
    def gain(self) -> float | None:
        """The coding gain in dB, over messages of the same length sent uncoded at the same FER."""
        if self.ebn0 is None:
            return None
        bit_error = -math.expm1(math.log1p(-self.fer) / len(self.code.information_bits))
        return 10 * math.log10(special.ndtri(bit_error) ** 2 / 2) - self.ebn0

    @property
    def strength(self) -> float:
        """Larger for a design that stands more noise."""
        return self.at if self.ebn0 is None else -self.ebn0

    @property
    def mbps(self) -> float:
        """Information bits, sustained at the noise ``at``, with the clock at ``mhz``."""
        return len(self.code.information_bits) * self.mhz / self.cycles

    @property
    def worst_mbps(self) -> float:
        """Information bits, if every frame takes the longest."""
        return len(self.code.information_bits) * self.mhz / self.worst_cycles

    @property
    def latency_us(self) -> float:
        """The longest latency."""
        return self.latency_cycles / self.mhz

    def make(self) -> Core:
        """The core, for `build` or `verify`."""
        return make_core(self.core, self.code, Settings.of(**self.options))


class _Limit(NamedTuple):
    figure: str
    sign: int  # 1 if the figure must reach the limit, and -1 if it must stay under it.
    flag: str
    words: str


_LIMITS = {
    "min_mbps": _Limit("mbps", 1, "--min-mbps", "the quickest makes {} Mb/s"),
    "max_lut4": _Limit("lut4", -1, "--max-lut4", "the smallest takes {} LUT4"),
    "max_latency_us": _Limit("latency_us", -1, "--max-latency", "the shortest latency is {} us"),
}


def _rounded(figure: float) -> str:
    return f"{figure:,.0f}" if figure >= 1000 else f"{figure:.4g}"


@dataclass(frozen=True)
class Limits:
    """What a user needs of `Design.mbps`, `Design.lut4` and `Design.latency_us`."""

    min_mbps: float | None = None
    max_lut4: int | None = None
    max_latency_us: float | None = None

    def __post_init__(self) -> None:
        for name, value in self._given.items():
            if not 0 < value < math.inf:
                raise InputError(f"{_LIMITS[name].flag} must be above 0, not {value:g}")

    @property
    def _given(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def _missed(self, design: Design) -> set[str]:
        return {
            name
            for name, value in self._given.items()
            if _LIMITS[name].sign * (getattr(design, _LIMITS[name].figure) - value) < 0
        }

    def admit(self, design: Design) -> bool:
        """Whether it meets them all, even by its `Design.cautious` figures."""
        return not self._missed(design.cautious)

    def may_admit(self, design: Design) -> bool:
        """Whether it meets them all if its estimates are right."""
        return not self._missed(design)

    def shortfall(self, designs: Sequence[Design]) -> str:
        """How near some designs come, none of which is admitted."""
        remarks, about = [], "about " * any(design.estimated for design in designs)
        for name in self._given:
            figure, sign, _, words = _LIMITS[name]
            others = [design for design in designs if self._missed(design.cautious) == {name}]
            best = (max if sign > 0 else min)(
                others or designs, key=attrgetter(f"cautious.{figure}")
            )
            expected, cautious = getattr(best, figure), getattr(best.cautious, figure)
            if sign * (cautious - self._given[name]) < 0:
                within = "within the other limits " * (bool(others) and len(self._given) > 1)
                doubt = f" ({_rounded(cautious)} by a cautious estimate)" * (cautious != expected)
                remarks.append(within + words.format(about + _rounded(expected)) + doubt)
        return "; ".join(remarks) or "each can be met, but no two together"


def _is_as_good(one: Design, other: Design, slack: float) -> bool:
    return (
        one.strength >= other.strength
        and one.bram <= other.bram
        and one.lut4 <= other.lut4 * (1 + slack)
        and one.mbps >= other.mbps * (1 - slack)
    )


def unbeaten(designs: Iterable[Design], *, thin: bool = True) -> list[Design]:
    """Those that no other beats in noise, LUTs, block RAM and throughput; the strongest first.

    With ``thin``, one is also left out if one that is listed nearly equals it.
    """
    kept = sorted(designs, key=lambda d: (-d.strength, d.lut4, d.bram, -d.mbps))
    for slack in (0, _NEARLY)[: 1 + thin]:
        candidates, kept = kept, []
        for design in candidates:
            if not any(_is_as_good(other, design, slack) for other in kept):
                kept.append(design)
    return kept

"""Every design that suits some codes, a channel and a board, with its estimates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tannery_design import Budget
from tannery_hdl import Core
from tannery_hdl.contract.cost import Traffic
from tannery_hdl.fitting.estimates import Errors
from tannery_hdl.fitting.fitter import Fitter, Misfit
from tannery_model import Code, InputError
from tannery_model.channels.catalogue import channel_of
from tannery_model.channels.names import ChannelName
from tannery_sim import CORES, DECODERS, Experiment, Settings, make_core, operating_point
from tannery_sim.algorithms.catalogue import find
from tannery_sim.algorithms.declaration import Choices
from tannery_sim.algorithms.spelling import flags
from tannery_sim.campaigns.floors.probe import OutOfTimeError
from tannery_sim.campaigns.floors.quick import KnownCandidates, sketch_of
from tannery_sim.campaigns.results import Campaign, Point
from tannery_sim.campaigns.trial import Trial

from ..boards import open_platform, resources_on
from .designs import Design
from .floor import lies_in_floor
from .results import kept

_SAMPLE_FRAMES = 512
_USUAL_BITS, _USUAL_FER, _MOST_ERRORS = 2000, 1e-3, 1500
LOWEST_SIMULATED_FER = 1e-5  # Below it, the noise comes from estimates of the floor.
_Watch = Callable[[], None]


class Decoding(NamedTuple):
    """A core's arithmetic on a code: one simulation, which all its shapes share."""

    code: Code
    core: str
    options: Mapping[str, Any]
    choices: Choices

    def __str__(self) -> str:
        return f"{self.core} {flags(self.options)}".strip() + f" on {self.code.name}"


@dataclass
class Findings:
    """The designs that fit a board, and what became of the others."""

    designs: list[Design] = field(default_factory=list)
    misfits: list[Misfit] = field(default_factory=list)
    unfinished: list[Decoding] = field(default_factory=list)


def trial_of(
    code: Code, core: str, options: Mapping[str, Any], channel: ChannelName, seed: int = 0
) -> Trial:
    """The model of a core with those options, on a channel."""
    choices = CORES[core].choices
    assert choices is not None
    applies = DECODERS[choices.decoder].defaults
    settings = Settings.of(**{name: value for name, value in options.items() if name in applies})
    return Trial(Experiment(code, choices.decoder, channel, settings, seed=seed))


class _Target:
    """A board: what fits its FPGA, and the clock that a design must reach on it."""

    def __init__(self, board: str) -> None:
        self.device = resources_on(board)
        self.clock = open_platform(board).default_clk_frequency / 1e6
        self.fitter, self.key = Fitter(self.device), (self.device, self.clock)
        self.model = self.fitter.model
        if not self.model.is_fitted:
            raise InputError(f"no costs are fitted for the {self.device.family} family")


@dataclass(frozen=True)
class Survey:
    """The decodings to try. ``where`` is for `simulate`: ``workers`` or ``scheduler``."""

    codes: Sequence[Code]
    cores: Sequence[str]
    channel: ChannelName
    fer: float
    seed: int
    budget: Budget
    where: Mapping[str, Any]
    _known: KnownCandidates = field(default_factory=dict)

    def decodings(self) -> list[Decoding]:
        """Every core's most useful one first, so that a time limit cuts off the least."""
        ranked = [
            (rank, Decoding(code, name, options, choices))
            for name in self.cores or CORES
            if (choices := find(CORES, name).choices) and self.channel in choices.channels
            for code in self.codes
            for rank, options in enumerate(choices.decodings(code, self.channel))
        ]
        # The curves that need the fewest errors are the steepest, and have the most gain.
        return [each for _, each in sorted(ranked, key=lambda r: (r[0], r[1].choices.errors))]

    def on(self, board: str) -> Findings:
        """Go through them all, or as many as the time allows. What is kept takes no time."""
        target, found, decodings = _Target(board), Findings(), self.decodings()
        for index, decoding in enumerate(decodings):
            watch = partial(self._watch, index / len(decodings), decoding)
            try:
                key = ["designs", self._key(decoding), target.key]
                rows = kept(key, partial(self._figures, decoding, target, watch), decoding.core)
            except OutOfTimeError:
                found.unfinished.append(decoding)
                continue
            common = decoding.code, decoding.core
            found.misfits += [Misfit(*misfit) for misfit in rows["misfits"]]
            for row in rows["fits"]:
                figures = row | {"errors": Errors(*row["errors"])}
                found.designs.append(Design(*common, channel=self.channel, fer=self.fer, **figures))
        return found

    def _watch(self, done: float, decoding: Decoding) -> None:
        if not self.budget.go_on(done, str(decoding)):
            raise OutOfTimeError

    def _key(self, decoding: Decoding) -> list[Any]:
        code = decoding.code
        question = decoding.core, decoding.options, self.channel, self.fer, self.seed
        return [code.fingerprint, code.circulant_size, *question]

    def _cores(self, decoding: Decoding, target: _Target) -> Iterator[tuple[dict[str, Any], Core]]:
        for shape in decoding.choices.shapes(decoding.code, target.device):
            options = {**decoding.options, **shape}
            try:
                yield options, make_core(decoding.core, decoding.code, Settings.of(**options))
            except InputError:
                continue

    def _figures(self, decoding: Decoding, target: _Target, watch: _Watch) -> dict[str, list[Any]]:
        """Nothing is simulated unless a shape fits."""
        watch()
        fitting, misfits = [], []
        for options, core in self._cores(decoding, target):
            area = target.model.area(core)
            if misfit := target.fitter.misfit(core, target.clock):
                name = f"{decoding.core} {flags(options)}"
                misfits.append(misfit._replace(words=f"{name} {misfit.words}"))
            else:
                fitting.append((options, core, area))
            watch()
        point = fitting and kept(
            ["noise", self._key(decoding)], lambda: self._simulate(decoding, watch), decoding.core
        )
        if not point:
            return {"fits": [], "misfits": misfits}
        at, is_floor, iterations = point
        traffic = Traffic(iterations, at if channel_of(self.channel).gives == "erasures" else 0)
        fits = [
            {
                "options": options,
                "at": at,
                "lut4": area.lut4,
                "bram": area.bram,
                "mhz": area.mhz,
                "cycles": target.model.cycles(core, traffic),
                "worst_cycles": core.worst_period,
                "latency_cycles": core.max_latency,
                "error_floor": is_floor,
                "errors": target.model.errors(core, area),
            }
            for options, core, area in fitting
        ]
        return {"fits": fits, "misfits": misfits}

    def _simulate(self, decoding: Decoding, watch: _Watch) -> tuple[float, bool, list[int]] | None:
        """The noise at the FER, whether that is in a floor, and some frames' iterations there.

        It is None if no noise gives that FER.
        """
        code, core, options, choices = decoding
        trial = trial_of(code, core, options, self.channel, self.seed)
        if self.fer < LOWEST_SIMULATED_FER:
            with sketch_of(trial.experiment, self.budget, self._known, **self.where) as sketch:
                estimated = sketch.level_of(self.fer) if sketch else None
            found = estimated and (estimated[0], not estimated[1])
        else:
            found = self._by_simulation(trial, choices, watch)
        if found is None:
            return None
        at = channel_of(self.channel).measure.rounded(found[0])
        return at, found[1], trial.run(at, np.arange(_SAMPLE_FRAMES)).iterations.tolist()

    def _by_simulation(
        self, trial: Trial, choices: Choices, watch: _Watch
    ) -> tuple[float, bool] | None:
        code = trial.experiment.ldpc_code
        # A short code has a shallow curve, and needs more errors; they take no more time.
        affordable = choices.errors * _USUAL_BITS / code.bits * self.fer / _USUAL_FER
        errors = min(max(choices.errors, round(affordable)), _MOST_ERRORS)
        points: dict[float, Point] = {}

        def record(campaign: Campaign, index: int) -> None:
            point = campaign.points[index]
            points[point.at] = point
            watch()

        at = operating_point(trial.experiment, self.fer, errors, watch=record, **self.where)
        if at is None:
            return None
        return at, lies_in_floor(code, self.channel, at, self.fer, points.values())

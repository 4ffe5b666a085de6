"""Search a decoder's options for the lowest error floor on the Gaussian channel."""

from dataclasses import dataclass
from typing import Any

from tannery_design import Budget
from tannery_model import Code, InputError
from tannery_model.channels.built_in import AWGN

from ...algorithms.settings import Settings
from ..experiment import Experiment
from ..trial import Trial
from ..tuning import OptionSearch, left_open
from .probe import OutOfTimeError
from .quick import KnownCandidates, sketch_of
from .results import Estimate

SECONDS = 600
_USUAL_FER = 1e-9
_WORTHWHILE = 0.5  # A sketch cannot tell smaller gains from chance.
_FIRST_LOOK, _SECOND_LOOK, _COMPARISON = 2, 4, 8  # Descents.


@dataclass(frozen=True)
class FloorTuning:
    """What `tune_floor` found. The fields are those of `Tuning`, but for the rates.

    Attributes:
        fer, default_fer: Each an estimate and its 95% interval, from descents that the search did
            not see.
    """

    settings: Settings
    changes: dict[str, Any]
    at: float
    fer: Estimate
    default_fer: Estimate
    candidates: int
    complete: bool


class _Search(OptionSearch):
    search_share = 0.85

    def __init__(self, defaults: Trial, at: float | None, budget: Budget) -> None:
        super().__init__(defaults, budget)
        self._known = KnownCandidates()
        self.at = self._usual_point() if at is None else at
        self._least = self.estimate(defaults, _SECOND_LOOK).mean
        if not self._least:
            raise InputError(f"no failure was found at {self.at:g} dB; lower --at or leave it out")

    def _usual_point(self) -> float:
        with sketch_of(self.best.experiment, self.budget, self._known) as sketch:
            found = sketch.level_of(_USUAL_FER) if sketch else None
        if found is None:
            raise InputError(f"the defaults never reach a FER of {_USUAL_FER:g}; give --at")
        return round(found[0], 2)

    def estimate(self, trial: Trial, descents: int, skipped: int = 0) -> Estimate:
        """The frame error rate, from descents that follow the ``skipped`` ones."""
        with sketch_of(trial.experiment, self.budget, self._known) as sketch:
            return sketch.fer(self.at, descents, skipped) if sketch else Estimate(1, 0, 1)

    @property
    def remark(self) -> str:
        return f"FER {self._least:.1e}"

    def beats_the_best(self, trial: Trial) -> bool:
        try:
            with sketch_of(trial.experiment, self.budget, self._known) as sketch:
                bar = _WORTHWHILE * self._least
                if sketch is None or sketch.fer(self.at, _FIRST_LOOK, _SECOND_LOOK).mean >= bar:
                    return False
                fer = sketch.fer(self.at, _SECOND_LOOK).mean
        except OutOfTimeError:
            return False
        self._least = fer if 0 < fer < bar else self._least
        return 0 < fer < bar


def tune_floor(
    code: Code,
    decoder: str,
    settings: Settings | None = None,
    *,
    at: float | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> FloorTuning:
    """As `tune`, but by estimates of the frame error rate, so at noise too light to simulate.

    Args:
        at: The Eb/N0 in dB. By default, where the defaults have a frame error rate of 1e-9.
        budget: The time limit, by default ten minutes.
    """
    settings, budget = settings or Settings(), budget or Budget(SECONDS)
    alternatives, moves = left_open(code, decoder, settings)
    if at is not None:
        AWGN.check(at)
    defaults = Trial(Experiment(code, decoder, "awgn", settings, seed=seed))
    unseen = _COMPARISON, _FIRST_LOOK + _SECOND_LOOK
    try:
        search = _Search(defaults, at, budget)
        default_fer = search.estimate(defaults, *unseen)
        complete = search.run(alternatives, moves)
        fer = search.estimate(search.best, *unseen) if search.changes else default_fer
    except OutOfTimeError:
        raise InputError(
            f"the limit of {budget.seconds:g} s ran out before there was a comparison; "
            "raise --time-limit"
        ) from None
    changes = search.changes if fer.mean < default_fer.mean else {}
    best, tried = Settings.of(**settings.given(), **changes), len(search.tried)
    return FloorTuning(
        best, changes, search.at, min(fer, default_fer), default_fer, tried, complete
    )

"""Search a decoder's options for the fewest frame errors on the Gaussian channel.

Whole alternatives, such as threshold schedules, are tried first, and then one option changes at a
time. Every candidate gets the same frames. The winner was picked on those frames, which flatters
it, so it meets the defaults again on others.
"""

import dataclasses
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tannery_design import Budget
from tannery_model import Code, InputError
from tannery_model.channels.built_in import AWGN

from ..algorithms.catalogue import DECODERS, find
from ..algorithms.settings import Settings
from ..algorithms.spelling import flag
from .experiment import Experiment
from .trial import Trial

_BITS, _FEWEST_FRAMES, _MOST_FRAMES, _BLOCK_BITS = 30_000_000, 256, 20_000, 1 << 20
_ERRORS, _LOWEST_EBN0, _HIGHEST_EBN0, _EBN0_STEP = 100, -2.0, 23.6, 0.05
# A smaller gain is mostly chance, and not worth a flag or a wider message.
_WORTHWHILE = 0.93


@dataclass(frozen=True)
class Tuning:
    """What `tune` found.

    Attributes:
        settings: Those given, with the ``changes`` that the search made. If its winner did no
            better than the defaults, there are none.
        at: The Eb/N0 in dB.
        frames, errors, default_errors: The comparison, on frames that the search did not see.
        candidates: How many were tried.
        complete: Whether the search ended before the time limit.
    """

    settings: Settings
    changes: dict[str, Any]
    at: float
    frames: int
    errors: int
    default_errors: int
    candidates: int
    complete: bool


def _errors(trial: Trial, at: float, frames: range) -> Iterator[tuple[int, int]]:
    """The frames and the frame errors so far, after each block."""
    block, errors = 64 * max(1, _BLOCK_BITS // (64 * trial.experiment.ldpc_code.bits)), 0
    for first in range(frames.start, frames.stop, block):
        end = min(first + block, frames.stop)
        errors += int(np.count_nonzero(trial.run(at, np.arange(first, end)).wrong))
        yield end - frames.start, errors


def _find_point(trial: Trial, frames: int, budget: Budget) -> float:
    """By bisection, the highest Eb/N0 with enough errors to tell candidates apart."""
    low, high, wanted = _LOWEST_EBN0, _HIGHEST_EBN0, min(_ERRORS, frames / 4)
    while high - low > 1.5 * _EBN0_STEP:
        middle, is_noisy = round((low + high) / 2, 2), False
        for done, errors in _errors(trial, middle, range(frames)):
            budget.require(0, "finding the Eb/N0")
            is_noisy = errors >= wanted
            if is_noisy or (errors == 0 and done * wanted > 10 * frames):
                break
        low, high = (middle, high) if is_noisy else (low, middle)
    return low


class OptionSearch(ABC):
    """Coordinate descent from the defaults. `None` hands an option back to its default."""

    search_share = 0.8  # Of the time limit. The rest is for the comparison.

    def __init__(self, defaults: Trial, budget: Budget) -> None:
        self.best, self.changes, self.tried = defaults, dict[str, Any](), [dict[str, Any]()]
        self._base, self.budget = defaults.experiment, budget

    @property
    @abstractmethod
    def remark(self) -> str:
        """How good the best is so far."""

    @abstractmethod
    def beats_the_best(self, trial: Trial) -> bool:
        """Whether it does so by enough. If so, it is the one to beat from now on."""

    def run(self, alternatives: list[dict[str, Any]], moves: list[tuple[str, Any]]) -> bool:
        """Go on until no move helps, and say whether there was time for that."""
        for done, changes in enumerate(alternatives, 1):
            self._take(changes)
            self.budget.go_on(done / len(alternatives), self.remark)
            if self._is_late:
                return False
        idle = 0
        for name, value in itertools.cycle(moves):
            changes = {k: v for k, v in (self.changes | {name: value}).items() if v is not None}
            idle = 0 if changes not in self.tried and self._take(changes) else idle + 1
            self.budget.go_on(idle / len(moves), self.remark)
            if self._is_late or idle == len(moves):
                break
        return not self._is_late

    @property
    def _is_late(self) -> bool:
        return self.budget.spent > self.search_share

    def _take(self, changes: dict[str, Any]) -> bool:
        settings = Settings.of(**self._base.settings.given(), **changes)
        try:
            trial = Trial(dataclasses.replace(self._base, settings=settings))
        except InputError:  # It does not go with the other options.
            return False
        self.tried.append(changes)
        if is_better := self.beats_the_best(trial):
            self.best, self.changes = trial, changes
        return is_better


class _Search(OptionSearch):
    """For the fewest errors among the same frames."""

    def __init__(self, defaults: Trial, at: float, frames: int, budget: Budget) -> None:
        super().__init__(defaults, budget)
        self._at, self._frames = at, frames
        for _, self._least in _errors(defaults, at, range(frames)):
            budget.require(0, "measuring the defaults")
        if self._least == 0:
            raise InputError(
                f"no frame of {frames} fails at {at:g} dB; lower --at, leave it out, or add --floor"
            )

    @property
    def remark(self) -> str:
        return f"{self._least} frame errors"

    def beats_the_best(self, trial: Trial) -> bool:
        for _, errors in _errors(trial, self._at, range(self._frames)):
            if errors >= _WORTHWHILE * self._least or self._is_late:
                return False
        self._least = errors
        return True


def left_open(
    code: Code, decoder: str, settings: Settings
) -> tuple[list[dict[str, Any]], list[tuple[str, Any]]]:
    """The alternatives, and the moves of one option, that change nothing that the user gave."""
    kind, given = find(DECODERS, decoder), settings.given()
    offered = kind.alternatives(code)
    if not (offered or kind.candidates):
        others = (k.name for k in DECODERS.values() if k.candidates or k.alternatives(code))
        raise InputError(f"the {decoder} decoder has nothing to tune; choose {', '.join(others)}")
    alternatives = []
    for options in offered:
        changes = {name: value for name, value in options.items() if name not in given}
        if changes and all(given.get(name, value) == value for name, value in options.items()):
            alternatives.append(changes)
    free = [name for name in kind.candidates if name not in given]
    if not (alternatives or free):
        raise _nothing_left(code, decoder, settings)
    return alternatives, [
        (name, value) for name in free for value in (*kind.candidates[name], None)
    ]


def _nothing_left(code: Code, decoder: str, settings: Settings) -> InputError:
    kind = DECODERS[decoder]
    tuned = dict.fromkeys(itertools.chain(kind.candidates, *kind.alternatives(code)))
    taken = " or ".join(flag(name) for name in tuned if name in settings.given())
    return InputError(f"nothing is left to tune; leave out {taken}")


def tune(
    code: Code,
    decoder: str,
    settings: Settings | None = None,
    *,
    at: float | None = None,
    frames: int | None = None,
    seed: int = 0,
    budget: Budget | None = None,
) -> Tuning:
    """Search the options that ``settings`` leaves open, with random codewords.

    Args:
        at: The Eb/N0 in dB. By default, where the defaults fail on about 100 of the frames.
        frames: For each candidate. By default 30 million bits, but 256 to 20,000 frames.
        budget: The time limit, by default a minute.
    """
    settings, budget = settings or Settings(), budget or Budget()
    alternatives, moves = left_open(code, decoder, settings)
    if frames is None:
        frames = min(max(_BITS // code.bits, _FEWEST_FRAMES), _MOST_FRAMES)
    if frames < 1:
        raise InputError(f"there must be a frame or more, not {frames}")
    send = next(iter(DECODERS[decoder].channels))
    defaults = Trial(Experiment(code, decoder, "awgn", settings, send=send, seed=seed))
    at = _find_point(defaults, frames, budget) if at is None else at
    AWGN.check(at)
    search = _Search(defaults, at, frames, budget)
    complete = search.run(alternatives, moves)
    if complete and not moves and len(search.tried) == 1:  # None goes with the user's options.
        raise _nothing_left(code, decoder, settings)

    unseen = range(frames, 4 * frames)
    pairs = zip(_errors(defaults, at, unseen), _errors(search.best, at, unseen), strict=True)
    for pair in pairs:
        (done, default_errors), (_, errors) = pair
        if not budget.go_on(done / len(unseen), "comparing with the defaults"):
            complete = False
            break
    changes = search.changes if errors < default_errors else {}
    best, errors = Settings.of(**settings.given(), **changes), min(errors, default_errors)
    return Tuning(best, changes, at, done, errors, default_errors, len(search.tried), complete)

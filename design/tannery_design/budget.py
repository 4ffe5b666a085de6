"""The time limit and the progress report that every search takes."""

from collections.abc import Callable

from tannery_model import InputError
from tannery_model.simd.waiting import WAITS

Progress = Callable[[float, str], None]


class Budget:
    """Counts down ``seconds`` from now, and passes (fraction done, remark) to ``progress``.

    A search does a fixed amount of work for a seed, so its result is the same on any machine
    unless the limit cuts it short. The time that kernels take to compile does not count.
    """

    def __init__(self, seconds: float = 60, progress: Progress | None = None) -> None:
        if not seconds > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {seconds:g}")
        self.seconds = seconds
        self._progress = progress
        self._start = WAITS.clock()

    @property
    def elapsed(self) -> float:
        """The seconds that have gone."""
        return WAITS.clock() - self._start

    @property
    def spent(self) -> float:
        """The fraction of the time that has gone."""
        return self.elapsed / self.seconds

    def go_on(self, done: float, remark: str) -> bool:
        """Report progress, and say whether there is time left."""
        if self._progress:
            self._progress(min(max(done, self.spent), 1), remark)
        return self.spent < 1

    def require(self, done: float, remark: str) -> None:
        """`go_on` for work that is of no use unless it is finished."""
        if not self.go_on(done, remark):
            raise InputError(
                f"the limit of {self.seconds:g} s ran out at {done:.0%} ({remark}); "
                "raise --time-limit"
            )

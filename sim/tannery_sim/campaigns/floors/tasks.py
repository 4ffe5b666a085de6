"""Hand out an estimator's tasks within a time limit, and take their results in order."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from tannery_design import Budget

from ..workers import Pending, Workers
from .probe import Deadline, OutOfTimeError

Task = tuple[Any, ...]  # A function, and its arguments between the trial and the deadline.

_POLL_SECONDS = 0.01


class Tasks:
    """Results are used in the order of their tasks, so they do not depend on the workers."""

    def __init__(self, pool: Workers, budget: Budget) -> None:
        self.pool, self.budget = pool, budget

    def seconds_until(self, share: float) -> float:
        """Those that are left until this share of the time limit has gone."""
        return share * self.budget.seconds - self.budget.elapsed

    def results(
        self, tasks: Iterable[Task], remark: Callable[[], str], share: float = 1
    ) -> Iterator[Any]:
        """Each task's result, or None if it ran out of time.

        No task begins after ``share`` of the limit, and those that are running then are ended. So
        are any that are still running when the caller stops.
        """
        waiting, pending = iter(tasks), deque[tuple[Pending, Deadline]]()
        try:
            while True:
                running = sum(not each.done() for each, _ in pending)
                for _ in range(self.pool.capacity() - running):
                    if self.seconds_until(share) > 0 and (task := next(waiting, None)):
                        deadline = Deadline(self.seconds_until(share))
                        pending.append((self.pool.submit(*task, deadline), deadline))
                if not pending:
                    return
                self.budget.go_on(0, remark())
                if not pending[0][0].done():
                    time.sleep(_POLL_SECONDS)
                    continue
                try:
                    result = pending.popleft()[0].result()
                except OutOfTimeError:
                    result = None
                yield result
        finally:
            for each, deadline in pending:
                deadline.end()
                each.cancel()

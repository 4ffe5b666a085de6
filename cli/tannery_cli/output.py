"""Results on standard output, and progress on standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tannery_design import Budget

_SECONDS_BETWEEN_UPDATES = 15


def note(message: str) -> None:
    """A remark for the user, which is no part of the result."""
    print(message, file=sys.stderr, flush=True)


def print_json(result: Mapping[str, Any]) -> None:
    """A result for programs."""
    print(json.dumps(result, indent=2, default=str))


def print_facts(facts: Mapping[str, object]) -> None:
    """Names and values in two columns. A value may come from a file, and so is escaped."""
    from tannery_model.errors import printable

    width = max(map(len, facts))
    for name, value in facts.items():
        print(f"{name:{width}}  {printable(str(value))}")


def format_table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Right-aligned columns."""
    lines = [list(head), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.rjust, line, widths)) for line in lines)


def _step_lines() -> Callable[[str], None]:
    """Writes a line for each step, and for its progress only now and then."""
    from tannery_sim.tools.running import Update

    last_line = time.monotonic()

    def show(step: str) -> None:
        nonlocal last_line
        if not isinstance(step, Update) or time.monotonic() >= last_line + _SECONDS_BETWEEN_UPDATES:
            note(f"{step} ...")
            last_line = time.monotonic()

    return show


@contextmanager
def steps() -> Iterator[Callable[[str], None]]:
    """A function to tell of steps and their progress: a spinner on a terminal, or else lines."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_terminal:
        yield _step_lines()
        return
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("", total=None)
        yield lambda step: progress.update(task, description=step)


@contextmanager
def searching(seconds: float, *, warn: bool = True) -> Iterator["Budget"]:
    """A time limit whose progress shows as a bar on a terminal, and elsewhere as rare lines."""
    from rich.console import Console
    from rich.progress import Progress

    from tannery_design import Budget

    console, next_line = Console(stderr=True), 5.0
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("starting", total=1)

        def show(done: float, remark: str) -> None:
            nonlocal next_line
            progress.update(task, completed=done, description=remark)
            if not console.is_terminal and budget.elapsed > next_line:
                note(f"{done:.0%} {remark} ...")
                next_line = budget.elapsed + 5

        budget = Budget(seconds, show)
        yield budget
    if warn and budget.spent >= 1:
        note(f"warning: the limit of {seconds:g} s cut the search short; this is the best so far")

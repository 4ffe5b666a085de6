"""What `info` says of a code's minimum distance and its trapping sets."""

from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from .options import numbers
from .output import format_table, searching

if TYPE_CHECKING:
    from tannery_model import Code


class Section(NamedTuple):
    """The same findings as JSON values, and for people."""

    facts: dict[str, Any]
    text: str
    warnings: list[str]


def parse_limits(text: str) -> tuple[int, int]:
    """The value of ``--trapping-sets``."""
    if len(limits := numbers(text, int, "--trapping-sets")) != 2:
        problem = "give the most variable nodes and the most odd checks, as in 8,4"
        raise typer.BadParameter(problem, param_hint="--trapping-sets")
    return limits[0], limits[1]


def distance_section(code: "Code", time_limit: float, seed: int) -> Section:
    """The lightest codewords, and how much of that is proved."""
    from tannery_design import minimum_distance

    with searching(time_limit, warn=False) as budget:
        found = minimum_distance(code, seed=seed, budget=budget)
    words = f"{found.multiplicity:,} word{'s' * (found.multiplicity > 1)}"
    if found.exact:
        verdict = f"{found.distance}, with {words}; both are exact"
    elif found.at_least == found.distance:
        verdict = f"{found.distance}, which is exact, with at least {words}"
    else:
        verdict = (
            f"at least {found.at_least} and at most {found.distance}; "
            f"the search found {words} of weight {found.distance}"
        )
    of_what = " of the binary image" * (code.q > 2) + ", with punctured bits" * bool(code.punctured)
    bits = ", ".join(map(str, found.codeword[:64])) + ", ... (see --json)" * (found.distance > 64)
    facts = {
        "distance": found.distance,
        "multiplicity": found.multiplicity,
        "codeword": found.codeword,
        "distance_at_least": found.at_least,
        "multiplicity_exact": found.exact,
    }
    late = "the time limit cut the search for codewords short, so lighter ones may well exist"
    text = f"minimum distance{of_what}: {verdict}\na word of that weight has its ones at {bits}"
    return Section(facts, text, [late] * found.cut_short)


def trapping_set_section(code: "Code", limits: tuple[int, int], time_limit: float) -> Section:
    """The connected sets within those limits."""
    from tannery_design import count_trapping_sets

    with searching(time_limit, warn=False) as budget:
        classes, complete_to = count_trapping_sets(code, *limits, budget)
    rows = [(own.a, own.b, own.count, "exact" if own.exact else "at least") for own in classes]
    text = format_table(("trapping sets: a", "b", "count", ""), rows)
    if not rows:
        text = f"there is no trapping set of up to {complete_to} nodes and {limits[1]} odd checks"
    late = (
        f"the time limit cut the search for trapping sets short: it is complete up to "
        f"{complete_to} nodes, and larger sets are missing; raise --time-limit"
    )
    facts = {
        "trapping_sets": [own._asdict() for own in classes],
        "trapping_sets_complete_to": complete_to,
    }
    return Section(facts, text, [late] * (complete_to < limits[0]))

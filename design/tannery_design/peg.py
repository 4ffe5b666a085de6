"""Codes of any degree distribution and field, by progressive edge growth."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from tannery_model import Code, Field, InputError
from tannery_model.limits import check_size
from tannery_model.seeded import integers, stream

from .budget import Budget
from .degrees import (
    Distribution,
    check_rate,
    design_rate,
    format_distribution,
    node_degrees,
    normalised,
)
from .edge_growth import GrowingGraph, connect, grow

Degrees = NDArray[np.int64]


def peg_code(
    n: int,
    variables: Distribution,
    checks: Distribution | None = None,
    *,
    rate: float | None = None,
    field: Field | int = 2,
    bidiagonal: bool = False,
    no_low_degree_cycles: bool = False,
    seed: int = 0,
    budget: Budget | None = None,
) -> Code:
    """A code of ``n`` symbols with random labels. Columns run from high degree to low.

    Time grows with the square of the edges.

    Args:
        n: Symbols in a codeword.
        variables: The edge fractions of the variable degrees (lambda).
        checks: Those of the check degrees (rho). Without them, degrees are as even as can be.
        rate: The design rate, in place of ``checks``.
        field: A field or its order.
        bidiagonal: Make the last m columns lower bidiagonal with a unit diagonal, so that encoding
            is the plain recursion. They are degree-two nodes, and the last has degree one.
        no_low_degree_cycles: Allow no cycle among nodes of degree two and three, on which a
            majority decoder can stick (Lechner, Pedersen and Kramer, Theorems 3 and 4).
        seed: The same seed gives the same code.
        budget: The time limit and progress report.
    """
    field = field if isinstance(field, Field) else Field(field)
    variables, checks = normalised(variables), None if checks is None else normalised(checks)
    m = _count_checks(n, variables, checks, rate)
    degrees = node_degrees(variables, n)[::-1].copy()
    if bidiagonal:
        if (degrees[-m:] != 2).any():
            raise InputError(
                f"a bidiagonal parity part takes {m} nodes of degree two, and none of degree one; "
                f"this distribution gives {np.count_nonzero(degrees == 2)}"
            )
        degrees[-1] = 1
    if no_low_degree_cycles:
        degrees = _fit_forest(degrees, m)
    if degrees.max() > m or degrees.sum() < 2 * m - 1:
        raise InputError(f"{m} checks cannot take these degrees; change the length or the rate")
    check_size(n, m, int(degrees.sum()))

    state, budget = stream("peg", seed), budget or Budget()
    graph = GrowingGraph.empty(degrees, _check_degrees(checks, m, int(degrees.sum())))
    graph.pinned[:] = no_low_degree_cycles & (degrees <= 3)
    grown = n - m if bidiagonal else n
    for variable in range(grown, n):
        graph.pinned[variable] = True
        for check in range(variable - grown, min(variable - grown + 2, m)):
            connect(graph, variable, check)
    for done, variable in enumerate(reversed(range(grown))):
        budget.require(done / grown, "growing edges")
        grow(graph, variable, degrees[variable], graph.pinned[variable], state)

    columns, places = np.nonzero(np.arange(degrees.max()) < degrees[:, None])
    rows = graph.checks_of[columns, places]
    labels = 1 + integers(state, field.order - 1, len(rows))
    labels[columns == rows + grown] = 1
    origin = {
        "construction": "peg",
        "lambda": format_distribution(variables),
        **({"rho": format_distribution(checks)} if checks else {"rate": rate}),
        "bidiagonal": bidiagonal,
        "no_low_degree_cycles": no_low_degree_cycles,
        "seed": seed,
    }
    matrix = sparse.coo_array((labels, (rows, columns)), shape=(m, n))
    return Code(matrix, field, name=f"peg-{n}", origin=origin)


def _count_checks(
    n: int, variables: Distribution, checks: Distribution | None, rate: float | None
) -> int:
    if checks is not None and rate is None:
        rate = design_rate(variables, checks)
    elif checks is not None or rate is None:
        raise InputError("give either the check degrees (--rho) or the rate (--rate)")
    check_rate(rate)
    m = round(n * (1 - rate))
    if not 0 < m < n:
        raise InputError(f"a length of {n} is too short for rate {rate:.3g}")
    check_size(n, m)
    return m


def _fit_forest(degrees: Degrees, m: int) -> Degrees:
    """Check Theorem 4. An optimised distribution meets it exactly, so rounding is forgiven."""
    excess = int((degrees[degrees <= 3] - 1).sum()) - (m - 1)
    if excess > 4 or (excess > 0 and np.count_nonzero(degrees == 3) < excess):
        raise InputError(
            f"nodes of degree two and three must form a cycle: N2 + 2 N3 is {excess + m - 1}, and "
            f"can be at most {m - 1} with {m} checks; use fewer of them"
        )
    fitted = degrees.copy()
    fitted[np.flatnonzero(degrees == 3)[: max(0, -(-excess // 2))]] = 4
    return fitted


def _check_degrees(checks: Distribution | None, m: int, edges: int) -> Degrees:
    """A degree for each check, with whatever rounding left over spread evenly."""
    degrees = np.zeros(m, np.int64) if checks is None else node_degrees(checks, m)
    each, extra = divmod(edges - int(degrees.sum()), m)
    return degrees + each + (np.arange(m) < extra)

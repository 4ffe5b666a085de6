"""What in a code is likely to hurt its decoders."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tannery_model import Code
from tannery_model.channels.design_point import design_crossover
from tannery_model.codes.puncturing import is_sign_ambiguous, noiseless_failure

from .budget import Budget
from .cycles import count_cycles
from .degrees import distribution_of


def low_degree_cycles(code: Code) -> int:
    """The number of independent cycles among the variables of degree two and three."""
    part = code.matrix[:, np.flatnonzero(code.graph.variable_degrees <= 3)]
    nodes = sum(part.shape)
    ends = part.tocoo().coords
    graph = sparse.coo_array((np.ones(part.nnz), (ends[0], ends[1] + code.m)), (nodes, nodes))
    return int(part.nnz - nodes + connected_components(graph, directed=False)[0])


def weaknesses(code: Code) -> list[str]:
    """A sentence for each weakness that the code has."""
    found = [failure] if (failure := noiseless_failure(code, "bits")) else []
    if unchecked := np.count_nonzero(code.graph.variable_degrees == 0):
        found.append(f"{unchecked} columns are in no check, so nothing protects them")
    if code.girth == 4:
        found.append("it has cycles of length 4, which mislead iterative decoders")
    if code.q > 2:
        found += _uncancelled_cycles(code)
    elif count := low_degree_cycles(code):
        found.append(
            f"nodes of degree two and three form {count} independent cycles; a majority decoder "
            "cannot correct one whose bits are all wrong, so it has an error floor"
        )
    if code.k:
        found += _instability(code)
    if is_sign_ambiguous(code):
        found.append(
            "all ones is a codeword, so an inverted frame decodes with success to the wrong "
            "message; take the sign from a marker, or shorten a bit"
        )
    return found


def _uncancelled_cycles(code: Code) -> list[str]:
    pairs = np.flatnonzero(code.graph.variable_degrees == 2)
    if not len(pairs):
        return []
    part = Code(code.matrix[:, pairs], code.field)
    if part.girth is None or part.girth > 12:
        return []
    count = count_cycles(part, part.girth, Budget(math.inf))[part.girth].uncancelled
    if not count:
        return []
    return [
        f"{count} cycles of length {part.girth} are uncancelled, and each is a codeword of "
        f"{part.girth // 2} symbols; `design pceg --graph` relabels a code of column weight two"
    ]


def _instability(code: Code) -> list[str]:
    variables = distribution_of(code.graph.variable_degrees)
    checks = distribution_of(code.graph.check_degrees)
    fan_out = sum(weight * (degree - 1) for degree, weight in checks.items())
    two, three = variables.get(2, 0) * fan_out, variables.get(3, 0) * fan_out
    rate, found = code.k / (code.n - len(code.shortened)), []
    if code.q == 2:
        # Lechner, Pedersen and Kramer, Theorem 2.
        if two >= 1:
            found.append(
                "the stability condition of majority decoding is broken at any noise, "
                "by too many nodes of degree two"
            )
        elif two + 2 * three * design_crossover(rate) >= 1:
            found.append(
                "the stability condition of majority decoding is broken at crossover "
                f"probabilities from {(1 - two) / (2 * three):.3g} up"
            )
    limit = (1 + (code.q - 1) / two) ** (1 / code.field.bits) - 1 if two else 1
    if limit < 0.9 * (1 - rate):
        found.append(
            f"the stability condition of erasure decoding is broken from probability {limit:.3g} "
            f"up, well below the {1 - rate:.3g} that the rate allows"
        )
    return found

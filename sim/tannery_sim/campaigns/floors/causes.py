"""What made a frame fail: a trapping set, or the noise as a whole."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tannery_design.floors.symmetry import Nodes

from .population import Population
from .probe import Probe

_MOST_NODES, _MOST_NODES_WITH_MANY_ODD_CHECKS = 64, 20
_NOISY = 0.5  # Of the threshold.


class Cause(NamedTuple):
    """An orbit of (a, b) trapping sets, by its name and its members, and its share of failures."""

    a: int
    b: int
    orbit: int
    members: int
    share: float


def _is_trapping_set(probe: Probe, nodes: Nodes) -> bool:
    """In the waterfall a frame ends with many wrong bits, and with many odd checks among them."""
    a, bits = len(nodes), probe.experiment.ldpc_code.bits
    if not 0 < a <= min(_MOST_NODES, max(bits / 6, 8)):
        return False
    is_small = a <= min(_MOST_NODES_WITH_MANY_ODD_CHECKS, bits / 12)
    return is_small or probe.graph.odd_checks(nodes) <= max(4, a / 4)


def causes_of(
    probe: Probe, trapped: Sequence[Nodes], blamed: Sequence[Nodes | None]
) -> list[Cause]:
    """Those of some equally likely failures. The shares that are left over have no trapping set.

    Args:
        trapped: Each frame's wrong nodes at the end.
        blamed: Those of the impulse that explains it, if any. They count if its errors have spread.
    """
    counts = Counter[tuple[int, int, int, int]]()
    for ended, began in zip(trapped, blamed, strict=True):
        if nodes := ended if _is_trapping_set(probe, ended) else began:
            counts[len(nodes), probe.graph.odd_checks(nodes), *probe.graph.orbit(nodes)] += 1
    return [Cause(*orbit, count / len(trapped)) for orbit, count in counts.items()]


def suspects_of(probe: Probe, at: float, failures: Population) -> list[Nodes]:
    """Sets that may hold an impulse: where the frames ended, and where their noise lies."""
    threshold, is_quantised = probe.threshold(at), len(probe.edges(at)) > 0
    trapped = probe.trapped(at, failures.words, probe.noise(failures.samples))
    suspects = list(trapped)
    for nodes, samples in zip(trapped, failures.samples[:, probe.columns], strict=True):
        if is_quantised:
            suspects.append(tuple(np.flatnonzero((samples > threshold) & probe.is_sent).tolist()))
        else:
            suspects.append(tuple(node for node in nodes if samples[node] > _NOISY * threshold))
    return [nodes for nodes in suspects if 0 < len(nodes) <= _MOST_NODES]

"""The golden model of majority decoding, written as the definition reads."""

import numpy as np

from ...codes.code import Code
from ...frames import Bits
from .parameters import ColumnLayers, MajorityParameters


def decode_frame(
    code: Code, parameters: MajorityParameters, channel: Bits, levels: Bits
) -> tuple[Bits, bool, int]:
    """Decode one quantised frame of a binary code: the word, its success, and the iterations."""
    schedule = parameters.schedule
    check, variable = code.matrix.tocoo().coords  # The two ends of each edge.
    to_checks = channel[variable]
    decision, iteration, old_count = channel, 0, None
    # Flooding has a single layer, and also tests the channel word.
    layers = parameters.layers or ColumnLayers(code.n, 1)
    edges_by_layer = [
        np.flatnonzero(variable // layers.size == layer)
        for layer in range(-(-code.n // layers.size))
    ]

    def parities(messages: Bits) -> Bits:
        return (np.bincount(check[messages == 1], minlength=code.m) % 2).astype(np.uint8)

    while iteration < parameters.iterations:
        may_stop = parameters.early_stop and (iteration > 0 or parameters.layers is None)
        if may_stop and not code.syndrome(decision).any():
            break
        iteration += 1

        count = int(parities(to_checks).sum())
        used_count = old_count if schedule.count_delay and old_count is not None else count
        old_count = count
        position = iteration if schedule.follows == "iteration" else used_count
        margin = np.array(schedule.at(position))[levels]

        lead, at_checks = np.zeros(code.n), to_checks.copy()
        for layer, edges in enumerate(edges_by_layer):
            if layer >= layers.delay:
                arrived = edges_by_layer[layer - layers.delay]
                at_checks[arrived] = to_checks[arrived]
            nodes = variable[edges]
            to_variables = parities(at_checks)[check[edges]] ^ to_checks[edges]
            against = np.where(to_variables != channel[nodes], 1, -1)
            lead += np.bincount(nodes, against, code.n)
            to_checks[edges] = channel[nodes] ^ (lead[nodes] - against > margin[nodes])
        decision = channel ^ (lead > margin)

    return decision, not code.syndrome(decision).any(), iteration

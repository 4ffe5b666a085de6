"""The golden models of soft decoding: one frame, in float64, written as the definitions read."""

from functools import reduce

import numpy as np

from ...channels.noise import Floats
from ...codes.code import Code
from ...codes.field import Symbols
from ...codes.graph import Graph
from ...frames import ERASED, Bits, Frames
from .parameters import CERTAIN, SUREST, SoftParameters

# Floors on probabilities. A float32 transform cannot resolve a message below the first.
LEAST_MESSAGE, LEAST_BELIEF = 1e-7, 1e-18


def _box_plus(a: float, b: float) -> float:
    """The magnitude of the LLR of an XOR, from the magnitudes of its two terms."""
    return float(np.logaddexp(0, a + b) - np.logaddexp(a, b)) if a and b else 0.0


def check_messages(incoming: Floats, parameters: SoftParameters) -> Floats:
    """What a binary check sends each neighbour, given the others' LLRs."""
    messages = []
    for edge in range(len(incoming)):
        others = np.delete(incoming, edge)
        if parameters.rule == "min-sum":
            size = np.abs(others).min(initial=CERTAIN) * parameters.normalisation
        else:
            size = reduce(_box_plus, np.abs(others).clip(max=SUREST), SUREST)
        messages.append(size * np.prod(np.sign(others)))
    return np.array(messages)


def binary_decision(graph: Graph, beliefs: Floats) -> tuple[Bits, bool]:
    """The signs, `ERASED` for a belief of exactly 0, and whether they are a codeword."""
    word = np.where(beliefs == 0, ERASED, beliefs < 0).astype(np.uint8)
    parities = np.bincount(graph.edge_checks, word[graph.check_variables]) % 2
    return word, ERASED not in word and not parities.any()


def binary_frame(graph: Graph, parameters: SoftParameters, llrs: Floats) -> tuple[Bits, bool, int]:
    """Belief propagation on bits: the word, its success, and the iterations."""
    messages, beliefs = np.zeros(len(graph.labels)), llrs.copy()
    for iteration in range(parameters.iterations + 1):
        word, success = binary_decision(graph, beliefs)
        if iteration == parameters.iterations or (success and parameters.early_stop):
            break
        seen = beliefs if parameters.layered else beliefs.copy()
        for check in range(len(graph.check_degrees)):
            edges = graph.edges_of(check)
            bits = graph.check_variables[edges]
            new = check_messages(seen[bits] - messages[edges], parameters)
            beliefs[bits] += new - messages[edges]
            messages[edges] = new
    return word, success, iteration


def laws_of(code: Code, llrs: Frames) -> Floats:
    """By frame, symbol and value, the likelihood that the bits' LLRs give. The best is 1."""
    spelling = code.field.to_bits(np.arange(code.q)[:, None])
    bits = llrs.astype(np.float64).reshape(len(llrs), code.n, 1, code.field.bits)
    return np.asarray(np.exp(-(np.abs(bits) * (spelling != (bits < 0))).sum(axis=3)))


def symbol_frame(code: Code, parameters: SoftParameters, laws: Floats) -> tuple[Symbols, bool, int]:
    """Sum-product over GF(q), with each check's sums done by direct convolution."""
    graph, field, values = code.graph, code.field, np.arange(code.q)
    channel = laws.clip(LEAST_BELIEF)
    messages = np.ones((len(graph.labels), code.q))

    def belief(symbol: int, heard: Floats, without: int = -1) -> Floats:
        product = channel[symbol]
        for edge in graph.variable_edges[
            graph.variable_start[symbol] : graph.variable_start[symbol + 1]
        ]:
            if edge != without:
                product = (product / product.sum() * heard[edge]).clip(LEAST_BELIEF)
        return np.asarray(product / product.sum())

    def convolve(left: Floats, right: Floats) -> Floats:
        return np.asarray(left[values[:, None] ^ values] @ right)

    for iteration in range(parameters.iterations + 1):
        word = np.array([belief(symbol, messages).argmax() for symbol in range(code.n)], np.uint8)
        success = not code.syndrome(word).any()
        if iteration == parameters.iterations or (success and parameters.early_stop):
            break
        heard = messages if parameters.layered else messages.copy()
        for check in range(code.m):
            terms = {}  # The law of each label times its symbol.
            for edge in range(graph.check_start[check], graph.check_start[check + 1]):
                divided = field.products[field.inverses[graph.labels[edge]]]
                terms[edge] = belief(graph.check_variables[edge], heard, edge)[divided]
            for edge in terms:
                others = reduce(
                    convolve, (terms[e] for e in terms if e != edge), (values == 0) * 1.0
                )
                messages[edge] = others[field.products[graph.labels[edge]]].clip(LEAST_MESSAGE)
    return word, success, iteration

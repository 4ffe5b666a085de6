"""Soft decoders on one thread: min-sum beside the `ldpc` package (pip install ldpc), and fft-bp."""

import argparse

import ldpc
import numpy as np
from scipy import sparse, special

from measure import best_seconds, print_rates
from tannery_cli.options import MatrixOptions
from tannery_model import (
    BeliefPropagationDecoder,
    Code,
    Encoder,
    FftDecoder,
    SoftParameters,
    transmit,
)


def noisy(code: Code, count: int, ebn0: float) -> tuple[np.ndarray, np.ndarray]:
    messages = np.random.default_rng(0).integers(0, 2, (count, len(code.information_bits)))
    words = Encoder(code).encode(messages)
    return words, transmit(words, "awgn", ebn0, rate=code.rate, seed=1)


def min_sum(code: Code) -> None:
    """Flooding, factor 0.8, 50 iterations, 2.5 dB. The peer is timed in `decode` alone."""
    _, llrs = noisy(code, 2000, 2.5)
    ours = BeliefPropagationDecoder(code, SoftParameters(50, layered=False, rule="min-sum"))
    theirs = ldpc.BpDecoder(
        sparse.csr_matrix(code.matrix, copy=True),
        error_rate=0.1,
        max_iter=50,
        bp_method="minimum_sum",
        ms_scaling_factor=0.8,
        input_vector_type="received_vector",
    )
    seconds, same = 0.0, 0
    for frame, word in zip(llrs[:300], ours.decode(llrs).words, strict=False):
        theirs.update_channel_probs(special.expit(-np.abs(frame.astype(float))))
        hard = (frame < 0).astype(np.uint8)
        seconds += best_seconds(lambda hard=hard: theirs.decode(hard), 2)
        same += np.array_equal(theirs.decode(hard), word)
    assert same > 290
    exact = BeliefPropagationDecoder(code, SoftParameters(50, layered=False))
    rates = {
        "`bp`, min-sum": len(llrs) / best_seconds(lambda: ours.decode(llrs)),
        "`bp`, sum-product": len(llrs) / best_seconds(lambda: exact.decode(llrs)),
        "`ldpc`, min-sum": 300 / seconds,
    }
    print_rates(rates, ["`ldpc`, min-sum"])


def fft_bp(code: Code) -> None:
    """Layered, 20 iterations, 1.5 dB, beside the NumPy reference."""
    words, llrs = noisy(code, 4000, 1.5)
    decoder = FftDecoder(code)
    rates = {
        "`fft-bp`": len(llrs) / best_seconds(lambda: decoder.decode(llrs), 3),
        "reference": 8 / best_seconds(lambda: decoder.reference(llrs[:8]), 1),
    }
    print_rates(rates, ["reference"])
    print(f"\nFER {(decoder.decode(llrs).words != words).any(axis=1).mean()}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", nargs="?", default="peg-1008", help="the code for bp")
    parser.add_argument("nonbinary", nargs="?", default="gf64-96", help="the code for fft-bp")
    arguments = parser.parse_args()
    min_sum(MatrixOptions().read(arguments.binary))
    fft_bp(MatrixOptions().read(arguments.nonbinary))

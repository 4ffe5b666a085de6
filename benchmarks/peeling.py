"""Binary peeling on one thread, beside the scalar kernel and, if given, AFF3CT."""

import argparse
from pathlib import Path

import numpy as np

from aff3ct import aff3ct_rates
from measure import best_seconds, print_rates
from tannery_cli.options import MatrixOptions
from tannery_model import Encoder, ExtendedCode, PeelingDecoder, transmit
from tannery_model.erasure.simplex import Structure, decode_frames

BATCH = 4096


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("code", help="a binary matrix or a built-in code")
    parser.add_argument("--at", type=float, default=0.15, help="the erasure probability")
    parser.add_argument("--aff3ct", type=Path, help="the path of an AFF3CT 3 program")
    arguments = parser.parse_args()

    code = MatrixOptions().read(arguments.code)
    words = Encoder(code).encode(np.random.default_rng(0).integers(0, 2, (BATCH, code.k)))
    frames = transmit(words, "bec", arguments.at, rate=code.rate, seed=1)
    decoder, structure = PeelingDecoder(code), Structure.of(ExtendedCode(code))

    def scalar() -> np.ndarray:
        return decode_frames(structure, code.n, np.arange(code.n), frames)[0]

    assert np.array_equal(scalar(), decoder.decode(frames).words)
    rates = {
        "`PeelingDecoder.decode`": BATCH / best_seconds(lambda: decoder.decode(frames), 20),
        "scalar": BATCH / best_seconds(scalar, 2),
    }
    if arguments.aff3ct:
        options = f"--dec-type BP_PEELING --dec-implem STD -i 50 -R {arguments.at}"
        rates |= aff3ct_rates(
            arguments.aff3ct, code, 10_000, f"{options} --chn-type BEC --mdm-type OOK"
        )
    print_rates(rates, ["scalar", "AFF3CT"])


if __name__ == "__main__":
    main()

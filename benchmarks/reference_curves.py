"""The tables of docs/published.md that need other people's codes and curves."""

import argparse
from pathlib import Path

import numpy as np
from scipy import stats

from measure import print_table
from tannery_model import read_code, transmit
from tannery_sim import Curve, Experiment, Settings, Stop, make_decoder, simulate

# The curve, its code, and its decoder.
_AFF3CT = {
    "CCSDS": (
        "LDPC_N128_K64_hlayered_SPA_i50_CCSDS.txt",
        "CCSDS_64_128.alist",
        "bp",
        Settings(iterations=50, schedule="layered"),
    ),
    "WiMAX": (
        "LDPC_N576_K288_flooding_SPA_i100_WiMAX.txt",
        "WIMAX_288_576.alist",
        "bp",
        Settings(iterations=100, schedule="flooding"),
    ),
    "IRA": (
        "LDPC_N3000_K2400_peeling_i50_pureIRA.txt",
        "Peeling_PureIRA_2400_3000.alist",
        "peel",
        Settings(),
    ),
    "MacKay": (
        "LDPC_N1008_K504_flooding_GALB_i200_MacKay.txt",
        "MACKAY_504_1008.alist",
        "gallager-b",
        Settings(iterations=200),
    ),
}


def aff3ct(data: Path) -> None:
    """Each stored point with a FER from 0.9 down to 2e-4, and Fisher's exact test of the two."""

    def rows():
        for name, (stored, matrix, decoder, settings) in _AFF3CT.items():
            curve = Curve.read(data / "curves" / stored)
            code = read_code(data / "binary" / matrix)
            experiment = Experiment(code, decoder, curve.channel, settings)
            for theirs in (row for row in curve.rows if 2e-4 < row["fer"] < 0.9):
                (ours,) = simulate(experiment, [theirs["at"]], Stop(400, 500_000)).rows
                counts = [
                    (r["frame_errors"], r["frames"] - r["frame_errors"]) for r in (theirs, ours)
                ]
                rates = (f"{row['fer']:.2e}" for row in (theirs, ours))
                yield [name, theirs["at"], *rates, f"{stats.fisher_exact(counts).pvalue:.2g}"]

    print_table(["code", "at", "AFF3CT", "Tannery", "p"], rows())


def erasures(data: Path) -> None:
    """Frames of the BeiDou (200,100) code in which any bit, parity included, stays unknown."""
    code = read_code(data / "beidou" / "b1c_200_100.txt")
    decoders = {name: make_decoder(name, code) for name in ("peel", "hybrid", "simplex", "ml")}

    def rows():
        for at in (0.15, 0.2, 0.43, 0.45, 0.47):
            frames = transmit(np.zeros((3000, code.bits), np.uint8), "bec", at, rate=0.5, seed=0)
            yield [at, *(f"{1 - d.decode(frames).success.mean():.3f}" for d in decoders.values())]

    print_table(["erasure probability", *(f"`{name}`" for name in decoders)], rows())


TABLES = {table.__name__: table for table in (aff3ct, erasures)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("data", type=Path, help="the folder with binary/, beidou/ and curves/")
    arguments = parser.parse_args()
    TABLES[arguments.table](arguments.data)

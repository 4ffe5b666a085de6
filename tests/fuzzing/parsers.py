"""Every parser of the project, with good files to damage and what must hold of the result."""

import gzip
import io
import json
import random
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.io import savemat

from tannery_design import Ensemble
from tannery_model import (
    Code,
    InputError,
    RecoveryError,
    code_from_json,
    code_to_json,
    read_code,
    read_frames,
    read_packets,
    recover,
    write_code,
)
from tannery_sim import Campaign, load_floor, make_decoder
from tannery_sim.campaigns.curves import Curve

from .damage import anywhere, in_json, in_mat, in_packets, in_zip

FIXTURES = Path(__file__).parents[1] / "fixtures"
H = np.array([[1, 0, 0, 1, 1, 0], [0, 1, 1, 0, 0, 1]])
AFF3CT = """title=A curve
#    ** Code rate = 0.5 (1/2)
# * Channel ----
#    ** Type = {}
#  {} || FRA |  BE | FE |      BER |  FER
   0.25 || 167 | 574 | 63 | 1.47e-01 | 0.38
   0.10 || 900 |   0 |  0 | 0.00e+00 | 0.00
"""


class Sample(NamedTuple):
    """A good file. ``content`` is its bytes, its text with ``|`` for a line end, or a code."""

    name: str
    content: bytes | str | Code
    read: Callable[[Path], object]
    damage: Callable[[bytes, random.Random], bytes] = anywhere

    def write(self, folder):
        """Write the file, check that it reads, and return its bytes."""
        path, content = folder / self.name, self.content
        if isinstance(content, Code):
            write_code(content, path)
        elif isinstance(content, str):
            path.write_bytes(content.replace("|", "\n").encode() + b"\n")
        else:
            path.write_bytes(content)
        self.read(path)
        return path.read_bytes()

    def is_refused(self, folder, content):
        """Read a damaged copy. Anything but a sound result or one line of refusal raises."""
        path = folder / self.name
        path.write_bytes(content)
        try:
            self.read(path)
        except (InputError, RecoveryError) as error:
            message = str(error)
        else:
            return False
        # Packets come from many files at once, so their messages name none.
        assert message.startswith(f"{path}: ") or path.suffix == ".packets", message
        assert message.isprintable(), message
        assert len(message) < 1500, message
        return True


def any_code(path, **options):
    with warnings.catch_warnings():
        # Damage can make a file doubtful, which rightly draws a warning.
        warnings.simplefilter("ignore", UserWarning)
        code = read_code(path, **options)
    code.name.encode()
    if code.matrix.nnz < 1000:
        assert code_from_json(json.loads(json.dumps(code_to_json(code)))) == code


def the_same_code(path):
    """For formats that say everything twice, or have a checksum."""
    assert read_code(path) == Code(H)


def frames(path, **options):
    with warnings.catch_warnings():
        # Damage can take the signs off LLRs, which rightly draws this warning.
        warnings.filterwarnings("ignore", ".*--values", UserWarning)
        # It can also break a line in two, or cut the file short.
        warnings.filterwarnings("ignore", ".*(--frame-length|whole frame)", UserWarning)
        batches = list(read_frames(path, [6], **options))
    for batch in batches:
        assert batch.shape[1] == 6
        assert not np.isnan(batch).any() if batch.dtype == np.float32 else batch.max() <= 2


def the_same_file(path):
    assert recover(read_packets(path)) == b"Packets of version 1 must always open. " * 6


def curve(path):
    for row in Curve.read(path).rows:
        assert np.isfinite(row["at"])
        assert 0 <= row["fer"] <= 1
        assert 0 <= row["ber"] <= 1
        assert np.isfinite(
            [row[f"{r}_{end}"] for r in ("fer", "ber") for end in ("low", "high")]
        ).all()


def campaign(path):
    """As far as ``plot`` and ``resume`` go before they draw or simulate."""
    curve(path)
    loaded = Campaign.load(path)
    json.dumps(loaded.rows, allow_nan=False)
    experiment = loaded.experiment
    try:
        make_decoder(experiment.decoder, experiment.code, experiment.settings)
    except InputError:
        return


def floor(path):
    loaded = load_floor(path)
    json.dumps([loaded.rows, loaded.sets, loaded.comparison, loaded.warnings], allow_nan=False)


def degrees(path):
    assert 0 < Ensemble.read(path).rate < 1


def saved(save, content):
    buffer = io.BytesIO()
    save(buffer, content)
    return buffer.getvalue()


def mat(matrix):
    # The header holds the time, which would make the run differ from day to day.
    return b" " * 116 + saved(savemat, {"H": matrix})[116:]


def fixture(name, read, *damages, version=1):
    content = (FIXTURES / f"version-{version}.{name}").read_bytes()
    return [Sample(f"a.{name}", content, read, damage) for damage in (anywhere, *damages)]


def laid_out(text, **options):
    return Sample("a.txt", text, partial(any_code, **options))


def octave(kind, body):
    return Sample("a.mat", f"# Created by Octave|# name: H|# type: {kind}|{body}", any_code)


PCHK = np.array([0x5080, 2, 6, -1, 1, 4, 5, -2, 2, 3, 6, 0], "<i4").tobytes()
PROTOTYPE = b" " * 116 + saved(savemat, {"P": 2 * H - 1, "blockSize": 3})[116:]
ARRAYS = [saved(np.save, H.astype("u1")), saved(np.save, np.asfortranarray(H * 1.0))]
LLRS = saved(np.save, 0.5 - H)
PARSERS = {
    "alist": [
        Sample("a.alist", Code(H), the_same_code),
        Sample("a.alist.gz", Code(H), the_same_code),
        Sample("a.alist", Code(H * 5, 8), any_code),
        Sample("a.txt", "4 2 8|1 2 1 1|2 3|1 0 2 3|2 1 3 6 4 5", any_code),
        Sample("a.txt", "4 2 8|1 2 1 1|2 3|0 1|1 2 3|1 4|2 7 6", any_code),
        Sample("a.txt", "3 2|1 2|1 0 1|2 0|1|0|1|1 3|0", any_code),
    ],
    "qc": [
        Sample("a.qc", Code(H, punctured=[0, 1]), any_code),
        Sample("a.txt", "3 2 5|0 1 -1|2 -1 0", any_code),
    ],
    "base-matrix": [
        laid_out("2 - 0 7|0 1 NaN 0", lifting=5),
        laid_out("P = [[2, -1, 0, 7],|[0, 1, -1, 0]]", lifting=5),
        Sample("a.qc", "4 2 5|2 - 0 7|0 1 - 0", any_code),
        Sample("a.mat", PROTOTYPE, any_code, in_mat),
        Sample("a.npy", saved(np.save, 2.0 * H - 1), partial(any_code, lifting=3)),
    ],
    "shift-table": [
        laid_out(text, layout="shifts", lifting=6)
        for text in (
            "i;j;V|0;0;4|;1;2|;2;0|1;1;9|;3;0",
            "0 0 4|1 2|2 0|1 1 9|3 0",
            ";;0;1;2;3;4;5;6;7|0;0;9;8;7;6;5;4;3;2|;1;0;0;0;0;0;0;0;0",
        )
    ],
    "index-lists": [
        laid_out("1 2|1 3|2 3|1 0|2 0|3 0", layout="columns"),
        laid_out("0 3 4|1 2 5", layout="rows", n=7),
        laid_out("1 1|1 3|2 2|2 3|2 4", layout="entries"),
        laid_out("0,0,5|0,2,1|1,1,7|1,2,3", layout="entries", q=8),
        laid_out("0 4 5|1 2", layout="addresses", n=12, lifting=3),
        laid_out("t[2][4] = {|{3, 0, 4,|5}, {1, 2, 0, 0}|};", layout="addresses", n=12, lifting=3),
    ],
    "generator": [
        laid_out("100110|010011|001101", generator=True),
        laid_out("1 5 0 2 3|4 1 7 0 1", generator=True, q=8),
    ],
    "octave": [
        octave("matrix", "# rows: 2|# columns: 3| 1 -1 2| 0 0 -1||# name: Z|# type: scalar|3"),
        octave("sparse matrix", "# nnz: 3|# rows: 2|# columns: 3|1 1 1|2 2 1|1 3 1"),
        octave("bool matrix", "# ndims: 2| 2 3| 1| 0| 0| 1| 1| 1"),
    ],
    "spread-frames": [
        Sample("a.txt", "0110|10|1?00|11|01", partial(frames, drop_partial=True)),
        Sample("a.txt", "0 0 0 0|0 0 1.5 -2|3 4 -5 6", partial(frames, frame_length=6)),
        Sample("a.txt", "a|4|f|c|0", partial(frames, hex=True, drop_partial=True)),
    ],
    "pchk": [Sample("a.pchk", PCHK, any_code)],
    "bare-alist": [
        Sample("a.alist", "4 2|2 3|1 0|1 2|2 0|2 0" + rows, any_code)
        for rows in ("", "|1 2 0|2 3 4")
    ],
    "tannery-2": fixture("tannery", any_code, in_json, version=2),
    "matrix-market": [
        Sample("a.mtx", Code(H), any_code),
        Sample("a.mtx", Code(H * 5, 8), partial(any_code, q=8)),
        Sample("a.txt", "%%MatrixMarket matrix array real symmetric|2 2|1|1|0", any_code),
    ],
    "dense-text": [
        Sample("a.csv", Code(H), any_code),
        Sample("a.txt", Code(H.T * 5, 8), partial(any_code, q=8, transpose=True)),
        Sample("a.csv", ",0,1,2,3|0,1,0,0,1|1,0,1,1,0", any_code),
        Sample("a.txt", "A title|100110|011001", any_code),
        Sample("a.csv", '"1,0";0;0;1\r\n0;1;1;0;\r\n'.encode("utf-16"), any_code),
    ],
    "tannery": fixture("tannery", any_code, in_json) + fixture("epr.tannery", any_code, in_json),
    "npy": [Sample("a.npy", array, any_code) for array in ARRAYS],
    "npz": [
        Sample("a.npz", Code(H), the_same_code),
        Sample("a.npz", saved(np.savez, H), any_code, in_zip),
        *(
            Sample("a.npz", saved(sparse.save_npz, layout(H)), any_code, in_zip)
            for layout in (sparse.csr_array, sparse.coo_array, sparse.bsr_array, sparse.dia_array)
        ),
    ],
    "mat": [
        Sample("a.mat", mat(matrix), any_code, damage)
        for matrix in (H, sparse.csc_array(H * 1.0))
        for damage in (anywhere, in_mat)
    ],
    "text-frames": [
        Sample("a.txt", content, frames)
        for content in (
            "010011|110100|001011",
            "Title|0,1,?,0,1,1|1.0,1,0,0,1,0",
            "1,5;-2;0;inf;1e-3;4|1;2;3;4;5;6",
            "1.5|-2|0|1|1|4",
            ",V1,V2,V3,V4,V5,V6|1,0,1,0,0,1,1|2,1,1,0,1,0,0",
            "1.5 -2 0 1 1 4\r\n".encode("utf-16"),
            gzip.compress(b"010011\n" * 3, mtime=0),
        )
    ],
    "npy-frames": [Sample("a.npy", array, frames) for array in (*ARRAYS, LLRS)],
    "raw-frames": [
        Sample("a.bin", (5 - 9 * H).astype(kind).tobytes(), partial(frames, raw=kind))
        for kind in ("float32", "int8")
    ],
    "hex-frames": [
        Sample("a.hex", content, partial(frames, hex=True))
        for content in ("4c|d0|2C", "# Title|0x4c|0xD0,", "4c\r\n".encode("utf-16"))
    ],
    "byte-frames": [
        Sample("a.bin", np.packbits(H, axis=1).tobytes(), partial(frames, raw="packed")),
        Sample("a.bin", H.astype("u1").tobytes(), partial(frames, raw="uint8")),
    ],
    "soft-frames": [
        Sample("a.txt", "0.9 0.1 0 1 0.5 1e-3", partial(frames, values="probability")),
        Sample("a.txt", "200|13|0|255|128|7", partial(frames, values="unsigned")),
        Sample("a.npy", saved(np.save, H * 250), partial(frames, values="unsigned")),
    ],
    "packets": fixture("packets", the_same_file, in_packets),
    "campaign": fixture("campaign.json", campaign, in_json),
    "floor": fixture("floor.json", floor, in_json),
    "aff3ct": [
        Sample("a.txt", AFF3CT.format(*channel).encode(), curve)
        for channel in (("AWGN", "Eb/N0"), ("BEC", "EP"))
    ],
    "degrees": fixture("degrees.json", degrees, in_json),
}

"""Seeded damage to a file of each kind gives a result or one line, and nothing else.

TANNERY_FUZZ_ROUNDS sets the number of damaged copies of each file, for a longer run.
"""

import gzip
import io
import os
import random
import re
import zipfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from tannery_model.code import Code
from tannery_model.errors import InputError
from tannery_model.formats import read_code, read_frames, write_code

ROUNDS = int(os.environ.get("TANNERY_FUZZ_ROUNDS", 100))
H = np.array([[1, 0, 0, 1, 1, 0], [0, 1, 1, 0, 0, 1]])
PIECES = [
    *b'0 1 2 7 -1 - . e , ; ? # % " [ { nan inf 1e9 2147483647 99999999999999999999'.split(),
    *(b"", b" ", b"\n", b"\r", b"\0", b"\xff", b"\xff\xff\xff\x7f", b"\xef\xbb\xbf"),
]


def mutate(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        kind = rng.randrange(6)
        if kind == 0:
            data = data[:at] + data[at + rng.choice([1, 4, len(data)]) :]
        elif kind == 1:
            data = data[:at] + rng.choice(PIECES) + data[at:]
        elif kind == 2 and (cells := list(re.finditer(rb"\d+", data))):
            start, stop = rng.choice(cells).span()
            data = data[:start] + rng.choice(PIECES) + data[stop:]
        elif kind == 3:
            lines = data.split(b"\n")
            row = rng.randrange(len(lines))
            lines[row : row + 1] = rng.choices(lines, k=rng.randrange(3))
            data = b"\n".join(lines)
        else:
            piece = rng.choice([rng.randbytes(1), rng.choice(PIECES)])
            data = data[:at] + piece + data[at + len(piece) :]
    return data


def mutate_member(data, rng):
    """Damage one array of a zip file and keep its checksum right, to get past `zipfile`."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        victim = rng.choice(old.namelist())
        for name in old.namelist():
            content = old.read(name)
            if name == victim:
                kept = rng.choice([0, 128])
                content = content[:kept] + mutate(content[kept:], rng)
            new.writestr(name, content)
    return buffer.getvalue()


def survivors(path, read, damage=mutate):
    """What the damaged copies of a file read as, where they are not refused."""
    original = path.read_bytes()
    read(path)
    rng = random.Random(path.name)
    results, messages = [], []
    for _ in range(ROUNDS):
        path.write_bytes(damage(original, rng))
        try:
            results.append(read(path))
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(text.startswith(f"{path}: ") and text.isprintable() for text in messages)
    return results


pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", ["a.alist", "a.npz", "a.alist.gz"])
def test_formats_with_redundancy_never_give_another_code(tmp_path, name):
    write_code(Code(H), tmp_path / name)
    assert set(survivors(tmp_path / name, read_code)) <= {Code(H)}


@pytest.mark.parametrize("name", ["a.qc", "a.mtx", "a.csv", "gf.alist", "gf.tannery"])
def test_written_formats(tmp_path, name):
    code = Code(H * 5, 8) if name.startswith("gf") else Code(H, punctured=[0, 1])
    write_code(code, tmp_path / name)
    survivors(tmp_path / name, read_code)


@pytest.mark.parametrize(
    "text",
    [
        "4 2 8|1 2 1 1|2 3|1 0 2 3|2 1 3 6 4 5",
        "4 2 8|1 2 1 1|2 3|0 1|1 2 3|1 4|2 7 6",
        "3 2|1 2|1 0 1|2 0|1|0|1|1 3|0",
        "%%MatrixMarket matrix array real symmetric|2 2|1|1|0",
    ],
)
def test_other_text(save, text):
    survivors(save(text), read_code)


@pytest.mark.parametrize("layout", ["csr", "coo", "bsr", "dia"])
def test_sparse_arrays(tmp_path, layout):
    sparse.save_npz(tmp_path / f"{layout}.npz", sparse.csr_array(H).asformat(layout))
    survivors(tmp_path / f"{layout}.npz", read_code, mutate_member)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("matrix", [H, sparse.csc_array(H * 1.0)], ids=["dense", "sparse"])
def test_matlab(tmp_path, matrix, compress):
    savemat(tmp_path / "a.mat", {"H": matrix}, do_compression=compress)
    # The header holds the time, which would make the run differ from day to day.
    (tmp_path / "a.mat").write_bytes(b" " * 116 + (tmp_path / "a.mat").read_bytes()[116:])
    survivors(tmp_path / "a.mat", read_code)


def checked_frames(path, raw=None):
    for frames in read_frames(path, [6], raw=raw):
        assert frames.shape[1] == 6
        assert not np.isnan(frames).any() if frames.dtype == np.float32 else frames.max() <= 2


@pytest.mark.parametrize("read", [read_code, checked_frames])
@pytest.mark.parametrize("array", [H.astype("u1"), np.asfortranarray(H * 1.0)], ids=["C", "F"])
def test_npy(tmp_path, array, read):
    np.save(tmp_path / "a.npy", array)
    survivors(tmp_path / "a.npy", read)


@pytest.mark.parametrize(
    "content",
    [
        "010011|110100|001011",
        "Title|0,1,?,0,1,1|1.0,1,0,0,1,0",
        "1,5;-2;0;inf;1e-3;4|1;2;3;4;5;6",
        "1.5 -2 0 1 1 4\r\n".encode("utf-16"),
        gzip.compress(b"010011\n" * 3, mtime=0),
    ],
    ids=range(5),
)
def test_frame_text(save, content):
    survivors(save(content), checked_frames)


def test_raw_frames(save):
    survivors(save(np.float32(H).tobytes()), lambda path: checked_frames(path, "float32"))

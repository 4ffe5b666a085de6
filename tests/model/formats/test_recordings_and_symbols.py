import gzip

import numpy as np
import pytest

from links import noisy, random_bits
from tannery_model import InputError, read_recording, read_symbols, write_symbols

BITS = random_bits(1, 3 * 1024 + 8)[0]
LLRS = np.append(np.random.default_rng(0).integers(-99, 99, 3 * 1024), [1, 0]).astype(np.int8)
SYMBOLS = noisy(np.zeros((5, 6)), 0)


def wrapped(text, width):
    return "\n".join(text[start : start + width] for start in range(0, len(text), width)).encode()


@pytest.mark.parametrize(
    ("wanted", "data", "options"),
    [
        (LLRS, LLRS.tobytes(), {"raw": "int8"}),
        (LLRS, LLRS.astype("<f4").tobytes(), {"raw": "float32"}),
        (LLRS, "\n".join(map(str, LLRS)).encode(), {}),
        (LLRS, gzip.compress(" ".join(map(str, LLRS)).encode()), {}),
        (BITS, BITS.tobytes(), {"raw": "uint8"}),
        (BITS, np.packbits(BITS).tobytes(), {"raw": "packed"}),
        (BITS, wrapped("".join(map(str, BITS)), 64), {}),
        (BITS, wrapped(np.packbits(BITS).tobytes().hex(), 256), {"hex": True}),
    ],
    ids=["int8", "float32", "column", "line", "uint8", "packed", "wrapped", "hex"],
)
def test_a_recording_keeps_every_value_in_any_form(tmp_path, wanted, data, options):
    (tmp_path / "a").write_bytes(data)
    values = np.concatenate(list(read_recording(tmp_path / "a", **options)))
    assert np.array_equal(values, wanted)
    assert (values.dtype == np.uint8) == (wanted is BITS)


@pytest.mark.parametrize("shape", [(-1,), (2, -1), (-1, 1)])
def test_a_recording_may_be_an_array_of_any_shape(tmp_path, shape):
    np.save(tmp_path / "a.npy", LLRS.astype(float).reshape(shape))
    assert np.array_equal(np.concatenate(list(read_recording(tmp_path / "a.npy"))), LLRS)


@pytest.mark.parametrize("name", ["a.c64", "a.npy", "a.c64.gz"])
def test_symbols_come_back_as_frames_or_as_a_stream(tmp_path, name):
    write_symbols(tmp_path / name, [SYMBOLS[:2], SYMBOLS[2:]])
    assert np.array_equal(np.concatenate(list(read_symbols(tmp_path / name, 6))), SYMBOLS)
    assert np.array_equal(np.concatenate(list(read_symbols(tmp_path / name))), SYMBOLS.ravel())


def test_cut_gzip_keeps_its_whole_frames(tmp_path):
    symbols = noisy(np.zeros((9, 6000)), 0)
    (tmp_path / "a.gz").write_bytes(gzip.compress(symbols.tobytes())[:-20_000])
    with pytest.warns(UserWarning, match="kept the 8 whole frames"):
        kept = list(read_symbols(tmp_path / "a.gz", 6000, drop_partial=True))
    assert np.array_equal(np.concatenate(kept), symbols[:8])


def test_the_files_are_those_of_numpy_and_gnu_radio(tmp_path):
    write_symbols(tmp_path / "a", [SYMBOLS])
    write_symbols(tmp_path / "a.npy", [SYMBOLS[0], SYMBOLS[1, :2]])
    assert (tmp_path / "a").read_bytes() == SYMBOLS.astype("<c8").tobytes()
    assert np.array_equal(np.load(tmp_path / "a.npy"), SYMBOLS.ravel()[:8])
    for array in SYMBOLS.astype(">c16"), np.asfortranarray(SYMBOLS), SYMBOLS.reshape(-1, 1):
        np.save(tmp_path / "a.npy", array)
        assert np.array_equal(np.concatenate(list(read_symbols(tmp_path / "a.npy", 6))), SYMBOLS)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (SYMBOLS.real, "not complex"),
        (SYMBOLS.T.copy(), "rows of 6 symbols"),
        (SYMBOLS.ravel()[:-1], "give --drop-partial to keep the 4 whole"),
        (np.where(np.arange(6) == 2, np.nan, SYMBOLS), "symbol 3 is NaN"),
        (b"(0.7+0.7j) (0.7-0.7j)\n" * 30, "this is text"),
        (b"", "no symbols"),
    ],
)
def test_other_files_are_refused(tmp_path, contents, message):
    path = tmp_path / "a.npy"
    path.write_bytes(contents) if isinstance(contents, bytes) else np.save(path, contents)
    with pytest.raises(InputError, match=f"a.npy: .*{message}"):
        list(read_symbols(path, 6))

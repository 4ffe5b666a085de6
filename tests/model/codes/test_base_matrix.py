"""A code that keeps its base matrix answers as one does whose matrix was expanded and checked."""

import pickle

import numpy as np
import pytest
from hypothesis import given

from strategies import codes
from tannery_model import Chain, Code, Encoder
from tannery_model.codes.puncturing import _peels_whole, stopping_set
from tannery_model.codes.structure import quasi_cyclic_form
from tannery_model.frames import sent_part, whole_frames
from tannery_model.standards import entries, standard_code
from tannery_sim import make_decoder

SHORT = [entry.name for entry in entries() if entry.n < 3000 and entry.q == 2 and entry.lifting]


def expanded(code):
    plain = code.replace(matrix=code.matrix)
    assert plain.base_matrix is None
    return plain


@pytest.mark.parametrize("family", ["nr", "wifi", "wimax", "ccsds"])
def test_what_a_standard_states_unchecked_is_true(family):
    names = [name for name in SHORT if name.startswith(family)]
    for name in names + ["nr-bg1-k500-e600", "nr-bg2-k30-e900"] * (family == "nr"):
        code = standard_code(name)
        plain = expanded(code)
        assert (plain, hash(plain), plain.k) == (code, hash(code), code.largest_k)
        assert np.array_equal(plain.parity_positions, code.parity_positions)
        assert np.array_equal(plain.degree_counts, code.degree_counts)
        rows, columns = plain.matrix[:: code.circulant_size].tocoo().coords
        circulants = zip(rows, *np.divmod(columns, code.circulant_size), strict=True)
        assert list(circulants) == quasi_cyclic_form(code).circulants


def test_shortened_parity_and_another_circulant_size_are_worked_out():
    code = standard_code("wimax-576-r12")
    shortened = code.replace(shortened=range(560, 576))
    assert np.array_equal(shortened.parity_positions, expanded(shortened).parity_positions)
    assert quasi_cyclic_form(code.replace(circulant_size=None)).size == 24
    table = code.base_matrix.table.copy()
    table[0, 2] += 1
    assert code != code.replace(matrix=code.base_matrix._replace(table=table))
    assert pickle.loads(pickle.dumps(code)) == code


def test_a_new_5g_size_is_encoded_and_decoded_without_its_matrix():
    code, chain = standard_code("nr-bg1-k5003-e9001"), Chain("nr-tb:a=5000,rate=0.5,g=9998,qm=2")
    message = np.random.default_rng(0).integers(0, 2, (1, 5003), np.uint8)
    word = Encoder(code).encode(message)
    assert np.array_equal(make_decoder("min-sum", code).decode(4.0 - 8 * word).words, word)
    receiver, payload = make_decoder("min-sum", chain), message[:, :5000]
    assert np.array_equal(receiver.decode(4.0 - 8 * chain.encode(payload)).words, payload)
    assert code == code.replace(name="again") != code.replace(repeated=1)
    assert not any("matrix" in vars(each) for each in (code, chain.code, receiver.ldpc.code))


def test_peeling_by_blocks_finds_the_same_stopping_sets():
    rng, verdicts = np.random.default_rng(0), set()
    for name in ["nr-bg2-z7", "wifi-648-r12", "ccsds-tc-128"] * 20:
        code = standard_code(name)
        code = code.replace(punctured=rng.permutation(code.n)[: int(code.m * rng.uniform(0.6, 1))])
        is_whole = not len(stopping_set(expanded(code)))
        assert _peels_whole(code.base_matrix, code.punctured_bits) == is_whole
        verdicts.add(is_whole)
    assert verdicts == {True, False}


@given(codes())
def test_the_bound_on_k_is_never_below_it(code):
    assert code.k <= code.largest_k <= code.n - len(code.shortened)


@pytest.mark.parametrize("punctured", [range(100, 200), range(0, 700, 3), ()])
@pytest.mark.parametrize("repeated", [0, 5, 1500])
def test_sent_bits_move_the_same_in_runs_and_one_by_one(punctured, repeated):
    code = Code(np.ones((1, 700)), punctured=punctured, repeated=repeated)
    whole = np.arange(1400.0).reshape(2, 700)
    sent = sent_part(code, whole)
    assert np.array_equal(sent, whole[:, code.transmitted_bits])
    copies = np.bincount(code.transmitted_bits, minlength=700)
    assert np.array_equal(whole_frames(code, sent), whole * copies)

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from tannery_design import BUILTIN_CODES, budget, builtin_code
from tannery_design.catalogue import builtin_entries
from tannery_model import InputError

# Users' bitstreams and data depend on these codes, so they may never change.
PINNED = {
    "qc-104": (104, 55, 6, "7e2edb5cc081"),
    "qc-1296": (1296, 651, 8, "37bcb55645f1"),
    "peg-1008": (1008, 504, 8, "33c4a8deea63"),
    "gf16-64": (64, 32, 10, "c2e306251949"),
    "gf64-96": (96, 48, 10, "e7a2a3226928"),
    "optical-32816": (32816, 32816 - 2045, 6, "0feefb3851f4"),
    "optical-32816-v2": (32816, 32816 - 2045, 6, "7c7363225f89"),
}


@pytest.mark.parametrize("name", BUILTIN_CODES)
def test_built_in_codes_never_change(name):
    code = builtin_code(name)
    assert (code.n, code.k, code.girth, code.fingerprint[:12]) == PINNED[name]


def test_the_gf64_code_has_a_bidiagonal_parity_part():
    parity = builtin_code("gf64-96").matrix.toarray()[:, 48:]
    assert np.array_equal(parity != 0, np.eye(48) + np.eye(48, k=-1))
    assert set(np.diag(parity)) == {1}


def test_the_optical_code_is_the_published_array():
    graph = builtin_code("optical-32816").graph
    for row, slope in enumerate([2, 3, 5, 7, 11, 13, 17]):
        bits = [293 * a + (a * slope + 100) % 293 for a in range(112)]
        assert graph.check_variables[graph.edges_of(293 * row + 100)].tolist() == bits


def test_the_listed_sizes_are_those_of_the_codes():
    assert [entry.name for entry in builtin_entries()] == list(BUILTIN_CODES)
    for entry in builtin_entries():
        code = entry.make()
        assert (entry.n, entry.k, entry.q, entry.rate) == (code.n, code.k, code.q, code.rate)
        assert entry.lifting == code.circulant_size


def test_the_names_of_standards_are_taken_too():
    assert builtin_code("wifi-648-r12").k == 324
    with pytest.raises(InputError, match="nearest: peg-1008"):
        builtin_code("peg-1080")


@pytest.mark.parametrize("name", ["qc-104", "gf16-64"])
def test_a_busy_machine_makes_the_same_code(name, monkeypatch):
    hours = itertools.count(step=3600)
    monkeypatch.setattr(budget, "WAITS", SimpleNamespace(clock=lambda: next(hours)))
    assert BUILTIN_CODES[name].make().fingerprint[:12] == PINNED[name][-1]

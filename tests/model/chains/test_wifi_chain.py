import numpy as np
import pytest

from links import assert_comes_back, payloads_of
from tannery_model import Chain, Encoder
from tannery_model.standards import named_code


@pytest.mark.parametrize(
    ("keys", "code", "words", "counts"),
    [
        # The standard's first example.
        ("octets=100,rate=3/4,cbps=208", "1944-r34", 1, [642, 54, 0, 6]),
        # Worked by hand: one for each row of the table of lengths, and for each further symbol.
        ("octets=140,rate=1/2,cbps=208", "1296-r12", 2, [160, 0, 64, 12]),
        ("octets=1,rate=1/2,cbps=52", "648-r12", 1, [300, 244, 0, 2]),
        ("octets=1,rate=1/2,cbps=648", "1296-r12", 1, [624, 24, 0, 1]),
        ("octets=60,rate=1/2,cbps=52", "1296-r12", 1, [152, 104, 0, 20]),
        ("octets=110,rate=1/2,cbps=52", "1944-r12", 1, [76, 48, 0, 35]),
        ("octets=124,rate=1/2,cbps=1248", "1944-r12", 2, [936, 456, 0, 2]),
        ("octets=1501,rate=5/6,cbps=312,stbc=2", "1944-r56", 8, [936, 0, 360, 48]),
    ],
)
def test_words_are_chosen_and_counted_as_the_standard_says(keys, code, words, counts):
    chain = Chain(f"wifi-packet:{keys}")
    assert (chain.code.name, chain.blocks) == (f"wifi-{code}", words)
    assert list(chain.layout.facts.values()) == counts


@pytest.mark.parametrize(
    "keys",
    [
        "octets=1000,rate=1/2,cbps=104",
        "octets=500,rate=2/3,cbps=312",
        "octets=301,rate=1/2,cbps=3120",
        "octets=3,rate=5/6,cbps=2808",
    ],
)
def test_each_word_is_shortened_and_then_punctured_or_repeated(keys):
    chain = Chain(f"wifi-packet:{keys}")
    (payload,), facts, code = payloads_of(chain, 1), chain.layout.facts, named_code(chain.code.name)
    wanted, rest = [], payload.tolist()
    for word in range(chain.blocks):
        shortened, punctured, repeated = (
            total // chain.blocks + (word < total % chain.blocks)
            for total in list(facts.values())[:3]
        )
        data, rest = rest[: code.k - shortened], rest[code.k - shortened :]
        parity = Encoder(code).encode(data + [0] * shortened)[0, code.k : code.n - punctured]
        once = data + parity.tolist()
        wanted += once + (once * 20)[:repeated]
    assert len(wanted) == facts["ofdm_symbols"] * chain.keys["cbps"]
    assert np.array_equal(chain.encode(payload)[0], wanted)
    assert_comes_back(chain, np.array(wanted), payload, 2)

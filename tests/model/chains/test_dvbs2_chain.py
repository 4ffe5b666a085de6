import numpy as np
import pytest

from links import assert_comes_back, llrs_of, payloads_of, receiver
from tannery_model import Chain, Encoder
from tannery_model.chains.dvbs2 import MODCODS

FRAMES = {
    "qpsk-14-short": -1,
    "8psk-35-short": 7,
    "8psk-23-normal": 7.5,
    "16apsk-34-short": 11.5,
    "32apsk-89-short": 17,
}


@pytest.mark.parametrize(("name", "esn0"), FRAMES.items())
def test_every_stage_equals_gnu_radio(reference, name, esn0):
    theirs, (modulation, rate, size) = np.load(reference / f"dvbs2/{name}.npz"), name.split("-")
    chain = Chain("dvbs2-frame", modulation=modulation, rate="/".join(rate), size=size)
    stages = dict(chain.each_stage(theirs["payload"]))
    assert list(stages) == ["payload", "scrambled", "bch", "ldpc", "sent"]
    for stage, (bits,) in stages.items():
        assert np.array_equal(bits, theirs[stage]), stage
    (symbols,) = chain.encode_symbols(theirs["payload"])
    assert np.allclose(
        symbols, theirs["symbols"] * abs(symbols[0] / theirs["symbols"][0]), atol=1e-5
    )
    assert_comes_back(chain, theirs["sent"], theirs["payload"], esn0)


def test_the_modcods_have_the_standards_numbers_and_sizes():
    short = {"1/4": 3072, "1/3": 5232, "2/5": 6312, "1/2": 7032, "3/5": 9552, "2/3": 10632}
    short |= {"3/4": 11712, "4/5": 12432, "5/6": 13152, "8/9": 14232}
    pairs = [(modulation, rate) for modulation, rates in MODCODS.items() for rate in rates]
    assert len(pairs) == 28
    for number, (modulation, rate) in enumerate(pairs, 1):
        size = "short" if rate in short else "normal"
        chain = Chain("dvbs2-frame", modulation=modulation, rate=rate, size=size)
        assert (chain.layout.facts["modcod"], chain.payload_bits) == (
            number,
            short.get(rate, 58192),
        )


def test_bch_corrects_another_ldpc_codeword_up_to_its_limit():
    chain = Chain("dvbs2-frame:modulation=qpsk,rate=1/4,size=short")
    payloads = payloads_of(chain)
    messages = chain.encode(payloads, "bch")
    messages[1, :12] ^= 1
    messages[2, :13] ^= 1
    result, stages = receiver(chain).decode_stages(llrs_of(Encoder(chain.code).encode(messages), 0))
    assert result.attempt.result.success.all()
    assert result.success.tolist() == [True, True, False]
    assert result.corrected.tolist() == [0, 12, 0]
    assert np.array_equal(result.words[:2], payloads[:2])
    assert np.array_equal(stages["bch"], messages)
    assert result.failures["decode to a word that fails its outer check"].tolist() == [0, 0, 1]

from importlib import import_module

import numpy as np
import pytest

from links import assert_comes_back, payloads_of
from tannery_model import Chain


def sweep():
    generator = np.random.default_rng(38212)
    edges = [
        (292, 0.9),
        (293, 0.9),
        (3824, 0.67),
        (3824, 0.68),
        (3825, 0.5),
        (8424, 0.5),
        (8425, 0.5),
    ]
    sizes = np.geomspace(24, 18_000, 20).astype(int).tolist()
    drawn = [(a, round(generator.uniform(0.1, 0.93), 3)) for a in sizes]
    for a, rate in [
        *edges,
        (4000, 0.25),
        (4000, 0.251),
        (176, 0.3),
        (177, 0.3),
        (625, 0.3),
        *drawn,
    ]:
        qm, layers = int(generator.choice([1, 2, 4, 6, 8])), int(generator.integers(1, 5))
        g = int(a / rate * generator.choice([0.3, 1, 1, 2])) // (qm * layers) * qm * layers
        yield a, rate, g, qm, layers, round(generator.choice([0.55, 0.8, 1]), 2)


def py3gpp_stages(payload, rate):
    """Up to the encoder, which here gives its 2Z punctured bits too, and -1 for a filler."""
    py3gpp = pytest.importorskip("py3gpp", reason="py3gpp is not installed")
    info, encoder = import_module("py3gpp.nrDLSCHInfo"), import_module("py3gpp.nrLDPCEncode")
    about = info.nrDLSCHInfo(len(payload), rate)
    attached = py3gpp.nrCRCEncode(payload.astype(int), about["CRC"])[:, 0]
    blocks, z = py3gpp.nrCodeBlockSegmentLDPC(attached, about["BGN"]), about["Zc"]
    if about["BGN"] == 2 and z <= 64:
        # Here nrLDPCEncode chooses Z anew from the padded length, and so the wrong set of shifts.
        (index,) = (index for index, sizes in enumerate(info.getZarray()) if z in sizes)
        words = encoder._encode_thangaraj(
            encoder._load_basegraph(index, 2), z, blocks[:, 0].clip(0)
        )[None]
    else:
        words = np.vstack([blocks[: 2 * z], py3gpp.nrLDPCEncode(blocks.copy(), about["BGN"])]).T
    words[:, : len(blocks)][blocks.T < 0] = -1
    return about, attached, words


@pytest.mark.parametrize(("a", "rate", "g", "qm", "layers", "share"), list(sweep()))
def test_a_transport_block_equals_py3gpp(a, rate, g, qm, layers, share):
    chain = Chain("nr-tb", a=a, rate=rate, g=g, qm=qm, layers=layers, rv=[0, 1, 2, 3])
    (payload,), matcher = payloads_of(chain, 1, a), import_module("py3gpp.nrRateMatchLDPC")
    about, attached, words = py3gpp_stages(payload, rate)
    z, whole, count = about["Zc"], about["N"], about["C"]
    ncb = int(share * whole)
    stages = dict(chain.replace(ncb=ncb).each_stage(payload))
    assert np.array_equal(stages["crc"][0], attached)
    assert np.array_equal(stages["ldpc"][0], words.clip(0).ravel())

    # Its public function has neither layers nor a limited buffer, so those follow 5.4.2.1 here.
    units = g // (qm * layers)
    sizes = [qm * layers * (units // count + (r > count - units % count - 1)) for r in range(count)]
    starts = {1: [0, 17, 33, 56], 2: [0, 13, 25, 43]}[about["BGN"]]
    wanted = [
        matcher._rateMatch(word[2 * z :][:ncb], size, start * ncb // whole * z, ncb, qm)
        for start in starts
        for word, size in zip(words, sizes, strict=True)
    ]
    assert np.array_equal(stages["sent"][0], np.concatenate(wanted))
    name = {1: "BPSK", 2: "QPSK"}.get(qm, f"{2**qm}QAM")
    wanted = [matcher.nrRateMatchLDPC(words.T[2 * z :], g, rv, name, 1) for rv in range(4)]
    assert np.array_equal(chain.replace(layers=1).encode(payload)[0], np.concatenate(wanted))


def test_the_graph_follows_from_the_payload_without_its_crc_and_the_signalled_rate():
    assert Chain("nr-tb:a=480,rate=666/1024,g=720,qm=2").layout.facts["base_graph"] == 2


@pytest.mark.parametrize(
    ("name", "esn0"),
    [
        ("nr-tb:a=24,rate=0.2,g=200,qm=2", 0),
        ("nr-tb:a=8425,rate=0.7,g=12012,qm=4,ncb=8000", 11),
        ("nr-tb:a=4000,rate=0.2,g=60000,qm=2,layers=2", -7),
        ("nr-cb:bg=2,z=16,k=120,e=90+90,rv=0+2,qm=2,crc=24b", 7),
        ("nr-cb:bg=1,z=8,k=9,e=200,rv=3", -3),
    ],
)
def test_payloads_come_back_through_noise(name, esn0):
    chain = Chain(name)
    assert_comes_back(chain, chain.encode(payloads_of(chain)), payloads_of(chain), esn0)

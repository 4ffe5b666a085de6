"""The models of the transmitters and receivers, which follow from their stages', against chains."""

import numpy as np
import pytest

from tannery_hdl.chains.dvbs2.modcods import esn0_control
from tannery_hdl.contract.row import Row
from tannery_hdl.fitting.device import ECP5
from tannery_model import Chain, InputError, SoftBuffer, transmit
from tannery_sim import Settings, make_core, make_decoder


def payload_for(variant, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (1, variant.chain.payload_bits), np.uint8)


@pytest.mark.parametrize(
    "name",
    ["nr-cb:z=7", "nr-cb:k=100,crc=24b", "ccsds-tm:code=ar4ja-k1024-r23", "ccsds-tm"],
)
def test_transmitter_sends_what_the_chain_does(name):
    core = make_core("transmitter", name)
    for variant in (each for seed in range(3) for each in core.variants_to_test(seed)):
        payload = payload_for(variant)
        outputs, (status,) = variant.model(variant.to_items(payload))
        assert (variant.from_items(outputs) == variant.chain.encode(payload)).all(), variant.chain
        assert status["success"]


def test_dvbs2_transmitter_sends_the_chains_symbols_for_every_short_frame():
    core = make_core("transmitter", "dvbs2-frame:size=short")
    _, *variants = core.variants_to_test()
    assert len({each.chain for each in variants}) == 24
    for variant in variants:
        payload = payload_for(variant)
        outputs, (status,) = variant.model(variant.to_items(payload))
        assert abs(variant.from_items(outputs) - variant.chain.encode_symbols(payload)).max() < 2e-4
        assert status["modcod"] == variant.chain.layout.facts["modcod"]


def test_dvbs2_cores_agree_with_gnu_radio(reference):
    files = sorted((reference / "dvbs2").glob("*.npz"))
    assert len(files) == 5
    for file in files:
        modulation, rate, size = file.stem.split("-")
        name = f"dvbs2-frame:modulation={modulation},rate={rate[0]}/{rate[1:]},size={size}"
        theirs, ends = np.load(file), [make_core(end, name) for end in ("transmitter", "receiver")]
        symbols = ends[0].from_items(ends[0].model(ends[0].to_items(theirs["payload"]))[0])[0]
        gain = np.vdot(symbols, theirs["symbols"]).real / np.vdot(symbols, symbols).real
        assert abs(gain * symbols - theirs["symbols"]).max() < 1e-3
        outputs, (status,) = ends[1].model(ends[1].to_items(theirs["symbols"]))
        assert status["success"]
        assert (ends[1].from_items(outputs) == theirs["payload"]).all()


@pytest.mark.parametrize("llrs", [False, True])
def test_dvbs2_receiver_returns_the_payload_through_noise(llrs):
    core = make_core("receiver", "dvbs2-frame:size=short", Settings(llrs=llrs))
    generator = np.random.default_rng(0)
    cases = (
        ("qpsk", "1/3", -0.2),
        ("8psk", "3/5", 6.5),
        ("16apsk", "5/6", 13),
        ("32apsk", "3/4", 14),
    )
    for modulation, rate, esn0 in cases:
        chain = Chain("dvbs2-frame", modulation=modulation, rate=rate, size="short")
        variant = core.variant_of(chain, **({} if llrs else {"esn0": esn0_control(esn0)}))
        sent = chain.encode_symbols(payload := payload_for(variant))
        heard = sent + generator.normal(0, 10 ** (-esn0 / 20) / 2**0.5, (*sent.shape, 2)) @ [1, 1j]
        frames = np.vstack([heard, 0 * heard])
        items = variant.to_items(chain.demapper(esn0=esn0).llrs(frames) if llrs else frames)
        outputs, statuses = variant.model(items)
        assert (variant.from_items(outputs)[0] == payload).all()
        assert [status["success"] for status in statuses] == [1, 0]  # The second is silence.
        assert statuses[0]["iterations"] > 2


def test_nr_receiver_combines_as_the_chains_soft_buffer_does():
    first = Chain("nr-cb:bg=2,z=12,k=104,e=120,qm=4,ncb=500,crc=24b")
    core, buffer, kept = make_core("receiver", "nr-cb:z=12"), SoftBuffer(), None
    payload, outcomes = payload_for(core.variant_of(first)), []
    for chain in first, first.replace(rv=2, e=240, qm=6), first.replace(rv=3, e=700, qm=2):
        llrs = transmit(chain.encode(payload), "awgn", -0.5, rate=0.5, seed=chain.sent_bits)
        llrs = np.rint(8 * llrs) / 8
        variant = core.variant_of(chain, sums=1, earlier=0 if kept is None else kept.shape[1])
        outputs, (status,) = variant.model(variant.to_items(llrs, kept))
        kept = variant.soft_bits_in(outputs)
        outcomes.append((status["success"], (variant.from_items(outputs) == payload).all()))

        make_decoder("min-sum", chain).decode(llrs, buffer)
        theirs = np.delete(buffer.llrs[0, 0], chain.code.shortened)[2 * 12 :]
        assert kept.shape == (1, status["soft_bits"])
        assert (kept[0] == (8 * theirs[: kept.size]).clip(-127, 127)).mean() > 0.99
        assert not theirs[kept.size :].any()
    assert outcomes == [(0, False), (1, True), (1, True)]


def test_nr_receiver_fails_silence_and_marks_a_stuck_input():
    core = make_core("receiver", Chain("nr-cb:bg=2,z=12,k=104,e=240,crc=24b"))
    _, statuses = core.model(core.to_items(np.array([[0.0], [9.0]]) * np.ones(240)))
    assert [(each["success"], each["all_zeros"]) for each in statuses] == [(0, 1), (1, 1)]


@pytest.mark.parametrize(("code", "ebn0"), [("ar4ja-k1024-r12", 2.5), ("c2", 4.5)])
def test_ccsds_receiver_returns_the_payloads_of_an_inverted_stream(code, ebn0):
    chain, generator = Chain("ccsds-tm", code=code, randomiser="131071"), np.random.default_rng(0)
    variant = make_core("receiver", f"ccsds-tm:code={code}").variant_of(chain)
    payloads = generator.integers(0, 2, (4, chain.payload_bits))
    llrs = transmit(chain.encode(payloads), "awgn", ebn0, rate=chain.rate, seed=1)
    outputs, statuses = variant.model(variant.to_items(-llrs.ravel()[700:]))
    assert [each["success"] for each in statuses] == [0, 1, 1, 1]
    assert (variant.from_items(outputs)[1:] == payloads[1:]).all()
    offset = chain.sent_bits - 700 + len(chain.layout.marker) - 1
    assert {(each["offset"], each["inverted"]) for each in statuses[1:]} == {(offset, 1)}


@pytest.mark.parametrize("event", ["polarity", "slip"])
def test_ccsds_receiver_fails_a_disturbed_frame_that_decodes_to_another(event):
    chain = Chain("ccsds-tm:code=c2,randomiser=none")
    core = make_core("receiver", chain)
    payloads = np.random.default_rng(0).integers(0, 2, (3, chain.payload_bits))
    payloads[:, 492] = 0  # The last bit of block column 0, which a shift brings to a shortened one.
    soft, start = 6.0 - 12 * chain.encode(payloads).ravel(), chain.sent_bits + 32
    if event == "polarity":
        soft[start + 5 * 511 - 18 :] *= -1
    else:
        soft = np.insert(soft, start, 6.0)
    outputs, statuses = core.model(core.to_items(soft))
    assert (core.from_items(outputs)[1:4] == payloads).all(axis=1).tolist() == [True, False, True]
    assert statuses[2]["iterations"] < 10
    assert [each["success"] for each in statuses[1:4]] == [1, 0, 1]


def test_keys_that_are_given_leave_no_controls():
    core = make_core("transmitter", Chain("nr-cb:bg=2,z=12,k=104,e=240,qm=6,rv=3"))
    assert not core.controls.bits
    assert all(each.is_fixed for each in core.controls.quantities.values())
    assert list(make_core("transmitter", "nr-cb:bg=2,z=12,qm=2").controls.fields) == [
        *("k", "e", "rv", "ncb", "crc")
    ]


@pytest.mark.parametrize(
    ("end", "name", "options", "words"),
    [
        ("receiver", "wifi-packet", {}, "has no receiver core"),
        ("transmitter", "nr-tb", {}, "go through nr-cb"),
        ("receiver", "nr-cb:rv=0+2", {}, "give one rv"),
        ("receiver", "nr-cb:z=384,k=100", {}, "no code suits"),
        ("receiver", "nr-cb:z=8,e=7,qm=2", {}, "multiple of `qm`"),
        ("receiver", "dvbs2-frame:modulation=8psk,rate=1/2", {}, "has the rates 3/5"),
        ("receiver", "dvbs2-frame:rate=9/10,size=short", {}, "short frames of"),
        ("receiver", "dvbs2-frame:modulaton=qpsk", {}, "nearest: modulation"),
        ("receiver", "ccsds-tm:code=c2", {"harq": False}, "--harq does not apply"),
        ("transmitter", "ccsds-tm:code=c2", {"width": 12}, "8, 16 or 32"),
        ("encoder", "ccsds-tm:code=c2", {}, "--core transmitter or receiver"),
    ],
)
def test_refusals(end, name, options, words):
    with pytest.raises(InputError, match=words):
        make_core(end, name, Settings(**options))


def test_a_receiver_that_cannot_fit_is_refused_and_so_is_a_row_round_one():
    with pytest.raises(InputError, match="block RAMs"):
        make_core("receiver", "dvbs2-frame:modulation=8psk,rate=2/3", device=ECP5["25F"])
    with pytest.raises(InputError, match="a row cannot hold"):
        Row(make_core("transmitter", "nr-cb:z=8"))

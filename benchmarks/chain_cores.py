"""The transmitters and receivers: area and clock, cycles, and what they lose against the models."""

import argparse
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from measure import print_table
from tannery_boards import build, place_alone, resources_on
from tannery_hdl import ChainCore, to_verilog
from tannery_hdl.chains.dvbs2.cores import Dvbs2Receiver
from tannery_hdl.chains.dvbs2.metrics import demapped
from tannery_hdl.chains.dvbs2.modcods import esn0_control, esn0_decibels
from tannery_hdl.chains.nr.cores import NrReceiver
from tannery_hdl.contract.streams import Items
from tannery_model import Chain, transmit
from tannery_sim import Settings, make_core, make_decoder, verify
from tannery_sim.verification.verify import verify_frames

Rows = Iterator[list[object]]


class Case(NamedTuple):
    end: str
    chain: str
    board: str
    timed: tuple[str, ...]  # The open keys of the frames to time.
    controls: tuple[tuple[str, int], ...] = ()  # Their other controls.


_8PSK = tuple(
    f"modulation=8psk,rate={rate}" for rate in ("3/5", "2/3", "3/4", "5/6", "8/9", "9/10")
)
_SHORT_8PSK = tuple(f"{keys},size=short" for keys in _8PSK[:-1])
_OTHER_MODCODS = (
    "modulation=qpsk,rate=1/2",
    "modulation=16apsk,rate=3/4",
    "modulation=32apsk,rate=3/4",
)
_FEWEST_SYMBOLS = "modulation=32apsk,rate=9/10", "modulation=32apsk,rate=8/9,size=short"
_BLOCKS = tuple(
    f"bg=1,z=384,k=8448,crc=24b,{keys}" for keys in ("e=25344,qm=2", "e=16896,qm=4", "e=9504,qm=6")
)
_AR4JA = "ccsds-tm:code=ar4ja-k1024-r12"

CASES = {
    "dvbs2-rx": Case(
        "receiver", "dvbs2-frame", "ulx3s-85f", (*_8PSK, *_SHORT_8PSK, *_OTHER_MODCODS)
    ),
    "dvbs2-tx": Case(
        "transmitter", "dvbs2-frame", "ulx3s-25f", (_OTHER_MODCODS[0], _8PSK[1], *_FEWEST_SYMBOLS)
    ),
    "5g-rx": Case("receiver", "nr-cb", "ulx3s-85f", _BLOCKS, (("iterations", 8), ("sums", 1))),
    "5g-tx": Case("transmitter", "nr-cb", "ulx3s-25f", _BLOCKS),
    "ar4ja-rx": Case("receiver", _AR4JA, "tang-nano-9k", ("",)),
    "ar4ja-tx": Case("transmitter", _AR4JA, "icebreaker", ("",)),
    "c2-rx": Case("receiver", "ccsds-tm:code=c2", "ulx3s-85f", ("",)),
    "c2-tx": Case("transmitter", "ccsds-tm:code=c2", "ulx3s-25f", ("",)),
}


def core_of(name: str) -> ChainCore:
    case = CASES[name]
    return make_core(case.end, case.chain, device=resources_on(case.board))


def routed(name: str, options: argparse.Namespace) -> Rows:
    board, logs = CASES[name].board, options.logs and options.logs / name
    usage = place_alone(core_of(name), board, seed=options.seed, logs=logs, report=print)
    yield [name, board, usage.lut4, usage.ff, usage.bram, usage.fmax_mhz]


def built(name: str, options: argparse.Namespace) -> Rows:
    """With the link, and with the check."""
    board, start = CASES[name].board, time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        into = options.logs / name if options.logs else folder
        result = build(core_of(name), board, into, seed=options.seed, report=print)
    if result.problem:
        raise SystemExit(f"{name}: {result.problem}")
    usage, minutes = result.usage, round((time.perf_counter() - start) / 60)
    yield [name, board, usage.lut4, usage.bram, usage.fmax_mhz, result.checked.frames, minutes]


def _timed(name: str, core: ChainCore) -> Iterator[tuple[str, ChainCore]]:
    for keys in CASES[name].timed:
        pairs = dict(pair.split("=") for pair in filter(None, keys.split(",")))
        yield keys, core.variant_of(core.pattern.chain(**pairs), **dict(CASES[name].controls))


def cycles(name: str, _: argparse.Namespace) -> Rows:
    """A receiver gets pure noise, so it runs every iteration, and BCH searches the whole word."""
    core, generator = core_of(name), np.random.default_rng(0)
    verilog = to_verilog(core)
    for keys, variant in _timed(name, core):
        chain, count = variant.chain, 24 if variant.chain.sent_bits < 60_000 else 9
        symbols = chain.constellation().symbols_for(chain.sent_bits)
        frames = generator.normal(0, 2, (count, chain.sent_bits))
        if core.is_transmitter:
            frames = generator.integers(0, 2, (count, chain.payload_bits))
        elif core.has_symbols:
            frames = generator.normal(0, 0.5**0.5, (count, symbols, 2)) @ [1, 1j]
        run = verify(core, frames=frames, contract=False, verilog=verilog, controls=variant.number)
        if run.problems or run.failed_frames != run.frames * (not core.is_transmitter):
            raise SystemExit(f"{variant.chain.name} differs from the model, or decodes noise")
        assert run.cycles_per_frame
        rates = (each / run.cycles_per_frame for each in (chain.payload_bits, symbols))
        yield [name, keys, f"{run.cycles_per_frame:,.0f}", *(f"{rate:.4f}" for rate in rates)]


def _link_frame(variant: ChainCore, generator: np.random.Generator) -> tuple[Items, Items]:
    """Input items, and what they must give: by `Chain`, which the oracles have vouched for."""
    chain = variant.chain
    payload = generator.integers(0, 2, (1, chain.payload_bits))
    sent = chain.encode_symbols(payload) if variant.has_symbols else chain.encode(payload)
    if variant.is_transmitter:
        return variant.to_items(payload), sent
    if isinstance(variant, Dvbs2Receiver):
        esn0 = esn0_decibels(variant.controls.meant(variant.number)["esn0"])
        noise = generator.normal(0, 10 ** (-esn0 / 20) / 2**0.5, (*sent.shape, 2)) @ [1, 1j]
        return variant.to_items(sent + noise), payload
    # 3 dB above the capacity of a Gaussian input, with 2 dB more for the short blocks of 5G.
    esn0 = 10 * np.log10(4**chain.rate - 1) + 3 + 2 * isinstance(variant, NrReceiver)
    return variant.to_items(transmit(sent, "awgn", esn0, rate=0.5, seed=generator)), payload


def mixed(name: str, options: argparse.Namespace) -> Rows:
    """The whole of `verify`, and then payloads with controls mixed at random."""
    core, generator = core_of(name), np.random.default_rng(options.seed)
    verilog = to_verilog(core)
    contract = verify(core, count=8, seed=options.seed, verilog=verilog)
    variants = _decodable(core, options.seed + 1)
    order = generator.permutation(max(len(variants), 8)) % len(variants)
    frames = [(variants[n], *_link_frame(variants[n], generator)) for n in order]
    # In an unframed stream a payload takes two pieces, and is the output for the second.
    sent = (zip(each.words_for(len(items)), items, strict=True) for each, items, _ in frames)
    run = verify_frames(core, [pair for pairs in sent for pair in pairs], 0, verilog)
    # Without a mismatch, the model's outputs are those of the Verilog.
    right = sum(
        np.allclose(each.from_items(each.model(items)[0])[-1:], wanted, atol=2e-4)
        for each, items, wanted in frames
    )
    mismatches = contract.mismatches + run.mismatches
    yield [name, contract.frames, contract.failed_frames, len(frames), right, mismatches]


def _decodable(core: ChainCore, seed: int) -> list[ChainCore]:
    """Every DVB-S2 frame, 1.5 dB above its threshold; or else random variants that can decode."""
    if isinstance(core, Dvbs2Receiver):
        levels = ((each.chain, each.threshold + 1.5) for each in core.controls.modcods)
        return [core.variant_of(chain, esn0=esn0_control(esn0)) for chain, esn0 in levels]
    return [each for each in core.variants_to_test(seed) if _can_decode(each)]


def _can_decode(variant: ChainCore) -> bool:
    """Whether a receiver has enough iterations, and a first transmission that has redundancy."""
    known, chain = variant.quantities, variant.chain
    if variant.is_transmitter:
        return True
    if isinstance(variant, NrReceiver):
        has_parity = known["soft_bits"] > 1.2 * known["message_bits"]
        return (
            has_parity and chain.keys["rv"] == (0,) and not known["earlier"] + known["iterations"]
        )
    return not known["iterations"] and not known["restart"]


def _least_esn0(decodes: Callable[[Items], Items], about: float, frames: int) -> Items:
    """For each frame, by halving, the Es/N0 from which it decodes."""
    esn0 = np.full(frames, about + 0.5)
    for step in 1 / 2 ** np.arange(8):
        esn0 += np.where(decodes(esn0), -step, step)
    return esn0


def demapper_loss(core: Dvbs2Receiver, chain: Chain, frames: int) -> list[object]:
    """Both demappers meet the same noise, scaled for each frame, and feed the core's decoder."""
    variant, generator = core.variant_of(chain), np.random.default_rng(0)
    settings = core.ldpc.variant(variant.quantities["code"]).model_settings
    decoder = make_decoder("min-sum", chain, Settings.of(**settings))
    sent = chain.encode_symbols(generator.integers(0, 2, (frames, chain.payload_bits)))
    noise = generator.normal(0, 0.5**0.5, (*sent.shape, 2)) @ [1, 1j]

    def exact(symbols: Items, esn0: float) -> Items:
        return chain.demapper(esn0=esn0).llrs(symbols, np.ones_like(symbols))

    def in_the_core(symbols: Items, esn0: float) -> Items:
        gain = core.variant_of(chain, esn0=esn0_control(esn0)).quantities["gain"]
        llrs = demapped(
            variant.to_items(symbols), chain.constellation(), gain, settings["input_bits"]
        )
        return llrs.reshape(1, -1) / settings["input_scale"]

    def least_for(demapper: Callable[[Items, float], Items]) -> Items:
        def decodes(esn0: Items) -> Items:
            heard = sent + noise * 10 ** (-esn0[:, None] / 20)
            return decoder.decode(np.vstack(list(map(demapper, heard, esn0)))).success

        return _least_esn0(decodes, core.controls.modcod_of(variant.quantities).threshold, frames)

    floating, fixed = least_for(exact), least_for(in_the_core)
    figures = floating.mean(), (fixed - floating).mean(), fixed.max() - floating.max()
    return [chain.name, *(f"{figure:.3f}" for figure in figures)]


def demapping(name: str, options: argparse.Namespace) -> Rows:
    core = core_of(name)
    assert isinstance(core, Dvbs2Receiver)
    for modcod in core.controls.modcods:
        if not modcod.is_short:
            yield demapper_loss(core, modcod.chain, options.frames)


def relocking(name: str, options: argparse.Namespace) -> Rows:
    """Streams of 8 frames, in whose third a few bits slip or the polarity changes."""
    core, generator = core_of(name), np.random.default_rng(options.seed)
    chain, ebn0 = core.chain, 4.2 if name == "c2-rx" else 2.5
    for slip in (-40, -1, 0, 1, 40):
        lost = []
        for _ in range(options.frames):
            payloads = generator.integers(0, 2, (8, chain.payload_bits))
            llrs = transmit(chain.encode(payloads), "awgn", ebn0, rate=chain.rate, seed=generator)
            soft, at = llrs.ravel(), int(generator.integers(2 * llrs.shape[1], 3 * llrs.shape[1]))
            later = soft[at - slip :] if slip else -soft[at:]
            lead = generator.normal(0, 3, generator.integers(llrs.shape[1]))
            outputs, statuses = core.model(core.to_items(np.concatenate([lead, soft[:at], later])))
            good = core.from_items(outputs)[[bool(each["success"]) for each in statuses]]
            is_sent = (good[:, None] == payloads).all(axis=2)
            if not is_sent.any(axis=1).all():
                raise SystemExit("a frame that was never sent has succeeded")
            lost.append(int((~is_sent.any(axis=0)).sum()))
        what = f"a slip of {slip}" if slip else "a change of polarity"
        yield [name, what, ebn0, f"{np.mean(lost):.2f}", max(lost)]


def _dpdk_vector(path: Path) -> dict[str, str | bytes]:
    """Its values, among which data are 32-bit words with their first byte lowest."""
    _, *parts = re.split(r"(?m)^\s*(\w+)\s*=", re.sub("#.*", "", path.read_text()))

    def value(text: str) -> str | bytes:
        words = re.findall(r"0x(\w+)", text)
        as_bytes = (bytes.fromhex(word.zfill(len(word) + len(word) % 2))[::-1] for word in words)
        return b"".join(as_bytes) if words else text.strip()

    return dict(zip(parts[::2], map(value, parts[1::2]), strict=True))


def dpdk(name: str, options: argparse.Namespace) -> Rows:
    """Its HARQ sequence. Each transmission gets the sums that the one before it gave."""
    core, kept = core_of(name), None
    verilog = to_verilog(core)
    for path in sorted(options.dpdk.glob("ldpc_dec_HARQ_1_[012].data")):
        vector = _dpdk_vector(path)
        bg, z, fillers = (int(vector[key]) for key in ("basegraph", "z_c", "n_filler"))
        keys = {"e": "e", "qm": "q_m", "rv": "rv_index", "ncb": "n_cb"}
        chain = Chain(
            "nr-cb",
            **{"bg": bg, "z": z, "k": (22, 10)[bg - 1] * z - fillers},
            **{ours: vector[theirs] for ours, theirs in keys.items()},
            crc="24b" if "24B" in str(vector["op_flags"]) else "none",
        )
        soft, payload, theirs = (
            np.frombuffer(bytes(vector[key]), np.int8)  # type: ignore[arg-type]
            for key in ("input0", "output0", "harq_output0")
        )
        variant = core.variant_of(chain, sums=1, earlier=0 if kept is None else kept.size)
        assert isinstance(variant, NrReceiver)
        items = variant.to_items(soft[: chain.sent_bits] / 8, kept)
        run = verify_frames(core, [(variant.number, items[0])], verilog=verilog)
        outputs, (status,) = variant.model(items)
        kept, sent = variant.soft_bits_in(outputs), np.unpackbits(payload.view(np.uint8))
        wrong = int((variant.from_items(outputs) != sent[: chain.payload_bits]).sum())
        theirs = theirs[: kept.size]
        differing = int((kept[0, : len(theirs)] != theirs).sum())
        figures = status["success"], status["iterations"], wrong, kept.size, differing
        yield [path.stem, *figures, run.mismatches]


_TABLES = {
    "routing": (routed, CASES, ["core", "board", "LUT4", "FF", "RAM", "MHz"]),
    "build": (built, CASES, ["core", "board", "LUT4", "RAM", "MHz", "frames checked", "minutes"]),
    "cycles": (
        cycles,
        CASES,
        ["core", "frame", "cycles", "payload bits a cycle", "symbols a cycle"],
    ),
    "mixed": (mixed, CASES, ["core", "frames", "failing", "payloads", "right", "mismatches"]),
    "demapping": (
        demapping,
        ["dvbs2-rx"],
        ["frame", "exact, dB", "loss, dB", "of the worst frame"],
    ),
    "relocking": (
        relocking,
        ["ar4ja-rx", "c2-rx"],
        ["core", "event", "Eb/N0", "frames lost", "most"],
    ),
    "dpdk": (
        dpdk,
        ["5g-rx"],
        ["vector", "success", "iterations", "wrong bits", "sums", "unlike DPDK's", "mismatches"],
    ),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=_TABLES)
    parser.add_argument("cases", nargs="*", help=f"by default all that apply: {', '.join(CASES)}")
    parser.add_argument("--logs", type=Path, help="keep the tools' logs, with the critical paths")
    parser.add_argument("--seed", type=int, default=1, help="the placer's, and that of the frames")
    parser.add_argument(
        "--frames", type=int, default=32, help="for demapping; streams for relocking"
    )
    parser.add_argument("--dpdk", type=Path, help="the folder app/test-bbdev/test_vectors of DPDK")
    arguments = parser.parse_args()
    measure, names, head = _TABLES[arguments.table]
    if unknown := set(arguments.cases) - set(names):
        parser.error(f"this table has no case {unknown.pop()}")
    if (arguments.table == "dpdk") != bool(arguments.dpdk):
        parser.error("the table dpdk and the option --dpdk go together")
    print_table(
        head, (row for name in arguments.cases or names for row in measure(name, arguments))
    )

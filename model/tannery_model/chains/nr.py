"""5G NR's shared channels: 3GPP TS 38.212, 5.1 to 5.5, 6.2 and 7.2, up to the scrambler."""

import math
from collections.abc import Sequence
from typing import Any

from ..channels.constellations import Constellation
from ..errors import InputError
from ..spelling import number_in
from ..standards.nr import LIFTING_SIZES, MESSAGE_COLUMNS, chosen_graph, chosen_size
from .circular_buffer import CircularBuffer, NrCoding
from .crc import Crc
from .keys import ForEachTransmission, Key, OneOf, Rate, Whole
from .polynomials import polynomial
from .stage import Family, Layout, OuterStage
from .wiring import interleaver, segmentation

# Clause 5.1.
CRC24A = polynomial(24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0)
CRC24B = polynomial(24, 23, 6, 5, 1, 0)
CRC16 = polynomial(16, 12, 5, 0)

_LONGEST_WITH_CRC16, _BLOCK_CRC_BITS = 3824, 24
_MODULATIONS = {2: "qpsk", 4: "16qam", 6: "64qam", 8: "256qam", 10: "1024qam"}
# Above all that a slot can carry: 275 resource blocks, four layers and 1024-QAM.
_MOST_PAYLOAD, _MOST_SENT, _MOST_IN_A_FRAME = 2_000_000, 4_000_000, 16_000_000


def _transport_block(
    a: int, rate: str, g: Sequence[int], qm: int, layers: int, rv: Sequence[int], ncb: int | None
) -> Layout:
    is_long = a > _LONGEST_WITH_CRC16
    summary = f"CRC{'24A' if is_long else '16'} of the transport block (6.2.1, 7.2.1)"
    outer: list[OuterStage] = [Crc("crc", summary, CRC24A if is_long else CRC16, a)]
    b, graph = outer[0].length, chosen_graph(a, number_in(rate) or 0)

    # Clause 5.2.2. Every size that TS 38.214 allows divides evenly; another is filled with zeros.
    longest = MESSAGE_COLUMNS[graph] * LIFTING_SIZES[-1]
    blocks = 1 if b <= longest else math.ceil(b / (longest - _BLOCK_CRC_BITS))
    piece = math.ceil(b / blocks)
    pieces = [min(piece, b - block * piece) for block in range(blocks)]
    outer.append(segmentation("segmented", "segmentation (5.2.2)", pieces, piece))
    if blocks > 1:
        outer.append(Crc("block-crc", "CRC24B of each code block (5.2.2)", CRC24B, piece, blocks))
    k = outer[-1].length // blocks
    coding = NrCoding(graph, chosen_size(graph, k), k, blocks)
    return _sent(a, outer, coding, "g", g, qm, layers, rv, ncb)


def _code_block(
    bg: int, z: int, k: int, e: Sequence[int], qm: int, rv: Sequence[int], ncb: int | None, crc: str
) -> Layout:
    check_bits, most = _BLOCK_CRC_BITS * (crc == "24b"), MESSAGE_COLUMNS[bg] * z
    if not check_bits < k <= most:
        raise InputError(f"with bg={bg}, z={z} and crc={crc}, k is {check_bits + 1} to {most:,}")
    summary = "CRC24B of the code block (5.2.2)"
    outer = [Crc("block-crc", summary, CRC24B, k - check_bits)] if check_bits else []
    return _sent(k - check_bits, outer, NrCoding(bg, z, k, 1), "e", e, qm, 1, rv, ncb)


def _sent(
    payload: int,
    outer: Sequence[OuterStage],
    coding: NrCoding,
    key: str,
    totals: Sequence[int],
    qm: int,
    layers: int,
    versions: Sequence[int],
    limit: int | None,
) -> Layout:
    """The rest of either chain. ``totals`` are the values of ``key``: the bits that are sent."""
    if len(totals) not in (1, len(versions)):
        raise InputError(f"give one {key}, or one for each rv, of which there are {len(versions)}")
    totals = tuple(totals) * (len(versions) // len(totals))
    if sum(totals) > _MOST_IN_A_FRAME:
        raise InputError(f"all transmissions together may have {_MOST_IN_A_FRAME:,} bits")
    sizes = [_shares(key, total, qm * layers, coding.blocks) for total in totals]
    buffer, every_size = CircularBuffer(coding, limit), [size for own in sizes for size in own]
    summary = "bit interleaver and concatenation (5.4.2.2, 5.5)"
    matched = buffer.rate_matching(versions, sizes)
    inner = matched, interleaver("sent", summary, every_size, range(qm))
    facts: dict[str, Any] = {
        "base_graph": coding.graph,
        "lifting_size": coding.size,
        "filler_bits": len(coding.code.shortened),
        "ncb": buffer.length,
        "k0": [buffer.start(version) for version in versions],
        "e": every_size,
    }
    constellation = Constellation.named(_MODULATIONS[qm]) if qm > 1 else None
    return Layout(payload, outer, coding, inner, facts, totals, constellation)


def _shares(key: str, total: int, unit: int, blocks: int) -> list[int]:
    """E for each block (5.4.2.1): whole symbols on every layer, with the longer blocks last."""
    units, rest = divmod(total, unit)
    if rest or units < blocks:
        raise InputError(
            f"{key} must be a multiple of {unit}, the bits of one symbol on all layers, and at "
            f"least {unit * blocks}; nearest: {unit * max(round(total / unit), blocks)}"
        )
    return [unit * ((units + block) // blocks) for block in range(blocks)]


_SENT_BITS = ForEachTransmission(Whole(1, _MOST_SENT))
_QM_VALUES = OneOf(1, *_MODULATIONS)
_RV = Key("rv", "the redundancy version", ForEachTransmission(OneOf(0, 1, 2, 3)), "0")
_NCB = Key("ncb", "the limit on a block's buffer", Whole(1, _MOST_SENT), is_optional=True)

FAMILIES = [
    Family(
        "nr-tb",
        "3GPP TS 38.212, 5.1 to 5.5, 6.2 and 7.2",
        "a transport block",
        [
            Key("a", "the payload's bits", Whole(1, _MOST_PAYLOAD)),
            Key("rate", "the signalled code rate", Rate()),
            Key("g", "the bits that are sent", _SENT_BITS),
            Key("qm", "the bits of a symbol", _QM_VALUES),
            Key("layers", "the layers that carry it", OneOf(1, 2, 3, 4), "1"),
            _RV,
            _NCB,
        ],
        _transport_block,
        "a=9992,rate=449/1024,g=22800,qm=4",
    ),
    Family(
        "nr-cb",
        "3GPP TS 38.212, 5.3.2 and 5.4.2",
        "one code block, less its CRC",
        [
            Key("bg", "the base graph", OneOf(*MESSAGE_COLUMNS)),
            Key("z", "the lifting size", OneOf(*LIFTING_SIZES)),
            Key("k", "the bits with any CRC, without fillers", Whole(1, 8448)),
            Key("e", "the bits that are sent", _SENT_BITS),
            Key("qm", "the bits of a symbol", _QM_VALUES, "1"),
            _RV,
            _NCB,
            Key("crc", "the block's CRC", OneOf("none", "24b"), "none"),
        ],
        _code_block,
        "bg=1,z=176,k=3864,e=4640,qm=2,rv=0+2",
    ),
]

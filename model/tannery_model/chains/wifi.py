"""Wi-Fi's LDPC PPDU encoding process: IEEE 802.11n, 20.3.11.6.5, up to the stream parser."""

import math
from fractions import Fraction

import numpy as np

from ..channels.constellations import wifi_constellation
from ..standards import standard_code
from .coding import Coding
from .keys import Key, OneOf, Whole
from .stage import Family, Layout
from .wiring import segmentation, selection

_SERVICE_BITS = 16


def _words(payload: int, available: int, rate: Fraction) -> tuple[int, int]:
    """Step b: the number of codewords, and their length."""

    def has_room(parity: int) -> bool:
        return available >= payload + parity * (1 - rate)

    if available <= 648:
        return 1, 1296 if has_room(912) else 648
    if available <= 1296:
        return 1, 1944 if has_room(1464) else 1296
    if available <= 1944:
        return 1, 1944
    if available <= 2592:
        return 2, 1944 if has_room(2916) else 1296
    return math.ceil(payload / (1944 * rate)), 1944


def _spread(total: int, words: int) -> list[int]:
    """Equal shares, of which the first are one larger if need be."""
    return [(total + words - 1 - word) // words for word in range(words)]


def _packet(octets: int, rate: str, cbps: int, stbc: int) -> Layout:
    # Step a.
    payload, ratio, unit = _SERVICE_BITS + 8 * octets, Fraction(rate), cbps * stbc
    available = unit * math.ceil(payload / (unit * ratio))
    words, n = _words(payload, available, ratio)
    k = int(n * ratio)
    # Steps c to e. Where too much would be punctured, a further symbol is sent.
    shortened, parity = words * k - payload, words * (n - k)
    punctured = max(payload + parity - available, 0)
    is_barely_shortened = 10 * shortened * (1 - ratio) < 12 * punctured * ratio
    if (10 * punctured > parity and is_barely_shortened) or 10 * punctured > 3 * parity:
        available += unit
    punctured, repeated = max(payload + parity - available, 0), max(available - payload - parity, 0)

    sizes = [k - count for count in _spread(shortened, words)]
    chosen = [
        np.resize(np.r_[:size, k : n - dropped], size + n - k - dropped + again)
        for size, dropped, again in zip(
            sizes, _spread(punctured, words), _spread(repeated, words), strict=True
        )
    ]
    # All words share the code that is shortened least, and the first may have one more zero.
    longest = sizes[-1]
    code = standard_code(f"wifi-{n}-r{rate.replace('/', '')}").replace(shortened=range(longest, k))
    zeros = [word * n + size for word, size in enumerate(sizes) if size < longest]
    counts = {"shortened_bits": shortened, "punctured_bits": punctured, "repeated_bits": repeated}
    return Layout(
        payload,
        [segmentation("segmented", "each codeword's share of the data (c)", sizes, longest)],
        Coding("LDPC, with the shortening bits as zeros (c)", code, longest, words, zeros),
        [
            selection(
                "sent", "without the shortening bits; punctured or repeated (c to f)", n, chosen
            )
        ],
        counts | {"ofdm_symbols": available // cbps},
        labelling=wifi_constellation,
    )


FAMILIES = [
    Family(
        "wifi-packet",
        "IEEE 802.11n, 20.3.11.6.5",
        "the scrambled service field and PSDU",
        [
            Key("octets", "the PSDU's length", Whole(1, 65535)),
            Key("rate", "the code rate", OneOf("1/2", "2/3", "3/4", "5/6")),
            Key("cbps", "the coded bits of an OFDM symbol", Whole(1, 400_000)),
            Key("stbc", "m_STBC, which is 2 with STBC", OneOf(1, 2), "1"),
        ],
        _packet,
        "octets=100,rate=3/4,cbps=208",
    )
]

"""DVB-S2 from a BBFRAME to an XFECFRAME: ETSI EN 302 307-1, 5.2.2 to 5.4."""

from ..channels.constellations import RING_RATIOS, dvbs2_constellation
from ..errors import InputError
from ..spelling import nearest
from ..standards import find_entry, standard_code
from .bch import Bch
from .coding import Coding
from .keys import Key, OneOf
from .polynomials import polynomial
from .stage import Family, Layout
from .wiring import interleaver, scrambler, shift_register

# Table 12: the 28 MODCODs, in the order of their numbers.
MODCODS = {
    "qpsk": ("1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"),
    "8psk": ("3/5", "2/3", "3/4", "5/6", "8/9", "9/10"),
    **{name: tuple(ratios) for name, ratios in RING_RATIOS.items()},
}
_LENGTHS = {"normal": 64800, "short": 16200}
# Tables 6a and 6b: the first polynomial of each, from which the others follow.
_PRIMITIVE = {"normal": polynomial(16, 5, 3, 2, 0), "short": polynomial(14, 5, 3, 1, 0)}
# Table 5a: the normal frames whose BCH code corrects fewer than 12 bits.
_WEAKER_BCH = {"2/3": 10, "5/6": 10, "8/9": 8, "9/10": 8}
# Clause 5.2.2: the first bits that the register gives when it is loaded with 100101010000000,
# and the delays of 1 + x^14 + x^15.
SCRAMBLER = "000000111111011", (14, 15)


def interleaver_columns(modulation: str, rate: str) -> range:
    """Clause 5.3.3: the columns of the bit interleaver, in the order in which a row is read."""
    columns = range(1 if modulation == "qpsk" else dvbs2_constellation(modulation, rate).bits)
    return columns[::-1] if (modulation, rate) == ("8psk", "3/5") else columns


def _frame(modulation: str, rate: str, size: str) -> Layout:
    rates = [each for each in MODCODS[modulation] if (each, size) != ("9/10", "short")]
    if rate not in rates:
        raise InputError(
            f"{size} frames of {modulation} have the rates {', '.join(rates)}; "
            f"nearest: {nearest(rate, rates)}"
        )
    name = f"dvbs2-{_LENGTHS[size]}-r{rate.replace('/', '')}"
    code, entry = standard_code(name), find_entry(name)
    assert entry is not None
    t = _WEAKER_BCH.get(rate, 12) if size == "normal" else 12
    bch = Bch("bch", f"BCH, which corrects {t} bits (5.3.1)", _PRIMITIVE[size], t, entry.k)
    sequence = shift_register(*SCRAMBLER, bch.k)

    constellation = dvbs2_constellation(modulation, rate)
    columns = interleaver_columns(modulation, rate)
    modcods = [(each, own) for each, all_rates in MODCODS.items() for own in all_rates]
    return Layout(
        bch.k,
        [scrambler("scrambled", "baseband scrambler (5.2.2)", sequence), bch],
        Coding("LDPC (5.3.2)", code, entry.k),
        [interleaver("sent", "bit interleaver, except for QPSK (5.3.3)", [code.n], columns)],
        {"modcod": 1 + modcods.index((modulation, rate)), "bch_t": t},
        constellation=constellation,
        may_send_zeros=False,  # That BBFRAME would be the scrambler's own sequence.
    )


FAMILIES = [
    Family(
        "dvbs2-frame",
        "ETSI EN 302 307-1, 5.2.2 to 5.4",
        "a BBFRAME",
        [
            Key("modulation", "the constellation", OneOf(*MODCODS)),
            Key("rate", "the nominal code rate", OneOf(*MODCODS["qpsk"])),
            Key("size", "64,800 or 16,200 bits", OneOf(*_LENGTHS), "normal"),
        ],
        _frame,
        "modulation=8psk,rate=2/3",
    )
]

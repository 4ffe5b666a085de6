"""Small families for the programmable min-sum core, with every feature of the standards' own."""

from tannery_design import builtin_code
from tannery_hdl.fitting.programmable import programmable_min_sum
from tannery_model import Code
from tannery_model.codes.addresses import from_addresses


def staircases():
    """Like DVB-S2's. In three parts, they have seeded turns, repeated layers and linked parts."""
    tables = [
        ([[0, 9, 1, 14], [2, 5, 12], [3, 7, 34], [4, 13, 22, 8], [6, 15, 18]], 96),
        ([[0, 6, 1], [2, 3, 9], [4, 6, 5]], 60),
    ]
    return [Code(from_addresses(rows, n, 12), name=f"staircase-{n}") for rows, n in tables]


def staircase_core():
    return programmable_min_sum(staircases(), {"iterations": 3, "lanes": 4}, 3, buffer=False)


def small_5g_core():
    """Its codes share tables, and use three sizes of shifter, two offsets and one or two parts."""
    codes = [builtin_code(f"nr-bg2-z{size}") for size in (4, 2, 10, 5)]
    return programmable_min_sum(codes, {"iterations": 3, "lanes": 5}, puncture=True, message=True)

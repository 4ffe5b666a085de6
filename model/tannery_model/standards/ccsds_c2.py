"""The C2 code for near-Earth links: CCSDS 131.0-B, clause 7.3 and Table 7-1.

Two of its 1022 checks are dependent, so k is 7156: the first 7154 bits, and the first bit of each
of the last two blocks. Either of those inverts its whole block. This is the basic code, not the
(8160,7136) frame that the standard makes of it.
"""

from ..codes.code import Code
from .entry import Entry
from .tables import circulants_of, lifted

STANDARD = "CCSDS 131.0-B, 7.3"
_SIZE = 511

_TABLE = (
    "0+176 12+239 0+352 24+431 0+392 151+409 0+351 9+359 "
    "0+307 53+329 0+207 18+281 0+399 202+457 0+247 36+261\n"
    "99+471 130+473 198+435 260+478 215+420 282+481 48+396 193+445 "
    "273+430 302+451 96+379 191+386 244+467 364+470 51+382 192+414"
)


def _code() -> Code:
    return lifted("ccsds-c2", circulants_of(_TABLE), _SIZE, has_dependent_checks=True)


CODES = [Entry("ccsds-c2", STANDARD, 8176, 7156, 8176, _SIZE, _code)]

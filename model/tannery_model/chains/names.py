"""Tell a chain's name from a code's, without loading the chains."""

import re

_SHAPE = re.compile(
    r"\s*[\w-]{2,}\s*:([^/\\]*=.*)?|nr-[tc]b|dvbs2-frame|ccsds-tm|wifi-packet", re.I
)


def is_chain_name(name: str) -> bool:
    """Whether it is meant for one, be it right or not: ``family:key=value``, or a family alone."""
    return bool(_SHAPE.fullmatch(name))

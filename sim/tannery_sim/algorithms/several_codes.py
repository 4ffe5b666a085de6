"""``--codes``: which codes a core holds, and whether its one arithmetic suits them all."""

import warnings
from collections.abc import Iterator, Sequence

import tannery_model as model

from .spelling import flags

_ARITHMETIC = "input_bits", "message_bits", "input_scale", "offset", "normalisation"


def codes_of(first: "model.Code", sources: Sequence[str] | None) -> Iterator["model.Code"]:
    """The first code, and then those that ``--codes`` adds to it. Each is made when needed."""
    from tannery_design.lookup import find_codes, is_pattern

    yield first
    held = {first}
    for source in sources or ():
        for code in find_codes(source):
            if not (is_pattern(source) and code in held):
                held.add(code)
                yield code


def warn_of_harm(codes: Sequence["model.Code"], alone: Sequence["model.MinSumParameters"]) -> None:
    """Name each code that decodes clearly worse with the first one's arithmetic than ``alone``."""
    from tannery_model.decoders.min_sum.suitability import harm

    pairs = list(zip(codes, alone, strict=True))
    harmed = [(code, own, words) for code, own in pairs if (words := harm(code, alone[0], own))]
    if not harmed:
        return
    remedy = "no default arithmetic suits all these codes, so put them in separate cores"
    for candidate in dict.fromkeys([*(own for _, own, _ in harmed), *alone[1:]]):
        if not any(harm(code, candidate, own) for code, own in pairs):
            options = flags({name: getattr(candidate, name) for name in _ARITHMETIC})
            remedy = f"all these codes decode well with {options}"
            break
    findings = ", ".join(f"{code.name} {words}" for code, _, words in harmed)
    warnings.warn(
        f"the codes share the arithmetic of {codes[0].name}, with which {findings}; {remedy}",
        stacklevel=1,
    )

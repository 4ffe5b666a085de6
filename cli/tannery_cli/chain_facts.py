"""What `info` says of a chain, and `codes` of a family of chains."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

from .output import print_facts, print_json

if TYPE_CHECKING:
    from tannery_model import Chain
    from tannery_model.chains.stage import Family


def show_chain(chain: "Chain", as_json: bool) -> None:
    """Its sizes, what the standard works out from its keys, and its stages."""
    from tannery_model.chains.suitability import undecodable

    constellation, caveat = chain.layout.constellation, undecodable(chain)
    facts = {
        "name": chain.name,
        "standard": chain.family.standard,
        "payload_bits": chain.payload_bits,
        "transmitted_bits": chain.sent_bits,
        "rate": chain.rate,
        "modulation": constellation and constellation.name,
        "symbols": constellation and constellation.symbols_for(chain.sent_bits),
        "code": chain.code.name,
        "code_blocks": chain.blocks,
        **chain.layout.facts,
    }
    stages = [
        {"name": "payload", "bits": chain.payload_bits, "summary": chain.family.payload},
        *({"name": s.name, "bits": s.length, "summary": s.summary} for s in chain.stages.values()),
    ]
    if as_json:
        # As for a code, k counts what goes in. Here n counts what comes out.
        sizes = {"k": chain.payload_bits, "n": chain.sent_bits, "keys": dict(chain.keys)}
        print_json(facts | sizes | {"stages": stages, "warnings": [caveat] if caveat else []})
        return
    facts["rate"] = f"{chain.rate:.4f}"
    print_facts(
        {key.replace("_", " "): _in_words(own) for key, own in facts.items() if own is not None}
    )
    digits = max(len(str(stage["bits"])) for stage in stages)
    print()
    print_facts({str(s["name"]): f"{s['bits']:{digits}} bits  {s['summary']}" for s in stages})
    if caveat:
        print(f"warning: {caveat}")


def _in_words(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    runs = ((item, len(list(copies))) for item, copies in groupby(value))
    return ", ".join(f"{count} of {item}" if count > 1 else str(item) for item, count in runs)


def family_facts(family: "Family") -> dict[str, Any]:
    """As JSON values."""
    keys = [
        {
            "name": key.name,
            "meaning": key.meaning,
            "values": key.values.words,
            "default": key.default,
            "required": key.default is None and not key.is_optional,
        }
        for key in family.keys
    ]
    about = {"name": family.name, "source": family.standard, "payload": family.payload}
    return about | {"keys": keys, "example": f"{family.name}:{family.example}"}


def show_family(family: "Family") -> None:
    """Its keys, a line each."""
    print(f"{family.name}:key=value,... is the chain for {family.payload}: {family.standard}")
    lines = {}
    for key in family.keys:
        default = f"; by default {key.default or 'none'}" * bool(key.default or key.is_optional)
        lines[f"  {key.name}"] = f"{key.meaning}: {key.values.words}{default}"
    print_facts(lines | {"  as in": f"{family.name}:{family.example}"})

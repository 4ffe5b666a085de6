"""``tannery info``."""

from collections import Counter

from ..options import AsJson, CodeOptions
from ..output import print_facts, print_json


def info(source: CodeOptions, as_json: AsJson = False) -> None:
    """Show a code's size, rank, girth and degrees."""
    from tannery_hdl.datasheet import ranges
    from tannery_model.circulants import find_circulant_size

    code = source.load()
    variables, checks = (
        dict(sorted(Counter(degrees.tolist()).items()))
        for degrees in (code.graph.variable_degrees, code.graph.check_degrees)
    )
    facts = {
        "name": code.name,
        "n": code.n,
        "k": code.k,
        "m": code.m,
        "q": code.q,
        "polynomial": code.field.polynomial,
        "rank": code.rank,
        "rate": code.rate,
        "edges": code.matrix.nnz,
        "girth": code.girth,
        "variable_degrees": variables,
        "check_degrees": checks,
        "circulant_size": code.circulant_size or find_circulant_size(code.matrix),
        "information_positions": code.information_positions.tolist(),
        "punctured": list(code.punctured),
        "origin": dict(code.origin),
        "fingerprint": code.fingerprint,
    }
    if as_json:
        print_json(facts)
        return
    facts |= {
        "polynomial": f"{code.field.polynomial:#x}" if code.q > 2 else None,
        "rate": f"{code.rate:.4f}",
        "girth": code.girth or "no cycles",
        "variable_degrees": ", ".join(f"{count} of {d}" for d, count in variables.items()),
        "check_degrees": ", ".join(f"{count} of {d}" for d, count in checks.items()),
        "information_positions": _shortened(ranges(code.information_positions)),
        "punctured": _shortened(ranges(code.punctured)) if code.punctured else None,
        "origin": ", ".join(f"{key} {value}" for key, value in code.origin.items()) or None,
    }
    print_facts({key.replace("_", " "): value for key, value in facts.items() if value is not None})


def _shortened(listing: str) -> str:
    return listing if len(listing) < 70 else f"{listing[:50].rpartition(',')[0]}, ... (see --json)"

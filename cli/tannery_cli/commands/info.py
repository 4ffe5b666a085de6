"""``tannery info``."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from ..chain_facts import show_chain
from ..options import AsJson, CodeOptions, Seed, TimeLimit
from ..output import format_table, print_facts, print_json, searching
from ..small_sets import distance_section, parse_limits, trapping_set_section

if TYPE_CHECKING:
    from tannery_model import Code


def info(
    source: CodeOptions,
    cycles: Annotated[int | None, typer.Option(help="Count cycles up to this length.")] = None,
    distance: Annotated[
        bool, typer.Option("--distance", help="Search for the lightest codewords.")
    ] = False,
    trapping_sets: Annotated[
        str | None,
        typer.Option(help="Count those of up to A variable nodes and B odd checks.", metavar="A,B"),
    ] = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Show a code's size, rank, girth and degrees, and what will hurt its decoders; or a chain."""
    from tannery_model import Code

    limits = None if trapping_sets is None else parse_limits(trapping_sets)
    code = source.load_code_or_chain()  # Before the slow imports, to refuse a bad file sooner.
    if not isinstance(code, Code):
        searches = {"--cycles": cycles, "--distance": distance or None, "--trapping-sets": limits}
        for flag in (flag for flag, value in searches.items() if value is not None):
            raise typer.BadParameter(f"give the chain's code, {code.code.name}", param_hint=flag)
        show_chain(code, as_json)
        return

    from tannery_design import count_cycles, weaknesses
    from tannery_hdl.export.datasheet import ranges
    from tannery_model.formats.qc import block_size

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
        "circulant_size": block_size(code),
        "information_positions": code.information_positions.tolist(),
        "punctured": list(code.punctured),
        "shortened": list(code.shortened),
        "repeated": code.repeated,
        "transmitted_bits": len(code.transmitted_bits),
        "all_ones_is_codeword": not (code.shortened or code.syndrome([code.q - 1] * code.n).any()),
        **epr_facts(code),
        "origin": dict(code.origin),
        "fingerprint": code.fingerprint,
    }
    counts, warnings = {}, weaknesses(code)
    if cycles is not None:
        with searching(time_limit) as budget:
            counts = count_cycles(code, cycles, budget)
    sections = [distance_section(code, time_limit, seed)] if distance else []
    sections += [trapping_set_section(code, limits, time_limit)] if limits else []
    warnings += [warning for section in sections for warning in section.warnings]
    if as_json:
        facts |= {key: value for section in sections for key, value in section.facts.items()}
        listed = {"cycles": {length: c._asdict() for length, c in counts.items()}} if counts else {}
        print_json(facts | listed | {"warnings": warnings})
        return
    is_rate_matched = code.punctured or code.shortened or code.repeated
    facts |= {
        "polynomial": f"{code.field.polynomial:#x}" if code.q > 2 else None,
        "rate": f"{code.rate:.4f}",
        "girth": code.girth or "no cycles",
        "variable_degrees": ", ".join(f"{count} of {d}" for d, count in variables.items()),
        "check_degrees": ", ".join(f"{count} of {d}" for d, count in checks.items()),
        "information_positions": _abridged(ranges(code.information_positions)),
        "punctured": _abridged(ranges(code.punctured)) if code.punctured else None,
        "shortened": _abridged(ranges(code.shortened)) if code.shortened else None,
        "repeated": code.repeated or None,
        "transmitted_bits": len(code.transmitted_bits) if is_rate_matched else None,
        "all_ones_is_codeword": "yes" if facts["all_ones_is_codeword"] else "no",
        "origin": ", ".join(f"{key} {value}" for key, value in code.origin.items()) or None,
    }
    print_facts({key.replace("_", " "): value for key, value in facts.items() if value is not None})
    if counts:
        rows = ((length, *count) for length, count in counts.items())
        print("", format_table(("cycle length", "total", "uncancelled"), rows), sep="\n")
    for section in sections:
        print("", section.text, sep="\n")
    for warning in warnings:
        print(f"warning: {warning}")


def epr_facts(code: "Code") -> dict[str, int | None]:
    """The shape and girth of a code's EPR matrix, if it has one."""
    from tannery_model.codes.graph import girth

    if code.epr is None:
        return {}
    rows, columns = code.epr.matrix.shape
    return {"epr_rows": rows, "epr_columns": columns, "epr_girth": girth(code.epr.graph)}


def _abridged(listing: str) -> str:
    return listing if len(listing) < 70 else f"{listing[:50].rpartition(',')[0]}, ... (see --json)"

"""``tannery codes``."""

from typing import Annotated, Any

import typer

from ..chain_facts import family_facts, show_family
from ..options import AsJson
from ..output import format_table, print_json


def codes(
    pattern: Annotated[
        str, typer.Argument(help="A name, its first words, or a pattern such as 'wifi-*-r56'.")
    ] = "*",
    as_json: AsJson = False,
) -> None:
    """List the built-in codes, those of standards, and the families of chains with their keys."""
    from tannery_design.catalogue import builtin_entries
    from tannery_model.chains.catalogue import FAMILIES, family_of
    from tannery_model.standards import entries, find_entry, forms, matches, unknown_name

    builtins = builtin_entries()
    found = [entry for entry in (*builtins, *entries()) if matches(entry.name, pattern)]
    if not found and (entry := find_entry(pattern)):
        found = [entry]
    shapes = [form for form in forms() if matches(form.name, pattern)]
    families = [family for name, family in FAMILIES.items() if matches(name, pattern)]
    if ":" in pattern:
        families = [family_of(pattern.partition(":")[0])]
    if not (found or shapes or families):
        raise unknown_name(pattern, [*(entry.name for entry in builtins), *FAMILIES])
    rows: list[dict[str, Any]] = [
        {
            "name": entry.name,
            "q": entry.q,
            "n": entry.n,
            "k": entry.k,
            "sent": entry.sent,
            "rate": entry.rate,
            "lifting": entry.lifting,
            "source": entry.standard,
        }
        for entry in found
    ]
    if as_json:
        chains = [family_facts(family) for family in families]
        print_json({"codes": rows, "forms": [form.name for form in shapes], "chains": chains})
        return
    if rows:
        _print_rows(rows)
    for form in shapes:
        print(f"{form.name}, with numbers for the capitals: {form.standard}")
    for family in families:
        show_family(family)


def _print_rows(rows: list[dict[str, Any]]) -> None:
    shown = [row | {"rate": f"{row['rate']:.4f}", "lifting": row["lifting"] or "-"} for row in rows]
    name, *figures, source = rows[0]
    table = format_table(figures, ([row[key] for key in figures] for row in shown))
    words = [(name, source), *((row[name], row[source]) for row in rows)]
    width = max(len(left) for left, _ in words)
    for (left, right), line in zip(words, table.splitlines(), strict=True):
        print(f"{left:{width}}  {line}  {right}")

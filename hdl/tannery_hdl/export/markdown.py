"""The tables of a data sheet."""

import re
from collections.abc import Iterable

from ..contract.controls import Controls


def table(head: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """With a line for each row."""
    head = list(head)
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def bit_table(fields: Iterable[tuple[str, int, str]]) -> str:
    """From the name, the width and the meaning of each field of a word, from bit 0 up."""
    rows, low = [], 0
    for name, bits, meaning in fields:
        rows.append((f"{low + bits - 1}:{low}" if bits > 1 else low, f"`{name}`", meaning))
        low += bits
    return table(("bits", "field", "meaning"), rows)


def control_table(controls: Controls) -> str:
    """The fields of ``s_axis_tuser``."""
    return bit_table(
        (name, controls.widths[name], f"{control.meaning}: 0 to {control.values - 1}")
        for name, control in controls.fields.items()
    )


def plain(text: str) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([^\w .,()-]|_)", r"\\\1", " ".join(text.split()))

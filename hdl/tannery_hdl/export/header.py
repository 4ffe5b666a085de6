"""The comment that opens a core's Verilog."""

import json
import re
import shlex
import textwrap
from collections.abc import Iterable, Sequence

from ..contract.block import Block
from ..contract.core import CodedBlock
from ..contract.streams import FrameFormat
from .ports import ports

# Whatever might end a comment or start a directive in some tool, or is not printable ASCII.
_UNSAFE = re.compile(r"[^ -~]|[`*]")


def _json(value: object) -> str:
    return _UNSAFE.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(value))


def _shell_word(word: str) -> str:
    """A word as a shell takes it, in characters that are safe in a comment."""
    if not _UNSAFE.search(word):
        return shlex.quote(word)
    characters = map(chr, word.encode(errors="surrogateescape"))
    escaped = (f"\\x{ord(c):02x}" if _UNSAFE.match(c) or c in "\\'" else c for c in characters)
    return f"$'{''.join(escaped)}'"


def _bit_fields(fields: Iterable[tuple[str, int]]) -> str:
    parts, low = [], 0
    for name, bits in fields:
        parts.append(f"[{low + bits - 1}:{low}] {name}" if bits > 1 else f"[{low}] {name}")
        low += bits
    return ", ".join(parts)


def _frame(frame: FrameFormat) -> str:
    return (
        f"{frame.items} items in {frame.beats} beats of {frame.lanes}; "
        f"an item is {_bit_fields(frame.fields)}"
    )


def _origin(core: Block, name: str, command: Sequence[str] | None) -> list[str]:
    if command is not None:
        return ["Made by", f"  {' '.join(map(_shell_word, command))}"]
    return [
        f"Made in Python, from a core of class {_json(type(core).__name__)[1:-1]} "
        "with the settings below, by",
        f'  tannery_hdl.to_verilog(core, "{name}")',
    ]


def _codes(core: CodedBlock) -> list[str]:
    rows = (
        f"  {each.number:>3}  {_json(each.code.name)}: n = {each.code.n}, k = {each.code.k}, "
        f"{each.input_format.beats} beats in and {each.output_format.beats} out"
        for each in core.variants
    )
    return ["", "Codes, by s_axis_tuser (the frames above are those of code 0)", *rows]


def header(core: Block, name: str, command: Sequence[str] | None) -> str:
    """What the module is, what made it, and its settings, ports and frames."""
    coded = core.coded
    lines = [f"{name}: the {core.name} {'core' if coded else 'block'}, written by Tannery.", ""]
    if coded:
        code = coded.code
        lines += [
            f"Code {_json(code.name)}: n = {code.n}, k = {code.k}, over GF({code.q})",
            f"Code fingerprint: {code.fingerprint}",
            "",
        ]
    lines += [
        *_origin(core, name, command),
        "",
        "Settings",
    ]
    for key, value in core.settings.items():
        lines += textwrap.wrap(f"  {key} = {_json(value)}", 96, subsequent_indent="    ")
    lines += [
        "",
        "Ports (AXI4-Stream)",
        *(f"  {p.name:<14} {p.direction:<3} {p.bits:>4}  {p.meaning}" for p in ports(core)),
        "",
        "Frames (the first item is in the lowest bits of tdata)",
        f"  input    {_frame(core.input_format)}",
        f"  output   {_frame(core.output_format)}",
        f"  status   {_bit_fields((key, f.bits) for key, f in core.status_fields.items())}",
        f"  latency  at most {core.max_latency} cycles from an idle core's last input beat",
    ]
    if core.controls.bits and not (coded and core.controls.is_only_a_code):
        lines.append(
            f"  controls {_bit_fields(core.controls.widths.items())}; the frames are for 0"
        )
    if coded and not core.controls.lists_lengths:
        lines.append("  Settings are for controls of 0. The data sheet has each code's own.")
    if coded and coded.code_count > 1:
        lines += _codes(coded)
    return "".join(f"// {line}".rstrip() + "\n" for line in lines)


def described_core(verilog: str) -> list[str]:
    """The lines of any headers in a text that tell cores apart: the code and the settings."""
    parts = re.findall(r"^// Code fingerprint: .*|^// Settings\n(?://  .*\n)+", verilog, re.M)
    lines = [line.removeprefix("//").strip() for part in parts for line in part.splitlines()]
    return lines if "Settings" in lines else []

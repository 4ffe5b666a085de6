"""The data sheet that goes with exported Verilog."""

import json
from collections.abc import Callable, Iterable

import numpy as np

from ..chains.core import ChainCore
from ..contract.block import Block
from ..contract.core import CodedBlock
from ..contract.streams import FrameFormat
from ..programmable.block import ProgrammableBlock
from .chain_sheet import chain_sections, chain_subject
from .markdown import bit_table, control_table, plain, table
from .ports import ports, tdata_bits

_FIELDS = {
    "level": "the number of `boundaries` (see Settings) that the LLR's magnitude reaches",
    "llr": "the bit's LLR, log P(0)/P(1), times `input_scale` (see Settings): rounded, saturated "
    "and in two's complement, with any value allowed. If frames include them, give 0 for a "
    "punctured bit and the largest for a shortened one",
    "symbol": "a symbol; its bit i is the coefficient of alpha^i",
    "job": "a bit of a seed or of a setting; see the manual's page on the tester",
    "tally": "a quarter of a word of counts; see the manual's page on the tester",
    "erased": "1 for each bit of the symbol that is unknown",
}
_INPUT_BIT = "a received bit, which is 1 for a negative LLR"
_ORDER_OF_ITEMS = """\
Items follow the columns of the matrix, from 0. Where a symbol is spread over several items, its
most significant bit comes first. """
_MISFRAMING = """\
After an early `tlast` the core fills the frame with zeros. If `tlast` is late, it drops
beats up to and including `tlast`. Both give one output frame, with `framing_error` set and
`success` clear."""
_MOST_LENGTHS_LISTED = 64


def _item_meanings(block: Block) -> tuple[dict[str, str], dict[str, str]]:
    """For the fields of input items, and of output items. The usual words suit a code's frames."""
    own = dict(block.item_meanings)
    if not block.coded:
        return own, own
    output_bit = f"a bit of the {'message' if block.settings.get('message') else 'codeword'}"
    input_bit = "a bit of the message" if block.coded.is_encoder else _INPUT_BIT
    return _FIELDS | {"bit": input_bit} | own, _FIELDS | {"bit": output_bit} | own


def _frame(frame: FrameFormat, meanings: dict[str, str]) -> str:
    fields = bit_table((name, bits, meanings.get(name, "")) for name, bits in frame.fields)
    return (
        f"{frame.items} items in {frame.beats} beats of {frame.lanes}. Item "
        f"`{frame.lanes} * beat + i` is `tdata[{frame.item_bits} * i +: {frame.item_bits}]`."
        f"\n\n{fields}"
    )


def ranges(positions: Iterable[int]) -> str:
    """Rising numbers in the form ``0-3, 7``."""
    numbers = np.fromiter(positions, int)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1) if len(numbers) else []
    parts = (f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return ", ".join(parts) or "none"


def _positions(core: CodedBlock) -> str:
    code, puncture = core.code, core.settings.get("puncture")
    side = "output" if core.is_encoder else "input"
    held = f"{side} frames leave out" if puncture else "frames include"
    if core.settings.get("message") and not puncture:
        held = "input frames include"
    lines = [
        f"Information symbols, in the order of the message: {ranges(code.information_positions)}",
        f"Punctured symbols, which {held}: {ranges(code.punctured)}",
    ]
    if code.shortened:
        lines.append(f"Shortened symbols, always zero, which {held}: {ranges(code.shortened)}")
    if code.repeated:
        copies = "Output frames end with them." if puncture else "Frames hold each symbol once."
        lines.append(f"{code.repeated} symbols are sent again, from the first on. {copies}")
    if core.settings.get("message"):
        lines.append("Output frames hold only the information symbols.")
    return "\n".join(f"- {line}" for line in lines)


def _codes(core: CodedBlock) -> str:
    """The section on choosing among several codes."""
    head = "number", "code", "n", "k", "beats in", "beats out", "most latency", "fingerprint"
    rows = (
        (
            *(each.number, plain(each.code.name), each.code.n, each.code.k),
            *(each.input_format.beats, each.output_format.beats, each.max_latency),
            f"`{each.code.fingerprint}`",
        )
        for each in core.variants
    )
    return f"""\
## Codes

`s_axis_tuser` on a frame's first beat chooses its code, and is ignored on the other beats. A change
of code costs no cycles. A number that names no code is taken as 0, with `framing_error` set and
`success` clear. The lengths under Frames are those of code 0. Latency is in cycles.

{table(head, rows)}

"""


def _family(core: ProgrammableBlock) -> str:
    """The sections on the controls and the codes of a programmable core."""
    rows = [
        {
            "code": each.number,
            "name": plain(each.code.name),
            "items in": each.input_format.items,
            "items out": each.output_format.items,
            **each.facts,
            "fingerprint": f"`{each.code.fingerprint[:16]}`",
        }
        for each in core.variants
    ]
    return f"""\
## Controls

`s_axis_tuser` is read on a frame's first beat, and ignored on the others. With all its other fields
at 0, a frame is of its code as it stands. If a field is past what the table of codes allows, all
but `id` are taken as 0: the core takes and gives the lengths of code 0, with `framing_error` set
and `success` clear.

{control_table(core.controls)}

{core.family.on_lengths}

## Codes

Lengths, limits and positions are for counts of 0. The lengths under Frames are those of code 0.

{table(rows[0], (row.values() for row in rows))}

"""


def _controls(block: Block) -> str:
    """The section on a frame's controls, for a block that is no core."""
    controls, lengths = block.controls, ""
    if len(block.variants) > 1:
        names = [name for name, control in controls.fields.items() if control.sets_length]
        rows: list[tuple[object, ...]] = [
            (
                *(controls.values(each.number)[name] for name in names),
                *(each.input_format.items, each.output_format.items, each.max_latency),
            )
            for each in block.variants
        ]
        if len(rows) > _MOST_LENGTHS_LISTED:
            rows[_MOST_LENGTHS_LISTED - 1 : -1] = [("...",) * len(rows[0])]
        lengths = f"{table((*names, 'items in', 'items out', 'most latency'), rows)}\n\n"
    return f"""\
## Controls

`s_axis_tuser` is read on a frame's first beat, and ignored on the others. If a field is out of
range, all are taken as 0, with `framing_error` set and `success` clear. The lengths under Frames
are those for 0.

{control_table(controls)}

{lengths}"""


def _for_each_code(core: CodedBlock, describe: Callable[[CodedBlock], str]) -> str:
    if core.code_count == 1:
        return describe(core)
    return "\n\n".join(
        f"### Code {each.number}: {plain(each.code.name)}\n\n{describe(each)}"
        for each in core.variants
    )


def _subject(block: Block) -> str:
    if isinstance(block, ChainCore):
        return chain_subject(block)
    if not block.coded:
        return f"The `{block.name}` block."
    code = block.coded.code
    return (
        f"The `{block.name}` core for the code {plain(code.name)}: n = {code.n}, k = {code.k}, "
        f"over GF({code.q}) with polynomial {code.field.polynomial:#x}. The code's fingerprint is "
        f"`{code.fingerprint}`."
    )


def datasheet(core: Block, name: str) -> str:
    """The data sheet of a block whose module is called ``name``, in Markdown."""
    coded, (meanings_in, meanings_out) = core.coded, _item_meanings(core)
    rows = ((f"`{port}`", *rest) for port, *rest in ports(core))
    status = bit_table((field, *rest) for field, rest in core.status_fields.items())
    settings = ((f"`{key}`", f"`{json.dumps(value)}`") for key, value in core.settings.items())
    on_input, on_success = (f"{text}\n\n" * bool(text) for text in (core.on_input, core.on_success))
    filling = "After an early `tlast`, filling the frame adds up to the time of loading one."
    timing, controls = f"{core.timing}\n\n{filling}", ""
    misframing = _MISFRAMING
    if core.is_unframed:
        timing, misframing = core.timing, "`tlast` is ignored, so tie it to 0."
    if isinstance(core, ChainCore):
        controls = chain_sections(core)
    elif isinstance(core, ProgrammableBlock):
        controls = _family(core)
    elif coded and coded.code_count > 1:
        timing = f"{filling}\n\n{_for_each_code(coded, lambda each: each.timing)}"
        controls = _codes(coded)
    elif core.controls.bits:
        controls = _controls(core)
    user = f"tuser[{core.controls.bits - 1}:0], " if core.controls.bits else ""
    positions = f"## Positions\n\n{_for_each_code(coded, _positions)}\n\n" if coded else ""
    return f"""\
# `{name}`

{_subject(core)}

## Ports

{table(("port", "direction", "bits", "meaning"), rows)}

Hold `rst` for a cycle or more. It drops every frame in the core. Backpressure changes no result.

{controls}## Frames

{_ORDER_OF_ITEMS if coded else ""}Spare bits of `tdata` are ignored on input and zero on output.

### Input

{_frame(core.input_format, meanings_in)}

{on_input}{misframing}

### Output

{_frame(core.output_format, meanings_out)}

### Status

{status}

{on_success}## Latency and throughput

Latency runs from the edge that takes an idle core's last input beat to the first edge at which
it offers an output beat. {timing}

{positions}## Settings

{table(("setting", "value"), settings)}

## Test vectors

`{name}_tb.v` is a self-checking bench that runs them. Both files are for `$readmemh`, with a beat
on each line.

- `{name}_input.hex`: `{{{user}tlast, tdata[{tdata_bits(core.input_format) - 1}:0]}}`
- `{name}_output.hex`: `{{tuser[{core.status_layout.size - 1}:0], tlast, \
tdata[{tdata_bits(core.output_format) - 1}:0]}}`
"""

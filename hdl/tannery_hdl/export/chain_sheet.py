"""The parts of a data sheet that only a transmitter or a receiver has."""

from ..chains.core import ChainCore
from .markdown import control_table, table


def chain_subject(core: ChainCore) -> str:
    """What the core is, and its stages."""
    stages = [
        f"LDPC {'encoder' if core.is_transmitter else 'decoder, by layered min-sum'}"
        if block.coded
        else block.summary
        for block in core.blocks
    ]
    return (
        f"The {core.name} of `{core.pattern.name}`, after {core.pattern.family.standard}. Its "
        f"stages are: {'; '.join(filter(None, stages))}."
    )


def _controls(core: ChainCore) -> str:
    controls = core.controls
    if not controls.bits:
        return "The chain's name fixes every key, so there is no `s_axis_tuser`."
    rules = "".join(f"- {rule}.\n" for rule in controls.rules)
    stand_in = ", ".join(
        f"`{name}` = {value}" for name, value in controls.stand_in.items() if value
    )
    zeros = f"A word of all zeros stands for {stand_in}. " * bool(stand_in)
    broken = (
        "A word that breaks one of these rules is taken as all zeros: the core takes and gives "
        f"those lengths, with `framing_error` set and `success` clear.\n\n{rules}"
    )
    return f"""\
`s_axis_tuser` is read on a frame's first beat, and ignored on the others.

{control_table(controls)}

{zeros}The lengths under Frames are for a word of zeros, which is `{core.chain.name}`. \
{broken * bool(rules)}""".rstrip()


def chain_sections(core: ChainCore) -> str:
    """Those on the controls, and on the frames that they choose."""
    rows = core.frame_table
    parts = core.on_frames, table(rows[0], (row.values() for row in rows)) if rows else ""
    kinds = "\n\n".join(filter(None, parts))
    return f"## Controls\n\n{_controls(core)}\n\n## Kinds of frame\n\n{kinds}\n\n"

"""Verilog that the user gives in place of a fresh export, and the usual slips with it."""

import re
import warnings

from tannery_hdl import Block
from tannery_hdl.export.header import described_core, header
from tannery_hdl.export.ports import ports
from tannery_model import InputError

_COMMENTS = re.compile(r"//.*|/\*[\s\S]*?\*/")


def check_given(verilog: str, core: Block, name: str) -> None:
    """Refuse text that the bench cannot drive, and warn if it was exported for another core."""
    text = _COMMENTS.sub("", verilog)
    if include := re.search(r"`include\s*\S+", text):
        raise InputError(f"{include[0]} cannot be followed; give each file with its own --verilog")
    modules = dict(re.findall(r"\bmodule\s+\\?([\w$.]+)([\s\S]*?)\bendmodule\b", text))
    if name not in modules:
        tops = " or ".join(module for module in modules if "." not in module) or "MODULE"
        raise InputError(f"the Verilog has no module {name}; give --name {tops}")
    for port in ports(core):
        if "`" not in modules[name] and not re.search(rf"\b{port.name}\b", modules[name]):
            raise InputError(f"the module {name} has no port {port.name}")
    theirs, ours = described_core(verilog), described_core(header(core, name, None))
    if theirs and (unknown := [line for line in ours if line not in theirs]):
        warnings.warn(
            f"the Verilog was exported for another core: its header lacks {unknown[0]!r}; "
            "give the code and the options that it names",
            stacklevel=3,
        )

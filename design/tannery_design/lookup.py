"""What a user means by a CODE: a file, the name of a code, or a pattern of names."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tannery_design as design
import tannery_model as model
from tannery_model import Code, InputError, read_code
from tannery_model.chains.names import is_chain_name
from tannery_model.formats.positions import with_positions
from tannery_model.standards import UnknownNameError, expand_names, named_code

_POSITIONS = "punctured", "shortened", "message_at", "repeated"


def _is_file(source: str) -> bool:
    return source == "-" or Path(source).exists()


def is_pattern(source: str) -> bool:
    """Whether it stands for all the standards' names that it matches, as ``wifi-*`` does."""
    return not _is_file(source) and bool(set(source) & set("*?["))


def _refuse_any(options: dict[str, Any], reason: str) -> None:
    for option, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{option.replace('_', '-')} {reason}")


def _its_code(name: str) -> str:
    """A chain with open keys has no one code."""
    from tannery_model.chains.pattern import ChainPattern

    pattern = ChainPattern(name)
    try:
        return f"; its LDPC code is {pattern.chain().code.name}"
    except InputError:
        return ""


def find_code(source: str, **options: Any) -> Code:
    """The code in a file or, failing that, the one of that name. The options are `read_code`'s."""
    if _is_file(source):
        return read_code(source, **options)
    if is_chain_name(source):
        raise InputError(
            f"{source} is a chain, which only info, encode, decode, simulate, verilog, verify, "
            f"build and run take{_its_code(source)}"
        )
    try:
        # The constructions are slow to load, and of no use to a standard's code.
        code = named_code(source) or design.builtin_code(source)
    except UnknownNameError as error:
        raise InputError(f"{source}: no such file, and {error}") from None
    positions = {key: options.pop(key, None) for key in _POSITIONS}
    _refuse_any(options, f"is for matrix files, and {source} is built in")
    return with_positions(code, **positions)


def find_code_or_chain(source: str, **options: Any) -> "Code | model.Chain":
    """`find_code`, unless the name is that of a chain."""
    found = find_code_or_pattern(source, **options)
    return model.Chain(found) if isinstance(found, str) else found


def find_code_or_pattern(source: str, **options: Any) -> Code | str:
    """`find_code`, unless the name is that of a chain. That stays a name, which may lack keys."""
    if _is_file(source) or not is_chain_name(source):
        return find_code(source, **options)
    _refuse_any(options, f"is for codes, and {source} is a chain")
    return source


def find_codes(source: str) -> Iterator[Code]:
    """The one code that `find_code` gives, or those of a pattern. Each is made when needed."""
    return map(find_code, expand_names(source)) if is_pattern(source) else iter([find_code(source)])

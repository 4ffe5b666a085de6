"""The codes of standards, by name.

Each standard is a module here with ``CODES``, a sequence of `Entry`, and perhaps ``FORMS``, a
sequence of `Form`. Nothing lists the modules. A module's name is the first word of its codes'
names, perhaps with more after an underscore, so that a name loads only its own standard.
"""

from .entry import Entry, Form
from .names import (
    UnknownNameError,
    entries,
    expand_names,
    find_entry,
    forms,
    matches,
    named_code,
    standard_code,
    unknown_name,
)

__all__ = [
    "Entry",
    "Form",
    "UnknownNameError",
    "entries",
    "expand_names",
    "find_entry",
    "forms",
    "matches",
    "named_code",
    "standard_code",
    "unknown_name",
]

"""Code constructions and the built-in codes."""

from .budget import Budget
from .catalogue import BUILTIN_CODES, builtin_code
from .peg import peg_code
from .qc import array_code, qc_code

__all__ = ["BUILTIN_CODES", "Budget", "array_code", "builtin_code", "peg_code", "qc_code"]

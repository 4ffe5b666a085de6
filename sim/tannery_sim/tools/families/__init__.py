"""How Yosys maps a design to each FPGA family, and the Verilog models of the cells that it leaves.

That is all `verify` needs of a family. `tannery_boards` adds the rest to these.
"""

from tannery_model import InputError

from ..synthesis import CellLibrary
from . import ecp5, gowin, ice40

_LIBRARIES = {"ice40": ice40.LIBRARY, "ecp5": ecp5.LIBRARY, "gowin": gowin.LIBRARY}


def library_named(name: str) -> CellLibrary:
    """That of the family called ``name``."""
    if name not in _LIBRARIES:
        raise InputError(f"unknown FPGA family {name!r}; choose {' or '.join(_LIBRARIES)}")
    return _LIBRARIES[name]

"""Cores on FPGA boards: synthesis and its reports, programming, and the serial link."""

from .boards import BOARDS, lut4_on, resources_on
from .exploration.chart import draw_designs
from .exploration.designs import Design, Limits
from .exploration.rivals import codes_near
from .exploration.search import Exploration, explore
from .fitting import build_to_fit
from .flash import flash
from .link.client import Client, connect, connect_block
from .link.exchange import LinkError
from .synthesis.alone import place_alone
from .synthesis.build import Build, build
from .synthesis.check import Checked
from .synthesis.reports import Usage
from .synthesis.vendors import VendorArea, vendor_areas

__all__ = [
    "BOARDS",
    "Build",
    "Checked",
    "Client",
    "Design",
    "Exploration",
    "Limits",
    "LinkError",
    "Usage",
    "VendorArea",
    "build",
    "build_to_fit",
    "codes_near",
    "connect",
    "connect_block",
    "draw_designs",
    "explore",
    "flash",
    "lut4_on",
    "place_alone",
    "resources_on",
    "vendor_areas",
]

"""Decoders and cores by name, cores under cocotb, and error rates by simulation."""

from .catalogue import CORES, DECODERS, make_core, make_decoder
from .error_rates import Point, simulate_point
from .settings import Settings
from .verification.verify import Verification, verify

__all__ = [
    "CORES",
    "DECODERS",
    "Point",
    "Settings",
    "Verification",
    "make_core",
    "make_decoder",
    "simulate_point",
    "verify",
]

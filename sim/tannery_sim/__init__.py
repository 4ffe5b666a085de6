"""Decoders and cores by name, cores under cocotb, and error rates by simulation."""

from .campaigns.experiment import Experiment
from .campaigns.results import Campaign, Point, Stop
from .campaigns.runner import failing_frames, simulate
from .catalogue import CORES, DECODERS, make_core, make_decoder
from .settings import Settings
from .verification.verify import Verification, verify

__all__ = [
    "CORES",
    "DECODERS",
    "Campaign",
    "Experiment",
    "Point",
    "Settings",
    "Stop",
    "Verification",
    "failing_frames",
    "make_core",
    "make_decoder",
    "simulate",
    "verify",
]

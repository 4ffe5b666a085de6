"""Constructions, analysis, thresholds, optimisers, and the built-in codes.

``__all__`` is the public API, which ``docs/python.md`` lists. The modules below are private.
"""

from .budget import Budget
from .catalogue import BUILTIN_CODES, builtin_code
from .cycles import CycleCount, count_cycles
from .degrees import Ensemble
from .epr.search import epr_code
from .labelling.hamiltonian import hamiltonian_graph
from .labelling.pceg import pceg_code
from .labelling.row_sets import RowSet, best_row_sets
from .optimize.convergence import iterations_to, optimize_convergence, optimize_threshold
from .optimize.majority import optimize_majority
from .peg import peg_code
from .qc import array_code, qc_code
from .thresholds.chart import ExitChart
from .thresholds.erasure import erasure_chart, erasure_threshold
from .thresholds.majority import (
    MajorityThreshold,
    exit_schedule,
    majority_chart,
    majority_threshold,
)
from .thresholds.sampled import minimum_snr
from .weaknesses import weaknesses

__all__ = [
    "BUILTIN_CODES",
    "Budget",
    "CycleCount",
    "Ensemble",
    "ExitChart",
    "MajorityThreshold",
    "RowSet",
    "array_code",
    "best_row_sets",
    "builtin_code",
    "count_cycles",
    "epr_code",
    "erasure_chart",
    "erasure_threshold",
    "exit_schedule",
    "hamiltonian_graph",
    "iterations_to",
    "majority_chart",
    "majority_threshold",
    "minimum_snr",
    "optimize_convergence",
    "optimize_majority",
    "optimize_threshold",
    "pceg_code",
    "peg_code",
    "qc_code",
    "weaknesses",
]

"""`explore`: the best designs for some codes on a board, or why there are none."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from tannery_design import Budget
from tannery_model import Code, InputError
from tannery_model.channels.catalogue import PACKED
from tannery_model.channels.names import ChannelName
from tannery_sim.algorithms.spelling import flags
from tannery_sim.campaigns.operating_point import check_target
from tannery_sim.campaigns.workers import thread_count
from tannery_sim.tools.running import Report, silent

from ..boards import BOARDS, lut4_on
from .confirm import confirmed
from .designs import Design, Limits, unbeaten
from .survey import Findings, Survey

SECONDS = 180


@dataclass(frozen=True)
class Exploration:
    """The outcome of `explore`.

    Attributes:
        designs: Those that no other beats, the strongest first.
        considered: How many designs were estimated, whether they fit or not.
        unfinished: The decoders that the time limit left out.
        problem: If there is no design, what is short.
        smallest_board: Then, the smallest board with a name on which there is one.
        doubtful: How many more designs would be listed if their estimates could be trusted. Their
            cautious figures miss a limit, and ``confirm`` measures them.
    """

    board: str
    designs: list[Design]
    considered: int
    unfinished: list[str]
    problem: str | None = None
    smallest_board: str | None = None
    doubtful: int = 0


def explore(
    codes: Code | Sequence[Code],
    board: str,
    *,
    channel: ChannelName = "awgn",
    fer: float = 1e-3,
    limits: Limits | None = None,
    cores: Sequence[str] = (),
    thin: bool = True,
    confirm: bool = False,
    seed: int = 0,
    budget: Budget | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    report: Report = silent,
) -> Exploration:
    """Estimate and simulate every decoder core that suits, and keep those that no other beats.

    Args:
        codes: One code, or rivals such as those of `codes_near`.
        board: A name in `BOARDS`, or an Amaranth platform as ``module:Class``.
        channel: ``awgn``, ``bsc`` or ``bec``.
        fer: The frame error rate at which the models are compared.
        limits: What a design must meet, by its cautious figures or as measured, besides fitting
            the board with the link.
        cores: Only these, by their names.
        thin: Whether to leave out a design that a listed one nearly equals.
        confirm: Whether to place, route and simulate the designs. The budget does not cover that.
        seed: For the simulations.
        budget: The time limit and progress report.
        workers: Local threads; by default one for each core.
        scheduler: The address of a Dask scheduler for the simulations.
        report: For ``confirm``, called as each design is taken up, and with its figures.
    """
    if not isinstance(channel, str) or channel not in PACKED:
        raise InputError(f"unknown channel {channel!r}; choose bsc, bec or awgn")
    check_target(fer)
    threads, limits = thread_count(workers), limits or Limits()
    codes = [codes] if isinstance(codes, Code) else codes
    cores = [cores] if isinstance(cores, str) else cores
    if not codes or not all(isinstance(code, Code) for code in codes):
        raise InputError("give a Code or a list of them; builtin_code and read_code make one")
    where = {"workers": workers, "scheduler": scheduler}
    survey = Survey(codes, cores, channel, fer, seed, budget or Budget(SECONDS), where)
    if not survey.decodings():
        raise InputError(
            f"{', '.join(cores)} cannot decode this code on {channel}; leave out --core, "
            "or give another --channel"
        )

    found = survey.on(board)
    designs = unbeaten(filter(limits.admit, found.designs), thin=thin)
    hopeful = unbeaten(filter(limits.may_admit, found.designs), thin=thin)
    doubtful = [design for design in hopeful if not limits.admit(design)]
    if confirm:
        designs += doubtful
    counts = len(found.designs) + len(found.misfits), list(map(str, found.unfinished))
    if not designs:
        problem = _shortfall(found, limits, board, fer, len(doubtful))
        smallest = None if found.unfinished else _smallest_board(survey, limits, board)
        return Exploration(board, [], *counts, problem, smallest, len(doubtful))
    if not confirm:
        return Exploration(board, designs, *counts, doubtful=len(doubtful))

    def measured(number: int, design: Design) -> Design | None:
        name = f"{design.core} {flags(design.options)}"
        report(f"measuring {number} of {len(designs)}: {name} ...")
        seen = confirmed(design, board, seed)
        figures = seen and f"{seen.lut4:,} LUT4, {seen.bram} RAM, {seen.mbps:,.4g} Mb/s"
        report(f"{name}: {figures or 'it does not fit'}")
        return seen

    pool = ThreadPoolExecutor(threads)
    try:
        routed = list(filter(None, pool.map(measured, range(1, len(designs) + 1), designs)))
    finally:
        pool.shutdown(cancel_futures=True)
    if best := unbeaten(filter(limits.admit, routed), thin=False):
        if left_out := len(routed) - len(best):
            report(f"as measured, {left_out} of them are beaten or miss a limit")
        return Exploration(board, best, *counts)
    short = limits.shortfall(routed) if routed else "none of them fits"
    return Exploration(board, [], *counts, f"as placed and routed, {short}")


def _shortfall(found: Findings, limits: Limits, board: str, fer: float, doubtful: int) -> str:
    if doubtful:
        return (
            f"no design on {board} is sure to meet the limits: {limits.shortfall(found.designs)}; "
            f"--confirm measures the {doubtful} that might"
        )
    if found.designs:
        return f"no design on {board} meets the limits: {limits.shortfall(found.designs)}"
    if found.unfinished:
        return "the time ran out before any design was simulated; raise --time-limit or --fer"
    if found.misfits:
        return f"no design fits {board} with the link: the nearest, {min(found.misfits).words}"
    return f"no core takes this code and reaches a FER of {fer:g}"


def _smallest_board(survey: Survey, limits: Limits, tried: str) -> str | None:
    for board in sorted(set(BOARDS) - {tried}, key=lambda name: (lut4_on(name), name)):
        found = survey.on(board)
        if any(map(limits.admit, found.designs)):
            return board
        if found.unfinished:  # A larger board might not be the smallest.
            break
    return None

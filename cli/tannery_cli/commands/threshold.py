"""``tannery threshold``."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ..ensembles import OPTIMISED_HELP, Analysed, Analysis, DegreeOptions, Levels
from ..options import AsJson, MatrixOptions, TimeLimit, numbers
from ..output import print_facts, print_json, searching

if TYPE_CHECKING:
    from tannery_design import Ensemble, ExitChart, MajorityThreshold, Protograph

_ITERATIONS_LISTED = 200
_Facts = dict[str, Any]


@dataclass
class _FieldAndMatrixOptions(MatrixOptions):
    """Here ``--q`` also goes with degrees."""

    q: Annotated[
        int | None,
        typer.Option(
            "--q",
            help="The field's order: of the degrees, or of a matrix file that omits it.",
            show_default="2",
        ),
    ] = None


def _subject(
    code: str | None, matrix: MatrixOptions, degrees: DegreeOptions, decoder: str
) -> tuple["Ensemble | Protograph", int]:
    """What is analysed, and the order of its field."""
    from tannery_design.protographs.of_code import analysed_as
    from tannery_model import InputError

    if code is None:
        if stray := replace(matrix, q=None).typed():
            raise InputError(f"{stray.split()[0]} goes with --code")
        if not degrees.given:
            raise InputError("give a code with --code, or degrees with --lambda and --rho")
        return degrees.ensemble(), matrix.q or 2
    if degrees.given:
        raise InputError("--code gives the degrees; leave out --lambda, --rho and --degrees")
    source = matrix.read(code)
    return analysed_as(source, decoder), source.q


def _of_majority(
    ensemble: "Ensemble", found: "MajorityThreshold", as_crossover: bool, at: float | None
) -> tuple[_Facts, "ExitChart"]:
    from tannery_design import exit_schedule, majority_chart
    from tannery_design.thresholds.majority import ABOVE_THRESHOLD

    at = round(found.ebn0 + ABOVE_THRESHOLD, 2) if at is None else at
    ebn0, crossover = round(found.ebn0, 3), round(found.crossover, 6)
    facts: _Facts = {"threshold": ebn0, "unit": "Eb/N0 in dB", "ebn0": ebn0, "crossover": crossover}
    if as_crossover:
        facts |= {"threshold": crossover, "unit": "crossover probability"}
    if found.boundaries is not None:
        schedule = exit_schedule(ensemble, at, found.boundaries, _ITERATIONS_LISTED)
        rows = map(schedule.at, range(1, max(schedule.breakpoints, default=1) + 1))
        facts |= {"boundaries": list(found.boundaries), "margins": [list(row) for row in rows]}
    facts |= {"at": at, "method": "Lechner's EXIT functions"}
    return facts, majority_chart(ensemble, at, found.boundaries)


def _of_erasures(
    ensemble: "Ensemble | Protograph", limit: float, decoder: str, q: int, at: float | None
) -> tuple[_Facts, "ExitChart"]:
    from tannery_design import Protograph, erasure_chart, protograph_chart
    from tannery_design.thresholds.erasure import RECURSIONS

    at = round(limit * 0.98, 3) if at is None else at
    facts = {"threshold": round(limit, 4), "unit": "erasure probability", "at": at}
    method = "exact density evolution"
    if isinstance(ensemble, Protograph):
        return facts | {"method": method}, protograph_chart(ensemble, "bec", at)
    method = "eq. 4 of Yu, Chen and Wei" if RECURSIONS[decoder] == "yu" else method
    return facts | {"method": method}, erasure_chart(ensemble, q, at, RECURSIONS[decoder])


def _of_bp(
    ensemble: "Ensemble | Protograph", limit: float, at: float | None
) -> tuple[_Facts, "ExitChart | None"]:
    from tannery_design import Protograph, protograph_chart
    from tannery_design.thresholds.majority import ABOVE_THRESHOLD

    facts = {"threshold": round(limit, 2), "unit": "Eb/N0 in dB"}
    if not isinstance(ensemble, Protograph):
        return facts | {"at": None, "method": "Monte Carlo density evolution"}, None
    at = round(limit + ABOVE_THRESHOLD, 2) if at is None else at
    facts |= {"threshold": round(limit, 3), "at": at, "method": "reciprocal-channel approximation"}
    return facts, protograph_chart(ensemble, "awgn", at)


def threshold(
    degrees: DegreeOptions,
    decoder: Annotated[
        Analysed,
        typer.Option(metavar="NAME", help=f"{OPTIMISED_HELP}; bp for belief propagation."),
    ],
    matrix: _FieldAndMatrixOptions,
    levels: Levels = None,
    code: Annotated[
        str | None,
        typer.Option(help="In place of degrees: a matrix file, or a name such as wifi-648-r12."),
    ] = None,
    boundaries: Annotated[
        str | None, typer.Option(help="A fixed quantiser.", show_default="the best")
    ] = None,
    channel: Annotated[
        Literal["awgn", "bsc"] | None,
        typer.Option(help="bsc gives gallager-b's threshold as a crossover."),
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(
            help="The Eb/N0 or erasure probability of the margins and the plot.",
            show_default="near the threshold",
        ),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the EXIT chart: .png, .svg or .pdf.")
    ] = None,
    time_limit: TimeLimit = 60,
    as_json: AsJson = False,
) -> None:
    """Compute a decoding threshold: Eb/N0 in dB, or an erasure probability."""
    from tannery_design import Ensemble, Protograph, majority_threshold
    from tannery_design.protographs.of_code import threshold_of
    from tannery_model import InputError
    from tannery_model.channels.built_in import AWGN, BEC
    from tannery_model.channels.catalogue import channel_of
    from tannery_model.files import check_output

    check_output(plot)
    ensemble, q = _subject(code, matrix, degrees, decoder)
    analysis = Analysis(decoder, levels)
    is_erasure = analysis.recursion(q) is not None
    quantiser = None if boundaries is None else numbers(boundaries, float, "--boundaries")
    if quantiser and not (decoder == "majority" or (decoder == "bsqc" and len(quantiser) == 1)):
        raise InputError("--boundaries goes with majority, or with bsqc if there is one boundary")
    as_crossover = channel is not None and channel_of(channel).measure.is_probability
    if channel and (is_erasure or (as_crossover and analysis.level_count != 1)):
        raise InputError(f"--channel {channel} does not go with {decoder}")
    if decoder == "bp" and isinstance(ensemble, Ensemble) and (plot or at is not None):
        raise InputError("bp's threshold of degrees is sampled, so it has no --plot or --at")
    if at is not None:
        (BEC if is_erasure else AWGN).check(at)

    chart: ExitChart | None
    with searching(time_limit) as budget:
        if is_erasure:
            limit = threshold_of(ensemble, decoder, q, budget)
            facts, chart = _of_erasures(ensemble, limit, decoder, q, at)
        elif decoder == "bp":
            facts, chart = _of_bp(ensemble, threshold_of(ensemble, decoder, q, budget), at)
        else:
            assert isinstance(ensemble, Ensemble)
            found = majority_threshold(
                ensemble, levels=analysis.level_count, boundaries=quantiser, budget=budget
            )
            facts, chart = _of_majority(ensemble, found, as_crossover, at)
    at, method = facts.pop("at"), facts.pop("method")
    kind = "degrees" if isinstance(ensemble, Ensemble) else "protograph"
    rate = (
        ensemble.design_rate if is_erasure and isinstance(ensemble, Protograph) else ensemble.rate
    )
    facts |= {"rate": round(rate, 6), "at": at, "analysis": kind, "method": method}

    if plot is not None and chart is not None:
        from tannery_sim.campaigns.charts import draw_exit_chart

        point = f"erasure probability {at:g}" if is_erasure else f"Eb/N0 = {at:g} dB"
        draw_exit_chart(chart, f"{decoder}, rate {rate:.3g}, {point}", plot)
    if as_json:
        print_json(facts)
        return
    # In the form that --boundaries and --margins take.
    facts["boundaries"] = ",".join(map(str, facts.get("boundaries", ())))
    facts["margins"] = "/".join(",".join(map(str, row)) for row in facts.get("margins", ()))
    print_facts({key: value for key, value in facts.items() if value not in ("", None)})

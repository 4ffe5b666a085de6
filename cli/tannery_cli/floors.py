"""What `floor` and `resume` share: the options of an estimate, and its report."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import typer

from .output import format_table, note, print_json, searching

if TYPE_CHECKING:
    from tannery_sim import Experiment, Floor

_CLASSES_SHOWN = 12


def sent_words_path(keep: Path) -> Path:
    """Beside the failing frames: ``x.npy`` has its words in ``x.sent.npy``."""
    from tannery_model.formats.sources import split_name

    stem, _ = split_name(keep)
    return keep.with_name(f"{stem}.sent{keep.name.removeprefix(stem)}")


def _points_table(floor: "Floor") -> str:
    def cells(row: dict[str, Any]) -> list[str]:
        if row["fer"] is None:
            return [f"{row['at']:g}", "-", "-", "-", "no figure"]
        how = "counted" if row["method"] == "counted" else f"{row['descents']} descents"
        return [
            f"{row['at']:g}",
            f"{row['fer']:.2e}",
            f"{row['fer_low']:.1e} {row['fer_high']:.1e}",
            f"{row['ber']:.2e}",
            how + ", waterfall" * row["waterfall"],
        ]

    measure = floor.experiment.channel_model.measure
    head = measure.short_name, "FER", "95% interval", "BER", "from"
    return format_table(head, map(cells, floor.rows))


def _print_report(floor: "Floor") -> None:
    print(_points_table(floor))
    if sets := floor.sets:
        rows = [(f"({s['a']}, {s['b']})", s["count"], f"{s['share']:.1%}") for s in sets]
        if rest := sets[_CLASSES_SHOWN:]:
            share = sum(each["share"] for each in rest)
            rows[_CLASSES_SHOWN:] = [(f"{len(rest)} more classes", "", f"{share:.1%}")]
        if (unexplained := 1 - sum(each["share"] for each in sets)) > 0.001:
            rows.append(("no small set", "", f"{unexplained:.1%}"))
        head = "trapping sets", "known", f"share at {floor.sets_at:g}"
        print("", format_table(head, rows), sep="\n")
    if compared := floor.comparison:
        verdict = {True: "they agree", False: "they disagree", None: "too few to tell"}
        print(
            "\ncheck at {at:.4g}: {frame_errors} errors in {frames:,} plain frames, FER {fer:.2e}, "
            "against the estimate {estimate:.2e}: ".format(**compared)
            + verdict[compared["agrees"]]
        )


class FloorRun(NamedTuple):
    """How long and where an estimate runs, and where its results go."""

    time_limit: float | None
    workers: int | None
    scheduler: str | None
    save: Path | None
    keep: Path | None
    as_json: bool

    def run(self, experiment: "Experiment", at: Sequence[float]) -> None:
        """Estimate with a progress bar, and report. The status is 1 if the figures are unsound."""
        from tannery_model.files import check_output
        from tannery_sim import estimate_floor
        from tannery_sim.campaigns.floors.runner import usual_time_limit

        if self.keep == Path("-"):
            raise typer.BadParameter("it writes two files, so give a name", param_hint="--keep")
        for output in (self.save, self.keep, self.keep and sent_words_path(self.keep)):
            check_output(output)
        seconds = usual_time_limit(experiment) if self.time_limit is None else self.time_limit
        try:
            with searching(seconds, warn=False) as budget:
                floor = estimate_floor(
                    experiment,
                    at,
                    budget=budget,
                    workers=self.workers,
                    scheduler=self.scheduler,
                    save=self.save,
                    keep=self.keep is not None,
                )
        except KeyboardInterrupt:
            if self.save and self.save.exists():
                note(f"go on with: tannery resume {shlex.quote(str(self.save))}")
            elif not self.save:
                note("use --save to be able to go on")
            raise
        try:
            self._write_frames(floor)
        finally:
            self._show(floor)
        if not floor.is_sound:
            raise typer.Exit(1)

    def _write_frames(self, floor: "Floor") -> None:
        from tannery_model import write_frames
        from tannery_sim import kept_frames

        if self.keep is None:
            return
        if not (batches := list(kept_frames(floor))):
            note(f"warning: no failing frame was found, so {self.keep} was not written")
            return
        write_frames(self.keep, (received for received, _ in batches))
        write_frames(sent_path := sent_words_path(self.keep), (sent for _, sent in batches))
        count = sum(len(sent) for _, sent in batches)
        note(f"wrote {count} failing frames to {self.keep}, and the words sent to {sent_path}")

    def _show(self, floor: "Floor") -> None:
        experiment = floor.experiment
        if self.as_json:
            print_json(
                {
                    "code": experiment.code.name,
                    "decoder": experiment.decoder,
                    "channel": experiment.channel_model.name,
                    "rate": experiment.rate,
                    "seed": experiment.seed,
                    "points": floor.rows,
                    "sets": floor.sets,
                    "sets_at": floor.sets_at,
                    "check": floor.comparison,
                    "search_complete": floor.is_search_complete,
                    "seconds": floor.seconds,
                    "warnings": floor.warnings,
                }
            )
        else:
            _print_report(floor)
        for line in floor.warnings:
            note(f"warning: {line}")

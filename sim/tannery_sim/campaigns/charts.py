"""Charts as files. Matplotlib's `Figure` is used directly, so no display is needed."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tannery_design.thresholds.chart import ExitChart
from tannery_model import InputError
from tannery_model.channels.catalogue import PACKED, channel_of
from tannery_model.files import PathLike, whole_file

from .curves import Curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Without these, each drawing of the same chart would be a different file.
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MOST_LABELS_INSIDE, _WIDEST_LABEL_INSIDE = 5, 50  # A larger legend would hide curves.


def new_axes() -> "Axes":
    """An empty chart."""
    from matplotlib.figure import Figure  # Half a second, which only a chart should cost.

    axes = Figure(figsize=(7, 5), layout="constrained").add_subplot()
    axes.grid(which="both", alpha=0.25)
    return axes


def chart_format(path: PathLike) -> str:
    """The one that a file's ending asks for."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _NO_DATE:
        raise InputError(f"{path}: a chart's name must end in .png, .svg or .pdf")
    return kind


def save_chart(axes: "Axes", title: str, path: PathLike) -> None:
    """Add the title and the legend, and write the chart."""
    kind = chart_format(path)
    axes.set_title(title, parse_math=False)
    figure = axes.get_figure(root=True)
    assert figure is not None
    labels = axes.get_legend_handles_labels()[1]
    is_wide = max(map(len, labels), default=0) > _WIDEST_LABEL_INSIDE
    if is_wide or len(labels) > _MOST_LABELS_INSIDE:
        legend = figure.legend(fontsize="small", loc="outside lower center", ncols=2 - is_wide)
    else:
        legend = axes.legend(fontsize="small")
    for text in legend.get_texts():
        text.set_parse_math(False)
    with whole_file(path) as stream:
        figure.savefig(stream, format=kind, dpi=110, metadata=_NO_DATE[kind])


def draw_exit_chart(chart: ExitChart, title: str, path: PathLike) -> None:
    """Both curves, and the decoder's path between them."""
    axes = new_axes()
    axes.plot(*chart.variable_curve.T, label="variable nodes")
    axes.plot(*chart.check_curve.T, label="check nodes")
    axes.plot(*chart.trajectory.T, color="black", linewidth=0.6, label="trajectory")
    lowest = chart.variable_curve[:, 1].min()
    axes.set(xlim=(0, 1), ylim=(max(0, lowest - 0.15 * (1 - lowest)), 1))
    axes.set(xlabel="information from the checks", ylabel="information from the variables")
    save_chart(axes, title, path)


def _draw_curve(axes: "Axes", curve: Curve, metric: str, marker: str) -> None:
    """Its counts, and then its estimates in the same colour."""
    rows = sorted(curve.rows, key=lambda row: row["at"])
    estimates = [row for row in rows if row.get("method") == "estimated"]
    counts = [row for row in rows if row.get("method") != "estimated"]
    parts: list[tuple[list[dict[str, Any]], str, dict[str, Any]]] = []
    if counts or not estimates:
        parts.append((counts, curve.label, {}))
    if estimates:
        style = {"linestyle": "--", "markerfacecolor": "white"}
        parts.append((estimates, f"{curve.label}, estimated", style))
    colour = None
    for part, label, look in parts:
        keys = "at", metric, f"{metric}_low", f"{metric}_high"
        at, rate, low, high = (
            np.array([[row[key] for key in keys] for row in part]).reshape(-1, 4).T
        )
        seen, bars = rate > 0, np.abs([rate - low, high - rate])
        drawn = axes.errorbar(
            at[seen],
            rate[seen],
            bars[:, seen],
            marker=marker,
            markersize=4,
            capsize=2,
            label=label,
            color=colour,
            **look,
        )
        colour = drawn.lines[0].get_color()
        axes.plot(at[~seen], high[~seen], "v", color=colour, fillstyle="none")


def draw_curves(
    curves: Sequence[Curve],
    path: PathLike,
    *,
    metric: Literal["fer", "ber"] = "fer",
    title: str = "",
) -> None:
    """Error rates with their 95% intervals, and the channel's limit at each of their rates.

    A point without errors is drawn as a triangle at its upper bound. Estimates have hollow markers
    and a dashed line. Curves of several channels go together if those have the same `Measure`.
    """
    channels = [
        channel_of(curve.channel) if isinstance(curve.channel, str) else curve.channel
        for curve in curves
    ]
    if len({channel.measure.name for channel in channels}) != 1:
        names = " and ".join(sorted({channel.name for channel in channels}))
        raise InputError(f"one chart takes one channel, not {names}")
    axes = new_axes()
    for curve, marker in zip(curves, cycle("osD^Ph")):
        _draw_curve(axes, curve, metric, marker)
    by_name = {channel.title: channel for channel in channels}
    cases = {
        (channel.title, round(curve.rate, 3))
        for curve, channel in zip(curves, channels, strict=True)
        if curve.rate and 0.001 < curve.rate < 0.999
    }
    for (name, code_rate), style in zip(sorted(cases), cycle([":", "--", "-."])):
        if (limit := by_name[name].capacity_limit(code_rate)) is not None:
            needs_name = len(by_name) > 1 or name not in PACKED
            label = f"capacity limit{f' of {name}' * needs_name}, rate {code_rate:g}"
            axes.axvline(limit, color="grey", linestyle=style, label=label)
    points = [row["at"] for curve in curves for row in curve.rows]
    if channels[0].measure.is_probability and points and 0 < 30 * min(points) < max(points):
        axes.set_xscale("log")  # A floor is a power of the probability.
    axes.set(
        yscale="log",
        xlabel=channels[0].measure.name,
        ylabel=f"{'frame' if metric == 'fer' else 'bit'} error rate",
    )
    save_chart(axes, title, path)

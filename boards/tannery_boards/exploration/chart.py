"""Designs as a chart of coding gain against area, with throughput as colour."""

from collections.abc import Sequence
from itertools import cycle

from tannery_model import InputError
from tannery_model.channels.catalogue import PACKED
from tannery_model.files import PathLike
from tannery_sim.campaigns.charts import new_axes, save_chart

from .designs import Design


def _height(design: Design) -> float:
    return design.at if design.gain is None else design.gain


def draw_designs(designs: Sequence[Design], path: PathLike, *, title: str = "") -> None:
    """A numbered point for each design. On a BSC or a BEC its height is a probability."""
    from matplotlib.colors import LogNorm
    from matplotlib.ticker import LogLocator, NullFormatter

    if not designs:
        raise InputError("there is no design to draw")
    axes, first, rates = new_axes(), designs[0], [design.mbps for design in designs]
    colours = LogNorm(min(rates) / 1.1, max(rates) * 1.1)
    several = len({design.code.name for design in designs}) > 1
    groups: dict[str, list[Design]] = {}
    for design in designs:
        groups.setdefault(design.core + f", {design.code.name}" * several, []).append(design)
    for (label, group), marker in zip(groups.items(), cycle("osD^vPX<>ph*")):
        points = axes.scatter(
            [design.lut4 for design in group],
            list(map(_height, group)),
            c=[design.mbps for design in group],
            s=70,
            norm=colours,
            marker=marker,
            edgecolors="black",
            linewidths=0.6,
            zorder=3,
        )
        axes.plot([], [], marker, color="lightgrey", markeredgecolor="black", label=label)

    if floors := [design for design in designs if design.error_floor]:
        places = [design.lut4 for design in floors], list(map(_height, floors))
        axes.scatter(*places, s=240, facecolors="none", edgecolors="red", label="in an error floor")

    for number, design in enumerate(designs, 1):
        place = design.lut4, _height(design)
        axes.annotate(
            str(number),
            place,
            (9 if design.error_floor else 6, -2),
            textcoords="offset points",
            fontsize="x-small",
        )

    how = "estimated" if any(design.estimated for design in designs) else "placed and routed"
    height = PACKED[first.channel].measure.name if first.gain is None else "coding gain, dB"
    axes.set(xscale="log", xlabel=f"LUT4, {how}", ylabel=f"{height}, at FER {first.fer:g}")
    bar = axes.figure.colorbar(points, label=f"information Mb/s, {how}")
    for axis in (axes.xaxis, bar.ax.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:,g}")
        axis.set_minor_formatter(NullFormatter())
    save_chart(axes, title, path)

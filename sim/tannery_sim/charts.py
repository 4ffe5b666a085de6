"""Charts as files. Matplotlib's `Figure` is used directly, so no display is needed."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tannery_design.thresholds.chart import ExitChart
from tannery_model import InputError
from tannery_model.files import PathLike, whole_file

# Without these, each drawing of the same chart would be a different file.
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def new_axes() -> Axes:
    """An empty chart."""
    axes = Figure(figsize=(7, 5), layout="constrained").add_subplot()
    axes.grid(which="both", alpha=0.25)
    return axes


def save_chart(axes: Axes, title: str, path: PathLike) -> None:
    """Add the title and the legend, and write the chart in the format of the file's ending."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _NO_DATE:
        raise InputError(f"{path}: a chart's name must end in .png, .svg or .pdf")
    axes.set_title(title, parse_math=False)
    for text in axes.legend(fontsize="small").get_texts():
        text.set_parse_math(False)
    figure = axes.get_figure(root=True)
    assert figure is not None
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

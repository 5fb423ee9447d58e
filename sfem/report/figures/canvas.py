"""What all figures share: their style, plain-text labels, dimensions, and SVG output."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import ArrayLike

from sfem.arrays import FloatArray
from sfem.fem.structure import Field
from sfem.report.document import CaseEntry, Section
from sfem.report.formatting import inert, shown

BLUE = "#1f5fa8"
ORANGE = "#d9730d"
GREEN = "#2a8a5b"
RED = "#c0262d"
GREY = "#666666"
STEEL = "#e3e7ec"
CRACK_FACE = "#f6d3d4"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#7b4fa3", "#8a5a2b", "#d060a0", "#2aa1b3")

_WIDTH = 7.4  # inches
_STYLE = {
    "font.size": 9,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "sfem",  # the same figure gives the same file
    "text.parse_math": False,  # a $ in a user's name is no formula
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
}
_DOUBLE_ARROW = {"arrowstyle": "<->", "lw": 0.8, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 7}
# How text is aligned, by the side of a point on which it stands.
_HORIZONTAL = {-1: "right", 0: "center", 1: "left"}
_VERTICAL = {-1: "top", 0: "center", 1: "bottom"}


@dataclass(frozen=True)
class Shown:
    """A case that gets figures of its own. `number` is its place in the results, from 1."""

    number: int
    deck: Any  # each analysis has its own kind, and its own figures read it
    entry: CaseEntry
    field: Field | None

    @property
    def results(self) -> Section:
        """The case's `results`."""
        results: Section = self.entry["results"]
        return results


@dataclass(frozen=True)
class Picture:
    """A figure with its caption. `name` names the file, so it is never the user's text."""

    name: str
    caption: str
    figure: Figure

    def svg(self) -> bytes:
        """Without a date, so that two runs give the same bytes."""
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format="svg", dpi=130, metadata={"Date": None, "Creator": None})
        return buffer.getvalue()


@contextmanager
def style() -> Iterator[None]:
    """Draw and save within this. The browser draws the text, so a missing glyph does no harm."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        yield


def label(text: str, longest: int = 44) -> str:
    """A user's text, made fit for an SVG file and cut to length."""
    text = inert(str(text)).encode("utf-8", "replace").decode()
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def numbers(values: object) -> FloatArray:
    """A list from the result document as an array, with NaN for None."""
    return np.array(values, dtype=float)


def short(value: float) -> str:
    """A number for a tick or a legend.

    >>> short(0.25), short(1_500_000)
    ('0.25', '1.5e6')
    """
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return shown(float(value))
    digits, power = f"{value:.2e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"


def panels(count: int = 1, height: float = 3.2, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure of the report's width, and its axes side by side. `options` go to `subplots`."""
    figure = Figure((_WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False, **options)[0])


def labelled(axes: Axes, x: str, y: str, log: str = "", legend: bool = True) -> None:
    """Label the axes, and make those that `log` names ("x", "y" or "xy") logarithmic.

    Call this last. The legend goes above the axes, where it hides nothing.
    """
    axes.set(xlabel=x, ylabel=y)
    axes.grid(alpha=0.25)
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in log:
            axes.set(**{f"{name}scale": "log"})
            _place_log_ticks(axis)
        if name in log or np.abs(axis.get_view_interval()).max() >= 1e5:
            axis.set_major_formatter(FuncFormatter(lambda value, _: short(value)))

    handles, _ = axes.get_legend_handles_labels()
    if legend and handles:
        is_full_width = axes.get_position().width > 0.6
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1.0),
            ncols=4 if is_full_width else 2,
            borderaxespad=0.2,
            columnspacing=1.2,
        )


def dimension(axes: Axes, start: Any, end: Any, text: str, side: tuple[int, int]) -> None:
    """A double arrow between two points (x, y).

    `side` says where its text stands: -1, 0 or 1 along x and along y, so that (0, 1) is above.
    """
    axes.annotate("", end, start, arrowprops=_DOUBLE_ARROW, annotation_clip=False)
    middle = np.add(start, end) / 2
    along_x, along_y = side
    axes.annotate(
        text,
        middle,
        xytext=(3 * along_x, 3 * along_y),
        textcoords="offset points",
        annotation_clip=False,
        ha=_HORIZONTAL[along_x],
        va=_VERTICAL[along_y],
    )
    axes.update_datalim([start, end])


def probability_axis(
    axes: Axes, transform: Callable[[FloatArray], ArrayLike], shares: FloatArray
) -> None:
    """Label the y axis, on which `transform` of a probability is plotted, in per cent.

    The marks reach a little beyond the plotted `shares`.
    """
    marks = np.array([1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.9999])
    above_the_bottom = marks > shares.min() / 4
    below_the_top = 1 - marks > (1 - shares.max()) / 12
    marks = marks[above_the_bottom & below_the_top]
    axes.set_yticks(transform(marks), [f"{100 * mark:g}" for mark in marks])


def _place_log_ticks(axis: Axis) -> None:
    """The fewer decades an axis spans, the more ticks each of them gets."""
    decades = np.ptp(np.log10(axis.get_view_interval()))
    if decades > 2.2:
        ticks = [1.0]
    elif decades > 0.75:
        ticks = [1.0, 2.0, 5.0]
    else:
        ticks = [1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0]
    axis.set_major_locator(LogLocator(subs=ticks, numticks=8))
    axis.set_minor_formatter(NullFormatter())

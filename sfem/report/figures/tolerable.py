"""The curve of tolerable depth against length, with flaws on it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sfem.report.document import CaseEntry
from sfem.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Picture,
    label,
    labelled,
    numbers,
    panels,
)

_MOST_CURVES = 6
_MOST_NAMES = 25


def pictures(cases: Sequence[CaseEntry]) -> Iterator[Picture]:
    """One for each curve that several cases share."""
    sharing = defaultdict(list)
    for case in cases:
        if curve := case["results"].get("tolerable_curve"):
            sizes = np.round(np.log1p(numbers([*curve["c"], *curve["a"]])), 4)
            sharing[sizes.tobytes(), curve.get("beta")].append(case)
    shared = [members for members in sharing.values() if len(members) > 1]
    for number, members in enumerate(shared[:_MOST_CURVES], start=1):
        yield picture(members, f"tolerable-flaws-{number}")


def picture(cases: Sequence[CaseEntry], name: str = "tolerable") -> Picture:
    """The curve of the first case, with the flaws of all."""
    first = cases[0]["results"]
    curve = first["tolerable_curve"]
    is_corner = first["symmetry"] == "half"
    to_length = 1 if is_corner else 2
    lengths = to_length * numbers(curve["c"])
    depths = numbers(curve["a"])
    criterion = "a reserve factor of 1" if "beta" not in curve else f"β = {curve['beta']:g}"

    figure, (axes,) = panels(height=3.8)
    axes.fill_between(lengths, 0, depths, color=GREEN, alpha=0.12, lw=0, label="tolerable")
    axes.plot(lengths, depths, "o-", color=GREEN, ms=3, label=criterion)
    axes.axhline(curve["deepest"], color=GREY, lw=0.8, ls=":", label="deepest that was tried")
    for case in cases:
        results = case["results"]
        place = (to_length * results["c"], results["a"])
        limit = results.get("tolerable_a")
        colour = GREY if limit is None else BLUE if results["a"] < limit else RED
        axes.plot(*place, "D", color=colour, ms=5)
        if 1 < len(cases) <= _MOST_NAMES:
            text = label(case["name"], 16)
            axes.annotate(text, place, (5, 4), textcoords="offset points", fontsize=7)
    axes.set_ylim(0, None)
    labelled(axes, f"length {'c' if is_corner else '2c'} (mm)", "a (mm)", log="x")
    caption = (
        f"The tolerable a against the length of the flaw, for {criterion}. Diamonds are the "
        "deck's flaws at their mean size: blue below the curve, and red above it."
    )
    return Picture(name, caption, figure)

"""Figures of failure over time."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from sfem.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Picture,
    Shown,
    labelled,
    numbers,
    panels,
)


def pictures(shown: Shown) -> Iterator[Picture]:
    curve, inspection = shown.results.get("pf_curve"), shown.results.get("inspection")
    if not curve or np.isfinite(numbers(curve["beta"])).sum() < 2:
        return
    cycles, pf = numbers(curve["cycles"]), numbers(curve["pf"])
    figure, (left, right) = panels(2)
    left.plot(cycles, 100 * pf, color=BLUE)
    labelled(left, "cycles", "share that has failed (%)", log="x")
    with np.errstate(all="ignore"):
        ends = [-ndtri(numbers(curve[key])) for key in ("pf_high", "pf_low")]
    right.fill_between(cycles, *ends, color=BLUE, alpha=0.2, lw=0)
    right.plot(
        cycles,
        numbers(curve["beta"]),
        color=BLUE,
        label="without inspection" if inspection else "with 95 % interval",
    )
    if inspection:
        updated = inspection["pf_curve"]
        right.plot(updated["cycles"], numbers(updated["beta"]), color=GREEN, label="nothing found")
        for index, time in enumerate([*inspection["cycles"], *inspection.get("planned", [])]):
            right.axvline(time, color=GREY, ls=":", lw=0.9, label=None if index else "inspection")
    if (target := shown.deck.reliability.target_beta) is not None:
        right.axhline(target, color=RED, ls="--", lw=0.9, label="target")
    labelled(right, "cycles", "reliability index β", log="x")
    yield Picture("lives", "The distribution of life, and β against cycles.", figure)

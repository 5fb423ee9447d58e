"""Figures of failure over time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr, ndtri

from sfem.arrays import FloatArray
from sfem.probability.lives import LOWEST_PF
from sfem.report.document import Section
from sfem.report.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Picture,
    Shown,
    labelled,
    numbers,
    panels,
)

_LEAST_SHOWN = LOWEST_PF / 10


@dataclass(frozen=True)
class Clock:
    """The axis of time: in years if the results have a rate, and otherwise in cycles."""

    name: str
    cycles_each: float

    @classmethod
    def of(cls, results: Section) -> "Clock":
        """That of a case."""
        year = results.get("cycles_per_year")
        return cls("years", year) if year else cls("cycles", 1.0)

    def __call__(self, cycles: object) -> FloatArray:
        return numbers(cycles) / self.cycles_each


def pictures(shown: Shown) -> Iterator[Picture]:
    """pf and beta against cycles, if lives were sampled and enough of them are finite."""
    curve = shown.results.get("pf_curve")
    if not curve or np.isfinite(numbers(curve["beta"])).sum() < 2:
        return
    clock = Clock.of(shown.results)
    figure, (left, right) = panels(2)
    left.plot(clock(curve["cycles"]), 100 * numbers(curve["pf"]), color=BLUE)
    labelled(left, clock.name, "share that has failed (%)", log="x")

    updates = list(_updates(shown.results))
    with np.errstate(all="ignore"):  # beta is infinite where no sample has failed
        bounds = (-ndtri(numbers(curve["pf_high"])), -ndtri(numbers(curve["pf_low"])))
    right.fill_between(_sampled_times(curve, clock), *bounds, color=BLUE, alpha=0.2, lw=0)
    first = (curve, "before any update" if updates else "with 95 % interval", BLUE)
    for drawn, name, colour in (first, *updates):
        right.plot(_sampled_times(drawn, clock), numbers(drawn["beta"]), color=colour, label=name)
    _draw_marks(right, shown.results, shown.deck.reliability.wanted_beta)
    labelled(right, clock.name, "reliability index β", log="x")
    yield Picture("lives", f"The distribution of life, and β against {clock.name}.", figure)
    if "annual" in curve:
        yield _annual(shown, [(curve, "before any update" if updates else None, BLUE), *updates])


def _sampled_times(curve: Section, clock: Clock) -> FloatArray:
    """NaN, which is not drawn, where pf is too small for the samples."""
    return np.where(numbers(curve["pf"]) > _LEAST_SHOWN, clock(curve["cycles"]), np.nan)


def _updates(results: Section) -> Iterator[tuple[Section, str, str]]:
    """Each updated curve, with its name and its colour."""
    if "proof_test" in results:
        yield results["proof_test"]["pf_curve"], "after the proof test", ORANGE
    if "inspection" in results:
        name = "as measured" if "measurements" in results else "nothing found"
        yield results["inspection"]["pf_curve"], name, GREEN


def _draw_marks(axes: Axes, results: Section, target: float | None) -> None:
    inspection = results.get("inspection", {})
    measured = [row["cycles"] for row in results.get("measurements", ())]
    times = {*inspection.get("cycles", ()), *inspection.get("planned", ()), *measured} - {0}
    for index, time in enumerate(Clock.of(results)(sorted(times))):
        axes.axvline(time, color=GREY, ls=":", lw=0.9, label="inspection" if index == 0 else None)
    if target is not None:
        axes.axhline(target, color=RED, ls="--", lw=0.9, label="target")


def _annual(shown: Shown, curves: list[tuple[Section, str | None, str]]) -> Picture:
    figure, (left, right) = panels(2, sharey=True)
    means = shown.deck.means
    service = means.get("growth.years") or Clock.of(shown.results)(
        means.get("growth.cycles", np.inf)
    )
    for curve, name, colour in curves:
        years = numbers(curve["years"])
        within = years <= 1.001 * service
        for axes, key in ((left, "pf"), (right, "annual")):
            values = numbers(curve[key])[within]
            axes.plot(
                years[within],
                np.where(values > _LEAST_SHOWN, values, np.nan),
                color=colour,
                label=name,
            )
    table = shown.deck.reliability
    _draw_marks(
        left, shown.results, None if table.wanted_beta is None else ndtr(-table.wanted_beta)
    )
    _draw_marks(right, shown.results, table.target_annual_pf)
    left.update_datalim([(0, 1e-6), (0, 1e-4)])  # an axis with no failures must still be drawn
    labelled(left, "years", "pf so far", log="y")
    labelled(right, "years", "annual pf", log="y", legend=False)
    caption = "pf up to each time, and in the year before it of the flaws that lasted until then."
    return Picture("annual", caption, figure)

"""Figures of fatigue tests."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from sfem.lifedata.likelihood import Family, standard_quantile
from sfem.report.figures.canvas import (
    COLOURS,
    GREY,
    Picture,
    Shown,
    labelled,
    numbers,
    panels,
    probability_axis,
)

LIFE = "life (in the table's unit)"


def probability_plot(
    family: Family, series: Sequence[tuple[str, Mapping[str, Any], float, float, float]]
) -> Picture:
    """Each of `series` has a name, its points, and its fit's location, scale and sigma."""
    figure, (axes,) = panels(height=3.7)
    transform = partial(standard_quantile, family)
    shares = np.concatenate([points["probability"] for _, points, *_ in series])
    z = np.linspace(transform(shares.min() / 2), transform((1 + shares.max()) / 2), 40)
    for (name, points, location, scale, sigma), colour in zip(
        series[: len(COLOURS)], COLOURS, strict=False
    ):
        axes.plot(
            points["life"],
            transform(numbers(points["probability"])),
            "o",
            color=colour,
            ms=4,
            label=name,
        )
        axes.plot(location + scale * np.exp(sigma * z), z, color=colour, lw=1)
    probability_axis(axes, transform, shares)
    labelled(axes, LIFE, "share that has failed (%)", log="x")
    some = f" The first {len(COLOURS)} levels are shown." * (len(series) > len(COLOURS))
    return Picture(
        "probability",
        f"The failures and their fit on {family.replace('w', 'W')} paper.{some}",
        figure,
    )


def draw_tests(axes: Any, x: Any, y: Any, failed: Any, marker: str) -> None:
    failed = np.array(failed, dtype=bool)
    axes.plot(numbers(x)[failed], numbers(y)[failed], "o", color="#222222", ms=3.5, label="failure")
    if not failed.all():
        axes.plot(
            numbers(x)[~failed],
            numbers(y)[~failed],
            marker,
            color=GREY,
            mfc="none",
            label="run-out",
        )


def pictures(shown: Shown) -> Iterator[Picture]:
    results = shown.results
    family: Family = "lognormal" if results["distribution"] == "lognormal" else "weibull"
    series = [
        (
            "all lives" if level["stress"] is None else f"stress {level['stress']:g}",
            level["points"],
            level.get("location", 0.0),
            level.get("scale") or level["median"],
            level.get("sigma") or 1 / level["shape"],
        )
        for level in results.get("levels", ())
        if "points" in level
    ]
    if "residuals" in results:
        series = [
            (
                "all lives, moved to the middle stress",
                results["residuals"],
                0.0,
                results["residuals_scale"],
                results["sigma"],
            )
        ]
    if series:
        yield probability_plot(family, series)
    if not results.get("curves"):
        return
    figure, (axes,) = panels(height=3.7)
    points = results["points"]
    draw_tests(axes, points["life"], points["stress"], points["failed"], ">")
    stress = np.array([0.93 * min(points["stress"]), 1.07 * max(points["stress"])])
    for curve, colour in zip(results["curves"], cycle(COLOURS)):
        axes.plot(
            10 ** curve["log10_c"] * stress ** -curve["m"],
            stress,
            color=colour,
            label=f"R = {curve['reliability']:g}",
        )
        if bounds := curve.get("bounds"):
            axes.fill_betweenx(
                bounds["stress"],
                numbers(bounds["lower"]),
                numbers(bounds["upper"]),
                color=colour,
                alpha=0.15,
                lw=0,
            )
    labelled(axes, LIFE, f"stress {results['stress_kind']} (MPa, or the table's unit)", log="xy")
    bands = (
        f" Each edge of a band is a one-sided bound at {100 * results['confidence']:g} % "
        "confidence."
        if "confidence" in results
        else ""
    )
    yield Picture("curves", f"The R-S-N lines over the tests.{bands}", figure)

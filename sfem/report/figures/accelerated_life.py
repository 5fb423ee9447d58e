"""Figures of an accelerated life test."""

from collections.abc import Iterator

import numpy as np

from sfem.lifedata.likelihood import standard_quantile
from sfem.report.figures.canvas import BLUE, RED, Picture, Shown, labelled, numbers, panels
from sfem.report.figures.sn_curve import LIFE, draw_tests, probability_plot


def pictures(shown: Shown) -> Iterator[Picture]:
    results = shown.results
    if "sigma" not in results:
        return
    family, sigma, points = results["distribution"], results["sigma"], results["points"]
    unit, to_scale = (
        "°C" if results["temperature_unit"] == "C" else "K",
        np.exp(-sigma * standard_quantile(family, 0.5)),
    )
    series = [
        (
            f"{level['temperature']:g} {unit}"
            + (f", {level['stress']:g}" if "stress" in level else ""),
            level["points"],
            0.0,
            level["fitted_median"] * to_scale,
            sigma,
        )
        for level in results["levels"]
        if "points" in level
    ]
    if series:
        yield probability_plot(family, series)
    figure, (axes,) = panels(height=3.7)
    draw_tests(axes, points["fitted_median"], points["life"], points["failed"], "^")
    service = np.exp(results["use_log_life"]) / to_scale if "use_log_life" in results else None
    ends = np.array(
        [f([*points["fitted_median"], *filter(None, [service])]) for f in (min, max)]
    ) * [0.7, 1.4]
    low, high = (
        ends * to_scale * np.exp(sigma * standard_quantile(family, share)) for share in (0.05, 0.95)
    )
    axes.fill_between(ends, low, high, color=BLUE, alpha=0.15, lw=0, label="fitted 5 to 95 %")
    axes.plot(ends, ends, color=BLUE, lw=1)
    if service:
        row = min(results["life_bounds"], key=lambda row: abs(row["reliability"] - 0.5))
        axes.plot(
            [service] * 3,
            numbers([row["lower"], row["life"], row["upper"]]),
            "_-",
            color=RED,
            ms=9,
            label=f"service, R = {row['reliability']:g}, with bounds",
        )
    labelled(axes, "fitted median life at the condition (in the table's unit)", LIFE, log="xy")
    yield Picture(
        "model",
        "The tests against the fitted model, and how far the life in service lies from them.",
        figure,
    )

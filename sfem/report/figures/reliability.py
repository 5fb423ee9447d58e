"""Figures of a reliability method."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from sfem.report.figures.canvas import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    Picture,
    Shown,
    label,
    labelled,
    numbers,
    panels,
)


def _importance(importance: dict[str, float]) -> Picture:
    names = sorted(importance, key=importance.__getitem__)[-12:]
    figure, (axes,) = panels(height=0.9 + 0.27 * len(names))
    bars = axes.barh(range(len(names)), [100 * importance[name] for name in names], color=BLUE)
    axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_xlim(0, 108)
    labelled(axes, "importance (%)", "input")
    return Picture("importance", "Each input's share of the scatter at the design point.", figure)


def _path(reliability: Any) -> Picture:
    history, importance, points = (
        reliability["history"],
        reliability["importance"],
        reliability["design_points"],
    )
    figure, both = panels(1 + (len(importance) > 1), 3.0)
    both[0].plot(
        range(1, len(history) + 1),
        [step["distance"] for step in history],
        "o-",
        color=BLUE,
        ms=4,
        label="first search",
    )
    both[0].axhline(abs(points[0]["beta"]), color=GREY, ls="--", lw=0.8, label="|β|")
    both[0].xaxis.set_major_locator(MaxNLocator(integer=True))
    labelled(both[0], "iteration", "distance from the origin (sd)")
    if len(importance) > 1:
        names = list(importance)
        two = np.argsort([-importance[name] for name in names])[:2]
        both[1].plot(
            *numbers([step["u"] for step in history])[:, two].T,
            "o-",
            color=BLUE,
            ms=4,
            label="first search",
        )
        both[1].plot(
            *numbers([point["u"] for point in points])[:, two].T,
            "*",
            color=RED,
            ms=11,
            label="design points",
        )
        x, y = (f"{label(names[index], 28)} (sd)" for index in two)
        labelled(both[1], x, y)
    return Picture("form", "FORM's path in standard normal space.", figure)


def _convergence(reliability: Any) -> Picture:
    samples, pf, error = (
        numbers([step[key] for step in reliability["convergence"]])
        for key in ("samples", "pf", "error")
    )
    figure, (axes,) = panels(height=2.8)
    axes.errorbar(
        samples,
        pf,
        [np.minimum(1.96 * error, pf), 1.96 * error],
        fmt="o-",
        color=BLUE,
        ms=3,
        elinewidth=0.7,
        label="estimate, with 95 % interval",
    )
    if "pf_form" in reliability:
        axes.axhline(reliability["pf_form"], color=ORANGE, ls="--", label="FORM")
    labelled(axes, "samples", "probability of failure", log="x")
    return Picture("convergence", "The estimate of pf as samples are added.", figure)


def pictures(shown: Shown) -> Iterator[Picture]:
    reliability = shown.entry.get("reliability", {})
    if reliability.get("importance"):
        yield _importance(reliability["importance"])
    if reliability.get("history"):
        yield _path(reliability)
    if reliability.get("convergence") and reliability["pf"]:
        yield _convergence(reliability)

"""Figures of a crack-growth curve."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from sfem.report.figures.canvas import (
    BLUE,
    GREY,
    RED,
    Picture,
    Shown,
    labelled,
    panels,
    probability_axis,
)


def pictures(shown: Shown) -> Iterator[Picture]:
    results = shown.results
    if "m" not in results:
        return
    unit = results["units"]
    k_unit, rate_unit = (f"MPa√{unit}", f"{unit}/cycle") if unit else ("the data's unit",) * 2
    figure, (axes,) = panels(height=3.5)
    if points := results.get("points"):
        axes.plot(points["delta_k"], points["rate"], ".", color=GREY, ms=3, label="rates")
    ends = np.array(
        results.get("delta_k_range") or ([300, 2000] if unit == "mm" else [10, 60]), dtype=float
    )
    axes.plot(ends, 10 ** results["log10_c"] * ends ** results["m"], color=BLUE, label="mean curve")
    if "upper_log10_c" in results:
        name = (
            f"upper bound, {100 * results['reliability']:g} % at {100 * results['confidence']:g} "
            "% confidence"
        )
        axes.plot(
            ends, 10 ** results["upper_log10_c"] * ends ** results["m"], "--", color=RED, label=name
        )
    labelled(axes, f"ΔK ({k_unit})", f"growth rate ({rate_unit})", log="xy")
    yield Picture(
        "curve",
        "The fitted Paris curve and its tolerance bound."
        + " A summary has no range of ΔK, so a typical one is drawn." * (not points),
        figure,
    )
    if "variance_at" in results and results["variance"] > 0:
        figure, (axes,) = panels(height=2.8)
        rates = np.sort(
            [
                row["log10_c"] + row["m"] * np.log10(results["variance_at"])
                for row in results["specimens"]
            ]
        )
        shares = np.arange(1, len(rates) + 1) / (len(rates) + 1)
        axes.plot(
            10**rates,
            ndtri(shares),
            "o",
            color=BLUE,
            ms=4,
            label="specimens",
            rasterized=len(rates) > 500,
        )
        z = ndtri(np.array([shares[0] / 2, 1 - shares[0] / 2]))
        axes.plot(10 ** (rates.mean() + z * np.sqrt(results["variance"])), z, color=BLUE, lw=1)
        probability_axis(axes, ndtri, shares)
        labelled(
            axes,
            f"growth rate at ΔK = {results['variance_at']:.4g} ({rate_unit})",
            "share of specimens (%)",
            log="x",
        )
        yield Picture(
            "probability",
            "The specimens on lognormal paper. The bound assumes that they follow the line.",
            figure,
        )

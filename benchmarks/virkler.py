"""Lives of Virkler's 68 specimens, before and after an update on three early readings of each.

Each half of the specimens is predicted from what is fitted to the other half: the mean growth
curve, the scatter of a factor on it, and the error of a reading. The data are those of Virkler,
Hillberry and Goel, in the folder SFEM_REFERENCE_DATA.
"""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import sfem
from benchmarks.harness import report

READINGS = np.array([40e3, 80e3, 120e3])  # cycles, of a life of about 257,000
_STRESS_RANGE = 48.28
_WIDTH = 152.4
_READINGS_IN_A_RATE = 9
# At a Poisson's ratio of zero, K is that of the handbook, by which the rates are found.
_SPECIMEN = {
    "analysis": "crack",
    "plate": {"width": _WIDTH, "thickness": 2.54, "length": 558.8},
    "crack": {"kind": "through", "c": 9},
    "load": {"tension": _STRESS_RANGE},
    "material": {"poisson_ratio": 0},
}


@dataclass(frozen=True)
class Prediction:
    """The life of one specimen, and its 90 % intervals."""

    life: float
    before: tuple[float, float]
    after: tuple[float, float]


def _growth(sizes: np.ndarray, cycles: np.ndarray) -> dict[str, Any]:
    """Fitted to the cycles [specimen, size]."""
    every = np.linspace(0, len(sizes) - 1, len(sizes) // _READINGS_IN_A_RATE).round().astype(int)
    middles = (sizes[every][1:] + sizes[every][:-1]) / 2
    delta_k = _STRESS_RANGE * np.sqrt(np.pi * middles / np.cos(np.pi * middles / _WIDTH))
    rates = np.diff(sizes[every]) / np.diff(cycles.mean(axis=0)[every])
    factors = cycles[:, -1].mean() / cycles[:, -1]
    return {
        "law": "table",
        "units": "mm",
        "table": {"delta_k": delta_k.tolist(), "rate": rates.tolist()},
        "rate_factor": {
            "distribution": "lognormal",
            "mean": factors.mean(),
            "sd": factors.std(ddof=1),
        },
        "tension_range": _STRESS_RANGE,
    }


def _reading_errors(sizes: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """How far specimens lie from the mean curve when that is stretched to their own life.

    The readings of one specimen err together, so each error is raised by the root of their number.
    """
    mean = cycles.mean(axis=0)
    misfits = [
        np.interp(READINGS, own, sizes) - np.interp(READINGS * mean[-1] / own[-1], mean, sizes)
        for own in cycles
    ]
    return np.sqrt(len(READINGS) * np.mean(np.square(misfits), axis=0))


def _interval(quantiles: list[dict[str, float]]) -> tuple[float, float]:
    lives = {row["probability"]: row["life"] for row in quantiles}
    return lives[0.05], lives[0.95]


def predictions(
    folder: Path, half: int, chosen: slice = slice(None), sd: float | None = None
) -> list[Prediction]:
    """For some specimens of one half, 0 or 1. `sd` replaces the fitted errors of the readings."""
    table = np.loadtxt(folder / "life" / "virkler_full.csv", delimiter=",", skiprows=1)
    sizes, cycles = table[:, 0], table[:, 1:].T
    known = cycles[1 - half :: 2]
    tested = cycles[half::2][chosen]
    errors = _reading_errors(sizes, known) if sd is None else np.full(len(READINGS), sd)
    # The tests were stopped at the last size, so that is where the life must end.
    last_k = sfem.run(_SPECIMEN, set={"crack.c": sizes[-1]}).cases[0]["results"]["k_max"]

    def measured(own: np.ndarray) -> dict[str, Any]:
        rows = zip(READINGS, np.interp(READINGS, own, sizes), errors, strict=True)
        return {"found": [{"cycles": n, "c": c, "sd": error} for n, c, error in rows]}

    deck = _SPECIMEN | {
        "growth": _growth(sizes, known),
        "case": [{"name": str(i), "inspection": measured(own)} for i, own in enumerate(tested)],
    }
    found = [case["results"] for case in sfem.run(deck, set={"material.toughness": last_k}).cases]
    return [
        Prediction(
            own[-1], _interval(each["life_quantiles"]), _interval(each["updated_life_quantiles"])
        )
        for own, each in zip(tested, found, strict=True)
    ]


def main(folder: Path) -> None:
    for sd, words in ((None, "fitted errors"), (0.1, "errors of 0.1 mm")):
        found = predictions(folder, 0, sd=sd) + predictions(folder, 1, sd=sd)
        for when in ("before", "after"):
            low, high = np.transpose([getattr(each, when) for each in found])
            lives = np.array([each.life for each in found])
            covered = int(((low <= lives) & (lives <= high)).sum())
            detail = f"{covered} of {len(found)}; mean width {np.mean(high - low):,.0f} cycles"
            report(
                f"{words}: lives within the 90 % interval {when}, in %",
                100 * covered / len(found),
                "",
                detail,
            )
        narrower = sum(np.ptp(each.after) < np.ptp(each.before) for each in found)
        report(f"{words}: intervals that the update narrows", narrower)


if __name__ == "__main__":
    main(Path(os.environ["SFEM_REFERENCE_DATA"]))

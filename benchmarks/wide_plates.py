"""Failure stresses of wide plates by the diagram, beside those measured. Nothing is fitted.

The tests are public data from monicanicoreac/FAD (MIT), in the folder SFEM_REFERENCE_DATA.
"""

import csv
import math
import os
from pathlib import Path
from statistics import median
from typing import Any

import sfem

Test = dict[str, str]
_KINDS = {"through": "through", "surface": "surface", "long_surface": "long"}
_POISSON_RATIO = 0.3
_LENGTH = 3.0  # over the width; the data give none


def read_tests(folder: Path) -> list[Test]:
    """All but the plates whose cracks start at a hole."""
    lines = (folder / "fracture" / "wide-plate-tests.csv").read_text().splitlines()
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return [row for row in rows if row["flaw"] in _KINDS]


def toughness(test: Test, ctod: float) -> float:
    """K^2 = m yield CTOD E / (1 - nu^2), with m = 1.517 (yield / tensile)^-0.3188 (BS 7910)."""
    strength = float(test["yield_MPa"])
    constraint = 1.517 * (strength / float(test["uts_MPa"])) ** -0.3188
    return math.sqrt(constraint * strength * ctod * float(test["E_MPa"]) / (1 - _POISSON_RATIO**2))


def deck_of(test: Test) -> dict[str, Any]:
    """At the measured stress, with a case for each CTOD and restraint that is shown."""
    kind = _KINDS[test["flaw"]]
    columns = {"through": {"c": "a_mm"}, "long": {"a": "a_mm"}}.get(
        kind, {"a": "a_mm", "c": "c_mm"}
    )
    width = float(test["W_mm"])
    ctods = [float(value) for value in test["ctod_mm"].split()]
    choices = [(median(ctods), "restrained"), (min(ctods), "restrained"), (median(ctods), "pinned")]
    return {
        "analysis": "crack",
        "plate": {"width": width, "thickness": float(test["t_mm"]), "length": _LENGTH * width},
        "crack": {"kind": kind} | {size: float(test[name]) for size, name in columns.items()},
        "load": {"tension": float(test["gross_MPa"])},
        "material": {
            "youngs_modulus": float(test["E_MPa"]),
            "poisson_ratio": _POISSON_RATIO,
            "toughness": toughness(test, median(ctods)),
            "yield_strength": float(test["yield_MPa"]),
            "tensile_strength": float(test["uts_MPa"]),
            "yielding": "continuous",
        },
        "assessment": {"criterion": "fad", "critical_size": False},
        "case": [
            {"material.toughness": toughness(test, ctod), "assessment.restraint": restraint}
            for ctod, restraint in choices
        ],
    }


def table_row(test: Test) -> str:
    """As in the manual. The reserve factor is the predicted stress over the measured one."""
    ratios = [case["results"]["reserve_factor"] for case in sfem.run(deck_of(test)).cases]
    measured = float(test["gross_MPa"])
    sizes = " × ".join(filter(None, (test["a_mm"], test["c_mm"])))
    cells = [
        test["id"],
        _KINDS[test["flaw"]],
        sizes,
        f"{measured:.0f}",
        f"{measured * ratios[0]:.0f}",
    ]
    return "| " + " | ".join([*cells, *(f"{ratio:.2f}" for ratio in ratios)]) + " |"


if __name__ == "__main__":
    for found in read_tests(Path(os.environ["SFEM_REFERENCE_DATA"])):
        print(table_row(found), flush=True)

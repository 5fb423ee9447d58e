"""K of the usual crack-growth specimens, in N and mm, with the a / W for which each holds."""

from typing import Literal

import numpy as np

from sfem.arrays import FloatArray

Geometry = Literal["compact", "middle_tension", "edge_tension", "bend"]
RANGES: dict[str, tuple[float, float]] = {
    "compact": (0.2, 0.95),
    "middle_tension": (0.0, 0.475),
    "edge_tension": (0.0, 0.95),
    "bend": (0.0, 0.95),
}


def specimen_k(geometry: Geometry, a: FloatArray, width: float, stress: float) -> FloatArray:
    """`stress` is the force over width times thickness, for every geometry.

    a is half the crack's length in middle tension, and measured from the load line in the compact
    specimen. The bend specimen has three points and a span of four widths. The compact and bend
    formulas are Srawley's, the secant is Feddersen's, and the edge crack is Tada's.
    """
    x, polynomial = a / width, np.polynomial.polynomial.polyval
    if geometry == "middle_tension":
        return stress * np.sqrt(np.pi * a / np.cos(np.pi * x))
    if geometry == "edge_tension":
        angle = np.pi * x / 2
        shape = (
            np.sqrt(2 * np.tan(angle))
            * (0.752 + 2.02 * x + 0.37 * (1 - np.sin(angle)) ** 3)
            / np.cos(angle)
        )
    elif geometry == "compact":
        shape = (2 + x) / (1 - x) ** 1.5 * polynomial(x, (0.886, 4.64, -13.32, 14.72, -5.6))
    else:
        shape = (
            6
            * np.sqrt(x)
            * (1.99 - x * (1 - x) * polynomial(x, (2.15, -3.93, 2.7)))
            / ((1 + 2 * x) * (1 - x) ** 1.5)
        )
    return stress * np.sqrt(width) * shape

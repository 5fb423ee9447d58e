"""Growth rates from crack length against cycles, for one specimen with rising cycles."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sfem.arrays import FloatArray

POLYNOMIAL_POINTS = 7


def secant(cycles: FloatArray, length: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The length midway between each pair of readings, and the rate between them."""
    return (length[1:] + length[:-1]) / 2, np.diff(length) / np.diff(cycles)


def incremental_polynomial(cycles: FloatArray, length: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The length and the rate at the middle of each run of seven readings, from a parabola."""
    if len(cycles) < POLYNOMIAL_POINTS:
        return np.empty(0), np.empty(0)
    n, a = (sliding_window_view(values, POLYNOMIAL_POINTS) for values in (cycles, length))
    span = n[:, -1] - n[:, 0]
    design = ((n - n[:, [POLYNOMIAL_POINTS // 2]]) / span[:, None])[..., None] ** np.arange(3)
    fit = np.linalg.solve(design.mT @ design, design.mT @ a[..., None])[..., 0]
    return fit[:, 0], fit[:, 1] / span


def paris(delta_k: FloatArray, rate: FloatArray) -> tuple[float, float]:
    """lg C and m, by least squares of lg(rate) on lg(delta K)."""
    x, y = np.log10(delta_k), np.log10(rate)
    m = (x - x.mean()) @ y / ((x - x.mean()) ** 2).sum()
    return float(y.mean() - m * x.mean()), float(m)

"""An upper bound on the growth rate from few specimens, helped by the variances of earlier tests.

After A method for quickly determining the crack growth curve of offshore steel platforms.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from sfem.arrays import FloatArray, Number

_F_TEST_TAIL = 0.05  # on each side


def tolerance_factor(n: Number, dof: Number, reliability: float, confidence: float) -> Number:
    """k such that mean + k S bounds the quantile, for a mean of n and an S with its own dof."""
    return special.nctdtrit(dof, special.ndtri(reliability) * np.sqrt(n), confidence) / np.sqrt(n)


def approximate_factor(n: int, dof: float, reliability: float, confidence: float) -> float | None:
    """The paper's eq. 9 and 10, where they have a value."""
    up, ug = special.ndtri(reliability), special.ndtri(confidence)
    shifted = dof + ug - 0.645
    w = 2 * (shifted - 1 / np.sqrt(shifted)) if shifted > 1 else 0.0
    if dof <= 1 or w <= ug**2:
        return None
    rest = 1 - ug**2 / w
    return float(
        (up + ug * np.sqrt(rest / n + up**2 / w)) / rest * np.sqrt((2 * dof - 1) / (2 * dof - 2))
    )


def rate_variance(covariance: FloatArray, delta_k: Number) -> Number:
    """The variance of lg(rate) at delta K, from the covariance of (lg C, m): eq. 21."""
    y = np.log10(delta_k)
    return covariance[0, 0] + 2 * covariance[0, 1] * y + covariance[1, 1] * y**2


@dataclass(frozen=True)
class Pooled:
    variance: float
    dof: float
    p_values: tuple[float | None, ...]  # of each earlier variance against the present one
    accepted: tuple[bool, ...]


def pool(variance: float, dof: float, earlier: Sequence[tuple[float, float]]) -> Pooled:
    """Eq. 24, over the earlier (variance, dof) that an F test does not tell from the present."""
    tails = [
        float(special.fdtr(dof, other_dof, variance / other)) if dof else None
        for other, other_dof in earlier
    ]
    p_values = tuple(None if tail is None else 2 * min(tail, 1 - tail) for tail in tails)
    accepted = tuple(p is None or p >= 2 * _F_TEST_TAIL for p in p_values)
    used = np.array(
        [(variance, dof), *(pair for pair, ok in zip(earlier, accepted, strict=True) if ok)]
    )
    return Pooled(
        float(used[:, 0] @ used[:, 1] / used[:, 1].sum()),
        float(used[:, 1].sum()),
        p_values,
        accepted,
    )


def specimens_for(factor: float, reliability: float, confidence: float) -> int:
    """The fewest specimens that would reach this factor with no earlier data."""
    low, high = 1, 1_000_000
    while high - low > 1:
        n = (low + high) // 2 if high < 4 * low else 2 * low
        low, high = (
            (low, n)
            if tolerance_factor(n, n - 1, reliability, confidence) <= factor * (1 + 1e-9)
            else (n, high)
        )
    return high

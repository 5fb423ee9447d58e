"""The two-stage law: a steep line near the threshold, and a flatter one beyond the knee."""

import math

import numpy as np

from sfem.arrays import FloatArray
from sfem.compiled import kernel
from sfem.fracture.growth.laws.law import Law, TipCycles


class TwoStageLaw(Law):
    """da/dN = min(C dK^m, C2 dK^m2). The constants are C, m, C2 and m2."""

    has_knees = True

    def curve(self, cycles: TipCycles) -> FloatArray:
        return lower_line(self.constants.T[cycles.samples], cycles.delta_k)


def knee(c: float, m: float, c2: float, m2: float) -> float:
    """The range of K at which the lines cross; infinite if they are parallel.

    >>> round(knee(4.8e-18, 5.1, 5.86e-13, 2.88))
    196
    """
    return math.inf if m == m2 else math.exp(min(math.log(c2 / c) / (m - m2), 700))


@kernel
def lower_line(constants: FloatArray, delta_k: FloatArray) -> FloatArray:
    """da/dN [crack, tip, block], for constants [crack, (C, m, C2, m2)]."""
    rates = np.empty_like(delta_k)
    for crack in range(len(delta_k)):
        c, m, c2, m2 = constants[crack]
        if m < m2:
            c, m, c2, m2 = c2, m2, c, m
        at_knee = (c2 / c) ** (1 / max(m - m2, 1e-12))
        for tip, block in np.ndindex(delta_k.shape[1:]):
            k = delta_k[crack, tip, block]
            rates[crack, tip, block] = c * k**m if k < at_knee else c2 * k**m2
    return rates

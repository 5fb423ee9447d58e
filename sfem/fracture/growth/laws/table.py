"""A growth curve given as points, joined by straight lines on logarithmic axes."""

import math
from dataclasses import dataclass

import numpy as np

from sfem.arrays import BoolArray, FloatArray
from sfem.compiled import kernel
from sfem.fracture.growth.laws.law import Law, TipCycles


@dataclass(frozen=True)
class TableLaw(Law):
    """The first and the last line go on beyond the points. It has no constants of its own."""

    delta_k: FloatArray  # [point], rising
    rate: FloatArray  # [point]

    has_knees = True

    def curve(self, cycles: TipCycles) -> FloatArray:
        return _rates(np.log(self.delta_k), np.log(self.rate), cycles.delta_k)

    def covers(self, cycles: TipCycles) -> BoolArray:
        return (cycles.delta_k >= self.delta_k[0]) & (cycles.delta_k <= self.delta_k[-1])

    @property
    def range_in_words(self) -> str:
        first, last = self.delta_k[[0, -1]]
        return (
            f"the table runs from {first:.4g} to {last:.4g} MPa*mm^0.5, and its ends are extended"
        )


@kernel
def _rates(log_k: FloatArray, log_rate: FloatArray, delta_k: FloatArray) -> FloatArray:
    rates = np.empty_like(delta_k)
    line = 0  # the last one used, since neighbouring cycles are alike
    for cycle in np.ndindex(delta_k.shape):
        x = math.log(delta_k[cycle] + 1e-300)
        while line > 0 and x < log_k[line]:
            line -= 1
        while line < len(log_k) - 2 and x > log_k[line + 1]:
            line += 1
        slope = (log_rate[line + 1] - log_rate[line]) / (log_k[line + 1] - log_k[line])
        rates[cycle] = math.exp(log_rate[line] + slope * (x - log_k[line]))
    return rates

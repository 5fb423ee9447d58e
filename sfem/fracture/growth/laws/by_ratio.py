"""A two-stage law with one pair of lines below R = 0.5, and another from there up."""

import numpy as np

from sfem.arrays import FloatArray
from sfem.fracture.growth.laws.law import Law, TipCycles
from sfem.fracture.growth.laws.two_stage import lower_line
from sfem.fracture.growth.presets import HIGH_RATIO, threshold_rise


class TwoStageByRatio(Law):
    """The constants are C, m, C2 and m2 at high R; the same at low R; and a last row that is one
    where the threshold rises as R falls, and otherwise zero."""

    has_knees = True
    has_jumps = True

    def curve(self, cycles: TipCycles) -> FloatArray:
        is_high = cycles.ratio >= HIGH_RATIO - 1e-9  # whatever the rounding, R = 0.5 is high
        at_high = self.constants[:4].T[cycles.samples]
        if is_high.all():
            return lower_line(at_high, cycles.delta_k)
        rates = lower_line(self.constants[4:8].T[cycles.samples], cycles.delta_k)
        if is_high.any():
            rates = np.where(is_high, lower_line(at_high, cycles.delta_k), rates)
        return rates

    def felt_ranges(self, cycles: TipCycles) -> FloatArray:
        rises = self.constants[8, cycles.samples] > 0
        if not rises.any():
            return cycles.delta_k
        return cycles.delta_k / np.where(rises[:, None, None], threshold_rise(cycles.ratio), 1.0)

"""Fatigue curves N = c S^-m, and Miner's sum. S is a range: of SED, or of hot-spot stress."""

from collections.abc import Sequence

import numpy as np

from sfem.arrays import Number

REFERENCE_CYCLES = 2e6
# The band for steel welds, as it is widely quoted from Lazzarin and his co-workers: the SED range
# at 2e6 cycles for 2.3, 50 and 97.7 % survival, at a control radius of 0.28 mm.
BAND_SED, BAND_SLOPE, BAND_RADIUS = (0.192, 0.105, 0.058), 1.5, 0.28
BAND_MEDIAN_C = REFERENCE_CYCLES * BAND_SED[1] ** BAND_SLOPE
BAND_LOG_SD = BAND_SLOPE * float(np.log(BAND_SED[0] / BAND_SED[2])) / 4
FAT_SLOPE = 3.0


def fat_constant(fat: Number, m: Number = FAT_SLOPE) -> Number:
    """c of the curve that passes through the range `fat` at two million cycles."""
    return REFERENCE_CYCLES * fat**m


def life(
    ranges: Sequence[Number],
    counts: Sequence[float],
    c: Number,
    m: Number,
    critical_damage: Number = 1.0,
) -> Number:
    """The cycles of well-mixed blocks at which Miner's sum reaches its critical value.

    The curve has no knee and no fatigue limit, which errs on the safe side.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        damage = sum(count * np.abs(s) ** m for s, count in zip(ranges, counts, strict=True)) / sum(
            counts
        )
        return np.maximum(critical_damage, 0) * np.maximum(c, 0) / damage

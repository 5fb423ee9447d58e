"""The two-stage growth laws of structural steel, in mm a cycle and MPa sqrt(mm).

The constants are second-hand, as commonly quoted from BS 7910. No compliance with it is claimed.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfem.arrays import FloatArray, Real

HIGH_RATIO = 0.5
WELD_THRESHOLD = 63.0
SHALLOW = 1.0  # mm: a surface flaw under this depth has the threshold of a weld at any R


class Line(NamedTuple):
    """da/dN = C dK^m. lg C is normal, and the upper line lies two standard deviations up."""

    m: float
    mean: float  # the C of the mean of lg C
    upper: float

    def c(self, deviations: Real) -> Real:
        """So many standard deviations above the mean line."""
        return self.mean * (self.upper / self.mean) ** (deviations / 2)


@dataclass(frozen=True)
class Preset:
    """The steep and the flatter line, below R = 0.5 and from there up."""

    words: str
    at_low_ratio: tuple[Line, Line]
    at_high_ratio: tuple[Line, Line]
    threshold: float = WELD_THRESHOLD
    strongest: float = 600.0  # the largest yield strength that it is given for, in MPa


_STEEP_AT_LOW_RATIO = Line(8.16, 1.21e-26, 4.37e-26)
_STEEP_AT_HIGH_RATIO = Line(5.10, 4.80e-18, 2.10e-17)
PRESETS = {
    "steel_air": Preset(
        "steel in air",
        (_STEEP_AT_LOW_RATIO, Line(2.88, 3.98e-13, 6.77e-13)),
        (_STEEP_AT_HIGH_RATIO, Line(2.88, 5.86e-13, 1.29e-12)),
        strongest=700.0,
    ),
    "steel_seawater": Preset(
        "steel that corrodes freely in seawater",
        (Line(3.42, 3.00e-14, 8.55e-14), Line(1.30, 1.27e-7, 1.93e-7)),
        (Line(3.42, 5.37e-14, 1.72e-13), Line(1.11, 5.67e-7, 7.48e-7)),
        threshold=0.0,
    ),
    "steel_cathodic_850": Preset(
        "steel in seawater at -850 mV",
        (_STEEP_AT_LOW_RATIO, Line(2.67, 5.16e-12, 1.32e-11)),
        (_STEEP_AT_HIGH_RATIO, Line(2.67, 6.00e-12, 2.02e-11)),
    ),
    "steel_cathodic_1100": Preset(
        "steel in seawater at -1100 mV",
        (_STEEP_AT_LOW_RATIO, Line(1.40, 5.51e-8, 9.24e-8)),
        (_STEEP_AT_HIGH_RATIO, Line(1.40, 5.25e-8, 1.02e-7)),
    ),
}


def threshold_rise(ratio: FloatArray) -> FloatArray:
    """The threshold of unwelded steel over that of a weld: it is 170 - 214 R, from 63 to 170."""
    return np.clip(170 - 214 * ratio, WELD_THRESHOLD, 170) / WELD_THRESHOLD

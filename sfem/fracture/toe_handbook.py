"""Published fits of Mk, the factor by which a sharp 45 degree weld toe raises K.

They are second-hand, from open transcriptions of BS 7910. z is the crack's depth and L the weld's
width, both over the thickness. No value is raised to one, as the standard would do.
"""

from dataclasses import dataclass

import numpy as np
from numpy import exp, polyval

from sfem.arrays import FloatArray

DEPTHS = (0.005, 0.9)  # the range of z
ASPECTS = (0.1, 1.0)
WIDTHS = (0.5, 2.75)  # a wider weld takes the Mk of the widest


@dataclass(frozen=True)
class Magnification:
    """Mk [depth] of each of the two stresses."""

    membrane: FloatArray
    bending: FloatArray


def long_crack(z: FloatArray, width: float) -> Magnification:
    """Maddox and Andrews' fit to plane models: Mk = v z^w, in two pieces.

    >>> mk = long_crack(np.array([0.05]), width=1.0)
    >>> print(mk.membrane.round(3), mk.bending.round(3))
    [1.291] [1.201]
    """
    if width <= 2:
        shallow = 0.51 * width**0.27 * z**-0.31
        membrane = np.where(z <= 0.05 * width**0.55, shallow, 0.83 * z ** (-0.15 * width**0.46))
    else:
        membrane = np.where(z <= 0.073, 0.615 * z**-0.31, 0.83 * z**-0.2)
    narrow = min(width, 1.0)
    shallow = 0.45 * narrow**0.21 * z**-0.31
    bending = np.where(z <= 0.03 * narrow**0.55, shallow, 0.68 * z ** (-0.19 * narrow**0.21))
    return Magnification(membrane, bending)


def deepest_point(z: FloatArray, aspect: float, width: float) -> Magnification:
    """Bowness and Lee, Prediction of weld toe magnification factors for semi-elliptical cracks in
    T-butt joints. They fit bending only to z = 0.5, and give one beyond that.

    >>> mk = deepest_point(np.array([0.01]), aspect=0.5, width=1.25)
    >>> print(mk.membrane.round(3), mk.bending.round(3))
    [1.928] [1.963]
    """
    width = min(width, WIDTHS[1])
    bending = _deep_bending(np.minimum(z, 0.5), aspect, width)
    return Magnification(_deep_membrane(z, aspect, width), np.where(z <= 0.5, bending, 1.0))


def surface_point(z: FloatArray, aspect: float, width: float) -> Magnification:
    """From the same paper.

    >>> mk = surface_point(np.array([0.01]), aspect=0.5, width=1.25)
    >>> print(mk.membrane.round(3), mk.bending.round(3))
    [4.123] [4.167]
    """
    width = min(width, WIDTHS[1])
    return Magnification(_surface_membrane(z, aspect, width), _surface_bending(z, aspect, width))


def _deep_membrane(z: FloatArray, aspect: float, width: float) -> FloatArray:
    g1 = polyval([-1.0343, -0.15657, 1.3409], aspect)
    g2 = 1.3218 * aspect**-0.61153
    g3 = polyval([-0.87238, 1.2788], aspect)
    g4 = polyval([-0.46190, 0.67090, -0.37571, 4.6511], aspect)
    g5 = polyval([-0.015647, 0.090889, -0.17180, -0.24587], width)
    g6 = polyval([-0.20136, 0.93311, -0.41496], width)
    g7 = polyval([0.20188, -0.97857, 0.068225], width)
    g8 = polyval([-0.027338, 0.12551, -11.218], width)
    f1 = 0.43358 * z ** (g1 + (g2 * z) ** g3) + 0.93163 * exp(z**-0.050966) + g4
    f2 = -0.21521 * (1 - z) ** 176.4199 + 2.8141 * z ** (-0.10740 * z)
    f3 = 0.33994 * z**g5 + 1.9493 * z**0.23003 + g6 * z**2 + g7 * z + g8
    return np.asarray(f1 + f2 + f3)


def _deep_bending(z: FloatArray, aspect: float, width: float) -> FloatArray:
    g1 = polyval([-0.014992, -0.021401, -0.23851], aspect)
    g2 = 0.61775 * aspect**-1.0278
    g3 = polyval([0.00013242, -1.4744], aspect)
    g4 = polyval([-0.28783, 0.58706, -0.37198, -0.89887], aspect)
    g5 = polyval([-17.195, 12.468, -0.51662], z)
    g6 = polyval([-0.059798, 0.38091, -0.802202, 0.31906], width)
    g7 = polyval([-0.35848, 1.3975, -1.7535], width)
    g8 = polyval([0.31288, -1.3599, 1.6611], width)
    g9 = polyval([-0.001470, -0.0025074, -0.0089846], width)
    f1 = 0.065916 * z ** (g1 + (g2 * z) ** g3) + 0.52086 * exp(z**-0.10364) + g4
    f2 = -0.021950 * (1 - z) ** 2.8086 + 0.021403 * z**g5
    f3 = 0.23344 * z**g6 - 0.14827 * z**-0.20077 + g7 * z**2 + g8 * z + g9
    return np.asarray(f1 + f2 + f3)


def _surface_membrane(z: FloatArray, aspect: float, width: float) -> FloatArray:
    s = 1 / aspect
    g1 = polyval([0.0078157, -0.070664, 1.8508], s)
    g2 = polyval([-0.000054546, 0.00013651, -0.00047844], width)
    g3 = polyval([0.00049192, -0.0013595, 0.011400], width)
    g4 = polyval([0.0071654, -0.033399, -0.25064], width)
    g5 = polyval([-0.018640, 0.24311, -1.7644], s)
    g6 = polyval([-0.0016713, 0.0090620, -0.016479], width)
    g7 = polyval([-0.0031615, -0.010944, 0.13967], width)
    g8 = polyval([-0.045206, 0.32380, -0.68935, 1.4954], width)
    g9 = polyval([-0.25473, 0.40928, 0.0021892], aspect)
    g10 = polyval([37.423, -15.741, 64.903], aspect)
    g11 = polyval([-0.10553, 0.59894, -1.0942, -1.2650], width)
    g12 = polyval([0.043891, -0.24898, 0.44732, 0.60136], width)
    g13 = polyval([-0.011411, 0.004369, 0.51732], aspect)
    f1 = g1 * z ** (g2 * s**2 + g3 * s + g4) + g5 * (1 - z) ** (g6 * s**2 + g7 * s + g8)
    f2 = polyval([-0.28639, 0.35411, 1.6430], aspect) * z**g9 + 0.27349 * (1 - z) ** g10
    f3 = g11 * z**0.75429 + g12 * exp(z**g13)
    return np.asarray(f1 * f2 * f3)


def _surface_bending(z: FloatArray, aspect: float, width: float) -> FloatArray:
    s = 1 / aspect
    g1 = polyval([0.0023232, -0.00037156, 4.5985], s)
    g2 = polyval([-0.000044010, 0.00014425, -0.00086706], width)
    g3 = polyval([0.00039951, -0.0013715, 0.014251], width)
    g4 = polyval([0.0046169, -0.017917, -0.16335], width)
    g5 = polyval([-0.018524, 0.27810, -5.4253], s)
    g6 = polyval([-0.00037981, 0.0025078, 0.00014693], width)
    g7 = polyval([-0.0038508, 0.0023212, -0.026862], width)
    g8 = polyval([-0.011911, 0.082625, -0.16086, 1.2302], width)
    g9 = polyval([0.27798, -1.2144, -2.4680, 0.099981], z)
    g10 = polyval([-0.25922, 0.39566, 0.011759], aspect)
    g11 = polyval([6.5964, 55.787, 37.053], aspect)
    g12 = polyval([-0.14895, 0.815, -1.4795, -0.89808], width)
    g13 = polyval([0.055459, -0.30180, 0.54154, 0.53433], width)
    g14 = polyval([-0.01343, 0.0066702, 0.75939], aspect)
    f1 = g1 * z ** (g2 * s**2 + g3 * s + g4) + g5 * (1 - z) ** (g6 * s**2 + g7 * s + g8) + g9
    f2 = polyval([-0.35006, 0.40768, 1.7053], aspect) * z**g10 + 0.24988 * (1 - z) ** g11
    f3 = g12 * z**0.94761 + g13 * exp(z**g14)
    return np.asarray(f1 * f2 * f3)

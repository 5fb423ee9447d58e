"""A closed form that Mk roughly follows, so that the surrogate of K has little left to learn.

No result rests on its accuracy: K is divided by it, interpolated, and multiplied by it again. Its
constants are fitted to 170 random solves on plates, which it misses by about 5 %.
"""

import numpy as np

from sfem.arrays import FloatArray, NumberArray, Numeric
from sfem.fracture.section import FlatCrack
from sfem.fracture.weld_shape import WeldShape


def magnification_trend(crack: FlatCrack, phi: FloatArray) -> NumberArray:
    """[position, sample], at the angles phi [position] in degrees. A long crack has no angle.

    Close to a sharp toe, the stress goes as the depth to the power -mu (Williams). A radius blunts
    that. At a depth near the reach of the toe, the stress falls below the nominal one.
    """
    weld = crack.weld
    assert weld is not None
    mu = 2 * weld.slope / (np.pi + 2.3 * weld.slope)
    share_of_a: Numeric = np.ones((len(phi), 1))
    if crack.front == "ellipse":
        share_of_a = np.sin(np.radians(phi))[:, None] + 0.26 * (crack.a / crack.c) ** 0.75
    blunted_depth = np.sqrt((share_of_a * crack.a) ** 2 + (0.1 * weld.toe_radius) ** 2)
    nearness = _reach(weld, crack.thickness) / blunted_depth
    peak = (1 + np.sqrt(nearness)) ** (2 * mu)
    relief = 1 - 1.5 * mu * nearness / (nearness + 0.26)
    return np.asarray(peak * relief)


def back_face_trend(crack: FlatCrack, phi: FloatArray) -> Numeric:
    """[position, sample]: roughly how K of a surface crack rises as it nears the back face."""
    if crack.front != "ellipse":
        return 1.0
    near_surface = (1 - np.sin(np.radians(phi))[:, None]) ** 2
    rise = 0.35 / (0.3 + crack.a / crack.c) + 0.4 * near_surface
    return 1 + rise * (crack.a / crack.thickness) ** 2


def _reach(weld: WeldShape, thickness: Numeric) -> Numeric:
    """A length that the least of the thickness, the width and the height governs."""
    by_thickness = (1.1 if weld.on_both_faces else 2.3) / thickness
    return 1 / (by_thickness + 1 / weld.width + 0.06 * weld.slope**2 / weld.height)

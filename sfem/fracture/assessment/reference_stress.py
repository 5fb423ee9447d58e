"""Reference stresses of plates: Lr is that of the primary loads over the yield strength.

The formulas are second-hand: they are those that BS 7910 is commonly quoted as giving. Pm is the
membrane stress, Pb the bending stress and t the thickness. Either sign of a load counts alike.
"""

import numpy as np

from sfem.arrays import Numeric
from sfem.complex_step import magnitude, smaller
from sfem.fracture.section import FlatCrack


def weakened_share(crack: FlatCrack, height: Numeric) -> Numeric:
    """alpha: the share of the section that the flaw takes, over a width of at most 2 (c + t)."""
    width = smaller(crack.width, 2 * (crack.c + crack.thickness))
    return height / crack.thickness * 2 * crack.c / width


def _plastic_hinge(membrane: Numeric, bending: Numeric, modulus: Numeric) -> Numeric:
    """(Pb + sqrt(Pb^2 + 9 Pm^2 D)) / 3D, for a section with D times the whole plastic modulus."""
    return (bending + np.sqrt(bending**2 + 9 * membrane**2 * modulus)) / (3 * modulus)


def surface_flaw_in_plate(
    crack: FlatCrack, membrane: Numeric, bending: Numeric, pinned: bool
) -> Numeric:
    """(Pb + sqrt(Pb^2 + 9 Pm^2 (1 - alpha)^2)) / (3 (1 - alpha)^2), with alpha from a.

    In a pinned plate the ligament also carries the moment of the eccentric load: Pb + 3 Pm alpha.
    """
    alpha = weakened_share(crack, crack.a)
    membrane = magnitude(membrane)
    bending = magnitude(bending)
    if pinned:
        bending = bending + 3 * membrane * alpha
    return _plastic_hinge(membrane, bending, (1 - alpha) ** 2)


def through_flaw_in_plate(
    crack: FlatCrack, membrane: Numeric, bending: Numeric, pinned: bool
) -> Numeric:
    """(Pb + sqrt(Pb^2 + 9 Pm^2)) / (3 (1 - alpha)), with alpha the share of the width.

    Beside an edge flaw in a pinned plate, the ligament also carries the moment of the eccentric
    load in the plate's plane. That multiplies Pm by h + sqrt(h^2 + 1), h = alpha / (1 - alpha).
    """
    alpha = 2 * crack.c / crack.width
    membrane = magnitude(membrane)
    if pinned and crack.at_edge:
        lever = alpha / (1 - alpha)
        membrane = membrane * (lever + np.sqrt(lever**2 + 1))
    return _plastic_hinge(membrane, magnitude(bending), 1.0) / (1 - alpha)


def buried_flaw_in_plate(crack: FlatCrack, membrane: Numeric, bending: Numeric) -> Numeric:
    """(P + sqrt(P^2 + 9 Pm^2 D)) / 3D, with alpha from 2a and p the smaller ligament.

    P = Pb + 3 Pm alpha, and D = (1 - alpha)^2 + 4 p alpha / t.
    """
    alpha = weakened_share(crack, 2 * crack.a)
    ligament = smaller(crack.depth, crack.thickness - crack.depth) - crack.a
    membrane = magnitude(membrane)
    bending = magnitude(bending) + 3 * membrane * alpha
    modulus = (1 - alpha) ** 2 + 4 * ligament * alpha / crack.thickness
    return _plastic_hinge(membrane, bending, modulus)

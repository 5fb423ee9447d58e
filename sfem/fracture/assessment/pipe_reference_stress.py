"""Reference stresses of flaws in pipes, each with the source of its formula.

All are second-hand, as commonly quoted from BS 7910, but without its factor 1.2 on axial flaws.
Pm is the membrane stress normal to the crack, Pb the bending stress through the wall, and Pg that
of global bending at the outer radius. Either sign of a load counts alike.
"""

import numpy as np

from sfem.arrays import Numeric
from sfem.complex_step import larger, magnitude
from sfem.fracture.assessment.reference_stress import buried_flaw_in_plate, weakened_share
from sfem.fracture.section import FlatCrack


def folias(c: Numeric, radius: Numeric, thickness: Numeric) -> Numeric:
    """M = sqrt(1 + 1.6 c^2 / (R t)), for the bulging of a through crack's lips.

    >>> round(float(folias(25, 100, 10)), 3)
    1.414
    """
    return np.sqrt(1 + 1.6 * c**2 / (radius * thickness))


def kastner(depth_ratio: Numeric, half_angle: Numeric) -> Numeric:
    """k, by which a circumferential flaw of a / t and c / R raises the stress on its ligament.

    >>> round(float(kastner(0.5, 0.25)), 3)
    1.205
    """
    ligament = 1 - depth_ratio
    eccentric = np.pi * ligament + 2 * depth_ratio * np.sin(half_angle)
    return eccentric / (ligament * (np.pi - half_angle * depth_ratio))


def _of_bending(crack: FlatCrack, bending: Numeric) -> Numeric:
    """2 Pb / 3D, for a section with D times the whole plastic modulus."""
    if crack.front == "along_y":
        modulus = 1 - 2 * crack.c / crack.width
    else:
        modulus = (1 - weakened_share(crack, crack.a)) ** 2
    return 2 * magnitude(bending) / (3 * modulus)


def axial(
    crack: FlatCrack, inner_radius: Numeric, membrane: Numeric, bending: Numeric
) -> tuple[Numeric, str]:
    """M Pm + 2 Pb / 3D. In a short pipe, M is at least what the net section needs.

    For a surface flaw, M = (1 - a / (t Mt)) / (1 - a / t), with Mt that of Folias.
    """
    assert crack.bend is not None
    if not crack.breaks_surface:
        return buried_flaw_in_plate(crack, membrane, bending), "as in a plate"
    depth_ratio = crack.a / crack.thickness
    net_section = 1 / (1 - depth_ratio * 2 * crack.c / crack.width)
    if crack.front == "along_x":
        return net_section * magnitude(membrane) + _of_bending(crack, bending), "net section"
    if crack.front == "along_y":
        bulging = folias(crack.c, inner_radius, crack.thickness)
    else:
        through = folias(crack.c, crack.bend.radius, crack.thickness)
        bulging = (1 - depth_ratio / through) / (1 - depth_ratio)
    value = larger(bulging, net_section) * magnitude(membrane) + _of_bending(crack, bending)
    return value, "with Folias' factor and no factor 1.2"


def circumferential(
    crack: FlatCrack,
    radii: tuple[Numeric, Numeric],
    membrane: Numeric,
    global_bending: Numeric,
    bending: Numeric,
) -> tuple[Numeric, str]:
    """k (Pm + Pg) + 2 Pb / 3D, unless the flaw is through. `radii` are of the front and back."""
    assert crack.bend is not None
    half_angle = crack.c / crack.bend.radius
    if crack.front == "along_y":
        collapse = _net_section_collapse(half_angle, radii, membrane, global_bending)
        return collapse + _of_bending(crack, bending), "by Kanninen's net section"
    along = magnitude(membrane) + magnitude(global_bending)
    depth_ratio = crack.a / crack.thickness
    if not crack.breaks_surface:
        in_plate = buried_flaw_in_plate(crack, along, bending)
        in_pipe = kastner(2 * depth_ratio, half_angle) * along
        return larger(in_plate, in_pipe), "as in a plate, and at least Kastner's"
    if crack.front == "along_x":
        front, back = radii
        tip = front + (back - front) * depth_ratio
        net_section = (back**2 - front**2) / (back**2 - tip**2)
        return net_section * along + _of_bending(crack, bending), "net section"
    return kastner(depth_ratio, half_angle) * along + _of_bending(crack, bending), "by Kastner"


def _net_section_collapse(
    half_angle: Numeric, radii: tuple[Numeric, Numeric], membrane: Numeric, global_bending: Numeric
) -> Numeric:
    """Force and moment, each over its own limit for a through crack of half-angle theta.

    F = 2 pi R t (1 - theta / pi - (2 / pi) asin(sin(theta) / 2)) and M = 4 R^2 t (cos(theta / 2) -
    sin(theta) / 2), for a unit yield strength. Adding their shares errs on the safe side.
    """
    sine = np.sin(half_angle)
    in_tension = 1 - half_angle / np.pi - 2 / np.pi * np.arcsin(sine / 2)
    in_bending = np.cos(half_angle / 2) - sine / 2
    inner_and_outer = radii[0] ** 2 + radii[1] ** 2
    first_yield = np.pi / 4 * inner_and_outer / (larger(*radii) * (radii[0] + radii[1]))
    return magnitude(membrane) / in_tension + first_yield * magnitude(global_bending) / in_bending

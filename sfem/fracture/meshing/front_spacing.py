"""Where the nodes lie along an elliptical front."""

from typing import NamedTuple

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.complex_step import real
from sfem.fracture.meshing.divisions import Divisions
from sfem.fracture.meshing.grading import straightened
from sfem.fracture.section import FlatCrack

_THIN = 10.0  # (size / ligament)^2 at which a ligament draws half the nodes that it can
_TABLE = np.pi / 4 * (1 - np.cos(np.linspace(0, np.pi, 65)))  # angles for a first guess
_NEWTON_STEPS = 4
_RESOLVED = 60.0  # c / a, about as far as the mesh follows the sharp end


class _Crowd(NamedTuple):
    """A share of the nodes, which lie `ratio` times as close at phi = 0 as they would if even."""

    share: Numeric
    ratio: Numeric


def front_angles(crack: FlatCrack, divisions: Divisions) -> NumberArray:
    """phi [station] at the front nodes of one quadrant. Corners and mid-sides alternate."""
    even = np.linspace(0, np.pi / 2, 4 * divisions.front + 1)
    phi: NumberArray = np.interp(even, real(mesh_angles(crack, _TABLE)), _TABLE)
    for _ in range(_NEWTON_STEPS):
        phi = phi - (mesh_angles(crack, phi) - even) / _node_density(crack, phi)
    phi[[0, -1]] = even[[0, -1]]
    return straightened(phi)


def mesh_angles(crack: FlatCrack, phi: NumberArray) -> NumberArray:
    """The angle in which the front nodes are evenly spaced, at the angles `phi`.

    It is a weighted mean of angles whose tangents are multiples of tan(phi).
    """
    sin = np.sin(phi)
    cos = np.cos(phi)
    return phi + sum(
        share * np.arctan((ratio - 1) * sin * cos / (cos**2 + ratio * sin**2))
        for share, ratio in _crowds(crack)
    )


def _node_density(crack: FlatCrack, phi: NumberArray) -> NumberArray:
    """The slope of `mesh_angles` by phi."""
    return np.asarray(
        sum(
            share * ratio / (np.cos(phi) ** 2 + (ratio * np.sin(phi)) ** 2)
            for share, ratio in _crowds(crack)
        )
    )


def resolved_share(crack: FlatCrack) -> Numeric:
    """One, but it falls to zero as a crack in a pipe gets more slender than any in a plate.

    K at the sharp end of such a crack is next to nothing, and cells small enough to follow it would
    spoil the solution. So the mesh gives up that end, and K there follows the trend of the rest.
    """
    if crack.bend is None:
        return 1.0
    return 1 / (1 + (crack.c / (_RESOLVED * crack.a)) ** 2)


def _crowds(crack: FlatCrack) -> list[_Crowd]:
    """K varies fastest at the sharp end, at a free surface, and beside a thin ligament."""
    a = crack.a
    c = crack.c * resolved_share(crack)
    crowds = [_Crowd(1.0, 1.0), _Crowd(1.0, (c / a) ** 0.75)]
    if crack.breaks_surface:
        tallness = a**2 / (a**2 + 9 * c**2)
        crowds.append(_Crowd(0.4 + 0.6 * tallness, 2 * (a / c + c / a) ** 0.75))
        if crack.at_edge:
            flatness = c**2 / (c**2 + 9 * a**2)
            crowds.append(_Crowd(0.4 + 0.6 * flatness, 0.5 * (a / c + c / a) ** -0.75))
        ligaments = [2 * (crack.thickness - a)]
    else:
        ligaments = [crack.depth - a, crack.thickness - crack.depth - a]
    thin_in_y = sum((a / ligament) ** 2 for ligament in ligaments)
    thin_in_x = (crack.c / (crack.width / 2 - crack.c)) ** 2
    for thinness, power in ((thin_in_y, -0.25), (thin_in_x, 0.25)):
        crowds.append(_Crowd(0.5 * thinness / (thinness + _THIN), (1 + thinness) ** power))
    total = sum(crowd.share for crowd in crowds)
    return [_Crowd(crowd.share / total, crowd.ratio) for crowd in crowds]

"""The sizes of the tube round a crack front, and of the rectangle round the crack."""

from dataclasses import dataclass

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.fracture.meshing.divisions import Divisions
from sfem.fracture.meshing.front_spacing import front_angles
from sfem.fracture.meshing.grading import soft_minimum, straightened
from sfem.fracture.meshing.layers import room_for_tube
from sfem.fracture.meshing.web import TUBE_HEIGHT
from sfem.fracture.section import FlatCrack

# Mesh grading, chosen by convergence studies. None of these is fitted to a value of K.
_TUBE = 0.6  # half-width of the tube, over the distance in which the front's normals would cross
_GAP = 1.2  # from the front to the rectangle, over the smaller semi-axis
_LIGAMENT_SHARE = 0.8  # the most of a ligament that the rectangle may take
_TO_CORE = 0.6  # where the core begins between the tube and that crossing, on a log scale
_NEAR_FIELD = 15.0  # cells grow evenly out to this many crack sizes


@dataclass(frozen=True)
class Layout:
    """What the quadrants of one crack share, so that they match where they meet."""

    front: NumberArray  # [(x, y), station], from the centre of the crack
    normal: NumberArray  # [(x, y), station]: from the front to the outer edge of the tube
    to_core: NumberArray  # [(x, y), station]: as far behind the front as the core begins
    tube_height: NumberArray  # [station]
    far_height: Numeric  # of the layer of cells that continues the tube, away from the front
    minor: Numeric  # a smooth measure of the smaller semi-axis
    gap_x: Numeric  # from the front to the rectangle, along the width
    gap_y: Numeric  # and through the thickness
    cut: Numeric  # the shares of the thickness and of the width that the crack takes, added
    near_field: Numeric  # the distance beyond which the crack hardly disturbs the stress

    @classmethod
    def of(cls, crack: FlatCrack, divisions: Divisions) -> "Layout":
        """The tube's edges are ellipses on the front's own normals, narrow where it bends."""
        a = crack.a
        c = crack.c
        minor = a * c / np.sqrt(a**2 + c**2)
        free_x = _LIGAMENT_SHARE * (crack.width / 2 - c)
        free_y = _LIGAMENT_SHARE * _ligament(crack)

        reach_x = minor**2 / c
        reach_y = minor**2 / a
        clearance = soft_minimum(free_x / reach_x, free_y / reach_y)
        tube = soft_minimum(_TUBE, 0.7 * clearance, 0.125 * crack.length / minor)
        if crack.weld:
            tube = soft_minimum(tube, room_for_tube(crack.weld) / (TUBE_HEIGHT * minor))
        crossing = (soft_minimum(a, c) / minor) ** 2
        phi = front_angles(crack, divisions)
        normal = tube * np.stack([reach_x * np.cos(phi), reach_y * np.sin(phi)])

        # Where the tube is wider than at the thinnest ligament, the rectangle stands further off.
        gap_x = soft_minimum(_GAP * minor, free_x, free_y / soft_minimum(1, c / a))
        gap_y = soft_minimum(_GAP * minor, free_y, free_x / soft_minimum(1, a / c))
        cut = a / crack.thickness + 2 * c / crack.width
        near_field = _NEAR_FIELD * (np.sqrt(a * c) + cut * np.sqrt(a**2 + c**2))
        if crack.bend:
            near_field = near_field + _NEAR_FIELD * cut * np.sqrt(crack.bend.radius * c)
        if crack.weld:
            near_field = near_field + _NEAR_FIELD * (crack.thickness + crack.weld.width)
        return cls(
            front=np.stack([c * np.cos(phi), a * np.sin(phi)]),
            normal=normal,
            to_core=normal * (crossing / tube) ** _TO_CORE,
            tube_height=TUBE_HEIGHT * straightened(lengths(normal)),
            far_height=TUBE_HEIGHT * tube * minor,
            minor=minor,
            gap_x=gap_x,
            gap_y=gap_y,
            cut=cut,
            near_field=near_field,
        )


def lengths(vectors: NumberArray) -> NumberArray:
    """Of vectors [axis, ...]. Unlike a norm, this takes a complex step."""
    return np.sqrt((vectors**2).sum(axis=0))


def _ligament(crack: FlatCrack) -> Numeric:
    """A smooth measure of the thinnest ligament through the thickness."""
    back = crack.thickness - crack.depth - crack.a
    return back if crack.breaks_surface else soft_minimum(back, crack.depth - crack.a)

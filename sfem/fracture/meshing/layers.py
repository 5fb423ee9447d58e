"""The levels of the layers of cells along z, and where the toes of a weld need more cells."""

from dataclasses import replace

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.complex_step import larger
from sfem.fracture.meshing.divisions import Divisions, WeldDivisions
from sfem.fracture.meshing.grading import closing_in, graded, graded_along, soft_minimum
from sfem.fracture.meshing.window import half_length
from sfem.fracture.section import FlatCrack
from sfem.fracture.weld_shape import WeldShape

_OF_FOOT = 0.5  # the most of the way to the top of the flank that the tube takes
_OF_SPAN = 0.2  # the most of a butt cap that it takes
_NEAR_BACK = 0.35  # the share of the ligament whose cells shrink towards a weld on the back face
_SLENDER = 8.0  # c / a
_STRETCH = 0.5  # twice what 200 random slender cracks at steep, round toes needed
_PAST_TOE = 0.4  # the first layer past the far toe, over the last level under the near flank


def room_for_tube(weld: WeldShape) -> Numeric:
    """An attachment must start at a level. The top of a cap's flank, which is at rest, need not."""
    return _OF_FOOT * weld.foot if weld.has_attachment else _OF_SPAN * weld.span


def arc_stretch(crack: FlatCrack) -> Numeric:
    """How many times too long the foot of the toe's arc is meshed, on the open side of the crack.

    The cells at the end of a slender crack are so thin that the true arc would fold them. That
    part of the arc lies on the crack's lip, and a flatter one only raises K at the ends a little.
    """
    assert crack.weld is not None
    if crack.front != "ellipse":
        return 1.0
    slenderness = crack.c**2 / (crack.c**2 + (_SLENDER * crack.a) ** 2)
    return np.sqrt(1 + _STRETCH * slenderness * crack.c / (crack.weld.toe_radius + 1e-6 * crack.a))


def end_of_flank(weld: WeldShape, start: Numeric) -> Numeric:
    """The last level under the near flank, for layers from `start`."""
    return larger(weld.foot, start / _OF_FOOT)


def first_in_attachment(weld: WeldShape) -> NumberArray:
    """The thickness of its lowest layer, if it has several."""
    return soft_minimum(weld.foot, weld.crown_width / 2)


def attachment_levels(weld: WeldShape, layers: int) -> NumberArray:
    """From the crown up. The stress that enters an attachment dies out from its lower corners."""
    from_top = graded(weld.crown_width, first_in_attachment(weld), max(layers - 1, 1))
    return np.append(0, from_top[:layers][::-1])


def past_weld(crack: FlatCrack) -> NumberArray:
    """From the far toe to the end of the mesh."""
    assert crack.weld is not None
    return half_length(replace(crack, length=crack.length - 2 * crack.weld.span))


def first_past_weld(crack: FlatCrack, start: Numeric) -> NumberArray:
    """The thickness of the first layer past the far toe."""
    assert crack.weld is not None
    return _PAST_TOE * soft_minimum(end_of_flank(crack.weld, start), past_weld(crack))


def layer_levels(
    crack: FlatCrack,
    divisions: Divisions,
    under_weld: WeldDivisions | None,
    start: Numeric,
    near_field: Numeric | None = None,
) -> NumberArray:
    """From `start`, which is the top of the tube, to the end of the mesh."""
    if under_weld is None:
        return graded_along(crack, "z", start, half_length(crack), divisions.layers, near_field)
    assert crack.weld is not None
    span = crack.weld.span
    flank = end_of_flank(crack.weld, start)
    first = first_past_weld(crack, start)
    past = graded_along(crack, "z", first, past_weld(crack), under_weld.past)
    zones = [
        graded(start, flank, under_weld.flank),
        graded(flank, span / 2, under_weld.crown)[1:],
        span - graded(span / 2, flank, under_weld.far_crown)[1:],
        span - closing_in(flank, under_weld.far_flank)[1:],
        span + past,
    ]
    return np.concatenate(zones)


def towards_end_of_weld(crack: FlatCrack, start: Numeric, edge: Numeric, cells: int) -> NumberArray:
    """x of the last rows of the metal from `start` to a free edge; without cells, that edge.

    A weld contracts less along its length than the stretched wall does. The force between the two
    is passed on near the edge, and changes K in the middle of the wall by a per cent or two.
    """
    if not cells:
        return np.atleast_1d(edge)
    reach = (edge - start) / 2
    last = soft_minimum(crack.thickness, reach / 2)
    return np.asarray(edge - np.append(graded(reach, last, max(cells - 1, 1))[:cells], 0))


def towards_back_face(start: Numeric, face: Numeric, cells: int) -> NumberArray:
    """y of the last rows of the metal from `start` to the back face; without cells, that face."""
    if not cells:
        return np.atleast_1d(face)
    return np.asarray(face - closing_in(_NEAR_BACK * (face - start), cells))

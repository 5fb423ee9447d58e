"""How many cells a weld needs."""

import math
from collections.abc import Callable, Sequence

from sfem.arrays import Numeric
from sfem.complex_step import real
from sfem.fracture.meshing.divisions import WeldDivisions
from sfem.fracture.meshing.grading import WIDEST_ARC
from sfem.fracture.meshing.layers import end_of_flank, first_past_weld, past_weld
from sfem.fracture.section import FlatCrack

# How many times as large a cell may be as its neighbour, chosen by convergence studies.
_NEAR_GROWTH = 2.5
_FAR_GROWTH = 4.0
_PAST_GROWTH = 6.0
_CROWN_GROWTH = 1.8


def weld_divisions(
    cracks: Sequence[FlatCrack], top_of_tube: Callable[[FlatCrack], Numeric], density: float
) -> WeldDivisions | None:
    """Those that suit all of these cracks; None if they have no weld."""
    if cracks[0].weld is None:
        return None
    each = (_divisions_for(crack, top_of_tube(crack)) for crack in cracks)
    return WeldDivisions.most_of(each).scaled(density)


def _cells(start: Numeric, end: Numeric, growth: float, fewest: int = 1) -> int:
    return max(fewest, round(math.log(float(real(end / start)), growth)))


def _divisions_for(crack: FlatCrack, start: Numeric) -> WeldDivisions:
    """At `normal` density, for layers from `start`."""
    weld = crack.weld
    assert weld is not None
    flank = end_of_flank(weld, start)
    first = first_past_weld(crack, start)
    past = _cells(first, past_weld(crack), _PAST_GROWTH, fewest=2)
    if crack.bend:
        past = _cells(first, past_weld(crack), _NEAR_GROWTH, fewest=3)
    if crack.bend and crack.bend.axis == "z":
        past += round(math.pi / WIDEST_ARC) - 2
    return WeldDivisions(
        flank=_cells(start, flank, _NEAR_GROWTH, fewest=2),
        crown=_cells(flank, weld.span / 2, _CROWN_GROWTH),
        far_crown=_cells(flank, weld.span / 2, _FAR_GROWTH),
        far_flank=1,
        past=past,
        through=2,
        attachment=_cells(weld.foot / 2, weld.crown_width, _NEAR_GROWTH)
        if weld.has_attachment
        else 0,
        back=2 if weld.on_both_faces else 0,
        end=2 if crack.front == "ellipse" and crack.closes_along != "x" else 0,
    )

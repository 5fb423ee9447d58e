"""More cells for a crack that is slender, or that leaves a thin ligament."""

import math

import numpy as np

from sfem.arrays import Numeric
from sfem.complex_step import real
from sfem.fracture.meshing.divisions import Divisions
from sfem.fracture.meshing.front_spacing import resolved_share
from sfem.fracture.meshing.grading import WIDEST_ARC
from sfem.fracture.meshing.layout import Layout
from sfem.fracture.meshing.window import half_length, within_window
from sfem.fracture.section import FlatCrack

# How many times as large a cell may be as its neighbour, chosen by convergence studies.
_OUTER_GROWTH = 1.9
_STRIP_GROWTH = 3.5
_LAYER_GROWTH = 2.2
_GROWTH_AT_WELD = (4.5, 3.5)  # of the strips and the layers, which have much further to go

_SPARE_ARCS = 4  # cells round a pipe, for a crack that grows until its mesh reaches all round

_STOUT = 3.0  # the ratio of the axes up to which the ordinary front serves in any wall
_MOST_SLENDER = 50.0
_TALL = 2.0  # the a/c past which the ordinary front leaves K at the surface up to 1 % high


def divisions_for(crack: FlatCrack) -> Divisions:
    """At `normal` density. No block has fewer cells than in an ordinary crack."""
    ordinary = Divisions()
    layout = Layout.of(crack, ordinary)

    def cells(axis: str, start: Numeric, edge: Numeric, growth: float, fewest: int) -> int:
        if crack.bend and crack.bend.axis == axis:
            arcs = _number(edge / crack.bend.radius) / WIDEST_ARC
            growing = math.log(
                min(_number(edge), _number(crack.bend.radius)) / _number(start), growth
            )
            return max(fewest + _SPARE_ARCS, round(growing + arcs))
        end = min(_number(edge), _number(layout.near_field))
        return max(fewest, round(math.log(end / _number(start), growth)))

    gap = max(_number(layout.gap_x), _number(layout.gap_y))
    to_side = within_window(crack.width / 2 - crack.c + layout.minor, crack)
    to_face = within_window(max(_to_faces(crack)) - crack.a + layout.minor, crack)
    behind = layout.minor / 3
    more = _more_along_front(crack) + _more_for_surface(crack)
    across, along_z = _STRIP_GROWTH, _LAYER_GROWTH
    if crack.weld:
        across, along_z = _GROWTH_AT_WELD
        to_side = to_side / (1 if crack.closes_along == "x" else 2)  # the rest has its own cells
    return Divisions(
        front=max(ordinary.front + more, _for_arc(crack)),
        outer=cells("", layout.far_height, gap, _OUTER_GROWTH, ordinary.outer),
        beside=cells("x", layout.gap_x + behind, to_side, across, ordinary.beside),
        beyond=cells("y", layout.gap_y + behind, to_face, across, ordinary.beyond),
        layers=cells("z", layout.far_height, half_length(crack), along_z, ordinary.layers),
    )


def _for_arc(crack: FlatCrack) -> int:
    """A front that runs round a pipe needs cells enough to follow it."""
    if crack.bend is None or crack.bend.axis != "x":
        return 0
    return round(1.5 * _number(crack.c / crack.bend.radius) / WIDEST_ARC)


def _more_along_front(crack: FlatCrack) -> int:
    """Along a slender crack, K departs from Irwin's as far as a face of the wall is near."""
    a = _number(crack.a)
    c = _number(crack.c)
    slenderness = math.log(max(a / c, c / a) / _STOUT, _MOST_SLENDER / _STOUT)
    nearness = max(a / min(_to_faces(crack)), 2 * c / _number(crack.width))
    if crack.breaks_surface and a > c:  # the largest K is at the surface
        nearness = max(nearness, 0.3)
    unresolved = 1 - _number(resolved_share(crack))
    return round(4 * float(np.clip(slenderness, 0, 1)) * nearness + 2 * unresolved)


def _more_for_surface(crack: FlatCrack) -> int:
    """A tall crack has its largest K at the free surface, where K converges slowly."""
    if crack.at_edge:  # one end or the other is always the tall one
        return 2 if max(_number(crack.a / crack.c), _number(crack.c / crack.a)) <= _TALL else 4
    is_tall = _number(crack.a) > _TALL * _number(crack.c)
    return 4 if crack.breaks_surface and is_tall else 0


def _to_faces(crack: FlatCrack) -> list[float]:
    """The distances from the crack's centre to the faces that it is not open at."""
    to_back = _number(crack.thickness - crack.depth)
    return [to_back] if crack.breaks_surface else [to_back, _number(crack.depth)]


def _number(value: Numeric) -> float:
    return float(real(value))

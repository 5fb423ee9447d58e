"""The mesh of a crack with a straight front: a plane mesh round its tip, swept along the front.

In that plane, u runs from the mouth or the centre of the crack through its tip to the far side of
the wall, and z is normal to the crack. v runs along the front, from 0 to 1.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from sfem.arrays import BoolArray, FloatArray, NumberArray, Numeric
from sfem.complex_step import real
from sfem.fracture.meshing.divisions import Divisions, WeldDivisions
from sfem.fracture.meshing.grading import (
    WIDEST_ARC,
    graded_along,
    soft_minimum,
    straightened,
)
from sfem.fracture.meshing.layers import layer_levels, room_for_tube, towards_back_face
from sfem.fracture.meshing.pattern import FrontBasis, MeshPattern
from sfem.fracture.meshing.web import TUBE_HEIGHT, web_section
from sfem.fracture.meshing.weld_sizing import weld_divisions
from sfem.fracture.meshing.window import half_length, half_width, within_window
from sfem.fracture.section import FlatCrack, FrontShape

ALONG_FRONT = np.linspace(0, 1, 19)  # the shares of the front at which K is given
_TUBE = 0.5  # half-width of the tube, over the least of the crack, its ligament and the wall
_GROWTH = 2.0  # how many times as large a cell may be as its neighbour
_GROWTH_IN_SHELL = 1.55  # large thin cells are too stiff in bending
_LONG_IN_SHELL = 5.0  # c / sqrt(R t)
_FINER_AT_WELD = 1.5  # than for an elliptical crack: a plane mesh can afford it
_MORE_IN_RING = 4  # layers, since its cells are integrated in full and so are stiffer in bending
# The degree of the polynomial for G through the wall. Like the parabola at the end of an
# elliptical front, it carries the trend across the thin layers in which K falls to zero.
_DEGREE = 4


@dataclass(frozen=True)
class _Plane:
    """The lengths of the plane mesh."""

    tip: Numeric  # u of the front
    far_side: Numeric  # u at which the wall is cut
    end: Numeric  # z at which it is cut
    tube: Numeric

    @classmethod
    def of(cls, crack: FlatCrack) -> "_Plane":
        is_long = crack.front == "along_x"
        tip = crack.a if is_long else crack.c
        far_side = within_window(crack.thickness, crack) if is_long else half_width(crack)
        end = half_length(crack)
        tube: NumberArray = _TUBE * soft_minimum(tip, far_side - tip, 2 * crack.thickness, end / 2)
        if crack.weld:
            tube = soft_minimum(tube, room_for_tube(crack.weld) / TUBE_HEIGHT)
        return cls(tip, far_side, end, tube)


@dataclass(frozen=True)
class StraightPattern(MeshPattern):
    """Of its divisions, `inner` lie behind the tube and `beside` ahead of it.

    A long crack that does not run round a pipe is a slice in plane strain.
    """

    front: FrontShape

    @classmethod
    def for_cracks(cls, cracks: Sequence[FlatCrack], density: float) -> "StraightPattern":
        """The pattern that suits all of these cracks of one kind, and serves those near them."""
        first = cracks[0]
        divisions = Divisions.most_of(map(_divisions_for, cracks)).scaled(density)
        weld = weld_divisions(cracks, _top_of_tube, _FINER_AT_WELD * density)
        return cls(divisions, first.closes_along, first.at_edge, first.front, weld=weld)

    @property
    def is_slice(self) -> bool:
        return self.front == "along_x" and self.closes_along != "x"

    @property
    def _edges(self) -> int:
        """Cells along the front. A slice of one would have modes of no energy."""
        return 2 if self.is_slice else self.divisions.front

    @property
    def symmetry(self) -> str:
        if self.is_slice:
            return "plane strain"
        return "half" if self.at_edge or self.weld else "quarter"

    @property
    def cells(self) -> int:
        n = self.divisions
        web = n.rings * (2 * n.side + n.top)
        beside_tube = n.inner + n.beside + (self.weld.back if self.weld else 0)
        sides = [n.layers] if self.weld is None else [n.layers, self.weld.layers]
        wall = sum(web + beside_tube * (n.side + layers) + n.top * layers for layers in sides)
        return self._edges * (wall + (self.weld.in_section(n.side) if self.weld else 0))

    @property
    def sample(self) -> FlatCrack:
        wall = (2 * math.e, math.e, self._sample_length)
        return FlatCrack(*wall, 1.0, 1.0, 0.0, True, self.front, weld=self._sample_weld)

    def ahead_of_front(self, nodes: FloatArray) -> FloatArray:
        return nodes[:, 1 if self.front == "along_x" else 0] - 1

    def supports(self, nodes: FloatArray) -> BoolArray:
        held = super().supports(nodes)
        held[:, 0] |= self.is_slice
        return held

    def _away_from_crack(self, x: FloatArray, y: FloatArray) -> FloatArray:
        return y - x if self.front == "along_x" else x - y

    def blocks(self, crack: FlatCrack, under_weld: WeldDivisions | None) -> list[NumberArray]:
        n = self.divisions
        plane = _Plane.of(crack)
        tube = plane.tube
        height = TUBE_HEIGHT * tube
        across = "y" if self.front == "along_x" else "x"
        behind = plane.tip - graded_along(crack, across, tube, plane.tip, n.inner)[::-1]
        over = plane.tip + tube * np.linspace(-1, 1, n.top + 1)
        back = self.weld.back if self.weld else 0
        last_rows = towards_back_face(plane.tip + tube, plane.far_side, back)
        ahead = plane.tip + graded_along(crack, across, tube, last_rows[0] - plane.tip, n.beside)
        ahead = np.append(ahead, last_rows[1:])
        layers = layer_levels(crack, n, under_weld, height)
        levels = np.concatenate([height * np.linspace(0, 1, n.side + 1)[:-1], layers])

        web_ahead, web_above = web_section(n.rings, n.side, n.top)
        sections = [
            (plane.tip + tube * web_ahead, height * web_above),
            (behind[:, None, None], levels),
            (over[:, None, None], layers),
            (ahead[:, None, None], levels),
        ]
        return [self._swept(crack, plane, u, z) for u, z in sections]

    def _swept(
        self, crack: FlatCrack, plane: _Plane, u: NumberArray, z: NumberArray
    ) -> NumberArray:
        """The block of the points (u, z) [across, 1, up] at every station."""
        v = self.stations(crack)[:, None]
        if self.front == "along_y":
            return np.stack(np.broadcast_arrays(u, crack.thickness * v, z), axis=-1)
        width = 4 * plane.tube if self.is_slice else crack.width / 2
        return np.stack(np.broadcast_arrays(width * (1 - v), u, z), axis=-1)

    def stations(self, crack: FlatCrack) -> NumberArray:
        """v. Through the wall, the cells are thinnest at the two faces."""
        even = np.linspace(0, 1, 2 * self._edges + 1)
        if self.front == "along_x":
            return even
        return straightened((1 - np.cos(np.pi * even)) / 2)

    @property
    def reported(self) -> FloatArray:
        if self.front == "along_y":
            return ALONG_FRONT
        return np.ones(1) if self.is_slice else 1 - ALONG_FRONT

    def front_basis(self, crack: FlatCrack) -> FrontBasis:
        v = real(self.stations(crack))
        normal = [0.0, 1.0] if self.front == "along_x" else [1.0, 0.0]
        series = self._series(v)
        return FrontBasis(np.tile(normal, (len(v), 1)), series, series, self._series(self.reported))

    def _series(self, v: FloatArray) -> FloatArray:
        """Functions [station, term]. Round a pipe, only global bending makes K vary."""
        if self.front == "along_y":
            return np.asarray(legvander(2 * v - 1, _DEGREE))
        return np.cos(np.outer(np.pi * v, [0] if self.is_slice else [0, 1]))


def _top_of_tube(crack: FlatCrack) -> Numeric:
    return TUBE_HEIGHT * _Plane.of(crack).tube


def _bends_a_thin_shell(crack: FlatCrack) -> bool:
    """Whether it is a through crack that runs far enough round a pipe to make it oval."""
    if crack.front != "along_y" or crack.bend is None or crack.closes_along != "x":
        return False
    return bool(real(crack.c**2 / (crack.bend.radius * crack.thickness)) > _LONG_IN_SHELL**2)


def _divisions_for(crack: FlatCrack) -> Divisions:
    """At `normal` density, with cells to spare for a crack that grows."""
    plane = _Plane.of(crack)
    growth = _GROWTH_IN_SHELL if _bends_a_thin_shell(crack) else _GROWTH

    def cells(axis: str, end: Numeric, fewest: int) -> int:
        needed = math.log(float(real(end / plane.tube)), growth)
        if crack.bend and crack.bend.axis == axis:
            needed += float(real(end / crack.bend.radius)) / WIDEST_ARC
            fewest += 2
        return max(fewest, round(needed))

    is_long = crack.front == "along_x"
    across = "y" if is_long else "x"
    return Divisions(
        front=6 if is_long else 4,
        inner=cells(across, plane.tip, 2 if is_long else 4),
        beside=cells(across, plane.far_side - plane.tip, 4 if is_long else 6),
        layers=cells("z", plane.end, 6 if is_long else 7) + _MORE_IN_RING * crack.is_ring,
    )

"""The mesh of an elliptical crack: buried, open at the surface, or in a corner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sfem.arrays import BoolArray, FloatArray, NumberArray, Numeric
from sfem.complex_step import real
from sfem.fracture.meshing.blocks import Quadrant
from sfem.fracture.meshing.divisions import Divisions, WeldDivisions
from sfem.fracture.meshing.front_spacing import front_angles, mesh_angles, resolved_share
from sfem.fracture.meshing.layout import Layout
from sfem.fracture.meshing.pattern import TOUCHING, FrontBasis, MeshPattern
from sfem.fracture.meshing.sizing import divisions_for
from sfem.fracture.meshing.weld_sizing import weld_divisions
from sfem.fracture.section import FlatCrack

_STEP_DEGREES = 2.5
QUADRANT = np.arange(0, 90.1, _STEP_DEGREES)  # the phi at which K is given
HALF = np.arange(-90, 90.1, _STEP_DEGREES)
_SURFACE_SPAN = 1 / 3  # the share of the front's nodes that lie under the parabola at the surface
_CORNER_SPAN = 1 / 4  # the same at each end of a corner crack
_CLEAR_OF_TOE = 1 / 4  # the share of the nodes over which an advance fades out towards a toe
_GIVEN_UP = 0.2  # the phi, in radians, below which a very slender crack is hardly advanced


@dataclass(frozen=True)
class EllipticalPattern(MeshPattern):
    """One or two quadrants of blocks round the front."""

    breaks_surface: bool
    mirrored: bool  # about mid-thickness too, so that an eighth of the wall is modelled

    @classmethod
    def for_cracks(
        cls, cracks: Sequence[FlatCrack], mirrored: bool, density: float
    ) -> "EllipticalPattern":
        """The pattern that suits all of these cracks of one kind, and serves those near them."""
        first = cracks[0]
        normal = Divisions.most_of(map(divisions_for, cracks))
        divisions = normal.scaled(density)
        if first.weld and density < 1:  # with fewer, K of a small flaw would be up to 2 % low
            divisions = replace(divisions, outer=normal.outer, beyond=normal.beyond)
        weld = weld_divisions(cracks, _top_of_tube, density)
        shape = (first.closes_along, first.at_edge, first.breaks_surface, mirrored)
        return cls(divisions, *shape, weld=weld)

    @property
    def _two_quadrants(self) -> bool:
        """Whether the front is modelled from phi = -90 degrees, and not from zero."""
        return not (self.breaks_surface or self.mirrored)

    @property
    def symmetry(self) -> str:
        if self.breaks_surface:
            return "half" if self.at_edge or self.weld else "surface"
        return "eighth" if self.mirrored else "quarter"

    @property
    def cells(self) -> int:
        n = self.divisions
        if self.weld is None:
            return n.cells() * (2 if self._two_quadrants else 1)
        n = replace(n, beyond=n.beyond + self.weld.back, beside=n.beside + self.weld.end)
        along_toe = n.front + n.inner + n.top + n.outer + n.beside
        welded = replace(n, layers=self.weld.layers)
        return n.cells() + welded.cells() + along_toe * self.weld.in_section(n.side)

    @property
    def sample(self) -> FlatCrack:
        return FlatCrack(
            width=2 * np.pi,
            thickness=2 * math.e,
            length=self._sample_length,
            a=1.0,
            c=1.0,
            depth=0.0 if self.breaks_surface else math.e,
            breaks_surface=self.breaks_surface,
            weld=self._sample_weld,
        )

    def ahead_of_front(self, nodes: FloatArray) -> FloatArray:
        return np.asarray(np.hypot(nodes[:, 0], nodes[:, 1] - self.sample.depth) - 1)

    def beside_crack(self, nodes: FloatArray) -> BoolArray:
        rectangle = self.sample.c + Layout.of(self.sample, self.divisions).gap_x
        return nodes[:, 0] > real(rectangle) + TOUCHING

    def supports(self, nodes: FloatArray) -> BoolArray:
        held = super().supports(nodes)
        if self.mirrored:
            held[:, 1] = np.abs(nodes[:, 1] - self.sample.depth) < TOUCHING
        return held

    def blocks(self, crack: FlatCrack, under_weld: WeldDivisions | None) -> list[NumberArray]:
        layout = Layout.of(crack, self.divisions)
        to_back = crack.thickness - crack.depth
        further = (self.weld.back, self.weld.end) if self.weld else ()
        blocks = Quadrant(crack, layout, self.divisions, to_back, under_weld, *further).blocks()
        if self._two_quadrants:
            towards_front = Quadrant(crack, layout, self.divisions, crack.depth).blocks()
            reflected = [block[:, ::-1] * [1, -1, 1] for block in towards_front]
            web = np.concatenate([reflected[0][:, :-1], blocks[0]], axis=1)
            blocks = [web, *blocks[1:], *reflected[1:]]
        return [block + np.array([0, crack.depth, 0]) for block in blocks]

    def stations(self, crack: FlatCrack) -> NumberArray:
        """phi, in radians."""
        phi = front_angles(crack, self.divisions)
        return np.concatenate([-phi[:0:-1], phi]) if self._two_quadrants else phi

    @property
    def reported(self) -> FloatArray:
        return np.radians(HALF if self._two_quadrants else QUADRANT)

    def front_basis(self, crack: FlatCrack) -> FrontBasis:
        """In an infinite body G is proportional to the speed, so the series only corrects that."""
        phi = self.stations(crack)
        speed = _speed(crack, phi)
        series = self._series(crack, phi)
        given_up = _GIVEN_UP * crack.c * (1 - resolved_share(crack)) ** 2
        tests = series * speed / (speed**2 + given_up**2)
        if self.weld:
            tests = tests * _clear_of_toe(len(phi))
        return FrontBasis(
            normal=np.stack([crack.a * np.cos(phi), crack.c * np.sin(phi)], axis=1) / speed,
            tests=tests,
            trials=series * speed,
            reported=self._series(crack, self.reported) * _speed(crack, self.reported),
        )

    def _series(self, crack: FlatCrack, phi: NumberArray) -> NumberArray:
        """Functions [angle, term]: cosines round a buried crack, and splines along any other.

        Where a front meets a free surface, K falls to zero in a layer too thin to matter. The
        span of the quadratic spline there stays as it is when the mesh is refined, and carries the
        trend of the interior across that layer, so that the value at the surface converges.
        """
        angle = mesh_angles(crack, phi)
        edges = 2 * self.divisions.front
        if not self.breaks_surface:
            step = 1 if self._two_quadrants else 2  # even orders mirror about phi = 0
            return np.cos(np.outer(angle + np.pi / 2, np.arange(0, edges + 3, step)))
        powers: list[NumberArray] = [np.ones(len(angle))]
        if self.at_edge:
            inner = np.linspace(_CORNER_SPAN, 1 - _CORNER_SPAN, edges // 2 + 1)
            knots = np.append(inner, 1)
            powers.append(angle)  # nothing mirrors at phi = 90, so the slope there is free
        else:
            knots = np.linspace(_SURFACE_SPAN, 1, round((1 - _SURFACE_SPAN) * edges) + 1)
        before_knot = np.pi / 2 * knots - angle[:, None]
        return np.column_stack([*powers, np.where(real(before_knot) > 0, before_knot**2, 0)])


def _top_of_tube(crack: FlatCrack) -> Numeric:
    return Layout.of(crack, Divisions()).far_height


def _clear_of_toe(stations: int) -> FloatArray:
    """A factor [station, 1] that keeps the advances away from where the front meets the toe."""
    return np.minimum(np.linspace(0, 1, stations) / _CLEAR_OF_TOE, 1)[:, None]


def _speed(crack: FlatCrack, phi: NumberArray) -> NumberArray:
    """The length of front [angle, 1] for each radian of phi."""
    return np.sqrt((crack.c * np.sin(phi)) ** 2 + (crack.a * np.cos(phi)) ** 2)[:, None]

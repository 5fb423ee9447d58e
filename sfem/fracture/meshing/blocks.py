"""The points of the crack mesh, as structured blocks that follow the geometry smoothly.

A tube of spider-web rings surrounds the front. In the crack plane, columns run from the tube in to
a core of rows and files, and out to a rectangle round the crack; strips carry that rectangle to
the edges of the wall. That plan is raised in layers along z. Because everything outside the tube
is an extrusion, a thin ligament gives thin cells but never sheared ones, which would lock.

A block is an array of points [across, along, up, axis]. Only along the front do the points include
the mid-side ones. Every formula is analytic in the dimensions, so that a complex step gives exact
node velocities.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import NumberArray, Numeric
from sfem.fracture.meshing.divisions import Divisions, WeldDivisions
from sfem.fracture.meshing.grading import blend, graded, graded_along, soft_minimum, straightened
from sfem.fracture.meshing.layers import (
    arc_stretch,
    layer_levels,
    towards_back_face,
    towards_end_of_weld,
)
from sfem.fracture.meshing.layout import Layout, lengths
from sfem.fracture.meshing.web import web_section
from sfem.fracture.meshing.window import half_width, within_window
from sfem.fracture.section import FlatCrack

_CORE_BULGE = 0.5  # of the core's edges: 0 is straight, and 1 follows the front
_STRIP_ORIGIN = 0.3  # strips are graded from this far behind the front, over the smaller semi-axis
_UNEVENNESS_AT_TOE = 0.5


@dataclass(frozen=True)
class Quadrant:
    """The part x, y, z >= 0 of a wall, with y from the centre of the crack up to `height`."""

    crack: FlatCrack
    layout: Layout
    divisions: Divisions
    height: Numeric
    under_weld: WeldDivisions | None = None  # if this is the side of the crack that has a weld
    back: int = 0  # further cells towards a weld on the back face
    end: int = 0  # and towards the end of a weld

    def blocks(self) -> list[NumberArray]:
        """The first is the web, with the front as its first row and the crack face as its top."""
        columns = [self._core(), self._inside(), self._above_tube(), self._outside()]
        return [self._web(), *columns, *self._strips()]

    def _web(self) -> NumberArray:
        """The tube round the front."""
        layout = self.layout
        ahead, above = web_section(self.divisions.rings, self.divisions.side, self.divisions.top)
        x, y = layout.front[:, None, :, None] + layout.normal[:, None, :, None] * ahead
        return np.stack([x, y, layout.tube_height[:, None] * above], axis=-1)

    def _core(self) -> NumberArray:
        """Columns in rows and files on the middle of the crack face."""
        corner = 2 * self.divisions.front
        side_x, side_y = self._core_edge[:, : corner + 1]
        top_x, top_y = self._core_edge[:, corner:][:, ::-2, None]
        # The bulge of each edge fades fast, so that the files of a slender core stay upright.
        fade = straightened(np.linspace(0, 1, corner + 1) ** 2)
        x = top_x + (side_x - side_x[-1]) * fade[::2, None]
        y = side_y + (top_y - top_y[-1]) * fade
        return self._raised(x, y, self.layout.far_height)

    @cached_property
    def _core_edge(self) -> NumberArray:
        """Where each station meets the core: [(x, y), station]. The middle is its corner."""
        corner = 2 * self.divisions.front
        x, y = self.layout.front - self.layout.to_core
        x[:corner] = x[corner] + _CORE_BULGE * (x[:corner] - x[corner])
        y[corner:] = y[corner] + _CORE_BULGE * (y[corner:] - y[corner])
        return straightened(np.stack([x, y]))

    def _inside(self) -> NumberArray:
        """Columns on the crack face, from the core out to the tube."""
        return self._from_tube(-self.layout.normal, self._core_edge, self.divisions.inner)[::-1]

    def _above_tube(self) -> NumberArray:
        """Columns that stand on the top of the tube."""
        layout = self.layout
        across = np.linspace(-1, 1, self.divisions.top + 1)[:, None]
        x, y = layout.front[:, None] + across * layout.normal[:, None]
        return self._raised(x, y, layout.tube_height)[:, :, self.divisions.side :]

    def _outside(self) -> NumberArray:
        """Columns from the tube out to the rectangle."""
        return self._from_tube(self.layout.normal, self._rectangle, self.divisions.outer)

    def _from_tube(self, normal: NumberArray, edge: NumberArray, cells: int) -> NumberArray:
        """Columns that widen from one side of the tube to an `edge` [(x, y), station]."""
        front = self.layout.front
        radius = lengths(normal)
        distance = lengths(edge - front) + 0.2 * radius
        fractions = straightened((graded(radius, distance, cells) - radius) / (distance - radius))
        x, y = blend(front + normal, edge, fractions)
        return self._raised(x, y, self._base_heights(fractions))

    def _strips(self) -> list[NumberArray]:
        """Columns beside the rectangle, beyond it, and in the corner between those."""
        layout = self.layout
        crack = self.crack
        face = within_window(self.height, crack)
        last_files = towards_end_of_weld(crack, crack.c + layout.gap_x, half_width(crack), self.end)
        x = self._strip("x", crack.c, layout.gap_x, last_files[0], self.divisions.beside)
        x = np.append(x, last_files[1:])
        last_rows = towards_back_face(crack.a + layout.gap_y, face, self.back)
        y = self._strip("y", crack.a, layout.gap_y, last_rows[0], self.divisions.beyond)
        y = np.append(y, last_rows[1:])
        y_with_mid_sides = straightened(np.repeat(y, 2)[:-1])
        corner = 2 * self.divisions.front
        return [
            self._raised(x[:, None], self._rectangle[1, : corner + 1], layout.far_height),
            self._raised(self._rectangle[0, corner:], y[:, None], layout.far_height),
            self._raised(x[:, None], y_with_mid_sides, layout.far_height),
        ]

    def _strip(
        self, axis: str, semi_axis: Numeric, gap: Numeric, edge: Numeric, cells: int
    ) -> NumberArray:
        """One coordinate of the rows from the rectangle to an edge of the wall."""
        behind = _STRIP_ORIGIN * self.layout.minor
        origin = semi_axis - behind
        return origin + self._graded(axis, gap + behind, edge - origin, cells)

    def _graded(self, axis: str, start: Numeric, end: Numeric, cells: int) -> NumberArray:
        """Distances along an axis, out to the edge of the mesh."""
        return graded_along(self.crack, axis, start, end, cells, self.layout.near_field)

    @cached_property
    def _rectangle(self) -> NumberArray:
        """Where each station meets the rectangle: [(x, y), station]. The middle is its corner."""
        layout = self.layout
        right = self.crack.c + layout.gap_x
        top = self.crack.a + layout.gap_y
        gap = np.sqrt(layout.gap_x * layout.gap_y)
        looseness = gap / (gap + layout.minor)

        def spread(on_front: NumberArray, end: Numeric) -> NumberArray:
            """Beside a thin ligament, all but the last stations stay opposite the front's."""
            along = on_front / on_front[-1]
            share = looseness * along + (1 - looseness) * along**3
            return straightened(on_front + (end - on_front[-1]) * share)

        corner = 2 * self.divisions.front
        along_top = spread(layout.front[0, corner:][::-1], right)[::-1]
        up_side = spread(layout.front[1, : corner + 1], top)
        x = np.concatenate([np.full(corner, right), along_top])
        y = np.concatenate([up_side, np.full(corner, top)])
        return np.stack([x, y])

    def _base_heights(self, fractions: NumberArray) -> NumberArray:
        """Heights [row, station] that go from the tube's to the far one's."""
        return self.layout.tube_height * (1 - fractions) + self.layout.far_height * fractions

    @cached_property
    def _levels(self) -> NumberArray:
        """Of the growing layers, away from the front."""
        layout = self.layout
        counts = (self.divisions, self.under_weld)
        return layer_levels(self.crack, *counts, layout.far_height, layout.near_field)

    def _raised(self, x: NumberArray, y: NumberArray, base: Numeric) -> NumberArray:
        """The block over a plan [across, along]: even layers up to `base`, then growing ones."""
        x, y, base = np.broadcast_arrays(x, y, base)
        even = np.multiply.outer(np.linspace(0, 1, self.divisions.side + 1)[:-1], base)
        far = self.layout.far_height
        levels = self._levels
        # A layer that sloped far above the tube would lock where the strain varies along it: as a
        # thin wall bends, or anywhere near a toe.
        unevenness = self.layout.cut + (_UNEVENNESS_AT_TOE if self.crack.weld else 0.0)
        levelling = 1 + (unevenness * (levels / far - 1)) ** 2
        # And its thin cells would cut one another where the wall or the toe of a weld curves.
        thinnest = soft_minimum(*self.layout.tube_height[[0, -1]])
        if self.crack.bend:
            levelling = levelling + (levels - far) ** 2 / (thinnest * self.crack.bend.radius)
        if self.crack.weld:
            levelling = levelling + self.crack.weld.sag(levels / arc_stretch(self.crack)) / thinnest
        sloping = self.under_weld.flank if self.under_weld else self.divisions.layers
        fade = np.maximum(1 - np.arange(len(levels)) / sloping, 0) / levelling
        growing = levels[:, None, None] * (base / far) ** fade[:, None, None]
        z = np.moveaxis(np.concatenate([even, growing]), 0, -1)
        return np.stack(np.broadcast_arrays(x[..., None], y[..., None], z), axis=-1)

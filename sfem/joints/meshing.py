"""Six-node triangles on a joint: a graded fan in each control area, and a free mesh outside."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import ComputationError
from sfem.fem.elements import Element
from sfem.fem.mesh import Mesh
from sfem.joints.geometry import WELDS, Joint, Site
from sfem.joints.gmsh_session import new_model

# At density 1. Chosen by convergence studies; none is fitted to a value of SED.
_CELL_ANGLE = np.radians(28)
_RINGS, _INNERMOST = 6, 0.03  # the latter over the control radius
_GROWTH = 0.4  # of the cell size with the distance from a notch
_HOT_SPOT_SIZE = 1 / 8  # over the thickness
_OPTIONS = {
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 2,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,
    "Mesh.RandomFactor": 1e-11,
}


@dataclass(frozen=True)
class JointMesh:
    mesh: Mesh
    sites: list[Site]
    control_cells: list[IntArray]  # for each site


class _Drawing:
    """Points and lines are shared between the outlines by their positions."""

    def __init__(self, geo: Any, joint: Joint, density: float) -> None:
        self.geo, self.radius, self.density = geo, joint.control_radius, density
        self.sites = joint.sites()
        self.fans: list[list[int]] = [[] for _ in self.sites]
        self._points: dict[tuple[float, ...], int] = {}
        self._lines: dict[tuple[int, int], int] = {}

    def point(self, position: FloatArray) -> int:
        key = tuple(np.round(position / self.radius + 1 / np.pi, 6).tolist())
        if key not in self._points:
            self._points[key] = self.geo.addPoint(*position, 0)
        return self._points[key]

    def line(self, start: int, end: int) -> int:
        if (end, start) in self._lines:
            return -self._lines[end, start]
        if (start, end) not in self._lines:
            self._lines[start, end] = self.geo.addLine(start, end)
        return self._lines[start, end]

    def _fan(self, site: int, before: FloatArray, after: FloatArray) -> tuple[int, int, list[int]]:
        """The part of a control area in one outline: where that enters and leaves, and its arcs."""
        tip = self.sites[site].position
        start, end = (np.arctan2(*(other - tip)[::-1]) for other in (before, after))
        span = (start - end) % (2 * np.pi)
        parts = 1 if span < np.pi / 2 else 3 if span > np.pi + 1e-6 else 2
        angles = start - span * np.linspace(0, 1, parts + 1)
        rim = [self.point(tip + self.radius * np.array([np.cos(a), np.sin(a)])) for a in angles]
        centre, rings, arcs = self.point(tip), max(3, round(_RINGS * self.density)), []
        for first, second in pairwise(rim):
            arcs.append(arc := self.geo.addCircleArc(first, centre, second))
            spokes = self.line(centre, first), self.line(centre, second)
            surface = self.geo.addPlaneSurface(
                [self.geo.addCurveLoop([spokes[0], arc, -spokes[1]])]
            )
            self.geo.mesh.setTransfiniteCurve(
                arc, 1 + max(1, int(np.ceil(span / parts * self.density / _CELL_ANGLE)))
            )
            for spoke in spokes:
                self.geo.mesh.setTransfiniteCurve(
                    spoke,
                    rings + 1,
                    "Progression",
                    (_INNERMOST * 2.2 / self.density) ** (-1 / (rings - 1)),
                )
            self.geo.mesh.setTransfiniteSurface(surface, "Left", [centre, first, second])
            self.fans[site].append(surface)
        return rim[0], rim[-1], arcs

    def outline(self, corners: list[FloatArray]) -> int:
        stops = []
        for index, corner in enumerate(corners):
            site = [i for i, s in enumerate(self.sites) if np.array_equal(s.position, corner)]
            neighbours = corners[index - 1], corners[(index + 1) % len(corners)]
            stops.append(
                self._fan(site[0], *neighbours)
                if site
                else (self.point(corner), self.point(corner), [])
            )
        loop = []
        for (_, leaves, arcs), (enters, _, _) in pairwise([*stops, stops[0]]):
            loop += [*arcs, self.line(leaves, enters)]
        return self.geo.addPlaneSurface([self.geo.addCurveLoop(loop)])


def _size_field(
    gmsh: Any, joint: Joint, tips: list[int], gauges: list[int], density: float
) -> None:
    fields, largest, ramps = (
        gmsh.model.mesh.field,
        max(joint.thickness, joint.cross_thickness / 2) / density,
        [],
    )
    for points, within, size in (
        (tips, joint.control_radius, _CELL_ANGLE * joint.control_radius / density),
        (gauges, 0.3 * joint.thickness, _HOT_SPOT_SIZE * joint.thickness / density),
    ):
        distance, ramp = fields.add("Distance"), fields.add("Threshold")
        fields.setNumbers(distance, "PointsList", points)
        reach = within + (largest - size) * density / _GROWTH
        for name, value in {
            "InField": distance,
            "SizeMin": size,
            "SizeMax": largest,
            "DistMin": within,
            "DistMax": reach,
        }.items():
            fields.setNumber(ramp, name, value)
        ramps.append(ramp)
    fields.setNumbers(smallest := fields.add("Min"), "FieldsList", ramps)
    fields.setAsBackgroundMesh(smallest)


def mesh_joint(joint: Joint, density: float = 1.0) -> JointMesh:
    joint.check()
    with new_model(_OPTIONS) as gmsh:
        drawing = _Drawing(gmsh.model.geo, joint, density)
        try:
            free = [drawing.outline(corners) for corners in joint.outlines()]
            toes = [site for site in drawing.sites if site.kind == "toe"]
            gauges = [
                drawing.point(toe.position + d * joint.thickness * joint.axis(WELDS[toe.weld][0]))
                for toe in toes
                for d in (0.45, 0.85, 1.25)
            ]
            gmsh.model.geo.synchronize()
            _size_field(
                gmsh,
                joint,
                [drawing.point(site.position) for site in drawing.sites],
                gauges,
                density,
            )
            gmsh.model.mesh.generate(2)
            tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
            groups = [
                np.concatenate([gmsh.model.mesh.getElementsByType(9, s)[1] for s in surfaces])
                for surfaces in (*drawing.fans, free)
            ]
        except Exception as error:  # gmsh raises nothing more specific
            raise ComputationError(f"gmsh could not mesh the joint: {error}") from None
    used, cells = np.unique(np.concatenate(groups), return_inverse=True)
    order = np.argsort(tags)
    nodes = coordinates.reshape(-1, 3)[order[np.searchsorted(tags[order], used)], :2]
    cells = cells.reshape(-1, 6)
    first, second = (nodes[cells[:, corner]] - nodes[cells[:, 0]] for corner in (1, 2))
    clockwise = first[:, 0] * second[:, 1] < first[:, 1] * second[:, 0]
    cells[clockwise] = cells[clockwise][:, [0, 2, 1, 5, 4, 3]]
    bounds = np.cumsum([0, *(len(group) // 6 for group in groups[:-1])])
    mesh = _with_open_roots(Mesh.uniform(nodes, cells, Element.TRIANGLE), joint, drawing.sites)
    return JointMesh(mesh, drawing.sites, [np.arange(*ends) for ends in pairwise(bounds)])


def _with_open_roots(mesh: Mesh, joint: Joint, sites: list[Site]) -> Mesh:
    """Part the nodes along each unfused root, and put quarter points round its two tips."""
    nodes, cells, near = mesh.nodes, mesh.cells, 1e-5 * joint.control_radius
    for side in (1, -1):
        tips = [
            site.position for site in sites if site.kind == "root" and WELDS[site.weld][0] == side
        ]
        if not tips:
            continue
        for tip in tips:
            for corner in range(3):
                fan = cells[np.linalg.norm(nodes[cells[:, corner]] - tip, axis=1) < near]
                for other, middle in (
                    ((corner + 1) % 3, 3 + corner),
                    ((corner + 2) % 3, 3 + (corner + 2) % 3),
                ):
                    nodes[fan[:, middle]] = 0.75 * tip + 0.25 * nodes[fan[:, other]]
        low, high = sorted(tip[1] for tip in tips)
        x, y = nodes.T
        slit = np.flatnonzero(
            (np.abs(x - tips[0][0]) < near) & (y > low + near) & (y < high - near)
        )
        twin = np.arange(len(nodes))
        twin[slit] = len(nodes) + np.arange(len(slit))
        in_plate = side * (x[cells[:, :3]].mean(axis=1) - tips[0][0]) > 0
        cells[in_plate] = twin[cells[in_plate]]
        nodes = np.vstack([nodes, nodes[slit]])
    return mesh.moved(nodes)

"""The mesh of a crack at a weld toe: both sides of the crack, and the weld on the side z < 0.

Each side is the mesh of a plain wall, and the two share the ligament. The weld is raised on the
face of the wall in layers, which fan out from each toe.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray
from sfem.complex_step import real
from sfem.fem.elements import Element
from sfem.fem.mesh import Mesh
from sfem.fracture.meshing.divisions import WeldDivisions
from sfem.fracture.meshing.extrusion import Extrusion, extrude
from sfem.fracture.meshing.layers import arc_stretch, attachment_levels
from sfem.fracture.meshing.pattern import TOUCHING, MeshPattern
from sfem.fracture.meshing.topology import CrackTopology, one_side
from sfem.fracture.section import FlatCrack
from sfem.fracture.weld_shape import WeldShape

_UPSIDE_DOWN = [4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11, 16, 17, 18, 19]
_MIRROR = np.array([1, 1, -1])
_VANISHING = 1e-12  # of the thickness


@dataclass(frozen=True)
class _Bead:
    """The nodes of the weld on one face of the wall."""

    base: IntArray  # [node]: the node of the wall on which it stands
    in_weld: FloatArray  # [node]: the share of the way from there to the weld's surface
    in_attachment: IntArray  # [node]: how many half layers up the attachment
    attachment: int  # its layers
    outwards: int  # the sign of y that points away from the wall

    @classmethod
    def of(cls, raised: Extrusion, counts: WeldDivisions, outwards: int) -> "_Bead":
        in_weld = np.minimum(raised.level / (2 * counts.through), 1)
        above = np.maximum(raised.level - 2 * counts.through, 0)
        return cls(raised.base, in_weld, above, counts.attachment, outwards)

    def nodes(self, wall: NumberArray, weld: WeldShape) -> NumberArray:
        x, y, z = wall[self.base].T
        s, height = weld.surface(-z)
        levels = attachment_levels(weld, self.attachment)
        above = (levels[self.in_attachment // 2] + levels[(self.in_attachment + 1) // 2]) / 2
        height = self.in_weld * height + above
        return np.column_stack([x, y + self.outwards * height, z - self.in_weld * (s + z)])


@dataclass(frozen=True)
class _Sides:
    """The wall without its weld. The nodes of the plain side come first."""

    plain: CrackTopology
    welded: CrackTopology
    number: IntArray  # [node of the welded side]: in the whole mesh
    is_own: BoolArray  # [node of the welded side]: whether the plain side lacks it

    @classmethod
    def of(cls, pattern: MeshPattern) -> "_Sides":
        plain = one_side(pattern)
        welded = one_side(pattern, pattern.weld)
        here, there = (_on_ligament(side) for side in (plain, welded))
        is_own = np.ones(len(welded.fixed), dtype=bool)
        is_own[there] = False
        number = len(plain.fixed) + np.cumsum(is_own) - 1
        number[there] = here
        return cls(plain, welded, number, is_own)

    @property
    def cells(self) -> IntArray:
        return np.vstack([self.plain.cells, self.number[self.welded.cells[:, _UPSIDE_DOWN]]])

    def nodes(self, crack: FlatCrack) -> NumberArray:
        return np.vstack([self.plain.nodes(crack), self.welded.nodes(crack)[self.is_own] * _MIRROR])

    def opposite(self, nodes: IntArray) -> IntArray:
        """The mirror images of nodes of the plain side's web, which is the same on both sides."""
        image = np.zeros(len(self.plain.fixed), dtype=int)
        web = self.plain.web_cells
        image[self.plain.cells[web]] = self.number[self.welded.cells[web]]
        return image[nodes]


def _on_ligament(side: CrackTopology) -> IntArray:
    """In an order that depends only on their places."""
    pattern = side.pattern
    nodes = real(side.nodes(pattern.sample))
    found = np.flatnonzero((nodes[:, 2] < TOUCHING) & (pattern.ahead_of_front(nodes) > -TOUCHING))
    return found[np.lexsort(np.round(nodes[found, :2] + 1 / np.pi, 8).T)]


@dataclass(frozen=True)
class WeldTopology(CrackTopology):
    """`lip` and `quarter` are those of the plain side."""

    sides: _Sides
    beads: tuple[_Bead, ...]
    straight_edges: IntArray  # [(start, middle, end), edge]
    weld_faces: IntArray  # the faces of the wall that have a weld, with the weld's own surface
    integrated_in_full: IntArray  # cells
    opposite_lip: IntArray
    opposite_quarter: IntArray

    def nodes(self, crack: FlatCrack) -> NumberArray:
        nodes = _nodes(self.sides, self.beads, crack)
        # These edges would fold their thin cells if they followed the radius of the toe.
        start, middle, end = self.straight_edges
        share = np.where(np.isin(start, self.front), 0.25, 0.5)[:, None]
        nodes[middle] = nodes[start] + share * (nodes[end] - nodes[start])
        return nodes


def _nodes(sides: _Sides, beads: tuple[_Bead, ...], crack: FlatCrack) -> NumberArray:
    """The sides are meshed as thick as the wall is at the mouth, and thinned outside the toes."""
    weld = crack.weld
    assert weld is not None
    raised = crack.at_mouth()
    wall = sides.nodes(raised)
    y = wall[:, 1]
    reach = weld.toe_radius + _VANISHING * crack.thickness

    def fade(depth: NumberArray) -> NumberArray:
        return np.asarray((1 - depth / raised.thickness) * reach / (reach + depth))

    thinning = fade(y) - (fade(raised.thickness - y) if weld.on_both_faces else 0.0)
    moved = y - weld.mouth_height + weld.drop(-wall[:, 2], arc_stretch(crack)) * thinning
    wall = np.column_stack([wall[:, 0], moved, wall[:, 2]])
    return np.vstack([wall, *(bead.nodes(wall, weld) for bead in beads)])


def crack_topology(pattern: MeshPattern) -> CrackTopology:
    """One side of a crack in a plain wall, or both sides of one at a weld."""
    return one_side(pattern) if pattern.weld is None else _weld_topology(pattern)


@lru_cache(maxsize=8)
def _weld_topology(pattern: MeshPattern) -> WeldTopology:
    """Join the two sides and raise the weld, in the pattern's sample wall."""
    sample = pattern.sample
    counts = pattern.weld
    assert counts is not None and sample.weld is not None
    sides = _Sides.of(pattern)
    wall = Mesh.uniform(real(sides.nodes(sample)), sides.cells, Element.BRICK)
    faces = {-1: 0.0, 1: real(sample.thickness)} if sample.weld.on_both_faces else {-1: 0.0}
    cells = wall.cells
    beads: tuple[_Bead, ...] = ()
    on_surface = np.zeros(len(wall.nodes), dtype=bool)
    for outwards, level in faces.items():
        on_face = np.abs(wall.nodes[:, 1] - level) < TOUCHING
        raised = _raised_on(wall, on_face, sample.weld, counts, len(on_surface))
        cells = np.vstack([cells, raised.cells])
        beads += (_Bead.of(raised, counts, outwards),)
        on_surface[: len(on_face)] |= on_face
        on_surface = np.append(on_surface, np.ones(len(raised.base), dtype=bool))

    mesh = Mesh.uniform(real(_nodes(sides, beads, sample)), cells, Element.BRICK)
    _, y, z = mesh.nodes.T
    behind = pattern.ahead_of_front(mesh.nodes) < TOUCHING
    on_crack_face = (np.abs(z) < TOUCHING) & behind & (y > -TOUCHING)
    plain = sides.plain
    opposite_web = sides.opposite(plain.web_nodes)
    web_nodes, first = np.unique([plain.web_nodes, opposite_web], return_index=True)
    return WeldTopology(
        pattern=pattern,
        cells=cells,
        from_points=plain.from_points,
        under_weld=None,
        fixed=_supports(pattern, mesh.nodes),
        end_faces=mesh.faces_on(_at_ends(z)),
        crack_faces=mesh.faces_on(on_crack_face),
        front=plain.front,
        lip=plain.lip,
        quarter=plain.quarter,
        web_cells=np.append(plain.web_cells, plain.web_cells + len(plain.cells)),
        web_nodes=web_nodes,
        web_station=np.tile(plain.web_station, 2)[first],
        web_ring=np.tile(plain.web_ring, 2)[first],
        sides=sides,
        beads=beads,
        straight_edges=_straight_edges(mesh, plain.front, len(wall.cells)),
        weld_faces=_outer_faces(mesh, on_surface),
        integrated_in_full=_unfit_for_reduced_rule(pattern, mesh, len(wall.cells), web_nodes),
        opposite_lip=sides.opposite(plain.lip),
        opposite_quarter=sides.opposite(plain.quarter),
    )


def _raised_on(
    wall: Mesh, on_face: BoolArray, weld: WeldShape, counts: WeldDivisions, node_count: int
) -> Extrusion:
    """The cells of the weld and of any attachment, on one face of the wall."""
    from_toe = real(weld.span / 2 - np.abs(weld.span / 2 + wall.nodes[:, 2]))
    outlines = wall.face_outlines(wall.faces_on(on_face & (from_toe > -TOUCHING)))
    under_crown = (from_toe[outlines] > real(weld.foot) - TOUCHING).all(axis=1)
    is_toe = np.zeros(node_count, dtype=bool)
    is_toe[: len(from_toe)] = from_toe < TOUCHING
    layers = counts.through + np.where(under_crown, counts.attachment, 0)
    return extrude(outlines, layers, is_toe)


def _straight_edges(mesh: Mesh, front: IntArray, first_of_weld: int) -> IntArray:
    """[(start, middle, end), edge]: those that leave the front, and the weld's oblique ones.

    An edge with an end on the front starts there.
    """
    edges = mesh.cell_edges()
    on_front = np.isin(edges[..., [0, 2]], front)
    in_weld = np.arange(len(edges))[:, None] >= first_of_weld
    is_oblique = np.ptp(mesh.nodes[edges, 0], axis=2) > TOUCHING
    touches_front = np.isin(mesh.cells, front).sum(axis=1, keepdims=True) > 0
    chosen = (on_front.sum(axis=2) == 1) | (in_weld & (is_oblique | touches_front))
    outwards = np.where(on_front[..., 1:], edges[..., ::-1], edges)
    return np.asarray(outwards[chosen].T)


def _unfit_for_reduced_rule(
    pattern: MeshPattern, mesh: Mesh, first_of_weld: int, web_nodes: IntArray
) -> IntArray:
    """The long cells past the end of the crack, and those of the weld but for the ones at the tube.

    At 8 points, what happens at the end of a weld would ripple all along it. And a large cell that
    curves over a flank would leave a part of its load unbalanced, which bends the wall.
    """
    is_long = pattern.beside_crack(mesh.nodes)[mesh.cells].any(axis=1)
    in_weld = np.arange(len(mesh.cells)) >= first_of_weld
    at_tube = np.isin(mesh.cells, web_nodes).any(axis=1)
    return np.flatnonzero(is_long | (in_weld & ~at_tube))


def _at_ends(coordinate: FloatArray) -> BoolArray:
    return (coordinate < coordinate.min() + TOUCHING) | (coordinate > coordinate.max() - TOUCHING)


def _outer_faces(mesh: Mesh, on_surface: BoolArray) -> IntArray:
    """The free faces of these nodes, but for those in which the weld is cut across."""
    faces = mesh.boundary_faces()
    nodes = mesh.face_nodes(faces)
    is_across = np.ptp(mesh.nodes[nodes, 0], axis=1) < TOUCHING
    return faces[on_surface[nodes].all(axis=1) & ~is_across]


def _supports(pattern: MeshPattern, nodes: FloatArray) -> BoolArray:
    """The planes of symmetry, and two points far from the crack against rigid motion.

    A pipe with a seam weld is cut opposite the weld, where it is as good as symmetric.
    """
    x, y, z = nodes.T
    held = np.zeros(nodes.shape, dtype=bool)
    held[:, 0] = (x < TOUCHING) | pattern.is_slice
    if pattern.closes_along == "x":
        held[:, 0] |= _at_ends(x)
    back_face = real(pattern.sample.thickness)
    on_ligament = np.argmin(np.abs(nodes - [x.max(), back_face, 0]).sum(axis=1))
    held[on_ligament, 1] = True
    if pattern.closes_along == "z":
        held[:, 2] = _at_ends(z)
    else:
        held[on_ligament, 2] = True
        held[np.argmax(x + y + z), 1] = True
    return held

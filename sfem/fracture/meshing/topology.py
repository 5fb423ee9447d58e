"""The all-brick mesh of a cracked wall: one topology for every size and shape."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, FloatArray, IntArray, NumberArray
from sfem.complex_step import real
from sfem.fem.elements import Element
from sfem.fem.elements.brick20 import CORNERS, EDGES
from sfem.fem.mesh import Mesh
from sfem.fracture.meshing.bricks import join_blocks, points_of
from sfem.fracture.meshing.divisions import Divisions, WeldDivisions
from sfem.fracture.meshing.pattern import TOUCHING, MeshPattern
from sfem.fracture.section import FlatCrack

# In the collapsed cells on the crack face: the local nodes at the start, middle and end of an edge.
_FRONT_EDGE = (4, 15, 7)
_LIP_EDGE = (5, 13, 6)
_QUARTER_POINT_AT_START = 12
_QUARTER_POINT_AT_END = 14


@dataclass(frozen=True)
class CrackTopology:
    """Cells, supports and node sets, with the map from a crack to node positions."""

    pattern: MeshPattern
    cells: IntArray
    from_points: sparse.csr_array  # nodes as weighted sums of block points
    under_weld: WeldDivisions | None  # if it is the side of the crack that has a weld
    fixed: BoolArray  # [node, axis]
    end_faces: IntArray
    crack_faces: IntArray
    front: IntArray  # [station]: nodes in order along the front
    lip: IntArray  # [station]: the first ring's outer nodes on the crack face
    quarter: IntArray  # [corner station]: the quarter-point nodes between the two
    web_cells: IntArray
    web_nodes: IntArray
    web_station: IntArray  # [web node]
    web_ring: FloatArray  # [web node]: 0 at the front, 1 at the edge of the tube

    @property
    def divisions(self) -> Divisions:
        """The numbers of cells."""
        return self.pattern.divisions

    def nodes(self, crack: FlatCrack) -> NumberArray:
        """Positions [node, axis] in the flat wall."""
        blocks = self.pattern.blocks(crack, self.under_weld)
        return np.asarray(self.from_points @ points_of(blocks))


@lru_cache(maxsize=8)
def one_side(pattern: MeshPattern, under_weld: WeldDivisions | None = None) -> CrackTopology:
    """Join the blocks where their points coincide in the pattern's sample wall."""
    blocks = [real(block) for block in pattern.blocks(pattern.sample, under_weld)]
    bricks = join_blocks(blocks)
    nodes = bricks.from_points @ points_of(blocks)
    mesh = Mesh.uniform(nodes, bricks.cells, Element.BRICK)
    z = nodes[:, 2]
    on_crack_face = (z < TOUCHING) & (pattern.ahead_of_front(nodes) < TOUCHING)

    rings = pattern.divisions.rings
    edges = blocks[0].shape[1] // 2
    sectors = blocks[0].shape[2] - 1
    web_cells = np.arange(rings * edges * sectors)
    web = bricks.cells[web_cells].reshape(rings, edges, sectors, -1)
    ring, station = _web_coordinates(web, len(nodes))
    web_nodes = np.unique(web)
    behind = web[0, :, -1]  # the collapsed cells on the crack face
    return CrackTopology(
        pattern=pattern,
        cells=bricks.cells,
        from_points=bricks.from_points,
        under_weld=under_weld,
        fixed=pattern.supports(nodes),
        end_faces=mesh.faces_on(z > z.max() - TOUCHING),
        crack_faces=mesh.faces_on(on_crack_face),
        front=_chain(behind[:, _FRONT_EDGE]),
        lip=_chain(behind[:, _LIP_EDGE]),
        quarter=_chain(behind[:, [_QUARTER_POINT_AT_START, _QUARTER_POINT_AT_END]]),
        web_cells=web_cells,
        web_nodes=web_nodes,
        web_station=station[web_nodes],
        web_ring=ring[web_nodes] / rings,
    )


def _chain(edges: IntArray) -> IntArray:
    """The nodes in order of edges [edge, node], each of which starts where the last ends."""
    return np.append(edges[:, :-1].ravel(), edges[-1, -1])


def _web_coordinates(web: IntArray, node_count: int) -> tuple[FloatArray, IntArray]:
    """The ring and the front station of every node of web[ring, cell along, sector, 20]."""
    local = np.vstack([CORNERS, CORNERS[EDGES].mean(axis=1)]) + 1  # from 0 to 2 along each axis
    ring = np.zeros(node_count)
    station = np.zeros(node_count, dtype=int)
    cell_ring, cell_along, _, _ = np.indices(web.shape)
    ring[web] = cell_ring + local[:, 0] / 2
    station[web] = 2 * cell_along + local[:, 1].astype(int)
    return ring, station

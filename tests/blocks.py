"""Box meshes for tests, of any element."""

from itertools import pairwise

import numpy as np

from sfem.fem.elements import Element, brick8, brick20, tetrahedra, triangle6, wedge6, wedge15
from sfem.fem.mesh import Mesh

# For each shape, the cells that fill the cube [-1, 1]^d, as the places of their corners.
_WEDGES = brick20.CORNERS[[[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]]
_TETRAHEDRA = brick20.CORNERS[[[0, a, b, 6] for a, b in pairwise([1, 2, 3, 7, 4, 5, 1])]]
_FILLINGS = {
    brick20.SHAPE: [brick20.CORNERS],
    brick8.SHAPE: [brick20.CORNERS],
    wedge15.SHAPE: _WEDGES,
    wedge6.SHAPE: _WEDGES,
    tetrahedra.QUADRATIC: _TETRAHEDRA,
    tetrahedra.LINEAR: _TETRAHEDRA,
    triangle6.SHAPE: brick20.CORNERS[[[0, 1, 2], [0, 2, 3]], :2],
}


def _cell_points(centres, shape):
    """[cell, node, axis] of the cells that fill the cubes round some centres."""
    corners = np.array(_FILLINGS[shape])
    middles = corners[:, shape.edges].mean(axis=2)
    nodes = np.concatenate([corners, middles], axis=1)[:, : shape.node_count]
    return (centres[:, None, None] + nodes).reshape(-1, *shape.nodes.shape)


def box(counts, element=Element.BRICK, size=1.0):
    """`element` may be a list, whose entries then take turns from one cube to the next."""
    elements = element if isinstance(element, list) else [element]
    centres = 2 * np.indices(counts).reshape(len(counts), -1).T + 1
    # Whole columns along z are alike, so that triangular faces meet only each other.
    turn = centres[:, :2].sum(axis=1) // 2 % len(elements)
    blocks = [_cell_points(centres[turn == n], each.shape) for n, each in enumerate(elements)]
    points = np.concatenate([block.reshape(-1, len(counts)) for block in blocks])
    nodes, numbers = np.unique(points, axis=0, return_inverse=True)
    parts = np.split(numbers, np.cumsum([block[..., 0].size for block in blocks])[:-1])
    cells = [part.reshape(block.shape[:2]) for part, block in zip(parts, blocks, strict=True)]
    positions = nodes / (2 * np.array(counts)) * size
    return Mesh.mixed(positions, list(zip(elements, cells, strict=True)))


def on_boundary(mesh):
    return np.isin(np.arange(len(mesh.nodes)), mesh.face_nodes(mesh.boundary_faces()))

"""Box meshes for tests."""

import numpy as np

from sfem.fem.elements import BRICK_NODES, WEDGE_AS_BRICK, Element
from sfem.fem.mesh import Mesh

# The two halves of a brick, as the reference positions of a wedge's six corners.
_HALVES = ([0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7])
_WEDGE_EDGES = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)]


def box(counts, element=Element.BRICK, size=(1.0, 1.0, 1.0)):
    shapes = [BRICK_NODES]
    if element == Element.WEDGE:
        corners = [BRICK_NODES[half] for half in _HALVES]
        shapes = [np.vstack([c, c[_WEDGE_EDGES].mean(axis=1)])[WEDGE_AS_BRICK] for c in corners]
    centres = 2 * np.indices(counts).reshape(3, -1).T + 1
    points = (centres[:, None, None] + np.array(shapes)).reshape(-1, 3)
    nodes, cells = np.unique(points, axis=0, return_inverse=True)
    return Mesh.uniform(nodes / (2 * np.array(counts)) * size, cells.reshape(-1, 20), element)


def on_boundary(mesh):
    return np.isin(np.arange(len(mesh.nodes)), mesh.face_nodes(mesh.boundary_faces()))

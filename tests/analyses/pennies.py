"""A penny-shaped crack in bricks, in the middle of a cylinder that is far larger.

The section of `strips` is turned about its edge x = 0, so the crack lies in the plane y = 0.
"""

from dataclasses import replace

import numpy as np

from sfem.fem.elements import Element
from sfem.fem.elements.brick20 import NODES
from sfem.fem.integration import on_faces
from sfem.fem.mesh import Material, Mesh
from sfem.fem.structure import Structure
from tests.analyses.strips import flipped_cells, section

RADIUS = 4.0
STEEL = Material(2e5, 0.3)


def penny(sectors=12, element=Element.BRICK):
    """Without supports and loads. The node set FRONT holds its front."""
    upper = section([RADIUS], focused=True)
    upper[..., 1] = np.minimum(upper[..., 1], 45)
    far = upper[..., 0] > 6
    kept = np.array([6, 35 / 3, 23, 40])
    nearest = np.abs(upper[far, :1] - kept).argmin(axis=1)
    upper[far, 0] = kept[nearest]
    upper = upper[np.ptp(upper[..., 0], axis=1) > 0]
    both = np.vstack([upper, upper[:, ::-1] * (1, -1)])
    xi, eta, zeta = NODES.T
    r, y = np.moveaxis((1 + np.outer(xi, xi[:4])) * (1 + np.outer(eta, eta[:4])) / 4 @ both, 2, 0)
    angle = 2 * np.pi / sectors * (np.arange(sectors)[:, None, None] + (1 + zeta) / 2)
    on_lower_face = (y.mean(axis=1, keepdims=True) < 0) & (y == 0) & (r < RADIUS)
    points = np.broadcast_arrays(r * np.cos(angle), y, r * np.sin(angle), on_lower_face)
    listed = np.round(np.stack(points, axis=-1).reshape(-1, 4), 9) + 0.0
    nodes, cells = np.unique(listed, axis=0, return_inverse=True)
    mesh = Mesh.uniform(nodes[:, :3].copy(), cells.reshape(-1, len(NODES)), element)
    on_front = np.isclose(np.hypot(nodes[:, 0], nodes[:, 2]), RADIUS) & (nodes[:, 1] == 0)
    return replace(
        Structure.bare(mesh), material=STEEL, node_sets={"FRONT": np.flatnonzero(on_front)}
    )


def outer_faces(mesh):
    faces = mesh.boundary_faces()
    return faces[np.linalg.norm(mesh.nodes[mesh.face_nodes(faces)], axis=2).min(axis=1) > 10]


def crack_faces(mesh):
    faces = mesh.boundary_faces()
    return faces[np.linalg.norm(mesh.nodes[mesh.face_nodes(faces)], axis=2).max(axis=1) < 10]


def stressed(model, stress, faces=outer_faces):
    """With the tractions of a stress [i, j] on some faces, and held at three far nodes."""
    mesh = model.mesh
    forces = np.zeros_like(mesh.nodes)
    for points in on_faces(mesh, faces(mesh)):
        forces += points.against_values(np.tensordot(stress, points.normal_area, axes=1))
    fixed = np.zeros_like(model.fixed)
    for far, axes in (((1, 1, 0), [0, 1, 2]), ((1, -1, 0), [0, 2]), ((-1, 1, 0), [2])):
        fixed[(mesh.nodes @ far).argmax(), axes] = True
    return replace(model, forces=forces, fixed=fixed)


def moved(model, matrix, shift):
    """Turned or mirrored by an orthogonal matrix, and shifted."""
    mesh = model.mesh
    cells = mesh.cells if np.linalg.det(matrix) > 0 else flipped_cells(mesh.cells)
    return replace(
        model,
        mesh=replace(mesh, nodes=mesh.nodes @ matrix.T + shift, cells=cells),
        forces=model.forces @ matrix.T,
        frames=np.tile(matrix.T, (len(mesh.nodes), 1, 1)) * [[1], [1], [np.linalg.det(matrix)]],
    )
